//! Where the host's time goes while a guest runs. Sleep and pauses do not count.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use parking_lot::Mutex;

/// Further stacks count towards an empty one.
const MAX_STACKS: usize = 50_000;

#[derive(Clone, Default)]
pub struct Samples {
    /// Outermost function first. A stack that was in a host call ends in the call's name.
    pub stacks: HashMap<Vec<String>, Duration>,
    /// The time and number of each host call. These are measured, not sampled.
    pub calls: HashMap<&'static str, (Duration, u64)>,
}

#[derive(Default)]
pub struct Profile {
    is_on: AtomicBool,
    samples: Mutex<Samples>,
}

impl Profile {
    #[inline]
    pub fn is_on(&self) -> bool {
        self.is_on.load(Relaxed)
    }

    /// Forgets what it had.
    pub fn start(&self) {
        *self.samples.lock() = Samples::default();
        self.is_on.store(true, Relaxed);
    }

    pub fn stop(&self) {
        self.is_on.store(false, Relaxed);
    }

    pub fn samples(&self) -> Samples {
        self.samples.lock().clone()
    }

    pub(super) fn add_stack(&self, stack: Vec<String>, time: Duration) {
        let stacks = &mut self.samples.lock().stacks;
        let has_room = stacks.len() < MAX_STACKS || stacks.contains_key(&stack);
        *stacks.entry(if has_room { stack } else { vec![] }).or_default() += time;
    }

    pub(super) fn add_call(&self, name: &'static str, time: Duration) {
        let calls = &mut self.samples.lock().calls;
        let (total, count) = calls.entry(name).or_default();
        *total += time;
        *count += 1;
    }
}
