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

    pub fn set_observer(&self, observer: Option<Arc<dyn Observer>>) {
        self.armed.store(observer.is_some(), Relaxed);
        *self.observer.write() = observer;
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
