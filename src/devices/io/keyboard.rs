//! The keyboard: a queue of cooked codes, and the set of physical keys that are down.

use std::collections::{BTreeMap, VecDeque};

use super::Key;

pub const QUEUE_LENGTH: usize = 32;
/// Guests poll about every 25 ms and see the latch before last, so a shorter tap would be missed.
const SHORTEST_PRESS_TICKS: u8 = 4;
/// How long a key stays out of the raw set while its cooked code waits to be read. Under TVDOS 1.4 one
/// context reads the queue, every 33 ms, and drops what it finds while another polls raw keys. If the
/// poller came first, the key that quits it would turn up at the prompt.
const HEAD_START_TICKS: u8 = 4;

#[derive(Clone, Copy)]
struct Press {
    hidden_ticks: u8,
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
    /// After [`Self::type_code`], if the key gives a code.
    pub fn press(&mut self, key: Key) {
        let hidden_ticks = self.head_start();
        // Guests act on the lowest key held, so one that only lingers must not hide the next.
        self.down.retain(|_, press| !press.released);
        self.down.entry(key).or_insert(Press { hidden_ticks, ticks: 0, released: false });
    }

    /// For a key whose code was just queued. Older codes show that nothing reads the queue.
    pub(super) fn head_start(&self) -> u8 {
        if self.queue.len() == 1 { HEAD_START_TICKS } else { 0 }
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
            press.hidden_ticks = if self.queue.is_empty() { 0 } else { press.hidden_ticks.saturating_sub(1) };
            press.ticks = press.ticks.saturating_add((press.hidden_ticks == 0).into());
            !press.released || press.ticks <= SHORTEST_PRESS_TICKS
        });
    }

    pub(super) fn held(&self) -> impl Iterator<Item = Key> {
        self.down.iter().filter(|(_, press)| press.hidden_ticks == 0).map(|(key, _)| *key)
    }
}
