//! The cycle counter and the queue of events due at a cycle.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant, SystemTime};

use parking_lot::Mutex;

use super::Signal;

/// A count of the machine's 96 MHz cycles.
pub type Cycle = u64;

/// 96 MHz divides into both 32 kHz and 60 Hz.
pub const CYCLES_PER_SECOND: Cycle = 96_000_000;
pub const CYCLES_PER_MILLISECOND: Cycle = CYCLES_PER_SECOND / 1000;
pub const CYCLES_PER_FRAME: Cycle = CYCLES_PER_SECOND / 60;

/// The date at which the virtual clock starts: 2026-01-01 00:00 UTC.
const VIRTUAL_EPOCH_MILLISECONDS: u64 = 1_767_225_600_000;

/// Negative and NaN give 0, and the result leaves room to add it to any cycle.
pub fn cycles_from_seconds(seconds: f64) -> Cycle {
    ((seconds * CYCLES_PER_SECOND as f64).round() as Cycle).min(Cycle::MAX / 4)
}

pub fn duration_of(cycles: Cycle) -> Duration {
    Duration::new(cycles / CYCLES_PER_SECOND, (cycles % CYCLES_PER_SECOND * 125).div_ceil(12) as u32)
}

/// What drives the machine's time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ClockMode {
    /// Time follows the host's, and contexts run at once, flat out.
    Real,
    /// Time advances by the cost of what the guest does, so that every run is the same.
    #[default]
    Virtual,
}

/// Something that a device asked to be told at a cycle.
pub struct Event {
    pub device: usize,
    pub tag: u32,
    /// Set when the event has lost its meaning since it was scheduled.
    pub cancelled: Option<Arc<AtomicBool>>,
}

#[derive(Default)]
struct Queue {
    /// Keyed by cycle, then by order of arrival.
    events: BTreeMap<(Cycle, u64), Event>,
    arrivals: u64,
}

/// The machine's time.
pub struct Clock {
    mode: ClockMode,
    /// The virtual time; under the real clock, the time when it last started or stopped.
    counter: AtomicU64,
    /// The virtual time at which the running context must hand over to the scheduler.
    horizon: AtomicU64,
    running_since: Mutex<Option<Instant>>,
    queue: Mutex<Queue>,
    /// Notified when an event becomes the earliest, for the thread that serves the real clock.
    pub rescheduled: Signal,
}

impl Clock {
    /// A stopped clock at cycle 0.
    pub fn new(mode: ClockMode) -> Self {
        Self {
            mode,
            counter: AtomicU64::new(0),
            horizon: AtomicU64::new(0),
            running_since: Mutex::new(None),
            queue: Mutex::default(),
            rescheduled: Signal::default(),
        }
    }

    pub fn mode(&self) -> ClockMode {
        self.mode
    }

    pub fn now(&self) -> Cycle {
        if self.mode == ClockMode::Virtual {
            return self.counter.load(Relaxed);
        }
        let since = self.running_since.lock();
        self.counter.load(Relaxed) + since.map_or(0, cycles_since)
    }

    /// Milliseconds since 1970.
    pub fn calendar_milliseconds(&self) -> u64 {
        match self.mode {
            ClockMode::Virtual => VIRTUAL_EPOCH_MILLISECONDS + self.now() / CYCLES_PER_MILLISECOND,
            ClockMode::Real => SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_millis() as u64),
        }
    }

    /// Starts or stops the real clock.
    pub fn set_running(&self, running: bool) {
        if self.mode == ClockMode::Real {
            let mut since = self.running_since.lock();
            self.counter.fetch_add(since.map_or(0, cycles_since), Relaxed);
            *since = running.then(Instant::now);
            self.rescheduled.notify();
        }
    }

    /// Adds the cost of some work to the virtual clock. True when the horizon has been reached.
    #[inline]
    pub fn spend(&self, cycles: Cycle) -> bool {
        if self.mode == ClockMode::Real {
            return false;
        }
        // Only the context whose turn it is gets here, so no atomic addition is needed.
        let now = self.counter.load(Relaxed) + cycles;
        self.counter.store(now, Relaxed);
        now >= self.horizon.load(Relaxed)
    }

    /// Whether [`Self::spend`] would stay short of the horizon.
    #[inline]
    pub fn has_room_for(&self, cycles: Cycle) -> bool {
        self.mode == ClockMode::Real || self.counter.load(Relaxed) + cycles < self.horizon.load(Relaxed)
    }

    /// Takes back what `work` spends. Nothing else may be running.
    pub fn at_no_cost<T>(&self, work: impl FnOnce() -> T) -> T {
        let before = self.counter.load(Relaxed);
        let result = work();
        if self.mode == ClockMode::Virtual {
            self.counter.store(before, Relaxed);
        }
        result
    }

    /// Moves the virtual clock forward over a time when nothing happens.
    pub fn leap_to(&self, cycle: Cycle) {
        self.counter.fetch_max(cycle, Relaxed);
    }

    pub fn set_horizon(&self, cycle: Cycle) {
        let queue = self.queue.lock();
        self.horizon.store(cycle.min(queue.next_due()), Relaxed);
    }

    pub fn schedule(&self, due: Cycle, event: Event) {
        let mut queue = self.queue.lock();
        let earliest = due < queue.next_due();
        queue.arrivals += 1;
        let key = (due, queue.arrivals);
        queue.events.insert(key, event);
        self.horizon.fetch_min(due, Relaxed);
        if earliest && self.mode == ClockMode::Real {
            self.rescheduled.notify();
        }
    }

    pub fn cancel(&self, unwanted: impl Fn(&Event) -> bool) {
        self.queue.lock().events.retain(|_, event| !unwanted(event));
    }

    /// The cycle of the earliest event, or `Cycle::MAX`.
    pub fn next_due(&self) -> Cycle {
        self.queue.lock().next_due()
    }

    /// Removes the earliest event if it is due by `now`.
    pub fn take_due(&self, now: Cycle) -> Option<(Cycle, Event)> {
        let mut queue = self.queue.lock();
        let first = queue.events.first_entry().filter(|first| first.key().0 <= now)?;
        Some((first.key().0, first.remove()))
    }
}

impl Queue {
    fn next_due(&self) -> Cycle {
        self.events.first_key_value().map_or(Cycle::MAX, |(key, _)| key.0)
    }
}

fn cycles_since(start: Instant) -> Cycle {
    (start.elapsed().as_nanos() * 12 / 125) as Cycle
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn events_come_by_cycle_and_then_by_arrival() {
        let clock = Clock::new(ClockMode::Virtual);
        for (due, tag) in [(20, 0), (10, 1), (10, 2), (31, 3)] {
            clock.schedule(due, Event { device: 0, tag, cancelled: None });
        }
        let tags: Vec<_> = std::iter::from_fn(|| clock.take_due(30)).map(|(_, event)| event.tag).collect();
        assert_eq!(tags, [1, 2, 0]);
        clock.set_horizon(100);
        assert!(!clock.spend(30));
        assert!(clock.spend(1), "the event at 31 is nearer than the horizon asked for");
    }

    #[test]
    fn cycles_convert_exactly() {
        assert_eq!(duration_of(cycles_from_seconds(1.5)), Duration::from_millis(1500));
        assert_eq!(cycles_from_seconds(f64::NAN), 0);
    }
}
