//! How long a song is, found by following its flow without making sound.

use super::Sequencer;
use crate::media::SAMPLE_RATE;
use crate::tracker::taud::Memory;

/// Pattern loops can be made never to end. A song that goes past either limit counts as looping there.
const MAX_ROWS: usize = 1 << 17;
const MAX_SECONDS: f64 = 2.0 * 3600.0;

/// One pass through a song.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Length {
    pub frames: f64,
    /// It then goes back to a row already played, rather than halt or run out of cues.
    pub loops: bool,
}

impl Length {
    pub fn of(sequencer: Sequencer, memory: &Memory) -> Self {
        Self::of_one_among(1, sequencer, memory)
    }

    /// For one of several `songs` that are all measured, and so share the limits.
    pub fn of_one_among(songs: usize, mut sequencer: Sequencer, memory: &Memory) -> Self {
        // For each cue, a bit for each row.
        let mut played = vec![0u64; memory.song_length()];
        let mut frames = 0.0;
        sequencer.playing = true;
        for _ in 0..MAX_ROWS / songs {
            let Some(rows) = played.get_mut(sequencer.cue()).filter(|_| sequencer.playing) else {
                return Self { frames, loops: false };
            };
            let row = 1 << sequencer.row();
            let has_looped = *rows & row != 0 && !sequencer.is_going_round();
            if has_looped || frames > MAX_SECONDS * f64::from(SAMPLE_RATE) {
                break;
            }
            *rows |= row;
            for channel in 0..memory.channels() {
                sequencer.read(memory, channel);
            }
            frames += sequencer.tick_frames();
            while !sequencer.end_tick(memory) {
                frames += sequencer.tick_frames();
            }
        }
        Self { frames, loops: true }
    }

    pub fn seconds(self) -> f64 {
        self.frames / f64::from(SAMPLE_RATE)
    }
}
