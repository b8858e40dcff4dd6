//! Running, pausing and questioning the machine from outside, and the thread that keeps its time.

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex, MutexGuard};

use super::adapter::Adapter;
use super::debugger::{Debugger, Plan};
use super::scheduler::{LONGEST_WAIT, SETTLING_TIME, Scheduler};
use super::state::{Answer, ContextInfo, Ending, Entry, Inquiry, Life, Locked, Motion, Power};
use crate::hardware::{CYCLES_PER_FRAME, ContextId, Cycle, duration_of};
use crate::loader::Loader;
use crate::machine::{Error, Loading, Machine};

/// How long code that runs outside the schedule may take: the monitor's, or an error's `toString`.
pub const UNSCHEDULED_LIMIT: Duration = Duration::from_secs(5);

/// Why [`Scheduler::run_until`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Reached,
    /// A listener paused the machine.
    Break,
    /// The guest has just ended.
    Ended,
    /// The host's time ran out first.
    TimedOut,
}

impl Scheduler {
    /// Powers the machine on, paused.
    pub fn start(
        machine: Arc<Machine>,
        adapter: &'static Adapter,
        loading: Loading,
        debugger: Arc<Debugger>,
    ) -> Result<Arc<Self>, Error> {
        let loader = Loader::new(Arc::clone(&machine.reading.files));
        let scheduler = Arc::new(Self {
            machine,
            adapter,
            loading,
            loader,
            debugger,
            state: Mutex::default(),
            changed: Condvar::new(),
            at_gate: Condvar::new(),
            door: Default::default(),
        });
        let timekeeper = Arc::clone(&scheduler);
        std::thread::Builder::new()
            .name("clock".into())
            .spawn(move || {
                if timekeeper.is_virtual() {
                    timekeeper.pace_virtual_time()
                } else {
                    timekeeper.keep_real_time()
                }
            })
            .map_err(|error| Error::Request(format!("the host cannot start a thread: {error}")))?;
        scheduler.boot(&mut scheduler.state.lock());
        Ok(scheduler)
    }

    /// Ends every thread of the machine.
    pub fn close(&self) {
        let mut state = self.state.lock();
        state.power = Power::Closed;
        self.at_gate.notify_all();
        self.stop_time(&mut state, Motion::Paused);
        self.stop_all(&mut state);
    }

    pub fn reset(self: &Arc<Self>) {
        let mut state = self.state.lock();
        self.restart(&mut state);
    }

    /// Lets the machine run by itself, or pauses it and waits for its contexts to come to rest.
    pub fn set_running(self: &Arc<Self>, running: bool) {
        let mut state = self.state.lock();
        if running {
            return self.let_run(&mut state);
        }
        self.pause(&mut state);
    }

    fn pause(self: &Arc<Self>, state: &mut Locked) {
        if self.is_virtual() && state.motion.time_passes() {
            return self.parked(state, |state| self.stop_time(state, Motion::Paused));
        }
        self.stop_time(state, Motion::Paused);
        self.settle(state);
    }

    /// Changes where contexts that are being debugged stop.
    pub fn plan(&self, change: impl FnOnce(&mut Plan)) {
        self.debugger.change(change);
        self.machine.bus.signal.notify();
    }

    /// Lets the machine run by itself, unless it has met a break that nobody has heard of yet.
    pub fn resume(self: &Arc<Self>) {
        let mut state = self.state.lock();
        if !self.machine.bus.tap.is_holding() {
            self.let_run(&mut state);
        }
    }

    fn let_run(self: &Arc<Self>, state: &mut Locked) {
        state.motion = state.motion.resumed();
        if !self.is_virtual() {
            self.pass_time_until(state, Cycle::MAX);
        }
        // Whoever was running the paused machine to a limit would otherwise wait for it to stop there.
        self.changed.notify_all();
    }

    pub fn is_running(&self) -> bool {
        self.state.lock().motion.runs_by_itself()
    }

    pub fn is_closed(&self) -> bool {
        self.state.lock().power == Power::Closed
    }

    pub fn boots(&self) -> u64 {
        self.state.lock().boots
    }

    pub fn set_hurrying(&self, hurries: bool) {
        self.state.lock().hurries = hurries;
    }

    pub fn is_hurrying(&self) -> bool {
        self.state.lock().hurries
    }

    pub fn ending(&self) -> Option<Ending> {
        self.state.lock().ending.clone()
    }

    /// Waits until the cycle `target`, and runs a paused machine just that far. Give it a fraction of
    /// a second at a time: a leap of the virtual clock is not cut short by the deadline.
    pub fn run_until(self: &Arc<Self>, target: Cycle, deadline: Option<Instant>) -> Outcome {
        let clock = &self.machine.bus.clock;
        let mut state = self.state.lock();
        let breaks = state.breaks;
        let had_ended = state.ending.is_some();
        let outcome = loop {
            let host_time_left =
                deadline.map_or(LONGEST_WAIT, |end| end.saturating_duration_since(Instant::now()));
            // A machine that ran by itself may have met its break just before this call.
            if state.breaks != breaks || self.machine.bus.tap.is_holding() {
                break Outcome::Break;
            } else if state.power == Power::Closed || (state.ending.is_some() && !had_ended) {
                break Outcome::Ended;
            } else if clock.now() >= target && !matches!(state.motion, Motion::Commanded { .. }) {
                break Outcome::Reached;
            } else if host_time_left.is_zero() {
                break Outcome::TimedOut;
            } else if state.motion.runs_by_itself() {
                let left = duration_of(target.saturating_sub(clock.now()));
                self.changed.wait_for(&mut state, left.min(host_time_left));
            } else if state.motion.time_passes() {
                self.changed.wait_for(&mut state, host_time_left);
            } else {
                self.pass_time_until(&mut state, target);
            }
        };
        if !state.motion.runs_by_itself() {
            self.pause(&mut state);
        }
        outcome
    }

    pub fn inquire(self: &Arc<Self>, id: ContextId, inquiry: Inquiry) -> Answer {
        self.at_rest(|| self.ask(id, inquiry))
    }

    fn ask(&self, id: ContextId, inquiry: Inquiry) -> Answer {
        let (reply, answer) = crossbeam_channel::bounded(1);
        let mut state = self.state.lock();
        let entry = state.entry(id).filter(|entry| !matches!(entry.life, Life::Attached(_)));
        entry.ok_or_else(|| format!("context {} is not running", id.0))?.inquiry = Some((inquiry, reply));
        self.wake_all(&state);
        drop(state);
        answer.recv_timeout(UNSCHEDULED_LIMIT + SETTLING_TIME).unwrap_or_else(|_| {
            self.state.lock().entry(id).map(|entry| entry.inquiry.take());
            Err(format!("context {} does not answer", id.0))
        })
    }

    pub fn contexts(&self) -> Vec<ContextInfo> {
        self.state.lock().entries.iter().map(Entry::describe).collect()
    }

    fn pass_time_until(self: &Arc<Self>, state: &mut Locked, limit: Cycle) {
        state.motion = state.motion.until(limit);
        self.machine.bus.clock.set_running(true);
        self.machine.bus.signal.notify();
        if self.is_virtual() {
            self.advance(state);
        }
    }

    fn settle(&self, state: &mut Locked) {
        self.changed.wait_while_for(
            state,
            |state| state.anyone_executing() && !state.motion.time_passes(),
            SETTLING_TIME,
        );
    }

    /// Delivers events as the host's time reaches them.
    fn keep_real_time(self: &Arc<Self>) {
        let bus = &self.machine.bus;
        loop {
            let epoch = bus.clock.rescheduled.epoch();
            let mut state = self.state.lock();
            if state.power == Power::Closed {
                return;
            }
            if let Some(limit) = state.motion.limit() {
                let now = bus.clock.now().min(limit);
                MutexGuard::unlocked(&mut state, || bus.dispatch_events(now));
                if state.motion.limit().is_some_and(|limit| now >= limit) {
                    let motion = state.motion.at_its_limit();
                    self.stop_time(&mut state, motion);
                }
            }
            self.serve_requests(&mut state);
            let next = state.motion.limit().map(|limit| limit.min(bus.clock.next_due()));
            let pause = next.map_or(LONGEST_WAIT, |next| duration_of(next.saturating_sub(bus.clock.now())));
            drop(state);
            bus.clock.rescheduled.wait(epoch, pause.min(LONGEST_WAIT));
        }
    }

    /// Runs a free-running virtual clock a frame at a time, no faster than the host's.
    fn pace_virtual_time(self: &Arc<Self>) {
        const MOST_LAG: Duration = Duration::from_millis(100);
        let mut state = self.state.lock();
        let mut next_frame = Instant::now();
        while state.power != Power::Closed {
            if !state.motion.runs_by_itself() {
                // Headless runs change the state often, and need not wake this thread each time.
                MutexGuard::unlocked(&mut state, || std::thread::sleep(MOST_LAG / 2));
            } else if state.motion.time_passes() {
                self.changed.wait(&mut state);
            } else if Instant::now() < next_frame && !state.hurries {
                self.changed.wait_until(&mut state, next_frame);
            } else {
                let lag = next_frame.elapsed();
                next_frame += duration_of(CYCLES_PER_FRAME) + lag.saturating_sub(MOST_LAG);
                if state.hurries {
                    next_frame = Instant::now();
                }
                self.pass_time_until(&mut state, self.machine.bus.clock.now() + CYCLES_PER_FRAME);
                MutexGuard::bump(&mut state);
            }
        }
    }
}
