//! Each effect and instrument feature, against values worked out from the format's documents.

mod effects;
mod flow;
mod hostile;
mod instruments;

use super::{Length, Tracker, Voice};
use crate::media::Revision;
use crate::tracker::taud::Memory;
use crate::tracker::taud::cell::{Cell, Column, Effect, Note, ROWS};
use crate::tracker::taud::cue::{Cue, Instruction};
use crate::tracker::taud::instrument::envelope::{Envelope, Node};
use crate::tracker::taud::instrument::{Action, Instrument, Looping, Sample};

const C4: i32 = 0x5000;
const BOTH: [Revision; 2] = [Revision::May, Revision::August];
const REST: Cell =
    Cell { note: Note::None, instrument: 0, volume: Column::None, pan: Column::None, effect: Effect::NONE };

fn note(pitch: i32) -> Cell {
    Cell { note: Note::Pitch(pitch as u16), instrument: 1, ..REST }
}

fn event(note: Note) -> Cell {
    Cell { note, ..REST }
}

fn effect(letter: char, argument: u16) -> Cell {
    REST.with(letter, argument)
}

impl Cell {
    fn with(self, letter: char, argument: u16) -> Self {
        Self { effect: Effect::new(letter, argument), ..self }
    }

    fn at(self, volume: u8) -> Self {
        Self { volume: Column::Set(volume), ..self }
    }
}

/// A loop of 1000 bytes that plays one byte a frame at middle C.
fn plain() -> Instrument {
    let sample =
        Sample { length: 1000, loop_end: 1000, rate: 32000, looping: Looping::Forward, ..Sample::default() };
    Instrument { sample, new_note_action: Action::Cut, ..Instrument::default() }
}

/// An envelope of values and durations.
fn envelope(nodes: &[(u8, u8)]) -> Envelope {
    let mut envelope = Envelope { present: true, ..Envelope::flat(nodes[nodes.len() - 1].0) };
    for (place, &(value, duration)) in envelope.nodes.iter_mut().zip(nodes) {
        *place = Node { value, duration };
    }
    envelope
}

/// A tracker at full volume, whose samples are all the byte 192.
struct Rig {
    memory: Memory,
    tracker: Tracker,
}

impl Rig {
    /// Plays `cells` on channel 0, with [`plain`] as instrument 1.
    fn new(revision: Revision, cells: &[Cell]) -> Self {
        let mut rig = Self { memory: Memory::new(revision), tracker: Tracker::new(revision) };
        rig.memory.image_mut()[..4000].fill(192);
        rig.tracker.sequencer.global_volume = 255;
        rig.tracker.mixing_volume = 255;
        rig.tracker.play();
        rig.instrument(1, &plain()).pattern(0, cells).cue(0, &[0], Instruction::None)
    }

    fn august(cells: &[Cell]) -> Self {
        Self::new(Revision::August, cells)
    }

    fn instrument(mut self, slot: usize, instrument: &Instrument) -> Self {
        let record = self.memory.record_mut(slot);
        record.copy_from_slice(&instrument.encode()[..record.len()]);
        self
    }

    fn pattern(mut self, number: usize, cells: &[Cell]) -> Self {
        let revision = self.memory.revision();
        let bytes: Vec<_> =
            (0..ROWS).flat_map(|row| cells.get(row).unwrap_or(&REST).encode(revision)).collect();
        self.memory.pattern_mut(number).copy_from_slice(&bytes);
        self
    }

    fn cue(mut self, position: usize, patterns: &[u16], instruction: Instruction) -> Self {
        let patterns: Vec<_> = patterns.iter().copied().map(Some).collect();
        self.memory.change_cue(position, |cue| *cue = Cue::new(&patterns, [instruction, Instruction::None]));
        self
    }

    fn speed(mut self, speed: u8) -> Self {
        self.tracker.sequencer.speed = speed;
        self
    }

    fn flags(mut self, flags: u8) -> Self {
        self.tracker.set_flags(flags);
        self
    }

    fn voice(&self) -> &Voice {
        &self.tracker.channels[0].voice
    }

    fn frames(&mut self, count: usize) -> Vec<[f32; 2]> {
        let mut frames = vec![[0.0; 2]; count];
        self.tracker.mix(&self.memory, &mut frames);
        frames
    }

    /// Looks at the rig at the end of each of the next ticks, which is when the tick before has had its effect.
    /// The first look is therefore at the row as it starts.
    fn watch<T>(&mut self, ticks: usize, look: impl Fn(&Self) -> T) -> Vec<T> {
        let watch_one = |_| {
            self.frames(1);
            while self.tracker.clock + 1.0 < self.tracker.sequencer.tick_frames() {
                let left = self.tracker.sequencer.tick_frames() - self.tracker.clock - 1.0;
                self.tracker.skip(&self.memory, (left as usize).max(1));
            }
            look(self)
        };
        (0..ticks).map(watch_one).collect()
    }

    fn volumes(&mut self, ticks: usize) -> Vec<u8> {
        self.watch(ticks, |rig| rig.voice().levels.volume)
    }

    /// Relative to middle C.
    fn pitches(&mut self, ticks: usize) -> Vec<i32> {
        self.watch(ticks, |rig| rig.voice().pitch - C4)
    }

    fn pans(&mut self, ticks: usize) -> Vec<u8> {
        self.watch(ticks, |rig| rig.voice().pan())
    }

    fn places(&mut self, ticks: usize) -> Vec<(usize, usize)> {
        self.watch(ticks, |rig| (rig.tracker.sequencer.cue(), rig.tracker.sequencer.row()))
    }

    fn length(&self) -> Length {
        Length::of(self.tracker.sequencer.clone(), &self.memory)
    }
}

#[track_caller]
fn assert_near(actual: impl Into<f64>, expected: f64) {
    let actual = actual.into();
    assert!((actual - expected).abs() < 1e-3, "{actual} is not {expected}");
}
