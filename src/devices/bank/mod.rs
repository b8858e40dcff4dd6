//! RamBank and RomBank: banks of 512 KiB behind two windows, and eight lanes of DMA.
//!
//! ```text
//! the card's 1 MiB   0 .. 512 KiB: FirstBank      512 KiB .. 1 MiB: LastBank
//! ```
//!
//! A lane has its own choice of the two banks, so that a transfer does not disturb what the guest has mapped.

use crate::hardware::{
    AccessViolation, Address, Cycle, Description, Device, Memory, Space, Wiring, registers,
};

pub const BANK_BYTES: usize = 1 << 19;
pub const MAX_BANKS: usize = 256;
pub const LANES: usize = 8;

// Values of `Reg::DmaControl`.
const TO_CARD: u8 = 1;
const TO_CORE: u8 = 2;

const DMA_SETUP_CYCLES: Cycle = 96;
const DMA_BYTES_PER_CYCLE: usize = 8;

pub static RAM_DESCRIPTION: Description =
    Description { name: "rambank", mmio: Reg::TABLE, memory: Ram::TABLE };
pub static ROM_DESCRIPTION: Description =
    Description { name: "rombank", mmio: Reg::TABLE, memory: Rom::TABLE };

registers! {
    pub enum Reg {
        /// The bank in the first window.
        FirstBank @ 0 + 1, ReadWrite = 0;
        /// The bank in the last window.
        LastBank @ 1 + 1, ReadWrite = 1;
        /// A bit for each lane whose end raises the card's interrupt; bit 0 is lane 1.
        InterruptEnable @ 2 + 1, ReadWrite = 0;
        /// A bit for each lane that has ended. Writing 1 clears it, and so does starting the lane.
        Done @ 3 + 1, Control = 0;
        /// A bit for each lane whose last transfer was refused, cleared likewise.
        Fault @ 4 + 1, Control = 0;
        /// 1 copies from core memory to the card, 2 back. Reads as that until the transfer ends.
        DmaControl @ 16 + 1 [1..=8, every 1], Control = 0;
        /// Storage with no meaning to the card.
        Reserved @ 24 + 8, ReadWrite = 0;
        /// Where the transfer starts in core memory.
        DmaCore @ 32 + 3 [1..=8, every 12], ReadWrite = 0;
        /// Where it starts in the card's 1 MiB. It may run from the first window into the last.
        DmaCard @ 35 + 3 [1..=8, every 12], ReadWrite = 0;
        /// How many bytes it moves.
        DmaLength @ 38 + 3 [1..=8, every 12], ReadWrite = 0;
        /// The bank that the transfer sees in the first window.
        DmaFirstBank @ 41 + 1 [1..=8, every 12], ReadWrite = 0;
        /// The bank that it sees in the last window.
        DmaLastBank @ 42 + 1 [1..=8, every 12], ReadWrite = 1;
        /// Storage with no meaning to the card.
        DmaReserved @ 43 + 1 [1..=8, every 12], ReadWrite = 0;
    }
}

registers! {
    enum Ram {
        /// The selected banks.
        Window @ 0 + 524288 [1..=2, every 524288], ReadWrite = 0;
    }
}

registers! {
    enum Rom {
        /// The selected banks of the file, and zeros past its end.
        Window @ 0 + 524288 [1..=2, every 524288], ReadOnly;
    }
}

/// A RamBank or a RomBank.
pub struct Bank {
    /// The host provides a page of this only when it is first written.
    memory: Memory,
    writable: bool,
    registers: [u8; 128],
}

impl Bank {
    pub fn ram(banks: usize) -> Self {
        Self { memory: Memory::new(banks * BANK_BYTES), writable: true, registers: [0; _] }
    }

    pub fn rom(contents: &[u8]) -> Self {
        let rom = Self { writable: false, ..Self::ram(contents.len().div_ceil(BANK_BYTES).max(2)) };
        rom.memory.write(0, contents);
        rom
    }

    fn value(&self, register: Reg, lane: usize) -> usize {
        let bytes = &self.registers[register.unit_offset(lane) as usize..][..register.width() as usize];
        bytes.iter().rev().fold(0, |value, byte| value << 8 | usize::from(*byte))
    }

    fn byte(&mut self, register: Reg, lane: usize) -> &mut u8 {
        &mut self.registers[register.unit_offset(lane) as usize]
    }

    /// Where an offset seen through `banks` is in memory, and how much of `wanted` is in that window.
    fn locate(&self, banks: [usize; 2], offset: usize, wanted: usize) -> Option<(usize, usize)> {
        let start = banks.get(offset / BANK_BYTES)? * BANK_BYTES + offset % BANK_BYTES;
        (start < self.memory.len()).then(|| (start, wanted.min(BANK_BYTES - offset % BANK_BYTES)))
    }

    fn through_windows(&self, space: Space, offset: u32, wanted: usize) -> Option<(usize, usize)> {
        let banks = [Reg::FirstBank, Reg::LastBank].map(|register| self.value(register, 0));
        self.locate(banks, offset as usize, wanted).filter(|_| space == Space::Memory)
    }

    /// The data moves at once, so that it is there whenever the guest looks; the lane ends later.
    fn start(&mut self, lane: usize, direction: u8, wiring: &Wiring) {
        let bit = 1 << lane;
        wiring.cancel(lane as u32);
        *self.byte(Reg::Done, 0) &= !bit;
        *self.byte(Reg::Fault, 0) &= !bit;
        if self.transfer(lane, direction, wiring).is_some() {
            *self.byte(Reg::DmaControl, lane) = direction;
            let cycles = DMA_SETUP_CYCLES + (self.value(Reg::DmaLength, lane) / DMA_BYTES_PER_CYCLE) as Cycle;
            wiring.schedule(wiring.now() + cycles, lane as u32);
        } else {
            *self.byte(Reg::DmaControl, lane) = 0;
            *self.byte(Reg::Fault, 0) |= bit;
            wiring.raise_access_violation();
        }
    }

    /// `None`, with nothing moved, if either range leaves its memory.
    fn transfer(&self, lane: usize, direction: u8, wiring: &Wiring) -> Option<()> {
        let core = self.value(Reg::DmaCore, lane);
        let card = self.value(Reg::DmaCard, lane);
        let len = self.value(Reg::DmaLength, lane);
        let banks = [self.value(Reg::DmaFirstBank, lane), self.value(Reg::DmaLastBank, lane)];
        wiring.check_range(core as Address, len).ok()?;
        for end in [card, card + len.saturating_sub(1)] {
            self.locate(banks, end, 1)?;
        }
        let mut done = 0;
        while done < len && (direction == TO_CORE || self.writable) {
            let (start, count) = self.locate(banks, card + done, len - done)?;
            self.copy(direction, core + done, start, count, wiring).ok()?;
            done += count;
        }
        Some(())
    }

    /// Going over the bus copies everything twice, so that is done only for a debugger to see.
    fn copy(
        &self,
        direction: u8,
        core: usize,
        start: usize,
        len: usize,
        wiring: &Wiring,
    ) -> Result<(), AccessViolation> {
        let ram = wiring.backplane.ram().0;
        match (direction, wiring.backplane.is_observed().then(|| vec![0; len])) {
            (TO_CORE, None) => ram.copy_from(core, &self.memory, start, len),
            (_, None) => self.memory.copy_from(start, ram, core, len),
            (TO_CORE, Some(mut bytes)) => {
                self.memory.read(start, &mut bytes);
                wiring.write(core as Address, &bytes)?;
            }
            (_, Some(mut bytes)) => {
                wiring.read(core as Address, &mut bytes)?;
                self.memory.write(start, &bytes);
            }
        }
        Ok(())
    }
}

impl Device for Bank {
    fn description(&self) -> &'static Description {
        if self.writable { &RAM_DESCRIPTION } else { &ROM_DESCRIPTION }
    }

    fn reset(&mut self, _: &Wiring) {
        if self.writable {
            self.memory = Memory::new(self.memory.len());
        }
        self.registers.fill(0);
        *self.byte(Reg::LastBank, 0) = 1;
        (0..LANES).for_each(|lane| *self.byte(Reg::DmaLastBank, lane) = 1);
    }

    fn peek(&self, space: Space, offset: u32) -> Option<u8> {
        Some(match space {
            Space::Mmio => self.registers.get(offset as usize).copied().unwrap_or(0),
            Space::Memory => {
                self.through_windows(space, offset, 1).map_or(0, |(start, _)| self.memory.get(start))
            }
        })
    }

    fn write(&mut self, space: Space, offset: u32, value: u8, wiring: &Wiring) {
        if space == Space::Memory {
            if let Some((start, _)) = self.through_windows(space, offset, 1).filter(|_| self.writable) {
                self.memory.set(start, value);
            }
            return;
        }
        match Reg::at(offset) {
            Some((Reg::DmaControl, lane, _)) if matches!(value, TO_CARD | TO_CORE) => {
                self.start(lane, value, wiring)
            }
            Some((Reg::DmaControl, ..)) | None => {}
            Some((Reg::Done | Reg::Fault, ..)) => self.registers[offset as usize] &= !value,
            Some(_) => self.registers[offset as usize] = value,
        }
    }

    fn read_plain(&self, space: Space, offset: u32, out: &mut [u8]) -> usize {
        let (start, len) = self.through_windows(space, offset, out.len()).unwrap_or_default();
        self.memory.read(start, &mut out[..len]);
        len
    }

    fn write_plain(&mut self, space: Space, offset: u32, bytes: &[u8]) -> usize {
        let (start, len) = self.through_windows(space, offset, bytes.len()).unwrap_or_default();
        if self.writable {
            self.memory.write(start, &bytes[..len]);
        }
        len
    }

    fn event(&mut self, lane: u32, _: Cycle, wiring: &Wiring) {
        *self.byte(Reg::DmaControl, lane as usize) = 0;
        *self.byte(Reg::Done, 0) |= 1 << lane;
        if *self.byte(Reg::InterruptEnable, 0) & 1 << lane != 0 {
            wiring.raise_card_interrupt();
        }
    }
}
