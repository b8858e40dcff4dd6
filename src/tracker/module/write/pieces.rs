//! Cuts a wave that is too long for one sample into overlapping pieces, and its notes into one for each piece.
//!
//! That keeps the frequencies which resampling would lose. It is done for waves with no loop, and for as many as the
//! instruments and the pool have room for.

use super::waves::{MAX_FRAMES, POOL_BYTES};
use crate::tracker::module::performance::{Frame, Music, Note, Sound, Tick, tick_seconds};
use crate::tracker::module::score::Wave;
use crate::tracker::taud::cell::{MIDDLE_C, OCTAVE};

/// From the start of one piece to the next. The rest of a piece is for the tick in which the next is reached.
const STRIDE: usize = 56_000;

pub fn is_long(wave: &Wave) -> bool {
    wave.frames() > MAX_FRAMES && wave.repeat.is_none() && wave.sustain.is_none()
}

fn count(wave: &Wave) -> usize {
    1 + (wave.frames() - MAX_FRAMES).div_ceil(STRIDE)
}

pub fn cut_long_waves(music: &mut Music, waves: &mut Vec<Wave>) {
    let bytes = |wave: &Wave| wave.frames().min(MAX_FRAMES) * wave.sides.len();
    let mut pool_bytes: usize = music.sounds.iter().map(|sound| bytes(&waves[sound.wave])).sum();
    // For each sound that is cut, the sounds of its pieces.
    let mut chains = vec![Vec::new(); music.sounds.len()];
    for (index, chain) in chains.iter_mut().enumerate() {
        let sound = music.sounds[index].clone();
        let wave = &waves[sound.wave];
        // A new note would restart the sound's own envelope.
        if !is_long(wave) || sound.shape.volume_envelope.present || sound.shape.fadeout != 0 {
            continue;
        }
        let further = count(wave) - 1;
        if music.sounds.len() + further > Music::MAX_SOUNDS
            || pool_bytes + further * bytes(wave) > POOL_BYTES / 2
        {
            continue;
        }
        pool_bytes += further * bytes(wave);
        let pieces: Vec<_> = (0..=further).map(|number| piece(wave, number)).collect();
        music.sounds[index].wave = waves.len();
        chain.push(index as u16);
        for number in 1..=further {
            chain.push(music.sounds.len() as u16);
            music.sounds.push(Sound { wave: waves.len() + number, ..sound.clone() });
        }
        waves.extend(pieces);
    }
    if chains.iter().all(Vec::is_empty) {
        return;
    }
    for song in &mut music.songs {
        let cut = |note: Note| {
            let rate = waves[music.sounds[usize::from(note.frames[0].sound)].wave].rate;
            cut_note(note, &chains, rate, &song.ticks)
        };
        song.notes = std::mem::take(&mut song.notes).into_iter().flat_map(cut).collect();
        song.notes.sort_by_key(|note| note.start);
    }
}

fn piece(wave: &Wave, number: usize) -> Wave {
    let frames = number * STRIDE..wave.frames().min(number * STRIDE + MAX_FRAMES);
    Wave {
        sides: wave.sides.iter().map(|side| side[frames.clone()].to_vec()).collect(),
        rate: wave.rate,
        ..Wave::default()
    }
}

fn cut_note(note: Note, chains: &[Vec<u16>], rate: f64, ticks: &[Tick]) -> Vec<Note> {
    let chain_of = |frame: &Frame| &chains[usize::from(frame.sound)];
    if note.frames.iter().all(|frame| chain_of(frame).is_empty()) {
        return vec![note];
    }
    let mut parts = Vec::<Note>::new();
    let mut last_piece = None;
    // By Taud's pitches rather than the source's, so that the next piece starts where the engine has come to.
    let mut position = f64::from(note.frames[0].position);
    for (tick, frame) in (note.start..).zip(&note.frames) {
        let chain = chain_of(frame);
        let number = (position as usize / STRIDE).min(chain.len().saturating_sub(1));
        if last_piece.replace((number, chain.is_empty())) != Some((number, chain.is_empty())) {
            parts.push(Note { start: tick, frames: Vec::new(), dies_away: false, ..note });
        }
        let sound = chain.get(number).copied().unwrap_or(frame.sound);
        let within = (position.round() as usize - number * STRIDE) as u32;
        parts
            .last_mut()
            .into_iter()
            .for_each(|part| part.frames.push(Frame { sound, position: within, ..*frame }));
        let octaves = f64::from(i32::from(frame.pitch) - MIDDLE_C) / f64::from(OCTAVE);
        position += rate * libm::exp2(octaves) * tick_seconds(ticks[tick].tempo);
    }
    parts.last_mut().into_iter().for_each(|part| part.dies_away = note.dies_away);
    parts
}
