//! Turns voices into stereo frames.

use std::f32::consts::PI;

use super::SongState;
use super::filter::{Coefficients, History};
use super::lanes::{LANES, LaneSettings, Lanes};
use super::sampler::{Reader, Wave};
use super::voice::{Ramp, Voice};
use crate::tracker::taud::Memory;

/// Frames over which a note that ends is faded out: 8 ms (section 8.5).
const END_RAMP: usize = 256;

/// The left and right gains for a pan from 0 to 255. The linear law leaves both at 1 in the centre.
pub fn pan_gains(pan: u8, equal_power: bool) -> [f32; 2] {
    let pan = f32::from(pan);
    if equal_power {
        let (right, left) = libm::sincosf(PI * pan / 512.0);
        [left, right]
    } else {
        [(2.0 - pan / 128.0).min(1.0), (pan / 128.0).min(1.0)]
    }
}

/// Mixes one span of frames.
pub struct Mixer<'a> {
    lanes: &'a mut Lanes,
    memory: &'a Memory,
    song: &'a SongState,
    reader: Reader,
    frames: usize,
    /// Where each lane in use returns its filter's history, if the lane runs the filter.
    owners: [Option<&'a mut History>; LANES],
    used: usize,
}

impl<'a> Mixer<'a> {
    pub fn new(lanes: &'a mut Lanes, memory: &'a Memory, song: &'a SongState, frames: usize) -> Self {
        let reader = Reader::new(song.interpolation, song.rules.sample_zero);
        Self { lanes, memory, song, reader, frames, owners: Default::default(), used: 0 }
    }

    pub fn add(&mut self, voice: &'a mut Voice, gain: f32) {
        let gain = gain * voice.steady_gain();
        let envelope = voice.take_envelope_ramp(self.frames);
        let volume = voice.take_volume_ramp(self.frames, self.song.rules.ramps);
        let is_zero = |ramp: Ramp| ramp.value == 0.0 && ramp.step == 0.0;
        // A filter is kept running through silence, so that it is settled when the note comes back.
        let silent =
            (gain == 0.0 || is_zero(envelope) || is_zero(volume)) && voice.filter == Coefficients::BYPASS;
        let sides = if silent { 0 } else { 1 + usize::from(voice.instrument.sample.stereo.is_some()) };
        if self.used + sides > LANES {
            self.flush();
        }
        let ended = self.read(voice, sides);
        let gate = self.gate(voice, ended);
        let distorts = voice.distortion.is_on();
        let [left, right] = pan_gains(voice.pan(), self.song.equal_power).map(|side| side * gain);
        let gains = if sides == 2 { [[left, 0.0], [0.0, right]] } else { [[left, right]; 2] };

        for (side, history) in voice.history.iter_mut().enumerate().take(sides) {
            let lane = self.used;
            let mut settings = LaneSettings {
                filter: voice.filter,
                history: *history,
                envelope,
                volume,
                gate,
                gains: gains[side],
            };
            // Distortion comes between the filter and the gains, so such a voice is filtered here, by itself.
            if distorts {
                for value in &mut self.lanes.samples[lane][..self.frames] {
                    *value = voice.distortion.apply(side, history.filter(&settings.filter, *value));
                }
                settings.filter = Coefficients::BYPASS;
            } else {
                self.owners[lane] = Some(history);
            }
            self.lanes.set(lane, &settings);
            self.used += 1;
        }
    }

    /// Moves a voice through the span unheard.
    pub fn skip(&mut self, voice: &mut Voice) {
        voice.take_envelope_ramp(self.frames);
        voice.take_volume_ramp(self.frames, self.song.rules.ramps);
        let ended = self.read(voice, 0);
        self.gate(voice, ended);
    }

    /// Plays the voice's sample into the next free lanes, and returns the frame in which it ended, if it did.
    fn read(&mut self, voice: &mut Voice, sides: usize) -> Option<usize> {
        let sample = voice.instrument.sample;
        let wave = |pointer| Wave {
            bytes: self.memory.samples(pointer, sample.length),
            inverted: self.song.changes.funk_mask(voice.slot),
            loop_start: sample.loop_start.into(),
        };
        let waves = [sample.pointer, sample.stereo.map_or(0, |stereo| stereo.pointer)].map(wave);
        let looping = voice.looping();
        let frames = self.frames;
        let mut play = |sides: &mut [_]| voice.cursor.play(&sample, looping, &mut self.reader, frames, sides);
        match &mut self.lanes.samples[self.used..][..sides] {
            [only] => play(&mut [(waves[0], &mut only[..])]),
            [first, second] => {
                let ended = play(&mut [(waves[0], &mut first[..]), (waves[1], &mut second[..])]);
                if sample.stereo.is_some_and(|stereo| stereo.mid_side) {
                    for (mid, side) in first.iter_mut().zip(second).take(frames) {
                        (*mid, *side) = (*mid + *side, *mid - *side);
                    }
                }
                ended
            }
            _ => play(&mut []),
        }
    }

    /// The gain that closes a note which ends, or has ended, in this span.
    fn gate(&self, voice: &mut Voice, ended: Option<usize>) -> Ramp {
        let length = if self.song.rules.ramps { END_RAMP } else { 1 };
        // Frames from the note's end to the start of the span: negative if it ends within the span.
        let elapsed = match (voice.ending, ended) {
            (Some(elapsed), _) => elapsed as isize,
            (None, Some(frame)) => -(frame as isize),
            (None, None) => return Ramp { value: 1.0, step: 0.0, target: 1.0 },
        };
        let after = (elapsed + self.frames as isize) as usize;
        voice.ending = Some(after);
        voice.active = after < length;
        let step = -1.0 / length as f32;
        Ramp { value: 1.0 + step * elapsed as f32, step, target: 0.0 }
    }

    fn flush(&mut self) {
        if self.used > 0 {
            self.lanes.run(std::mem::take(&mut self.used), self.frames);
        }
        for (lane, owner) in self.owners.iter_mut().enumerate() {
            if let Some(history) = owner.take() {
                *history = self.lanes.history(lane);
            }
        }
    }

    pub fn finish(mut self, output: &mut [[f32; 2]]) {
        self.flush();
        self.lanes.finish(output);
    }
}
