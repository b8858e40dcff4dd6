//! Low-frequency oscillators, and the source of chance.

use super::slide::recall;
use crate::tracker::taud::cell::Effect;
use crate::tracker::taud::instrument::AutoVibrato;

/// A quarter of a sine wave, in 16 steps.
const QUARTER_SINE: [i32; 17] = [0, 12, 25, 37, 49, 60, 71, 81, 90, 98, 106, 112, 117, 122, 125, 126, 127];

// Waveforms (section 6.2). 3 is random, and only an instrument's own vibrato has the last.
const SINE: u8 = 0;
const RAMP_DOWN: u8 = 1;
const SQUARE: u8 = 2;
const RAMP_UP: u8 = 4;
/// In an oscillator's shape: new notes leave the phase alone.
const KEEPS_PHASE: u8 = 4;

/// A xorshift generator. It is seeded, so that every render of a song is the same.
#[derive(Clone)]
pub struct Random(u32);

impl Random {
    pub const fn new(seed: u32) -> Self {
        Self(seed)
    }

    pub fn bits(&mut self) -> u32 {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 17;
        self.0 ^= self.0 << 5;
        self.0
    }

    /// From `-swing` to `swing`.
    pub fn swing(&mut self, swing: u8) -> i32 {
        (self.bits() % (2 * u32::from(swing) + 1)) as i32 - i32::from(swing)
    }
}

/// Sine, ramp down, square or random, from -128 to 127. A period is 64 steps of 4 in the phase.
fn wave(waveform: u8, phase: u8, random: &mut Random) -> i32 {
    let step = usize::from(phase >> 2);
    let sign = if step < 32 { 1 } else { -1 };
    match waveform & 3 {
        SINE => sign * QUARTER_SINE[(step % 32).min(32 - step % 32)],
        RAMP_DOWN => 127 - 4 * step as i32,
        SQUARE => sign * 127,
        _ => (random.bits() >> 24) as i32 - 128,
    }
}

/// A channel's vibrato, tremolo or panbrello.
#[derive(Clone, Copy, Default)]
pub struct Oscillator {
    speed: u8,
    depth: u8,
    phase: u8,
    /// The digit of `S $3x`: the waveform, and [`KEEPS_PHASE`].
    pub shape: u8,
}

impl Oscillator {
    pub fn set(&mut self, effect: Effect) {
        recall(&mut self.speed, effect.high());
        recall(&mut self.depth, effect.low());
    }

    pub fn start_note(&mut self) {
        if self.shape & KEEPS_PHASE == 0 {
            self.phase = 0;
        }
    }

    /// The wave times the depth, for one tick.
    pub fn step(&mut self, random: &mut Random) -> i32 {
        let value = wave(self.shape, self.phase, random) * i32::from(self.depth);
        self.phase = self.phase.wrapping_add(self.speed.wrapping_mul(4));
        value
    }
}

/// The pitch offset of an instrument's own vibrato, `ticks` after the note began (section 6.1).
///
/// It swells by FastTracker's rule if it has a sweep, and else by Impulse Tracker's if it has a rate.
pub fn auto_vibrato(vibrato: &AutoVibrato, ticks: u32, random: &mut Random) -> i32 {
    if vibrato.speed == 0 {
        return 0;
    }
    let full = u32::from(vibrato.depth);
    let age = ticks.min(1 << 16);
    let depth = match (vibrato.sweep, vibrato.rate) {
        (0, 0) => full,
        (0, rate) => (age * u32::from(rate)) >> 8,
        (sweep, _) => full * age / u32::from(sweep),
    };
    let phase = (ticks as u8).wrapping_mul(vibrato.speed).wrapping_mul(2);
    let value = if vibrato.waveform == RAMP_UP {
        -wave(RAMP_DOWN, phase, random)
    } else {
        wave(vibrato.waveform, phase, random)
    };
    (value * depth.min(full) as i32) >> 10
}
