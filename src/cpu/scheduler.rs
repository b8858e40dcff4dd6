//! Contexts and their threads: starting, waiting, ending, and reset.
//!
//! # The protocol
//!
//! Each context is a thread that runs JavaScript without any lock. Nothing can stop it from outside, so
//! it comes by itself: at each host call and engine tick it compares the bus's `Signal` with the value
//! that it saw last, and if they differ it asks [`Scheduler::next_step`] what to do. Whoever wants
//! something of a context therefore changes the [`State`] under its lock, and then notifies the signal.
//!
//! ```text
//! controller                          context
//!   lock, change the state              ... JavaScript ...
//!   signal.notify() ----------------->  checkpoint: the epoch has moved
//!   wait on `changed`                   next_step: executing = false
//!        <---------------------------     changed.notify_all()
//!   nobody is executing: go on            blocks until it may run, or has a question or must stop
//! ```
//!
//! Under the real clock all contexts run at once, and wait on the signal. Under the virtual clock they
//! take turns (`turns.rs`), and each waits on a condition variable of its own.
//!
//! The scheduler's lock may be held while the devices' is taken, never the other way round.

use std::sync::Arc;
use std::time::Duration;

use parking_lot::{Condvar, Mutex, MutexGuard, ReentrantMutex};

use super::adapter::Adapter;
use super::debugger::Debugger;
use super::state::{
    Ending, Entry, Fault, Key, Kill, Life, Locked, Motion, Power, Program, State, Step, Wait,
};
use crate::api::{Error, Result, ThreadAction};
use crate::hardware::{Activity, Backplane, ClockMode, ContextId, Cycle, PowerRequest, duration_of};
use crate::host::escape_controls;
use crate::loader::Loader;
use crate::machine::{Loading, Machine};

pub const MAX_CONTEXTS: usize = 32;
/// How long to wait for contexts to reach a checkpoint. Inside one long built-in they do not.
pub(super) const SETTLING_TIME: Duration = Duration::from_millis(500);
pub(super) const LONGEST_WAIT: Duration = Duration::from_secs(3600);

/// What a context's thread starts with.
pub(super) struct Launch {
    pub scheduler: Arc<Scheduler>,
    pub key: Key,
    pub program: Program,
}

pub struct Scheduler {
    pub(super) machine: Arc<Machine>,
    pub adapter: &'static Adapter,
    pub loading: Loading,
    pub loader: Loader,
    pub debugger: Arc<Debugger>,
    pub(super) state: Mutex<State>,
    /// Tells whoever controls the machine that it has paused, ended or settled.
    pub(super) changed: Condvar,
    pub(super) at_gate: Condvar,
    /// Held by whoever has parked the machine. It is taken before any other lock.
    pub(super) door: ReentrantMutex<()>,
}

impl Scheduler {
    pub(super) fn is_virtual(&self) -> bool {
        self.machine.bus.clock.mode() == ClockMode::Virtual
    }

    /// Blocks a context until there is something for it to do. Also gives the epoch that this answers.
    pub(super) fn next_step(self: &Arc<Self>, key: Key, wait: Wait) -> (Step, u32) {
        let bus = &self.machine.bus;
        let mut state = self.state.lock();
        if let Some(entry) = state.own_entry(key) {
            entry.wait = wait;
            entry.executing = false;
        }
        loop {
            let epoch = bus.signal.epoch();
            if !self.is_virtual() {
                self.serve_requests(&mut state);
            } else if state.turn == key.id && state.own_entry(key).is_some() {
                self.advance(&mut state);
            }
            let has_turn = !self.is_virtual() || (state.turn == key.id && !state.parking.is_parked);
            let may_run = state.motion.time_passes() && has_turn;
            let stopping = state.power != Power::On;
            if !state.motion.time_passes() || stopping {
                self.changed.notify_all();
            }
            let now = bus.clock.now();
            let Some(entry) = state.own_entry(key).filter(|_| !stopping) else { return (Step::Stop, epoch) };
            if let Some((inquiry, reply)) = entry.inquiry.take() {
                return (Step::Inquire(inquiry, reply), epoch);
            }
            if may_run && self.is_runnable(entry, now) {
                entry.executing = true;
                return (self.take_step(entry), epoch);
            }
            if self.is_virtual() {
                Arc::clone(&entry.wakeup).wait(&mut state);
            } else {
                let remaining =
                    wait.until.filter(|until| may_run && *until > now).map(|until| duration_of(until - now));
                MutexGuard::unlocked(&mut state, || {
                    bus.signal.wait(epoch, remaining.unwrap_or(LONGEST_WAIT))
                });
            }
        }
    }

    pub(super) fn is_runnable(&self, entry: &Entry, now: Cycle) -> bool {
        let interrupted = || entry.wait.interruptible && self.machine.bus.interrupts.is_pending_for(entry.id);
        entry.is_launched()
            && !entry.suspended
            && (entry.wait.until.is_none_or(|until| until <= now)
                || entry.kill == Kill::Pending
                || interrupted())
    }

    fn take_step(&self, entry: &mut Entry) -> Step {
        let wait = std::mem::take(&mut entry.wait);
        if wait.until.is_some() && entry.kill == Kill::Pending {
            entry.kill = Kill::Delivered;
            return Step::Killed;
        }
        let interrupt = wait.interruptible.then(|| self.machine.bus.interrupts.take(entry.id)).flatten();
        interrupt.map_or(Step::Continue, |(vector, handler)| Step::Interrupt(vector, handler))
    }

    /// Makes every context look at the state again.
    pub(super) fn wake_all(&self, state: &State) {
        self.machine.bus.signal.notify();
        state.entries.iter().for_each(|entry| _ = entry.wakeup.notify_one());
        self.changed.notify_all();
    }

    /// `motion` is one in which no time passes.
    pub(super) fn stop_time(&self, state: &mut State, motion: Motion) {
        state.motion = motion;
        self.machine.bus.clock.set_running(false);
        self.machine.bus.clock.rescheduled.notify();
        self.machine.bus.signal.notify();
        self.changed.notify_all();
    }

    /// Does what the hardware or a listener has asked for.
    pub(super) fn serve_requests(self: &Arc<Self>, state: &mut Locked) {
        if self.machine.bus.tap.take_pause_request() {
            state.breaks += 1;
            self.stop_time(state, Motion::Paused);
        }
        match self.machine.bus.take_power_request() {
            Some(PowerRequest::Reset) => self.restart(state),
            Some(PowerRequest::Off) => {
                self.stop_all(state);
                self.machine.bus.clock.cancel(|_| true);
                self.end(state, Ending::PoweredOff);
            }
            None => {}
        }
    }

    pub(super) fn stop_all(&self, state: &mut Locked) {
        if state.power == Power::On {
            state.power = Power::Clearing;
        }
        self.wake_all(state);
        self.changed.wait_while_for(state, |state| state.anyone_executing(), SETTLING_TIME);
        self.wake_all(state);
        state.entries.clear();
        state.generation += 1;
        if state.power == Power::Clearing {
            state.power = Power::On;
        }
    }

    pub(super) fn restart(self: &Arc<Self>, state: &mut Locked) {
        self.stop_all(state);
        self.machine.reset();
        self.boot(state);
    }

    pub(super) fn boot(self: &Arc<Self>, state: &mut Locked) {
        if state.power == Power::Closed {
            return;
        }
        let (name, source) = self.machine.boot_program();
        state.boots += 1;
        state.ending = None;
        state.last_id = 0;
        state.turn = ContextId::ROM;
        let program = Program { name, source };
        state.entries.push(Entry::attached(ContextId::ROM, program));
        if let Err(error) = self.launch(state, ContextId::ROM) {
            self.end(state, Ending::Failed(error.to_string()));
        }
    }

    pub(super) fn end(&self, state: &mut Locked, ending: Ending) {
        state.ending.get_or_insert(ending);
        if !state.motion.runs_by_itself() {
            self.stop_time(state, Motion::Paused);
        }
        self.changed.notify_all();
    }

    fn launch(self: &Arc<Self>, state: &mut State, id: ContextId) -> Result<()> {
        let key = Key { id, generation: state.generation };
        let entry = state.entry(id).filter(|entry| matches!(entry.life, Life::Attached(_)));
        let entry = entry.ok_or_else(|| Error::failed("the thread has been launched or killed already"))?;
        let Life::Attached(program) = std::mem::replace(&mut entry.life, Life::Launched) else {
            unreachable!()
        };
        let scheduler = Arc::clone(self);
        let thread = std::thread::Builder::new()
            .name(format!("context {}", id.0))
            .stack_size(self.adapter.stack_bytes);
        let spawned = thread.spawn(move || {
            let run = scheduler.adapter.run;
            ContextId::acting_as(Some(id), || run(Launch { scheduler, key, program }));
        });
        spawned.map(drop).map_err(|error| {
            state.entries.retain(|entry| entry.id != id);
            Error::Failed(format!("the host cannot start a thread: {error}"))
        })
    }

    /// A context's program is over. Only the first call counts.
    pub(super) fn finish(self: &Arc<Self>, key: Key, fault: Option<Fault>) {
        let mut state = self.state.lock();
        let stopping = state.power != Power::On;
        let Some(entry) = state.own_entry(key).filter(|entry| entry.is_launched()) else {
            return;
        };
        entry.life = Life::Finished;
        entry.executing = false;
        if stopping {
            self.changed.notify_all();
            return;
        }
        // Being killed is how a thread is meant to end.
        let fault = fault.filter(|fault| !fault.is_kill);
        if let Some(Fault { description: message, was_reported, .. }) = &fault {
            if !was_reported {
                self.machine.bus.report(&Activity::Error { message });
            }
            if key.id != ContextId::ROM {
                log::error!("uncaught guest error in context {} ({}): {message}", key.id.0, entry.name);
            }
        }
        self.machine.bus.interrupts.forget(key.id);
        state.entries.retain(|entry| entry.id != key.id || key.id == ContextId::ROM);
        if let Some(Fault { description: message, .. }) = fault.filter(|_| key.id == ContextId::ROM) {
            self.wake_all(&state);
            state.entries.retain(|entry| entry.id == ContextId::ROM);
            self.end(&mut state, Ending::Failed(escape_controls(&message).into()));
        } else if !state.entries.iter().any(|entry| entry.is_launched()) {
            self.end(&mut state, Ending::Returned);
        }
        if self.is_virtual() && state.turn == key.id {
            self.advance(&mut state);
        }
    }

    pub(super) fn attach(&self, program: Program) -> Result<ContextId> {
        let mut state = self.state.lock();
        if state.entries.len() >= MAX_CONTEXTS {
            return Err(Error::Failed(format!(
                "there are {MAX_CONTEXTS} contexts already, which is the limit"
            )));
        }
        state.last_id += 1;
        let id = ContextId(state.last_id);
        state.entries.push(Entry::attached(id, program));
        Ok(id)
    }

    pub(super) fn act_on(self: &Arc<Self>, id: ContextId, action: ThreadAction) -> Result<()> {
        let mut state = self.state.lock();
        match (action, state.entry(id)) {
            (ThreadAction::Launch, _) => self.launch(&mut state, id)?,
            (ThreadAction::Kill, Some(Entry { life: Life::Attached(_), .. })) => {
                state.entries.retain(|e| e.id != id)
            }
            (ThreadAction::Kill, Some(entry)) => {
                entry.kill = Kill::Pending;
                entry.suspended = false;
            }
            (ThreadAction::Suspend, Some(entry)) => entry.suspended = true,
            (ThreadAction::Resume, Some(entry)) => entry.suspended = false,
            (_, None) => {}
        }
        self.machine.bus.signal.notify();
        Ok(())
    }

    /// False for a context that must stop.
    pub(super) fn is_current(&self, key: Key) -> bool {
        let mut state = self.state.lock();
        state.power == Power::On && state.own_entry(key).is_some()
    }

    pub(super) fn is_alive(&self, id: ContextId) -> bool {
        self.state.lock().entry(id).is_some_and(|entry| entry.is_launched())
    }

    pub(super) fn pool(&self) -> Vec<(ContextId, String)> {
        let state = self.state.lock();
        let attached =
            state.entries.iter().filter(|entry| entry.id != ContextId::ROM && entry.kill == Kill::NotAsked);
        attached.map(|entry| (entry.id, entry.name.clone())).collect()
    }
}
