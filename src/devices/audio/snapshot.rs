//! The adapter as the monitor shows it.

use super::playhead::Playhead;
use super::{AudioAdapter, BLOCK, Frame};
use crate::tracker::taud::Memory;
use crate::tracker::taud::cell::{Cell, Note};

pub struct PlayheadView {
    pub playing: bool,
    pub volume: u8,
    pub pan: u8,
    /// The last 8 ms, before volume and pan: unsigned left and right.
    pub scope: [Frame; BLOCK],
    pub source: SourceView,
}

pub enum SourceView {
    Pcm { queued: usize, queue_size: usize },
    Tracker(TrackerView),
}

pub struct TrackerView {
    pub cue: usize,
    pub row: usize,
    pub bpm: u16,
    pub speed: u8,
    pub background_voices: usize,
    /// Up to the last channel that has a pattern or a note.
    pub channels: Vec<ChannelView>,
}

pub struct ChannelView {
    pub pattern: Option<usize>,
    /// Every row of the cue. A cell displays as `C-4 01 3F .. H4418`.
    pub cells: Vec<Cell>,
    /// What is sounding, if anything.
    pub note: Note,
    pub instrument: usize,
    /// From 0 to 1.
    pub loudness: f32,
    pub pan: u8,
}

impl AudioAdapter {
    pub fn snapshot(&self) -> Vec<PlayheadView> {
        let view = |playhead: &Playhead| PlayheadView {
            playing: playhead.is_playing(),
            volume: playhead.volume,
            pan: playhead.pan,
            scope: playhead.scope,
            source: match playhead.is_pcm() {
                true => SourceView::Pcm { queued: playhead.position(), queue_size: playhead.queue_size() },
                false => SourceView::Tracker(tracker_view(playhead, &self.memory)),
            },
        };
        self.playheads.iter().map(view).collect()
    }
}

fn tracker_view(Playhead { tracker, .. }: &Playhead, memory: &Memory) -> TrackerView {
    let sequencer = &tracker.sequencer;
    let cue = memory.cue(sequencer.cue());
    let view = |number: usize| {
        let channel = &tracker.channels[number];
        let pattern = cue.pattern(number);
        let voice = &channel.voice;
        ChannelView {
            pattern,
            cells: (0..cue.rows())
                .map(|row| pattern.map_or_else(Cell::default, |pattern| memory.cell(pattern, row)))
                .collect(),
            note: if voice.active { Note::Pitch(voice.pitch as u16) } else { Note::None },
            instrument: channel.instrument,
            loudness: voice.loudness(),
            pan: voice.pan(),
        }
    };
    let in_use = |&number: &usize| cue.pattern(number).is_some() || tracker.channels[number].voice.active;
    let count = (0..memory.channels()).rfind(in_use).map_or(0, |last| last + 1);
    TrackerView {
        cue: sequencer.cue(),
        row: sequencer.row(),
        bpm: sequencer.bpm(),
        speed: sequencer.speed,
        background_voices: tracker.background_voices().count(),
        channels: (0..count).map(view).collect(),
    }
}
