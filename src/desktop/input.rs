//! The host's keys as the machine's: raw by position, cooked by the host's layout.

use winit::event::KeyEvent;
use winit::keyboard::{Key as Logical, KeyCode, ModifiersState, NamedKey, NativeKey, PhysicalKey};

use crate::devices::io::{Key, Keyboard};

/// Tools that type for the user end a line with X11's Linefeed key, which neither guests nor egui know.
pub fn treat_line_feed_as_enter(event: &mut KeyEvent) {
    const LINEFEED_KEYSYM: u32 = 0xFF0A;
    if matches!(
        event.logical_key.as_ref(),
        Logical::Character("\n") | Logical::Unidentified(NativeKey::Xkb(LINEFEED_KEYSYM))
    ) {
        event.physical_key = KeyCode::Enter.into();
        event.logical_key = NamedKey::Enter.into();
    }
}

pub fn forward(event: &KeyEvent, modifiers: ModifiersState, keyboard: &mut Keyboard) {
    let key = match event.physical_key {
        PhysicalKey::Code(code) => raw_key(code),
        PhysicalKey::Unidentified(_) => None,
    };
    if !event.state.is_pressed() {
        return key.into_iter().for_each(|key| keyboard.release(key));
    }
    for code in cooked_codes(&event.logical_key, event.text.as_deref(), key, modifiers) {
        keyboard.type_code(code);
    }
    key.into_iter().for_each(|key| keyboard.press(key));
}

fn raw_key(code: KeyCode) -> Option<Key> {
    let debug_name = format!("{code:?}");
    Key::named(match code {
        KeyCode::AltLeft => "alt",
        KeyCode::AltRight => "rightalt",
        KeyCode::ShiftLeft => "shift",
        KeyCode::ShiftRight => "rightshift",
        KeyCode::ControlLeft => "ctrl",
        KeyCode::ControlRight => "rightctrl",
        KeyCode::SuperLeft | KeyCode::SuperRight => "super",
        KeyCode::Backquote => "grave",
        KeyCode::Equal => "equals",
        KeyCode::BracketLeft => "leftbracket",
        KeyCode::BracketRight => "rightbracket",
        KeyCode::Quote => "apostrophe",
        KeyCode::ContextMenu => "menu",
        KeyCode::NumpadAdd => "keypadplus",
        KeyCode::NumpadSubtract => "keypadminus",
        KeyCode::NumpadDecimal => "keypaddot",
        // The rest have the same names on both sides, but for these prefixes.
        _ => {
            let name = ["Key", "Digit", "Arrow"].iter().find_map(|prefix| debug_name.strip_prefix(prefix));
            return Key::named(&name.unwrap_or(&debug_name).replace("Numpad", "keypad"));
        }
    })
}

/// `text` is what the layout made of the press, after AltGr and dead keys. Guests take Latin-1.
fn cooked_codes(
    logical: &Logical,
    text: Option<&str>,
    key: Option<Key>,
    modifiers: ModifiersState,
) -> Vec<u8> {
    use NamedKey::*;
    let code = match logical {
        // Windows reports AltGr as Ctrl with Alt.
        Logical::Character(character) if modifiers.control_key() && !modifiers.alt_key() => {
            let by_layout = Key::named(character).filter(|_| character.is_ascii());
            by_layout.or(key).and_then(|key| key.cooked(false, true)).filter(|code| (1..=26).contains(code))
        }
        Logical::Named(
            named @ (Enter | Tab | Backspace | Delete | Insert | Home | End | PageUp | PageDown | ArrowUp
            | ArrowDown | ArrowLeft | ArrowRight),
        ) => Key::named(format!("{named:?}").trim_start_matches("Arrow"))
            .and_then(|key| key.cooked(false, false)),
        _ if modifiers.super_key() => None,
        _ => {
            let printable = text.unwrap_or_default().chars().filter(|character| !character.is_control());
            return printable.filter_map(|character| u8::try_from(character).ok()).collect();
        }
    };
    code.into_iter().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn raw_codes_go_by_position() {
        use KeyCode::*;
        let codes = [
            KeyQ,
            Digit0,
            ArrowUp,
            Escape,
            F11,
            PageDown,
            Numpad3,
            NumpadEnter,
            Semicolon,
            PrintScreen,
            Pause,
        ];
        assert_eq!(
            codes.map(|code| raw_key(code).unwrap().0),
            [45, 7, 19, 111, 141, 93, 147, 160, 74, 120, 121]
        );
    }

    #[test]
    fn control_letters_go_by_layout_where_that_is_latin() {
        let control = |character: &str, code| {
            cooked_codes(
                &Logical::Character(character.into()),
                Some(character),
                raw_key(code),
                ModifiersState::CONTROL,
            )
        };
        assert_eq!(
            [control("z", KeyCode::KeyY), control("с", KeyCode::KeyC), control("1", KeyCode::Digit1)],
            [vec![26], vec![3], vec![]]
        );
    }
}
