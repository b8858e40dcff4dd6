//! Contexts and their threads: starting, waiting, ending, and reset.
//!
//! Under the real clock all contexts run at once. Under the virtual clock they take turns (`turns.rs`).
//! The scheduler's lock may be held while the devices' is taken, never the other way round.

use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::Sender;
use parking_lot::{Condvar, Mutex, MutexGuard};

use super::control::{Answer, Inquiry};
use super::{Adapter, Context};
use crate::api::{Error, Result, ThreadAction};
use crate::hardware::{
    Activity, Address, Backplane, ClockMode, ContextId, Cycle, PowerRequest, Vector, duration_of,
};
use crate::machine::{Machine, harmless};

pub const MAX_CONTEXTS: usize = 32;
/// How long to wait for contexts to reach a checkpoint. On Boa a loop without host calls never does.
pub(super) const SETTLING_TIME: Duration = Duration::from_millis(500);
pub(super) const LONGEST_WAIT: Duration = Duration::from_secs(3600);

/// Why the guest is no longer running.
#[derive(Clone, Debug, PartialEq)]
pub enum Ending {
    /// Every context has returned.
    Returned,
    PoweredOff,
    /// The ROM's context threw: the error's text and stack.
    Failed(String),
}

/// Tells a context from one that had the same number before a reset.
#[derive(Clone, Copy)]
pub(super) struct Key {
    pub id: ContextId,
    generation: u64,
}

pub(super) struct Program {
    pub name: String,
    pub source: String,
}

/// What a context at a checkpoint is waiting for.
#[derive(Clone, Copy, Default)]
pub(super) struct Wait {
    /// The end of its sleep.
    pub until: Option<Cycle>,
    pub interruptible: bool,
}

/// What a waiting context is to do.
pub(super) enum Step {
    Continue,
    Killed,
    Stop,
    Interrupt(Vector, Address),
    Inquire(Inquiry, Sender<Answer>),
}

pub(super) enum Life {
    Attached(Program),
    Launched,
    /// Only the ROM's context stays on after its end.
    Finished,
}

pub(super) struct Entry {
    pub id: ContextId,
    pub name: String,
    pub life: Life,
    pub wait: Wait,
    /// True while it runs JavaScript or a host call, false while it waits.
    pub executing: bool,
    pub suspended: bool,
    killed: bool,
    kill_pending: bool,
    pub inquiry: Option<(Inquiry, Sender<Answer>)>,
    pub wakeup: Arc<Condvar>,
}

#[derive(Default)]
pub(super) struct State {
    pub entries: Vec<Entry>,
    last_id: u32,
    generation: u64,
    /// Every context is being stopped.
    stopping: bool,
    pub closed: bool,
    pub ending: Option<Ending>,
    /// The machine runs by itself, rather than only when a command makes it.
    pub free_running: bool,
    /// Time is passing, until `limit`.
    pub active: bool,
    pub limit: Cycle,
    /// How often a listener has paused the machine.
    pub breaks: u64,
    pub turn: ContextId,
    pub turn_end: Cycle,
}

pub(super) type Locked<'a> = MutexGuard<'a, State>;

impl State {
    pub fn entry(&mut self, id: ContextId) -> Option<&mut Entry> {
        self.entries.iter_mut().find(|entry| entry.id == id)
    }

    fn own_entry(&mut self, key: Key) -> Option<&mut Entry> {
        if key.generation == self.generation { self.entry(key.id) } else { None }
    }

    pub fn anyone_executing(&self) -> bool {
        self.entries.iter().any(|entry| entry.executing)
    }
}

pub struct Scheduler {
    pub(super) machine: Arc<Machine>,
    pub adapter: &'static Adapter,
    pub(super) state: Mutex<State>,
    /// Tells whoever controls the machine that it has paused, ended or settled.
    pub(super) changed: Condvar,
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
            let may_run = state.active && (!self.is_virtual() || state.turn == key.id);
            if !state.active || state.stopping {
                self.changed.notify_all();
            }
            let stopping = state.stopping;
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
        matches!(entry.life, Life::Launched)
            && !entry.suspended
            && (entry.wait.until.is_none_or(|until| until <= now) || entry.kill_pending || interrupted())
    }

    fn take_step(&self, entry: &mut Entry) -> Step {
        let wait = std::mem::take(&mut entry.wait);
        if wait.until.is_some() && std::mem::take(&mut entry.kill_pending) {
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

    /// Does what the hardware or a listener has asked for.
    pub(super) fn serve_requests(self: &Arc<Self>, state: &mut Locked) {
        if self.machine.bus.tap.take_pause_request() {
            state.breaks += 1;
            state.free_running = false;
            self.deactivate(state);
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
        state.stopping = true;
        self.wake_all(state);
        self.changed.wait_while_for(state, |state| state.anyone_executing(), SETTLING_TIME);
        self.wake_all(state);
        state.entries.clear();
        state.generation += 1;
        state.stopping = false;
    }

    pub(super) fn restart(self: &Arc<Self>, state: &mut Locked) {
        self.stop_all(state);
        self.machine.reset();
        self.boot(state);
    }

    pub(super) fn boot(self: &Arc<Self>, state: &mut Locked) {
        if state.closed {
            return;
        }
        let rom = &self.machine.roms[0];
        state.ending = None;
        state.last_id = 0;
        state.turn = ContextId::ROM;
        Self::add_entry(
            state,
            ContextId::ROM,
            Program { name: rom.name.clone(), source: rom.source.clone() },
        );
        if let Err(error) = self.launch(state, ContextId::ROM) {
            self.end(state, Ending::Failed(error.to_string()));
        }
    }

    fn end(&self, state: &mut Locked, ending: Ending) {
        state.ending.get_or_insert(ending);
        if !state.free_running {
            self.deactivate(state);
        }
        self.changed.notify_all();
    }

    fn add_entry(state: &mut State, id: ContextId, program: Program) {
        state.entries.push(Entry {
            id,
            name: harmless(&program.name).chars().take(80).collect(),
            life: Life::Attached(program),
            wait: Wait::default(),
            executing: false,
            suspended: false,
            killed: false,
            kill_pending: false,
            inquiry: None,
            wakeup: Arc::default(),
        });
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
            ContextId::acting_as(Some(id), || run(&Context::new(scheduler, key, program)));
        });
        spawned.map(drop).map_err(|error| {
            state.entries.retain(|entry| entry.id != id);
            Error::Failed(format!("the host cannot start a thread: {error}"))
        })
    }

    /// A context's program is over. Only the first call counts.
    pub(super) fn finish(self: &Arc<Self>, key: Key, error: Option<String>) {
        let mut state = self.state.lock();
        let stopping = state.stopping;
        let Some(entry) = state.own_entry(key).filter(|entry| matches!(entry.life, Life::Launched)) else {
            return;
        };
        entry.life = Life::Finished;
        entry.executing = false;
        if stopping {
            self.changed.notify_all();
            return;
        }
        // Being killed is how a thread is meant to end.
        let error = error.filter(|error| !(entry.killed && error.contains("InterruptedException")));
        if let Some(message) = &error {
            self.machine.bus.report(&Activity::Error { message });
            if key.id != ContextId::ROM {
                log::error!("uncaught guest error in context {} ({}): {message}", key.id.0, entry.name);
            }
        }
        self.machine.bus.interrupts.forget(key.id);
        state.entries.retain(|entry| entry.id != key.id || key.id == ContextId::ROM);
        if let Some(message) = error.filter(|_| key.id == ContextId::ROM) {
            self.wake_all(&state);
            state.entries.retain(|entry| entry.id == ContextId::ROM);
            self.end(&mut state, Ending::Failed(harmless(&message).into()));
        } else if !state.entries.iter().any(|entry| matches!(entry.life, Life::Launched)) {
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
        Self::add_entry(&mut state, id, program);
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
                entry.killed = true;
                entry.kill_pending = true;
                entry.suspended = false;
            }
            (ThreadAction::Suspend, Some(entry)) => entry.suspended = true,
            (ThreadAction::Resume, Some(entry)) => entry.suspended = false,
            (_, None) => {}
        }
        self.machine.bus.signal.notify();
        Ok(())
    }

    pub(super) fn is_alive(&self, id: ContextId) -> bool {
        self.state.lock().entry(id).is_some_and(|entry| matches!(entry.life, Life::Launched))
    }

    pub(super) fn pool(&self) -> Vec<(ContextId, String)> {
        let state = self.state.lock();
        let attached = state.entries.iter().filter(|entry| entry.id != ContextId::ROM && !entry.killed);
        attached.map(|entry| (entry.id, entry.name.clone())).collect()
    }
}
