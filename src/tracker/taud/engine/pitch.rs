//! Pitch arithmetic: tuning, and slides in each tone mode.

use crate::tracker::taud::cell::{HIGHEST_PITCH, LOWEST_PITCH, MIDDLE_C, OCTAVE};

/// Middle C at concert pitch.
const MIDDLE_C_HZ: f64 = 261.6255653005986;
/// ProTracker's period for middle C.
const MIDDLE_C_PERIOD: f64 = 428.0;

pub fn clamp(pitch: i32) -> i32 {
    pitch.clamp(LOWEST_PITCH, HIGHEST_PITCH)
}

/// The frequency of `pitch` over that of middle C.
pub fn ratio(pitch: i32) -> f64 {
    libm::exp2(f64::from(pitch - MIDDLE_C) / f64::from(OCTAVE))
}

fn from_ratio(ratio: f64) -> i32 {
    clamp((f64::from(MIDDLE_C) + f64::from(OCTAVE) * libm::log2(ratio)).round() as i32)
}

pub fn nearest_semitone(pitch: i32) -> i32 {
    (pitch * 12 + OCTAVE / 2) / OCTAVE * OCTAVE / 12
}

/// A note, and the frequency at which it sounds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tuning {
    pub note: u16,
    pub hertz: f64,
}

impl Tuning {
    /// The Amiga's: 1.87 cents below concert pitch.
    pub const TRACKER: Self = Self { note: 0xA000, hertz: 8363.0 };
    pub const CONCERT: Self = Self { note: 0x5C00, hertz: 440.0 };

    /// A field that is zero, or not a frequency, takes the tracker's value.
    pub fn new(note: u16, hertz: f64) -> Self {
        let hertz = if hertz.is_normal() && hertz > 0.0 { hertz } else { Self::TRACKER.hertz };
        Self { note: if note == 0 { Self::TRACKER.note } else { note }, hertz }
    }

    /// What it multiplies every frequency by.
    pub fn ratio(self) -> f64 {
        if self == Self::CONCERT { 1.0 } else { self.hertz / ratio(self.note.into()) / MIDDLE_C_HZ }
    }
}

/// What the argument of a pitch slide counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ToneMode {
    #[default]
    Linear,
    AmigaPeriod,
    Hertz,
}

/// A channel's note while it slides.
#[derive(Clone, Copy, Default)]
pub struct Glide {
    /// The frequency ratio before it was rounded to a pitch.
    exact: Option<f64>,
    pub target: Option<i32>,
}

impl Glide {
    /// Makes the next slide start from the rounded pitch.
    pub fn settle(&mut self) {
        self.exact = None;
    }

    /// Raises `pitch` by `amount` of the mode's units.
    pub fn slide(&mut self, pitch: i32, amount: i32, mode: ToneMode) -> i32 {
        let from = self.exact.unwrap_or_else(|| ratio(pitch));
        let by = f64::from(amount);
        let exact = match mode {
            ToneMode::Linear => return clamp(pitch + amount),
            ToneMode::AmigaPeriod => MIDDLE_C_PERIOD / (MIDDLE_C_PERIOD / from - by).max(1.0),
            ToneMode::Hertz => (MIDDLE_C_HZ * from + by).max(1.0) / MIDDLE_C_HZ,
        };
        self.exact = Some(exact);
        from_ratio(exact)
    }

    /// One step of tone portamento, which is linear in Amiga mode too.
    pub fn approach(&mut self, pitch: i32, speed: i32, mode: ToneMode) -> i32 {
        let Some(target) = self.target else { return pitch };
        let direction = if target > pitch { 1 } else { -1 };
        let next = if mode == ToneMode::Hertz {
            self.slide(pitch, direction * speed, mode)
        } else {
            self.settle();
            pitch + direction * speed
        };
        let falls_short = (next - target) * direction < 0;
        if falls_short {
            return next;
        }
        *self = Self::default();
        target
    }
}
