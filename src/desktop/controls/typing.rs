//! The host's keys as the machine's: raw by position, cooked by the host's layout.

use winit::event::KeyEvent;
use winit::keyboard::{Key as Logical, KeyCode, ModifiersState, NamedKey, NativeKey, PhysicalKey};
use winit::platform::modifier_supplement::KeyEventExtModifierSupplement;

use super::key_codes::{by_meaning, by_position};
use crate::emulator::Key;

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

/// One event of one key.
pub struct KeyPress {
    /// `None` if the machine has no key there.
    pub position: Option<Key>,
    /// The key by the letter that the layout gives it, for shortcuts.
    pub meaning: Option<Key>,
    pub codes: Vec<u8>,
    /// Ctrl and Alt only chose the character, as AltGr does, so the guest must not find them held.
    pub spends_modifiers: bool,
}

impl KeyPress {
    pub fn of(event: &KeyEvent, modifiers: ModifiersState) -> Self {
        // AltGr only chooses characters. As Alt, with a digit, it would switch or kill TVDOS's consoles.
        let is_alt_gr = event.logical_key == NamedKey::AltGraph
            || System::HOST == System::MacOs && event.physical_key == KeyCode::AltRight;
        let position = position_of(event).filter(|_| !is_alt_gr);
        let letter = event
            .logical_key
            .to_text()
            .filter(|text| matches!(text.as_bytes(), [byte] if byte.is_ascii_alphabetic()));
        Self {
            position,
            meaning: letter.and_then(Key::named).or(position),
            codes: cooked_codes(&event.logical_key, event.text.as_deref(), position, modifiers),
            spends_modifiers: acts_as_alt_gr(System::HOST, modifiers, event.text_with_all_modifiers()),
        }
    }

    /// Text that an input method made, of which dead keys are one on macOS.
    pub fn composed(text: &str) -> Self {
        Self { position: None, meaning: None, codes: latin_1(text), spends_modifiers: true }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum System {
    Windows,
    MacOs,
    Other,
}

impl System {
    const HOST: Self = match (cfg!(windows), cfg!(target_os = "macos")) {
        (true, _) => Self::Windows,
        (_, true) => Self::MacOs,
        _ => Self::Other,
    };
}

/// `text` is what the key types with all of `modifiers`.
fn acts_as_alt_gr(system: System, modifiers: ModifiersState, text: Option<&str>) -> bool {
    let text = text.unwrap_or_default();
    match system {
        System::Windows => {
            modifiers.alt_key()
                && modifiers.control_key()
                && text.chars().any(|one| one > ' ' && one != '\x7F')
        }
        // With Option nearly every key types something. ASCII shows that the layout has no other key for it.
        System::MacOs => {
            modifiers.alt_key() && !modifiers.control_key() && text.chars().any(|one| one.is_ascii_graphic())
        }
        System::Other => false,
    }
}

fn latin_1(text: &str) -> Vec<u8> {
    let printable = text.chars().filter(|character| !character.is_control());
    printable.filter_map(|character| u8::try_from(character).ok()).collect()
}

pub fn position_of(event: &KeyEvent) -> Option<Key> {
    match event.physical_key {
        PhysicalKey::Code(code) => by_position(code),
        PhysicalKey::Unidentified(_) => None,
    }
}

/// `text` is what the layout made of the press, after AltGr and dead keys. Guests take Latin-1.
fn cooked_codes(
    logical: &Logical,
    text: Option<&str>,
    key: Option<Key>,
    modifiers: ModifiersState,
) -> Vec<u8> {
    let code = match logical {
        // Windows reports AltGr as Ctrl with Alt.
        Logical::Character(character) if modifiers.control_key() && !modifiers.alt_key() => {
            let by_layout = Key::named(character).filter(|_| character.is_ascii());
            by_layout.or(key).and_then(|key| key.cooked(false, true)).filter(|code| (1..=26).contains(code))
        }
        Logical::Named(named) if let Some(key) = by_meaning(*named) => key.cooked(false, false),
        _ if modifiers.super_key() => None,
        // Alt makes commands, except on a Mac, where it is what AltGr is elsewhere.
        _ if modifiers.alt_key() && !modifiers.control_key() && System::HOST != System::MacOs => None,
        _ => return latin_1(text.unwrap_or_default()),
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
            codes.map(|code| by_position(code).unwrap().0),
            [45, 7, 19, 111, 141, 93, 147, 160, 74, 120, 121]
        );
    }

    #[test]
    fn modifiers_are_spent_only_where_they_chose_the_character() {
        let both = ModifiersState::CONTROL | ModifiersState::ALT;
        for (system, modifiers, text, expected) in [
            (System::Windows, both, Some("{"), true),
            (System::Windows, both, Some("²"), true),
            (System::Windows, both, None, false),
            (System::Windows, ModifiersState::ALT, Some("7"), false),
            (System::MacOs, ModifiersState::ALT, Some("["), true),
            (System::MacOs, ModifiersState::ALT, Some("¡"), false),
            (System::Other, both, Some("7"), false),
        ] {
            assert_eq!(acts_as_alt_gr(system, modifiers, text), expected, "{modifiers:?} {text:?}");
        }
    }

    #[test]
    fn composed_text_is_typed_as_latin_1() {
        assert_eq!(KeyPress::composed("é한x").codes, [0xE9, b'x']);
    }

    #[test]
    fn control_letters_go_by_layout_where_that_is_latin() {
        let control = |character: &str, code| {
            cooked_codes(
                &Logical::Character(character.into()),
                Some(character),
                by_position(code),
                ModifiersState::CONTROL,
            )
        };
        assert_eq!(
            [control("z", KeyCode::KeyY), control("с", KeyCode::KeyC), control("1", KeyCode::Digit1)],
            [vec![26], vec![3], vec![]]
        );
    }
}
