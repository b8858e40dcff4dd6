//! The High Speed Disk Peripheral Adapter: four disks with no file system, each with its own position.
//!
//! There are two ways to a disk. Each operation ends within the write that starts it, and leaves a [`Status`].
//!
//! ```text
//! blocks, as on a serial port, through the card's buffer of 1 MiB
//!   read    BlockControl = START                            then BlockStatus has the size, empty and more
//!   write   BlockStatus = size; BlockControl = SEND | START
//!
//! the sequential module, straight between a disk and the bus
//!   ActiveDisk = 1..4; the arguments; and last the Opcode
//!
//!   opcode             argument 1       argument 2   argument 3
//!   01  skip           bytes
//!   02  read           bytes            address
//!   03  write          bytes            address
//!   04  seek           position, low                 position, from bit 24
//!   F0  rewind
//!   FF  terminate      (rewinds too)
//! ```

mod deck;
mod tape;

pub use deck::{Deck, Label, Reel};
pub use tape::{Tape, Writes};

use super::serial::{Status, control};
use crate::hardware::{
    Activity, Address, CARD_MEMORY_BYTES, Description, Device, Direction, Location, Space, Wiring, byte_of,
    registers, with_byte,
};

pub const DISKS: usize = 4;
const BUFFER_BYTES: usize = CARD_MEMORY_BYTES as usize;
/// Sequential transfers go in pieces that stay in the cache between the file and the bus.
const PIECE_BYTES: usize = 128 << 10;

// In the block status.
const SIZE_MASK: u32 = CARD_MEMORY_BYTES - 1;
const EMPTY_BLOCK: u32 = 1 << 20;
const MORE_BLOCKS: u32 = 1 << 23;

mod opcode {
    pub const NOTHING: u8 = 0x00;
    pub const SKIP: u8 = 0x01;
    pub const READ: u8 = 0x02;
    pub const WRITE: u8 = 0x03;
    pub const SEEK: u8 = 0x04;
    pub const REWIND: u8 = 0xF0;
    pub const TERMINATE: u8 = 0xFF;
}

pub static DESCRIPTION: Description = Description { name: "hsdpa", mmio: Reg::TABLE, memory: Area::TABLE };

registers! {
    pub enum Reg {
        /// Reads describe the block received, writes the block to send. Size 0 is 1 MiB unless `empty`.
        BlockStatus @ 0 + 3 [1..=4, every 3], Control { size: 0..=19, empty: 20..=20, more: 23..=23 };
        /// Writing `start` sends the buffer to the disk if `send` is set, and else fills it.
        BlockControl @ 12 + 1 [1..=4, every 1], Control { connected: 0..=0, ready: 1..=1, start: 2..=2, send: 3..=3 };
        /// How the disk's last operation went, in a serial drive's codes.
        DiskStatus @ 16 + 1 [1..=4, every 1], ReadWrite = 0;
        /// The disk of the sequential module, or 0. Selecting one clears the others' `ready`, and does not set its own.
        ActiveDisk @ 20 + 1, Control = 0;
        /// Kept for drivers; the sequential module is always on.
        SequentialFlags @ 256 + 2, ReadWrite = 0;
        /// Writing runs it: 1 skip, 2 read, 3 write, 4 seek, 0xF0 rewind, 0xFF terminate.
        Opcode @ 258 + 1, Control = 0;
        /// 1 is a count and 2 a signed address; a seek goes to 1 plus 3 times 2^24.
        Argument @ 259 + 3 [1..=4, every 3], ReadWrite = 0;
        /// The active disk's position.
        Position @ 272 + 6, ReadOnly = 0;
        /// The active disk's length.
        Length @ 280 + 6, ReadOnly = 0;
    }
}

registers! {
    enum Area {
        /// The block that is sent or was received.
        Buffer @ 0 + 1048576, ReadWrite = 0;
    }
}

#[derive(Clone, Copy, Default)]
struct DiskRegisters {
    /// The block status as it is read.
    received: u32,
    /// The block status as it was written.
    to_send: u32,
    sending: bool,
    /// Another disk has been selected, and the guest has not set this one's ready bit since.
    unready: bool,
    status: u8,
}

#[derive(Default)]
struct Registers {
    disks: [DiskRegisters; DISKS],
    /// A disk from 1, or 0 for none.
    active: u8,
    flags: u32,
    opcode: u8,
    arguments: [u32; 4],
}

pub struct Hsdpa {
    tapes: Vec<Deck>,
    registers: Registers,
    buffer: Vec<u8>,
    piece: Vec<u8>,
    /// Transfers so far, for an activity light.
    pub traffic: u64,
}

impl Hsdpa {
    pub fn new(tapes: Vec<Deck>) -> Self {
        Self {
            tapes,
            registers: Registers::default(),
            buffer: vec![],
            piece: vec![0; PIECE_BYTES],
            traffic: 0,
        }
    }

    pub fn tapes(&self) -> &[Deck] {
        &self.tapes
    }

    fn active_disk(&self) -> Option<usize> {
        usize::from(self.registers.active).checked_sub(1)
    }

    fn is_available(&self, disk: usize) -> bool {
        disk < self.tapes.len() && self.active_disk().is_none_or(|active| active == disk)
    }

    fn select(&mut self, number: u8) {
        self.registers.active = if usize::from(number) <= DISKS { number } else { 0 };
        let Some(active) = self.active_disk() else { return };
        for (disk, own) in self.registers.disks.iter_mut().enumerate() {
            own.unready |= disk != active;
        }
    }

    fn transfer_block(&mut self, disk: usize, wiring: &Wiring) -> Result<(), Status> {
        if !self.is_available(disk) {
            return Err(if disk < self.tapes.len() { Status::NotPermitted } else { Status::NoSuchFile });
        }
        let tape = &mut self.tapes[disk];
        let own = &mut self.registers.disks[disk];
        if own.sending {
            let len = match (own.to_send & EMPTY_BLOCK, own.to_send & SIZE_MASK) {
                (EMPTY_BLOCK, _) => 0,
                (_, 0) => BUFFER_BYTES,
                (_, size) => size as usize,
            };
            return write_tape(tape, disk, &self.buffer[..len], wiring);
        }
        let len = read_tape(tape, disk, &mut self.buffer, wiring)?;
        own.received = len as u32 & SIZE_MASK
            | if len == 0 { EMPTY_BLOCK } else { 0 }
            | if tape.position() < tape.len() { MORE_BLOCKS } else { 0 };
        Ok(())
    }

    fn run_opcode(&mut self, disk: usize, wiring: &Wiring) -> Result<(), Status> {
        let tape = self.tapes.get_mut(disk).ok_or(Status::NoSuchFile)?;
        let [count, pointer, high, _] = self.registers.arguments;
        match self.registers.opcode {
            opcode::NOTHING => {}
            opcode::SKIP => tape.seek(tape.position() + u64::from(count)),
            opcode::SEEK => tape.seek(u64::from(high) << 24 | u64::from(count)),
            opcode::REWIND | opcode::TERMINATE => tape.seek(0),
            opcode::READ | opcode::WRITE => {
                // Extends the sign of 24 bits.
                let start = (pointer << 8) as Address >> 8;
                let len = count as usize;
                let refuse = |_| {
                    wiring.raise_access_violation();
                    Status::Failed
                };
                wiring.check_range(start, len).map_err(refuse)?;
                for done in (0..len).step_by(PIECE_BYTES) {
                    let piece = &mut self.piece[..PIECE_BYTES.min(len - done)];
                    if self.registers.opcode == opcode::READ {
                        read_tape(tape, disk, piece, wiring)?;
                        wiring.write(Location::step(start, done), piece).map_err(refuse)?;
                    } else {
                        wiring.read(Location::step(start, done), piece).map_err(refuse)?;
                        write_tape(tape, disk, piece, wiring)?;
                    }
                }
            }
            _ => return Err(Status::BadCommand),
        }
        Ok(())
    }

    fn finish(&mut self, disk: usize, result: Result<(), Status>) {
        self.registers.disks[disk].status = result.err().unwrap_or_default() as u8;
        self.traffic += 1;
    }
}

fn read_tape(tape: &mut Deck, port: usize, out: &mut [u8], wiring: &Wiring) -> Result<usize, Status> {
    let len = tape.read(out)?;
    wiring.backplane.report(&Activity::Transfer {
        device: "hsdpa",
        port,
        direction: Direction::Read,
        bytes: &out[..len],
    });
    Ok(len)
}

fn write_tape(tape: &mut Deck, port: usize, bytes: &[u8], wiring: &Wiring) -> Result<(), Status> {
    if !tape.is_writable() {
        return Err(Status::ReadOnly);
    }
    wiring.backplane.report(&Activity::Transfer {
        device: "hsdpa",
        port,
        direction: Direction::Write,
        bytes,
    });
    tape.write(bytes)
}

impl Device for Hsdpa {
    fn description(&self) -> &'static Description {
        &DESCRIPTION
    }

    fn reset(&mut self, _: &Wiring) {
        self.registers = Registers::default();
        self.buffer = vec![0; BUFFER_BYTES];
        self.tapes.iter_mut().for_each(|tape| tape.seek(0));
    }

    fn peek(&self, space: Space, offset: u32) -> Option<u8> {
        if space == Space::Memory {
            return Some(self.buffer[offset as usize]);
        }
        let Some((register, unit, byte)) = Reg::at(offset) else { return Some(0) };
        let registers = &self.registers;
        let own = &self.registers.disks[unit];
        let active = self.active_disk().and_then(|disk| self.tapes.get(disk));
        Some(match register {
            Reg::BlockStatus => byte_of(own.received, byte),
            Reg::BlockControl => {
                let bit = |set: bool, bit: u8| if set { bit } else { 0 };
                bit(unit < self.tapes.len(), control::CONNECTED)
                    | bit(self.is_available(unit) && !own.unready, control::READY)
                    | bit(own.sending, control::SEND)
            }
            Reg::DiskStatus => own.status,
            Reg::ActiveDisk => registers.active,
            Reg::SequentialFlags => byte_of(registers.flags, byte),
            Reg::Opcode => registers.opcode,
            Reg::Argument => byte_of(registers.arguments[unit], byte),
            Reg::Position => byte_of(active.map_or(0, Deck::position), byte),
            Reg::Length => byte_of(active.map_or(0, Deck::len), byte),
        })
    }

    fn write(&mut self, space: Space, offset: u32, value: u8, wiring: &Wiring) {
        if space == Space::Memory {
            self.buffer[offset as usize] = value;
            return;
        }
        let Some((register, unit, byte)) = Reg::at(offset) else { return };
        let registers = &mut self.registers;
        let own = &mut registers.disks[unit];
        match register {
            Reg::BlockStatus => own.to_send = with_byte(own.to_send, byte, value),
            Reg::BlockControl => {
                own.sending = value & control::SEND != 0;
                if value & control::READY != 0 && self.is_available(unit) {
                    self.registers.disks[unit].unready = false;
                }
                if value & control::START != 0 {
                    let result = self.transfer_block(unit, wiring);
                    self.finish(unit, result);
                }
            }
            Reg::DiskStatus => own.status = value,
            Reg::ActiveDisk => self.select(value),
            Reg::SequentialFlags => registers.flags = with_byte(registers.flags, byte, value),
            Reg::Opcode => {
                registers.opcode = value;
                if let Some(disk) = self.active_disk() {
                    let result = self.run_opcode(disk, wiring);
                    self.finish(disk, result);
                }
            }
            Reg::Argument => registers.arguments[unit] = with_byte(registers.arguments[unit], byte, value),
            Reg::Position | Reg::Length => {}
        }
    }

    fn read_plain(&self, space: Space, offset: u32, out: &mut [u8]) -> usize {
        let len = if space == Space::Memory { out.len() } else { 0 };
        out[..len].copy_from_slice(&self.buffer[offset as usize..][..len]);
        len
    }

    fn write_plain(&mut self, space: Space, offset: u32, bytes: &[u8]) -> usize {
        let len = if space == Space::Memory { bytes.len() } else { 0 };
        self.buffer[offset as usize..][..len].copy_from_slice(&bytes[..len]);
        len
    }
}
