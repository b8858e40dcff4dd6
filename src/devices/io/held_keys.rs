//! The set of keys that guests see held.
//!
//! A guest that polls sees only samples, 25 ms or more apart, so it would miss a quick tap, or take two for
//! one. The host's presses and releases therefore wait in a queue, and the set moves on by one step only when
//! every polling context has looked at it. At a human pace nothing ever waits.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::Key;
use super::keyboard::{HEAD_START_TICKS, TYPE_AHEAD_LENGTH};
use crate::hardware::ContextId;

/// Counts the host's presses, to tie a cooked code to its key.
pub type PressNumber = u64;

/// How long a context may go without a look before it is taken to have stopped polling.
const POLL_TIMEOUT_TICKS: u8 = 30;
/// While nobody polls, how long a tap shows: enough for a first look, which sees the latch before last.
const SHORTEST_PRESS_TICKS: u8 = 4;
/// A key that is still down after waiting so long is a game's, and wants no more of the past.
const LONGEST_LAG_TICKS: u8 = 15;
/// A press and a release for each code of type-ahead.
const MAX_CHANGES: usize = 2 * TYPE_AHEAD_LENGTH;

#[derive(Clone, Copy)]
struct Change {
    key: Key,
    /// `None` is a release.
    press: Option<PressNumber>,
    ticks_waited: u8,
}

#[derive(Default)]
struct Poller {
    idle_ticks: u8,
    /// At the set as it now is.
    looks: u8,
}

#[derive(Default)]
pub struct HeldKeys {
    /// On the host, each with its press.
    down: BTreeMap<Key, PressNumber>,
    changes: VecDeque<Change>,
    shown: BTreeSet<Key>,
    ticks_shown: u8,
    /// The set went from some keys straight to others. TVDOS takes two looks to notice that.
    has_rolled: bool,
    /// The registers hold the set as it now is.
    is_latched: bool,
    pollers: BTreeMap<ContextId, Poller>,
    /// The latest press that was made, that was shown, that was latched, and that a poller has seen.
    last_press: PressNumber,
    shown_press: PressNumber,
    latched_press: PressNumber,
    heard_press: PressNumber,
}

impl HeldKeys {
    pub fn is_down(&self, key: Key) -> bool {
        self.down.contains_key(&key)
    }

    /// A repeat has the number of its press.
    pub fn press(&mut self, key: Option<Key>) -> PressNumber {
        if let Some(press) = key.and_then(|key| self.down.get(&key)) {
            return *press;
        }
        self.last_press += 1;
        if let Some(key) = key {
            self.down.insert(key, self.last_press);
            self.add(Change { key, press: Some(self.last_press), ticks_waited: 0 });
        }
        self.last_press
    }

    pub fn release(&mut self, key: Key) {
        if self.down.remove(&key).is_some() {
            self.add(Change { key, press: None, ticks_waited: 0 });
        }
    }

    pub fn release_all(&mut self) {
        self.down.clone().into_keys().for_each(|key| self.release(key));
    }

    fn add(&mut self, change: Change) {
        if self.changes.len() == MAX_CHANGES {
            self.apply(1);
        }
        self.changes.push_back(change);
    }

    pub fn shown(&self) -> impl Iterator<Item = Key> {
        self.shown.iter().copied()
    }

    /// The system keys are the hardware's own, and wait for no guest.
    pub fn down_or_shown(&self) -> impl Iterator<Item = Key> {
        self.down.keys().copied().chain(self.shown())
    }

    /// Until it is pressed again.
    pub fn hide(&mut self, key: Key) {
        self.shown.remove(&key);
    }

    pub fn was_heard(&self, press: PressNumber) -> bool {
        press <= self.heard_press
    }

    pub fn is_only_poller(&self, context: ContextId) -> bool {
        self.pollers.keys().eq([&context])
    }

    pub fn forget_pollers(&mut self) {
        self.pollers.clear();
    }

    /// A context looks at the latched keys. True if it had not been polling.
    pub fn poll(&mut self, context: ContextId) -> bool {
        let is_new = !self.pollers.contains_key(&context);
        if is_new {
            // What still waits was typed at something else.
            self.apply(self.changes.len());
        }
        self.heard_press = self.latched_press;
        let poller = self.pollers.entry(context).or_default();
        poller.idle_ticks = 0;
        poller.looks = poller.looks.saturating_add(self.is_latched.into());
        is_new
    }

    /// `latching` says that the set is sampled after this. `reader` has the cooked queue open, and `unread` is
    /// the press whose code is first there.
    pub fn tick(&mut self, latching: bool, reader: Option<ContextId>, unread: Option<PressNumber>) {
        self.ticks_shown = self.ticks_shown.saturating_add(1);
        self.changes
            .iter_mut()
            .for_each(|change| change.ticks_waited = change.ticks_waited.saturating_add(1));
        self.pollers.retain(|_, poller| {
            poller.idle_ticks += 1;
            poller.idle_ticks <= POLL_TIMEOUT_TICKS
        });
        let due = if self.pollers.is_empty() {
            self.step_for_nobody()
        } else if self.changes.iter().any(|change| self.is_overdue(change)) {
            self.changes.len()
        } else if self.has_been_seen(reader) {
            self.step(unread.filter(|_| self.pollers.len() > 1))
        } else {
            0
        };
        self.apply(due);
        if latching {
            self.is_latched = true;
            self.latched_press = self.shown_press;
        }
    }

    fn is_overdue(&self, change: &Change) -> bool {
        let is_still_down = change.press.is_some() && change.press == self.down.get(&change.key).copied();
        is_still_down && !change.key.is_modifier() && change.ticks_waited >= LONGEST_LAG_TICKS
    }

    /// Beside another poller, the queue's reader is TVDOS's console manager, which polls only for Alt.
    fn has_been_seen(&self, reader: Option<ContextId>) -> bool {
        let has_alt = self.shown.contains(&Key::ALT) || self.shown.contains(&Key::RIGHT_ALT);
        let excused = reader.filter(|_| self.pollers.len() > 1 && !has_alt);
        self.pollers.iter().all(|(context, poller)| match poller.looks {
            _ if Some(*context) == excused => true,
            0 => false,
            // A second look comes at once, if it comes at all.
            1 => !self.has_rolled || poller.idle_ticks > 1,
            _ => true,
        })
    }

    /// How many changes make the next step: any releases and then another key's press, or else one release.
    /// TVDOS would miss the second letter of "Aa" if both keys of the first went up at once.
    fn step(&self, unread: Option<PressNumber>) -> usize {
        let releases = self.leading_releases();
        let pressed = self.changes.get(releases).is_some_and(|change| {
            let gives_head_start = change.press == unread && change.ticks_waited <= HEAD_START_TICKS;
            !gives_head_start && self.changes.range(..releases).all(|released| released.key != change.key)
        });
        if pressed { releases + 1 } else { releases.min(1) }
    }

    fn leading_releases(&self) -> usize {
        self.changes.iter().take_while(|change| change.press.is_none()).count()
    }

    /// Releases and then presses, so that each press shows for a tick, and the last one for longer.
    fn step_for_nobody(&self) -> usize {
        let releases = self.leading_releases();
        let presses = self.changes.iter().skip(releases).take_while(|change| change.press.is_some()).count();
        if presses == 0 && self.ticks_shown < SHORTEST_PRESS_TICKS { 0 } else { releases + presses }
    }

    fn apply(&mut self, count: usize) {
        if count == 0 {
            return;
        }
        let was_empty = self.shown.is_empty();
        for Change { key, press, .. } in self.changes.drain(..count) {
            match press {
                Some(press) => {
                    self.shown.insert(key);
                    self.shown_press = press;
                }
                None => _ = self.shown.remove(&key),
            }
        }
        self.has_rolled = !was_empty && !self.shown.is_empty();
        self.ticks_shown = 0;
        self.is_latched = false;
        self.pollers.values_mut().for_each(|poller| poller.looks = 0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A context that asks for a latch and reads the one before, every `period` ticks.
    struct Guest {
        keys: HeldKeys,
        period: u32,
        ticks: u32,
        has_asked: bool,
        latched: Vec<Key>,
        seen: Vec<Vec<Key>>,
    }

    impl Guest {
        fn polling_every(period: u32) -> Self {
            let keys = HeldKeys::default();
            let mut guest = Self { keys, period, ticks: 0, has_asked: false, latched: vec![], seen: vec![] };
            guest.run(3 * period);
            guest
        }

        fn run(&mut self, ticks: u32) {
            for _ in 0..ticks {
                self.keys.tick(self.has_asked, None, None);
                if std::mem::take(&mut self.has_asked) {
                    self.latched = self.keys.shown().collect();
                }
                self.ticks += 1;
                if self.ticks.is_multiple_of(self.period) {
                    self.has_asked = true;
                    self.keys.poll(ContextId::ROM);
                    self.seen.push(self.latched.clone());
                }
            }
        }

        fn tap(&mut self, letter: u8) {
            self.keys.press(Some(Key::letter(letter)));
            self.keys.release(Key::letter(letter));
        }
    }

    #[test]
    fn a_poller_sees_every_tap_however_quick() {
        for period in [1, 2, 7] {
            let mut guest = Guest::polling_every(period);
            let text = b"bookkeeper".repeat(50);
            text.iter().for_each(|letter| guest.tap(*letter));
            guest.run(3000 * period);
            guest.seen.dedup();
            let keys: Vec<_> = text.into_iter().map(Key::letter).collect();
            assert_eq!(guest.seen.concat(), keys, "every {period} ticks");
            assert_eq!(guest.seen.last(), Some(&vec![]));
        }
    }

    #[test]
    fn keys_go_up_together_only_as_another_goes_down() {
        let [a, b] = [b'a', b'b'].map(Key::letter);
        for (next, between) in [(b'a', vec![vec![Key::SHIFT], vec![a]]), (b'b', vec![vec![b]])] {
            let mut guest = Guest::polling_every(1);
            guest.keys.press(Some(Key::SHIFT));
            guest.tap(b'a');
            guest.keys.release(Key::SHIFT);
            guest.tap(next);
            guest.run(30);
            guest.seen.dedup();
            assert_eq!(guest.seen[2..], [vec![vec![a, Key::SHIFT]], between, vec![vec![]]].concat());
        }
    }

    #[test]
    fn a_games_key_shows_at_the_next_tick_and_goes_at_the_next() {
        let mut guest = Guest::polling_every(1);
        guest.keys.press(Some(Key::UP));
        guest.run(1);
        assert_eq!(guest.latched, [Key::UP]);
        guest.keys.release(Key::UP);
        guest.run(1);
        assert_eq!(guest.latched, []);
    }

    #[test]
    fn a_held_key_does_not_wait_behind_a_burst() {
        let mut guest = Guest::polling_every(2);
        (b'a'..=b'z').for_each(|letter| guest.tap(letter));
        guest.keys.press(Some(Key::UP));
        guest.run(u32::from(LONGEST_LAG_TICKS) + 1);
        assert_eq!(guest.latched, [Key::UP]);
    }
}
