//! The beeper: a square wave with an arpeggiator, on the IO device's registers.

use std::collections::VecDeque;
use std::sync::Arc;

use parking_lot::Mutex;

use super::{BLOCK, CYCLES_PER_SAMPLE};
use crate::hardware::{Cycle, Description, Device, Space, Wiring, registers};
use crate::media::SAMPLE_RATE;

/// What the divider divides: the NTSC colour burst over 32, halved because a period is two counts.
const CLOCK_HZ: f64 = 3_579_545.454_545 / 32.0 / 2.0;
const ARPEGGIO_HZ: u64 = 60;
/// For each value of the arpeggio field.
const ARPEGGIO_NOTES: [usize; 4] = [1, 4, 2, 3];
const AMPLITUDE: f32 = 16384.0;
/// Commands that can wait for one block. Beyond that, the newest replaces the one before it.
const MAX_PENDING: usize = 256;

registers! {
    pub enum Reg {
        /// A read starts the command, and gives 1 if it makes a tone.
        BeeperStart @ 93 + 1, ReadOnly = 0;
        /// The divider's high 8 bits.
        BeeperDivider @ 94 + 1, ReadWrite = 0;
        /// The divider's low 5 bits; an arpeggio of none, four, two or three notes; bit 10 of step 3.
        BeeperMode @ 95 + 1, ReadWrite = 0 { arpeggio: 0..=1, divider: 2..=6, step3: 7..=7 };
        /// The high bits of the arpeggio's steps.
        BeeperHighSteps @ 96 + 1, ReadWrite = 0 { step3: 0..=1, step2: 2..=4, step1: 5..=7 };
        /// The low 8 bits of a step, which is taken from the divider of the note before.
        BeeperStep @ 97 + 1 [1..=3, every 1], ReadWrite = 0;
    }
}

/// The dividers of an arpeggio's notes.
#[derive(Clone, Copy, Default)]
struct Chord {
    dividers: [i32; 4],
    notes: usize,
}

impl Chord {
    /// ```text
    /// dddddddd  3dddddaa  11122233  11111111  22222222  33333333
    /// d: the divider   a: the arpeggio   1, 2, 3: the steps, each with its highest bit first
    /// ```
    fn decode(command: [u8; 6]) -> Self {
        let [high, mode, high_steps, first, second, third] = command.map(i32::from);
        let divider = high << 5 | mode >> 2 & 31;
        let steps = [
            high_steps >> 5 << 8 | first,
            (high_steps >> 2 & 7) << 8 | second,
            mode >> 7 << 10 | (high_steps & 3) << 8 | third,
        ];
        let dividers = std::array::from_fn(|note| divider - steps[..note].iter().sum::<i32>());
        let notes = if divider == 0 { 0 } else { ARPEGGIO_NOTES[mode as usize & 3] };
        Self { dividers, notes }
    }
}

/// The sounding half, which the adapter mixes.
#[derive(Default)]
pub struct Speaker {
    pending: VecDeque<(Cycle, Chord)>,
    chord: Chord,
    /// Frames since the tone began.
    age: u64,
    /// The fraction of a period.
    phase: f64,
}

impl Speaker {
    /// Adds the block that ends at `end` to the mix.
    pub fn play(&mut self, end: Cycle, mix: &mut [[f32; 2]; BLOCK]) {
        if self.chord.notes == 0 && self.pending.is_empty() {
            return;
        }
        for (before_end, frame) in (0..BLOCK as Cycle).rev().zip(mix) {
            let now = end.saturating_sub(before_end * CYCLES_PER_SAMPLE);
            while let Some((_, chord)) = self.pending.pop_front_if(|(cycle, _)| *cycle <= now) {
                self.chord = chord;
            }
            let level = self.next_level() * AMPLITUDE;
            *frame = frame.map(|sum| sum + level);
        }
    }

    /// The mean of the square wave over one frame, which keeps most of its aliases out.
    fn next_level(&mut self) -> f32 {
        if self.chord.notes == 0 {
            self.age = 0;
            self.phase = 0.0;
            return 0.0;
        }
        let note = (self.age * ARPEGGIO_HZ / u64::from(SAMPLE_RATE)) as usize % self.chord.notes;
        let divider = self.chord.dividers[note];
        self.age += 1;
        if divider <= 0 {
            return 0.0;
        }
        let before = self.phase;
        let step = CLOCK_HZ / f64::from(divider) / f64::from(SAMPLE_RATE);
        // The integral of the square wave is a triangle.
        let area = |phase: f64| phase.min(1.0 - phase);
        self.phase = (before + step).fract();
        ((area(self.phase) - area(before)) / step) as f32
    }
}

pub struct Beeper {
    command: [u8; 6],
    sounding: bool,
    speaker: Arc<Mutex<Speaker>>,
}

impl Beeper {
    pub fn new(speaker: Arc<Mutex<Speaker>>) -> Self {
        Self { command: [0; 6], sounding: false, speaker }
    }
}

fn command_index(offset: u32) -> usize {
    offset.wrapping_sub(Reg::BeeperDivider.offset()) as usize
}

impl Device for Beeper {
    fn description(&self) -> &'static Description {
        &Description { name: "beeper", mmio: Reg::TABLE, memory: &[] }
    }

    fn reset(&mut self, _: &Wiring) {
        self.command = [0; 6];
        self.sounding = false;
        *self.speaker.lock() = Speaker::default();
    }

    fn peek(&self, _: Space, offset: u32) -> Option<u8> {
        Some(self.command.get(command_index(offset)).copied().unwrap_or(self.sounding.into()))
    }

    fn read(&mut self, space: Space, offset: u32, wiring: &Wiring) -> Option<u8> {
        if offset == Reg::BeeperStart.offset() {
            let chord = Chord::decode(self.command);
            let pending = &mut self.speaker.lock().pending;
            pending.truncate(MAX_PENDING - 1);
            pending.push_back((wiring.now(), chord));
            self.sounding = chord.notes != 0;
        }
        self.peek(space, offset)
    }

    fn write(&mut self, _: Space, offset: u32, value: u8, _: &Wiring) {
        if let Some(byte) = self.command.get_mut(command_index(offset)) {
            *byte = value;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_command_spreads_its_numbers_over_six_bytes() {
        let chord = Chord::decode([0xFF, 0x8D, 0x2B, 1, 2, 3]);
        assert_eq!((chord.dividers, chord.notes), ([8163, 8163 - 257, 8163 - 771, 8163 - 2566], 4));
        assert_eq!([0, 2, 3].map(|mode| Chord::decode([1, mode, 0, 0, 0, 0]).notes), [1, 2, 3]);
        assert_eq!(Chord::decode([0, 1, 0, 0, 0, 0]).notes, 0);
    }
}
