//! A module as read from any of the four formats. Effects keep their own format's numbers.

use std::collections::BTreeSet;

use crate::media::{Result, limits};
use crate::tracker::taud::cell::Note;
use crate::tracker::taud::cue::MAX_CHANNELS;
use crate::tracker::taud::instrument::envelope::Span;
use crate::tracker::taud::instrument::{AutoVibrato, Instrument, Looping};

/// Keys in a keyboard map; [`MIDDLE_KEY`] plays a sample at its own rate.
pub const KEYS: usize = 120;
pub const MIDDLE_KEY: u8 = 60;
const MAX_CELLS: usize = 1 << 22;
const MAX_SAMPLE_VALUES: usize = 1 << 26;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Mod,
    S3m,
    Xm,
    It,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Key {
    #[default]
    None,
    /// A key, and how far from it the pitch lies in Taud's units.
    Down(u8, i16),
    End(Note),
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Entry {
    pub key: Key,
    pub instrument: u8,
    pub volume: Option<u8>,
    pub effect: u8,
    pub parameter: u8,
}

/// Rows of [`Score::channels`] entries each.
#[derive(Clone, Default)]
pub struct Pattern(pub Vec<Entry>);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Loop {
    pub start: usize,
    pub end: usize,
    pub kind: Looping,
}

#[derive(Clone, Default)]
pub struct Wave {
    pub name: String,
    /// One for mono, two for stereo.
    pub sides: Vec<Vec<i16>>,
    pub rate: f64,
    /// 0 to 64.
    pub volume: u8,
    pub gain: f64,
    pub pan: Option<u8>,
    pub repeat: Option<Loop>,
    pub sustain: Option<Loop>,
    pub vibrato: AutoVibrato,
}

/// An envelope timed in ticks, with values on Taud's scale.
#[derive(Clone, Default)]
pub struct Curve {
    pub points: Vec<(u16, u8)>,
    pub repeat: Option<Span>,
    pub sustain: Option<Span>,
    pub carry: bool,
}

#[derive(Clone)]
pub struct Preset {
    pub name: String,
    /// For each key, the key that sounds and the index of the wave.
    pub keyboard: [(u8, usize); KEYS],
    /// Volume, pan, pitch and filter.
    pub curves: [Option<Curve>; 4],
    pub pan: Option<u8>,
    /// All that Taud holds as it is.
    pub base: Instrument,
}

#[derive(Clone, Copy)]
pub struct ChannelSetup {
    pub pan: u8,
    /// 0 to 64.
    pub volume: u8,
    pub muted: bool,
}

/// What an import had to leave out, each named once.
#[derive(Default)]
pub struct Dropped(pub BTreeSet<&'static str>);

impl Dropped {
    pub fn add(&mut self, feature: &'static str) {
        self.0.insert(feature);
    }

    pub fn add_if(&mut self, used: bool, feature: &'static str) {
        if used {
            self.add(feature);
        }
    }
}

pub struct Score {
    pub family: Family,
    pub title: String,
    pub message: String,
    pub channels: Vec<ChannelSetup>,
    /// Pattern numbers, or [`Score::SKIP`] or [`Score::END`].
    pub orders: Vec<u16>,
    pub patterns: Vec<Pattern>,
    pub waves: Vec<Wave>,
    /// Empty if the patterns name waves directly.
    pub presets: Vec<Preset>,
    pub speed: u8,
    pub tempo: u8,
    pub global_volume: u8,
    pub mixing_volume: u8,
    pub linear_slides: bool,
    /// Pitch stays within the Amiga's three octaves.
    pub amiga_limits: bool,
    /// Volume slides act on the first tick too, as in Scream Tracker 3.00.
    pub fast_slides: bool,
    /// Impulse Tracker's switches.
    pub old_effects: bool,
    pub separate_portamento_memory: bool,
    pub dropped: Dropped,
    /// What has been allocated so far: many patterns or waves may point at the same bytes of a small file.
    spent: (usize, usize),
}

impl Score {
    pub const SKIP: u16 = 0xFFFE;
    pub const END: u16 = 0xFFFF;

    pub fn new(family: Family, title: String, channels: usize) -> Self {
        let mut dropped = Dropped::default();
        dropped.add_if(channels > MAX_CHANNELS, "channels beyond the 64th");
        Self {
            family,
            title,
            message: String::new(),
            channels: vec![
                ChannelSetup { pan: 0x80, volume: 64, muted: false };
                channels.clamp(1, MAX_CHANNELS)
            ],
            orders: Vec::new(),
            patterns: Vec::new(),
            waves: Vec::new(),
            presets: Vec::new(),
            speed: 6,
            tempo: 125,
            global_volume: 255,
            mixing_volume: 128,
            linear_slides: false,
            amiga_limits: false,
            fast_slides: false,
            old_effects: false,
            separate_portamento_memory: true,
            dropped,
            spent: (0, 0),
        }
    }

    /// Adds an empty pattern, and gives a function that sets its entries by row and channel.
    pub fn add_pattern(&mut self, rows: usize) -> Result<impl FnMut(usize, usize, Entry)> {
        let channels = self.channels.len();
        self.spent.0 = limits::at_most((self.spent.0 + rows * channels) as u64, MAX_CELLS, "pattern cells")?;
        let Pattern(entries) = self.patterns.push_mut(Pattern(vec![Entry::default(); rows * channels]));
        Ok(move |row, channel, entry| {
            if row < rows && channel < channels {
                entries[row * channels + channel] = entry;
            }
        })
    }

    /// Counts sample values against the limit, before they are read.
    pub fn reserve_samples(&mut self, count: usize) -> Result<()> {
        self.spent.1 =
            limits::at_most(self.spent.1 as u64 + count as u64, MAX_SAMPLE_VALUES, "sample values")?;
        Ok(())
    }

    /// The rows of the pattern at an order. One that the file lacks is 64 empty rows.
    pub fn rows(&self, order: usize) -> usize {
        let pattern = self.patterns.get(usize::from(self.orders[order]));
        pattern.map_or(64, |pattern| (pattern.0.len() / self.channels.len()).max(1))
    }

    pub fn entry(&self, order: usize, row: usize, channel: usize) -> Entry {
        let pattern = self.patterns.get(usize::from(self.orders[order]));
        pattern
            .and_then(|pattern| pattern.0.get(row * self.channels.len() + channel))
            .copied()
            .unwrap_or_default()
    }
}
