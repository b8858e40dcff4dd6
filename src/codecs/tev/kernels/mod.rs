//! The hot loops: inverse DCT and YCoCg to RGB.
//!
//! Every version adds the same products in the same order, without fusing, so all give the same bytes as each
//! other. Their speed comes of leaving out the coefficients that are zero.
//!
//! The transform has two passes, and neither is a fast DCT, since a block has few coefficients. First each one
//! adds its horizontal cosine, scaled, to the row of its vertical frequency. Then each row that has any is
//! added to every row of the output, weighted by its vertical cosine there.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod portable;

use super::block::{Block, Planes, Steps};

/// One version of the loops.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Kernels(Version);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Version {
    Portable,
    /// Made only where the processor has it.
    #[cfg(target_arch = "x86_64")]
    Avx2,
}

impl Kernels {
    /// Runs anywhere.
    pub const PORTABLE: Self = Self(Version::Portable);

    /// The fastest that this processor runs.
    pub fn best() -> Self {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") {
            return Self(Version::Avx2);
        }
        Self::PORTABLE
    }

    /// Dequantises and transforms. Luma comes out in 0..=255, chroma in -256..=255.
    pub fn inverse_dct(self, block: &Block, steps: &Steps, planes: &mut Planes) {
        match self.0 {
            Version::Portable => portable::inverse_dct(block, steps, planes),
            // SAFETY: this version is made only after AVX2 is detected.
            #[cfg(target_arch = "x86_64")]
            Version::Avx2 => unsafe { avx2::inverse_dct(block, steps, planes) },
        }
    }

    /// Writes 16 rows of 16 RGB pixels, `stride` bytes apart.
    pub fn ycocg_to_rgb(self, planes: &Planes, rgb: &mut [u8], stride: usize) {
        match self.0 {
            Version::Portable => portable::ycocg_to_rgb(planes, rgb, stride),
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Version::Avx2 => unsafe { avx2::ycocg_to_rgb(planes, rgb, stride) },
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::block::{BASES, BLOCK_BYTES, Coefficients, ROW_BYTES};
    use super::*;

    /// The transform as its definition has it.
    fn plain_dct<const N: usize>(
        coded: &Coefficients<N>,
        steps: &[[f32; N]; N],
        basis: &[[f32; N]; N],
        finish: impl Fn(f32) -> f32,
    ) -> [[i16; N]; N] {
        let value = |v: usize, u: usize| f32::from(i16::from_le_bytes(coded[v][u])) * steps[v][u];
        let across = |v, x: usize| (0..N).map(|u| basis[u][x] * value(v, u)).sum::<f32>();
        std::array::from_fn(|y| {
            std::array::from_fn(|x| finish((0..N).map(|v| basis[v][y] * across(v, x)).sum()) as i16)
        })
    }

    fn plain_colour(planes: &Planes) -> Vec<u8> {
        let pixel = |index: usize| {
            let x = index % 16;
            let y = index / 16;
            let [co, cg] = [0, 1].map(|plane| planes.chroma[plane][y / 2][x / 2]);
            let middle = planes.luma[y][x] - cg / 2;
            let blue = middle - co / 2;
            [blue + co, cg + middle, blue].map(|value| value.clamp(0, 255) as u8)
        };
        (0..256).flat_map(pixel).collect()
    }

    proptest! {
        #![proptest_config(crate::media::support::seeded(200))]

        #[test]
        fn every_version_matches_the_plain_one(
            values in prop::collection::vec((0..384usize, prop_oneof![8 => -40..40i16, 1 => any::<i16>()]), 0..60),
            quality in any::<[u8; 3]>(),
            rate_factor in prop_oneof![0.5f32..2.0, any::<u32>().prop_map(f32::from_bits)],
        ) {
            let mut bytes = [0; BLOCK_BYTES];
            for (index, value) in values {
                bytes[11 + index * 2..][..2].copy_from_slice(&value.to_le_bytes());
            }
            let block = Block::parse(&bytes);
            let steps = Steps::new(quality, rate_factor);
            let expected = Planes {
                luma: plain_dct(block.luma, &steps.luma, &BASES.luma, |sum| (sum + 128.0).clamp(0.0, 255.0)),
                chroma: [0, 1].map(|plane| {
                    plain_dct(&block.chroma[plane], &steps.chroma[plane], &BASES.chroma, |sum| sum.clamp(-256.0, 255.0))
                }),
            };
            for kernels in [Kernels::PORTABLE, Kernels::best()] {
                let mut planes = Planes::default();
                let mut rgb = vec![0; 16 * ROW_BYTES];
                kernels.inverse_dct(&block, &steps, &mut planes);
                prop_assert_eq!(&planes, &expected);
                kernels.ycocg_to_rgb(&planes, &mut rgb, ROW_BYTES);
                prop_assert_eq!(rgb, plain_colour(&planes));
            }
        }
    }
}
