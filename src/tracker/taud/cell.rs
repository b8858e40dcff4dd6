//! One row of one channel's pattern.
//!
//! ```text
//! byte  0   1   2           3       4    5       6   7
//!       note    instrument  volume  pan  effect  argument       (words are little-endian)
//!
//! note         2026.05  2026.08         volume and pan
//! nothing      FFFF     0, 5..F         00 nnnnnn   set
//! key-off      0        1               01 nnnnnn   slide up, or right
//! cut          FFFE     2               10 nnnnnn   slide down, or left
//! fade                  3               11 1nnnnn   one step up, or right
//! fast fade             4               11 0nnnnn   one step down, or left
//! interrupt             10..1F          11 000000   nothing
//! a pitch      any other
//! ```
//!
//! The effect is a digit in base 36, which trackers show as `0` to `9` and `A` to `Z`.

use std::fmt;

use super::Revision;

pub const CELL_BYTES: usize = 8;
pub const ROWS: usize = 64;
pub const PATTERN_BYTES: usize = CELL_BYTES * ROWS;
/// Pitch units in an octave.
pub const OCTAVE: i32 = 4096;
/// The pitch at which a sample plays at its own rate.
pub const MIDDLE_C: i32 = 0x5000;
pub const LOWEST_PITCH: i32 = 0x20;
pub const HIGHEST_PITCH: i32 = 0xFFFF;
pub const MAX_VOLUME: u8 = 63;

/// The note column.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Note {
    #[default]
    None,
    KeyOff,
    Cut,
    Fade,
    /// A fade of 0.3 s, whatever the instrument says.
    FastFade,
    /// Makes no sound, and tells the program.
    Interrupt(u8),
    Pitch(u16),
}

impl Note {
    pub fn decode(word: u16, revision: Revision) -> Self {
        match (revision, word) {
            (Revision::May, 0xFFFF) | (Revision::August, 0 | 5..=0xF) => Self::None,
            (Revision::May, 0) | (Revision::August, 1) => Self::KeyOff,
            (Revision::May, 0xFFFE) | (Revision::August, 2) => Self::Cut,
            (Revision::August, 3) => Self::Fade,
            (Revision::August, 4) => Self::FastFade,
            (Revision::August, 0x10..=0x1F) => Self::Interrupt(word as u8 & 15),
            _ => Self::Pitch(word),
        }
    }

    fn encode(self, revision: Revision) -> u16 {
        match (revision, self) {
            (_, Self::Pitch(pitch)) => pitch,
            (Revision::May, Self::None | Self::Interrupt(_)) => 0xFFFF,
            (Revision::May, Self::KeyOff | Self::Fade) | (Revision::August, Self::None) => 0,
            (Revision::May, Self::Cut | Self::FastFade) => 0xFFFE,
            (Revision::August, Self::KeyOff) => 1,
            (Revision::August, Self::Cut) => 2,
            (Revision::August, Self::Fade) => 3,
            (Revision::August, Self::FastFade) => 4,
            (Revision::August, Self::Interrupt(number)) => 0x10 | u16::from(number),
        }
    }
}

/// Three characters; a pitch is named by its nearest semitone.
impl fmt::Display for Note {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        const NAMES: [&str; 12] = ["C-", "C#", "D-", "D#", "E-", "F-", "F#", "G-", "G#", "A-", "A#", "B-"];
        match *self {
            Self::None => formatter.write_str("..."),
            Self::KeyOff => formatter.write_str("==="),
            Self::Cut => formatter.write_str("^^^"),
            Self::Fade | Self::FastFade => formatter.write_str("~~~"),
            Self::Interrupt(number) => write!(formatter, "In{number:X}"),
            Self::Pitch(pitch) => {
                let semitone = ((i32::from(pitch) * 12 + OCTAVE / 2) / OCTAVE) as usize;
                write!(formatter, "{}{:X}", NAMES[semitone % 12], (semitone / 12).saturating_sub(1))
            }
        }
    }
}

/// The volume or pan column.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Column {
    #[default]
    None,
    /// 0 to 63.
    Set(u8),
    /// A step on every tick but the first; positive is louder or to the right.
    Slide(i8),
    /// One step at the start of the row.
    Fine(i8),
}

impl Column {
    const FINE_UP: u8 = 0x20;

    fn decode(byte: u8) -> Self {
        let value = byte & 0x3F;
        match byte >> 6 {
            0 => Self::Set(value),
            1 => Self::Slide(value as i8),
            2 => Self::Slide(-(value as i8)),
            _ if value == 0 => Self::None,
            _ if value & Self::FINE_UP != 0 => Self::Fine((value & 0x1F) as i8),
            _ => Self::Fine(-(value as i8)),
        }
    }

    fn encode(self) -> u8 {
        match self {
            Self::None => 0xC0,
            Self::Set(value) => value.min(63),
            Self::Slide(step) => (if step < 0 { 0x80 } else { 0x40 }) | step.unsigned_abs().min(63),
            Self::Fine(step) => 0xC0 | if step > 0 { Self::FINE_UP } else { 0 } | step.unsigned_abs().min(31),
        }
    }

    pub fn level(self) -> Option<u8> {
        if let Self::Set(level) = self { Some(level) } else { None }
    }
}

impl fmt::Display for Column {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::None => formatter.write_str(".."),
            Self::Set(level) => write!(formatter, "{level:02X}"),
            Self::Slide(step) | Self::Fine(step) => {
                write!(formatter, "{}{:X}", if step < 0 { '-' } else { '+' }, step.unsigned_abs().min(15))
            }
        }
    }
}

/// The effect column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Effect {
    /// `0` to `9` or `A` to `Z`. `0` does nothing.
    pub letter: char,
    pub argument: u16,
}

impl Effect {
    pub const NONE: Self = Self::new('0', 0);

    pub const fn new(letter: char, argument: u16) -> Self {
        Self { letter, argument }
    }

    pub fn high(self) -> u8 {
        (self.argument >> 8) as u8
    }

    pub fn low(self) -> u8 {
        self.argument as u8
    }

    /// For `S $cx..`, the command `c` and its digit `x`.
    pub fn special(self) -> Option<(u8, u8)> {
        (self.letter == 'S').then_some((self.high() >> 4, self.high() & 15))
    }
}

impl Default for Effect {
    fn default() -> Self {
        Self::NONE
    }
}

/// The commands of effect `S`, as [`Effect::special`] gives them.
pub mod special {
    pub const LED_FILTER: u8 = 0x0;
    pub const GLISSANDO: u8 = 0x1;
    pub const FINETUNE: u8 = 0x2;
    pub const VIBRATO_SHAPE: u8 = 0x3;
    pub const TREMOLO_SHAPE: u8 = 0x4;
    pub const PANBRELLO_SHAPE: u8 = 0x5;
    pub const EXTRA_TICKS: u8 = 0x6;
    pub const NOTE_CONTROL: u8 = 0x7;
    pub const SET_PAN: u8 = 0x8;
    pub const PATTERN_LOOP: u8 = 0xB;
    pub const NOTE_CUT: u8 = 0xC;
    pub const NOTE_DELAY: u8 = 0xD;
    pub const PATTERN_DELAY: u8 = 0xE;
    pub const FUNK_REPEAT: u8 = 0xF;
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cell {
    pub note: Note,
    /// 0 keeps the channel's instrument.
    pub instrument: u8,
    pub volume: Column,
    pub pan: Column,
    pub effect: Effect,
}

impl Cell {
    /// Where the effect's number lies among a cell's bytes.
    pub const EFFECT_BYTE: usize = 5;

    pub fn decode(bytes: [u8; CELL_BYTES], revision: Revision) -> Self {
        let [note_low, note_high, instrument, volume, pan, effect, low, high] = bytes;
        let letter = char::from_digit(effect.into(), 36).unwrap_or('0').to_ascii_uppercase();
        Self {
            note: Note::decode(u16::from_le_bytes([note_low, note_high]), revision),
            instrument,
            volume: Column::decode(volume),
            pan: Column::decode(pan),
            effect: Effect::new(letter, u16::from_le_bytes([low, high])),
        }
    }

    pub fn encode(self, revision: Revision) -> [u8; CELL_BYTES] {
        let [note_low, note_high] = self.note.encode(revision).to_le_bytes();
        let effect = self.effect.letter.to_digit(36).unwrap_or(0) as u8;
        let volume = self.volume.encode();
        let pan = self.pan.encode();
        [note_low, note_high, self.instrument, volume, pan, effect, self.effect.low(), self.effect.high()]
    }

    /// This cell, with its empty columns taken from `other`.
    pub fn over(self, other: Self) -> Self {
        Self {
            note: if self.note == Note::None { other.note } else { self.note },
            instrument: if self.instrument == 0 { other.instrument } else { self.instrument },
            volume: if self.volume == Column::None { other.volume } else { self.volume },
            pan: if self.pan == Column::None { other.pan } else { self.pan },
            effect: if self.effect.letter == '0' { other.effect } else { self.effect },
        }
    }
}

/// As a tracker shows it: `C-4 01 3F .. H4418`.
impl fmt::Display for Cell {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let instrument = if self.instrument == 0 { "..".into() } else { format!("{:02X}", self.instrument) };
        write!(formatter, "{} {instrument} {} {} ", self.note, self.volume, self.pan)?;
        match self.effect.letter {
            '0' => formatter.write_str("....."),
            letter => write!(formatter, "{letter}{:04X}", self.effect.argument),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_revisions_number_their_special_notes_differently() {
        let both = |word| [Revision::May, Revision::August].map(|revision| Note::decode(word, revision));
        assert_eq!(both(0), [Note::KeyOff, Note::None]);
        assert_eq!(both(2), [Note::Pitch(2), Note::Cut]);
        assert_eq!(both(0x13), [Note::Pitch(0x13), Note::Interrupt(3)]);
        assert_eq!(both(0xFFFE), [Note::Cut, Note::Pitch(0xFFFE)]);
        assert_eq!(both(0xFFFF), [Note::None, Note::Pitch(0xFFFF)]);
    }

    #[test]
    fn a_cell_reads_shows_and_writes_back() {
        let bytes = [0x00, 0x5C, 0x12, 0x83, 0xE5, 0x11, 0x18, 0x44];
        let cell = Cell::decode(bytes, Revision::August);
        assert_eq!((cell.volume, cell.pan), (Column::Slide(-3), Column::Fine(5)));
        assert_eq!(cell.to_string(), "A-4 12 -3 +5 H4418");
        assert_eq!(cell.encode(Revision::August), bytes);
    }
}
