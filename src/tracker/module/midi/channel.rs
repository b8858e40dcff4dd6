//! What a MIDI channel's controllers have been set to.

use crate::tracker::module::score::Dropped;

const BANK: u8 = 0;
const MODULATION: u8 = 1;
const DATA: u8 = 6;
const VOLUME: u8 = 7;
const PAN: u8 = 10;
const EXPRESSION: u8 = 11;
const FINE_DATA: u8 = 38;
const PEDAL: u8 = 64;
const PORTAMENTO: u8 = 65;
const SOSTENUTO: u8 = 66;
const REVERB: u8 = 91;
const CHORUS: u8 = 93;
const UNREGISTERED: [u8; 2] = [98, 99];
const PARAMETER_LOW: u8 = 100;
const PARAMETER_HIGH: u8 = 101;
/// Where a song loops to, for RPG Maker and for Apogee's and Miles's players.
const LOOP_STARTS: [u8; 2] = [111, 116];
pub const ALL_SOUND_OFF: u8 = 120;
const RESET: u8 = 121;
/// This and the changes of mode after it.
pub const ALL_NOTES_OFF: u8 = 123;
const NO_PARAMETER: [u8; 2] = [127, 127];
/// Counted from 0. It plays drums unless it is told otherwise.
pub const DRUM_CHANNEL: usize = 9;
pub const LOOP_MARKERS: &str = "loop markers";
/// The bank in which a SoundFont keeps its drum kits.
pub const DRUM_BANK: i32 = 128;

#[derive(Clone)]
pub struct Channel {
    pub plays_drums: bool,
    pub program: u8,
    /// The bank takes effect with the next change of program.
    pub bank: u8,
    next_bank: u8,
    volume: u8,
    expression: u8,
    pan: u8,
    pub modulation: u8,
    pub pedal: bool,
    /// From -1 to 1.
    pub bend: f64,
    /// The registered parameter that data entry sets.
    parameter: [u8; 2],
    /// The range of the bend, the fine tuning and the coarse, each as a high and a low byte.
    registered: [[u8; 2]; 3],
}

impl Channel {
    pub fn new(plays_drums: bool) -> Self {
        Self {
            plays_drums,
            program: 0,
            bank: 0,
            next_bank: 0,
            volume: 100,
            expression: 127,
            pan: 64,
            modulation: 0,
            pedal: false,
            bend: 0.0,
            parameter: NO_PARAMETER,
            registered: [[2, 0], [64, 0], [64, 0]],
        }
    }

    pub fn change_program(&mut self, program: u8) {
        self.program = program;
        self.bank = self.next_bank;
    }

    pub fn control(&mut self, controller: u8, value: u8, dropped: &mut Dropped) {
        match controller {
            BANK => self.next_bank = value,
            MODULATION => self.modulation = value,
            VOLUME => self.volume = value,
            PAN => self.pan = value,
            EXPRESSION => self.expression = value,
            PEDAL => self.pedal = value >= 64,
            PARAMETER_HIGH => self.parameter[0] = value,
            PARAMETER_LOW => self.parameter[1] = value,
            DATA | FINE_DATA => {
                if let [0, number @ 0..3] = self.parameter {
                    self.registered[usize::from(number)][usize::from(controller == FINE_DATA)] = value;
                }
            }
            REVERB | CHORUS => dropped.add_if(value > 0, "reverb and chorus"),
            PORTAMENTO | SOSTENUTO => dropped.add_if(value >= 64, "the portamento and sostenuto pedals"),
            RESET => {
                *self = Self {
                    expression: 127,
                    modulation: 0,
                    pedal: false,
                    bend: 0.0,
                    parameter: NO_PARAMETER,
                    ..*self
                }
            }
            _ if LOOP_STARTS.contains(&controller) => dropped.add(LOOP_MARKERS),
            _ if UNREGISTERED.contains(&controller) => self.parameter = NO_PARAMETER,
            _ => {}
        }
    }

    pub fn gain(&self) -> f32 {
        loudness(self.volume) * loudness(self.expression)
    }

    /// From -0.5 to 0.5.
    pub fn pan(&self) -> f32 {
        (f32::from(self.pan) - 64.0) / 128.0
    }

    /// The bend and the tuning.
    pub fn semitones(&self) -> f64 {
        let [range, fine, coarse] = self.registered.map(|bytes| bytes.map(f64::from));
        self.bend * (range[0] + range[1] / 100.0) + (fine[0] + fine[1] / 128.0 - 64.0) / 64.0 + coarse[0]
            - 64.0
    }
}

/// The gain of a velocity or a volume, by General MIDI's curve.
pub fn loudness(value: u8) -> f32 {
    let part = f32::from(value) / 127.0;
    part * part
}
