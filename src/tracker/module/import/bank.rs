//! Makes a Taud instrument for each pair of a module's instrument and sample that is played.

use std::collections::HashMap;

use super::waves::{self, PooledSample};
use crate::media::Revision;
use crate::tracker::module::score::{Curve, Dropped, Family, Preset, Score, Wave};
use crate::tracker::taud::Memory;
use crate::tracker::taud::cell::MAX_VOLUME;
use crate::tracker::taud::instrument::envelope::{Envelope, NODES, Node, minifloat};
use crate::tracker::taud::instrument::{Action, Instrument, Patch};

/// A pitch envelope's centre, 128, is this far above no offset.
const PITCH_ENVELOPE_BIAS: i16 = 21;

/// What a key of an instrument plays.
#[derive(Clone, Copy, PartialEq)]
pub struct Sound {
    pub slot: u8,
    pub key: u8,
    pub volume: u8,
    pub pan: Option<u8>,
    /// The source's rate at middle C, and Taud's bytes for each of its frames.
    pub rate: f64,
    pub scale: f64,
}

pub struct Bank<'a> {
    score: &'a Score,
    pub memory: Memory,
    placed: Vec<Option<PooledSample>>,
    /// The slot of each pair of an instrument's number and a wave's index.
    slots: HashMap<(u8, usize), u8>,
    /// The name of each slot that is in use.
    pub names: Vec<Option<&'a str>>,
    /// Envelopes are timed in ticks in a module and in seconds in Taud.
    tempo: u8,
}

impl<'a> Bank<'a> {
    pub fn new(score: &'a Score, tempo: u8, dropped: &mut Dropped) -> Self {
        let mut memory = Memory::with_image(Revision::August, Vec::new());
        let placed = waves::place(&score.waves, memory.image_mut(), dropped);
        Self { score, memory, placed, slots: HashMap::new(), names: vec![None; 256], tempo }
    }

    /// What `key` plays on instrument `number`; `None` for silence.
    pub fn sound(&mut self, number: u8, key: u8, dropped: &mut Dropped) -> Option<Sound> {
        let score = self.score;
        let index = usize::from(number.checked_sub(1)?);
        let preset = if score.presets.is_empty() { None } else { Some(score.presets.get(index)?) };
        let (key, index) = preset.map_or((key, index), |preset| preset.keyboard[usize::from(key)]);
        let wave = score.waves.get(index)?;
        let placed = self.placed[index]?;
        let slot = match self.slots.get(&(number, index)) {
            Some(&slot) => slot,
            None => {
                // An instrument keeps its number for its first sample. Further ones take slots from the top.
                let free = std::iter::once(number)
                    .chain((1..=255).rev())
                    .find(|&slot| self.names[usize::from(slot)].is_none());
                dropped.add_if(free.is_none(), "instruments and samples beyond the 255th pair");
                let slot = free?;
                self.store(slot.into(), preset, wave, placed, dropped);
                *self.slots.entry((number, index)).or_insert(slot)
            }
        };
        let pan = wave.pan.or(preset.and_then(|preset| preset.pan));
        Some(Sound {
            slot,
            key,
            volume: wave.volume.min(MAX_VOLUME),
            pan,
            rate: wave.rate.max(1.0),
            scale: placed.scale,
        })
    }

    fn store(
        &mut self,
        slot: usize,
        preset: Option<&'a Preset>,
        wave: &'a Wave,
        placed: PooledSample,
        dropped: &mut Dropped,
    ) {
        let plain = || Instrument { new_note_action: Action::Cut, ..Instrument::default() };
        let mut instrument = preset.map_or_else(plain, |preset| preset.base.clone());
        instrument.sample = placed.sample;
        instrument.auto_vibrato = wave.vibrato;
        instrument.global_volume = (f64::from(instrument.global_volume) * wave.gain).round() as u8;
        // A stored 0 would mean full volume; 1 rounds to silence.
        instrument.note_volume = Some((u16::from(wave.volume.min(MAX_VOLUME)) * 255 / 63).max(1) as u8);
        if let Some(preset) = preset {
            self.add_envelopes(&mut instrument, preset, dropped);
        }
        if let Some(pan) = wave.pan.or(preset.and_then(|preset| preset.pan)) {
            instrument.default_pan = pan;
            instrument.pan_envelope.role_flag = true;
        }
        self.memory.record_mut(slot).copy_from_slice(&instrument.encode());
        if instrument.sample.stereo.is_some() {
            let mut bytes = Vec::new();
            Patch::new(0..=u16::MAX, instrument.sample, instrument.auto_vibrato).write(&mut bytes);
            self.memory.set_patches(slot, &bytes, 1);
        }
        self.names[slot] =
            Some(preset.map(|preset| &preset.name).filter(|name| !name.is_empty()).unwrap_or(&wave.name));
    }

    fn add_envelopes(&self, instrument: &mut Instrument, preset: &Preset, dropped: &mut Dropped) {
        let mut curves = preset.curves.clone();
        if let (Some(curve @ Curve { repeat: None, .. }), Family::It) = (&mut curves[0], self.score.family) {
            // Impulse Tracker starts the fadeout where such an envelope ends, not at key-off.
            if let Some(&(tick, 1..)) = curve.points.last().filter(|_| instrument.fadeout > 0) {
                curve.points.push((tick.saturating_add(1024u16.div_ceil(instrument.fadeout)), 0));
            }
            if ![instrument.new_note_action, instrument.duplicate_action].contains(&Action::Fade) {
                instrument.fadeout = 0;
            }
        }
        if curves[2].is_some() {
            instrument.sample.detune = instrument.sample.detune.saturating_sub(PITCH_ENVELOPE_BIAS);
        }
        let Instrument { volume_envelope, pan_envelope, pitch_envelope, filter_envelope, .. } = instrument;
        for (envelope, curve) in
            [volume_envelope, pan_envelope, pitch_envelope, filter_envelope].into_iter().zip(curves)
        {
            if let Some(curve) = curve {
                *envelope = timed(&curve, self.tempo, dropped);
            }
        }
    }
}

/// A curve as an envelope. Each node comes on its tick or just before, so that errors do not add up.
fn timed(curve: &Curve, tempo: u8, dropped: &mut Dropped) -> Envelope {
    let points = &curve.points[..curve.points.len().min(NODES)];
    let last = points.len() - 1;
    let fit = |(start, end): (u8, u8)| (start.min(end).min(last as u8), end.min(last as u8));
    let repeat = curve.repeat.map(fit);
    let sustain = curve.sustain.map(fit);
    let mut envelope =
        Envelope { present: true, repeat, sustain, carry: curve.carry, ..Envelope::flat(points[last].1) };
    let steps =
        |tick: u16| u32::from(tick) * u32::from(Envelope::STEPS_PER_SECOND) * 5 / (2 * u32::from(tempo));
    let mut elapsed = steps(points[0].0);
    for (node, pair) in envelope.nodes.iter_mut().zip(points.windows(2)) {
        let wanted = steps(pair[1].0).saturating_sub(elapsed);
        dropped.add_if(wanted > 2 * minifloat(u8::MAX), "the length of envelope segments beyond 15.75 s");
        let duration = (1..=u8::MAX).rfind(|&code| minifloat(code) <= wanted).unwrap_or(1);
        *node = Node { value: pair[0].1, duration };
        elapsed += minifloat(duration);
    }
    envelope
}
