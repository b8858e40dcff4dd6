//! The loops over rows of samples, for each kind of vector unit.
//!
//! Every set does the same operations in the same order, with no fused multiply-add, so pictures are
//! identical on every host.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod portable;

/// Rows are padded to a multiple of this many samples.
pub const LANES: usize = 8;

/// The multipliers of the grain's hash, which the original decoders fix. It shifts and XORs by 16, multiplies,
/// does so by 15, multiplies, and does so by 16. The sum of the result's halves is the triangular noise.
const HASH: [u32; 2] = [0x7FEB_352D, 0x846C_A68B];
/// The middle of the sum of a hash's two halves.
const NOISE_MIDDLE: i32 = 65535;

/// Triangular noise, hashed from a key and the column.
#[derive(Clone, Copy, Default)]
pub struct Noise {
    key: u32,
    gain: f32,
}

impl Noise {
    /// Noise within `amplitude` of zero.
    #[inline]
    pub fn new(key: u32, amplitude: f32) -> Self {
        // The hash's first step, done once for a row: a column has 16 bits, so the shift leaves it out.
        Self { key: key ^ key >> 16, gain: amplitude * (1.0 / NOISE_MIDDLE as f32) }
    }
}

type Lift = fn(target: &mut [f32], a: &[f32], b: &[f32], weight: f32);
type Interleave = fn(output: &mut [f32], lows: &[f32], highs: &[f32], gains: [f32; 2]);
type LiftChain = fn(targets: [&mut [f32]; 4], ends: [&[f32]; 2], weights: [f32; 4]);
type LiftLine = fn(output: &mut [f32], lows: &[f32], highs: &[f32], weights: [f32; 4], gains: [f32; 2]);

/// One implementation of each loop.
pub struct Kernels {
    /// The instruction set.
    pub name: &'static str,
    /// `target += weight * (a + b)`, over a multiple of [`LANES`].
    pub lift: Lift,
    /// Scales `lows` into the even places and `highs` into the odd, over a multiple of twice [`LANES`].
    pub interleave: Interleave,
    /// Four lifts in one pass. Between `ends`, each target in turn is lifted by the rows before and after it.
    pub lift_chain: LiftChain,
    /// Four alternating lifts along a line, and then `interleave`, in one pass. Each half has [`LANES`] cells
    /// before its first sample and after its last vector. Only worth having where lanes shift cheaply.
    pub lift_line: Option<LiftLine>,
    /// Adds each of `noises`, for the columns from `column` on.
    pub grain: fn(row: &mut [f32], column: u32, noises: &[Noise]),
    /// Fills a row of RGB bytes from rows of Y, Co and Cg.
    pub ycocg_to_rgb: fn(rgb: &mut [u8], planes: [&[f32]; 3]),
}

impl Kernels {
    /// The sets that this processor runs, slowest first.
    pub fn available() -> impl Iterator<Item = &'static Self> {
        #[cfg(target_arch = "x86_64")]
        let special = avx2::detect();
        #[cfg(not(target_arch = "x86_64"))]
        let special = None;
        std::iter::once(&portable::KERNELS).chain(special)
    }

    /// The fastest set.
    pub fn best() -> &'static Self {
        Self::available().last().unwrap_or(&portable::KERNELS)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codecs::tav::testing::noise;

    #[test]
    fn lifting_and_interleaving_match_their_formulas() {
        let [start, a, b] = [1, 2, 3].map(|seed| noise(seed, 40, 300.0));
        for kernels in Kernels::available() {
            let mut lifted = start.clone();
            let mut woven = vec![0.0; 80];
            (kernels.lift)(&mut lifted, &a, &b, -0.44);
            (kernels.interleave)(&mut woven, &a, &b, [0.8, 1.2]);
            for index in 0..40 {
                assert_eq!(lifted[index], start[index] + -0.44 * (a[index] + b[index]), "{}", kernels.name);
                assert_eq!(woven[2 * index..][..2], [a[index] * 0.8, b[index] * 1.2], "{}", kernels.name);
            }
        }
    }

    #[test]
    fn a_chain_is_four_lifts() {
        let start = [1, 2, 3, 4, 5, 6].map(|seed| noise(seed, 24, 300.0));
        let weights = [0.4, -0.8, 0.05, 1.5];
        for kernels in Kernels::available() {
            let mut expected = start.clone();
            let [first, mut a, mut b, mut c, mut d, last] = start.clone();
            for (step, weight) in weights.into_iter().enumerate() {
                let [before, target, after] = expected.get_disjoint_mut([step, step + 1, step + 2]).unwrap();
                (kernels.lift)(target, before, after, weight);
            }
            (kernels.lift_chain)([&mut a, &mut b, &mut c, &mut d], [&first, &last], weights);
            assert_eq!([a, b, c, d], expected[1..5], "{}", kernels.name);
        }
    }

    #[test]
    fn grain_matches_its_formula_and_is_the_same_everywhere() {
        let rows = Kernels::available().map(|kernels| {
            let mut row = vec![5.0; 37];
            (kernels.grain)(&mut row, 100, &[Noise::new(0x1234_5678, 1.0), Noise::new(0x1234_5678, 2.0)]);
            row
        });
        let rows: Vec<_> = rows.collect();
        assert!(rows.iter().all(|row| *row == rows[0]));
        for (column, value) in (100u32..).zip(&rows[0]) {
            let mut hash = 0x1234_5678 ^ column;
            hash = (hash ^ hash >> 16).wrapping_mul(0x7FEB_352D);
            hash = (hash ^ hash >> 15).wrapping_mul(0x846C_A68B);
            hash ^= hash >> 16;
            let noise = ((hash & 0xFFFF) + (hash >> 16)) as f32 / 65535.0 - 1.0;
            assert!((value - 5.0 - 3.0 * noise).abs() < 1e-5);
        }
    }

    #[test]
    fn colour_rounds_and_clamps_at_every_length() {
        let [mut y, co, cg] = [4, 5, 6].map(|seed| noise(seed, 45, 400.0));
        y[1] = 1e20;
        y[2] = -1e20;
        y[3] = 70000.0;
        for (kernels, length) in
            Kernels::available().flat_map(|set| (0..=45).map(move |length| (set, length)))
        {
            let mut rgb = vec![0; 3 * length];
            (kernels.ycocg_to_rgb)(&mut rgb, [&y, &co, &cg]);
            for (index, pixel) in rgb.chunks(3).enumerate() {
                let base = y[index] - cg[index] / 2.0;
                let blue = base - co[index] / 2.0;
                let plain = [blue + co[index], base + cg[index], blue].map(|value| value.round() as u8);
                assert_eq!(pixel, plain, "{}", kernels.name);
            }
        }
    }
}
