//! The queue of decoded pictures, from which a player shows each at its time.

use std::ops::Range;
use std::sync::Arc;

use super::planes::Rectangle;
use super::shared::{Fit, Shared, UnitReport};
use super::video_buffer::VideoBuffer;
use crate::devices::graphics::Lines;
use crate::hardware::{Cycle, Description, Device, Space, Wiring, byte_of, registers};

static DESCRIPTION: Description = Description { name: "frames", mmio: Reg::TABLE, memory: &[] };

registers! {
    enum Reg {
        /// Acts at once: 1 shows the oldest picture, 2 drops it, 3 empties the queue.
        Command @ 256 + 1, WriteOnly;
        /// Pictures in the queue, which holds 16.
        Waiting @ 257 + 1, ReadOnly = 0;
        /// For pictures decoded from now on: 0 crops to the screen, 1 shrinks to fit it, 2 also enlarges.
        Fit @ 258 + 1, ReadWrite = 0;
        /// Pictures shown from the queue.
        Shown @ 260 + 4, ReadOnly = 0;
        /// Pictures dropped by command 2.
        Dropped @ 264 + 4, ReadOnly = 0;
    }
}

const SHOW: u8 = 1;
const DROP: u8 = 2;
const EMPTY: u8 = 3;

pub struct Frames {
    shared: Arc<Shared>,
    shown: u32,
    dropped: u32,
    /// Where the last picture went. The screen around the next is cleared if that differs.
    last_place: Option<Rectangle>,
    pub buffer: VideoBuffer,
}

impl Frames {
    #[expect(clippy::single_range_in_vec_init, reason = "the bus takes a list of ranges")]
    pub const MMIO: &[Range<u32>] = &[256..512];

    pub fn new(lines: Arc<Lines>) -> Self {
        Self::sharing(Arc::new(Shared::new(lines)))
    }

    fn sharing(shared: Arc<Shared>) -> Self {
        Self { buffer: VideoBuffer::new(Arc::clone(&shared)), shared, shown: 0, dropped: 0, last_place: None }
    }

    /// Of each unit that has been used.
    pub fn report(&self) -> Vec<UnitReport> {
        self.shared.reports()
    }

    pub fn shared(&self) -> Arc<Shared> {
        Arc::clone(&self.shared)
    }

    fn run_command(&mut self, command: u8, wiring: &Wiring) {
        if command == EMPTY {
            self.last_place = None;
            return self.shared.state.lock().queue.clear();
        }
        let oldest = self.shared.state.lock().queue.pop_front_if(|_| matches!(command, SHOW | DROP));
        match oldest {
            Some(planes) if command == SHOW => {
                let is_new_place = self.last_place.replace(planes.place) != Some(planes.place);
                for planes in is_new_place.then(|| planes.blank()).iter().chain([&planes]) {
                    // The card's own memory always answers.
                    planes.write(wiring.slot, |address, bytes| wiring.write(address, bytes)).ok();
                }
                self.shown = self.shown.wrapping_add(1);
            }
            Some(_) => self.dropped = self.dropped.wrapping_add(1),
            None => {}
        }
    }
}

impl Device for Frames {
    fn description(&self) -> &'static Description {
        &DESCRIPTION
    }

    fn reset(&mut self, _: &Wiring) {
        self.shared.reset();
        *self = Self::sharing(self.shared());
    }

    fn peek(&self, _: Space, offset: u32) -> Option<u8> {
        Some(match Reg::at(offset) {
            Some((Reg::Waiting, ..)) => self.shared.state.lock().queue.len() as u8,
            Some((Reg::Fit, ..)) => self.shared.state.lock().fit.0,
            Some((Reg::Shown, _, byte)) => byte_of(self.shown, byte),
            Some((Reg::Dropped, _, byte)) => byte_of(self.dropped, byte),
            Some((Reg::Command, ..)) | None => 0,
        })
    }

    fn write(&mut self, _: Space, offset: u32, value: u8, wiring: &Wiring) {
        match Reg::at(offset) {
            Some((Reg::Command, ..)) => self.run_command(value, wiring),
            Some((Reg::Fit, ..)) => self.shared.state.lock().fit = Fit(value),
            _ => {}
        }
    }

    fn event(&mut self, _: u32, _: Cycle, wiring: &Wiring) {
        self.buffer.finish_decoding(wiring);
    }
}
