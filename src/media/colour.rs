//! sRGB, linear light and CIE 1931 XYZ, as the Spot specification defines them. Values run from 0 to 1.

use crate::media::simd;

/// Rows of weights.
pub(crate) type Matrix<const N: usize> = [[f64; N]; N];

const RGB_TO_XYZ: Matrix<3> = [[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]];
const XYZ_TO_RGB: Matrix<3> =
    [[3.2410, -1.5374, -0.4986], [-0.9692, 1.8760, 0.0416], [0.0556, -0.2040, 1.0570]];

/// The light that an sRGB value stands for.
pub fn srgb_to_linear(value: f64) -> f64 {
    if value < 0.04045 { value / 12.92 } else { libm::pow((value + 0.055) / 1.055, 2.4) }
}

/// The sRGB value of an amount of light.
pub fn linear_to_srgb(light: f64) -> f64 {
    if light < 0.003_130_8 { light * 12.92 } else { 1.055 * libm::pow(light, 1.0 / 2.4) - 0.055 }
}

/// The XYZ of an 8-bit sRGB colour. Y is its luminance.
pub fn srgb_to_xyz(rgb: [u8; 3]) -> [f64; 3] {
    apply(&RGB_TO_XYZ, rgb.map(|value| srgb_to_linear(f64::from(value) / 255.0)))
}

/// The 8-bit sRGB colour of an XYZ one, clamped if it is outside the gamut.
pub fn xyz_to_srgb(xyz: [f64; 3]) -> [u8; 3] {
    apply(&XYZ_TO_RGB, xyz).map(|light| (linear_to_srgb(light) * 255.0).round() as u8)
}

/// The constants of BT.2100's hybrid log-gamma curve, which is a square root up to 0.5 and a logarithm above.
const HLG_A: f64 = 0.178_832_77;
const HLG_B: f64 = 0.284_668_92;
const HLG_C: f64 = 0.559_910_73;

/// Negative values are squared like the rest, as the original's decoders do.
pub(crate) fn hlg_to_linear(signal: f64) -> f64 {
    if signal <= 0.5 { signal * signal / 3.0 } else { (libm::exp((signal - HLG_C) / HLG_A) + HLG_B) / 12.0 }
}

pub(crate) fn linear_to_hlg(light: f64) -> f64 {
    if light <= 1.0 / 12.0 {
        (3.0 * light.max(0.0)).sqrt()
    } else {
        HLG_A * libm::log(12.0 * light - HLG_B) + HLG_C
    }
}

pub(crate) fn apply<const N: usize>(matrix: &Matrix<N>, vector: [f64; N]) -> [f64; N] {
    matrix.map(|row| row.iter().zip(vector).map(|(weight, value)| weight * value).sum())
}

/// By Gauss and Jordan's elimination. `None` if the rows are not independent.
pub(crate) fn invert<const N: usize>(mut matrix: Matrix<N>) -> Option<Matrix<N>> {
    let mut inverse: Matrix<N> =
        std::array::from_fn(|y| std::array::from_fn(|x| f64::from(u8::from(x == y))));
    for column in 0..N {
        let best =
            (column..N).max_by(|&a, &b| matrix[a][column].abs().total_cmp(&matrix[b][column].abs()))?;
        matrix.swap(column, best);
        inverse.swap(column, best);
        let pivot = Some(matrix[column][column]).filter(|pivot| pivot.abs() > 1e-9)?;
        let row = matrix[column].map(|v| v / pivot);
        let inverse_row = inverse[column].map(|v| v / pivot);
        for y in 0..N {
            let factor = matrix[y][column];
            matrix[y] = std::array::from_fn(|x| matrix[y][x] - factor * row[x]);
            inverse[y] = std::array::from_fn(|x| inverse[y][x] - factor * inverse_row[x]);
        }
        matrix[column] = row;
        inverse[column] = inverse_row;
    }
    inverse.as_flattened().iter().all(|value| value.is_finite()).then_some(inverse)
}

/// How luma and two colour differences weigh red, green and blue, given luma's weights of red and blue.
pub(crate) fn ycbcr_matrix([red, blue]: [f64; 2]) -> Matrix<3> {
    let luma = [red, 1.0 - red - blue, blue];
    let difference = |channel: usize| {
        std::array::from_fn(|x| (f64::from(u8::from(x == channel)) - luma[x]) / (2.0 - 2.0 * luma[channel]))
    };
    [luma, difference(2), difference(0)]
}

/// Three whole planes of 8-bit luma, Cb and Cr to RGB, given luma's weights of red and blue.
pub(crate) fn planes_to_rgb(planes: &[u8], weights: [f64; 2], is_full_range: bool) -> Vec<u8> {
    const FRACTION_BITS: u32 = 14;
    let (black, luma_span, chroma_span) = if is_full_range { (0, 255.0, 255.0) } else { (16, 219.0, 224.0) };
    let fixed = |weight: f64| (weight * 255.0 * f64::from(1 << FRACTION_BITS)).round() as i32;
    let of_luma = fixed(1.0 / luma_span);
    let inverse = invert(ycbcr_matrix(weights)).unwrap_or_default();
    let [[_, red_of_cr], [green_of_cb, green_of_cr], [blue_of_cb, _]] =
        inverse.map(|row| [row[1], row[2]].map(|weight| fixed(weight / chroma_span)));
    let count = planes.len() / 3;
    let (luma, chroma) = planes.split_at(count);
    let (cbs, crs) = chroma.split_at(count);
    let mut rgb = vec![[0; 3]; count];
    simd::widest(
        #[inline(always)]
        || {
            for (((pixel, &y), &cb), &cr) in rgb.iter_mut().zip(luma).zip(cbs).zip(crs) {
                let grey = (i32::from(y) - black) * of_luma + (1 << (FRACTION_BITS - 1));
                let cb = i32::from(cb) - 128;
                let cr = i32::from(cr) - 128;
                let level = |colour: i32| ((grey + colour) >> FRACTION_BITS).clamp(0, 255) as u8;
                *pixel = [
                    level(red_of_cr * cr),
                    level(green_of_cb * cb + green_of_cr * cr),
                    level(blue_of_cb * cb),
                ];
            }
        },
    );
    rgb.into_flattened()
}

pub(crate) const BT_601: [f64; 2] = [0.299, 0.114];
pub(crate) const BT_709: [f64; 2] = [0.2126, 0.0722];
pub(crate) const BT_2020: [f64; 2] = [0.2627, 0.0593];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn colours_survive_xyz() {
        for level in (0..=255).step_by(15) {
            for rgb in [[level; 3], [level, 128, 64], [200, level, 90]] {
                let back = xyz_to_srgb(srgb_to_xyz(rgb));
                assert!(rgb.iter().zip(back).all(|(a, b)| a.abs_diff(b) <= 1), "{rgb:?} became {back:?}");
            }
        }
        assert!((srgb_to_xyz([128; 3])[1] - 0.2159).abs() < 1e-4);
        assert_eq!(xyz_to_srgb([0.0, 1.0, 0.0]), [0, 255, 0]);
    }

    #[test]
    fn planes_follow_their_matrix_and_range() {
        assert_eq!(planes_to_rgb(&[235, 63, 128, 102, 128, 240], BT_709, false), [255, 255, 255, 255, 1, 0]);
        assert_eq!(planes_to_rgb(&[76, 85, 255], BT_601, true), [254, 0, 0]);
    }

    #[test]
    fn inverses_undo_and_dependent_rows_have_none() {
        let matrix = ycbcr_matrix(BT_601);
        let back = apply(&invert(matrix).unwrap(), apply(&matrix, [0.1, 0.5, 0.9]));
        assert!(back.iter().zip([0.1, 0.5, 0.9]).all(|(a, b)| (a - b).abs() < 1e-12));
        assert_eq!(invert([[1.0, 2.0], [2.0, 4.0]]), None);
    }
}
