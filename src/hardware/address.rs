//! The address map. Hardware lies below zero, and its offsets grow as addresses fall.
//!
//! ```text
//!         0 ..  8388607   RAM (to 12582911 in mapping mode 1)
//!        -1 .. -1048576   registers: 128 KiB for each of slots 0 to 7
//!  -1048577 .. -8388608   memory: 1 MiB for each of slots 1 to 7
//! ```

/// An address as guests write it.
pub type Address = i32;

/// Card slots, counting the IO device in slot 0.
pub const SLOTS: usize = 8;
/// The size of a card's memory space.
pub const CARD_MEMORY_BYTES: u32 = 1 << 20;
const CARD_MMIO_BYTES: u32 = 1 << 17;

/// One of the two ranges of addresses that a slot answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Space {
    Mmio,
    Memory,
}

impl Space {
    pub const fn bytes(self) -> u32 {
        match self {
            Self::Mmio => CARD_MMIO_BYTES,
            Self::Memory => CARD_MEMORY_BYTES,
        }
    }

    /// The address of `offset` in this space of `slot`.
    pub const fn address(self, slot: usize, offset: u32) -> Address {
        !((slot as u32 * self.bytes() + offset) as Address)
    }
}

/// What an address names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Location {
    Ram(u32),
    /// `slot` may lie past the last one.
    Card {
        slot: usize,
        space: Space,
        offset: u32,
    },
}

impl Location {
    pub fn of(address: Address) -> Self {
        if address >= 0 {
            return Self::Ram(address as u32);
        }
        let depth = !address as u32;
        let space = if depth < CARD_MEMORY_BYTES { Space::Mmio } else { Space::Memory };
        Self::Card { slot: (depth / space.bytes()) as usize, space, offset: depth % space.bytes() }
    }

    /// The address `count` bytes further along: up in RAM, down in hardware.
    pub fn step(address: Address, count: usize) -> Address {
        let count = Address::try_from(count).unwrap_or(Address::MAX);
        if address >= 0 { address.saturating_add(count) } else { address.saturating_sub(count) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hardware_runs_downwards() {
        assert_eq!(Location::of(-1), Location::Card { slot: 0, space: Space::Mmio, offset: 0 });
        assert_eq!(Location::of(-131_084), Location::Card { slot: 1, space: Space::Mmio, offset: 11 });
        assert_eq!(Location::of(-1_048_577), Location::Card { slot: 1, space: Space::Memory, offset: 0 });
        assert_eq!(Space::Mmio.address(4, 20), -524_309);
        assert_eq!(Space::Memory.address(7, CARD_MEMORY_BYTES - 1), -8_388_608);
    }
}
