//! One entry of the cue sheet: a pattern for each channel, and what happens afterwards.
//!
//! ```text
//! 2026.08: a little-endian word for each of 32 or 64 channels
//!
//!   bit 15      one bit of an instruction, lowest first: channels 0..15 carry the first, 16..31 the second
//!   bits 0..14  the pattern, or 7FFF for none
//!
//! 2026.05 and version 1 ("packed"): 32 bytes for 20 channels, the even channel in a byte's high half
//!
//!   0..9        bits 0..3 of each channel's pattern; FFF is none
//!   10..19      bits 4..7
//!   20..29      bits 8..11
//!   30..31      one instruction, big-endian
//!
//! instructions
//!
//!   8nnn  go back n cues          02nn      the cue has n + 1 rows
//!   9nnn  go forward n cues       0140 + n  halt after n rows, from 1 to 63
//!   Fnnn  go to cue n             01xx      any other: halt at the cue's end
//! ```
//!
//! A [`Cue`] is kept in the first form, and gives or takes the bytes of either.

use super::cell::ROWS;

pub const MAX_CHANNELS: usize = 64;
/// Channels in a nibble-packed cue, that of 2026.05 and of version 1 files.
pub const PACKED_CHANNELS: usize = 20;
pub const PACKED_BYTES: usize = 32;
/// The bytes that hold one nibble of every channel.
const PLANE_BYTES: usize = PACKED_CHANNELS / 2;
const PACKED_INSTRUCTION: usize = 3 * PLANE_BYTES;
const PACKED_NO_PATTERN: u16 = 0xFFF;
const NO_PATTERN: u16 = 0x7FFF;
const INSTRUCTION_BIT: u16 = 0x8000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Instruction {
    None,
    Back(u16),
    Forward(u16),
    Jump(u16),
    /// The cue has this many rows.
    Length(u8),
    /// Stop after this many rows.
    Halt(u8),
}

impl Instruction {
    fn decode(word: u16) -> Self {
        let [high, low] = word.to_be_bytes();
        match high {
            0x80..=0x8F => Self::Back(word & 0xFFF),
            0x90..=0x9F => Self::Forward(word & 0xFFF),
            0xF0..=0xFF => Self::Jump(word & 0xFFF),
            2 => Self::Length((low & 63) + 1),
            1 if (0x41..0x80).contains(&low) => Self::Halt(low & 63),
            1 => Self::Halt(ROWS as u8),
            _ => Self::None,
        }
    }

    /// The original of 2026.05 read one byte. Its forms are taken where the specification's make no sense.
    fn decode_short(word: u16, position: usize) -> Option<Self> {
        match word.to_be_bytes() {
            [high @ 0x10..=0x1F, 0] => Some(Self::Forward((high & 15).into())),
            [high @ 0xA0..=0xEF, 0] => Some(Self::Back((high & 127).into())),
            [high @ 0x81..=0x8F, 0] if usize::from(word & 0xFFF) > position => {
                Some(Self::Back((high & 15).into()))
            }
            _ => None,
        }
    }

    fn encode(self) -> u16 {
        match self {
            Self::None => 0,
            Self::Back(count) => 0x8000 | count,
            Self::Forward(count) => 0x9000 | count,
            Self::Jump(target) => 0xF000 | target,
            Self::Length(rows) => 0x0200 | u16::from(rows - 1),
            Self::Halt(rows) if usize::from(rows) == ROWS => 0x0100,
            Self::Halt(rows) => 0x0140 | u16::from(rows),
        }
    }
}

/// A word for each channel: a pattern number, under one bit of the two instruction words.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cue([u16; MAX_CHANNELS]);

impl Cue {
    pub const EMPTY: Self = Self([NO_PATTERN; MAX_CHANNELS]);

    pub fn new(patterns: &[Option<u16>], instructions: [Instruction; 2]) -> Self {
        let mut cue = Self::EMPTY;
        for (word, pattern) in cue.0.iter_mut().zip(patterns) {
            *word = pattern.unwrap_or(NO_PATTERN);
        }
        cue.set_instruction_word(0, instructions[0].encode());
        cue.set_instruction_word(1, instructions[1].encode());
        cue
    }

    pub fn pattern(&self, channel: usize) -> Option<usize> {
        Some(self.0[channel] & NO_PATTERN).filter(|&number| number != NO_PATTERN).map(usize::from)
    }

    fn instruction_word(&self, which: usize) -> u16 {
        self.0[which * 16..][..16].iter().enumerate().map(|(bit, word)| (word >> 15) << bit).sum()
    }

    fn set_instruction_word(&mut self, which: usize, value: u16) {
        for (bit, word) in self.0[which * 16..][..16].iter_mut().enumerate() {
            *word = *word & NO_PATTERN | (value >> bit) << 15;
        }
    }

    fn instructions(&self) -> [Instruction; 2] {
        [0, 1].map(|which| Instruction::decode(self.instruction_word(which)))
    }

    pub fn rows(&self) -> usize {
        let rows = |instruction| match instruction {
            Instruction::Length(rows) | Instruction::Halt(rows) => rows.into(),
            _ => ROWS,
        };
        let [first, second] = self.instructions().map(rows);
        first.min(second)
    }

    /// The cue that follows this one at `position`, or `None` if it halts.
    /// `short_forms` admits the one-byte jumps of 2026.05.
    pub fn next(&self, position: usize, short_forms: bool) -> Option<usize> {
        let [first, second] = self.instructions();
        if matches!(first, Instruction::Halt(_)) || matches!(second, Instruction::Halt(_)) {
            return None;
        }
        let first = Instruction::decode_short(self.instruction_word(0), position)
            .filter(|_| short_forms)
            .unwrap_or(first);
        let target = |instruction| match instruction {
            Instruction::Back(count) => Some(position.saturating_sub(count.into())),
            Instruction::Forward(count) => Some(position + usize::from(count)),
            Instruction::Jump(target) => Some(target.into()),
            _ => None,
        };
        Some(target(first).or(target(second)).unwrap_or(position + 1))
    }

    /// A byte of the 2026.08 layout: little-endian words.
    pub fn byte(&self, offset: usize) -> u8 {
        self.0[offset / 2].to_le_bytes()[offset % 2]
    }

    pub fn set_byte(&mut self, offset: usize, value: u8) {
        let mut bytes = self.0[offset / 2].to_le_bytes();
        bytes[offset % 2] = value;
        self.0[offset / 2] = u16::from_le_bytes(bytes);
    }

    /// A byte of the packed layout: three planes of nibbles, then a big-endian instruction word.
    pub fn packed_byte(&self, offset: usize) -> u8 {
        if offset >= PACKED_INSTRUCTION {
            return self.instruction_word(0).to_be_bytes()[offset - PACKED_INSTRUCTION];
        }
        let shift = offset / PLANE_BYTES * 4;
        let even_channel = offset % PLANE_BYTES * 2;
        let nibble = |channel: usize| (self.0[channel] >> shift) as u8 & 15;
        nibble(even_channel) << 4 | nibble(even_channel + 1)
    }

    pub fn set_packed_byte(&mut self, offset: usize, value: u8) {
        if offset >= PACKED_INSTRUCTION {
            let mut bytes = self.instruction_word(0).to_be_bytes();
            bytes[offset - PACKED_INSTRUCTION] = value;
            return self.set_instruction_word(0, u16::from_be_bytes(bytes));
        }
        let shift = offset / PLANE_BYTES * 4;
        let even_channel = offset % PLANE_BYTES * 2;
        for (word, nibble) in self.0[even_channel..].iter_mut().zip([value >> 4, value & 15]) {
            let number = *word & PACKED_NO_PATTERN & !(15 << shift) | u16::from(nibble) << shift;
            *word = *word & INSTRUCTION_BIT | if number == PACKED_NO_PATTERN { NO_PATTERN } else { number };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn packed(instruction: [u8; 2]) -> Cue {
        let mut bytes = [0xFF; PACKED_BYTES];
        bytes[0] = 0x3F;
        bytes[10] = 0x2F;
        bytes[20] = 0x1F;
        bytes[30..].copy_from_slice(&instruction);
        let mut cue = Cue::EMPTY;
        bytes.iter().enumerate().for_each(|(offset, &byte)| cue.set_packed_byte(offset, byte));
        assert_eq!(std::array::from_fn(|offset| cue.packed_byte(offset)), bytes);
        cue
    }

    #[test]
    fn packed_cues_hold_twelve_bit_patterns_and_jumps() {
        let cue = packed([0, 0]);
        assert_eq!((cue.pattern(0), cue.pattern(1), cue.next(7, true)), (Some(0x123), None, Some(8)));
        assert_eq!(packed([0x81, 0x02]).next(300, true), Some(42));
        assert_eq!(packed([0x91, 0x02]).next(1, true), Some(259));
        assert_eq!(packed([0xF1, 0x02]).next(1, true), Some(258));
        assert_eq!(packed([0x01, 0x00]).next(1, true), None);
    }

    #[test]
    fn the_originals_one_byte_jumps_still_work() {
        assert_eq!(packed([0x83, 0]).next(10, true), Some(7));
        assert_eq!(packed([0x83, 0]).next(800, true), Some(32));
        assert_eq!(packed([0x12, 0]).next(10, true), Some(12));
        assert_eq!(packed([0x12, 0]).next(10, false), Some(11));
    }

    #[test]
    fn two_instructions_share_a_cue() {
        let cue = Cue::new(&[Some(5)], [Instruction::Length(12), Instruction::Jump(3)]);
        assert_eq!((cue.pattern(0), cue.rows(), cue.next(9, false)), (Some(5), 12, Some(3)));
        let cue = Cue::new(&[], [Instruction::Jump(3), Instruction::Halt(20)]);
        assert_eq!((cue.rows(), cue.next(9, false)), (20, None));
    }
}
