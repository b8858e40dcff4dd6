//! A context's part in profiling. Host calls are timed, and the rest goes to the stack at the next tick.

use std::cell::Cell;
use std::time::{Duration, Instant};

use super::{Context, Phase};
use crate::api::Guest;

/// The least time for which a stack is taken, which costs some tens of microseconds.
const SAMPLE: Duration = Duration::from_millis(1);

#[derive(Default)]
pub struct Stopwatch {
    /// `None` while nothing is being timed.
    since: Cell<Option<Instant>>,
    /// What has not been put down to a stack yet.
    running: Cell<Duration>,
    in_calls: Cell<Duration>,
}

impl Stopwatch {
    fn stop(&self) {
        self.running.update(|time| time + self.since.take().map_or(Duration::ZERO, |since| since.elapsed()));
    }
}

impl Context {
    #[inline]
    pub fn is_profiled(&self) -> bool {
        self.scheduler.debugger.profile.is_on() && self.phase.get() == Phase::Scheduled
    }

    pub(super) fn untimed<T>(&self, work: impl FnOnce() -> T) -> T {
        if self.is_profiled() {
            self.stopwatch.stop();
        }
        let result = work();
        self.stopwatch.since.set(self.is_profiled().then(Instant::now));
        result
    }

    pub(super) fn sample(&self, guest: &dyn Guest) {
        if self.is_profiled() {
            self.untimed(|| self.put_down(&self.stopwatch.running, None, guest));
        } else {
            self.stopwatch.since.set(None);
        }
    }

    #[inline]
    pub fn timed_call<T>(&self, name: &'static str, guest: &dyn Guest, call: impl FnOnce() -> T) -> T {
        if !self.is_profiled() {
            return call();
        }
        let Stopwatch { running, in_calls, .. } = &self.stopwatch;
        let before = self.untimed(|| running.take());
        let result = call();
        self.untimed(|| {
            let time = running.replace(before);
            self.scheduler.debugger.profile.add_call(name, time);
            in_calls.update(|total| total + time);
            self.put_down(in_calls, Some(name), guest);
        });
        result
    }

    fn put_down(&self, time: &Cell<Duration>, call: Option<&str>, guest: &dyn Guest) {
        if time.get() < SAMPLE {
            return;
        }
        let sources = &self.scheduler.loader.sources;
        let frames = sources.frames(&self.unscheduled(|| guest.stack()));
        let stack = frames.iter().rev().map(|frame| sources.function_of(frame)).chain(call.map(String::from));
        self.scheduler.debugger.profile.add_stack(stack.collect(), time.take());
    }
}
