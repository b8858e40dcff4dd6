//! Chooses the Taud instruments that a module's notes need.
//!
//! A note whose volume envelope Taud's engine would follow closely enough gets an instrument with that envelope,
//! and its rows stay plain. Any other gets the bare sample, and the envelope goes into its volumes.

use std::collections::HashMap;

use super::record::{Filter, Take, Timbre};
use super::voice::VOLUME;
use crate::tracker::module::performance::{
    Frame, LoopChoice, Music, Note, Performance, Sound, Tick, tick_seconds,
};
use crate::tracker::module::score::{Curve, Dropped, Family, Score};
use crate::tracker::module::write::is_long;
use crate::tracker::taud::cell::{MAX_VOLUME, OCTAVE};
use crate::tracker::taud::engine::EnvelopeWalker;
use crate::tracker::taud::instrument::{Action, Envelope, FULL_FADE, FilterSetting, Instrument};

/// How far the engine's envelope may lie from the source's, as a share of full volume.
const ENVELOPE_TOLERANCE: f32 = 0.03;

/// Ways to spend the instruments, best first: whether any have envelopes, and the step between filter settings.
const PLANS: [(bool, u16); 7] =
    [(true, 1), (true, 4), (false, 2), (false, 4), (false, 8), (false, 16), (false, 32)];
/// A step too large for any filter to be kept.
const NO_FILTERS: u16 = 256;

/// A timbre as it is stored. The instrument is 0 if its envelope is not.
fn simplified(timbre: Timbre, has_envelope: bool, step: u16) -> Timbre {
    let round = |value: u8| (u16::from(value) / step * step + step / 2).min(254) as u8;
    let filter = timbre.filter.filter(|_| step < NO_FILTERS).map(|filter| Filter {
        cutoff: round(filter.cutoff),
        resonance: if filter.resonance == 0 { 0 } else { round(filter.resonance) },
    });
    Timbre { instrument: if has_envelope { timbre.instrument } else { 0 }, filter, ..timbre }
}

pub fn choose(
    score: &Score,
    songs: Vec<(Performance, Vec<Take>)>,
    timbres: &[Timbre],
    dropped: &mut Dropped,
) -> Music {
    let tempo = usual_tempo(&songs[0].0.ticks);
    let shapes: Vec<_> = (0..=u8::MAX).map(|number| shape(score, number, tempo)).collect();
    // For each take, what its gains must be multiplied by if it uses its instrument's envelope.
    let mut corrections = Vec::new();
    // For each timbre, whether it is heard without and with that envelope.
    let mut uses = vec![[false; 2]; timbres.len()];
    for (song, takes) in &songs {
        for take in takes {
            let timbre = timbres[usize::from(take.note.frames[0].sound)];
            // A wave that is played in pieces would restart the envelope with each.
            let shape = shapes[usize::from(timbre.instrument)]
                .as_ref()
                .filter(|_| !is_long(&score.waves[timbre.wave]));
            let correction = shape.and_then(|shape| correction(take, shape, &song.ticks));
            take.note
                .frames
                .iter()
                .for_each(|frame| uses[usize::from(frame.sound)][usize::from(correction.is_some())] = true);
            corrections.push(correction);
        }
    }

    let tried = |plan| (plan, Palette::new(timbres, &uses, plan));
    let fitting =
        PLANS.into_iter().map(tried).find(|(_, palette)| palette.timbres.len() <= Music::MAX_SOUNDS);
    let ((keeps_envelopes, step), palette) = fitting.unwrap_or_else(|| tried((false, NO_FILTERS)));
    let has_filters = timbres.iter().any(|timbre| timbre.filter.is_some());
    dropped.add_if(step > 4 && has_filters, "the finer steps of filter sweeps");
    dropped.add_if(palette.timbres.len() > Music::MAX_SOUNDS, "samples beyond the 255th that is played");

    let mut corrections = corrections.into_iter();
    let finish = |(song, takes): (Performance, Vec<Take>)| {
        let note = |take| palette.note(take, corrections.next().flatten().filter(|_| keeps_envelopes));
        Performance { notes: takes.into_iter().filter_map(note).collect(), ..song }
    };
    let songs = songs.into_iter().map(finish).collect();
    let sound = |&(timbre, number): &(Timbre, u8)| sound(score, timbre, number, &shapes);
    let sounds = palette.timbres.iter().take(Music::MAX_SOUNDS).map(sound).collect();
    Music { title: score.title.clone(), message: score.message.clone(), songs, sounds, level: score.level }
}

/// The timbres that are stored.
struct Palette {
    /// Each with the number of the first instrument that plays it.
    timbres: Vec<(Timbre, u8)>,
    /// For each recorded timbre, the index of the stored one without and with the envelope.
    indices: Vec<[usize; 2]>,
}

impl Palette {
    fn new(recorded: &[Timbre], uses: &[[bool; 2]], (keeps_envelopes, step): (bool, u16)) -> Self {
        let mut timbres = Vec::new();
        let mut known = HashMap::new();
        let mut index = |timbre: Timbre, has_envelope: bool| {
            let stored = simplified(timbre, has_envelope && keeps_envelopes, step);
            *known.entry(stored).or_insert_with(|| {
                timbres.push((stored, timbre.instrument));
                timbres.len() - 1
            })
        };
        let both = |(&timbre, &[bare, shaped]): (&Timbre, &[bool; 2])| {
            let shaped_index = if shaped { index(timbre, true) } else { 0 };
            [if bare { index(timbre, false) } else { shaped_index }, shaped_index]
        };
        let indices = recorded.iter().zip(uses).map(both).collect();
        Self { timbres, indices }
    }

    /// `None` if there is no room for its sound.
    fn note(&self, Take { mut note, envelope }: Take, correction: Option<Vec<f32>>) -> Option<Note> {
        let has_envelope = correction.is_some();
        note.key_off = note.key_off.filter(|_| has_envelope);
        for (frame, factor) in note.frames.iter_mut().zip(correction.unwrap_or(envelope)) {
            let index = self.indices[usize::from(frame.sound)][usize::from(has_envelope)];
            frame.sound = (index < Music::MAX_SOUNDS).then_some(index as u16)?;
            frame.gain *= factor;
        }
        Some(note)
    }
}

fn bare() -> Instrument {
    Instrument { new_note_action: Action::Cut, ..Instrument::default() }
}

fn sound(score: &Score, timbre: Timbre, number: u8, shapes: &[Option<Instrument>]) -> Sound {
    let mut shape = shapes[usize::from(timbre.instrument)].clone().unwrap_or_else(bare);
    if let Some(Filter { cutoff, resonance }) = timbre.filter {
        shape.filter = FilterSetting { soundfont: false, cutoff: cutoff.into(), resonance: resonance.into() };
    }
    let name = score.preset(number).map(|preset| &preset.name).filter(|name| !name.is_empty());
    Sound {
        name: name.unwrap_or(&score.waves[timbre.wave].name).clone(),
        number: if score.presets.is_empty() { (timbre.wave + 1) as u8 } else { number },
        wave: timbre.wave,
        loops: if timbre.sustains { LoopChoice::Sustain } else { LoopChoice::Ordinary },
        shape,
    }
}

/// The tempo at which a song spends the most ticks.
fn usual_tempo(ticks: &[Tick]) -> u16 {
    let mut counts = [0; 256];
    ticks.iter().for_each(|tick| counts[usize::from(tick.tempo)] += 1);
    (1..256).max_by_key(|&tempo| counts[usize::from(tempo)]).unwrap_or(125)
}

/// The volume envelope and fadeout of instrument `number`, if it has either.
fn shape(score: &Score, number: u8, tempo: u16) -> Option<Instrument> {
    let preset = score.preset(number)?;
    let curve = preset.curves[VOLUME].as_ref().filter(|curve| curve.enabled);
    // Taud always fades from key-off. Impulse Tracker first lets an envelope with no loop end.
    let waits = score.family == Family::It && curve.is_some_and(|curve| curve.repeat.is_none());
    let fadeout = if waits { 0 } else { (preset.fadeout.min(1.0) * f32::from(FULL_FADE)).round() as u16 };
    if curve.is_none() && (fadeout == 0 || score.family != Family::It) {
        return None;
    }
    let volume_envelope = curve.map_or(Envelope::flat(MAX_VOLUME), |curve| timed(curve, tempo));
    Some(Instrument { volume_envelope, fadeout, ..bare() })
}

/// Envelopes are timed in ticks in a module, and in seconds in Taud.
fn timed(curve: &Curve, tempo: u16) -> Envelope {
    let point = |&(tick, value): &(u16, i8)| {
        (f64::from(tick) * tick_seconds(tempo), (f32::from(value) * 63.0 / 64.0).round() as u8)
    };
    let points: Vec<_> = curve.points.iter().map(point).collect();
    Envelope { repeat: curve.repeat, sustain: curve.sustain, ..Envelope::through(&points) }
}

/// Follows the engine through a note. `None` if it would be quieter than the source, which no volume can mend.
fn correction(Take { note, envelope }: &Take, shape: &Instrument, ticks: &[Tick]) -> Option<Vec<f32>> {
    // A change of instrument calls off the release, and a leap of over an octave takes a new note.
    let is_smooth = |pair: &[Frame]| {
        pair[0].sound == pair[1].sound && i32::from(pair[0].pitch.abs_diff(pair[1].pitch)) <= OCTAVE
    };
    if !note.frames.windows(2).all(is_smooth) || note.key_off == Some(0) {
        return None;
    }
    let mut walker = EnvelopeWalker::start(&shape.volume_envelope, MAX_VOLUME, false);
    let mut fade = 1.0;
    let mut factors = Vec::with_capacity(envelope.len());
    for (index, (&wanted, tick)) in envelope.iter().zip(&ticks[note.start..]).enumerate() {
        let level = walker.level as f32 * fade;
        factors.push(match wanted - level {
            error if error > ENVELOPE_TOLERANCE => return None,
            error if error < -ENVELOPE_TOLERANCE || wanted == 0.0 && level > 0.0 => wanted / level,
            _ => 1.0,
        });
        let released = note.key_off.is_some_and(|key_off| index >= key_off);
        if released {
            fade = (fade - f32::from(shape.fadeout) / f32::from(FULL_FADE)).max(0.0);
        }
        walker.advance(&shape.volume_envelope, released, tick_seconds(tick.tempo));
    }
    Some(factors)
}
