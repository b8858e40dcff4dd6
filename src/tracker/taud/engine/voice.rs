//! One sounding note: its instrument, envelopes, fadeout and filter.

use super::distortion::Distortion;
use super::filter::{Coefficients, History};
use super::oscillator::auto_vibrato;
use super::sampler::Cursor;
use super::walker::EnvelopeWalker;
use super::{SongState, pitch};
use crate::media::SAMPLE_RATE;
use crate::tracker::taud::cell::{MAX_VOLUME, OCTAVE};
use crate::tracker::taud::instrument::{Action, FULL_FADE, FilterSetting, Instrument, Looping};

/// Frames over which a volume change is spread: 2 ms.
const VOLUME_RAMP: f32 = 64.0;
/// The cutoff that a SoundFont filter envelope scales when the instrument gives none.
const OPEN_CUTOFF_CENTS: u16 = 13500;
/// The same for Impulse Tracker's filter: the highest that is not off.
const OPEN_CUTOFF: u16 = 254;

/// A gain that moves by `step` each frame.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ramp {
    pub value: f32,
    pub step: f32,
    pub target: f32,
}

impl Ramp {
    fn at(value: f32) -> Self {
        Self { value, step: 0.0, target: value }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Envelopes {
    pub volume: EnvelopeWalker,
    pub pan: EnvelopeWalker,
    pub pitch: EnvelopeWalker,
    pub filter: EnvelopeWalker,
}

/// What the channel sets and its note follows. A note in the background keeps the last values.
#[derive(Clone, Copy, Debug)]
pub struct Levels {
    /// The note's volume after tremolo and tremor.
    pub volume: u8,
    pub channel_volume: u8,
    pub pan: u8,
    pub panbrello: i32,
}

impl Default for Levels {
    fn default() -> Self {
        Self { volume: MAX_VOLUME, channel_volume: MAX_VOLUME, pan: 0x80, panbrello: 0 }
    }
}

#[derive(Clone, Debug)]
pub struct Voice {
    pub active: bool,
    pub slot: usize,
    /// The instrument as it was when the note began, with its patch applied.
    pub instrument: Instrument,
    /// The pitch after slides, but before anything that wobbles.
    pub note: i32,
    /// The pitch that is heard.
    pub pitch: i32,
    pub levels: Levels,
    pub envelopes: Envelopes,
    pub cursor: Cursor,
    pub distortion: Distortion,
    pub(super) released: bool,
    pub(super) fading: bool,
    /// What the fadeout has left of the note, from 1 down to 0.
    pub(super) fade: f64,
    /// The gain of a metainstrument's layer.
    pub(super) layer_gain: f32,
    instrument_gain: f32,
    volume_swing: i32,
    pan_swing: i32,
    /// Ticks since the note began.
    age: u32,
    /// `None` until the first frame of a note, which takes its volume at once.
    volume_ramp: Option<Ramp>,
    pub(super) envelope_ramp: Ramp,
    /// Frames since the note began to ramp out.
    pub(super) ending: Option<usize>,
    filter_setting: FilterSetting,
    pub(super) filter: Coefficients,
    pub(super) history: [History; 2],
}

impl Default for Voice {
    fn default() -> Self {
        Self {
            active: false,
            slot: 0,
            instrument: Instrument::default(),
            note: 0,
            pitch: 0,
            levels: Levels::default(),
            envelopes: Envelopes::default(),
            cursor: Cursor::default(),
            distortion: Distortion::default(),
            released: false,
            fading: false,
            fade: 1.0,
            layer_gain: 1.0,
            instrument_gain: 1.0,
            volume_swing: 0,
            pan_swing: 0,
            age: 0,
            volume_ramp: None,
            envelope_ramp: Ramp::default(),
            ending: None,
            filter_setting: FilterSetting::OFF,
            filter: Coefficients::BYPASS,
            history: Default::default(),
        }
    }
}

impl Voice {
    /// Takes an instrument without restarting the note, and calls off any release.
    pub fn load(&mut self, slot: usize, instrument: Instrument) {
        self.slot = slot;
        self.instrument_gain = instrument.gain();
        self.instrument = instrument;
        self.released = false;
        self.fading = false;
        self.fade = 1.0;
    }

    /// Starts a note. The filter keeps the last note's coefficients until the first tick, as the original's does.
    pub fn start(&mut self, slot: usize, instrument: Instrument, note: i32, song: &mut SongState) {
        let carries = self.active && self.slot == slot;
        self.load(slot, instrument);
        self.restart(carries, song);
        self.volume_swing = song.random.swing(self.instrument.volume_swing);
        self.pan_swing = song.random.swing(self.instrument.pan_swing);
        self.envelope_ramp = Ramp::at(self.envelopes.volume.level as f32);
        self.volume_ramp = None;
        self.layer_gain = 1.0;
        self.set_note(note, song);
    }

    /// Plays the sample and the envelopes from their start, but for those that carry.
    pub fn restart(&mut self, carries: bool, song: &SongState) {
        let Self { instrument, envelopes, .. } = self;
        let skips = song.rules.skips_instant_nodes;
        for (walker, envelope, top, skips) in [
            (&mut envelopes.volume, &instrument.volume_envelope, MAX_VOLUME, false),
            (&mut envelopes.pan, &instrument.pan_envelope, 255, false),
            (&mut envelopes.pitch, &instrument.pitch_envelope, 255, skips),
            (&mut envelopes.filter, &instrument.filter_envelope, 255, skips),
        ] {
            walker.frozen = false;
            if !(carries && envelope.carry) {
                *walker = EnvelopeWalker::start(envelope, top, skips);
            }
        }
        self.cursor.restart(instrument.sample.play_start);
        self.active = self.slot != 0;
        self.released = false;
        self.fade = 1.0;
        self.age = 0;
        self.ending = None;
        self.history = Default::default();
    }

    /// Moves the note, audibly at once.
    pub fn set_note(&mut self, note: i32, song: &SongState) {
        self.note = pitch::clamp(note);
        self.sound_at(self.note, song);
    }

    fn sound_at(&mut self, pitch: i32, song: &SongState) {
        let sample = &self.instrument.sample;
        let ratio = pitch::ratio(pitch + i32::from(sample.detune)) * song.tuning;
        self.pitch = pitch;
        self.cursor.set_step(f64::from(sample.rate) / f64::from(SAMPLE_RATE) * ratio);
    }

    pub fn act(&mut self, action: Action) {
        match action {
            Action::KeyOff => self.key_off(self.instrument.key_lift),
            Action::Cut => self.active = false,
            Action::Continue => {}
            Action::Fade => self.fading = true,
        }
    }

    /// With `lift`, the volume envelope skips to its release.
    pub fn key_off(&mut self, lift: bool) {
        let envelope = &self.instrument.volume_envelope;
        self.released = true;
        if let Some((_, last)) = envelope.sustain
            && lift
            && self.envelopes.volume.node < usize::from(last)
        {
            self.envelopes.volume.jump(envelope, last.into());
        }
    }

    /// Nothing would ever end the note after key-off.
    pub fn is_plain(&self) -> bool {
        let Instrument { volume_envelope, fadeout, sample, .. } = &self.instrument;
        volume_envelope.nodes[0].duration == 0 && *fadeout == 0 && !sample.sustain
    }

    pub fn looping(&self) -> Looping {
        let sample = &self.instrument.sample;
        if sample.sustain && self.released { Looping::None } else { sample.looping }
    }

    /// Sets the pitch and the filter for the coming tick, from `pitch` and the envelopes as they stand.
    pub fn modulate(&mut self, pitch: i32, song: &mut SongState) {
        let Self { instrument, envelopes, .. } = self;
        let vibrato = auto_vibrato(&instrument.auto_vibrato, self.age, &mut song.random);
        let range = 2.0 * song.rules.pitch_envelope_semitones * f64::from(OCTAVE);
        let level = envelopes.pitch.active_level(&instrument.pitch_envelope);
        let bend = level.map_or(0, |level| ((level - 0.5) * range / 12.0) as i32);

        let mut setting = song.changes.filter(self.slot, instrument);
        if let Some(level) = envelopes.filter.active_level(&instrument.filter_envelope) {
            let open = if setting.soundfont { OPEN_CUTOFF_CENTS } else { OPEN_CUTOFF };
            let base = if setting.cutoff < setting.off() { setting.cutoff } else { open };
            let cutoff = f64::from(base) * (level * song.rules.filter_envelope_gain);
            setting.cutoff = (cutoff as u16).min(setting.off() - 1);
        }
        if setting != self.filter_setting {
            if self.filter == Coefficients::BYPASS {
                self.history = Default::default();
            }
            self.filter_setting = setting;
            self.filter = Coefficients::of(setting);
        }
        self.age = self.age.wrapping_add(1);
        self.sound_at(pitch::clamp(pitch + vibrato + bend), song);
    }

    /// Moves the fadeout and the envelopes on by a tick of `seconds`.
    pub fn decay(&mut self, seconds: f64, song: &SongState) {
        let Self { instrument, envelopes, released, .. } = self;
        if *released || self.fading {
            self.fade = (self.fade - f64::from(instrument.fadeout) / f64::from(FULL_FADE)).max(0.0);
            self.active &= self.fade > 0.0;
        }
        let envelope_ended = envelopes.volume.advance(&instrument.volume_envelope, *released, seconds);
        for (walker, envelope) in [
            (&mut envelopes.pan, &instrument.pan_envelope),
            (&mut envelopes.pitch, &instrument.pitch_envelope),
            (&mut envelopes.filter, &instrument.filter_envelope),
        ] {
            if envelope.present {
                walker.advance(envelope, *released, seconds);
            }
        }
        let level = envelopes.volume.level as f32;
        if !song.rules.ramps {
            self.envelope_ramp = Ramp::at(level);
            return;
        }
        self.envelope_ramp.step = (level - self.envelope_ramp.value) / (seconds as f32 * SAMPLE_RATE as f32);
        if envelope_ended && level == 0.0 {
            self.ending.get_or_insert(0);
            self.cursor.held = true;
        }
    }

    /// The note and channel volumes for the next `frames` frames.
    pub(super) fn take_volume_ramp(&mut self, frames: usize, ramps: bool) -> Ramp {
        let target = self.volume();
        let mut ramp = self.volume_ramp.filter(|_| ramps).unwrap_or(Ramp::at(target));
        if ramp.target != target {
            ramp.step = (target - ramp.value) / VOLUME_RAMP;
            ramp.target = target;
        }
        let value = ramp.value + ramp.step * frames as f32;
        let arrived = (value - target) * ramp.step >= 0.0;
        self.volume_ramp = Some(if arrived { Ramp::at(target) } else { Ramp { value, ..ramp } });
        ramp
    }

    /// The volume envelope for the next `frames` frames.
    pub(super) fn take_envelope_ramp(&mut self, frames: usize) -> Ramp {
        let ramp = self.envelope_ramp;
        self.envelope_ramp.value += ramp.step * frames as f32;
        if self.envelopes.volume.frozen { Ramp::at(1.0) } else { ramp }
    }

    fn volume(&self) -> f32 {
        f32::from(self.levels.volume) * f32::from(self.levels.channel_volume) / (63.0 * 63.0)
    }

    /// The gains that hold for a whole tick.
    pub(super) fn steady_gain(&self) -> f32 {
        self.fade as f32 * (1.0 + self.volume_swing as f32 / 255.0) * self.instrument_gain * self.layer_gain
    }

    /// Envelope, fadeout and volumes together, from 0 to 1.
    pub fn loudness(&self) -> f32 {
        let envelope = if self.envelopes.volume.frozen { 1.0 } else { self.envelope_ramp.value };
        if self.active { (envelope * self.fade as f32 * self.volume()).clamp(0.0, 1.0) } else { 0.0 }
    }

    /// Where the note is heard, from 0 (left) to 255.
    pub fn pan(&self) -> u8 {
        let level = self.envelopes.pan.active_level(&self.instrument.pan_envelope);
        let envelope = level.map_or(0, |level| (level * 255.0).round() as i32 - 128);
        (i32::from(self.levels.pan) + self.levels.panbrello + envelope + self.pan_swing).clamp(0, 255) as u8
    }
}
