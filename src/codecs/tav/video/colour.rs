//! ICtCp, and the channels that a file leaves out. YCoCg is among the kernels.

use std::sync::LazyLock;

use super::coding::{ALPHA, LUMA};
use crate::media::colour::{hlg_to_linear, linear_to_srgb};

/// Ct and Cp of grey.
const NEUTRAL: f32 = 127.5;

/// The value of a channel that is not coded.
pub fn absent(channel: usize, ictcp: bool) -> f32 {
    match channel {
        LUMA => 127.0,
        ALPHA => 255.0,
        _ if ictcp => NEUTRAL,
        _ => 0.0,
    }
}

/// Entries for each unit of signal, between which values are interpolated.
const STEPS: usize = 1 << 13;
/// Entries for each unit of light. There are more, since the nearest is taken.
const LIGHT_STEPS: usize = 4 * STEPS;
/// Signals further out than this, either way, saturate the screen.
const SIGNAL_RANGE: f32 = 1.5;

static HLG_TO_LINEAR: LazyLock<Vec<f32>> = LazyLock::new(|| {
    // From minus the range to plus it, and one more to interpolate towards.
    (0..=3 * STEPS + 1)
        .map(|index| hlg_to_linear(index as f64 / STEPS as f64 - f64::from(SIGNAL_RANGE)) as f32)
        .collect()
});

static LINEAR_TO_SRGB: LazyLock<Vec<u8>> = LazyLock::new(|| {
    (0..=LIGHT_STEPS)
        .map(|index| (linear_to_srgb(index as f64 / LIGHT_STEPS as f64) * 255.0).round() as u8)
        .collect()
});

/// Fills a row of RGB bytes from rows of I, Ct and Cp, by the true inverse of the encoder's matrices.
pub fn ictcp_to_rgb(rgb: &mut [u8], [i, ct, cp]: [&[f32]; 3]) {
    const LMS_TO_RGB: [[f32; 3]; 3] =
        [[3.436607, -2.506452, 0.069845], [-0.79133, 1.9836, -0.192271], [-0.02595, -0.098914, 1.124864]];
    let to_linear = &HLG_TO_LINEAR[..];
    let to_srgb = &LINEAR_TO_SRGB[..];
    let linear = |signal: f32| {
        let place =
            ((signal * (1.0 / 255.0)).clamp(-SIGNAL_RANGE, SIGNAL_RANGE) + SIGNAL_RANGE) * STEPS as f32;
        let index = place as u32 as usize;
        to_linear[index] + (to_linear[index + 1] - to_linear[index]) * (place - index as u32 as f32)
    };
    for (((pixel, i), ct), cp) in rgb.as_chunks_mut().0.iter_mut().zip(i).zip(ct).zip(cp) {
        let ct = ct - NEUTRAL;
        let cp = cp - NEUTRAL;
        // ICtCp to the three cone signals, with the weights of the original decoders.
        let difference = 0.015_718_58 * ct + 0.209_581_07 * cp;
        let [l, m, s] = [i + difference, i - difference, i + 1.021_271_1 * ct - 0.605_274_5 * cp].map(linear);
        *pixel = LMS_TO_RGB.map(|row| {
            let light = (row[0] * l + row[1] * m + row[2] * s).clamp(0.0, 1.0);
            to_srgb[(light * LIGHT_STEPS as f32 + 0.5) as u32 as usize]
        });
    }
}
