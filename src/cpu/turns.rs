//! The virtual clock's schedule: one context runs at a time, and time leaps when none can.

use std::sync::Arc;

use super::scheduler::Scheduler;
use super::state::Locked;
use crate::hardware::{CYCLES_PER_MILLISECOND, Cycle};

/// How long a context may run while another is waiting to.
const TURN_CYCLES: Cycle = 4 * CYCLES_PER_MILLISECOND;

impl Scheduler {
    /// Serves the events that are due and gives some context the turn, or pauses at the limit.
    ///
    /// It runs on whichever thread has just stopped executing, so a context that is next again goes on
    /// without a switch of threads. A pause changes nothing about who runs when.
    pub(super) fn advance(self: &Arc<Self>, state: &mut Locked) {
        let bus = &self.machine.bus;
        loop {
            self.serve_requests(state);
            let now = bus.clock.now();
            let Some(limit) = state.motion.limit().filter(|_| !state.anyone_executing()) else { return };
            state.parking.is_parked = false;
            if bus.clock.next_due() <= now {
                bus.dispatch_events(now);
                continue;
            }
            if now >= limit {
                let motion = state.motion.at_its_limit();
                return self.stop_time(state, motion);
            }
            let limit = limit.min(state.parking.bound(now));
            if now >= limit {
                state.parking.is_parked = true;
                self.changed.notify_all();
                self.at_gate.notify_all();
                return;
            }
            let runnable = || state.entries.iter().filter(|entry| self.is_runnable(entry, now));
            let unfinished = runnable().find(|entry| entry.id == state.turn && now < state.turn_end);
            let next = || runnable().find(|entry| entry.id > state.turn).or_else(|| runnable().next());
            if let Some(entry) = unfinished.or_else(next) {
                entry.wakeup.notify_one();
                let turn_end = if unfinished.is_some() { state.turn_end } else { now + TURN_CYCLES };
                state.turn = entry.id;
                state.turn_end = turn_end;
                return bus.clock.set_horizon(turn_end.min(limit));
            }
            let sleepers = state.entries.iter().filter(|entry| entry.is_launched() && !entry.suspended);
            let first_to_wake = sleepers.filter_map(|entry| entry.wait.until).min().unwrap_or(Cycle::MAX);
            bus.clock.leap_to(first_to_wake.min(bus.clock.next_due()).min(limit));
        }
    }
}
