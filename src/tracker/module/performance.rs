//! What is heard when a song is played by its own rules: each note, tick by tick. Taud is written from this.

use crate::tracker::taud::cell::{HIGHEST_PITCH, LOWEST_PITCH, MIDDLE_C, OCTAVE};
use crate::tracker::taud::instrument::Instrument;

/// The ticks of all notes together. It is three quarters of an hour of 64 voices at the usual tempo.
pub const MAX_FRAMES: usize = 1 << 23;
/// The ticks of all songs together.
pub const MAX_TICKS: usize = 1 << 19;
pub const TOO_LONG: &str = "the end of a song that is too long";

/// What starts on a tick.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Boundary {
    None,
    Row,
    Pattern,
}

#[derive(Clone, Copy, Debug)]
pub struct Tick {
    pub tempo: u16,
    pub starts: Boundary,
}

/// How long a tick lasts.
pub fn tick_seconds(tempo: u16) -> f64 {
    2.5 / f64::from(tempo)
}

/// Taud's pitch for a sample that plays so many octaves above its own rate.
pub fn pitch(octaves: f64) -> u16 {
    (f64::from(MIDDLE_C) + octaves * f64::from(OCTAVE))
        .round()
        .clamp(LOWEST_PITCH.into(), HIGHEST_PITCH.into()) as u16
}

/// A note during one tick.
#[derive(Clone, Copy, Debug, Default)]
pub struct Frame {
    /// An index into [`Music::sounds`].
    pub sound: u16,
    pub pitch: u16,
    /// On top of the sound's own envelope.
    pub gain: f32,
    /// The frame of the wave at which the tick starts.
    pub position: u32,
    /// By Taud's equal-power law.
    pub pan: u8,
    /// The speed of funk repeat.
    pub inversion: u8,
}

#[derive(Clone, Debug, Default)]
pub struct Note {
    /// The source's channel.
    pub channel: usize,
    pub start: usize,
    pub frames: Vec<Frame>,
    /// Its gain at the source's full volume, if the source has a volume column.
    pub full_gain: f32,
    /// The frame at which the sound's own envelope is released.
    pub key_off: Option<usize>,
    /// After its last frame the note dies away by itself, and need not be silenced.
    pub dies_away: bool,
}

impl Note {
    /// The tick after its last.
    pub fn end(&self) -> usize {
        self.start + self.frames.len()
    }
}

/// One song.
#[derive(Default)]
pub struct Performance {
    pub ticks: Vec<Tick>,
    /// In the order of their starts.
    pub notes: Vec<Note>,
    /// The tick that follows the last, if the song loops.
    pub returns_to: Option<usize>,
}

/// Which of a wave's loops plays.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LoopChoice {
    Ordinary,
    Sustain,
    /// The sustain loop until key-off, and then none.
    SustainUntilKeyOff,
}

/// What becomes one Taud instrument.
#[derive(Clone)]
pub struct Sound {
    pub name: String,
    /// The number that it should have, if that is free.
    pub number: u8,
    pub wave: usize,
    pub loops: LoopChoice,
    /// Its envelopes, fadeout and filter. The sample and the volume are filled in later.
    pub shape: Instrument,
}

/// A file's songs, and the sounds that they share.
pub struct Music {
    pub title: String,
    pub message: String,
    pub songs: Vec<Performance>,
    /// At most [`Music::MAX_SOUNDS`].
    pub sounds: Vec<Sound>,
    /// The source's own loudness: what every gain is multiplied by.
    pub level: f32,
}

impl Music {
    /// As many as a cell can name.
    pub const MAX_SOUNDS: usize = 255;
}
