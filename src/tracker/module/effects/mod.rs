//! Turns each format's volume and effect columns into [`Command`]s, with every recalled argument filled in.

mod monotone;
mod protracker;
mod screamtracker;

use super::score::{Entry, FULL_RIGHT, Family, Score};
use crate::tracker::taud::engine::recall;

/// How far a slide moves on a row's first tick, and on each of the others.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Step {
    pub first: i32,
    pub later: i32,
}

impl Step {
    fn once(amount: i32) -> Self {
        Self { first: amount, later: 0 }
    }

    fn ticks(amount: i32) -> Self {
        Self { first: 0, later: amount }
    }

    fn times(self, factor: i32) -> Self {
        Self { first: self.first * factor, later: self.later * factor }
    }

    pub fn on(self, first_tick: bool) -> i32 {
        if first_tick { self.first } else { self.later }
    }
}

/// The speed and depth of a vibrato, tremolo or panbrello. Zero keeps the last.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Swing {
    pub speed: u8,
    /// In quarters of the effect's digit.
    pub depth: u8,
}

impl Swing {
    const SAME: Self = Self { speed: 0, depth: 0 };

    fn of(parameter: u8) -> Self {
        Self { speed: parameter >> 4, depth: (parameter & 15) * 4 }
    }
}

/// Volumes run to 64 and pans to 256. Pitch counts quarters of an Amiga period or 64ths of a semitone, upwards.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Command {
    Speed(u8),
    Tempo(u8),
    TempoSlide(i32),
    Jump(u8),
    Break(u8),
    /// 0 marks the start.
    Loop(u8),
    RowDelay(u8),
    TickDelay(u8),
    /// Up to 128.
    GlobalVolume(u8),
    GlobalSlide(Step),
    Volume(u8),
    VolumeSlide(Step),
    ChannelVolume(u8),
    ChannelVolumeSlide(Step),
    Pan(i32),
    PanSlide(Step),
    Surround,
    PitchSlide(Step),
    Portamento(i32),
    Glissando(bool),
    /// 128ths of a semitone.
    Finetune(i8),
    Arpeggio(u8, u8),
    Vibrato(Swing),
    VibratoSpeed(u8),
    Tremolo(Swing),
    Panbrello(Swing),
    VibratoShape(u8),
    TremoloShape(u8),
    PanbrelloShape(u8),
    /// Ticks on, and ticks off.
    Tremor(u8, u8),
    Offset(u32),
    /// On each tick that is a multiple of this.
    Retrigger(u8),
    /// A change of volume by its number in Scream Tracker's table, and an interval that runs across rows.
    CountedRetrigger(u8, u8),
    Cut(u8),
    Delay(u8),
    KeyOff(u8),
    EnvelopePosition(u8),
    /// Impulse Tracker's `S7x`.
    NoteControl(u8),
    ChooseMacro(u8),
    Macro(u8),
    /// ProTracker's `EFx`, as Taud's speed of funk repeat.
    InvertLoop(u8),
    /// Something that is not played, by its name in the warning.
    Unknown(&'static str),
}

/// What a cell's two columns ask for.
#[derive(Clone, Copy, Debug, Default)]
pub struct Commands {
    pub column: Option<Command>,
    /// Some effects are two in one.
    pub effects: [Option<Command>; 2],
}

impl Commands {
    pub fn iter(self) -> impl Iterator<Item = Command> {
        [self.column, self.effects[0], self.effects[1]].into_iter().flatten()
    }

    pub fn has_portamento(self) -> bool {
        self.iter().any(|command| matches!(command, Command::Portamento(_)))
    }
}

/// The last argument of each of a channel's effects that recalls it.
#[derive(Clone, Default)]
pub struct Memory {
    /// By the effect's number.
    arguments: [u8; 32],
    /// Fine slides that are digits of one effect, up and down: pitch, extra-fine pitch and volume.
    fine: [[u8; 2]; 3],
    portamento: i32,
    volume_column: u8,
    /// Scream Tracker has one memory for most effects.
    shared: u8,
    high_offset: u8,
}

impl Memory {
    pub fn decode(&mut self, entry: Entry, score: &Score) -> Commands {
        match score.family {
            Family::Mod | Family::Xm => self.decode_protracker(entry, score),
            Family::S3m | Family::It => self.decode_screamtracker(entry, score),
            Family::Monotone => self.decode_monotone(entry),
        }
    }

    fn portamento(&mut self, speed: i32) -> Command {
        Command::Portamento(recall(&mut self.portamento, speed))
    }
}

/// A row's number written in two decimal digits.
fn decimal(parameter: u8) -> u8 {
    (parameter >> 4) * 10 + (parameter & 15)
}

fn coarse_pan(digit: u8) -> Command {
    Command::Pan((i32::from(digit) * FULL_RIGHT + 8) / 15)
}
