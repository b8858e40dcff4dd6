//! The queue of decoded pictures, from which a player shows each at its time.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use parking_lot::Mutex;

use super::planes::{Planes, Rectangle};
use super::video_buffer::VideoBuffer;
use crate::devices::graphics::{HEIGHT, Lines, WIDTH};
use crate::hardware::{Cycle, Description, Device, Space, Wiring, byte_of, registers};
use crate::media::{Picture, scale};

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
const CAPACITY: usize = 16;

/// How a picture is sized for the screen.
#[derive(Clone, Copy, Default)]
pub struct Fit(u8);

impl Fit {
    pub fn apply(self, picture: Picture) -> Picture {
        let size = (picture.width(), picture.height());
        let (width, height) = match self.0 {
            0 => size,
            1 => scale::fit(size.0, size.1, WIDTH as u32, HEIGHT as u32),
            _ => scale::fill(size.0, size.1, WIDTH as u32, HEIGHT as u32),
        };
        if (width, height) == size { picture } else { scale::resize(&picture, width, height) }
    }
}

#[derive(Default)]
struct State {
    queue: VecDeque<Planes>,
    fit: Fit,
    /// Commands started, which picks each picture's dither.
    started: u32,
    reports: Vec<UnitReport>,
}

/// What a unit has done since power-on, for the monitor.
#[derive(Clone, Debug, Default)]
pub struct UnitReport {
    pub name: &'static str,
    pub busy: bool,
    pub frames: u64,
    pub failures: u64,
    /// Host time.
    pub last_frame_time: Duration,
}

/// What the units have in common.
pub struct Shared {
    pub lines: Arc<Lines>,
    state: Mutex<State>,
}

impl Shared {
    /// How to size the next picture, and the number of its dither.
    pub fn next_picture(&self) -> (Fit, i32) {
        let mut state = self.state.lock();
        state.started = state.started.wrapping_add(1);
        (state.fit, (state.started % 4) as i32)
    }

    /// False if the queue is full.
    pub fn enqueue(&self, planes: Planes) -> bool {
        let queue = &mut self.state.lock().queue;
        let has_room = queue.len() < CAPACITY;
        queue.extend(has_room.then_some(planes));
        has_room
    }

    pub fn update(&self, name: &'static str, change: impl FnOnce(&mut UnitReport)) {
        let reports = &mut self.state.lock().reports;
        let index = reports.iter().position(|report| report.name == name).unwrap_or_else(|| {
            reports.push(UnitReport { name, ..UnitReport::default() });
            reports.len() - 1
        });
        change(&mut reports[index]);
    }

    pub fn count_picture(&self, name: &'static str, time: Duration) {
        self.update(name, |report| (report.frames, report.last_frame_time) = (report.frames + 1, time));
    }

    pub fn set_busy(&self, name: &'static str, is_busy: bool) {
        self.update(name, |report| report.busy = is_busy);
        self.lines.codec_busy.store(self.state.lock().reports.iter().any(|report| report.busy), Relaxed);
    }
}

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
        Self::sharing(Arc::new(Shared { lines, state: Mutex::default() }))
    }

    fn sharing(shared: Arc<Shared>) -> Self {
        Self { buffer: VideoBuffer::new(Arc::clone(&shared)), shared, shown: 0, dropped: 0, last_place: None }
    }

    /// Of each unit that has been used.
    pub fn report(&self) -> Vec<UnitReport> {
        self.shared.state.lock().reports.clone()
    }

    pub(super) fn shared(&self) -> Arc<Shared> {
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
        *self.shared.state.lock() = State::default();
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
