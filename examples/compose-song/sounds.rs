//! The instruments, made from sines and noise.

use std::f64::consts::TAU;

const MIDDLE_C_HZ: f64 = 261.625_565;
const DRUM_RATE: f64 = 16000.0;
/// Bytes repeated after a loop's end, for the interpolation to read.
const GUARD: usize = 3;

/// Slots, in the order of [`all`].
#[derive(Clone, Copy)]
pub enum Slot {
    Flute = 1,
    Chime,
    Pad,
    Bass,
    Kick,
    Snare,
    Hat,
}

#[derive(Default)]
pub struct Sound {
    pub name: &'static str,
    pub bytes: Vec<u8>,
    rate: f64,
    /// The bytes that repeat.
    repeat: Option<(usize, usize)>,
    /// Volumes to 63, each with its minifloat time to the next: 0x20 is 1/8 s, and each 0x20 more doubles it.
    envelope: &'static [[u8; 2]],
    sustain: Option<u8>,
    /// A note rings on under the next.
    overlaps: bool,
    vibrato: u8,
}

impl Sound {
    pub fn record(&self, pointer: usize) -> [u8; 256] {
        let mut record = [0; 256];
        let mut put = |offset: usize, bytes: &[u8]| record[offset..][..bytes.len()].copy_from_slice(bytes);
        let (start, end) = self.repeat.unwrap_or_default();
        put(0, &(pointer as u32).to_le_bytes());
        put(
            4,
            [self.bytes.len(), self.rate.round() as usize, 0, start, end]
                .map(|word| (word as u16).to_le_bytes())
                .as_flattened(),
        );
        // The loop mode, and "envelope present".
        put(14, &[self.repeat.is_some().into(), 0, 0x20]);
        put(21, if self.envelope.is_empty() { &[63] } else { self.envelope.as_flattened() });
        // Global volume; vibrato speed and sweep; no filter; new-note action and vibrato depth; sustain.
        put(171, &[255]);
        put(175, &[16, 24]);
        put(182, &[255, 255]);
        put(186, &[(!self.overlaps).into(), self.vibrato]);
        put(189, &self.sustain.map_or([0, 0], |node| [0x20 | node, node]));
        record
    }
}

fn quantised(values: impl Iterator<Item = f64>) -> Vec<u8> {
    let values: Vec<_> = values.collect();
    let peak = values.iter().fold(0.0, |peak: f64, value| peak.max(value.abs()));
    values.iter().map(|value| (127.5 + 127.0 * value / peak).round() as u8).collect()
}

/// `cycles` of a wave given by its count of cycles, of which the last `looped` repeat.
fn pitched(
    name: &'static str,
    period: usize,
    cycles: usize,
    looped: usize,
    wave: impl Fn(f64) -> f64,
) -> Sound {
    let (start, end) = ((cycles - looped) * period, cycles * period);
    let mut bytes = quantised((0..end).map(|byte| wave(byte as f64 / period as f64)));
    bytes.extend_from_within(start..start + GUARD);
    Sound { name, bytes, rate: MIDDLE_C_HZ * period as f64, repeat: Some((start, end)), ..Sound::default() }
}

/// A wave given by the time and a noise, dying away by `seconds`.
fn drum(name: &'static str, seconds: f64, wave: impl Fn(f64, f64) -> f64) -> Sound {
    let noise =
        |byte: u32| f64::from((byte.wrapping_mul(byte).wrapping_mul(0x9E37_79B9) >> 24) as u8) / 127.5 - 1.0;
    let value = |byte: u32| {
        let time = f64::from(byte) / DRUM_RATE;
        wave(time, (noise(byte) - noise(byte + 1)) / 2.0) * (1.0 - time / seconds).powi(2)
    };
    Sound {
        name,
        bytes: quantised((0..(seconds * DRUM_RATE) as u32).map(value)),
        rate: DRUM_RATE,
        ..Sound::default()
    }
}

fn harmonics(strengths: &[f64], cycles: f64) -> f64 {
    (1..).zip(strengths).map(|(number, strength)| strength * (TAU * f64::from(number) * cycles).sin()).sum()
}

pub fn all() -> Vec<Sound> {
    let flute = pitched("flute", 64, 1, 1, |cycles| harmonics(&[1.0, 0.22, 0.3, 0.05, 0.08], cycles));
    let brightness = |cycles: f64| 0.25 + 1.6 * (1.0 - cycles / 63.0).max(0.0).powi(2);
    let chime = pitched("chime", 32, 64, 1, |cycles| {
        (TAU * cycles + brightness(cycles) * (2.0 * TAU * cycles).sin()).sin()
    });
    // Two voices a 256th apart, which beat about once a second.
    let strings = |cycles| harmonics(&[1.0, 0.45, 0.22, 0.12, 0.05], cycles);
    let pad = pitched("pad", 16, 256, 256, |cycles| strings(cycles) + 0.5 * strings(cycles * 257.0 / 256.0));
    let bass = pitched("bass", 128, 1, 1, |cycles| harmonics(&[1.0, 0.55, 0.2, 0.1], cycles));
    vec![
        Sound {
            envelope: &[[8, 6], [63, 0x30], [48, 0x28], [0, 0]],
            sustain: Some(2),
            overlaps: true,
            vibrato: 255,
            ..flute
        },
        Sound { envelope: &[[63, 0x20], [30, 0x48], [10, 0x60], [0, 0]], overlaps: true, ..chime },
        Sound { envelope: &[[0, 0x60], [63, 0x68], [0, 0]], sustain: Some(1), overlaps: true, ..pad },
        Sound { envelope: &[[63, 0x40], [44, 0x88], [20, 0x60], [0, 0]], ..bass },
        drum("kick", 0.16, |time, _| (TAU * (48.0 * time + 3.0 * (1.0 - (-time / 0.025).exp()))).sin()),
        drum("snare", 0.14, |time, noise| noise + 0.5 * (TAU * 185.0 * time).sin() * (-time / 0.04).exp()),
        drum("hat", 0.05, |_, noise| noise),
    ]
}
