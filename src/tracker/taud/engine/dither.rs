//! The output stage: from the mix to 8 bits.
//!
//! Section 12 fixes every number here, and that the sums are of 32-bit floats, so that renders can be compared
//! byte for byte. The seed is the original's. An error feeds back into the next two frames, so any change in the
//! order of the sums gives other noise from then on.

use super::filter::between;
use super::oscillator::Random;

const SEED: u32 = 0x9E37_79B9;
/// Steps of the output in an amplitude of 1.
const SCALE: f32 = 127.5;
/// The peak of the noise, in steps.
const NOISE_STEPS: f32 = 0.2;
/// How much of the last error is added, and how much of the one before is taken away.
const LAST_ERROR_GAIN: f32 = 1.5;
const EARLIER_ERROR_GAIN: f32 = 0.75;
/// A random number has 24 bits, which a float holds exactly.
const RANDOM_RANGE: u32 = 1 << 24;
/// 1.5 times 2^23, where floats are whole numbers. Adding this and taking it away rounds, faster than a call
/// to `round` does.
const ROUNDER: f32 = 12_582_912.0;

/// Triangular dither with second-order noise shaping.
#[derive(Clone)]
pub struct Dither {
    random: Random,
    /// For each side: the last error, and the one before.
    errors: [[f32; 2]; 2],
}

impl Default for Dither {
    fn default() -> Self {
        Self { random: Random::new(SEED), errors: Default::default() }
    }
}

impl Dither {
    pub fn quantise(&mut self, mix: &[[f32; 2]], output: &mut [[u8; 2]]) {
        // On copies, which can stay in registers.
        let Self { mut random, mut errors } = self.clone();
        let mut uniform = || (random.bits() & (RANDOM_RANGE - 1)) as f32 / RANDOM_RANGE as f32;
        for (frame, bytes) in mix.iter().zip(output) {
            for ((value, byte), [last, before]) in frame.iter().zip(bytes).zip(&mut errors) {
                let noise = NOISE_STEPS * (uniform() - uniform()) / SCALE;
                let feedback = LAST_ERROR_GAIN * *last - EARLIER_ERROR_GAIN * *before;
                let shaped = between(between(*value, -1.0, 1.0) + feedback + noise, -1.0, 1.0);
                // The original rounds halves up, so it never reaches -128. Rounding to even would.
                let level = between(shaped * SCALE, -127.0, 127.0) + ROUNDER - ROUNDER;
                *before = *last;
                *last = shaped - level / SCALE;
                *byte = (level + 128.0) as u8;
            }
        }
        *self = Self { random, errors };
    }
}
