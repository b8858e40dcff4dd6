//! The audio adapter, and the beeper on the IO device.
//!
//! Every 8 ms of machine time the adapter mixes a block from its four playheads and the beeper, and gives it to
//! the sinks that are listening.
//!
//! ```text
//! PCM buffer, or a unit's output -> queue --+
//!                                           +-> ready frames -> volume and pan --+
//! Memory -> Tracker ------------------------+   (each of four playheads)         +-> sinks
//!                                                                       beeper --+
//! ```

mod beeper;
mod control;
mod map;
mod output;
mod playhead;
mod registers;
mod snapshot;
mod units;

use std::ops::Range;
use std::sync::Arc;

use parking_lot::Mutex;

pub use self::beeper::Beeper;
use self::beeper::Speaker;
pub use self::map::copy;
use self::map::{Banks, OLD_TAD_INPUT};
pub use self::output::{SoundOutput, SoundSink};
pub use self::playhead::{PCM_BUFFER_BYTES, Playhead, Uploader};
pub use self::registers::{DECODE, MayArea, RESTART, Reg};
pub use self::snapshot::{ChannelView, PlayheadView, SourceView, TrackerView};
pub use self::units::Codec;
use self::units::Unit;
use crate::hardware::{CYCLES_PER_SECOND, Cycle, Description, Device, Revision, Space, Wiring};
use crate::media::SAMPLE_RATE;
use crate::tracker::taud::Memory;
use crate::tracker::taud::engine::Tracker;

/// The IO device's offsets that belong to the beeper.
pub const BEEPER_MMIO: &[Range<u32>] = &[Range { start: 93, end: 100 }];
pub const PLAYHEADS: usize = 4;
/// Frames mixed at a time.
pub const BLOCK: usize = 256;
const CYCLES_PER_SAMPLE: Cycle = CYCLES_PER_SECOND / SAMPLE_RATE as Cycle;
const BLOCK_CYCLES: Cycle = BLOCK as Cycle * CYCLES_PER_SAMPLE;

/// Unsigned left and right.
type Frame = [u8; 2];
const SILENCE: Frame = [128; 2];

/// The card, and the beeper that sounds through it.
pub fn build(revision: Revision, output: SoundOutput) -> (AudioAdapter, Beeper) {
    let speaker = Arc::default();
    (AudioAdapter::new(revision, output, Arc::clone(&speaker)), Beeper::new(speaker))
}

/// What the adapter schedules.
#[derive(Clone, Copy)]
enum Task {
    Unit(Codec),
    Block,
}

impl Task {
    const ALL: [Self; 3] = [Self::Unit(Codec::Mp2), Self::Unit(Codec::Tad), Self::Block];

    const fn tag(self) -> u32 {
        match self {
            Self::Unit(codec) => codec as u32,
            Self::Block => 2,
        }
    }
}

struct Interrupts {
    /// A bit for each playhead, then one for each unit.
    enabled: u8,
    causes: u8,
    low_queue: u8,
}

impl Interrupts {
    fn signal(&mut self, bit: usize, wiring: &Wiring) {
        self.causes |= 1 << bit;
        if self.enabled & 1 << bit != 0 {
            wiring.raise_card_interrupt();
        }
    }
}

pub struct AudioAdapter {
    /// The machine's revision. The tracker's is that of its memory, which [`Self::replace_memory`] can change.
    revision: Revision,
    pub memory: Memory,
    pub playheads: [Playhead; PLAYHEADS],
    pub units: [Unit; 2],
    banks: Banks,
    interrupts: Interrupts,
    tad_quality: u8,
    /// As the guest wrote it.
    tad_status: u8,
    /// The last chunk was written at [`OLD_TAD_INPUT`].
    tad_input_is_old: bool,
    /// The counts of played frames as they were when their first bytes were read.
    held_counts: [u32; PLAYHEADS],
    speaker: Arc<Mutex<Speaker>>,
    output: SoundOutput,
}

impl AudioAdapter {
    fn new(revision: Revision, output: SoundOutput, speaker: Arc<Mutex<Speaker>>) -> Self {
        Self {
            revision,
            memory: Memory::new(revision),
            playheads: std::array::from_fn(|_| Playhead::new(revision)),
            units: Codec::ALL.map(Unit::new),
            banks: Banks::default(),
            interrupts: Interrupts { enabled: 0, causes: 0, low_queue: 1 },
            tad_quality: 0,
            tad_status: 0,
            tad_input_is_old: false,
            held_counts: [0; PLAYHEADS],
            speaker,
            output,
        }
    }

    /// Gives the tracker other contents, of either revision, or with `None` those of power-on. Every song stops.
    pub fn replace_memory(&mut self, memory: Option<Memory>) {
        self.memory = memory.unwrap_or_else(|| Memory::new(self.revision));
        self.banks = Banks { pcm: self.banks.pcm, ..Banks::default() };
        for playhead in &mut self.playheads {
            playhead.tracker = Tracker::new(self.memory.revision());
            playhead.song_start = None;
        }
    }

    /// Obeys a unit's control byte at once, without its busy bit or its interrupt.
    pub fn run_unit(&mut self, codec: Codec, command: u8) {
        let unit = &mut self.units[codec as usize];
        if codec == Codec::Tad && self.tad_input_is_old {
            copy(&self.memory.image()[OLD_TAD_INPUT..], &mut unit.input);
        }
        unit.control(command);
    }

    fn play_block(&mut self, end: Cycle, wiring: &Wiring) {
        let mut mix = [[0.0; 2]; BLOCK];
        for (number, playhead) in self.playheads.iter_mut().enumerate() {
            let queued = playhead.position();
            // Set aside, so that only the interrupt notes of this block signal.
            let earlier_notes = std::mem::take(&mut playhead.tracker.sequencer.interrupts);
            playhead.play(&self.memory, &mut mix);
            let low =
                playhead.position() < queued && playhead.position() <= usize::from(self.interrupts.low_queue);
            if playhead.is_pcm() && low || playhead.tracker.sequencer.interrupts != 0 {
                self.interrupts.signal(number, wiring);
            }
            playhead.tracker.sequencer.interrupts |= earlier_notes;
        }
        self.speaker.lock().play(end, &mut mix);
        self.output.play(|| {
            // The cast saturates, which is the mix's clipping.
            mix.map(|sums| sums.map(|sum| sum as i16))
        });
    }
}

impl Device for AudioAdapter {
    fn description(&self) -> &'static Description {
        registers::description(self.revision)
    }

    fn reset(&mut self, wiring: &Wiring) {
        *self = Self::new(self.revision, self.output.clone(), Arc::clone(&self.speaker));
        wiring.schedule((wiring.now() + 1).next_multiple_of(BLOCK_CYCLES), Task::Block.tag());
    }

    fn peek(&self, space: Space, offset: u32) -> Option<u8> {
        let mut value = [0];
        if let Some(place) = self.locate(space, offset) {
            self.load(place, &mut value);
        } else if let Some((register, unit, byte)) = Reg::at(offset) {
            value = [self.read_register(register, unit, byte)];
        }
        Some(value[0])
    }

    fn read(&mut self, space: Space, offset: u32, _: &Wiring) -> Option<u8> {
        let (Space::Mmio, Some((Reg::Played, unit, byte))) = (space, Reg::at(offset)) else {
            return self.peek(space, offset);
        };
        if byte == 0 {
            self.held_counts[unit] = self.playheads[unit].played;
        }
        Some(self.held_counts[unit].to_le_bytes()[byte as usize])
    }

    fn write(&mut self, space: Space, offset: u32, value: u8, wiring: &Wiring) {
        if let Some(place) = self.locate(space, offset) {
            self.store(place, &[value]);
        } else if let Some((register, unit, byte)) = Reg::at(offset) {
            self.write_register(register, unit, byte, value, wiring);
        }
    }

    fn read_plain(&self, space: Space, offset: u32, out: &mut [u8]) -> usize {
        self.locate(space, offset).map_or(0, |place| self.load(place, out))
    }

    fn write_plain(&mut self, space: Space, offset: u32, bytes: &[u8]) -> usize {
        self.locate(space, offset).map_or(0, |place| self.store(place, bytes))
    }

    fn event(&mut self, tag: u32, due: Cycle, wiring: &Wiring) {
        match Task::ALL[tag as usize] {
            Task::Unit(codec) => {
                self.units[codec as usize].busy = false;
                self.interrupts.signal(PLAYHEADS + codec as usize, wiring);
            }
            Task::Block => {
                self.play_block(due, wiring);
                wiring.schedule(due + BLOCK_CYCLES, tag);
            }
        }
    }
}
