//! What every device shares: addresses, memory, time, interrupt lines and register descriptions.

mod address;
mod clock;
mod device;
mod interrupts;
mod memory;
mod registers;
mod signal;
mod tap;

pub use address::{Address, CARD_MEMORY_BYTES, Location, SLOTS, Space};
pub use clock::{
    CYCLES_PER_FRAME, CYCLES_PER_MILLISECOND, CYCLES_PER_SECOND, Clock, ClockMode, Cycle, Event,
    cycles_from_seconds, duration_of,
};
pub use device::{AccessViolation, Backplane, Device, Job, PowerRequest, Wiring};
pub use interrupts::{Interrupts, Vector};
pub use memory::Memory;
pub(crate) use registers::registers;
pub use registers::{Access, Description, Field, Register, byte_of, with_byte};
pub use signal::{ContextId, Signal};
pub use tap::{Activity, Direction, HaltCause, Observer, Tap};

pub use crate::media::Revision;
