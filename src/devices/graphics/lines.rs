//! The busy and interrupt lines that the adapter shares with its codec units.

use std::sync::atomic::{AtomicBool, AtomicU8, Ordering::Relaxed};

use crate::hardware::Wiring;

/// What can raise the card's interrupt, as its bit in the enable and status registers.
#[derive(Clone, Copy)]
pub enum Cause {
    VerticalBlank = 1,
    CodecDone = 2,
    DrawDone = 4,
}

#[derive(Default)]
pub struct Lines {
    /// Shown in the busy register.
    pub codec_busy: AtomicBool,
    pub(super) enabled: AtomicU8,
    pub(super) status: AtomicU8,
}

impl Lines {
    /// Records the cause, and raises the interrupt if it is enabled.
    pub fn signal(&self, cause: Cause, wiring: &Wiring) {
        self.status.fetch_or(cause as u8, Relaxed);
        if self.enabled.load(Relaxed) & cause as u8 != 0 {
            wiring.raise_card_interrupt();
        }
    }
}
