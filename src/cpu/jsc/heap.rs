//! When to weigh a heap. JavaScriptCore has no limit of its own, and weighing takes a full collection, so it is
//! done only when the heap could be over the limit.

use std::cell::Cell;
use std::time::{Duration, Instant};

use crate::cpu::realm::HEAP_LIMIT_BYTES;

/// How much the process may grow, beyond the limit, between two weighings.
const GROWTH_BYTES: usize = 64 << 20;
/// Memory that was freed is used again without any growth, so a large process is also weighed now and then,
/// for at most this share of its time.
const WEIGHING_SHARE: u32 = 20;
const LEAST_PERIOD: Duration = Duration::from_secs(1);

pub struct HeapWatch {
    /// The last weight, and the arrays asked for since. Those that are not yet written to are not resident.
    most_bytes: Cell<usize>,
    resident_when_weighed: Cell<usize>,
    next_weighing: Cell<Instant>,
    is_due: Cell<bool>,
}

fn resident_bytes() -> usize {
    memory_stats::memory_stats().map_or(usize::MAX / 2, |statistics| statistics.physical_mem)
}

impl HeapWatch {
    pub fn new() -> Self {
        Self {
            most_bytes: Cell::new(0),
            resident_when_weighed: Cell::new(0),
            next_weighing: Cell::new(Instant::now()),
            is_due: Cell::new(false),
        }
    }

    /// Looks at the process. True if a weighing has become due.
    pub fn look(&self) -> bool {
        let resident = resident_bytes();
        let has_grown = resident > self.resident_when_weighed.get() + GROWTH_BYTES;
        let is_due = resident > HEAP_LIMIT_BYTES && (has_grown || Instant::now() >= self.next_weighing.get());
        self.is_due.update(|was_due| was_due || is_due);
        is_due
    }

    /// True if the process has gone on growing though no weighing could be made, or its error was ignored.
    pub fn may_be_far_over(&self) -> bool {
        self.is_due.get()
            && resident_bytes() > (2 * HEAP_LIMIT_BYTES).max(self.resident_when_weighed.get() + GROWTH_BYTES)
    }

    /// See `Realm::check_limits`.
    pub fn is_over(&self, new_bytes: usize, coming_bytes: usize, weigh: impl FnOnce() -> usize) -> bool {
        self.most_bytes.update(|bytes| bytes.saturating_add(new_bytes));
        if !self.is_due.get() && self.most_bytes.get() <= HEAP_LIMIT_BYTES {
            return false;
        }
        let bytes = self.weigh(weigh);
        let is_over = bytes.saturating_add(coming_bytes) > HEAP_LIMIT_BYTES;
        // So that the guest's `catch` can run a loop.
        self.most_bytes.set(if is_over { bytes.min(HEAP_LIMIT_BYTES) } else { bytes + coming_bytes });
        self.is_due.set(false);
        is_over
    }

    pub fn weigh(&self, weigh: impl FnOnce() -> usize) -> usize {
        let start = Instant::now();
        let bytes = weigh();
        self.resident_when_weighed.set(resident_bytes());
        self.next_weighing.set(Instant::now() + LEAST_PERIOD.max(start.elapsed() * WEIGHING_SHARE));
        bytes
    }
}
