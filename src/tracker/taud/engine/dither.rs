//! The output stage: from the mix to 8 bits.

use super::filter::between;
use super::oscillator::Random;

const SEED: u32 = 0x9E37_79B9;
const SCALE: f32 = 127.5;
/// Adding this and taking it away rounds to a whole number, faster than a call to `round` does.
const ROUNDER: f32 = 12_582_912.0;

/// Triangular dither with second-order noise shaping. The format fixes its noise and its precision.
#[derive(Clone)]
pub struct Dither {
    random: Random,
    errors: [[f32; 2]; 2],
}

impl Default for Dither {
    fn default() -> Self {
        Self { random: Random::new(SEED), errors: Default::default() }
    }
}

impl Dither {
    pub fn quantise(&mut self, mix: &[[f32; 2]], output: &mut [[u8; 2]]) {
        let Self { mut random, mut errors } = self.clone();
        let mut uniform = || (random.bits() & 0xFF_FFFF) as f32 / 16_777_216.0;
        for (frame, bytes) in mix.iter().zip(output) {
            for ((value, byte), [last, before]) in frame.iter().zip(bytes).zip(&mut errors) {
                let noise = 0.2 * (uniform() - uniform()) / SCALE;
                let shaped =
                    between(between(*value, -1.0, 1.0) + (1.5 * *last - 0.75 * *before) + noise, -1.0, 1.0);
                let level = between(shaped * SCALE, -127.0, 127.0) + ROUNDER - ROUNDER;
                (*last, *before, *byte) = (shaped - level / SCALE, *last, (level + 128.0) as u8);
            }
        }
        *self = Self { random, errors };
    }
}
