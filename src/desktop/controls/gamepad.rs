//! Gamepads, whose buttons and left stick press the machine's keys.

use std::collections::{BTreeMap, BTreeSet};

use gilrs::{Axis, Button, Gilrs};

use crate::emulator::{Input, Key};

/// How far a stick must lean to press a key.
const LEAN: f32 = 0.5;

pub struct Control {
    /// Its key in the settings' table for the gamepad.
    pub name: &'static str,
    button: Button,
    /// The stick's way of pressing it too: an axis, and the sign of the lean.
    stick: Option<(Axis, f32)>,
    /// Its key in each of [`PRESETS`].
    keys: [&'static str; 2],
}

pub const PRESETS: [&str; 2] = ["Menus and DOOM", "NES emulator"];

const fn button(name: &'static str, button: Button, keys: [&'static str; 2]) -> Control {
    Control { name, button, stick: None, keys }
}

pub const CONTROLS: &[Control] = &[
    Control { stick: Some((Axis::LeftStickY, 1.0)), ..button("up", Button::DPadUp, ["up", "e"]) },
    Control { stick: Some((Axis::LeftStickY, -1.0)), ..button("down", Button::DPadDown, ["down", "d"]) },
    Control { stick: Some((Axis::LeftStickX, -1.0)), ..button("left", Button::DPadLeft, ["left", "s"]) },
    Control { stick: Some((Axis::LeftStickX, 1.0)), ..button("right", Button::DPadRight, ["right", "f"]) },
    button("south", Button::South, ["enter", "a"]),
    button("east", Button::East, ["space", "space"]),
    button("west", Button::West, ["ctrl", "a"]),
    button("north", Button::North, ["y", "space"]),
    button("left_shoulder", Button::LeftTrigger, ["a", ""]),
    button("right_shoulder", Button::RightTrigger, ["d", ""]),
    button("left_trigger", Button::LeftTrigger2, ["shift", ""]),
    button("right_trigger", Button::RightTrigger2, ["ctrl", ""]),
    button("select", Button::Select, ["tab", "shift"]),
    button("start", Button::Start, ["escape", "enter"]),
];

impl Control {
    /// `changed` is the settings' table.
    pub fn key_name<'a>(&self, changed: &'a BTreeMap<String, String>) -> &'a str {
        changed.get(self.name).map_or(self.keys[0], String::as_str)
    }

    fn is_pressed_on(&self, pad: &gilrs::Gamepad) -> bool {
        pad.is_pressed(self.button) || self.stick.is_some_and(|(axis, sign)| pad.value(axis) * sign > LEAN)
    }
}

/// The settings' table for one of [`PRESETS`].
pub fn preset(number: usize) -> BTreeMap<String, String> {
    let differs = |control: &&Control| control.keys[number] != control.keys[0];
    CONTROLS
        .iter()
        .filter(differs)
        .map(|control| (control.name.into(), control.keys[number].into()))
        .collect()
}

#[derive(Default)]
pub struct Gamepads {
    /// `None` on a host that cannot have any.
    library: Option<Gilrs>,
    down: BTreeSet<Key>,
}

impl Gamepads {
    pub fn new() -> Self {
        let library = Gilrs::new().inspect_err(|error| log::info!("no gamepads: {error}")).ok();
        Self { library, ..Self::default() }
    }

    pub fn names(&self) -> Vec<String> {
        self.library.iter().flat_map(Gilrs::gamepads).map(|(_, pad)| pad.name().into()).collect()
    }

    /// Unless `is_heeded`, all count as released.
    pub fn poll(&mut self, changed: &BTreeMap<String, String>, is_heeded: bool) -> Vec<Input> {
        let Some(library) = &mut self.library else { return vec![] };
        // Taking the events is what brings each pad's state up to date.
        while library.next_event().is_some() {}
        let is_pressed =
            |control: &&Control| is_heeded && library.gamepads().any(|(_, pad)| control.is_pressed_on(&pad));
        let pressed: Vec<_> = CONTROLS.iter().filter(is_pressed).collect();
        self.hold(&pressed, changed)
    }

    fn hold(&mut self, pressed: &[&Control], changed: &BTreeMap<String, String>) -> Vec<Input> {
        let down: BTreeSet<_> =
            pressed.iter().filter_map(|control| Key::named(control.key_name(changed))).collect();
        let before = std::mem::replace(&mut self.down, down);
        let released = before.difference(&self.down).copied().map(Input::KeyUp);
        released.chain(self.down.difference(&before).copied().map(Input::key_down)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn control(name: &str) -> &'static Control {
        CONTROLS.iter().find(|control| control.name == name).unwrap()
    }

    #[test]
    fn a_key_is_down_while_any_of_its_buttons_is() {
        let mut pads = Gamepads::default();
        let [west, trigger] = ["west", "right_trigger"].map(control);
        assert_eq!(pads.hold(&[west], &preset(0)), [Input::key_down(Key::CTRL)]);
        assert_eq!(pads.hold(&[west, trigger], &preset(0)), []);
        assert_eq!(pads.hold(&[trigger], &preset(0)), []);
        assert_eq!(
            pads.hold(&[control("up")], &preset(1)),
            [Input::KeyUp(Key::CTRL), Input::key_down(Key::letter(b'e'))]
        );
    }

    #[test]
    fn presets_name_real_keys() {
        assert!(
            CONTROLS
                .iter()
                .flat_map(|control| control.keys)
                .all(|name| name.is_empty() || Key::named(name).is_some())
        );
    }
}
