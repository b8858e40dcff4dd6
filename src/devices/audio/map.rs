//! What lies behind each address that is memory rather than a register.

use super::AudioAdapter;
use super::registers::{AugustArea, MayArea, Reg};
use super::units::Codec;
use crate::hardware::{Revision, Space};
use crate::tracker::taud::cell::PATTERN_BYTES;
use crate::tracker::taud::cue::PACKED_BYTES;

const PATTERNS_IN_BANK: usize = 128;
/// TVDOS 1.0's players put TAD chunks here, in the samples, where the input was before the tracker grew.
pub const OLD_TAD_INPUT: usize = 262_144;

/// A store, and an offset into it.
#[derive(Clone, Copy)]
pub enum Place {
    /// The samples and instruments, with how many bytes are left of the window that shows them.
    Image {
        start: usize,
        left: usize,
    },
    Pattern {
        number: usize,
        byte: usize,
    },
    Cue {
        number: usize,
        byte: usize,
    },
    PackedCue {
        number: usize,
        byte: usize,
    },
    Input(Codec, usize),
    Output(Codec, usize),
    Pcm(usize),
    Faders {
        playhead: usize,
        byte: usize,
    },
}

/// Which part of each banked store is mapped.
#[derive(Default)]
pub struct Banks {
    pub samples: u8,
    pub cues: u8,
    pub instruments: u8,
    pub pcm: u8,
}

impl AudioAdapter {
    pub(super) fn locate(&self, space: Space, offset: u32) -> Option<Place> {
        match (space, self.memory.revision()) {
            (Space::Mmio, revision) => {
                let (register, unit, byte) = Reg::at(offset)?;
                let byte = byte as usize;
                Some(match register {
                    Reg::Mp2Output => Place::Output(Codec::Mp2, byte),
                    Reg::Mp2Input => Place::Input(Codec::Mp2, byte),
                    Reg::Faders => Place::Faders { playhead: unit, byte },
                    Reg::CueSheet if revision == Revision::May => {
                        Place::PackedCue { number: byte / PACKED_BYTES, byte: byte % PACKED_BYTES }
                    }
                    Reg::PcmBuffer => Place::Pcm(byte),
                    _ => return None,
                })
            }
            (Space::Memory, Revision::May) => MayArea::at(offset).map(|(area, unit, byte)| match area {
                MayArea::Samples | MayArea::Instruments => {
                    Place::Image { start: offset as usize, left: (area.width() - byte) as usize }
                }
                MayArea::Patterns => self.pattern_place(unit, byte as usize),
                MayArea::TadInput => Place::Input(Codec::Tad, byte as usize),
                MayArea::TadOutput => Place::Output(Codec::Tad, byte as usize),
            }),
            (Space::Memory, Revision::August) => {
                AugustArea::at(offset).map(|(area, unit, byte)| self.august_place(area, unit, byte as usize))
            }
        }
    }

    fn august_place(&self, area: AugustArea, unit: usize, byte: usize) -> Place {
        let width = area.width() as usize;
        let left = width - byte;
        let records = Revision::August.rules().sample_bytes;
        let banked = |bank: u8| usize::from(bank) * width + byte;
        let cue_bytes = self.memory.channels() * 2;
        match area {
            AugustArea::Samples => Place::Image { start: banked(self.banks.samples), left },
            AugustArea::Cues => {
                Place::Cue { number: banked(self.banks.cues) / cue_bytes, byte: byte % cue_bytes }
            }
            AugustArea::AuxInstruments => {
                Place::Image { start: records + banked(1 + self.banks.instruments), left }
            }
            AugustArea::Instruments => Place::Image { start: records + byte, left },
            AugustArea::Patterns => self.pattern_place(unit, byte),
            AugustArea::TadInput => Place::Input(Codec::Tad, byte),
            AugustArea::TadOutput => Place::Output(Codec::Tad, byte),
        }
    }

    fn pattern_place(&self, window: usize, byte: usize) -> Place {
        let number =
            usize::from(self.playheads[0].pattern_banks[window]) * PATTERNS_IN_BANK + byte / PATTERN_BYTES;
        Place::Pattern {
            number: number % self.memory.revision().rules().patterns,
            byte: byte % PATTERN_BYTES,
        }
    }

    /// Copies as much as lies together at `place`, and returns how many bytes.
    pub(super) fn load(&self, place: Place, out: &mut [u8]) -> usize {
        let stored = match place {
            Place::Image { start, left } => &self.memory.image()[start..][..left],
            Place::Pattern { number, byte } => &self.memory.pattern(number)[byte..],
            Place::Cue { number, byte } => &[self.memory.cue(number).byte(byte)],
            Place::PackedCue { number, byte } => &[self.memory.cue(number).packed_byte(byte)],
            Place::Input(codec, byte) => &self.units[codec as usize].input[byte..],
            Place::Output(codec, byte) => &self.units[codec as usize].output[byte..],
            Place::Pcm(byte) => &self.playheads[usize::from(self.banks.pcm)].buffer[byte..],
            Place::Faders { playhead, byte } => &self.playheads[playhead].tracker.faders[byte..],
        };
        copy(stored, out)
    }

    /// The counterpart of [`load`](Self::load).
    pub(super) fn store(&mut self, place: Place, bytes: &[u8]) -> usize {
        let Some(&first) = bytes.first() else { return 0 };
        match place {
            Place::Image { start: OLD_TAD_INPUT, .. } => {
                self.tad_input_is_old = self.memory.revision() == Revision::May
            }
            Place::Input(Codec::Tad, _) => self.tad_input_is_old = false,
            _ => {}
        }
        let stored = match place {
            Place::Image { start, left } => &mut self.memory.image_mut()[start..][..left],
            Place::Pattern { number, byte } => &mut self.memory.pattern_mut(number)[byte..],
            Place::Cue { number, byte } => {
                self.memory.change_cue(number, |cue| cue.set_byte(byte, first));
                return 1;
            }
            Place::PackedCue { number, byte } => {
                self.memory.change_cue(number, |cue| cue.set_packed_byte(byte, first));
                return 1;
            }
            Place::Input(codec, byte) => &mut self.units[codec as usize].input[byte..],
            Place::Output(codec, byte) => &mut self.units[codec as usize].output[byte..],
            Place::Pcm(byte) => &mut self.playheads[usize::from(self.banks.pcm)].buffer[byte..],
            Place::Faders { playhead, byte } => &mut self.playheads[playhead].tracker.faders[byte..],
        };
        copy(bytes, stored)
    }
}

/// Copies as many bytes as both have.
pub fn copy(from: &[u8], to: &mut [u8]) -> usize {
    let count = from.len().min(to.len());
    to[..count].copy_from_slice(&from[..count]);
    count
}
