//! Reads and writes of the adapter's registers.

use super::playhead::Uploader;
use super::registers::{DECODE, Reg};
use super::units::Codec;
use super::{AudioAdapter, Task};
use crate::hardware::{Revision, Wiring, byte_of, with_byte};
use crate::tracker::taud::engine::Sequencer;

const MAX_TAD_QUALITY: u8 = 5;
const LAST_AUX_BANK: u8 = 2;

/// The tempo and speed registers. In 2026.08 the speed's top bit is the tempo's ninth.
struct Timing {
    tempo: u8,
    speed: u8,
}

impl Timing {
    fn of(sequencer: &Sequencer, revision: Revision) -> Self {
        let [tempo, tempo_high] = (sequencer.bpm() - revision.rules().min_bpm).to_le_bytes();
        let speed = match revision {
            Revision::May => sequencer.speed,
            Revision::August => sequencer.speed & 0x7F | tempo_high << 7,
        };
        Self { tempo, speed }
    }

    fn apply(self, sequencer: &mut Sequencer, revision: Revision) {
        let (tempo_high, speed) = match revision {
            Revision::May => (0, self.speed),
            Revision::August => (self.speed >> 7, self.speed & 0x7F),
        };
        let bpm = u16::from_le_bytes([self.tempo, tempo_high]) + revision.rules().min_bpm;
        sequencer.set_bpm(bpm.into());
        sequencer.speed = speed;
    }
}

impl AudioAdapter {
    pub(super) fn read_register(&self, register: Reg, unit: usize, byte: u32) -> u8 {
        let playhead = &self.playheads[unit];
        let [mp2, tad] = &self.units;
        let timing = || Timing::of(&playhead.tracker.sequencer, self.memory.revision());
        match register {
            Reg::Position => byte_of(playhead.position() as u64, byte),
            Reg::Length if playhead.is_pcm() => byte_of(playhead.upload_length as u64, byte),
            Reg::Length => playhead.pattern_banks[byte as usize],
            Reg::Volume => playhead.volume,
            Reg::Pan => playhead.pan,
            Reg::Flags => playhead.flags(),
            Reg::Mixer if !playhead.is_pcm() => playhead.tracker.flags(),
            Reg::Tempo => timing().tempo,
            Reg::Speed => timing().speed,
            Reg::Mp2Control | Reg::TadControl => 0xFF,
            Reg::Mp2Status => mp2.busy.into(),
            Reg::TadQuality => self.tad_quality,
            Reg::TadStatus if tad.busy => 1,
            Reg::TadStatus => self.tad_status,
            Reg::PcmSelect => self.banks.pcm,
            Reg::SampleBank => self.banks.samples,
            Reg::CueBank => self.banks.cues,
            Reg::AuxBank => self.banks.instruments,
            Reg::Channels => self.memory.wide.into(),
            Reg::InterruptEnable => self.interrupts.enabled,
            Reg::InterruptCause => self.interrupts.causes,
            Reg::Fault => u8::from(mp2.fault) | u8::from(tad.fault) << 1,
            Reg::LowQueue => self.interrupts.low_queue,
            Reg::Notes => byte_of(playhead.tracker.sequencer.interrupts, byte),
            Reg::Played => byte_of(playhead.played, byte),
            _ => 0,
        }
    }

    pub fn write_register(&mut self, register: Reg, unit: usize, byte: u32, value: u8, wiring: &Wiring) {
        let revision = self.memory.revision();
        let playhead = &mut self.playheads[unit];
        match register {
            Reg::Position if !playhead.is_pcm() => {
                let cue = with_byte(playhead.position() as u32, byte, value);
                playhead.tracker.sequencer.set_cue(cue as usize);
                playhead.tracker.go_to_row(0);
            }
            Reg::Length if playhead.is_pcm() => {
                playhead.upload_length =
                    with_byte(playhead.upload_length as u32 & 0xFFFF, byte, value) as usize;
            }
            Reg::Length => playhead.pattern_banks[byte as usize] = value,
            Reg::Volume => playhead.volume = value,
            Reg::Pan => playhead.pan = value,
            Reg::Flags => playhead.set_flags(value),
            Reg::Mixer if !playhead.is_pcm() => playhead.tracker.set_flags(value),
            Reg::Mixer if value != 0 => playhead.upload(Uploader::Register),
            Reg::Tempo => {
                let sequencer = &mut playhead.tracker.sequencer;
                Timing { tempo: value, ..Timing::of(sequencer, revision) }.apply(sequencer, revision);
            }
            Reg::Speed => {
                let sequencer = &mut playhead.tracker.sequencer;
                Timing { speed: value, ..Timing::of(sequencer, revision) }.apply(sequencer, revision);
            }
            Reg::Mp2Control => self.start_unit(Codec::Mp2, value, wiring),
            Reg::TadControl => {
                self.tad_status = 0;
                self.start_unit(Codec::Tad, value, wiring);
            }
            Reg::TadStatus => self.tad_status = value,
            Reg::TadQuality => self.tad_quality = value.min(MAX_TAD_QUALITY),
            Reg::PcmSelect => self.banks.pcm = value & 3,
            Reg::SampleBank => self.banks.samples = value & 15,
            Reg::CueBank => self.banks.cues = value & 3,
            Reg::AuxBank => self.banks.instruments = value.min(LAST_AUX_BANK),
            Reg::Channels => self.memory.wide = value & 1 != 0,
            Reg::InterruptEnable => self.interrupts.enabled = value & 0x3F,
            Reg::InterruptCause => self.interrupts.causes &= !value,
            Reg::LowQueue => self.interrupts.low_queue = value,
            Reg::Notes => playhead.tracker.sequencer.interrupts &= !(u16::from(value) << (8 * byte)),
            _ => {}
        }
    }

    fn start_unit(&mut self, codec: Codec, command: u8, wiring: &Wiring) {
        self.run_unit(codec, command);
        let unit = &mut self.units[codec as usize];
        if command & DECODE != 0 && !unit.busy {
            unit.busy = true;
            wiring.schedule(wiring.now() + codec.cycles(), Task::Unit(codec).tag());
        }
    }
}
