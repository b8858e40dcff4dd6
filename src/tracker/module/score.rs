//! A module as read from any of its formats. Effects keep their own format's numbers.

use std::collections::BTreeSet;

use crate::media::{Result, limits};
use crate::tracker::taud::cue::MAX_CHANNELS;
use crate::tracker::taud::instrument::envelope::Span;
use crate::tracker::taud::instrument::{Action, Duplicate, Looping};

/// Keys in a keyboard map; [`MIDDLE_KEY`] plays a sample at its own rate.
pub const KEYS: usize = 120;
pub const MIDDLE_KEY: u8 = 60;
pub const MIDDLE_C_HZ: f64 = 261.625_565;
/// The rate of an untuned sample at middle C, on a PC.
pub const PC_RATE: f64 = 8363.0;
pub const CENTRE: i32 = 128;
pub const FULL_RIGHT: i32 = 256;
pub const FULL_GLOBAL_VOLUME: u8 = 128;
const MAX_CELLS: usize = 1 << 22;
const MAX_SAMPLE_VALUES: usize = 1 << 26;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Mod,
    S3m,
    Xm,
    It,
    Monotone,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Key {
    #[default]
    None,
    Down(u8),
    Off,
    Cut,
    Fade,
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

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Waveform {
    #[default]
    Sine,
    RampDown,
    Square,
    Random,
    RampUp,
}

impl Waveform {
    /// By the low two bits of an effect's digit.
    pub fn numbered(number: u8) -> Self {
        [Self::Sine, Self::RampDown, Self::Square, Self::Random][usize::from(number & 3)]
    }
}

/// A sample's own vibrato.
#[derive(Clone, Copy, Default)]
pub struct AutoVibrato {
    /// 256ths of a cycle in each tick.
    pub speed: u8,
    /// 64ths of a semitone.
    pub depth: u8,
    /// In XM, the ticks to full depth. In IT, the 256ths of depth gained in each tick.
    pub sweep: u8,
    pub waveform: Waveform,
}

#[derive(Clone, Default)]
pub struct Wave {
    pub name: String,
    /// One for mono, two for stereo.
    pub sides: Vec<Vec<i16>>,
    /// Frames a second at middle C, with the finetune and the transposition.
    pub rate: f64,
    /// MOD and XM: 128ths of a semitone.
    pub finetune: i8,
    /// XM: semitones.
    pub transpose: i8,
    /// 0 to 64.
    pub volume: u8,
    pub gain: f32,
    pub pan: Option<i32>,
    pub repeat: Option<Loop>,
    pub sustain: Option<Loop>,
    pub vibrato: AutoVibrato,
}

impl Wave {
    pub fn frames(&self) -> usize {
        self.sides.iter().map(Vec::len).min().unwrap_or(0)
    }

    /// The loop that plays while the key is held, or else after it, cut to the frames that there are.
    pub fn active_loop(&self, held: bool) -> Option<Loop> {
        let fit = |span: Loop| {
            Some(Loop { end: span.end.min(self.frames()), ..span }).filter(|span| span.start < span.end)
        };
        self.sustain.filter(|_| held).and_then(fit).or(self.repeat.and_then(fit))
    }
}

/// An envelope timed in ticks. Volumes run from 0 to 64, and the others from -32 to 32.
#[derive(Clone, Default)]
pub struct Curve {
    /// At least one, in order of time.
    pub points: Vec<(u16, i8)>,
    pub repeat: Option<Span>,
    pub sustain: Option<Span>,
    pub carry: bool,
    /// One that is off can still be switched on by an effect.
    pub enabled: bool,
}

impl Curve {
    /// Mends points that are out of order, and loops that lie outside them. `None` if it has no points.
    pub fn mended(mut self) -> Option<Self> {
        let last = self.points.len().checked_sub(1)? as u8;
        self.points[0].0 = 0;
        for index in 1..self.points.len() {
            self.points[index].0 = self.points[index].0.max(self.points[index - 1].0);
        }
        let fit = |(start, end): Span| (start.min(end).min(last), end.min(last));
        Some(Self { repeat: self.repeat.map(fit), sustain: self.sustain.map(fit), ..self })
    }
}

/// A module's instrument.
#[derive(Clone)]
pub struct Preset {
    pub name: String,
    /// For each key, the key that sounds and the index of the wave.
    pub keyboard: [(u8, Option<usize>); KEYS],
    /// Volume, pan, and pitch or filter.
    pub curves: [Option<Curve>; 3],
    /// The third curve works the filter.
    pub curve_filters: bool,
    pub gain: f32,
    /// The share of the full volume that is lost in each tick of a fade.
    pub fadeout: f32,
    pub pan: Option<i32>,
    /// Each semitone from the key `pan_centre` moves the pan by half of this.
    pub pan_separation: i8,
    pub pan_centre: u8,
    /// In percent.
    pub volume_swing: u8,
    /// In 64ths of the stereo field.
    pub pan_swing: u8,
    pub cutoff: Option<u8>,
    pub resonance: Option<u8>,
    pub new_note_action: Action,
    pub duplicate: Duplicate,
    pub duplicate_action: Action,
}

impl Default for Preset {
    fn default() -> Self {
        Self {
            name: String::new(),
            keyboard: std::array::from_fn(|key| (key as u8, None)),
            curves: Default::default(),
            curve_filters: false,
            gain: 1.0,
            fadeout: 0.0,
            pan: None,
            pan_separation: 0,
            pan_centre: MIDDLE_KEY,
            volume_swing: 0,
            pan_swing: 0,
            cutoff: None,
            resonance: None,
            new_note_action: Action::Cut,
            duplicate: Duplicate::Never,
            duplicate_action: Action::Cut,
        }
    }
}

/// The switches in which trackers of one family differ.
#[derive(Clone, Copy, Default)]
pub struct Quirks {
    pub linear_slides: bool,
    /// Pitch stays within the Amiga's three octaves.
    pub amiga_limits: bool,
    /// The MOD is one that ProTracker could have made, so that program's faults are part of its sound.
    pub protracker: bool,
    /// The MOD is timed by the display, so `Fxx` always sets the speed.
    pub vertical_blank: bool,
    /// Volume slides act on the first tick too, as in Scream Tracker 3.00.
    pub fast_slides: bool,
    /// The S3M was saved by Scream Tracker itself.
    pub scream_tracker: bool,
    /// The XM was saved by FastTracker, whose gains are the square roots of the pan's shares.
    pub root_pan_law: bool,
    /// Impulse Tracker's "Old Effects".
    pub old_effects: bool,
    /// Impulse Tracker's "Compatible Gxx".
    pub compatible_portamento: bool,
}

#[derive(Clone, Copy)]
pub struct ChannelSetup {
    /// 0 to [`FULL_RIGHT`].
    pub pan: i32,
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
    /// The order that follows the last.
    pub restart: usize,
    pub patterns: Vec<Pattern>,
    pub waves: Vec<Wave>,
    /// Empty if the patterns name waves directly.
    pub presets: Vec<Preset>,
    pub speed: u8,
    pub tempo: u8,
    pub global_volume: u8,
    /// The gain of a note at full volume.
    pub level: f32,
    /// 0 for mono, 1 for full stereo.
    pub separation: f32,
    pub quirks: Quirks,
    /// The file's own MIDI macros as text: the 16 that `SFx` chooses among, then those of `Z80` to `ZFF`.
    pub macros: Option<Vec<String>>,
    pub dropped: Dropped,
    /// What has been allocated so far: many patterns or waves may point at the same bytes of a small file.
    cells_spent: usize,
    sample_values_spent: usize,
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
                ChannelSetup { pan: CENTRE, volume: 64, muted: false };
                channels.clamp(1, MAX_CHANNELS)
            ],
            orders: Vec::new(),
            restart: 0,
            patterns: Vec::new(),
            waves: Vec::new(),
            presets: Vec::new(),
            speed: 6,
            tempo: 125,
            global_volume: FULL_GLOBAL_VOLUME,
            level: 0.5,
            separation: 1.0,
            quirks: Quirks::default(),
            macros: None,
            dropped,
            cells_spent: 0,
            sample_values_spent: 0,
        }
    }

    /// Adds an empty pattern, and gives a function that sets its entries by row and channel.
    pub fn add_pattern(&mut self, rows: usize) -> Result<impl FnMut(usize, usize, Entry)> {
        let channels = self.channels.len();
        self.cells_spent =
            limits::at_most((self.cells_spent + rows * channels) as u64, MAX_CELLS, "pattern cells")?;
        let Pattern(entries) = self.patterns.push_mut(Pattern(vec![Entry::default(); rows * channels]));
        Ok(move |row, channel, entry| {
            if row < rows && channel < channels {
                entries[row * channels + channel] = entry;
            }
        })
    }

    /// Counts sample values against the limit, before they are read.
    pub fn reserve_samples(&mut self, count: usize) -> Result<()> {
        self.sample_values_spent = limits::at_most(
            self.sample_values_spent as u64 + count as u64,
            MAX_SAMPLE_VALUES,
            "sample values",
        )?;
        Ok(())
    }

    /// The instrument that patterns call `number`.
    pub fn preset(&self, number: u8) -> Option<&Preset> {
        self.presets.get(usize::from(number).checked_sub(1)?)
    }

    /// The key that sounds, and the index of the wave, when `key` is played on instrument `number`.
    pub fn mapped(&self, number: u8, key: u8) -> Option<(u8, usize)> {
        let (key, wave) = match self.presets.is_empty() {
            true => (key, usize::from(number).checked_sub(1)),
            false => self.preset(number)?.keyboard[usize::from(key).min(KEYS - 1)],
        };
        Some((key, wave.filter(|&wave| wave < self.waves.len())?))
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
