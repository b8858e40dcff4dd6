//! Sorts key presses into the guest's and the window's, so that no part of a shortcut reaches the guest.

use std::time::{Duration, Instant};

use super::shortcuts::{Bindings, Shortcut, either_side};
use super::typing::KeyPress;
use crate::emulator::{Input, Key};

/// How long a lone modifier waits to see whether a shortcut follows. It is also DOOM's trigger.
const MODIFIER_DELAY: Duration = Duration::from_millis(50);

#[derive(Clone, Copy, PartialEq)]
enum Fate {
    Sent,
    /// A modifier that goes to the guest at this time, or with the next key.
    Delayed(Instant),
    /// The start of a chord, such as F12. Alone, it acts as it comes up.
    Leading {
        is_alone: bool,
    },
    /// It was part of a shortcut, or meant for a panel.
    Kept,
}

struct Held {
    position: Key,
    meaning: Key,
    fate: Fate,
}

#[derive(Debug, PartialEq)]
pub enum Routed {
    Guest(Input),
    Window(Shortcut),
}

#[derive(Default)]
pub struct KeyRouter {
    held: Vec<Held>,
    routed: Vec<Routed>,
}

impl KeyRouter {
    /// What the events so far come to.
    pub fn take(&mut self) -> Vec<Routed> {
        std::mem::take(&mut self.routed)
    }

    /// Returns false if a shortcut took the key. Unless `guest_listens`, it gets none.
    pub fn press(&mut self, press: KeyPress, bindings: &Bindings, guest_listens: bool) -> bool {
        let KeyPress { position, meaning, codes, spends_modifiers } = press;
        if spends_modifiers {
            self.withdraw_chord();
        }
        let typed = Routed::Guest(Input::KeyDown { key: position, codes });
        let (Some(position), Some(meaning)) = (position, meaning.map(either_side)) else {
            self.routed.extend(guest_listens.then_some(typed));
            return true;
        };
        if let Some(repeated) = self.held.iter().find(|held| held.position == position) {
            self.routed.extend((guest_listens && repeated.fate == Fate::Sent).then_some(typed));
            return !self.is_leading();
        }
        let is_part = |held: &&Held| held.meaning.is_modifier() || matches!(held.fate, Fate::Leading { .. });
        let chord: Vec<_> = self.held.iter().filter(is_part).map(|held| held.meaning).collect();
        let shortcut = bindings.find(&chord, meaning);
        let leads = bindings.leads(meaning);
        let mut is_taken = true;
        let fate = if leads && chord.is_empty() && !meaning.is_modifier() {
            Fate::Leading { is_alone: true }
        } else if shortcut.is_some() || self.is_leading() {
            self.withdraw_chord();
            self.routed.extend(shortcut.map(Routed::Window));
            Fate::Kept
        } else {
            is_taken = false;
            if !guest_listens {
                Fate::Kept
            } else if leads && meaning.is_modifier() && self.held.iter().all(|held| held.fate != Fate::Sent) {
                Fate::Delayed(Instant::now() + MODIFIER_DELAY)
            } else {
                self.send_delayed(None);
                self.routed.push(typed);
                Fate::Sent
            }
        };
        self.held.push(Held { position, meaning, fate });
        !is_taken
    }

    pub fn release(&mut self, position: Key, bindings: &Bindings) {
        let Some(index) = self.held.iter().position(|held| held.position == position) else { return };
        if matches!(self.held[index].fate, Fate::Delayed(_)) {
            self.send_delayed(None);
        }
        let Held { meaning, fate, .. } = self.held.remove(index);
        self.routed.extend(match fate {
            Fate::Sent => Some(Routed::Guest(Input::KeyUp(position))),
            Fate::Leading { is_alone: true } => bindings.find(&[], meaning).map(Routed::Window),
            _ => None,
        });
    }

    pub fn is_held(&self, position: Key) -> bool {
        self.held.iter().any(|held| held.position == position)
    }

    /// The window has lost the keyboard.
    pub fn release_all(&mut self) {
        self.held.clear();
        self.routed.push(Routed::Guest(Input::ReleaseAll));
    }

    /// Sends the modifiers that are due by `time`, or all of them.
    pub fn send_delayed(&mut self, time: Option<Instant>) {
        for held in &mut self.held {
            if matches!(held.fate, Fate::Delayed(due) if time.is_none_or(|time| due <= time)) {
                held.fate = Fate::Sent;
                self.routed.push(Routed::Guest(Input::KeyDown { key: Some(held.position), codes: vec![] }));
            }
        }
    }

    fn is_leading(&self) -> bool {
        self.held.iter().any(|held| matches!(held.fate, Fate::Leading { .. }))
    }

    fn withdraw_chord(&mut self) {
        for held in &mut self.held {
            match held.fate {
                Fate::Leading { .. } => held.fate = Fate::Leading { is_alone: false },
                Fate::Delayed(_) => held.fate = Fate::Kept,
                Fate::Sent if held.meaning.is_modifier() => {
                    held.fate = Fate::Kept;
                    self.routed.push(Routed::Guest(Input::KeyUp(held.position)));
                }
                Fate::Sent | Fate::Kept => {}
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plain(key: Key) -> KeyPress {
        KeyPress { position: Some(key), meaning: Some(key), codes: vec![], spends_modifiers: false }
    }

    /// Presses the keys in order, and releases them in the other.
    fn chord(names: &str, changed: &[(&str, &str)]) -> Vec<Routed> {
        let bindings =
            Bindings::new(&changed.iter().map(|&(name, text)| (name.into(), text.into())).collect());
        let keys: Vec<_> = names.split('+').map(|name| Key::named(name).unwrap()).collect();
        let mut router = KeyRouter::default();
        for &key in &keys {
            router.press(plain(key), &bindings, true);
        }
        keys.iter().rev().for_each(|key| router.release(*key, &bindings));
        router.take()
    }

    fn to_guest(keys: &[Key]) -> Vec<Routed> {
        let down = keys.iter().map(|&key| Input::KeyDown { key: Some(key), codes: vec![] });
        down.chain(keys.iter().rev().copied().map(Input::KeyUp)).map(Routed::Guest).collect()
    }

    #[test]
    fn no_part_of_a_shortcut_reaches_the_guest() {
        assert_eq!(chord("f12", &[]), [Routed::Window(Shortcut::Monitor)]);
        assert_eq!(chord("f12+p", &[]), [Routed::Window(Shortcut::Pause)]);
        assert_eq!(chord("rightctrl+f12", &[]), [Routed::Window(Shortcut::Pause)]);
        assert_eq!(chord("f12+z", &[]), []);
    }

    #[test]
    fn a_modifier_reaches_the_guest_alone_or_before_its_key() {
        assert_eq!(chord("ctrl", &[]), to_guest(&[Key::CTRL]));
        assert_eq!(chord("ctrl+s", &[]), to_guest(&[Key::CTRL, Key::letter(b's')]));
    }

    #[test]
    fn modifiers_that_chose_a_character_are_up_before_its_key_is_down() {
        let bindings = Bindings::new(&Default::default());
        let seven = Key::named("7").unwrap();
        let mut router = KeyRouter::default();
        router.press(plain(Key::CTRL), &bindings, true);
        router.send_delayed(None);
        router.press(plain(Key::ALT), &bindings, true);
        router.take();
        router.press(KeyPress { codes: vec![b'{'], spends_modifiers: true, ..plain(seven) }, &bindings, true);
        let typed = Input::KeyDown { key: Some(seven), codes: vec![b'{'] };
        assert_eq!(
            router.take(),
            [Input::KeyUp(Key::CTRL), Input::KeyUp(Key::ALT), typed].map(Routed::Guest)
        );
    }

    #[test]
    fn a_chord_can_have_cmd() {
        let changed = [("fullscreen", "Ctrl+Cmd+F")];
        assert_eq!(chord("super+ctrl+f", &changed), [Routed::Window(Shortcut::Fullscreen)]);
    }

    #[test]
    fn shortcuts_can_be_changed_and_a_wrong_one_keeps_its_default() {
        let changed = [("pause", "F9"), ("reset", "F12+nothing")];
        assert_eq!(chord("f9", &changed), [Routed::Window(Shortcut::Pause)]);
        assert_eq!(chord("ctrl+f12", &changed), to_guest(&[Key::CTRL, Key::function(12)]));
        assert_eq!(chord("f12+r", &changed), [Routed::Window(Shortcut::Reset)]);
    }
}
