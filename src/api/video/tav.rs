//! The original's TAV calls, whose long lists of arguments stand for a file's header.

use std::time::Instant;

use super::{size, spend_on, with_frames, write_picture};
use crate::api::{Call, Error, Result, Value, done};
use crate::codecs::tav::video::{self, Coding, Frame, Grouping};
use crate::devices::codec::Group;
use crate::hardware::Location;
use crate::media::deinterlace::Deinterlacer;
use crate::media::{Deinterlace, Picture, Pixels, limits};

/// The most bytes that `tavDecode`, which is told no length, looks at.
const MAX_UNPACKED: usize = 8 << 20;
/// What players show for a tile that is skipped, intra or a delta.
const MODE_LETTERS: [&str; 3] = ["S", "I", " "];

fn byte_or(call: &Call, index: usize, default: u8) -> Result<u8> {
    call.int_or(index, default.into()).map(|value| value as u8)
}

/// `playtav.js` does not read the entropy coder, the preset or the temporal wavelet of a joined file, and passes
/// `undefined`. Those get the `usual` value, so that chapters play. One that is left out is 0.
fn late_byte(call: &Call, index: usize, usual: u8) -> u8 {
    let missing = if index < call.count() { usual } else { 0 };
    call.guest.number(index).map_or(missing, |value| value as u8)
}

/// From five arguments: the quality, three steps and the layout.
fn quantising(call: &Call, first: usize, (width, height): (u32, u32)) -> Result<Coding> {
    let step = |channel: usize| call.int(first + 1 + channel).map(|step| step.clamp(1, 4096) as u16);
    let quality = call.byte(first)?;
    let steps = [step(0)?, step(1)?, step(2)?];
    let layout = call.byte(first + 4)?;
    Ok(Coding { width, height, quality, steps, layout, ..Coding::default() })
}

fn report(mode: &str, [y, co, cg]: [u16; 3]) -> Value {
    Value::Map(vec![("qY", y.into()), ("qCo", co.into()), ("qCg", cg.into()), ("frameMode", mode.into())])
}

fn render(call: &Call, frame: &Frame) -> Result<Picture> {
    let start = Instant::now();
    let picture = frame.render()?;
    with_frames(call, |frames, _| frames.buffer.count_picture(start.elapsed()))?;
    spend_on(call, &picture);
    Ok(picture)
}

pub fn decode_packed(call: &Call) -> Result<Value> {
    decode_frame(call, &call.bus().read_vec(call.address(0)?, call.length(1)?)?, 2)
}

pub fn decode_unpacked(call: &Call) -> Result<Value> {
    let address = call.address(0)?;
    let end = match Location::of(address) {
        Location::Ram(start) => call.bus().ram_bytes().saturating_sub(start),
        Location::Card { space, offset, .. } => space.bytes() - offset,
    };
    decode_frame(call, &call.bus().read_vec(address, MAX_UNPACKED.min(end as usize))?, 1)
}

/// The arguments, counted from `first`:
///
/// ```text
/// 0 destination   1 previous picture   2, 3 size   4..8 quantising   9 frame number   10 wavelet
/// 11 levels   12 lossless   13 version   14 entropy coder   15 preset
/// ```
///
/// 1, 9 and 12 are not read: the previous picture is the one last decoded.
fn decode_frame(call: &Call, payload: &[u8], first: usize) -> Result<Value> {
    let coding = Coding {
        wavelet: byte_or(call, first + 10, 1)?,
        levels: byte_or(call, first + 11, 6)?,
        version: byte_or(call, first + 13, 1)?,
        entropy: late_byte(call, first + 14, Coding::EZBC),
        preset: late_byte(call, first + 15, Coding::FINE_MOTION),
        ..quantising(call, first + 4, size(call, first + 2, first + 3)?)?
    };
    let unpacked = video::unpack(&coding, Grouping::Single, payload)?;
    let mut history = with_frames(call, |frames, _| std::mem::take(&mut frames.buffer.history))?;
    let resolved = history.resolve(&unpacked);
    with_frames(call, |frames, _| frames.buffer.history = history)?;
    for frame in resolved? {
        write_picture(call, call.address(first)?, &render(call, &frame)?)?;
    }
    let (mode, steps) = unpacked.last_tile();
    Ok(report(MODE_LETTERS[usize::from(mode)], steps))
}

/// ```text
/// 0 source   1 length   2 frames   3, 4 size   5 perceptual   6..10 quantising   11 wavelet   12 levels
/// 13 temporal levels (always two)   14 entropy coder   15 offset in the buffer   16 temporal wavelet   17 preset
/// ```
fn group(call: &Call) -> Result<Group> {
    let coding = Coding {
        version: Coding::monoblock_version(call.flag(5), late_byte(call, 16, 0) != 0),
        wavelet: byte_or(call, 11, 1)?,
        levels: byte_or(call, 12, 6)?,
        entropy: late_byte(call, 14, Coding::EZBC),
        preset: late_byte(call, 17, Coding::FINE_MOTION),
        ..quantising(call, 6, size(call, 3, 4)?)?
    };
    let frames = call.byte(2)?;
    let offset = if call.count() > 15 { call.long(15)? } else { 0 };
    Ok(Group { coding, frames, payload: call.bus().read_vec(call.address(0)?, call.length(1)?)?, offset })
}

fn group_report(frames: usize, steps: [u16; 3]) -> Value {
    Value::List(vec![frames.into(), report(" ", steps)])
}

pub fn decode_group(call: &Call) -> Result<Value> {
    let group = group(call)?;
    call.spend(group.plan().cycles);
    let decoded = group.decode();
    Ok(group_report(with_frames(call, |frames, _| frames.buffer.store(decoded))?, group.coding.steps))
}

pub fn start_group(call: &Call) -> Result<Value> {
    let group = group(call)?;
    done(with_frames(call, |frames, wiring| frames.buffer.start_decoding(group, wiring))?)
}

pub fn is_complete(call: &Call) -> Result<Value> {
    with_frames(call, |frames, _| frames.buffer.result().is_some().into())
}

pub fn group_result(call: &Call) -> Result<Value> {
    with_frames(call, |frames, _| group_report(frames.buffer.result().unwrap_or(0), frames.buffer.steps))
}

/// Picture `index` after `offset` in the hidden buffer, which is black where nothing was decoded.
pub fn stored_picture(call: &Call, offset: i64, index: i32, size: (u32, u32)) -> Result<Picture> {
    let bytes = 3 * size.0 as usize * size.1 as usize;
    let offset = offset.saturating_add(i64::from(index) * bytes as i64);
    Ok(match with_frames(call, |frames, _| frames.buffer.frame(offset, size))? {
        Some(frame) => render(call, &frame)?,
        None => Picture::new(size.0, size.1, Pixels::Rgb8(vec![0; bytes]))?,
    })
}

/// Index, frames in the group, width, a field's height, the full height, the field's number, the offset, three
/// buffers for fields, and the destination.
///
/// The original's filter is given fields a place early here and swaps their rows, so the adaptive one is used.
/// It needs no buffers.
pub fn weave_fields(call: &Call) -> Result<Picture> {
    const FIELDS_NEEDED: i32 = 4;
    let index = call.int(0)?;
    let number = call.long(5)?;
    let offset = call.long(6)?;
    let field_size = size(call, 2, 3)?;
    limits::picture_size(field_size.0, 2 * field_size.1)?;
    let mut deinterlacer = Deinterlacer::new(Deinterlace::Adaptive);
    let mut woven = None;
    for back in (0..FIELDS_NEEDED.min(index.saturating_add(1))).rev() {
        let field = stored_picture(call, offset, index - back, field_size)?;
        woven = Some(deinterlacer.push(field, (number as u64).wrapping_sub(back as u64)));
    }
    let picture = woven.ok_or_else(|| Error::failed("a picture's index cannot be negative"))?;
    write_picture(call, call.address(10)?, &picture)?;
    Ok(picture)
}
