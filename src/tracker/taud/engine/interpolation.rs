//! The value of a sample between its bytes.
//!
//! Section 8.3 gives 2026.08's modes: the sinc's three bytes each side, its Hann window and its 1024 phases, and
//! the arithmetic of the SNES and the NES. It also interpolates between the sinc's phases, where we take the
//! middle of each. 2026.05 is always linear.
//!
//! A `fraction` is the position past the byte at [`HERE`], in 32 bits.

use std::f64::consts::PI;
use std::sync::LazyLock;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interpolation {
    Linear,
    Sinc,
    None,
    /// None, then the Amiga 500's filters on the mix.
    Amiga500,
    /// None, then the Amiga 1200's.
    Amiga1200,
    Snes,
    NesDpcm,
}

/// Eight bytes of a sample, less 128, of which [`HERE`] is the one under the position.
pub type Window = [i16; 8];
pub const HERE: usize = 2;
/// The bytes of a window that any mode uses.
pub const TAPS: usize = 6;

const SINC_PHASE_BITS: u32 = 10;
const SINC_PHASES: usize = 1 << SINC_PHASE_BITS;
/// The weight that stands for 1.
pub const SINC_UNIT: f32 = 16384.0;

/// Weights for a window at the middle of each phase. As 16-bit numbers the table stays in the first cache,
/// and a window takes one multiply instruction.
#[repr(align(16))]
pub struct SincTable([[i16; 8]; SINC_PHASES]);

/// A Hann-windowed sinc of three bytes each side.
pub static SINC: LazyLock<SincTable> = LazyLock::new(|| {
    SincTable(std::array::from_fn(|phase| {
        std::array::from_fn(|tap| {
            let distance = tap as f64 - HERE as f64 - (phase as f64 + 0.5) / SINC_PHASES as f64;
            let window = if distance.abs() < 3.0 { 0.5 + 0.5 * libm::cos(PI * distance / 3.0) } else { 0.0 };
            (libm::sin(PI * distance) / (PI * distance) * window * f64::from(SINC_UNIT)).round() as i16
        })
    }))
});

impl SincTable {
    #[inline(always)]
    fn weights(&self, fraction: u32) -> &[i16; 8] {
        &self.0[(fraction >> (32 - SINC_PHASE_BITS)) as usize]
    }

    /// The value times [`SINC_UNIT`].
    #[inline(always)]
    pub fn at(&self, window: Window, fraction: u32) -> i32 {
        let term = |(&byte, &weight)| i32::from(byte) * i32::from(weight);
        window.iter().zip(self.weights(fraction)).map(term).sum()
    }

    /// [`at`](Self::at) for four places.
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    #[inline(always)]
    pub fn four(&self, places: [(Window, u32); 4]) -> [i32; 4] {
        places.map(|(window, fraction)| self.at(window, fraction))
    }

    /// [`at`](Self::at) for four places, sharing the work of adding up.
    #[cfg(target_arch = "aarch64")]
    #[inline(always)]
    pub fn four(&self, [a, b, c, d]: [(Window, u32); 4]) -> [i32; 4] {
        use std::arch::aarch64::*;
        // SAFETY: these are all NEON operations on values, and every ARM64 processor has NEON.
        unsafe {
            // A place has four sums of pairs. Two rounds of adding neighbours leave each its total.
            let pairs = |(window, fraction): (Window, u32)| {
                let samples: int16x8_t = bytemuck::cast(window);
                let weights: int16x8_t = bytemuck::cast(*self.weights(fraction));
                vmlal_high_s16(vmull_s16(vget_low_s16(samples), vget_low_s16(weights)), samples, weights)
            };
            bytemuck::cast(vpaddq_s32(vpaddq_s32(pairs(a), pairs(b)), vpaddq_s32(pairs(c), pairs(d))))
        }
    }

    /// [`at`](Self::at) for four places, sharing the work of adding up.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub fn four(&self, [a, b, c, d]: [(Window, u32); 4]) -> [i32; 4] {
        use std::arch::x86_64::*;
        // SAFETY: these are all SSE2 operations on values, and every x86-64 processor has SSE2.
        unsafe {
            // A place has four sums of pairs. Two rounds of interleaving and adding leave each its total.
            let pairs = |(window, fraction): (Window, u32)| {
                _mm_madd_epi16(bytemuck::cast(window), bytemuck::cast(*self.weights(fraction)))
            };
            let halves = |x, y| _mm_add_epi32(_mm_unpacklo_epi32(x, y), _mm_unpackhi_epi32(x, y));
            let first = halves(pairs(a), pairs(b));
            let second = halves(pairs(c), pairs(d));
            bytemuck::cast(_mm_add_epi32(
                _mm_unpacklo_epi64(first, second),
                _mm_unpackhi_epi64(first, second),
            ))
        }
    }
}

/// The table in the SNES's sound chip, from the formula that reproduces it: one side of a sinc under a Blackman
/// window (0.42, 0.5, 0.08), scaled so that the four weights of each of the 256 phases add up to about 2048.
static GAUSS: LazyLock<[i32; 512]> = LazyLock::new(|| {
    let curve = |index: usize| {
        let k = 511.5 - index as f64;
        let window = 0.42 + 0.5 * libm::cos(PI * k * 2.0 / 1023.0) + 0.08 * libm::cos(PI * k * 4.0 / 1023.0);
        libm::sin(PI * k * 1.28 / 1024.0) * window / k
    };
    std::array::from_fn(|index| {
        let phase = index % 256;
        let sum: f64 = [phase, phase + 256, 511 - phase, 255 - phase].map(curve).iter().sum();
        (curve(index) * 2048.0 / sum).round() as i32
    })
});

/// The chip's samples have 15 bits with the sign.
const SNES_FULL_SCALE: f32 = 16384.0;

/// The SNES's four-tap filter on 15-bit samples. Its second addition wraps, as the chip's does.
pub fn snes(window: Window, fraction: u32) -> f32 {
    let phase = (fraction >> 24) as usize;
    let term = |tap: usize, index: usize| {
        let sample = ((f32::from(window[tap]) + 0.5) / 127.5 * SNES_FULL_SCALE)
            .round()
            .min(SNES_FULL_SCALE - 1.0) as i32;
        (GAUSS[index] * sample) >> 10
    };
    let wrapped =
        (term(HERE - 1, 255 - phase) + term(HERE, 511 - phase) + term(HERE + 1, 256 + phase)) as i16;
    let saturated = (i32::from(wrapped) + term(HERE + 2, phase)).clamp(i16::MIN.into(), i16::MAX.into());
    (saturated >> 1) as f32 / SNES_FULL_SCALE
}

/// The NES's 7-bit delta counter, which moves two steps a frame towards the sample.
#[derive(Clone, Copy, Debug)]
pub struct DeltaCounter(u8);

impl Default for DeltaCounter {
    fn default() -> Self {
        Self(63)
    }
}

impl DeltaCounter {
    pub fn follow(&mut self, value: i16) -> f32 {
        let target = ((value + 128) * 127 / 255) as u8;
        if target > self.0 && self.0 <= 125 {
            self.0 += 2;
        } else if target < self.0 && self.0 >= 2 {
            self.0 -= 2;
        }
        (f32::from(self.0) - 63.5) / 63.5
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_snes_filter_passes_a_level_and_overflows_where_the_chip_does() {
        assert_eq!((GAUSS[0], GAUSS[255], GAUSS[511]), (0, 370, 1305));
        assert!((snes([64; 8], 1 << 31) - 64.5 / 127.5).abs() < 1e-3);
        assert_eq!(snes([-128; 8], 0), 0x3FF8 as f32 / 16384.0);
    }

    #[test]
    fn the_delta_counter_slews_and_stops_at_its_ends() {
        let mut counter = DeltaCounter::default();
        assert_eq!(counter.follow(127), 1.5 / 63.5);
        assert_eq!((0..40).map(|_| counter.follow(127)).last(), Some(1.0));
        assert_eq!((0..80).map(|_| counter.follow(-128)).last(), Some(-62.5 / 63.5));
    }

    #[test]
    fn four_sincs_at_once_equal_four_apart() {
        for seed in 0..2000u64 {
            let bits = |n: u64| (seed * 4 + n).wrapping_mul(0x9E37_79B9_7F4A_7C15);
            let places = [0, 1, 2, 3]
                .map(|n| (bits(n).to_le_bytes().map(|byte| i16::from(byte) - 128), (bits(n) >> 20) as u32));
            assert_eq!(SINC.four(places), places.map(|(window, fraction)| SINC.at(window, fraction)));
        }
    }

    #[test]
    fn the_sinc_follows_a_smooth_wave() {
        let wave = |position: f64| 100.0 * (position * 0.5).sin();
        let window = std::array::from_fn(|tap| wave(tap as f64).round() as i16);
        let value = SINC.at(window, 1 << 30) as f32 / SINC_UNIT;
        assert!((f64::from(value) - wave(HERE as f64 + 0.25)).abs() < 0.6);
    }
}
