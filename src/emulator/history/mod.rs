//! Recording a run, playing it again, and going to another moment of it.
//!
//! No engine can save its heap, so going back is building the machine anew and replaying it from the start,
//! unseen and unheard. Only when that has arrived does it take the old one's place.

mod file;
mod keeper;

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

pub use file::Past;
pub use keeper::{Cue, Run};

use super::Emulator;
use crate::cpu::{Adapter, Debugger, Outcome, Scheduler};
use crate::hardware::{CYCLES_PER_SECOND, ClockMode, Cycle, Observer, duration_of};
use crate::journal::{Journal, Trouble};
use crate::machine::{Config, Error, History, Loading, Machine, Outside};

/// How far a seek goes between two looks at whether it is still wanted.
const STRIDE: Cycle = CYCLES_PER_SECOND / 2;

/// All that it takes to build the machine again.
pub struct Origin {
    pub outside: Arc<Outside>,
    adapter: &'static Adapter,
    loading: Loading,
    debugger: Arc<Debugger>,
    pub past: Option<Past>,
}

impl Origin {
    pub fn open(mut config: Config) -> Result<Self, Error> {
        let history = std::mem::take(&mut config.history);
        if let History::PlayedFrom(path) = &history {
            let (past, header, blueprint) = Past::open(path)?;
            let is_wanted = config.loading == Loading::ForDebugging && header.loading == Loading::Fast;
            return Ok(Self {
                adapter: Adapter::choose(header.engine, ClockMode::Virtual)
                    .map_err(|error| Error::file(path, error))?,
                loading: if is_wanted { Loading::ForDebugging } else { header.loading },
                outside: Arc::new(Outside::of_recording(blueprint, config.console)),
                debugger: Arc::default(),
                past: Some(past),
            });
        }
        let adapter = Adapter::choose(config.engine, config.clock)?;
        let loading = config.loading;
        let outside = Arc::new(Outside::open(config)?);
        let begin = |path| Past::begin(path, adapter.engine, loading, &outside.blueprint);
        let past = match &history {
            History::RecordedTo(path) => Some(begin(Some(path))?),
            History::Kept if outside.clock == ClockMode::Virtual => {
                begin(None).inspect_err(|error| log::warn!("{error}; this run cannot go backwards")).ok()
            }
            _ => None,
        };
        Ok(Self { outside, adapter, loading, debugger: Arc::default(), past })
    }

    pub fn is_from_file(&self) -> bool {
        self.past.as_ref().is_some_and(|past| past.played.is_some())
    }

    /// A machine at power-on, paused.
    pub fn start(&self, replays: bool) -> Result<Arc<Run>, Error> {
        let machine = Arc::new(Machine::build(Arc::clone(&self.outside), |clock| match &self.past {
            Some(past) if replays => Journal::replaying(Arc::clone(&past.log), clock),
            Some(past) => Journal::recording(Arc::clone(&past.log), clock),
            None => Journal::default(),
        }));
        let cpu =
            Scheduler::start(Arc::clone(&machine), self.adapter, self.loading, Arc::clone(&self.debugger))?;
        Run::start(machine, cpu, self.is_from_file())
    }

    /// Why a replay has stopped short.
    pub fn trouble_of(&self, run: &Run) -> Option<Error> {
        let past = self.past.as_ref()?;
        let cause = match run.machine.journal.trouble().filter(|_| run.machine.journal.is_replaying())? {
            Trouble::Unreadable(cause) => cause,
            Trouble::Departed { cycle, how } => {
                let seconds = duration_of(cycle).as_secs_f64();
                let excuse = past
                    .other_version
                    .as_ref()
                    .map_or(String::new(), |version| format!("; it was made by tsvm {version}"));
                format!(
                    "the replay departs from its recording at cycle {cycle} ({seconds:.6} s): {how}{excuse}"
                )
            }
        };
        Some(
            past.played
                .as_ref()
                .map_or_else(|| Error::Request(cause.clone()), |path| Error::file(path, &cause)),
        )
    }
}

/// A machine that is being taken through the past. Dropping it leaves the present one as it was.
pub struct Seek<'a> {
    emulator: &'a Emulator,
    run: Arc<Run>,
}

impl Emulator {
    pub(crate) fn has_past(&self) -> bool {
        self.origin.past.as_ref().is_some_and(|past| past.log.lock().is_some())
    }

    /// Whether it is playing a file's recording, which has not ended.
    pub(crate) fn is_replaying(&self) -> bool {
        let run = self.run();
        self.origin.is_from_file() && run.machine.journal.is_replaying() && !run.has_played_out.load(Relaxed)
    }

    /// The machine is about to run on. If it stands in its own past, the old future is dropped.
    pub(crate) fn leave_the_past(&self) {
        let run = self.run();
        if !self.origin.is_from_file() && run.machine.journal.is_replaying() {
            run.cpu.at_rest(|| run.go_live());
            self.furthest.store(0, Relaxed);
        }
    }

    /// The latest cycle that can be gone to.
    pub(crate) fn furthest(&self) -> Cycle {
        self.furthest.load(Relaxed).max(self.now())
    }

    /// Pauses the present machine. The observer comes with whether the bus must report to it.
    pub(crate) fn begin_seek(&self, observer: Option<(Arc<dyn Observer>, bool)>) -> Result<Seek<'_>, Error> {
        self.pause();
        self.furthest.fetch_max(self.now(), Relaxed);
        let run = self.origin.start(true)?;
        run.machine.is_muted.store(true, Relaxed);
        observer
            .into_iter()
            .for_each(|(observer, is_armed)| run.machine.bus.set_observer(observer, is_armed));
        Ok(Seek { emulator: self, run })
    }
}

impl Seek<'_> {
    /// Runs to the first checkpoint at or after `target`, or until the observer holds. JavaScript from `horizon`
    /// on costs no time, so that all its lines before the next host call are seen. `go_on` is given the cycle
    /// now and then; false from it is returned.
    pub fn run_to(
        &self,
        target: Cycle,
        horizon: Cycle,
        mut go_on: impl FnMut(Cycle) -> bool,
    ) -> Result<bool, Error> {
        let Run { machine, cpu, .. } = &*self.run;
        self.run.set_horizon(horizon);
        while machine.bus.clock.now() < target && !self.run.has_played_out.load(Relaxed) {
            if !go_on(machine.bus.clock.now()) {
                return Ok(false);
            } else if cpu.run_until(target.min(machine.bus.clock.now() + STRIDE), None) == Outcome::Break {
                break;
            }
        }
        self.run.set_horizon(Cycle::MAX);
        let has_arrived =
            machine.bus.clock.now() >= target.min(horizon) && !self.run.has_played_out.load(Relaxed);
        self.emulator.origin.trouble_of(&self.run).filter(|_| !has_arrived).map_or(Ok(true), Err)
    }

    /// Makes this the present machine, and hands it the old one's listeners.
    pub fn arrive(mut self) {
        let new = Arc::clone(&self.run);
        std::mem::swap(&mut *self.emulator.run.write(), &mut self.run);
        let old = &self.run.machine;
        new.machine.sound.take_listeners_of(&old.sound);
        let viewers = old.graphics(|graphics, _| std::mem::take(&mut graphics.viewers));
        new.machine.graphics(|graphics, _| graphics.viewers = viewers);
        new.machine.is_muted.store(false, Relaxed);
    }
}

impl Drop for Seek<'_> {
    fn drop(&mut self) {
        self.run.cpu.close();
    }
}
