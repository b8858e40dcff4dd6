//! One sounding note: its place in the sample, its envelopes, fade and filter.

use std::f32::consts::{FRAC_PI_2, SQRT_2};

use super::envelope::Follower;
use super::periods::Tuning;
use super::record::{Filter, Heard, Timbre};
use super::{Stage, waveforms};
use crate::tracker::module::performance::{self, Frame};
use crate::tracker::module::score::{CENTRE, FULL_RIGHT, Family, Loop, Preset, Score, Wave};
use crate::tracker::taud::instrument::{Action, Looping};

pub const FULL_VOLUME: i32 = 64;
pub const OPEN_CUTOFF: u8 = 127;
// The envelopes, in the order of `Preset::curves`.
pub const VOLUME: usize = 0;
pub const PAN: usize = 1;
pub const PITCH: usize = 2;
/// Scream Tracker plays no shorter period, though a slide goes on counting.
const SHORTEST_SCREAM_PERIOD: f64 = 64.0;

/// What a channel's effects make of its note for one tick.
#[derive(Clone, Copy)]
pub struct Colouring {
    pub period: f64,
    /// A factor on the frequency.
    pub interval: f64,
    pub volume: f32,
    pub pan: i32,
    pub inversion: u8,
}

#[derive(Clone)]
pub struct Voice {
    pub channel: usize,
    pub playing: bool,
    pub wave: Option<usize>,
    /// The wave that takes over when this one, or its loop, ends.
    pub queued_wave: Option<usize>,
    /// The instrument's number, or 0.
    pub instrument: u8,
    /// The key as the pattern has it.
    pub key: u8,
    pub tuning: Tuning,
    pub period: f64,
    pub volume: i32,
    pub channel_volume: i32,
    /// The sample's and the instrument's own gains.
    pub gain: f32,
    pub pan: i32,
    pub pan_swing: i32,
    pub cutoff: u8,
    pub resonance: u8,
    pub new_note_action: Action,
    pub released: bool,
    pub fading: bool,
    /// What the fade has left, from 1 down to 0.
    pub fade: f32,
    pub envelopes: [Follower; 3],
    /// The filter as it was last set. Opening it fully has no effect until the next note.
    pub filter: Option<Filter>,
    position: f64,
    backward: bool,
    was_released: bool,
    vibrato_phase: u8,
    vibrato_depth: f64,
    /// The recorded note that this one goes on with.
    take: Option<usize>,
}

impl Voice {
    pub fn new(channel: usize, score: &Score) -> Self {
        Self {
            channel,
            playing: false,
            wave: None,
            queued_wave: None,
            instrument: 0,
            key: 0,
            tuning: Tuning::default(),
            period: 0.0,
            volume: 0,
            channel_volume: score.channels[channel].volume.into(),
            gain: 1.0,
            pan: score.channels[channel].pan,
            pan_swing: 0,
            cutoff: OPEN_CUTOFF,
            resonance: 0,
            new_note_action: Action::Cut,
            released: false,
            fading: false,
            fade: 1.0,
            envelopes: Default::default(),
            filter: None,
            position: 0.0,
            backward: false,
            was_released: false,
            vibrato_phase: 0,
            vibrato_depth: 0.0,
            take: None,
        }
    }

    /// Plays its wave from a frame. An offset past the end stops it.
    pub fn strike(&mut self, offset: u32, score: &Score) {
        self.position = offset.into();
        self.backward = false;
        self.queued_wave = None;
        self.take = None;
        self.playing = (offset as usize) < self.end(score);
    }

    pub fn active_loop(&self, score: &Score) -> Option<Loop> {
        score.waves[self.wave?].active_loop(!self.released)
    }

    /// The frame at which the wave ends or turns.
    pub fn end(&self, score: &Score) -> usize {
        let frames = self.wave.map_or(0, |wave| score.waves[wave].frames());
        self.active_loop(score).map_or(frames, |span| span.end)
    }

    /// Calls off the key-off and the fade.
    pub fn hold(&mut self) {
        self.released = false;
        self.fading = false;
        self.fade = 1.0;
    }

    /// With `carry`, those that ask for it go on from where they are.
    pub fn restart_envelopes(&mut self, carry: bool, score: &Score) {
        let preset = score.preset(self.instrument);
        for (index, follower) in self.envelopes.iter_mut().enumerate() {
            let curve = preset.and_then(|preset| preset.curves[index].as_ref());
            let position =
                if carry && curve.is_some_and(|curve| curve.carry) { follower.position } else { 0 };
            *follower = Follower { position, ..Follower::start(curve) };
        }
    }

    /// Goes on from the same places in another instrument's envelopes.
    pub fn exchange_envelopes(&mut self, score: &Score) {
        let places = self.envelopes.map(|follower| follower.position);
        self.restart_envelopes(false, score);
        self.envelopes.iter_mut().zip(places).for_each(|(follower, place)| follower.position = place);
    }

    pub fn restart_vibrato(&mut self) {
        self.vibrato_phase = 0;
        self.vibrato_depth = 0.0;
    }

    pub fn act(&mut self, action: Action, score: &Score) {
        let preset = score.preset(self.instrument);
        match action {
            Action::Cut => {
                self.playing = false;
                self.fade = 0.0;
            }
            Action::Continue => {}
            Action::Fade => self.fading = preset.is_some(),
            Action::KeyOff => {
                self.released = true;
                // In IT, an envelope that can end is left to end before the fade begins.
                let curve = preset.and_then(|preset| preset.curves[VOLUME].as_ref());
                let will_end =
                    self.envelopes[VOLUME].running && curve.is_some_and(|curve| curve.repeat.is_none());
                self.fading |= preset.is_some() && !(score.family == Family::It && will_end);
            }
        }
    }

    /// The note as it is, with no effects on it.
    pub fn plain(&self) -> Colouring {
        Colouring {
            period: self.period,
            interval: 1.0,
            volume: self.volume as f32,
            pan: self.pan,
            inversion: 0,
        }
    }

    /// Sounds for one tick.
    pub fn sound(&mut self, colouring: Colouring, stage: &mut Stage<'_>) {
        let score = stage.score;
        let preset = score.preset(self.instrument);
        if let Some(preset) = preset {
            self.follow_envelopes(preset, score.family);
        }
        let Some(index) = self.wave.filter(|_| self.playing) else {
            self.take = None;
            return;
        };
        let wave = &score.waves[index];
        let third = self.envelopes[PITCH].value;
        let filters = preset.is_some_and(|preset| preset.curve_filters);
        self.set_filter(third.filter(|_| filters));
        let semitones =
            self.auto_vibrato(wave, stage) + f64::from(third.filter(|_| !filters).unwrap_or(0.0)) / 2.0;
        let period = match score.family {
            Family::S3m => colouring.period.max(SHORTEST_SCREAM_PERIOD),
            _ => colouring.period,
        };
        let rate = self.tuning.rate_at(period, score) * colouring.interval * libm::exp2(semitones / 12.0);

        let (pan, pan_gain) = self.place(colouring.pan, score);
        let full_gain =
            self.channel_volume as f32 / FULL_VOLUME as f32 * self.gain * pan_gain * stage.global_gain();
        let frame = Frame {
            sound: 0,
            pitch: performance::pitch(libm::log2(rate / wave.rate)),
            gain: colouring.volume / FULL_VOLUME as f32 * full_gain,
            position: self.position as u32,
            pan,
            inversion: colouring.inversion,
        };
        let sustains = !self.released && wave.sustain.is_some();
        let timbre = Timbre { wave: index, instrument: self.instrument, sustains, filter: self.filter };
        let envelope =
            self.envelopes[VOLUME].value.map_or(1.0, |value| value / FULL_VOLUME as f32) * self.fade;
        let heard = Heard { frame, full_gain, timbre, envelope, released: self.released };
        let take = stage.recorder.record(self.take, self.channel, heard);
        self.take = Some(take);

        if self.travel(rate * performance::tick_seconds(stage.tempo), score) {
            stage.recorder.dies_away(take);
        }
        // FastTracker's note goes on in silence, and an instrument number can bring it back.
        self.playing &= self.fade > 0.0 || score.family != Family::It;
    }

    fn follow_envelopes(&mut self, preset: &Preset, family: Family) {
        // Impulse Tracker's envelopes learn of a key-off one tick late.
        let released = if family == Family::It { self.was_released && self.released } else { self.released };
        self.was_released = self.released;
        for (index, (follower, curve)) in self.envelopes.iter_mut().zip(&preset.curves).enumerate() {
            let Some(curve) = curve else { continue };
            if follower.sustaining && released {
                // FastTracker's pan never leaves a sustain point that it has reached.
                follower.running &= index != PAN;
            }
            follower.step(curve, released, family);
        }
        let volume = &self.envelopes[VOLUME];
        if family == Family::It && volume.ended && volume.running {
            self.fading = true;
            if volume.value == Some(0.0) {
                self.fade = 0.0;
            }
        }
        if self.fading {
            self.fade = (self.fade - preset.fadeout).max(0.0);
        }
    }

    fn set_filter(&mut self, envelope: Option<f32>) {
        let cutoff = (f32::from(self.cutoff) * (1.0 + envelope.unwrap_or(32.0) / 32.0)) as u8;
        if cutoff < OPEN_CUTOFF * 2 || self.resonance > 0 {
            self.filter = Some(Filter { cutoff, resonance: self.resonance * 2 });
        }
    }

    /// In semitones.
    fn auto_vibrato(&mut self, wave: &Wave, stage: &mut Stage<'_>) -> f64 {
        let vibrato = wave.vibrato;
        if vibrato.depth == 0 || vibrato.speed == 0 {
            return 0.0;
        }
        let family = stage.score.family;
        let full = f64::from(vibrato.depth);
        let gained = match vibrato.sweep {
            sweep if family == Family::It => f64::from(sweep) / 256.0,
            0 => full,
            _ if self.released => 0.0,
            sweep => full / f64::from(sweep),
        };
        self.vibrato_depth = (self.vibrato_depth + gained).min(full);
        let before = self.vibrato_phase;
        self.vibrato_phase = before.wrapping_add(vibrato.speed);
        let phase = if family == Family::It { before } else { self.vibrato_phase };
        let level = waveforms::level(vibrato.waveform, phase, family, &mut stage.random);
        let depth = if family == Family::It { self.vibrato_depth.floor() } else { self.vibrato_depth };
        level * depth / 64.0
    }

    /// The Taud pan and the gain that give the two sides that the source's pan law would.
    fn place(&self, pan: i32, score: &Score) -> (u8, f32) {
        let offset = ((pan + self.pan_swing).clamp(0, FULL_RIGHT) - CENTRE) as f32;
        let room = CENTRE as f32 - offset.abs();
        let offset = (offset + self.envelopes[PAN].value.unwrap_or(0.0) * room / 32.0) * score.separation;
        let share = 0.5 + offset / FULL_RIGHT as f32;
        let [left, right] = [1.0 - share, share].map(|side| match score.quirks.root_pan_law {
            true => side.max(0.0).sqrt(),
            false => side * SQRT_2,
        });
        let (left, right) = (f64::from(left), f64::from(right));
        let angle = libm::atan2(right, left) as f32;
        ((angle / FRAC_PI_2 * 256.0).round() as u8, (left * left + right * right).sqrt() as f32)
    }

    /// Moves through the wave. True if it has run out.
    fn travel(&mut self, frames: f64, score: &Score) -> bool {
        let span = self.active_loop(score);
        let end = self.end(score) as f64;
        self.backward &= span.is_some_and(|span| span.kind == Looping::PingPong);
        self.position += if self.backward { -frames } else { frames };
        let beyond = self.position - end;
        if beyond >= 0.0
            && let Some(next) = self.queued_wave.take()
        {
            self.swap_to(next, beyond, score);
            return span.is_none();
        }
        let Some(span) = span else {
            self.playing = beyond < 0.0;
            return !self.playing;
        };
        let start = span.start as f64;
        let length = end - start;
        if span.kind == Looping::PingPong && (beyond >= 0.0 || self.backward) {
            // There and back is one straight way of twice the length.
            let along = if self.backward { length - beyond } else { length + beyond } % (2.0 * length);
            self.backward = along >= length;
            self.position = start + if self.backward { 2.0 * length - along } else { along };
        } else if beyond >= 0.0 {
            self.position = start + beyond % length;
        }
        false
    }

    /// Goes on so many frames into another wave's loop, as an Amiga does. One with no loop is silence.
    pub fn swap_to(&mut self, wave: usize, frames: f64, score: &Score) {
        self.wave = Some(wave);
        match self.active_loop(score) {
            Some(span) => self.strike((span.start + frames as usize % (span.end - span.start)) as u32, score),
            None => self.playing = false,
        }
    }
}
