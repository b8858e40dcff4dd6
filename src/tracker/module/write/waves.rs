//! Fits the waves that are played into Taud's pool: 8 bits, and at most 65535 bytes each.

use crate::media::Revision;
use crate::tracker::module::performance::LoopChoice;
use crate::tracker::module::score::{Dropped, Loop, Wave};
use crate::tracker::taud::cell::OCTAVE;
use crate::tracker::taud::instrument::{Looping, Sample, Stereo};

/// Bytes that the interpolation reads on either side of a position. A loop is moved on by as many, and has as many
/// after it, so that it finds the loop's own bytes on both sides of the seam.
const GUARD: u16 = 4;
pub const MAX_FRAMES: usize = (u16::MAX - 2 * GUARD - 2) as usize;
pub const POOL_BYTES: usize = Revision::August.rules().sample_bytes;
const FULL_SCALE: f32 = 32768.0;

/// A wave in the pool.
#[derive(Clone, Copy, Default)]
pub struct PooledWave {
    /// With its ordinary loop, and with its sustain loop.
    samples: [Sample; 2],
    /// Its bytes for each frame of the source.
    pub scale: f64,
    /// A quiet wave of 16 bits is stored louder; this undoes that.
    pub gain: f32,
    /// The source's largest value, up to 1.
    pub peak: f32,
}

impl PooledWave {
    pub fn sample(&self, loops: LoopChoice) -> Sample {
        let [ordinary, held] = self.samples;
        match loops {
            LoopChoice::Ordinary => ordinary,
            LoopChoice::Sustain => held,
            LoopChoice::SustainUntilKeyOff => Sample { sustain: true, ..held },
        }
    }
}

/// The frames that can be heard.
fn playable(wave: &Wave) -> usize {
    let end = |held| wave.active_loop(held).map_or(wave.frames(), |span| span.end);
    end(false).max(end(true))
}

/// Writes the waves that are `used` into `pool`, and gives the bytes that they take too.
pub fn place(
    waves: &[Wave],
    used: &[bool],
    pool: &mut [u8],
    dropped: &mut Dropped,
) -> (Vec<PooledWave>, usize) {
    let played = || waves.iter().zip(used).filter(|(_, used)| **used).map(|(wave, _)| wave);
    let bytes: usize = played().map(|wave| playable(wave).min(MAX_FRAMES) * wave.sides.len()).sum();
    let room = POOL_BYTES - played().count() * 2 * usize::from(2 * GUARD + 2);
    let squeeze = (room as f64 / bytes as f64).min(1.0);
    let mut pool = Pool { bytes: pool, used: 0 };
    let place_one = |(wave, &used): (&Wave, &bool)| match used && wave.frames() > 0 {
        true => pool.add(wave, squeeze, dropped),
        false => PooledWave::default(),
    };
    (waves.iter().zip(used).map(place_one).collect(), pool.used)
}

struct Pool<'a> {
    bytes: &'a mut [u8],
    used: usize,
}

impl Pool<'_> {
    fn add(&mut self, wave: &Wave, squeeze: f64, dropped: &mut Dropped) -> PooledWave {
        let frames = playable(wave);
        let spans = [false, true].map(|held| wave.active_loop(held));
        let mut scale = (MAX_FRAMES as f64 / frames as f64).min(1.0) * squeeze;
        if let Some(length) =
            spans[1].map(|span| (span.end - span.start) as f64).filter(|length| length * scale >= 1.0)
        {
            // A loop of a whole number of bytes stays in tune.
            scale = (length * scale).floor() / length;
        }
        let values = || wave.sides.iter().flat_map(|side| &side[..frames]);
        let peak = f32::from(values().map(|value| value.unsigned_abs()).max().unwrap_or(0)) / FULL_SCALE;
        let is_wide = values().any(|value| value & 0xFF != 0);
        let gain = if is_wide { (peak * 128.0 / 127.0).min(1.0) } else { 1.0 };
        dropped.add_if(scale < 1.0, "the highest frequencies of samples too long for the adapter");
        dropped.add_if(is_wide, "the low byte of 16-bit samples");

        let mut samples = spans.map(|span| describe(wave, frames, span, scale));
        let body = samples[0].length.max(samples[1].length);
        // Only a loop that ends where the wave does can have bytes of its own after it.
        let ends_wave = |sample: &Sample| sample.looping == Looping::Forward && sample.loop_end + 1 >= body;
        let seam = samples.iter().rfind(|sample| ends_wave(sample)).copied();
        let length = seam.map_or(body, |seam| seam.loop_end + 2 * GUARD);
        let mut pointers = Vec::new();
        for side in &wave.sides {
            let bytes = &mut self.bytes[self.used..][..length.into()];
            resample(&side[..frames], scale, gain, &mut bytes[..body.into()]);
            if let Some(seam) = seam {
                (seam.loop_end.into()..bytes.len())
                    .for_each(|index| bytes[index] = bytes[index - usize::from(seam.loop_length())]);
            }
            pointers.push(self.used as u32);
            self.used += bytes.len();
        }
        for sample in &mut samples {
            if seam == Some(*sample) {
                sample.length = length;
                sample.loop_start += GUARD;
                sample.loop_end += GUARD;
            }
            sample.pointer = pointers[0];
            sample.stereo = pointers.get(1).map(|&pointer| Stereo { pointer, mid_side: false });
        }
        PooledWave { samples, scale, gain, peak }
    }
}

fn describe(wave: &Wave, frames: usize, span: Option<Loop>, scale: f64) -> Sample {
    let scaled = |frames: usize| (frames as f64 * scale + 1e-6) as u16;
    // What the rate field cannot hold goes into the detune.
    let exact = wave.rate.max(1.0) * scale;
    let rate = exact.round().clamp(1.0, u16::MAX.into());
    let detune = (libm::log2(exact / rate) * f64::from(OCTAVE)).round() as i16;
    let mut sample = Sample { length: scaled(frames).max(1), rate: rate as u16, detune, ..Sample::default() };
    if let Some(Loop { start, end, kind }) = span {
        sample.loop_start = scaled(start);
        sample.looping = kind;
        sample.loop_end = sample.loop_start + scaled(end - start).max(1);
        sample.length = sample.length.max(sample.loop_end);
    }
    sample
}

/// Each byte is the mean of the frames that it stands for, under a triangle, divided by `gain`.
fn resample(source: &[i16], scale: f64, gain: f32, output: &mut [u8]) {
    let factor = 128.0 / FULL_SCALE / gain;
    let stored = |value: f32| (value * factor + 128.5) as u8;
    if scale == 1.0 {
        return output.iter_mut().zip(source).for_each(|(byte, &value)| *byte = stored(value.into()));
    }
    for (index, byte) in output.iter_mut().enumerate() {
        let centre = (index as f64 / scale).min(source.len() as f64 - 1.0);
        let near = (centre - 1.0 / scale).ceil() as usize
            ..((centre + 1.0 / scale).ceil() as usize).min(source.len());
        let weight = |frame: usize| (1.0 - (frame as f64 - centre).abs() * scale).max(0.0);
        let sum: f64 = near.clone().map(|frame| weight(frame) * f64::from(source[frame])).sum();
        *byte = stored((sum / near.map(weight).sum::<f64>()) as f32);
    }
}
