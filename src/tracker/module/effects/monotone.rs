//! Monotone's eight effects. Their parameters have six bits, and their slides count hertz.

use super::{Command, Commands, Memory, Step, Swing};
use crate::tracker::module::score::Entry;

impl Memory {
    pub(super) fn decode_monotone(&mut self, Entry { effect, parameter, .. }: Entry) -> Commands {
        let high = parameter >> 3;
        let low = parameter & 7;
        let command = match effect {
            0 => (parameter != 0).then_some(Command::Arpeggio(high, low)),
            1 => Some(Command::PitchSlide(Step::ticks(parameter.into()))),
            2 => Some(Command::PitchSlide(Step::ticks(-i32::from(parameter)))),
            3 => Some(self.portamento(parameter.into())),
            // Its wave has 32 steps rather than 64, and its depth counts eighths of a semitone.
            4 => Some(Command::Vibrato(Swing { speed: high * 2, depth: low * 4 })),
            5 => Some(Command::Jump(parameter)),
            6 => Some(Command::Break(parameter)),
            _ => (parameter != 0).then_some(Command::Speed(parameter)),
        };
        Commands { column: None, effects: [command, None] }
    }
}
