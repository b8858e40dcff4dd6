//! The waves of vibrato, tremolo, panbrello and a sample's own vibrato.

use std::f64::consts::TAU;

use crate::tracker::module::effects::Swing;
use crate::tracker::module::score::{Family, Waveform};
use crate::tracker::taud::engine::{Random, recall};

/// In an effect's shape: new notes leave the phase alone.
const KEEPS_PHASE: u8 = 4;

/// From -1 to 1, at a phase in 256ths of a cycle.
pub fn level(waveform: Waveform, phase: u8, family: Family, random: &mut Random) -> f64 {
    let share = f64::from(phase) / 256.0;
    let sawtooth = f64::from(phase as i8) / 128.0;
    match (waveform, family) {
        (Waveform::Sine, _) => libm::sin(TAU * share),
        (Waveform::Random, _) => f64::from(random.swing(64)) / 64.0,
        (Waveform::Square, _) if phase < 128 => 1.0,
        (Waveform::Square, Family::It) => 0.0,
        (Waveform::Square, _) => -1.0,
        (Waveform::RampDown, Family::It) => 1.0 - 2.0 * share,
        (Waveform::RampDown, _) => -sawtooth,
        (Waveform::RampUp, _) => sawtooth,
    }
}

/// A channel's vibrato, tremolo or panbrello.
#[derive(Clone, Copy, Default)]
pub struct Oscillator {
    pub speed: u8,
    depth: u8,
    pub phase: u8,
    /// The effect's digit: the waveform, and [`KEEPS_PHASE`].
    pub shape: u8,
}

impl Oscillator {
    pub fn set(&mut self, swing: Swing) {
        recall(&mut self.speed, swing.speed);
        recall(&mut self.depth, swing.depth);
    }

    pub fn restart(&mut self) {
        if self.shape & KEEPS_PHASE == 0 {
            self.phase = 0;
        }
    }

    /// Moves on by the speed, in 64ths of a cycle.
    pub fn advance(&mut self) {
        self.phase = self.phase.wrapping_add(self.speed * 4);
    }

    /// The wave times the depth.
    pub fn value(&self, family: Family, random: &mut Random) -> f64 {
        let waveform = match (Waveform::numbered(self.shape), family) {
            (Waveform::RampDown, Family::Xm) => Waveform::RampUp,
            (waveform, _) => waveform,
        };
        level(waveform, self.phase, family, random) * f64::from(self.depth)
    }
}
