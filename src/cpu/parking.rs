//! Bringing a machine under the virtual clock to rest at a point that a replay can find again.
//!
//! Such a point is the first checkpoint at or after some cycle. Whatever enters the machine from outside
//! enters there, and is stamped with the cycle. Parking leaves the [`Motion`](super::state::Motion) as it is.

use std::sync::Arc;

use parking_lot::MutexGuard;

use super::control::UNSCHEDULED_LIMIT;
use super::scheduler::Scheduler;
use super::state::Locked;
use crate::hardware::Cycle;

#[derive(Clone, Copy, Default, PartialEq)]
enum Hold {
    #[default]
    NotWanted,
    /// The cycle at hand may have had a checkpoint already, so the next is waited for.
    Wanted,
    From(Cycle),
}

#[derive(Default)]
pub(super) struct Parking {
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
        if let Hold::From(cycle) = self.hold { cycle } else { Cycle::MAX }
    }
}

impl Scheduler {
    /// Under the real clock `work` simply runs.
    pub fn at_rest<T>(self: &Arc<Self>, work: impl FnOnce() -> T) -> T {
        if !self.is_virtual() {
            return work();
        }
        self.parked(&mut self.state.lock(), |state| MutexGuard::unlocked(state, work))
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
