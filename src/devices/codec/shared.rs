//! What the codec units have in common: the queue of pictures, the busy line, and their reports.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use parking_lot::Mutex;

use super::planes::Planes;
use crate::devices::graphics::{HEIGHT, Lines, WIDTH};
use crate::media::{Picture, scale};

const CAPACITY: usize = 16;

/// How a picture is sized for the screen: 0 crops, 1 shrinks to fit, and any other value also enlarges.
#[derive(Clone, Copy, Default)]
pub struct Fit(pub u8);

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
pub struct State {
    pub queue: VecDeque<Planes>,
    pub fit: Fit,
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

pub struct Shared {
    pub lines: Arc<Lines>,
    pub state: Mutex<State>,
}

impl Shared {
    pub fn new(lines: Arc<Lines>) -> Self {
        Self { lines, state: Mutex::default() }
    }

    pub fn reset(&self) {
        *self.state.lock() = State::default();
    }

    /// Of each unit that has been used.
    pub fn reports(&self) -> Vec<UnitReport> {
        self.state.lock().reports.clone()
    }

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
        self.update(name, |report| {
            report.frames += 1;
            report.last_frame_time = time;
        });
    }

    pub fn set_busy(&self, name: &'static str, is_busy: bool) {
        self.update(name, |report| report.busy = is_busy);
        self.lines.codec_busy.store(self.state.lock().reports.iter().any(|report| report.busy), Relaxed);
    }
}
