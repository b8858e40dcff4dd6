//! Periods: the numbers in which trackers slide. A smaller period is a higher pitch.

use crate::tracker::module::score::{Family, MIDDLE_C_HZ, MIDDLE_KEY, PC_RATE, Score, Wave};

/// Periods are four times as fine as an Amiga's.
const MIDDLE_PERIOD: f64 = 1712.0;
const PAL_CLOCK: f64 = 3_546_895.0 * 4.0;
const LINEAR_OCTAVE: f64 = 768.0;
/// FastTracker's linear period for middle C.
const LINEAR_MIDDLE: f64 = 4608.0;
/// ProTracker's three octaves. They lie a little off the keys, and that is part of the sound.
const AMIGA_PERIODS: [u16; 36] = [
    856, 808, 762, 720, 678, 640, 604, 570, 538, 508, 480, 453, 428, 404, 381, 360, 339, 320, 302, 285, 269,
    254, 240, 226, 214, 202, 190, 180, 170, 160, 151, 143, 135, 127, 120, 113,
];
pub const LOWEST_AMIGA_KEY: i32 = 48;
pub const AMIGA_KEYS: i32 = AMIGA_PERIODS.len() as i32;
/// Scream Tracker's octave from middle C.
const SCREAM_PERIODS: [u16; 12] = [1712, 1616, 1524, 1440, 1356, 1280, 1208, 1140, 1076, 1016, 960, 907];

/// What keys mean on one sample.
#[derive(Clone, Copy)]
pub struct Tuning {
    rate: f64,
    pub finetune: i8,
    pub transpose: i8,
}

impl Default for Tuning {
    fn default() -> Self {
        Self { rate: PC_RATE, finetune: 0, transpose: 0 }
    }
}

impl Tuning {
    pub fn of(wave: &Wave) -> Self {
        Self { rate: wave.rate, finetune: wave.finetune, transpose: wave.transpose }
    }

    /// The period of a key, which is already transposed.
    pub fn period(self, key: i32, score: &Score) -> f64 {
        // FastTracker has only 32 steps of finetune.
        let fine = f64::from(self.finetune & !7) / 128.0;
        let octaves = (f64::from(key - i32::from(MIDDLE_KEY)) + fine) / 12.0;
        match score.family {
            Family::Mod => match AMIGA_PERIODS.get((key - LOWEST_AMIGA_KEY) as usize) {
                Some(&period) if self.finetune == 0 => f64::from(period) * 4.0,
                _ => (MIDDLE_PERIOD / libm::exp2(octaves)).round(),
            },
            Family::S3m => {
                let table = f64::from(SCREAM_PERIODS[key.rem_euclid(12) as usize]);
                let rate = if self.finetune == 0 { self.rate } else { PC_RATE * libm::exp2(fine / 12.0) };
                (PC_RATE * table * libm::exp2(f64::from(5 - key.div_euclid(12))) / rate).floor()
            }
            Family::Xm if score.quirks.linear_slides => LINEAR_MIDDLE - octaves * LINEAR_OCTAVE,
            Family::Xm => (MIDDLE_PERIOD / libm::exp2(octaves)).round(),
            Family::It if score.quirks.linear_slides => {
                LINEAR_MIDDLE - (octaves + libm::log2(self.rate / PC_RATE)) * LINEAR_OCTAVE
            }
            Family::It => PC_RATE * MIDDLE_PERIOD / (self.rate * libm::exp2(octaves)),
            // Negative hertz, so that slides go the same way as in the others.
            Family::Monotone => -MIDDLE_C_HZ * libm::exp2(octaves),
        }
    }

    /// The key whose period is nearest.
    pub fn key_near(self, period: f64, score: &Score) -> i32 {
        let middle = self.period(MIDDLE_KEY.into(), score);
        let octaves = libm::log2(self.rate_at(period, score) / self.rate_at(middle, score));
        i32::from(MIDDLE_KEY) + (octaves * 12.0).round().clamp(-200.0, 200.0) as i32
    }

    /// Frames of the sample in a second.
    pub fn rate_at(self, period: f64, score: &Score) -> f64 {
        match score.family {
            Family::Monotone => self.rate * -period / MIDDLE_C_HZ,
            Family::Mod => PAL_CLOCK / period.max(1.0),
            _ if score.quirks.linear_slides => PC_RATE * libm::exp2((LINEAR_MIDDLE - period) / LINEAR_OCTAVE),
            _ => PC_RATE * MIDDLE_PERIOD / period.max(1.0),
        }
    }

    /// The nearest period to this one that the tracker can play.
    pub fn limit(self, period: f64, score: &Score) -> f64 {
        let (least, most) = match score.family {
            Family::Mod if score.quirks.amiga_limits => (
                self.period(LOWEST_AMIGA_KEY + AMIGA_KEYS - 1, score).max(113.0 * 4.0),
                self.period(LOWEST_AMIGA_KEY, score),
            ),
            Family::S3m if score.quirks.amiga_limits => (113.0 * 4.0, 856.0 * 4.0),
            Family::Mod => (14.0 * 4.0, 3424.0 * 4.0),
            Family::S3m => (0.0, 32767.0),
            Family::Xm => (1.0, 31999.0),
            Family::It if score.quirks.linear_slides => (-5.0 * LINEAR_OCTAVE, 20.0 * LINEAR_OCTAVE),
            Family::It => (0.0, 1e7),
            Family::Monotone => (-65472.0, -20.0),
        };
        period.clamp(least, most)
    }
}
