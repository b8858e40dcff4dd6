//! The host's keys as the machine's.

use winit::keyboard::{KeyCode, NamedKey};

use crate::emulator::Key;

/// The key in the same position.
pub fn by_position(code: KeyCode) -> Option<Key> {
    use KeyCode::*;
    const LETTERS: [KeyCode; 26] = [
        KeyA, KeyB, KeyC, KeyD, KeyE, KeyF, KeyG, KeyH, KeyI, KeyJ, KeyK, KeyL, KeyM, KeyN, KeyO, KeyP, KeyQ,
        KeyR, KeyS, KeyT, KeyU, KeyV, KeyW, KeyX, KeyY, KeyZ,
    ];
    const DIGITS: [KeyCode; 10] =
        [Digit0, Digit1, Digit2, Digit3, Digit4, Digit5, Digit6, Digit7, Digit8, Digit9];
    const KEYPAD: [KeyCode; 10] =
        [Numpad0, Numpad1, Numpad2, Numpad3, Numpad4, Numpad5, Numpad6, Numpad7, Numpad8, Numpad9];
    const FUNCTIONS: [KeyCode; 12] = [F1, F2, F3, F4, F5, F6, F7, F8, F9, F10, F11, F12];
    let index_in = |row: &[KeyCode]| row.iter().position(|other| *other == code).map(|index| index as u8);
    Some(match code {
        Home => Key::HOME,
        ArrowUp => Key::UP,
        ArrowDown => Key::DOWN,
        ArrowLeft => Key::LEFT,
        ArrowRight => Key::RIGHT,
        Comma => Key::COMMA,
        Period => Key::PERIOD,
        AltLeft => Key::ALT,
        AltRight => Key::RIGHT_ALT,
        ShiftLeft => Key::SHIFT,
        ShiftRight => Key::RIGHT_SHIFT,
        Tab => Key::TAB,
        Space => Key::SPACE,
        SuperLeft | SuperRight => Key::SUPER,
        Enter => Key::ENTER,
        Backspace => Key::BACKSPACE,
        Backquote => Key::GRAVE,
        Minus => Key::MINUS,
        Equal => Key::EQUALS,
        BracketLeft => Key::LEFT_BRACKET,
        BracketRight => Key::RIGHT_BRACKET,
        Backslash => Key::BACKSLASH,
        Semicolon => Key::SEMICOLON,
        Quote => Key::APOSTROPHE,
        Slash => Key::SLASH,
        ContextMenu => Key::MENU,
        PageUp => Key::PAGE_UP,
        PageDown => Key::PAGE_DOWN,
        Escape => Key::ESCAPE,
        Delete => Key::DELETE,
        CapsLock => Key::CAPS_LOCK,
        ScrollLock => Key::SCROLL_LOCK,
        PrintScreen => Key::PRINT_SCREEN,
        Pause => Key::PAUSE,
        End => Key::END,
        Insert => Key::INSERT,
        ControlLeft => Key::CTRL,
        ControlRight => Key::RIGHT_CTRL,
        NumLock => Key::NUM_LOCK,
        NumpadDivide => Key::KEYPAD_DIVIDE,
        NumpadMultiply => Key::KEYPAD_MULTIPLY,
        NumpadSubtract => Key::KEYPAD_MINUS,
        NumpadAdd => Key::KEYPAD_PLUS,
        NumpadDecimal => Key::KEYPAD_DOT,
        NumpadEnter => Key::KEYPAD_ENTER,
        _ => {
            return (index_in(&LETTERS).map(|index| Key::letter(b'a' + index)))
                .or_else(|| index_in(&DIGITS).map(Key::digit))
                .or_else(|| index_in(&KEYPAD).map(Key::keypad))
                .or_else(|| index_in(&FUNCTIONS).map(|index| Key::function(index + 1)));
        }
    })
}

/// The key with the same meaning, for those that type a code but no character.
pub fn by_meaning(named: NamedKey) -> Option<Key> {
    Some(match named {
        NamedKey::Enter => Key::ENTER,
        NamedKey::Tab => Key::TAB,
        NamedKey::Backspace => Key::BACKSPACE,
        NamedKey::Delete => Key::DELETE,
        NamedKey::Insert => Key::INSERT,
        NamedKey::Home => Key::HOME,
        NamedKey::End => Key::END,
        NamedKey::PageUp => Key::PAGE_UP,
        NamedKey::PageDown => Key::PAGE_DOWN,
        NamedKey::ArrowUp => Key::UP,
        NamedKey::ArrowDown => Key::DOWN,
        NamedKey::ArrowLeft => Key::LEFT,
        NamedKey::ArrowRight => Key::RIGHT,
        _ => return None,
    })
}
