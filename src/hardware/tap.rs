//! Where a debugger listens to the machine. While nothing listens, the fast paths never come here.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use parking_lot::RwLock;

use super::{Address, Cycle, Vector};

/// Which way bytes went, as the guest sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Read,
    Write,
}

/// Something that has just happened.
pub enum Activity<'a> {
    /// Bytes crossed the bus, for the CPU or for the device that `master` names.
    Access {
        direction: Direction,
        address: Address,
        bytes: &'a [u8],
        master: Option<&'static str>,
    },
    HostCall {
        name: &'static str,
        arguments: &'a str,
    },
    /// A block crossed a serial port, or with `device` "hsdpa" the tape interface.
    Transfer {
        device: &'static str,
        port: usize,
        direction: Direction,
        bytes: &'a [u8],
    },
    /// A device's scheduled event has come.
    Event {
        device: &'static str,
    },
    Interrupt {
        vector: Vector,
        masked: bool,
    },
    /// A host call threw, or a context died of an error.
    Error {
        message: &'a str,
    },
    /// A context that is being debugged has come to where it was to stop. `statement` counts those that it has run.
    Halt {
        cause: HaltCause<'a>,
        place: &'a str,
        statement: u64,
    },
}

#[derive(Clone, Copy)]
pub enum HaltCause<'a> {
    /// With its number, and the error if its condition threw one.
    Breakpoint(u32, Option<&'a str>),
    DebuggerStatement,
    Step,
    Thrown(&'a str),
}

/// A listener on the [`Tap`].
pub trait Observer: Send + Sync {
    /// Returns true to pause the machine. Devices may be locked: it must not use the bus.
    fn observe(&self, cycle: Cycle, activity: &Activity) -> bool;

    /// True from when it asks for a pause until it has told the user why.
    fn is_holding(&self) -> bool;
}

/// Holds the listener.
#[derive(Default)]
pub struct Tap {
    armed: AtomicBool,
    observer: RwLock<Option<Arc<dyn Observer>>>,
    pause_requested: AtomicBool,
}

impl Tap {
    #[inline]
    pub fn is_armed(&self) -> bool {
        self.armed.load(Relaxed)
    }

    /// Unless it is `armed`, the observer hears only of halts.
    pub fn set_observer(&self, observer: Arc<dyn Observer>, armed: bool) {
        *self.observer.write() = Some(observer);
        self.armed.store(armed, Relaxed);
    }

    /// Tells the listener. True if it asked for a pause.
    pub fn report(&self, cycle: Cycle, activity: &Activity) -> bool {
        let pause = self.observer.read().as_ref().is_some_and(|observer| observer.observe(cycle, activity));
        if pause {
            self.pause_requested.store(true, Relaxed);
        }
        pause
    }

    pub fn is_holding(&self) -> bool {
        self.observer.read().as_ref().is_some_and(|observer| observer.is_holding())
    }

    pub fn take_pause_request(&self) -> bool {
        self.pause_requested.swap(false, Relaxed)
    }
}
