//! `dma`: bulk copies between RAM, the frame buffer and the serial ports.

use super::com::Port;
use super::graphics::vram;
use super::sys::{copy, write_ascending};
use super::{Call, Error, Function, Result, Value, done};
use crate::devices::graphics::{Area, PIXELS};
use crate::hardware::{Address, Location};

pub const FUNCTIONS: &[Function] = functions![
    /// Copies bytes. The ranges may overlap.
    ("dma.ramToRam(from, to, length)", |call| copy(call, call.address(0)?, call.address(1)?, call.length(2)?)),
    /// Copies to an offset in the first bank of pixels.
    ("dma.ramToFrame(from, offset, length) or (from, slot, offset, length)", |call| ram_to_frame(call, 0)),
    /// Copies to an offset in the second bank of pixels.
    ("dma.ramToFrame2(from, offset, length) or (from, slot, offset, length)", |call| ram_to_frame(call, 1)),
    /// Copies from an offset in the first bank of pixels.
    ("dma.frameToRam(offset, to, length) or (offset, to, slot, length)", |call| {
        // The longer form has the card's slot as its third argument.
        let names_slot = call.count() > 3;
        let len = call.length(if names_slot { 3 } else { 2 })?;
        if names_slot && call.long(2)? != call.bus().graphics_slot as i64 {
            return done(());
        }
        copy(call, frame_address(call, 0, call.long(0)?, len)?, call.address(1)?, len)
    }),
    /// Writes a string's first characters, a byte each, at `to + shift`.
    ("dma.strToRam(text: string, to, shift, length)", |call| {
        let bytes: Vec<_> = call.guest.text(0)?.into_iter().map(|unit| unit as u8).collect();
        let bytes = bytes
            .get(..call.length(3)?)
            .ok_or_else(|| Error::failed("the string is shorter than the length"))?;
        // As on the original, the source offset moves the destination.
        done(write_ascending(call, call.address(1)?.saturating_add(call.int(2)?), bytes)?)
    }),
    /// Reads part of the file that is open on a drive.
    ("dma.comToRam(port, offset, to, length)", com_to_ram),
    /// Writes to the file that is open on a drive, and closes it.
    ("dma.ramToCom(from, port, length)", |call| {
        let port = Port::of(call, 1)?;
        let bytes = call.bus().read_vec(call.address(0)?, call.length(2)?)?;
        port.send(format!("WRITE{}", bytes.len()).as_bytes())?;
        if port.status()? == 0 {
            [&bytes[..], b"FLUSH", b"CLOSE"].into_iter().try_for_each(|message| port.send(message))?;
        }
        done(())
    }),
];

fn frame_address(call: &Call, bank: usize, offset: i64, len: usize) -> Result<Address> {
    if offset < 0 || offset > PIXELS as i64 - len as i64 {
        return Err(Error::Failed(format!("{len} bytes at offset {offset} do not fit the frame buffer")));
    }
    Ok(vram(call, Area::Pixels.unit_offset(bank) + offset as u32))
}

/// The longer form has the card's slot as its second argument.
fn ram_to_frame(call: &Call, bank: usize) -> Result<Value> {
    let names_slot = call.count() > 3;
    let skipped = usize::from(names_slot);
    if names_slot && call.long(1)? != call.bus().graphics_slot as i64 {
        return done(());
    }
    let len = call.length(2 + skipped)?;
    copy(call, call.address(0)?, frame_address(call, bank, call.long(1 + skipped)?, len)?, len)
}

/// Stores what the open file has of the range asked for, and leaves the rest of the destination alone.
fn com_to_ram(call: &Call) -> Result<Value> {
    let port = Port::of(call, 0)?;
    let mut to_skip = call.length(1)?;
    let target = call.address(2)?;
    let len = call.length(3)?;
    port.send(b"READ")?;
    if port.status()? != 0 {
        return done(());
    }
    let mut stored = 0;
    done(port.pull(|block| {
        let skipped = to_skip.min(block.len());
        let part = &block[skipped..block.len().min(skipped + len - stored)];
        call.bus().write(Location::step(target, stored), part)?;
        to_skip -= skipped;
        stored += part.len();
        Ok(stored < len)
    })?)
}
