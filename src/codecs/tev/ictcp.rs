//! Version 3's colour: ICtCp with the HLG curve, and matrices that are not BT.2100's.

use std::sync::LazyLock;

use super::block::{Planes, ROW_BYTES};
use crate::media::colour::{
    Matrix, apply, hlg_to_linear, invert, linear_to_hlg, linear_to_srgb, srgb_to_linear,
};

/// Both are the original decoder's.
const ICTCP_TO_LMS: Matrix<3> = [
    [1.0, 0.015_718_58, 0.209_581_07],
    [1.0, -0.015_718_58, -0.209_581_07],
    [1.0, 1.021_271_08, -0.605_274_49],
];
const LMS_TO_RGB: Matrix<3> = [
    [6.172_381_57, -5.319_534_98, 0.146_994_42],
    [-1.324_342_81, 2.560_286_1, -0.235_920_37],
    [-0.011_819_74, -0.264_735_5, 1.276_795_26],
];

/// Table entries for each step of an 8-bit signal; values between them are interpolated.
const FINENESS: f32 = 4.0;
/// No sum of luma and chroma is below minus this, or above this plus 255.
const REACH: f32 = 420.0;
const SRGB_STEPS: usize = 1 << 15;

struct Tables {
    light: Vec<f32>,
    srgb: Vec<u8>,
}

static TABLES: LazyLock<Tables> = LazyLock::new(|| {
    let signal = |index: usize| f64::from(index as f32 / FINENESS - REACH) / 255.0;
    let light =
        (0..((2.0 * REACH + 256.0) * FINENESS) as usize).map(|index| hlg_to_linear(signal(index)) as f32);
    let srgb =
        (0..=SRGB_STEPS).map(|step| (linear_to_srgb((step as f64 + 0.5) / SRGB_STEPS as f64) * 255.0) as u8);
    Tables { light: light.collect(), srgb: srgb.collect() }
});

/// Writes 16 rows of 16 RGB pixels, `stride` bytes apart.
pub fn to_rgb(planes: &Planes, rgb: &mut [u8], stride: usize) {
    let Tables { light, srgb } = &*TABLES;
    let [to_lms, to_rgb] = [ICTCP_TO_LMS, LMS_TO_RGB].map(|matrix| matrix.map(|row| row.map(|v| v as f32)));
    for (y, luma) in planes.luma.iter().enumerate() {
        for (x, pixel) in rgb[y * stride..][..ROW_BYTES].as_chunks_mut::<3>().0.iter_mut().enumerate() {
            let [ct, cp] = [0, 1].map(|plane| f32::from(planes.chroma[plane][y / 2][x / 2]));
            let lms = to_lms.map(|row| {
                let place = (f32::from(luma[x]) + row[1] * ct + row[2] * cp + REACH) * FINENESS;
                let index = place as i32 as usize;
                light[index] + (light[index + 1] - light[index]) * (place - index as i32 as f32)
            });
            *pixel = to_rgb.map(|row| {
                let linear = row[0] * lms[0] + row[1] * lms[1] + row[2] * lms[2];
                srgb[((linear * SRGB_STEPS as f32) as i32).clamp(0, SRGB_STEPS as i32) as usize]
            });
        }
    }
}

/// The inverse of [`to_rgb`] for one pixel: I from 0 to 255, and Ct and Cp around 0.
pub fn from_rgb(rgb: [u8; 3]) -> [f32; 3] {
    static INVERSES: LazyLock<[Matrix<3>; 2]> =
        LazyLock::new(|| [LMS_TO_RGB, ICTCP_TO_LMS].map(|matrix| invert(matrix).expect("both are regular")));
    // The decoder truncates, so aim at the middle of each level.
    static LINEAR: LazyLock<[f64; 256]> =
        LazyLock::new(|| std::array::from_fn(|level| srgb_to_linear((level as f64 + 0.5) / 255.0)));
    let lms = apply(&INVERSES[0], rgb.map(|level| LINEAR[usize::from(level)]));
    apply(&INVERSES[1], lms.map(linear_to_hlg)).map(|value| (value * 255.0) as f32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tables_match_the_formulas_to_a_level() {
        for (luma, ct, cp) in
            [(0, 0, 0), (255, 255, -256), (0, -256, 255), (128, 10, -20), (200, -40, 33), (30, 3, 2)]
        {
            let planes = Planes { luma: [[luma; 16]; 16], chroma: [[[ct; 8]; 8], [[cp; 8]; 8]] };
            let mut rgb = [0; 16 * ROW_BYTES];
            to_rgb(&planes, &mut rgb, ROW_BYTES);
            let lms =
                apply(&ICTCP_TO_LMS, [luma, ct, cp].map(|value| f64::from(value) / 255.0)).map(hlg_to_linear);
            let plain = apply(&LMS_TO_RGB, lms).map(|linear| (linear_to_srgb(linear) * 255.0) as u8);
            assert!(rgb.iter().zip(plain).all(|(got, want)| got.abs_diff(want) <= 1), "{plain:?}");
        }
    }
}
