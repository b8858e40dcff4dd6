//! Brings the machine's sound to the device's rate and clock. It runs in the device's callback, so once made it
//! neither locks nor allocates.

use rtrb::Consumer;
use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Adjustable, Async, FixedAsync, Resampler, SincInterpolationParameters, WindowFunction};

use crate::formats::{SAMPLE_RATE, Sample};

/// Device frames resampled at a time.
const CHUNK: usize = 64;
const RATE: f64 = SAMPLE_RATE as f64;
/// Seconds kept waiting beyond what a callback takes: the least, the most, and what each near miss adds.
const MIN_MARGIN: f64 = 0.020;
const MAX_MARGIN: f64 = 0.120;
const MARGIN_STEP: f64 = 0.020;
/// A longer silence is a paused machine rather than a late one.
const NEAR_MISS: f64 = 0.1;
/// Sound that waits this much too long is dropped: the machine ran ahead, or the device stalled.
const MAX_EXCESS: f64 = 0.15;
/// The speed changes by this much for each second of excess, and by 5 cents at most.
const STIFFNESS: f64 = 0.2;
const MAX_CORRECTION: f64 = 0.003;
/// Seconds over which the excess is averaged, since both sides move in blocks.
const AVERAGING: f64 = 1.0;
/// What is left after each frame of a step in the volume, or of the last level once the sound has run out.
const EASING: f32 = 0.995;

pub struct Feed {
    ring: Consumer<Sample>,
    resampler: Async<f32>,
    device_rate: f64,
    input: Box<[[f32; 2]]>,
    output: [[f32; 2]; CHUNK],
    /// Frames of `output` that have been played.
    used: usize,
    /// While the ring fills up: for how many seconds it has been silent.
    starved: Option<f64>,
    last: [f32; 2],
    margin: f64,
    /// The longest callback so far, in seconds.
    period: f64,
    excess: f64,
    gain: f32,
}

impl Feed {
    pub fn new(ring: Consumer<Sample>, device_rate: u32) -> anyhow::Result<Self> {
        let filter = SincInterpolationParameters::new(64, WindowFunction::BlackmanHarris2);
        let resampler =
            Async::new_sinc(f64::from(device_rate) / RATE, 1.01, &filter, CHUNK, 2, FixedAsync::Output)?;
        Ok(Self {
            ring,
            input: vec![[0.0; 2]; resampler.input_frames_max()].into(),
            resampler,
            device_rate: device_rate.into(),
            output: [[0.0; 2]; CHUNK],
            used: CHUNK,
            starved: Some(f64::INFINITY),
            last: [0.0; 2],
            margin: MIN_MARGIN,
            period: 0.0,
            excess: 0.0,
            gain: 0.0,
        })
    }

    /// Gives the frames of one callback.
    pub fn frames(&mut self, count: usize, volume: f32) -> impl Iterator<Item = [f32; 2]> {
        self.steer(count as f64 / self.device_rate);
        (0..count).map(move |_| {
            if self.used == CHUNK {
                self.resample();
            }
            self.used += 1;
            self.gain = if (self.gain - volume).abs() < 1e-4 {
                volume
            } else {
                volume + (self.gain - volume) * EASING
            };
            self.output[self.used - 1].map(|level| (level * self.gain).clamp(-1.0, 1.0))
        })
    }

    /// Holds the amount waiting in the ring steady, by playing a little faster or slower.
    fn steer(&mut self, seconds: f64) {
        // The first callbacks may fill a whole device buffer, so the longest is slowly forgotten.
        self.period = seconds.max(self.period * 0.99);
        let mut excess = self.ring.slots() as f64 / RATE - self.period - self.margin;
        if excess > MAX_EXCESS || self.starved.is_some() && excess >= 0.0 {
            if self.starved.take().is_some_and(|silence| silence < NEAR_MISS) {
                self.margin = (self.margin + MARGIN_STEP).min(MAX_MARGIN);
            }
            if excess > MAX_EXCESS {
                _ = self.ring.read_chunk((excess * RATE) as usize).map(|chunk| chunk.commit_all());
                excess = 0.0;
            }
            self.excess = 0.0;
        }
        match &mut self.starved {
            Some(silence) => *silence += seconds,
            None => self.excess += (excess - self.excess) * (seconds / AVERAGING).min(1.0),
        }
        let correction = (self.excess * STIFFNESS).clamp(-MAX_CORRECTION, MAX_CORRECTION);
        // The ratio is within the range that the resampler was made for.
        _ = self.resampler.set_resample_ratio_relative(1.0 - correction, true);
    }

    fn resample(&mut self) {
        let input = &mut self.input[..self.resampler.input_frames_next()];
        for frame in input.iter_mut() {
            self.last = match self.starved.is_none().then(|| self.ring.pop().ok()).flatten() {
                Some(sample) => sample.map(|level| f32::from(level) / 32768.0),
                None => {
                    self.starved.get_or_insert(0.0);
                    self.last.map(|level| if level.abs() < 1e-6 { 0.0 } else { level * EASING })
                }
            };
            *frame = self.last;
        }
        let source = InterleavedSlice::new(input.as_flattened(), 2, input.len());
        if let (Ok(source), Ok(mut target)) =
            (source, InterleavedSlice::new_mut(self.output.as_flattened_mut(), 2, CHUNK))
        {
            // Both buffers have the sizes that the resampler asked for.
            _ = self.resampler.process_into_buffer(&source, &mut target, None);
        }
        self.used = 0;
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    /// A machine that makes a 1 kHz tone at `speed` times the device's clock, and is late by `delay(time)`.
    /// Gives the left side, and the seconds of sound left waiting.
    fn run(device_rate: u32, seconds: usize, speed: f64, delay: impl Fn(f64) -> f64) -> (Vec<f32>, f64) {
        let (mut producer, ring) = rtrb::RingBuffer::new(1 << 15);
        let mut feed = Feed::new(ring, device_rate).unwrap();
        let mut made = 0;
        let mut heard = Vec::new();
        for callback in 0..seconds * 100 {
            let time = callback as f64 / 100.0;
            while made / 256 < ((time - delay(time)) * speed * RATE / 256.0) as usize {
                _ = producer.push([(16384.0 * (TAU * 1000.0 * made as f64 / RATE).sin()) as i16; 2]);
                made += 1;
            }
            heard.extend(feed.frames(device_rate as usize / 100, 1.0).map(|frame| frame[0]));
        }
        (heard, feed.ring.slots() as f64 / RATE)
    }

    /// How far the sound strays from a steady 1 kHz tone of the right size.
    fn worst_break(heard: &[f32], device_rate: u32) -> f32 {
        let turn = 2.0 * (TAU * 1000.0 / f64::from(device_rate)).cos() as f32;
        let stray = heard.windows(3).map(|three| (three[0] + three[2] - turn * three[1]).abs());
        let weak = heard.chunks_exact(100).map(|part| 0.49 - part.iter().copied().fold(0.0, f32::max));
        stray.chain(weak).fold(0.0, f32::max)
    }

    #[test]
    fn drift_is_corrected_without_a_break_or_a_growing_delay() {
        for (device_rate, speed) in [(48000, 1.001), (44100, 0.999)] {
            let (heard, waiting) = run(device_rate, 40, speed, |_| 0.0);
            assert!(worst_break(&heard[device_rate as usize..], device_rate) < 1e-3, "at {device_rate} Hz");
            assert!((0.010..0.035).contains(&waiting), "{waiting} s wait at {device_rate} Hz");
        }
    }

    #[test]
    fn a_machine_that_is_often_late_is_given_more_margin() {
        let (heard, _) = run(48000, 10, 1.0, |time| if time % 0.5 < 0.05 { time % 0.5 } else { 0.0 });
        assert!(worst_break(&heard[5 * 48000..], 48000) < 1e-3);
    }

    #[test]
    fn a_pause_is_silent_and_a_backlog_is_dropped() {
        let (heard, waiting) =
            run(48000, 4, 1.0, |time| if (1.0..2.0).contains(&time) { time - 1.0 } else { 0.0 });
        assert!(heard[72000..90000].iter().all(|&level| level == 0.0));
        assert!(worst_break(&heard[110_000..], 48000) < 1e-3 && waiting < 0.035, "{waiting} s wait");
    }
}
