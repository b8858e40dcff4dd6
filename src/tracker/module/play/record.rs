//! Takes down what each voice does.

use std::collections::HashMap;

use crate::tracker::module::performance::{Frame, Note};

/// Impulse Tracker's filter, in Taud's units.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Filter {
    pub cutoff: u8,
    pub resonance: u8,
}

/// All about a note that only a Taud instrument can say.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Timbre {
    pub wave: usize,
    pub instrument: u8,
    /// The wave's sustain loop is playing.
    pub sustains: bool,
    pub filter: Option<Filter>,
}

/// A voice during one tick.
pub struct Heard {
    /// Without the envelope, and with no sound yet.
    pub frame: Frame,
    pub full_gain: f32,
    pub timbre: Timbre,
    /// The volume envelope times the fade.
    pub envelope: f32,
    pub released: bool,
}

/// A note whose frames name timbres rather than sounds, and whose gains lack the envelope.
#[derive(Default)]
pub struct Take {
    pub note: Note,
    pub envelope: Vec<f32>,
}

#[derive(Default)]
pub struct Recorder {
    /// The tick that is being played.
    pub now: usize,
    /// Of the song that is being played.
    pub takes: Vec<Take>,
    /// Of all songs.
    pub timbres: Vec<Timbre>,
    numbers: HashMap<Timbre, u16>,
}

impl Recorder {
    /// No more timbres can be told apart.
    pub fn is_full(&self) -> bool {
        self.timbres.len() > usize::from(u16::MAX)
    }

    fn number(&mut self, timbre: Timbre) -> u16 {
        *self.numbers.entry(timbre).or_insert_with(|| {
            self.timbres.push(timbre);
            u16::try_from(self.timbres.len() - 1).unwrap_or(0)
        })
    }

    /// Adds a tick to a take, or starts a new one, and returns which.
    pub fn record(&mut self, take: Option<usize>, channel: usize, heard: Heard) -> usize {
        let index = take.unwrap_or_else(|| {
            self.takes.push(Take {
                note: Note { channel, start: self.now, ..Note::default() },
                envelope: Vec::new(),
            });
            self.takes.len() - 1
        });
        let last = self.takes[index].note.frames.last().map(|frame| frame.sound);
        let sound = match last.map(|last| (last, self.timbres[usize::from(last)])) {
            Some((last, timbre)) if timbre == heard.timbre => last,
            Some((_, timbre)) => {
                // Taud's filter changes a tick after it is told to, so it is told a tick early.
                let early = self.number(Timbre { filter: heard.timbre.filter, ..timbre });
                self.takes[index].note.frames.last_mut().into_iter().for_each(|frame| frame.sound = early);
                self.number(heard.timbre)
            }
            None => self.number(heard.timbre),
        };
        let Take { note, envelope } = &mut self.takes[index];
        if heard.released {
            note.key_off.get_or_insert(note.frames.len());
        }
        note.full_gain = note.full_gain.max(heard.full_gain);
        note.frames.push(Frame { sound, ..heard.frame });
        envelope.push(heard.envelope);
        index
    }

    pub fn dies_away(&mut self, take: usize) {
        self.takes[take].note.dies_away = true;
    }
}
