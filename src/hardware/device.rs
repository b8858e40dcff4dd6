//! The contract between a device and the machine around it.

use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::{Activity, Address, Clock, ClockMode, Cycle, Description, Event, Memory, Space, Vector};

/// An access to an address that nothing answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("nothing answers at address {0}")]
pub struct AccessViolation(pub Address);

/// A card, or a unit that shares a card's slot.
///
/// All devices are behind one lock, so no method may sleep or take long: see [`Wiring::start_job`].
/// Offsets always lie inside the space, and so do whole blocks.
pub trait Device: Any + Send {
    fn description(&self) -> &'static Description;

    /// Returns to the power-on state. The device's events have been cancelled.
    fn reset(&mut self, wiring: &Wiring);

    /// What a read would give, without its side effects. `None` is an access violation.
    fn peek(&self, space: Space, offset: u32) -> Option<u8>;

    fn read(&mut self, space: Space, offset: u32, _wiring: &Wiring) -> Option<u8> {
        self.peek(space, offset)
    }

    fn write(&mut self, space: Space, offset: u32, value: u8, wiring: &Wiring);

    /// Reads the start of `out` at once where that is plain memory, and returns how many bytes.
    /// On 0 the bus reads one byte with [`Device::read`] and asks again.
    fn read_plain(&self, _space: Space, _offset: u32, _out: &mut [u8]) -> usize {
        0
    }

    /// The counterpart of [`Device::read_plain`].
    fn write_plain(&mut self, _space: Space, _offset: u32, _bytes: &[u8]) -> usize {
        0
    }

    /// An event from [`Wiring::schedule`] or [`Wiring::start_job`] has come. It may be a little past `due`.
    fn event(&mut self, _tag: u32, _due: Cycle, _wiring: &Wiring) {}
}

/// What the hardware can ask of the power supply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PowerRequest {
    Off,
    Reset,
}

/// The machine, as far as devices may know it.
pub trait Backplane {
    fn clock(&self) -> &Arc<Clock>;
    /// RAM, and how much of it is mapped.
    fn ram(&self) -> (&Memory, u32);
    fn check_range(&self, address: Address, len: usize) -> Result<(), AccessViolation>;
    fn read_for(&self, master: &'static str, address: Address, out: &mut [u8])
    -> Result<(), AccessViolation>;
    fn write_for(&self, master: &'static str, address: Address, bytes: &[u8]) -> Result<(), AccessViolation>;
    /// False if the vector is masked.
    fn raise(&self, vector: Vector) -> bool;
    fn report(&self, activity: &Activity);
    /// True while a debugger listens, so that no transfer may go around the bus.
    fn is_observed(&self) -> bool;
    fn request_power(&self, request: PowerRequest);
    /// Trades slots 4 to 7 for 4 MiB more RAM, or back.
    fn set_extended_ram(&self, extended: bool);
}

/// One device's connection to the machine.
pub struct Wiring<'a> {
    pub backplane: &'a dyn Backplane,
    pub name: &'static str,
    pub device: usize,
    pub slot: usize,
}

impl Wiring<'_> {
    pub fn now(&self) -> Cycle {
        self.backplane.clock().now()
    }

    /// Asks for [`Device::event`] with `tag` at the cycle `due`.
    pub fn schedule(&self, due: Cycle, tag: u32) {
        self.backplane.clock().schedule(due, Event { device: self.device, tag, cancelled: None });
    }

    pub fn cancel(&self, tag: u32) {
        self.backplane.clock().cancel(|event| event.device == self.device && event.tag == tag);
    }

    /// Runs `work` on another thread. The event `tag` comes when it ends under the real clock, and
    /// `cost` cycles from now under the virtual one. The work must touch nothing that a guest can see:
    /// apply its result in the event, so that runs repeat.
    pub fn start_job<T: Send + 'static>(
        &self,
        cost: Cycle,
        tag: u32,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Job<T> {
        let clock = Arc::clone(self.backplane.clock());
        let cancelled = Arc::new(AtomicBool::new(false));
        let event = || Event { device: self.device, tag, cancelled: Some(Arc::clone(&cancelled)) };
        let announcement = match clock.mode() {
            ClockMode::Real => Some(Announcement { clock, event: Some(event()) }),
            ClockMode::Virtual => {
                clock.schedule(clock.now() + cost, event());
                None
            }
        };
        let worker = std::thread::Builder::new().name(self.name.into()).spawn(move || {
            let _announcement = announcement;
            work()
        });
        Job { worker: worker.ok(), cancelled }
    }

    /// Checks that a transfer would stay on the bus, so that a bad one can move nothing.
    pub fn check_range(&self, address: Address, len: usize) -> Result<(), AccessViolation> {
        self.backplane.check_range(address, len)
    }

    /// Reads the bus as its master. The device's own addresses are an access violation.
    pub fn read(&self, address: Address, out: &mut [u8]) -> Result<(), AccessViolation> {
        self.backplane.read_for(self.name, address, out)
    }

    /// The counterpart of [`Wiring::read`]. Watchpoints see both.
    pub fn write(&self, address: Address, bytes: &[u8]) -> Result<(), AccessViolation> {
        self.backplane.write_for(self.name, address, bytes)
    }

    pub fn raise_card_interrupt(&self) {
        self.backplane.raise(Vector::card(self.slot));
    }

    pub fn raise_access_violation(&self) {
        self.backplane.raise(Vector::access_violation(self.slot));
    }
}

/// Schedules a job's event when dropped, so that the device hears of work that failed too.
struct Announcement {
    clock: Arc<Clock>,
    event: Option<Event>,
}

impl Drop for Announcement {
    fn drop(&mut self) {
        if let Some(event) = self.event.take() {
            self.clock.schedule(self.clock.now(), event);
        }
    }
}

/// Work on another thread. Dropping it cancels its event and lets the work run out unseen.
pub struct Job<T> {
    worker: Option<std::thread::JoinHandle<T>>,
    cancelled: Arc<AtomicBool>,
}

impl<T> Job<T> {
    /// Waits for the result. `None` if the thread could not start, or panicked.
    pub fn finish(mut self) -> Option<T> {
        self.worker.take()?.join().ok()
    }
}

impl<T> Drop for Job<T> {
    fn drop(&mut self) {
        self.cancelled.store(true, Relaxed);
    }
}
