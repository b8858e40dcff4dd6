//! Notes that no pattern can address: those a new note has pushed aside, and a metainstrument's further layers.

use super::voice::Voice;
use super::{Shared, pitch};
use crate::tracker::taud::instrument::Action;

const MAX_VOICES: usize = 64;

#[derive(Clone)]
pub struct Ghost {
    pub voice: Voice,
    pub channel: usize,
    /// For a layer of the channel's present note, its pitch above that note.
    pub layer: Option<i32>,
}

/// The oldest comes first.
#[derive(Clone, Default)]
pub struct Background(pub Vec<Ghost>);

impl Background {
    /// When the pool is full the oldest tail gives way, since losing a layer would change a held chord.
    pub fn add(&mut self, ghost: Ghost) {
        self.0.retain(|ghost| ghost.voice.active);
        self.0.push(ghost);
        if self.0.len() > MAX_VOICES {
            self.0.remove(self.0.iter().position(|ghost| ghost.layer.is_none()).unwrap_or(0));
        }
    }

    pub fn of_channel(&mut self, channel: usize) -> impl Iterator<Item = &mut Voice> {
        self.0.iter_mut().filter(move |ghost| ghost.channel == channel).map(|ghost| &mut ghost.voice)
    }

    pub fn layers(&mut self, channel: usize) -> impl Iterator<Item = &mut Voice> {
        let is_layer = move |ghost: &&mut Ghost| ghost.channel == channel && ghost.layer.is_some();
        self.0.iter_mut().filter(is_layer).map(|ghost| &mut ghost.voice)
    }

    /// Leaves each layer of the channel's note to its own instrument's new-note action.
    pub fn release_layers(&mut self, channel: usize) {
        for ghost in self.0.iter_mut().filter(|ghost| ghost.channel == channel) {
            if ghost.layer.take().is_some() {
                ghost.voice.act(ghost.voice.instrument.new_note_action);
            }
        }
    }

    pub fn tick<'a>(&mut self, parent_of: impl Fn(usize) -> &'a Voice, seconds: f64, shared: &mut Shared) {
        self.0.retain(|ghost| ghost.voice.active);
        for Ghost { voice, channel, layer } in &mut self.0 {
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
            voice.decay(seconds, shared);
            voice.modulate(voice.note, shared);
        }
    }
}
