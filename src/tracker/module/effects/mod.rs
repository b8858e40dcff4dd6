//! What a module's effects mean, with every recalled argument filled in.

mod protracker;
mod screamtracker;

use super::score::{Entry, Family, Score};
use crate::tracker::taud::cell::Effect;

/// A change, once at the start of the row or on every later tick.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    Once(i32),
    Ticks(i32),
}

impl Step {
    fn times(self, factor: i32) -> Self {
        match self {
            Self::Once(step) => Self::Once(step * factor),
            Self::Ticks(step) => Self::Ticks(step * factor),
        }
    }
}

/// Pitch counts 64ths of a semitone in linear modules, and quarter periods in the others.
/// Volume goes to 64, and global volume and pan to 255.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Command {
    Speed(u8),
    Tempo(u8),
    Jump(u8),
    Break(u8),
    Loop(u8),
    RowDelay(u8),
    TickDelay(u8),
    GlobalVolume(u8),
    GlobalSlide(Step),
    Volume(u8),
    VolumeSlide(Step),
    Pan(u8),
    PanSlide(Step),
    PitchSlide(Step),
    Portamento(i32),
    /// The speed counts 64ths of a cycle, and the depth is the largest offset.
    Vibrato {
        speed: u8,
        depth: i32,
    },
    Tremolo {
        speed: u8,
        depth: i32,
    },
    Arpeggio(u8, u8),
    Offset(u32),
    Retrigger {
        change: u8,
        interval: u8,
    },
    Delay(u8),
    Cut(u8),
    KeyOff(u8),
    /// An effect of one channel that needs no more converting.
    Plain(Effect),
    /// The same, for an effect on the whole song, which any channel can carry.
    Global(Effect),
    Dropped(&'static str),
}

/// A channel's remembered parameters, by effect number.
#[derive(Clone)]
pub struct Memory {
    parameters: [u8; 64],
    vibrato: [u8; 2],
    tremolo: [u8; 2],
    panbrello: [u8; 2],
    high_offset: u8,
}

impl Default for Memory {
    fn default() -> Self {
        Self { parameters: [0; 64], vibrato: [0; 2], tremolo: [0; 2], panbrello: [0; 2], high_offset: 0 }
    }
}

impl Memory {
    /// The commands of the volume column, then those of the effect column.
    pub fn decode(&mut self, entry: Entry, score: &Score) -> Vec<Command> {
        let mut commands = Vec::new();
        match score.family {
            Family::Mod | Family::Xm => protracker::decode(entry, self, score, &mut commands),
            Family::S3m | Family::It => screamtracker::decode(entry, self, score, &mut commands),
        }
        commands
    }

    fn recall(&mut self, slot: u8, parameter: u8) -> u8 {
        let memory = &mut self.parameters[usize::from(slot) % 64];
        if parameter != 0 {
            *memory = parameter;
        }
        *memory
    }

    fn vibrato(&mut self, parameter: u8, scale: i32) -> Command {
        let [speed, depth] = recall_digits(&mut self.vibrato, parameter);
        Command::Vibrato { speed, depth: i32::from(depth) * scale }
    }

    fn tremolo(&mut self, parameter: u8, scale: i32) -> Command {
        let [speed, depth] = recall_digits(&mut self.tremolo, parameter);
        Command::Tremolo { speed, depth: i32::from(depth) * scale }
    }
}

fn digits(parameter: u8) -> [u8; 2] {
    [parameter >> 4, parameter & 15]
}

/// Each digit that is zero keeps its last value.
fn recall_digits(memory: &mut [u8; 2], parameter: u8) -> [u8; 2] {
    for (place, digit) in memory.iter_mut().zip(digits(parameter)).filter(|&(_, digit)| digit != 0) {
        *place = digit;
    }
    *memory
}

/// A pattern break's row, stored as two decimal digits.
fn decimal(parameter: u8) -> u8 {
    (parameter >> 4) * 10 + (parameter & 15)
}

fn plain(letter: char, high: u8, low: u8) -> Command {
    Command::Plain(Effect::new(letter, u16::from_be_bytes([high, low])))
}

/// `S $cx00`
fn special(command: u8, digit: u8) -> Command {
    plain('S', command << 4 | digit, 0)
}
