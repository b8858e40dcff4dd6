//! The keyboard's queue of cooked codes, and the type-ahead behind it.
//!
//! The queue takes codes only while the guest has it open, and opening empties it. So by itself it loses
//! whatever is typed at a busy program. The host's codes therefore wait in a buffer of their own, and go back
//! there if the queue is emptied under them. Only those whose key a program has seen raw are dropped.

use std::collections::VecDeque;

use super::Key;
use super::held_keys::{HeldKeys, PressNumber};
use crate::hardware::ContextId;

pub const QUEUE_LENGTH: usize = 32;
pub const TYPE_AHEAD_LENGTH: usize = 4096;
const ENTER: u8 = b'\n';
/// How long a key stays out of the raw set while its cooked code waits to be read. Under TVDOS 1.4 one
/// context reads the queue, every 33 ms, and drops what it finds while another polls raw keys. If the
/// poller came first, the key that quits it would turn up at the prompt.
pub const HEAD_START_TICKS: u8 = 4;
/// That context passes codes on to a console, whose shell forgets them once it has run a command. So the
/// next line waits for as long as a short command takes.
const COMMAND_TICKS: u8 = 12;

#[derive(Clone, Copy)]
struct Code {
    value: u8,
    /// `None` for one that a guest or a script put there.
    press: Option<PressNumber>,
}

#[derive(Default)]
pub struct Keyboard {
    pub(super) held: HeldKeys,
    queue: VecDeque<Code>,
    type_ahead: VecDeque<Code>,
    is_open: bool,
    /// The context that opened the queue.
    reader: Option<ContextId>,
    ticks_to_next_line: u8,
    /// The last Enter has been read as text.
    enter_is_spent: bool,
}

impl Keyboard {
    /// A key of the host's goes down or repeats, and types `codes`.
    pub fn press(&mut self, key: Option<Key>, codes: &[u8]) {
        let is_repeat = key.is_some_and(|key| self.held.is_down(key));
        let press = Some(self.held.press(key));
        // A held key must not run on after its release.
        if is_repeat && !self.type_ahead.is_empty() {
            return;
        }
        self.enter_is_spent &= is_repeat || !codes.contains(&ENTER);
        let was_empty = self.type_ahead.is_empty();
        let room = TYPE_AHEAD_LENGTH.saturating_sub(self.type_ahead.len());
        self.type_ahead.extend(codes.iter().take(room).map(|&value| Code { value, press }));
        if was_empty {
            self.feed();
        }
    }

    pub fn release(&mut self, key: Key) {
        self.held.release(key);
    }

    pub fn release_all(&mut self) {
        self.held.release_all();
    }

    pub(super) fn reset(&mut self) {
        let mut held = std::mem::take(&mut self.held);
        held.forget_pollers();
        *self = Self { held, ..Self::default() };
    }

    pub(super) fn is_open(&self) -> bool {
        self.is_open
    }

    pub(super) fn waiting(&self) -> usize {
        self.queue.len()
    }

    pub(super) fn code_at(&self, index: usize) -> Option<u8> {
        self.queue.get(index).map(|code| code.value)
    }

    /// Empties the queue. Type-ahead flows into it from the next tick.
    pub(super) fn open(&mut self, reader: Option<ContextId>) {
        self.is_open = true;
        self.reader = reader;
        while let Some(code) = self.queue.pop_back() {
            self.type_ahead.push_front(code);
        }
        self.type_ahead.retain(|code| code.press.is_some_and(|press| !self.held.was_heard(press)));
    }

    pub(super) fn close(&mut self) {
        self.is_open = false;
    }

    /// Adds a code at once, in place of the oldest if the queue is full.
    pub(super) fn push(&mut self, value: u8) {
        if self.queue.len() == QUEUE_LENGTH {
            self.queue.pop_front();
        }
        self.enter_is_spent &= value != ENTER;
        self.queue.push_back(Code { value, press: None });
    }

    pub(super) fn take(&mut self) -> Option<u8> {
        let value = self.queue.pop_front()?.value;
        if value == ENTER {
            self.enter_is_spent = true;
            self.ticks_to_next_line = COMMAND_TICKS;
        }
        Some(value)
    }

    /// A context reads the raw keys. Returns the keys that it must not find held: if it has only just begun
    /// to, the Enter that started it.
    pub(super) fn poll(&mut self, context: ContextId) -> &'static [Key] {
        let is_new = self.held.poll(context);
        let stale: &[Key] =
            if is_new && self.enter_is_spent { &[Key::ENTER, Key::KEYPAD_ENTER] } else { &[] };
        stale.iter().for_each(|key| self.held.hide(*key));
        stale
    }

    pub(super) fn tick(&mut self, latching: bool) {
        self.ticks_to_next_line = self.ticks_to_next_line.saturating_sub(1);
        self.feed();
        let unread = self.queue.front().and_then(|code| code.press).filter(|_| self.is_open);
        self.held.tick(latching, self.reader.filter(|_| self.is_open), unread);
    }

    fn feed(&mut self) {
        let feeds_a_console = self.reader.is_some_and(|reader| self.held.is_only_poller(reader));
        while self.is_open && self.queue.len() < QUEUE_LENGTH {
            let line_has_ended =
                self.ticks_to_next_line > 0 || self.queue.back().is_some_and(|code| code.value == ENTER);
            let Some(code) = self.type_ahead.pop_front_if(|_| !(feeds_a_console && line_has_ended)) else {
                return;
            };
            self.queue.push_back(code);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const GUEST: ContextId = ContextId::ROM;

    fn tap(keyboard: &mut Keyboard, code: u8) {
        let key = Key::typing(code).unwrap().0;
        keyboard.press(Some(key), &[code]);
        keyboard.release(key);
    }

    /// As `sys.readKey` does, but it gives up.
    fn read_key(keyboard: &mut Keyboard) -> Option<u8> {
        keyboard.open(Some(GUEST));
        assert_eq!(keyboard.waiting(), 0, "opening empties the queue");
        keyboard.tick(false);
        keyboard.close();
        keyboard.take()
    }

    fn read_all(keyboard: &mut Keyboard) -> Vec<u8> {
        std::iter::from_fn(|| read_key(keyboard)).collect()
    }

    #[test]
    fn what_is_typed_at_a_busy_program_arrives_in_order() {
        let mut keyboard = Keyboard::default();
        let text = b"bookkeeper\n".repeat(20);
        text.iter().for_each(|code| tap(&mut keyboard, *code));
        assert_eq!(read_all(&mut keyboard), text);
    }

    #[test]
    fn keys_that_a_program_saw_raw_do_not_reach_the_next_prompt() {
        let mut keyboard = Keyboard::default();
        for code in b"wasdq" {
            tap(&mut keyboard, *code);
            for _ in 0..6 {
                keyboard.tick(true);
                keyboard.poll(GUEST);
            }
        }
        b"dir".iter().for_each(|code| tap(&mut keyboard, *code));
        assert_eq!(read_all(&mut keyboard), b"dir");
    }

    #[test]
    fn a_program_does_not_see_the_enter_that_started_it() {
        let mut keyboard = Keyboard::default();
        keyboard.press(Some(Key::ENTER), &[ENTER]);
        assert_eq!(read_key(&mut keyboard), Some(ENTER));
        keyboard.poll(GUEST);
        keyboard.press(Some(Key::ENTER), &[ENTER]);
        keyboard.tick(true);
        assert_eq!(keyboard.held.shown().count(), 0);

        keyboard.release(Key::ENTER);
        keyboard.press(Some(Key::ENTER), &[ENTER]);
        let sees_it = |_| {
            keyboard.poll(GUEST);
            keyboard.tick(true);
            keyboard.held.shown().eq([Key::ENTER])
        };
        assert!((0..6).any(sees_it), "the next one is its own");
    }

    #[test]
    fn a_held_key_does_not_pile_up() {
        let mut keyboard = Keyboard::default();
        (0..50).for_each(|_| keyboard.press(Some(Key::BACKSPACE), &[8]));
        assert_eq!(read_all(&mut keyboard), [8]);
    }
}
