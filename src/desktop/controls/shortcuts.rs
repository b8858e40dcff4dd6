//! The window's shortcuts, and the keys that the user has given them.
//!
//! All use F12, the one function key that guests leave alone. Held first, it keeps the other key from the guest.
//! A Mac's function keys need Fn, so there each shortcut also has a chord with Cmd.

use std::collections::BTreeMap;

use crate::emulator::Key;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shortcut {
    Monitor,
    Pause,
    Reset,
    FastForward,
    Paste,
    Screenshot,
    Fullscreen,
    CaptureMouse,
    Help,
}

pub struct Described {
    pub shortcut: Shortcut,
    /// Its key in the settings' table of shortcuts.
    pub name: &'static str,
    pub label: &'static str,
    pub default: &'static str,
}

const fn described(
    shortcut: Shortcut,
    name: &'static str,
    label: &'static str,
    [usual, on_a_mac]: [&'static str; 2],
) -> Described {
    Described { shortcut, name, label, default: if cfg!(target_os = "macos") { on_a_mac } else { usual } }
}

pub const SHORTCUTS: &[Described] = &[
    described(Shortcut::Monitor, "monitor", "Open or close the monitor", ["F12", "Cmd+I, F12"]),
    described(Shortcut::Pause, "pause", "Pause or resume", ["F12+P, Ctrl+F12", "Cmd+P, F12+P, Ctrl+F12"]),
    described(Shortcut::Reset, "reset", "Reset", ["F12+R", "Cmd+R, F12+R"]),
    described(Shortcut::FastForward, "fast_forward", "Fast-forward on or off", ["F12+Tab", "Cmd+T, F12+Tab"]),
    described(Shortcut::Paste, "paste", "Paste as typing", ["F12+V, Shift+F12", "Cmd+V, F12+V, Shift+F12"]),
    described(Shortcut::Screenshot, "screenshot", "Save a screenshot", ["F12+S", "Cmd+S, F12+S"]),
    described(
        Shortcut::Fullscreen,
        "fullscreen",
        "Full screen",
        ["F12+F, Alt+F12", "Ctrl+Cmd+F, F12+F, Alt+F12"],
    ),
    described(
        Shortcut::CaptureMouse,
        "capture_mouse",
        "Capture or free the mouse",
        ["F12+M", "Cmd+G, F12+M"],
    ),
    described(Shortcut::Help, "help", "Show the keys", ["F12+H", "Cmd+K, F12+H"]),
];

impl Described {
    /// `changed` is the settings' table.
    pub fn text<'a>(&self, changed: &'a BTreeMap<String, String>) -> &'a str {
        changed.get(self.name).map_or(self.default, String::as_str)
    }
}

impl Shortcut {
    /// Its first chord, for a menu.
    pub fn hint(self, changed: &BTreeMap<String, String>) -> String {
        let own = SHORTCUTS.iter().find(|described| described.shortcut == self);
        own.and_then(|own| own.text(changed).split(',').next()).unwrap_or_default().trim().into()
    }
}

/// Chords between commas, each of key names between pluses.
pub fn parse(text: &str) -> Result<Vec<Vec<Key>>, String> {
    let key = |name: &str| {
        Key::named(name.trim()).map(either_side).ok_or(format!("there is no key `{}`", name.trim()))
    };
    text.split(',')
        .filter(|chord| !chord.trim().is_empty())
        .map(|chord| chord.split('+').map(key).collect())
        .collect()
}

/// The left one of a pair of modifiers stands for both.
pub fn either_side(key: Key) -> Key {
    match key {
        Key::RIGHT_SHIFT => Key::SHIFT,
        Key::RIGHT_CTRL => Key::CTRL,
        Key::RIGHT_ALT => Key::ALT,
        key => key,
    }
}

pub struct Bindings(Vec<(Shortcut, Vec<Key>)>);

impl Bindings {
    /// A shortcut whose text is wrong keeps its default, so that a typing error cannot trap the mouse.
    pub fn new(changed: &BTreeMap<String, String>) -> Self {
        let chords =
            |own: &Described| parse(own.text(changed)).or_else(|_| parse(own.default)).unwrap_or_default();
        Self(
            SHORTCUTS
                .iter()
                .flat_map(|own| chords(own).into_iter().map(|chord| (own.shortcut, chord)))
                .collect(),
        )
    }

    /// What `key` does while `held` are down, in any order.
    pub fn find(&self, held: &[Key], key: Key) -> Option<Shortcut> {
        let matches = |chord: &[Key]| {
            chord.split_last().is_some_and(|(last, before)| {
                *last == key && before.len() == held.len() && before.iter().all(|key| held.contains(key))
            })
        };
        self.0.iter().find(|(_, chord)| matches(chord)).map(|(shortcut, _)| *shortcut)
    }

    /// Whether some chord goes on after `key`.
    pub fn leads(&self, key: Key) -> bool {
        self.0.iter().any(|(_, chord)| chord.split_last().is_some_and(|(_, before)| before.contains(&key)))
    }
}
