//! The one line on which anything can ask the running contexts to look up from their work.

use std::cell::Cell;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use parking_lot::{Condvar, Mutex};

/// Names a JavaScript context. The ROM runs in context 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct ContextId(pub u32);

thread_local!(static CURRENT: Cell<Option<ContextId>> = const { Cell::new(None) });

impl ContextId {
    pub const ROM: Self = Self(0);

    /// The context on whose behalf this thread is working, if any.
    pub fn current() -> Option<Self> {
        CURRENT.get()
    }

    /// Runs `work` on behalf of `context`.
    pub fn acting_as<T>(context: Option<Self>, work: impl FnOnce() -> T) -> T {
        let outer = CURRENT.replace(context);
        let result = work();
        CURRENT.set(outer);
        result
    }
}

/// A counter that running contexts poll with one load, and sleeping ones wait on.
#[derive(Default)]
pub struct Signal {
    epoch: AtomicU32,
    lock: Mutex<()>,
    changed: Condvar,
}

impl Signal {
    #[inline]
    pub fn epoch(&self) -> u32 {
        self.epoch.load(Ordering::Acquire)
    }

    pub fn notify(&self) {
        let _guard = self.lock.lock();
        self.epoch.fetch_add(1, Ordering::Release);
        self.changed.notify_all();
    }

    /// Blocks until the epoch is no longer `seen`, or for `timeout`.
    pub fn wait(&self, seen: u32, timeout: Duration) {
        let mut guard = self.lock.lock();
        if self.epoch() == seen {
            self.changed.wait_for(&mut guard, timeout);
        }
    }
}
