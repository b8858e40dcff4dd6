//! Makes a Taud instrument of each sound, and shares out the loudness among instruments and cells.

use super::waves;
use crate::media::Revision;
use crate::tracker::module::performance::{Frame, Music};
use crate::tracker::module::score::{Dropped, Wave};
use crate::tracker::taud::Memory;
use crate::tracker::taud::cell::MAX_VOLUME;
use crate::tracker::taud::engine::pan_gains;
use crate::tracker::taud::instrument::{FilterSetting, Instrument, Looping, Patch};

/// The highest level to aim for, since interpolation and dither overshoot a little.
const CEILING: f32 = 0.9;

/// What a cell needs to know of a sound.
pub struct Entry {
    pub slot: u8,
    /// Taud's bytes for each frame of the wave.
    pub scale: f64,
    /// What the stored wave must be multiplied by to be as loud as the source's.
    pub wave_gain: f32,
    pub filter: FilterSetting,
    pub loops: bool,
    pub has_envelope: bool,
    /// The volume column's steps in a gain of 1.
    steps: f32,
}

pub struct Bank {
    pub memory: Memory,
    /// By slot.
    pub names: Vec<String>,
    pub mixing_volume: u8,
    pub sample_bytes: usize,
    /// For each sound.
    entries: Vec<Entry>,
}

impl Bank {
    pub fn new(music: &Music, waves: &[Wave], dropped: &mut Dropped) -> Self {
        let mut memory = Memory::with_image(Revision::August, Vec::new());
        let mut used = vec![false; waves.len()];
        music.sounds.iter().for_each(|sound| used[sound.wave] = true);
        let (placed, sample_bytes) = waves::place(waves, &used, memory.image_mut(), dropped);

        let peaks = top_gains(music);
        let wave_of = |sound: usize| &placed[music.sounds[sound].wave];
        let loudest =
            peaks.iter().enumerate().map(|(sound, peak)| peak * wave_of(sound).gain).fold(1e-6, f32::max);
        let level = level(music, |frame| wave_of(frame.sound.into()).peak);

        let mut names = Vec::new();
        let mut entries = Vec::new();
        for ((sound, slot), peak) in music.sounds.iter().zip(slots(music)).zip(peaks) {
            let wave = &placed[sound.wave];
            let global_volume = (peak * wave.gain / loudest * 255.0).ceil().max(1.0) as u8;
            let sample = wave.sample(sound.loops);
            let instrument = Instrument { sample, global_volume, ..sound.shape.clone() };
            memory.record_mut(slot.into()).copy_from_slice(&instrument.encode());
            if sample.stereo.is_some() {
                let mut bytes = Vec::new();
                Patch::new(0..=u16::MAX, sample, instrument.auto_vibrato).write(&mut bytes);
                memory.set_patches(slot.into(), &bytes, 1);
            }
            names.resize(names.len().max(usize::from(slot) + 1), String::new());
            names[usize::from(slot)].clone_from(&sound.name);
            entries.push(Entry {
                slot,
                scale: wave.scale,
                wave_gain: wave.gain,
                filter: instrument.filter,
                loops: sample.looping != Looping::None,
                has_envelope: instrument.volume_envelope.present || instrument.fadeout != 0,
                steps: f32::from(MAX_VOLUME) * wave.gain / loudest * 255.0 / f32::from(global_volume),
            });
        }
        Self { memory, names, mixing_volume: (level * loudest * 255.0).max(1.0) as u8, sample_bytes, entries }
    }

    pub fn entry(&self, frame: &Frame) -> &Entry {
        &self.entries[usize::from(frame.sound)]
    }

    /// The frame's volume in the steps of the column, before it is rounded.
    pub fn volume(&self, frame: &Frame) -> f32 {
        (frame.gain * self.entry(frame).steps).min(MAX_VOLUME.into())
    }
}

/// For each sound, the gain that the volume column's top stands for. That is the source's own, so that its volumes
/// read as they did, unless the sound is always so quiet that it would lose over half of the column's steps.
fn top_gains(music: &Music) -> Vec<f32> {
    let mut gains = vec![[0f32; 2]; music.sounds.len()];
    for note in music.songs.iter().flat_map(|song| &song.notes) {
        for frame in &note.frames {
            let [loudest, full] = &mut gains[usize::from(frame.sound)];
            *loudest = loudest.max(frame.gain);
            *full = full.max(note.full_gain);
        }
    }
    gains
        .into_iter()
        .map(|[loudest, full]| if 2.0 * loudest >= full { loudest.max(full) } else { loudest })
        .collect()
}

/// The first sound that asks for a number gets it, and the others get those that are left.
fn slots(music: &Music) -> Vec<u8> {
    let mut taken = [false; 256];
    taken[0] = true;
    let mut claim =
        |number: u8| (!std::mem::replace(&mut taken[usize::from(number)], true)).then_some(number);
    let wanted: Vec<_> = music.sounds.iter().map(|sound| claim(sound.number)).collect();
    let mut free = (1..=u8::MAX).filter_map(claim);
    wanted.into_iter().map(|slot| slot.or_else(|| free.next()).unwrap_or(0)).collect()
}

/// The source's level, moved to suit 8 bits: up as far as no sum of notes can clip, or down until clipping is rare.
fn level(music: &Music, peak_of: impl Fn(&Frame) -> f32) -> f32 {
    let sides: Vec<_> = (0..=u8::MAX).map(|pan| pan_gains(pan, true)).collect();
    let mut most_in_phase = 1e-6f32;
    let mut most_power = 1e-12f32;
    for song in &music.songs {
        // For each tick and side, the sum of the notes' peaks and that of their squares.
        let mut sums = vec![[[0f32; 2]; 2]; song.ticks.len()];
        for note in &song.notes {
            for (frame, sums) in note.frames.iter().zip(&mut sums[note.start..]) {
                for ([sum, squares], side) in sums.iter_mut().zip(sides[usize::from(frame.pan)]) {
                    let peak = frame.gain * peak_of(frame) * side;
                    *sum += peak;
                    *squares += peak * peak;
                }
            }
        }
        for &[sum, squares] in sums.as_flattened() {
            most_in_phase = most_in_phase.max(sum);
            most_power = most_power.max(squares);
        }
    }
    music.level.max(CEILING / most_in_phase).min(CEILING / most_power.sqrt())
}
