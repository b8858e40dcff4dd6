//! Fits a module's samples into Taud's pool: 8 bits, at most 65535 bytes each, one loop.

use crate::media::Revision;
use crate::tracker::module::score::{Dropped, Loop, Wave};
use crate::tracker::taud::cell::OCTAVE;
use crate::tracker::taud::instrument::{Looping, Sample, Stereo};

/// Bytes of a loop's start that are repeated after its end, for the interpolation to read.
const GUARD: usize = 3;
const MAX_FRAMES: usize = u16::MAX as usize - GUARD;
const POOL_BYTES: usize = Revision::August.rules().sample_bytes;

/// A sample in the pool.
#[derive(Clone, Copy)]
pub struct PooledSample {
    pub sample: Sample,
    /// Its bytes for each frame of the source.
    pub scale: f64,
}

/// The frames that can be heard, and the loop within them.
fn playable(wave: &Wave) -> (usize, Option<Loop>) {
    let frames = wave.sides.iter().map(Vec::len).min().unwrap_or(0);
    let fit =
        |span: Loop| Some(Loop { end: span.end.min(frames), ..span }).filter(|span| span.start < span.end);
    match (wave.sustain.and_then(fit), wave.repeat.and_then(fit)) {
        (None, Some(span)) => (span.end, Some(span)),
        (sustain, _) => (frames, sustain),
    }
}

/// Writes every wave into `pool`. A wave with no frames gives `None`.
pub fn place(waves: &[Wave], pool: &mut [u8], dropped: &mut Dropped) -> Vec<Option<PooledSample>> {
    let bytes: usize = waves.iter().map(|wave| playable(wave).0.min(MAX_FRAMES) * wave.sides.len()).sum();
    let room = POOL_BYTES - waves.len() * 2 * (GUARD + 2);
    let squeeze = (room as f64 / bytes as f64).min(1.0);
    let mut used = 0;
    let place_one = |wave: &Wave| {
        let (frames, span) = playable(wave);
        if frames == 0 {
            return None;
        }
        let mut scale = (MAX_FRAMES as f64 / frames as f64).min(1.0) * squeeze;
        if let Some(length) =
            span.map(|span| (span.end - span.start) as f64).filter(|length| length * scale >= 1.0)
        {
            // A loop of a whole number of bytes stays in tune.
            scale = (length * scale).floor() / length;
        }
        dropped.add_if(scale < 1.0, "the highest frequencies of samples too long for the adapter");
        dropped.add_if(wave.sides[0].iter().any(|value| value & 0xFF != 0), "the low byte of 16-bit samples");
        dropped.add_if(wave.sustain.is_some() && wave.repeat.is_some(), "loops that follow a sustain loop");

        let mut sample = describe(wave, frames, span, scale);
        let mut pointers = wave.sides.iter().map(|side| {
            let bytes = &mut pool[used..][..sample.length.into()];
            resample(&side[..frames], scale, bytes);
            if sample.looping == Looping::Forward && !sample.sustain {
                let end = usize::from(sample.loop_end);
                (end..bytes.len())
                    .for_each(|index| bytes[index] = bytes[index - usize::from(sample.loop_length())]);
            }
            used += bytes.len();
            (used - bytes.len()) as u32
        });
        let pointer = pointers.next()?;
        let second = pointers.next();
        sample.pointer = pointer;
        sample.stereo = second.map(|pointer| Stereo { pointer, mid_side: false });
        Some(PooledSample { sample, scale })
    };
    waves.iter().map(place_one).collect()
}

fn describe(wave: &Wave, frames: usize, span: Option<Loop>, scale: f64) -> Sample {
    let scaled = |frames: usize| (frames as f64 * scale + 1e-6) as u16;
    // What the rate field cannot hold goes into the detune.
    let exact = wave.rate.max(1.0) * scale;
    let rate = exact.round().clamp(1.0, u16::MAX.into());
    let detune = ((exact / rate).log2() * f64::from(OCTAVE)).round() as i16;
    let mut sample = Sample { length: scaled(frames).max(1), rate: rate as u16, detune, ..Sample::default() };
    if let Some(Loop { start, end, kind }) = span {
        sample.loop_start = scaled(start);
        sample.looping = kind;
        sample.sustain = wave.sustain.is_some();
        sample.loop_end = sample.loop_start + scaled(end - start).max(1);
        let guard = if kind == Looping::Forward && !sample.sustain { GUARD as u16 } else { 0 };
        sample.length = sample.length.max(sample.loop_end.saturating_add(guard));
    }
    sample
}

/// Each byte is the mean of the frames that it stands for, under a triangle.
fn resample(source: &[i16], scale: f64, output: &mut [u8]) {
    for (index, byte) in output.iter_mut().enumerate() {
        let centre = (index as f64 / scale).min(source.len() as f64 - 1.0);
        let near = (centre - 1.0 / scale).ceil() as usize
            ..((centre + 1.0 / scale).ceil() as usize).min(source.len());
        let weight = |frame: usize| (1.0 - (frame as f64 - centre).abs() * scale).max(0.0);
        let sum: f64 = near.clone().map(|frame| weight(frame) * f64::from(source[frame])).sum();
        *byte = (sum / near.map(weight).sum::<f64>() / 256.0 + 128.0).round() as u8;
    }
}
