//! Bringing a machine under the virtual clock to rest at a point that a replay can find again.
//!
//! Such a point is the first checkpoint at or after some cycle. Whatever enters the machine from outside
//! enters there, and is stamped with the cycle. Parking leaves the [`Motion`](super::state::Motion) as it is.

use std::sync::Arc;

use parking_lot::MutexGuard;
use serde::{Deserialize, Serialize};

use super::control::UNSCHEDULED_LIMIT;
use super::scheduler::Scheduler;
use super::state::{Ending, Locked, Power};
use crate::hardware::{CYCLES_PER_SECOND, ContextId, Cycle};

#[derive(Clone, Copy, Default, PartialEq)]
enum Hold {
    #[default]
    NotWanted,
    /// The cycle at hand may have had a checkpoint already, so the next is waited for.
    Wanted,
    From(Cycle),
}

/// Where a machine at rest stands, so that a replay can come to rest there too.
#[derive(Clone, Copy, Deserialize, Serialize)]
pub struct Stamp {
    pub cycle: Cycle,
    /// The context that is stopped in its source, and how many statements it has run.
    pub statement: Option<(u32, u64)>,
}

/// A context that has stopped for the debugger between two checkpoints.
#[derive(Clone, Copy)]
pub(super) enum Halted {
    BeforeStatement(ContextId, u64),
    Elsewhere,
}

#[derive(Default)]
pub(super) struct Parking {
    /// Where whoever keeps the journal has something to do.
    gate: Option<Stamp>,
    pub halted: Option<Halted>,
    hold: Hold,
    holders: usize,
    pub is_parked: bool,
}

impl Parking {
    /// The cycle at which the machine must park.
    pub fn bound(&mut self, now: Cycle) -> Cycle {
        if self.hold == Hold::Wanted {
            self.hold = Hold::From(now + 1);
        }
        if let Hold::From(cycle) = self.hold { cycle.min(self.gate_cycle()) } else { self.gate_cycle() }
    }

    /// A statement that has not come a second after its time never will.
    fn gate_cycle(&self) -> Cycle {
        let patience = |gate: Stamp| if gate.statement.is_some() { CYCLES_PER_SECOND } else { 0 };
        self.gate.map_or(Cycle::MAX, |gate| gate.cycle.saturating_add(patience(gate)))
    }
}

impl Scheduler {
    /// Under the real clock `work` simply runs.
    pub fn at_rest<T>(self: &Arc<Self>, work: impl FnOnce() -> T) -> T {
        if !self.is_virtual() {
            return work();
        }
        let _one_at_a_time = self.door.lock();
        self.parked(&mut self.state.lock(), |state| MutexGuard::unlocked(state, work))
    }

    /// Only at rest. Events that are due are served first, as they are before a replay parks.
    pub fn stamp(&self) -> Stamp {
        let cycle = self.machine.bus.clock.now();
        let state = self.state.lock();
        self.machine.bus.dispatch_events(cycle);
        match state.parking.halted {
            Some(Halted::BeforeStatement(context, count)) => {
                Stamp { cycle, statement: Some((context.0, count)) }
            }
            // This cycle's checkpoint has gone by.
            Some(Halted::Elsewhere) => Stamp { cycle: cycle + 1, statement: None },
            None => Stamp { cycle, statement: None },
        }
    }

    /// Only at rest. The machine will park there until the gate is set again.
    pub fn set_gate(&self, gate: Option<Stamp>) {
        let before = std::mem::replace(&mut self.state.lock().parking.gate, gate);
        if [before, gate].iter().flatten().any(|gate| gate.statement.is_some()) {
            self.plan(|_| {});
        }
    }

    /// The statement of a context at which the gate is.
    pub(super) fn gate_statement(&self, context: ContextId) -> Option<u64> {
        let (owner, count) = self.state.lock().parking.gate?.statement?;
        (owner == context.0).then_some(count)
    }

    pub(super) fn close_gate(&self) {
        self.state.lock().parking.gate = Some(Stamp { cycle: 0, statement: None });
    }

    /// False once the machine has been closed.
    pub fn wait_at_gate(&self) -> bool {
        let mut state = self.state.lock();
        let clock = &self.machine.bus.clock;
        self.at_gate.wait_while(&mut state, |state| {
            state.power != Power::Closed
                && !(state.parking.is_parked && clock.now() >= state.parking.gate_cycle())
        });
        state.power != Power::Closed
    }

    /// Only at rest. Stops the machine as if the guest had ended, and leaves its contexts to be looked at.
    pub fn end_here(&self, ending: Ending) {
        let mut state = self.state.lock();
        state.entries.iter_mut().for_each(|entry| entry.suspended = true);
        state.parking.gate = None;
        self.machine.bus.clock.cancel(|_| true);
        self.end(&mut state, ending);
    }

    pub(super) fn parked<T>(self: &Arc<Self>, state: &mut Locked, work: impl FnOnce(&mut Locked) -> T) -> T {
        let is_moving = |state: &Locked| state.motion.time_passes() && !state.parking.is_parked;
        state.parking.holders += 1;
        if state.parking.hold == Hold::NotWanted {
            state.parking.hold = if is_moving(state) { Hold::Wanted } else { Hold::From(0) };
        }
        self.machine.bus.signal.notify();
        self.changed.wait_while_for(
            state,
            |state| state.anyone_executing() || (state.motion.time_passes() && !state.parking.is_parked),
            UNSCHEDULED_LIMIT,
        );
        state.parking.hold = Hold::From(0);
        let result = work(state);
        state.parking.holders -= 1;
        if state.parking.holders == 0 {
            state.parking.hold = Hold::NotWanted;
            self.advance(state);
        }
        result
    }
}
