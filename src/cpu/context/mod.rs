//! A context as its own thread sees it: where it stops to let the scheduler have a word.
//!
//! A checkpoint must cost next to nothing, so it is one comparison: of the signal's epoch with `seen`, the
//! epoch that the scheduler last answered. There is no second flag for "come again". A context that has
//! left something undone instead sets `seen` one back, to a value that the rising epoch cannot have, and
//! so its next checkpoint takes the slow way too.

mod debugging;
mod loading;
mod sampling;
mod ticks;

use std::cell::Cell;
use std::sync::Arc;
use std::time::Instant;

pub use debugging::Arrival;
pub use loading::Source;
use sampling::Stopwatch;

use super::adapter::Adapter;
use super::control::UNSCHEDULED_LIMIT;
use super::scheduler::{Launch, Scheduler};
use super::state::{Fault, Inquiry, Key, Program, Step, Wait};
use crate::api::{Caller, Error, Guest, Result, ThreadAction};
use crate::hardware::{Address, ClockMode, ContextId, Cycle, Interrupts, Location, Vector};
use crate::machine::{ACCESS_CYCLES, Loading, Machine};

/// What a call costs under the virtual clock, besides its accesses. Part comes after them, so that its two
/// checkpoints never share a cycle.
const CALL_CYCLES: Cycle = 9;
const RETURN_CYCLES: Cycle = 1;
pub const PEEK_OR_POKE_CYCLES: Cycle = CALL_CYCLES + ACCESS_CYCLES + RETURN_CYCLES;
const MAX_HANDLER_BYTES: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    /// The prelude is running, perhaps out of turn, so it must cost nothing.
    SettingUp,
    Scheduled,
    /// Running for the host, until this time at the latest.
    Unscheduled(Instant),
    Stopped,
}

pub struct Context {
    pub machine: Arc<Machine>,
    scheduler: Arc<Scheduler>,
    key: Key,
    program: Program,
    phase: Cell<Phase>,
    /// The signal's epoch at the last checkpoint.
    seen: Cell<u32>,
    in_handler: Cell<bool>,
    /// The version of the debugger's plan that this context is armed with.
    armed: Cell<Option<u32>>,
    /// Where the parser found fault with the last text loaded.
    doubted_place: Cell<Option<String>>,
    stopwatch: Stopwatch,
    /// In a replay: the cycle of the last tick, and how many have come that were not recorded.
    stray_ticks: Cell<(Cycle, i64)>,
}

impl Context {
    pub(super) fn new(Launch { scheduler, key, program }: Launch) -> Self {
        Self {
            machine: Arc::clone(&scheduler.machine),
            scheduler,
            key,
            program,
            phase: Cell::new(Phase::SettingUp),
            seen: Cell::new(0),
            in_handler: Cell::new(false),
            armed: Cell::new(None),
            doubted_place: Cell::new(None),
            stopwatch: Stopwatch::default(),
            stray_ticks: Cell::new((0, 0)),
        }
    }

    pub fn name(&self) -> &str {
        &self.program.name
    }

    pub fn source(&self) -> &str {
        &self.program.source
    }

    pub fn adapter(&self) -> &'static Adapter {
        self.scheduler.adapter
    }

    pub fn loading(&self) -> Loading {
        self.scheduler.loading
    }

    pub fn clock_mode(&self) -> ClockMode {
        self.machine.bus.clock.mode()
    }

    pub fn is_stopped(&self) -> bool {
        self.phase.get() == Phase::Stopped
    }

    pub fn is_out_of_time(&self) -> bool {
        matches!(self.phase.get(), Phase::Unscheduled(deadline) if Instant::now() >= deadline)
    }

    /// Waits for the first turn.
    pub fn begin(&self, guest: &dyn Guest) -> Result<()> {
        self.phase.set(Phase::Scheduled);
        self.wait(None, false, guest)
    }

    /// The program has returned, or thrown the error described.
    pub(super) fn finish(&self, fault: Option<Fault>) {
        self.scheduler.finish(self.key, fault);
    }

    /// Keeps the ROM's global scope for the monitor to look at, until a reset. Others return at once.
    pub fn linger(&self, guest: &dyn Guest) {
        _ = self.wait(None, false, guest);
    }

    /// True if the context must visit the scheduler before it goes on.
    #[inline]
    fn needs_attention(&self, cycles: Cycle) -> bool {
        let bus = &self.machine.bus;
        bus.clock.spend(cycles) | (bus.signal.epoch() != self.seen.get())
    }

    /// Whether the full way of a peek or poke would pass its checkpoints. Either way costs the same, so that
    /// listening to a run does not change it.
    #[inline]
    fn may_hurry(&self) -> bool {
        let bus = &self.machine.bus;
        bus.clock.has_room_for(PEEK_OR_POKE_CYCLES) & (bus.signal.epoch() == self.seen.get())
            && !self.machine.journal.may_have_tick(&bus.clock)
    }

    /// The fast path of `sys.peek`. On `None` the call must be dispatched in full.
    #[inline]
    pub fn peek_direct(&self, address: Address) -> Option<u8> {
        let bus = &self.machine.bus;
        self.may_hurry()
            .then(|| bus.peek_direct(address))?
            .inspect(|_| _ = bus.clock.spend(PEEK_OR_POKE_CYCLES))
    }

    /// The fast path of `sys.poke`. On false the call must be dispatched in full.
    #[inline]
    pub fn poke_direct(&self, address: Address, value: u8) -> bool {
        let bus = &self.machine.bus;
        let is_done = self.may_hurry() && bus.poke_direct(address, value);
        if is_done {
            bus.clock.spend(PEEK_OR_POKE_CYCLES);
        }
        is_done
    }

    pub fn before_call(&self, guest: &dyn Guest) -> Result<()> {
        self.catch_up(guest)?;
        self.checkpoint(CALL_CYCLES, true, guest)
    }

    /// A watchpoint pauses here, and an interrupt that the call raised is served.
    pub fn after_call(&self, guest: &dyn Guest) -> Result<()> {
        self.checkpoint(RETURN_CYCLES, true, guest)
    }

    /// Runs JavaScript whether or not it is this context's turn, at no cost and for a limited time.
    pub fn unscheduled<T>(&self, work: impl FnOnce() -> T) -> T {
        let outer = self.phase.replace(Phase::Unscheduled(Instant::now() + UNSCHEDULED_LIMIT));
        let result = self.machine.bus.clock.at_no_cost(work);
        self.phase.set(outer);
        result
    }

    #[inline]
    pub fn checkpoint(&self, cycles: Cycle, interruptible: bool, guest: &dyn Guest) -> Result<()> {
        if self.phase.get() == Phase::Scheduled && !self.needs_attention(cycles) {
            return Ok(());
        }
        self.wait(None, interruptible, guest)
    }

    /// Lets the scheduler have its way, until it says to go on.
    #[cold]
    fn wait(&self, until: Option<Cycle>, interruptible: bool, guest: &dyn Guest) -> Result<()> {
        match self.phase.get() {
            Phase::Scheduled => {}
            Phase::SettingUp => return Ok(()),
            Phase::Unscheduled(deadline) if Instant::now() < deadline => return Ok(()),
            Phase::Unscheduled(_) | Phase::Stopped => return Err(Error::Stop),
        }
        let wait = Wait { until, interruptible: interruptible && !self.in_handler.get() };
        loop {
            let (step, epoch) = self.untimed(|| self.scheduler.next_step(self.key, wait));
            // A tick cannot serve an interrupt, so it leaves the signal for the next host call to see.
            let unserved = !interruptible && self.machine.bus.interrupts.is_pending_for(self.key.id);
            self.seen.set(epoch);
            if unserved || matches!(step, Step::Stop) {
                self.come_again();
            }
            if !matches!(step, Step::Stop) {
                self.arm(guest);
            }
            match step {
                Step::Continue => return Ok(()),
                Step::Killed => return Err(Error::Killed),
                Step::Stop => {
                    self.phase.set(Phase::Stopped);
                    return Err(Error::Stop);
                }
                Step::Interrupt(vector, handler) => {
                    self.serve_interrupt(vector, handler, guest)?;
                }
                Step::Inquire(inquiry, reply) => {
                    _ = reply.send(self.unscheduled(|| match inquiry {
                        Inquiry::Evaluate { code, frame } => guest.evaluate(&code, frame),
                        Inquiry::Stack => Ok(self.scheduler.loader.sources.restate(&guest.stack())),
                        Inquiry::Ask(question) => guest.answer(&question.to_json()),
                    }));
                }
            }
        }
    }

    /// Makes the next checkpoint visit the scheduler.
    fn come_again(&self) {
        self.seen.set(self.seen.get().wrapping_sub(1));
    }

    fn serve_interrupt(&self, vector: Vector, handler: Address, guest: &dyn Guest) -> Result<()> {
        let source = (handler != Interrupts::FUNCTION_HANDLER).then(|| self.handler_source(vector, handler));
        let source = source.transpose()?;
        self.in_handler.set(true);
        let result = guest.interrupt(vector.0, source);
        self.in_handler.set(false);
        // If it threw, others may still be pending.
        self.come_again();
        if self.is_stopped() { Err(Error::Stop) } else { result }
    }

    fn handler_source(&self, vector: Vector, address: Address) -> Result<String> {
        let mut source = String::new();
        for index in 0..MAX_HANDLER_BYTES {
            match self.machine.bus.inspect(Location::step(address, index)) {
                Some(0) => return Ok(source),
                Some(byte) => source.push(byte.into()),
                None => break,
            }
        }
        Err(Error::Failed(format!(
            "interrupt vector {vector} holds {address}, where there is no NUL-terminated source"
        )))
    }
}

impl Drop for Context {
    /// The engine may have died without finishing the context, which must not keep its turn.
    fn drop(&mut self) {
        self.finish(std::thread::panicking().then(|| Fault::new("the engine failed")));
    }
}

impl Caller for Context {
    fn id(&self) -> ContextId {
        self.key.id
    }

    fn sleep(&self, cycles: Cycle, guest: &dyn Guest) -> Result<()> {
        if matches!(self.phase.get(), Phase::Unscheduled(_)) {
            return Err(Error::failed("code run from the monitor cannot wait"));
        }
        self.wait(Some(self.machine.bus.clock.now() + cycles), true, guest)
    }

    fn attach(&self, name: String, source: String) -> Result<ContextId> {
        self.scheduler.attach(Program { name, source })
    }

    fn act_on(&self, thread: ContextId, action: ThreadAction) -> Result<()> {
        self.scheduler.act_on(thread, action)
    }

    fn is_running(&self, thread: ContextId) -> bool {
        self.scheduler.is_alive(thread)
    }

    fn pool(&self) -> Vec<(ContextId, String)> {
        self.scheduler.pool()
    }
}
