//! Notes that no pattern can address: those a new note has pushed aside, and a metainstrument's further layers.

use super::voice::Voice;
use super::{SongState, pitch};
use crate::tracker::taud::instrument::Action;

const MAX_VOICES: usize = 64;

#[derive(Clone)]
pub struct BackgroundNote {
    pub voice: Voice,
    pub channel: usize,
    /// For a layer of the channel's present note, its pitch above that note.
    pub layer: Option<i32>,
}

#[derive(Clone, Default)]
pub struct Background {
    /// The oldest comes first.
    pub notes: Vec<BackgroundNote>,
}

impl Background {
    /// When the pool is full the oldest tail gives way, since losing a layer would change a held chord.
    pub fn add(&mut self, note: BackgroundNote) {
        self.notes.retain(|note| note.voice.active);
        self.notes.push(note);
        if self.notes.len() > MAX_VOICES {
            let oldest_tail = self.notes.iter().position(|note| note.layer.is_none());
            self.notes.remove(oldest_tail.unwrap_or(0));
        }
    }

    pub fn of_channel(&mut self, channel: usize) -> impl Iterator<Item = &mut Voice> {
        self.notes.iter_mut().filter(move |note| note.channel == channel).map(|note| &mut note.voice)
    }

    pub fn layers(&mut self, channel: usize) -> impl Iterator<Item = &mut Voice> {
        let is_layer = move |note: &&mut BackgroundNote| note.channel == channel && note.layer.is_some();
        self.notes.iter_mut().filter(is_layer).map(|note| &mut note.voice)
    }

    /// Leaves each layer of the channel's note to its own instrument's new-note action.
    pub fn release_layers(&mut self, channel: usize) {
        for note in self.notes.iter_mut().filter(|note| note.channel == channel) {
            if note.layer.take().is_some() {
                note.voice.act(note.voice.instrument.new_note_action);
            }
        }
    }

    /// A layer follows its channel's voice, which `parent_of` gives, until that ends.
    pub fn tick<'a>(&mut self, parent_of: impl Fn(usize) -> &'a Voice, seconds: f64, song: &mut SongState) {
        self.notes.retain(|note| note.voice.active);
        for BackgroundNote { voice, channel, layer } in &mut self.notes {
            if let Some(interval) = *layer {
                let parent = parent_of(*channel);
                if parent.released && !voice.released {
                    voice.act(Action::KeyOff);
                }
                voice.fading |= parent.fading;
                if parent.active {
                    voice.note = pitch::clamp(parent.note + interval);
                    voice.levels = parent.levels;
                } else {
                    *layer = None;
                }
            }
            // Unlike a channel's own voice, these follow their envelopes without a tick's lag.
            voice.decay(seconds, song);
            voice.modulate(voice.note, song);
        }
    }
}
