//! The keyboard: a queue of cooked codes, and the set of physical keys that are down.

use std::collections::{BTreeMap, VecDeque};

use super::Key;

pub const QUEUE_LENGTH: usize = 32;
/// Guests poll about every 25 ms and see the latch before last, so a shorter tap would be missed.
const SHORTEST_PRESS_TICKS: u8 = 4;

#[derive(Clone, Copy)]
struct Press {
    ticks: u8,
    released: bool,
}

#[derive(Default)]
pub struct Keyboard {
    pub(super) queue: VecDeque<u8>,
    pub(super) accepting: bool,
    down: BTreeMap<Key, Press>,
}

impl Keyboard {
    pub fn press(&mut self, key: Key) {
        // Guests act on the lowest key held, so one that only lingers must not hide the next.
        self.down.retain(|_, press| !press.released);
        self.down.entry(key).or_insert(Press { ticks: 0, released: false });
    }

    pub fn release(&mut self, key: Key) {
        self.down.entry(key).and_modify(|press| press.released = true);
    }

    pub fn release_all(&mut self) {
        self.down.clear();
    }

    /// A cooked code from the host, which is lost unless the guest has asked for keys.
    pub fn type_code(&mut self, code: u8) {
        if self.accepting {
            self.push(code);
        }
    }

    pub(super) fn push(&mut self, code: u8) {
        if self.queue.len() == QUEUE_LENGTH {
            self.queue.pop_front();
        }
        self.queue.push_back(code);
    }

    pub(super) fn tick(&mut self) {
        self.down.retain(|_, press| {
            press.ticks = press.ticks.saturating_add(1);
            !press.released || press.ticks <= SHORTEST_PRESS_TICKS
        });
    }

    pub(super) fn held(&self) -> impl Iterator<Item = Key> {
        self.down.keys().copied()
    }
}
