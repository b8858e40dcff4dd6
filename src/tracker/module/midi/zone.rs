//! A SoundFont's zone as a Taud instrument.
//!
//! A zone is a preset's region over an instrument's. The preset's times and frequencies are factors on the
//! instrument's, and its other values are added.

use rustysynth::{InstrumentRegion, LoopMode, PresetRegion, SoundFont};

use super::timeline::TOP_TEMPO;
use crate::tracker::module::performance::{LoopChoice, tick_seconds};
use crate::tracker::module::score::{Loop, MIDDLE_KEY, Wave};
use crate::tracker::taud::cell::MAX_VOLUME;
use crate::tracker::taud::instrument::{
    Action, AutoVibrato, Envelope, FULL_FADE, FilterSetting, Instrument, Looping,
};

/// The decay and the release are timed over this many decibels.
const ENVELOPE_DECIBELS: f64 = 96.0;
/// A release is straight in decibels and Taud's fadeout straight in amplitude. They sound most alike when the
/// fadeout ends where the release has fallen this far.
const FADEOUT_DECIBELS: f64 = 23.0;
/// The decay's nodes lie this far apart.
const NODE_DECIBELS: f64 = 3.0;
/// Below this a node rounds to silence.
const SILENT_DECIBELS: f64 = 42.0;
/// The first sound cards took this share of a font's attenuation, and fonts are made for them.
const ATTENUATION_SHARE: f32 = 0.4;
/// SoundFont's cents count from here.
const LOWEST_HZ: f32 = 8.176;
/// From here up a filter that does not resonate leaves the adapter's band alone.
const OPEN_CENTS: f64 = 12900.0;
/// What the filter adds when it does not resonate, and so what a note without one lacks.
const FILTER_GAIN: f32 = 1.19;
/// The reach of Taud's pitch envelope, and the depth of its auto-vibrato.
const PITCH_ENVELOPE_CENTS: f64 = 1600.0;
const AUTO_VIBRATO_CENTS: f64 = 9.3;
/// A shorter stage is over before the engine has looked.
const INSTANT: f64 = 0.006;

#[derive(Clone, Copy)]
pub struct Zone<'a> {
    pub preset: &'a PresetRegion,
    pub region: &'a InstrumentRegion,
}

/// The frames of the font's wave data that a zone plays, and its loop. Zones with the same share a wave.
#[derive(PartialEq, Eq, Hash)]
pub struct Extent {
    start: i32,
    end: i32,
    span: Option<(i32, i32)>,
    until_key_off: bool,
}

/// The seconds of an envelope's stages before its sustain.
struct Stages {
    delay: f64,
    attack: f64,
    hold: f64,
    decay: f64,
}

impl Stages {
    /// The points up to the start of the decay.
    fn rise(&self, floor: u8, top: u8) -> Vec<(f64, u8)> {
        let peak = self.delay + self.attack;
        let mut points = match peak < INSTANT {
            true => vec![(0.0, top)],
            false if self.delay < INSTANT => vec![(0.0, floor), (peak, top)],
            false => vec![(0.0, floor), (self.delay, floor), (peak, top)],
        };
        if self.hold >= INSTANT {
            points.push((peak + self.hold, top));
        }
        points
    }

    fn decay_start(&self) -> f64 {
        self.delay + self.attack + self.hold
    }
}

/// A vibrato: cents each way, cycles a second, and the seconds before it starts.
pub struct Vibrato {
    pub cents: f64,
    pub hertz: f64,
    pub delay: f64,
}

impl Zone<'_> {
    pub fn extent(&self) -> Extent {
        let region = self.region;
        let mode = region.get_sample_modes();
        let span = (mode != LoopMode::NoLoop)
            .then(|| (region.get_sample_start_loop(), region.get_sample_end_loop()));
        let until_key_off = mode == LoopMode::LoopUntilNoteOff;
        Extent { start: region.get_sample_start(), end: region.get_sample_end(), span, until_key_off }
    }

    pub fn rate(&self, font: &SoundFont) -> f64 {
        font.get_sample_headers()[self.region.get_sample_id()].get_sample_rate().max(1).into()
    }

    /// Its rate is that at middle C, so that the song's notes have their own names.
    pub fn wave(&self, font: &SoundFont) -> Wave {
        let Extent { start, end, span, until_key_off } = self.extent();
        let frame = |position: i32| (position - start).max(0) as usize;
        let span =
            span.map(|(first, last)| Loop { start: frame(first), end: frame(last), kind: Looping::Forward });
        Wave {
            sides: vec![font.get_wave_data()[start as usize..end as usize].to_vec()],
            rate: self.rate(font)
                * libm::exp2(
                    f64::from(i32::from(MIDDLE_KEY) - self.region.get_root_key()).clamp(-60.0, 60.0) / 12.0,
                ),
            repeat: span.filter(|_| !until_key_off),
            sustain: span.filter(|_| until_key_off),
            ..Wave::default()
        }
    }

    pub fn loops(&self) -> LoopChoice {
        match self.region.get_sample_modes() {
            LoopMode::LoopUntilNoteOff => LoopChoice::SustainUntilKeyOff,
            _ => LoopChoice::Ordinary,
        }
    }

    /// How far above the sample's own rate a key sounds.
    pub fn semitones(&self, key: u8) -> f64 {
        let Self { preset, region } = self;
        let scale = f64::from(preset.get_scale_tuning() + region.get_scale_tuning()) / 100.0;
        f64::from(i32::from(key) - region.get_root_key()) * scale
            + f64::from(preset.get_coarse_tune() + region.get_coarse_tune())
            + f64::from(preset.get_fine_tune() + region.get_fine_tune()) / 100.0
    }

    pub fn gain(&self) -> f32 {
        let decibels =
            (self.preset.get_initial_attenuation() + self.region.get_initial_attenuation()).max(0.0);
        libm::pow(10.0, f64::from(-decibels * ATTENUATION_SHARE / 20.0)) as f32
            * if self.filter().is_some() { 1.0 } else { FILTER_GAIN }
    }

    /// From -0.5 to 0.5.
    pub fn pan(&self) -> f32 {
        (self.preset.get_pan() + self.region.get_pan()) / 100.0
    }

    /// The font's own vibrato, from whichever of its two oscillators is deeper.
    fn own_vibrato(&self) -> Vibrato {
        let Self { preset, region } = self;
        let cents = preset.get_modulation_lfo_to_pitch() + region.get_modulation_lfo_to_pitch();
        let other = Vibrato {
            cents: cents.into(),
            hertz: hertz(preset.get_frequency_modulation_lfo(), region.get_frequency_modulation_lfo()),
            delay: seconds(preset.get_delay_modulation_lfo(), region.get_delay_modulation_lfo()),
        };
        let vibrato = self
            .wheel_vibrato((preset.get_vibrato_lfo_to_pitch() + region.get_vibrato_lfo_to_pitch()).into());
        if other.cents.abs() > vibrato.cents.abs() { other } else { vibrato }
    }

    /// The vibrato of the oscillator that the modulation wheel deepens.
    pub fn wheel_vibrato(&self, cents: f64) -> Vibrato {
        let Self { preset, region } = self;
        Vibrato {
            cents,
            hertz: hertz(preset.get_frequency_vibrato_lfo(), region.get_frequency_vibrato_lfo()),
            delay: seconds(preset.get_delay_vibrato_lfo(), region.get_delay_vibrato_lfo()),
        }
    }

    /// What the instrument's auto-vibrato is too shallow for, and the notes must do.
    pub fn deep_vibrato(&self) -> Option<Vibrato> {
        Some(self.own_vibrato()).filter(|vibrato| vibrato.cents.abs() > 2.0 * AUTO_VIBRATO_CENTS)
    }

    pub fn has_tremolo_or_wah(&self) -> bool {
        let Self { preset, region } = self;
        let decibels = preset.get_modulation_lfo_to_volume() + region.get_modulation_lfo_to_volume();
        let cents = preset.get_modulation_lfo_to_filter_cutoff_frequency()
            + region.get_modulation_lfo_to_filter_cutoff_frequency();
        decibels.abs() >= 1.0 || cents.abs() >= 100
    }

    /// The seconds that a note is heard after its key is released.
    pub fn release_seconds(&self) -> f64 {
        let release =
            seconds(self.preset.get_release_volume_envelope(), self.region.get_release_volume_envelope());
        release * FADEOUT_DECIBELS / ENVELOPE_DECIBELS
    }

    /// Whether the envelopes are so much quicker on higher keys that each octave needs its own instrument.
    pub fn follows_key(&self) -> bool {
        let Self { preset, region } = self;
        preset.get_key_number_to_volume_envelope_decay() + region.get_key_number_to_volume_envelope_decay()
            != 0
    }

    pub fn shape(&self, key: u8) -> Instrument {
        let tick = tick_seconds(TOP_TEMPO);
        let fadeout = (f64::from(FULL_FADE) * tick / self.release_seconds())
            .round()
            .clamp(1.0, FULL_FADE.into()) as u16;
        let mut shape = Instrument {
            volume_envelope: self.volume_envelope(key),
            fadeout,
            new_note_action: Action::Fade,
            ..Instrument::default()
        };
        if let Some([rest, peak]) = self.filter() {
            let resonance =
                ((self.preset.get_initial_filter_q() + self.region.get_initial_filter_q()) * 10.0) as u16;
            let top = rest.max(peak);
            shape.filter = FilterSetting { soundfont: true, cutoff: top as u16, resonance };
            if rest != peak {
                // The envelope's level multiplies the cutoff's cents.
                shape.filter_envelope =
                    self.modulation_envelope(key, |level| (rest + (peak - rest) * level) / top * 255.0);
            }
        }
        let cents = f64::from(
            self.preset.get_modulation_envelope_to_pitch() + self.region.get_modulation_envelope_to_pitch(),
        );
        // The envelope's steps are an eighth of a semitone, and its middle lies between two of them.
        if cents.abs() >= 25.0 {
            shape.pitch_envelope =
                self.modulation_envelope(key, |level| 127.5 * (1.0 + level * cents / PITCH_ENVELOPE_CENTS));
        }
        let vibrato = self.own_vibrato();
        if self.deep_vibrato().is_none() && vibrato.cents != 0.0 {
            shape.auto_vibrato = AutoVibrato {
                speed: (vibrato.hertz * tick * 128.0).round() as u8,
                sweep: (2.0 * vibrato.delay / tick) as u8,
                depth: (vibrato.cents.abs() / AUTO_VIBRATO_CENTS * 255.0) as u8,
                ..AutoVibrato::default()
            };
        }
        shape
    }

    /// The cutoff in cents at rest and at the top of the modulation envelope, if the filter can be heard.
    fn filter(&self) -> Option<[f64; 2]> {
        let Self { preset, region } = self;
        let cutoff =
            hertz(preset.get_initial_filter_cutoff_frequency(), region.get_initial_filter_cutoff_frequency())
                as f32;
        let rest = 1200.0 * libm::log2((cutoff / LOWEST_HZ).into());
        let sweep = preset.get_modulation_envelope_to_filter_cutoff_frequency()
            + region.get_modulation_envelope_to_filter_cutoff_frequency();
        let cutoffs = [rest, rest + f64::from(sweep)].map(|cents| cents.clamp(1500.0, 20000.0));
        let resonates = preset.get_initial_filter_q() + region.get_initial_filter_q() > 0.0;
        (resonates || cutoffs.iter().any(|&cents| cents < OPEN_CENTS)).then_some(cutoffs)
    }

    fn volume_envelope(&self, key: u8) -> Envelope {
        let Self { preset, region } = self;
        let hold =
            preset.get_key_number_to_volume_envelope_hold() + region.get_key_number_to_volume_envelope_hold();
        let decay = preset.get_key_number_to_volume_envelope_decay()
            + region.get_key_number_to_volume_envelope_decay();
        let stages = Stages {
            delay: seconds(preset.get_delay_volume_envelope(), region.get_delay_volume_envelope()),
            attack: seconds(preset.get_attack_volume_envelope(), region.get_attack_volume_envelope()),
            hold: by_key(
                seconds(preset.get_hold_volume_envelope(), region.get_hold_volume_envelope()),
                hold,
                key,
            ),
            decay: by_key(
                seconds(preset.get_decay_volume_envelope(), region.get_decay_volume_envelope()),
                decay,
                key,
            ),
        };
        let sustain = f64::from(preset.get_sustain_volume_envelope() + region.get_sustain_volume_envelope());
        let fall = (sustain * ENVELOPE_DECIBELS / 100.0).clamp(0.0, SILENT_DECIBELS + NODE_DECIBELS);
        let falling = stages.decay * fall / ENVELOPE_DECIBELS;
        // The engine passes one node in a tick at most.
        let nodes = (fall / NODE_DECIBELS).ceil().min((falling / INSTANT).ceil()) as u32;
        let mut points = stages.rise(0, MAX_VOLUME);
        points.extend((1..=nodes).map(|node| {
            let share = f64::from(node) / f64::from(nodes);
            let level = f64::from(MAX_VOLUME) * libm::pow(10.0, -fall * share / 20.0);
            (stages.decay_start() + falling * share, level.round() as u8)
        }));
        Envelope::through(&points)
    }

    /// `value` turns the envelope's level, from 0 to 1, into a node's.
    fn modulation_envelope(&self, key: u8, value: impl Fn(f64) -> f64) -> Envelope {
        let Self { preset, region } = self;
        let hold = preset.get_key_number_to_modulation_envelope_hold()
            + region.get_key_number_to_modulation_envelope_hold();
        let decay = preset.get_key_number_to_modulation_envelope_decay()
            + region.get_key_number_to_modulation_envelope_decay();
        let stages = Stages {
            delay: seconds(preset.get_delay_modulation_envelope(), region.get_delay_modulation_envelope()),
            attack: seconds(preset.get_attack_modulation_envelope(), region.get_attack_modulation_envelope()),
            hold: by_key(
                seconds(preset.get_hold_modulation_envelope(), region.get_hold_modulation_envelope()),
                hold,
                key,
            ),
            decay: by_key(
                seconds(preset.get_decay_modulation_envelope(), region.get_decay_modulation_envelope()),
                decay,
                key,
            ),
        };
        let fall =
            f64::from(preset.get_sustain_modulation_envelope() + region.get_sustain_modulation_envelope())
                / 100.0;
        let fall = fall.clamp(0.0, 1.0);
        let node = |level: f64| value(level).round() as u8;
        let release =
            seconds(preset.get_release_modulation_envelope(), region.get_release_modulation_envelope());
        let settled = stages.decay_start() + stages.decay * fall;
        let mut points = stages.rise(node(0.0), node(1.0));
        let sustain = points.len() as u8;
        points.extend([(settled, node(1.0 - fall)), (settled + release * (1.0 - fall), node(0.0))]);
        Envelope { sustain: Some((sustain, sustain)), ..Envelope::through(&points) }
    }
}

/// A font stores its times and frequencies as whole cents. `rustysynth` gives only their powers, by the
/// system's maths. This finds the cents again, and gives a power that is the same on every system.
fn portable(power: f32) -> f32 {
    let cents = (1200.0 * libm::log2(power.into())).round() as f32;
    libm::exp2((1.0 / 1200.0 * cents).into()) as f32
}

fn seconds(presets_factor: f32, regions_seconds: f32) -> f64 {
    (portable(presets_factor) * portable(regions_seconds)).into()
}

fn hertz(presets_factor: f32, regions_hertz: f32) -> f64 {
    (portable(presets_factor) * (LOWEST_HZ * portable(regions_hertz / LOWEST_HZ))).into()
}

/// A stage's seconds, which each key above middle C shortens by so many cents.
fn by_key(at_middle_c: f64, cents: i32, key: u8) -> f64 {
    (at_middle_c * libm::exp2(f64::from(cents * (i32::from(MIDDLE_KEY) - i32::from(key))) / 1200.0))
        .min(100.0)
}
