//! Filters, ramps and pans sixteen voices at once.
//!
//! A filter's output depends on its last one, so one voice cannot use vector units along time. Here each voice
//! is a lane instead. There are no fused or reordered operations, so every processor gives the same sound.

use super::filter::{Coefficients, History, between};
use super::voice::Ramp;

pub const LANES: usize = 16;
/// Frames mixed at a time: few enough that all the buffers stay in the first cache.
pub const SPAN: usize = 128;

type Row = [f32; LANES];

/// One voice's settings for a span.
#[derive(Clone, Copy)]
pub struct LaneSettings {
    pub filter: Coefficients,
    pub history: History,
    pub envelope: Ramp,
    pub volume: Ramp,
    /// Held between 0 and 1, so that it can begin to fall within the span.
    pub gate: Ramp,
    pub gains: [f32; 2],
}

/// The [`LaneSettings`] of every lane, turned so that each field is one vector.
#[derive(Clone, Default)]
#[repr(align(64))]
struct AllSettings {
    input: Row,
    taps: Row,
    feedback: [Row; 2],
    limit: Row,
    inputs: [Row; 2],
    outputs: [Row; 2],
    envelope: Row,
    envelope_step: Row,
    volume: Row,
    volume_step: Row,
    volume_range: [Row; 2],
    gate: Row,
    gate_step: Row,
    gains: [Row; 2],
}

#[derive(Clone)]
#[repr(C, align(64))]
pub struct Lanes {
    /// Each lane's samples, before its filter.
    pub samples: [[f32; SPAN]; LANES],
    /// The same, a frame at a time.
    rows: [Row; SPAN],
    /// The left and right sums, still a lane each.
    sums: [[Row; 2]; SPAN],
    settings: AllSettings,
}

impl Default for Lanes {
    fn default() -> Self {
        Self {
            samples: [[0.0; SPAN]; LANES],
            rows: [[0.0; LANES]; SPAN],
            sums: [[[0.0; LANES]; 2]; SPAN],
            settings: AllSettings::default(),
        }
    }
}

impl Lanes {
    pub fn set(&mut self, lane: usize, settings: &LaneSettings) {
        let to = &mut self.settings;
        let volume = settings.volume;
        to.input[lane] = settings.filter.input;
        to.taps[lane] = settings.filter.taps;
        to.limit[lane] = settings.filter.limit;
        to.envelope[lane] = settings.envelope.value;
        to.envelope_step[lane] = settings.envelope.step;
        to.volume[lane] = volume.value;
        to.volume_step[lane] = volume.step;
        to.gate[lane] = settings.gate.value;
        to.gate_step[lane] = settings.gate.step;
        let range = [volume.value.min(volume.target), volume.value.max(volume.target)];
        for (which, bound) in range.into_iter().enumerate() {
            to.feedback[which][lane] = settings.filter.feedback[which];
            to.inputs[which][lane] = settings.history.inputs[which];
            to.outputs[which][lane] = settings.history.outputs[which];
            to.volume_range[which][lane] = bound;
            to.gains[which][lane] = settings.gains[which];
        }
    }

    pub fn history(&self, lane: usize) -> History {
        self.settings.history(lane)
    }

    /// Adds the first `used` lanes to the sums.
    pub fn run(&mut self, used: usize, frames: usize) {
        // The other lanes run too, on whatever they last held, and must not be heard.
        self.settings.gains.iter_mut().for_each(|gains| gains[used..].fill(0.0));
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") {
            // SAFETY: the processor has just been found to have AVX2.
            return unsafe { self.run_avx2(used, frames) };
        }
        self.run_portable(used, frames);
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    fn run_avx2(&mut self, used: usize, frames: usize) {
        self.run_portable(used, frames);
    }

    #[inline(always)]
    fn run_portable(&mut self, used: usize, frames: usize) {
        for (lane, samples) in self.samples.iter().enumerate().take(used) {
            self.rows.iter_mut().zip(samples).for_each(|(row, &sample)| row[lane] = sample);
        }
        self.settings.run(&self.rows[..frames], &mut self.sums);
    }

    /// Adds the lanes of the sums together, and clears them.
    pub fn finish(&mut self, output: &mut [[f32; 2]]) {
        for (frame, sums) in output.iter_mut().zip(&mut self.sums) {
            for (side, row) in frame.iter_mut().zip(sums) {
                // A fixed order, in the shape of vector additions.
                let sum = |n: usize| (row[n] + row[n + 4]) + (row[n + 8] + row[n + 12]);
                *side = (sum(0) + sum(2)) + (sum(1) + sum(3));
                row.fill(0.0);
            }
        }
    }
}

impl AllSettings {
    #[inline(always)]
    fn run(&mut self, rows: &[Row], sums: &mut [[Row; 2]]) {
        for (row, [left, right]) in rows.iter().zip(sums) {
            for lane in 0..LANES {
                let value = self.step(lane, row[lane]);
                left[lane] += value * self.gains[0][lane];
                right[lane] += value * self.gains[1][lane];
            }
        }
    }

    #[inline(always)]
    fn history(&self, lane: usize) -> History {
        let of = |rows: &[Row; 2]| [rows[0][lane], rows[1][lane]];
        History { inputs: of(&self.inputs), outputs: of(&self.outputs) }
    }

    #[inline(always)]
    fn step(&mut self, lane: usize, input: f32) -> f32 {
        let feedback = [self.feedback[0][lane], self.feedback[1][lane]];
        let filter = Coefficients {
            input: self.input[lane],
            taps: self.taps[lane],
            feedback,
            limit: self.limit[lane],
        };
        let mut history = self.history(lane);
        let output = history.filter(&filter, input);
        [self.inputs[0][lane], self.inputs[1][lane]] = history.inputs;
        [self.outputs[0][lane], self.outputs[1][lane]] = history.outputs;

        self.envelope[lane] += self.envelope_step[lane];
        self.volume[lane] += self.volume_step[lane];
        let volume = between(self.volume[lane], self.volume_range[0][lane], self.volume_range[1][lane]);
        let gate = between(self.gate[lane], 0.0, 1.0);
        self.gate[lane] += self.gate_step[lane];
        output * (self.envelope[lane] * volume * gate)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tracker::taud::instrument::FilterSetting;

    #[test]
    fn the_lanes_equal_a_voice_worked_out_alone_on_any_processor() {
        let ramp = |value, step, target| Ramp { value, step, target };
        for lane in 0..LANES {
            let setting =
                FilterSetting { soundfont: lane % 2 == 1, cutoff: 200 << (lane % 2 * 5), resonance: 90 };
            let mut settings = LaneSettings {
                filter: Coefficients::of(setting),
                history: History::default(),
                envelope: ramp(0.5, 1.0 / 512.0, 0.0),
                volume: ramp(1.0, -1.0 / 64.0, 0.25),
                gate: ramp(1.25, -1.0 / 256.0, 0.0),
                gains: [0.5, 0.125],
            };
            let mut chosen = Box::<Lanes>::default();
            chosen.samples[lane] = std::array::from_fn(|frame| (frame * frame % 37) as f32 / 37.0 - 0.5);
            chosen.set(lane, &settings);
            let mut portable = chosen.clone();
            chosen.run(LANES, SPAN);
            portable.run_portable(LANES, SPAN);

            let alone: [_; SPAN] = std::array::from_fn(|frame| {
                let before = frame as f32;
                let after = frame as f32 + 1.0;
                let gain =
                    (0.5 + after / 512.0) * (1.0 - after / 64.0).max(0.25) * (1.25 - before / 256.0).min(1.0);
                let value = settings.history.filter(&settings.filter, portable.samples[lane][frame]) * gain;
                settings.gains.map(|side| value * side)
            });
            for lanes in [&mut chosen, &mut portable] {
                let mut output = [[0.0; 2]; SPAN];
                lanes.finish(&mut output);
                assert_eq!(output, alone, "lane {lane}");
            }
        }
    }
}
