//! Module import against `openmpt123`. The Taud vectors themselves are checked with all the others.

use std::f64::consts::TAU;
use std::path::{Path, PathBuf};
use std::process::Command;

use tsvm::formats::Sample;

use super::{RATE, decoded};
use crate::support::{project, tsvm};

const WINDOW: usize = 4096;
/// `openmpt123` adds a tenth of a second to every song.
const TAIL: usize = RATE / 10;

pub fn vector(name: &str) -> PathBuf {
    project("../shared/vectors").join(name)
}

fn reference(module: &Path) -> Vec<Sample> {
    let mut command = Command::new("openmpt123");
    command.args(["--quiet", "--batch", "--stdout", "--no-float", "--subsong", "0", "--samplerate", "32000"]);
    let bytes = command.arg(module).output().expect("openmpt123 is installed").stdout;
    let frames = bytes.as_chunks().0.iter().map(|&[a, b, c, d]| [[a, b], [c, d]].map(i16::from_le_bytes));
    frames.take((bytes.len() / 4).saturating_sub(TAIL)).collect()
}

/// The strength of each semitone from C2 to C8 on each side, in Hann windows of 128 ms that overlap by half.
fn semitones(sound: &[Sample]) -> Vec<f64> {
    let hann: Vec<_> = (0..WINDOW).map(|n| 0.5 - 0.5 * (TAU * n as f64 / WINDOW as f64).cos()).collect();
    let mut strengths = Vec::new();
    for (frames, side) in
        sound.windows(WINDOW).step_by(WINDOW / 2).flat_map(|frames| [(frames, 0), (frames, 1)])
    {
        let mut spectrum: Vec<_> =
            frames.iter().zip(&hann).map(|(frame, weight)| [f64::from(frame[side]) * weight, 0.0]).collect();
        transform(&mut spectrum);
        let mut powers = [0.0; 73];
        for (bin, [real, imaginary]) in spectrum.into_iter().enumerate().take(WINDOW / 2).skip(1) {
            let key = (12.0 * ((bin * RATE) as f64 / WINDOW as f64 / 440.0).log2()).round() as isize + 33;
            if let Some(power) = powers.get_mut(key as usize) {
                *power += real * real + imaginary * imaginary;
            }
        }
        strengths.extend(powers.map(f64::sqrt));
    }
    strengths
}

/// The discrete Fourier transform of a power of two of complex values.
fn transform(values: &mut [[f64; 2]]) {
    let half = values.len() / 2;
    if half == 0 {
        return;
    }
    let [mut even, mut odd] =
        [0, 1].map(|first| values[first..].iter().step_by(2).copied().collect::<Vec<_>>());
    transform(&mut even);
    transform(&mut odd);
    for (bin, ([a, b], [c, d])) in even.into_iter().zip(odd).enumerate() {
        let (sine, cosine) = (-TAU * bin as f64 / (2 * half) as f64).sin_cos();
        let [real, imaginary] = [c * cosine - d * sine, c * sine + d * cosine];
        values[bin] = [a + real, b + imaginary];
        values[bin + half] = [a - real, b - imaginary];
    }
}

/// The cosine between two sounds' semitones: 1 for the same notes at the same times, at any volume.
fn likeness(first: &[Sample], second: &[Sample]) -> f64 {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let first = semitones(first);
    let second = semitones(second);
    dot(&first, &second) / (dot(&first, &first) * dot(&second, &second)).sqrt()
}

#[test]
#[ignore = "needs ../shared/vectors"]
fn imported_modules_have_openmpts_length_and_notes() {
    let folder = tempfile::tempdir().unwrap();
    for name in
        ["dense.it", "effects.mod", "envelopes.it", "filter.it", "flow.s3m", "notes.mod", "release.it"]
    {
        let module = vector("taud").join(name);
        let song = folder.path().join("song.taud");
        assert!(tsvm().arg("convert").args([&module, &song]).status().unwrap().success());
        let ours = decoded(&song, &[]);
        let theirs = reference(&module);
        let length = ours.len() as f64 / theirs.len() as f64;
        let alike = likeness(&ours, &theirs);
        // The same sound a semitone sharp, which the measure must tell from the right one.
        let faster = |frame: usize| theirs[frame / WINDOW * WINDOW + (frame % WINDOW) * 18 / 17 % WINDOW];
        let sharp = likeness(&(0..theirs.len() / WINDOW * WINDOW).map(faster).collect::<Vec<_>>(), &theirs);
        println!("{name}: length {length:.4}, likeness {alike:.3}, a semitone sharp {sharp:.3}");
        assert!((length - 1.0).abs() < 0.01 && alike > 0.95 && sharp < 0.9, "{name}");
    }
}
