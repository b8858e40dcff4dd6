//! The cues of one machine. While it records, a check is added each second; in a replay each cue is acted on.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use crate::cpu::{Ending, Inquiry, Scheduler, Stamp};
use crate::emulator::Input;
use crate::hardware::{CYCLES_PER_SECOND, ContextId, Cycle};
use crate::machine::{Error, Machine};

/// What a crash may cost, in the host's time.
const FLUSH_PERIOD: Duration = Duration::from_millis(500);
/// Each check covers the next part of RAM of this size.
const CHECKED_RAM_BYTES: usize = 128 << 10;
/// Checks come each second, unless one call costs more.
const LONGEST_GAP: Cycle = 600 * CYCLES_PER_SECOND;

/// New ones go at the end, for recordings hold their numbers.
#[derive(Deserialize, Serialize)]
pub enum Cue {
    Input(Input),
    Evaluate { context: u32, frame: Option<usize>, code: String },
    Check(u32),
    End(u32),
}

/// A machine that is switched on, with its processor.
pub struct Run {
    pub machine: Arc<Machine>,
    pub cpu: Arc<Scheduler>,
    /// A recording that is played from a file ends the machine where it ends itself.
    is_from_file: bool,
    pub has_played_out: AtomicBool,
    /// No tick from this cycle on is replayed, while a seek is to stop there.
    horizon: AtomicU64,
    flushed: Mutex<Instant>,
}

impl Run {
    pub fn start(machine: Arc<Machine>, cpu: Arc<Scheduler>, is_from_file: bool) -> Result<Arc<Self>, Error> {
        let horizon = AtomicU64::new(Cycle::MAX);
        let run = Arc::new(Self {
            machine,
            cpu,
            is_from_file,
            has_played_out: false.into(),
            horizon,
            flushed: Instant::now().into(),
        });
        if run.machine.journal.is_kept() {
            run.machine.sound.checksum();
            run.set_gate();
            let kept = Arc::clone(&run);
            let keep = move || {
                while kept.cpu.wait_at_gate() {
                    kept.cpu.at_rest(|| kept.pass_gate());
                }
            };
            let thread = std::thread::Builder::new().name("journal".into()).spawn(keep);
            thread.map_err(|error| Error::Request(format!("the host cannot start a thread: {error}")))?;
        }
        Ok(run)
    }

    pub fn apply(&self, input: &Input) -> Result<(), Error> {
        match input {
            Input::Reset => {
                self.cpu.reset();
                Ok(())
            }
            input => input.apply(&self.machine),
        }
    }

    /// Only at rest.
    pub fn note(&self, cue: impl FnOnce() -> Cue) {
        if self.machine.journal.is_recording() {
            let stamp = self.cpu.stamp();
            self.machine.journal.note_cue(&(stamp, cue()));
            self.flush_now_and_then();
        }
    }

    /// Only at rest. Drops the rest of the replay.
    pub fn go_live(&self) {
        if self.machine.journal.is_replaying() {
            self.machine.journal.go_live(self.is_from_file);
            self.set_gate();
        }
    }

    pub fn set_horizon(&self, cycle: Cycle) {
        self.horizon.store(cycle, Relaxed);
        self.cpu.at_rest(|| {
            self.hold_ticks(self.machine.journal.cue::<(Stamp, Cue)>(false).map(|(stamp, _)| stamp))
        });
    }

    /// Ticks that came after a cue at a statement must not be charged before that statement is reached.
    fn hold_ticks(&self, gate: Option<Stamp>) {
        let at_statement = gate.filter(|gate| gate.statement.is_some()).map_or(Cycle::MAX, |gate| gate.cycle);
        self.machine.journal.hold_ticks_from(at_statement.min(self.horizon.load(Relaxed)));
    }

    pub fn finish(&self) {
        if self.machine.journal.is_recording() {
            self.cpu.at_rest(|| self.note(|| Cue::End(self.digest())));
            self.machine.journal.flush();
        }
    }

    fn flush_now_and_then(&self) {
        let mut flushed = self.flushed.lock();
        if flushed.elapsed() >= FLUSH_PERIOD {
            self.machine.journal.flush();
            *flushed = Instant::now();
        }
    }

    fn pass_gate(&self) {
        let journal = &self.machine.journal;
        if journal.is_replaying() {
            while journal.trouble().is_none() && self.act_on_cue() {}
        } else {
            self.note(|| Cue::Check(self.digest()));
        }
        self.set_gate();
    }

    /// False if the next is not due.
    fn act_on_cue(&self) -> bool {
        let journal = &self.machine.journal;
        let Some((stamp, cue)) = journal.cue::<(Stamp, Cue)>(false) else { return false };
        let now = self.cpu.stamp();
        let is_due = if stamp.statement.is_some() {
            stamp.statement == now.statement
        } else {
            stamp.cycle <= now.cycle
        };
        if !is_due {
            if now.cycle >= stamp.cycle.saturating_add(CYCLES_PER_SECOND) {
                journal.depart("the guest never came to the line at which it was stopped then".into());
            }
            return false;
        }
        journal.cue::<(Stamp, Cue)>(true);
        match cue {
            // What was refused then is refused again.
            Cue::Input(input) => _ = self.apply(&input),
            Cue::Evaluate { context, frame, code } => {
                _ = self.cpu.inquire(ContextId(context), Inquiry::Evaluate { code, frame })
            }
            Cue::Check(digest) if stamp.cycle != now.cycle || digest != self.digest() => {
                self.depart_at_check()
            }
            // A run may end at a watchpoint, where no checkpoint is.
            Cue::End(digest) if stamp.cycle == now.cycle && digest != self.digest() => self.depart_at_check(),
            Cue::Check(_) | Cue::End(_) => {}
        }
        true
    }

    fn depart_at_check(&self) {
        self.machine.journal.depart("its time, memory, picture or sound is not what it was then".into());
    }

    fn set_gate(&self) {
        let journal = &self.machine.journal;
        let now = self.machine.bus.clock.now();
        if !journal.is_replaying() {
            return self.cpu.set_gate(Some(Stamp {
                cycle: (now + 1).next_multiple_of(CYCLES_PER_SECOND),
                statement: None,
            }));
        }
        let next = journal.cue::<(Stamp, Cue)>(false).map(|(stamp, _)| stamp);
        if next.is_some_and(|next| next.cycle.saturating_sub(now) > LONGEST_GAP) {
            journal.depart("the recording has a gap of more than ten minutes".into());
        }
        self.hold_ticks(next);
        if journal.trouble().is_some() || next.is_none() && self.is_from_file {
            self.has_played_out.store(true, Relaxed);
            self.cpu.end_here(Ending::Returned);
        } else {
            self.cpu.set_gate(next);
        }
    }

    /// Of the picture, the text, the sound so far, and a part of RAM.
    fn digest(&self) -> u32 {
        let Machine { bus, sound, .. } = &*self.machine;
        let mut checksum = flate2::Crc::new();
        let parts = bus.ram.len().div_ceil(CHECKED_RAM_BYTES);
        let start = (bus.clock.now() / CYCLES_PER_SECOND) as usize % parts * CHECKED_RAM_BYTES;
        let mut bytes = vec![0; CHECKED_RAM_BYTES.min(bus.ram.len() - start)];
        bus.ram.read(start, &mut bytes);
        checksum.update(&bytes);
        bytes.resize(crate::devices::graphics::BANK_BYTES, 0);
        bus.vram.memory.read(0, &mut bytes);
        checksum.update(&bytes);
        checksum.update(self.machine.graphics(|graphics, _| graphics.text()).as_bytes());
        checksum.update(&sound.checksum().to_le_bytes());
        checksum.sum()
    }
}
