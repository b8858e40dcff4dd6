//! Types for scripts and for pasting, at whatever pace the guest listens.
//!
//! A guest hears a key either cooked, while it has the queue open, or raw, through two latches. So
//! each key is held until one of those has happened, and the guest then gets to see it released.

use std::collections::VecDeque;

use super::keyboard::{HEAD_START_TICKS, QUEUE_LENGTH};
use super::{Key, Keyboard};

/// How long a key is held, and then left up, for a guest that polls raw keys. Such guests start to
/// repeat a key after 15 ticks.
const POLLED_TICKS: u32 = 5;
/// How long a poller may stay silent before it is taken to have stopped.
const POLL_TIMEOUT_TICKS: u32 = 30;
/// How long a character waits for any listener.
const PATIENCE_TICKS: u32 = 600;

/// Keys that go down together, and the cooked code that they give.
#[derive(Clone, Debug, PartialEq)]
pub struct Stroke {
    keys: Vec<Key>,
    cooked: Option<u8>,
}

impl Stroke {
    pub fn chord(keys: Vec<Key>) -> Self {
        let shifted = keys.iter().any(|key| key.is_shift());
        let control = keys.iter().any(|key| key.is_control());
        let cooked = match keys.iter().filter(|key| !key.is_modifier()).collect::<Vec<_>>()[..] {
            [key] => key.cooked(shifted, control),
            _ => None,
        };
        Self { keys, cooked }
    }

    /// The strokes for `text`, or the first character that the machine's keyboard cannot give.
    pub fn for_text(text: &str) -> Result<Vec<Self>, char> {
        text.replace("\r\n", "\n")
            .chars()
            .map(|character| Self::for_character(character).ok_or(character))
            .collect()
    }

    pub fn for_character(character: char) -> Option<Self> {
        let code = u8::try_from(if character == '\r' { '\n' } else { character }).ok()?;
        let keys = match (Key::typing(code), code) {
            (Some((key, false)), _) => vec![key],
            (Some((key, true)), _) => vec![Key::SHIFT, key],
            (None, 1..=26) => vec![Key::CTRL, Key::letter(b'a' + code - 1)],
            (None, 0xA0..) => vec![],
            (None, _) => return None,
        };
        Some(Self { keys, cooked: Some(code) })
    }
}

#[derive(Default)]
pub struct Typist {
    waiting: VecDeque<Stroke>,
    current: Option<Stroke>,
    holding: bool,
    /// See [`HEAD_START_TICKS`].
    hidden_ticks: u8,
    /// Ticks and latches since the current stroke went down or up.
    ticks: u32,
    latches: u32,
    /// Counts down from the guest's last latch.
    polling: u32,
    /// Set once patience ran out, so that a guest which never listens does not stall every key.
    ignored: bool,
}

impl Typist {
    pub fn add(&mut self, strokes: impl IntoIterator<Item = Stroke>) {
        self.waiting.extend(strokes);
        self.ignored = false;
    }

    pub fn cancel(&mut self) {
        self.waiting.clear();
    }

    pub fn is_busy(&self) -> bool {
        self.current.is_some() || !self.waiting.is_empty()
    }

    /// Takes keys out of the stroke that is down.
    pub(super) fn hide(&mut self, keys: &[Key]) {
        if let Some(stroke) = self.current.as_mut().filter(|stroke| stroke.cooked.is_none()) {
            stroke.keys.retain(|key| !keys.contains(key));
        }
    }

    pub(super) fn held(&self) -> impl Iterator<Item = Key> {
        let shown = self.current.iter().filter(|_| self.holding && self.hidden_ticks == 0);
        shown.flat_map(|stroke| stroke.keys.iter().copied())
    }

    /// `latching` says that the guest is about to get the keys held after this tick.
    pub(super) fn tick(&mut self, keyboard: &mut Keyboard, latching: bool) {
        self.hidden_ticks = if keyboard.waiting() == 0 { 0 } else { self.hidden_ticks.saturating_sub(1) };
        if self.hidden_ticks > 0 {
            return;
        }
        if self.current.is_some() && self.phase_is_over() {
            self.ticks = 0;
            self.latches = 0;
            if !std::mem::take(&mut self.holding) {
                self.current = None;
            }
        }
        self.polling = if latching { POLL_TIMEOUT_TICKS } else { self.polling.saturating_sub(1) };
        self.ignored &= !latching && !keyboard.is_open();
        if self.current.is_none() {
            self.current = self.waiting.pop_front();
            self.holding = self.current.is_some();
        }
        let Some(stroke) = &mut self.current else { return };
        self.ticks += 1;
        self.latches += u32::from(latching);
        // Opening the queue empties it, so a key waits for the one before to be taken, if it ever is.
        // A poller hears it now, though, and would leave it to the next program.
        let room = if latching || self.ticks > POLL_TIMEOUT_TICKS { QUEUE_LENGTH } else { 1 };
        if keyboard.is_open() {
            if let Some(code) = stroke.cooked.take_if(|_| self.holding && keyboard.waiting() < room) {
                keyboard.push(code);
                if self.polling == 0 {
                    self.latches += 2;
                } else if self.ticks == 1 && keyboard.waiting() == 1 {
                    self.hidden_ticks = HEAD_START_TICKS;
                    self.ticks = 0;
                    self.latches = 0;
                }
            }
        } else if latching {
            // Heard raw: it must not also turn up at a prompt that this very key leads to.
            stroke.cooked = None;
        }
    }

    fn phase_is_over(&mut self) -> bool {
        let unheard = self.holding && self.current.as_ref().is_some_and(|stroke| stroke.cooked.is_some());
        if unheard && !self.ignored {
            self.ignored = self.ticks >= PATIENCE_TICKS;
            return self.ignored;
        }
        match (self.polling > 0, self.holding) {
            (true, _) => self.ticks >= POLLED_TICKS && self.latches >= 2,
            (false, true) => {
                self.latches >= 2 || self.ticks >= POLL_TIMEOUT_TICKS || (unheard && self.ignored)
            }
            (false, false) => true,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reader_that_is_slow_to_come_back_loses_no_key() {
        let mut typist = Typist::default();
        let mut keyboard = Keyboard::default();
        let mut heard = vec![];
        typist.add(Stroke::for_text("Hi!\r\n").unwrap());
        for tick in 0..1000 {
            typist.tick(&mut keyboard, false);
            if let Some(code) = keyboard.take() {
                heard.push(code);
                keyboard.close();
            }
            if tick % 100 == 99 {
                keyboard.open(None);
            }
        }
        assert_eq!(heard, b"Hi!\n");
        assert!(!typist.is_busy());
    }

    #[test]
    fn a_slow_poller_sees_each_press_and_release() {
        let mut typist = Typist::default();
        let mut keyboard = Keyboard::default();
        let mut seen = vec![];
        typist.add(Stroke::for_text("aa").unwrap());
        for tick in 0..200 {
            typist.tick(&mut keyboard, tick % 12 == 0);
            if tick % 12 == 0 {
                seen.push(typist.held().next());
            }
        }
        seen.dedup();
        assert_eq!(seen, [Some(Key::letter(b'a')), None, Some(Key::letter(b'a')), None]);
    }

    #[test]
    fn a_reader_of_the_queue_hears_a_key_before_a_poller() {
        let mut typist = Typist::default();
        let mut keyboard = Keyboard::default();
        let key = Key::letter(b'q');
        keyboard.open(None);
        typist.add(Stroke::for_text("q").unwrap());
        typist.tick(&mut keyboard, true);
        let mut tick = |keyboard: &mut Keyboard| {
            typist.tick(keyboard, true);
            typist.held().next()
        };
        assert_eq!([tick(&mut keyboard), tick(&mut keyboard)], [None; 2]);
        assert_eq!(keyboard.take(), Some(b'q'));
        assert_eq!(tick(&mut keyboard), Some(key));
    }

    #[test]
    fn a_guest_that_never_listens_is_waited_for_once() {
        let mut typist = Typist::default();
        let mut keyboard = Keyboard::default();
        typist.add(Stroke::for_text("abcdef").unwrap());
        (0..PATIENCE_TICKS + 20).for_each(|_| typist.tick(&mut keyboard, false));
        assert!(!typist.is_busy());
    }
}
