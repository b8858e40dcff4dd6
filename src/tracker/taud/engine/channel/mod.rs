//! One channel: what its cells do to its voice, row by row and tick by tick.

mod effects;
mod notes;
mod tick;

use super::SongState;
use super::background::Background;
use super::oscillator::Oscillator;
use super::pitch::Glide;
use super::voice::Voice;
use crate::tracker::taud::Memory;
use crate::tracker::taud::cell::{Cell, Column, MAX_VOLUME};

/// All outside a channel that its cells can reach.
pub struct Context<'a> {
    pub memory: &'a Memory,
    pub background: &'a mut Background,
    pub song: &'a mut SongState,
    pub bpm: u16,
}

/// The last argument of each effect that recalls it.
#[derive(Clone, Copy, Default)]
struct RecalledArguments {
    volume_slide: u16,
    pitch_slide: u16,
    portamento: u16,
    tremor: u16,
    arpeggio: u16,
    vibrato_and_slide: u16,
    portamento_and_slide: u16,
    channel_volume_slide: u16,
    pan_slide: u16,
    offset: u16,
    retrigger: u16,
}

/// What the row's effect column does on each tick.
#[derive(Clone, Copy, Default, PartialEq)]
enum TickEffect {
    #[default]
    Nothing,
    PitchSlide(i32),
    ChannelVolumeSlide(i32),
    Vibrato {
        shift: u8,
    },
    Tremor,
    Tremolo,
    Panbrello,
    Arpeggio,
    Retrigger,
    Cut {
        tick: u16,
    },
    /// `S $Dxny`, with the cell that waits.
    Delay(Cell),
}

/// A slide's steps on every tick but the first. Each is clamped by itself, the effect's first.
#[derive(Clone, Copy, Default)]
struct Steps {
    effect: i32,
    /// From the volume or pan column.
    column: i32,
}

/// What lasts for one row.
#[derive(Clone, Copy, Default)]
struct RowState {
    effect: TickEffect,
    volume_steps: Steps,
    pan_steps: Steps,
}

/// ProTracker's funk repeat, which inverts the bytes of a sample's loop one after another.
#[derive(Clone, Copy, Default)]
struct Funk {
    speed: u16,
    accumulator: u16,
    offset: usize,
}

#[derive(Clone, Default)]
pub struct Channel {
    number: usize,
    pub voice: Voice,
    /// The instrument as the pattern names it, which may be a metainstrument.
    pub instrument: usize,
    /// The note's volume before tremolo and tremor.
    volume: u8,
    layered: bool,
    /// The note was silenced on purpose, so it is not retriggered.
    was_cut: bool,
    row: RowState,
    recalled: RecalledArguments,
    glide: Glide,
    glissando: bool,
    vibrato: Oscillator,
    tremolo: Oscillator,
    panbrello: Oscillator,
    tremor_ticks: u16,
    tremor_silent: bool,
    retrigger_ticks: u8,
    funk: Funk,
}

impl Channel {
    pub fn new(number: usize) -> Self {
        Self { number, volume: MAX_VOLUME, ..Self::default() }
    }

    /// Stops the note and whatever the row was doing to it.
    pub fn silence(&mut self) {
        self.voice.active = false;
        self.was_cut = true;
        self.row = RowState::default();
    }

    pub fn funk_speed(&self) -> u16 {
        self.funk.speed
    }

    pub fn stop_funk(&mut self) {
        self.funk = Funk::default();
    }

    /// Starts a row. When a pattern delay repeats it, only a delayed note sounds again.
    pub fn start_row(&mut self, cell: Cell, repeated: bool, context: &mut Context<'_>) {
        // The last row's tremolo or tremor is undone, unless the revision lets a tremolo's volume stay.
        let gated = self.row.effect == TickEffect::Tremor && self.tremor_silent;
        if !context.song.rules.tremolo_lingers || gated {
            self.voice.levels.volume = self.volume;
        } else if cell.effect.letter != 'R' {
            self.volume = self.voice.levels.volume;
        }
        if cell.effect.letter != 'Q' {
            self.retrigger_ticks = 0;
        }
        self.row = RowState::default();
        self.voice.levels.panbrello = 0;
        if !repeated && !notes::is_delayed(cell) {
            self.play(cell, context);
        }
        // The original gives a delayed note's volume to the note before it too, and songs sound that way.
        match cell.volume {
            Column::None => {}
            Column::Set(volume) => self.set_volume(volume.into()),
            Column::Slide(step) => self.row.volume_steps.column = step.into(),
            Column::Fine(step) => self.nudge_volume(step.into()),
        }
        match cell.pan {
            Column::None => {}
            // Repeating the top bits stretches 0..=63 to 0..=255.
            Column::Set(pan) => self.voice.levels.pan = pan << 2 | pan >> 4,
            Column::Slide(step) => self.row.pan_steps.column = step.into(),
            Column::Fine(step) => self.nudge_pan(step.into()),
        }
        self.start_effect(cell, repeated, context);
    }

    fn set_volume(&mut self, volume: i32) {
        self.volume = volume.clamp(0, MAX_VOLUME.into()) as u8;
        self.voice.levels.volume = self.volume;
    }

    fn nudge_volume(&mut self, step: i32) {
        if step != 0 {
            self.set_volume(i32::from(self.volume) + step);
        }
    }

    fn nudge_channel_volume(&mut self, step: i32) {
        let volume = &mut self.voice.levels.channel_volume;
        *volume = (i32::from(*volume) + step).clamp(0, MAX_VOLUME.into()) as u8;
    }

    fn nudge_pan(&mut self, step: i32) {
        self.voice.levels.pan = (i32::from(self.voice.levels.pan) + step).clamp(0, 255) as u8;
    }

    /// The channel's voice and the other layers of its note.
    fn voices<'a>(&'a mut self, background: &'a mut Background) -> impl Iterator<Item = &'a mut Voice> {
        std::iter::once(&mut self.voice).chain(background.layers(self.number))
    }
}
