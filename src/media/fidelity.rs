//! How near a decoded picture or sound is to its source, in decibels; infinite where they are the same.
//!
//! The unit tests and the integration tests both compile this file, so it names only its parent's items.

use super::{Picture, Sample};

fn decibels(signal: f64, noise: f64) -> f64 {
    if noise == 0.0 { f64::INFINITY } else { 10.0 * (signal / noise).log10() }
}

/// The peak signal-to-noise ratio of samples that run from 0 to `peak`.
pub fn psnr<T: Copy + Into<f64>>(got: &[T], wanted: &[T], peak: f64) -> f64 {
    assert_eq!(got.len(), wanted.len());
    assert!(!wanted.is_empty(), "there is nothing to compare");
    let noise = got.iter().zip(wanted).map(|(&got, &wanted)| (got.into() - wanted.into()).powi(2)).sum();
    decibels(peak * peak * got.len() as f64, noise)
}

/// The [`psnr`] over red, green and blue.
pub fn rgb_psnr(got: &Picture, wanted: &Picture) -> f64 {
    assert_eq!((got.width(), got.height()), (wanted.width(), wanted.height()));
    psnr(&got.to_rgb8(), &wanted.to_rgb8(), 255.0)
}

/// The signal-to-noise ratio over the length of `wanted`. What `got` lacks counts as silence.
pub fn snr(got: &[Sample], wanted: &[Sample]) -> f64 {
    let got = got.as_flattened().iter().chain(std::iter::repeat(&0));
    let mut signal = 0.0;
    let mut noise = 0.0;
    for (&wanted, &got) in wanted.as_flattened().iter().zip(got) {
        signal += f64::from(wanted).powi(2);
        noise += (f64::from(wanted) - f64::from(got)).powi(2);
    }
    decibels(signal, noise)
}
