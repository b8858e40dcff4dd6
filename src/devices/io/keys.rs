//! Physical keys: their raw codes (LibGDX's), their names, and what they type on a US keyboard.

use serde::{Deserialize, Serialize};

/// A key of the machine's keyboard, by its position.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Key(pub(crate) u8);

const LETTERS: std::ops::RangeInclusive<u8> = 29..=54;
const DIGITS: std::ops::RangeInclusive<u8> = 7..=16;
const FIRST_FUNCTION_KEY: u8 = 131;
const FIRST_KEYPAD_DIGIT: u8 = 144;
const SHIFTED_DIGITS: &[u8; 10] = b")!@#$%^&*(";

/// Makes a constant for each key, and the table of their names and cooked codes.
macro_rules! named_keys {
    ($($constant:ident = $raw:literal, $name:literal, $plain:literal, $shifted:literal;)*) => {
        impl Key {
            $(pub(crate) const $constant: Self = Self($raw);)*
        }

        const NAMED: &[Named] = &[$(Named { name: $name, key: Key::$constant, plain: $plain, shifted: $shifted }),*];
    };
}

struct Named {
    name: &'static str,
    key: Key,
    /// The cooked codes without and with Shift, or 0 for none.
    plain: u8,
    shifted: u8,
}

named_keys! {
    HOME = 3, "home", 199, 199;
    UP = 19, "up", 200, 200;
    DOWN = 20, "down", 208, 208;
    LEFT = 21, "left", 203, 203;
    RIGHT = 22, "right", 205, 205;
    COMMA = 55, "comma", b',', b'<';
    PERIOD = 56, "period", b'.', b'>';
    ALT = 57, "alt", 0, 0;
    RIGHT_ALT = 58, "rightalt", 0, 0;
    SHIFT = 59, "shift", 0, 0;
    RIGHT_SHIFT = 60, "rightshift", 0, 0;
    TAB = 61, "tab", b'\t', b'\t';
    SPACE = 62, "space", b' ', b' ';
    SUPER = 63, "super", 0, 0;
    ENTER = 66, "enter", b'\n', b'\n';
    BACKSPACE = 67, "backspace", 8, 8;
    GRAVE = 68, "grave", b'`', b'~';
    MINUS = 69, "minus", b'-', b'_';
    EQUALS = 70, "equals", b'=', b'+';
    LEFT_BRACKET = 71, "leftbracket", b'[', b'{';
    RIGHT_BRACKET = 72, "rightbracket", b']', b'}';
    BACKSLASH = 73, "backslash", b'\\', b'|';
    SEMICOLON = 74, "semicolon", b';', b':';
    APOSTROPHE = 75, "apostrophe", b'\'', b'"';
    SLASH = 76, "slash", b'/', b'?';
    MENU = 82, "menu", 0, 0;
    PAGE_UP = 92, "pageup", 201, 201;
    PAGE_DOWN = 93, "pagedown", 209, 209;
    ESCAPE = 111, "escape", 0, 0;
    DELETE = 112, "delete", 211, 211;
    CAPS_LOCK = 115, "capslock", 0, 0;
    SCROLL_LOCK = 116, "scrolllock", 0, 0;
    PRINT_SCREEN = 120, "printscreen", 0, 0;
    PAUSE = 121, "pause", 0, 0;
    END = 123, "end", 207, 207;
    INSERT = 124, "insert", 210, 210;
    CTRL = 129, "ctrl", 0, 0;
    RIGHT_CTRL = 130, "rightctrl", 0, 0;
    NUM_LOCK = 143, "numlock", 0, 0;
    KEYPAD_DIVIDE = 154, "keypaddivide", b'/', b'/';
    KEYPAD_MULTIPLY = 155, "keypadmultiply", b'*', b'*';
    KEYPAD_MINUS = 156, "keypadminus", b'-', b'-';
    KEYPAD_PLUS = 157, "keypadplus", b'+', b'+';
    KEYPAD_DOT = 158, "keypaddot", b'.', b'.';
    KEYPAD_ENTER = 160, "keypadenter", b'\n', b'\n';
}

const ALIASES: &[(&str, &str)] = &[
    ("return", "enter"),
    ("esc", "escape"),
    ("del", "delete"),
    ("ins", "insert"),
    ("pgup", "pageup"),
    ("pgdn", "pagedown"),
    ("control", "ctrl"),
    ("cmd", "super"),
    ("stop", "pause"),
    ("sysrq", "printscreen"),
];

impl Key {
    /// `letter` is a lower-case ASCII letter.
    pub(crate) const fn letter(letter: u8) -> Self {
        Self(*LETTERS.start() + letter - b'a')
    }

    pub(crate) const fn digit(digit: u8) -> Self {
        Self(*DIGITS.start() + digit)
    }

    pub(crate) const fn keypad(digit: u8) -> Self {
        Self(FIRST_KEYPAD_DIGIT + digit)
    }

    /// `number` is from 1 to 12.
    pub(crate) const fn function(number: u8) -> Self {
        Self(FIRST_FUNCTION_KEY + number - 1)
    }

    /// A key by its name (`left`, `f1`, `enter`), or by the character that it types without Shift on a US
    /// keyboard. Case does not matter.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.to_ascii_lowercase().replace('_', "");
        let name = ALIASES.iter().find(|(alias, _)| *alias == name).map_or(&*name, |(_, name)| name);
        let numbered = |prefix, count| name.strip_prefix(prefix)?.parse::<u8>().ok().filter(|n| *n < count);
        if let [character] = name.as_bytes() {
            return Self::typing(*character).filter(|(_, shifted)| !shifted).map(|(key, _)| key);
        }
        (NAMED.iter().find(|named| named.name == name).map(|named| named.key))
            .or_else(|| numbered("f", 13).filter(|number| *number > 0).map(Self::function))
            .or_else(|| numbered("keypad", 10).map(Self::keypad))
    }

    pub(crate) fn names() -> impl Iterator<Item = &'static str> {
        NAMED.iter().map(|named| named.name)
    }

    /// The key that gives an ASCII code, and whether it needs Shift.
    pub(crate) fn typing(code: u8) -> Option<(Self, bool)> {
        let mut choices = (1..=u8::MAX).flat_map(|raw| [(Self(raw), false), (Self(raw), true)]);
        choices.find(|(key, shifted)| code.is_ascii() && key.cooked(*shifted, false) == Some(code))
    }

    pub(crate) fn cooked(self, shifted: bool, control: bool) -> Option<u8> {
        let (plain, with_shift) = if LETTERS.contains(&self.0) {
            let index = self.0 - LETTERS.start();
            if control { (index + 1, index + 1) } else { (b'a' + index, b'A' + index) }
        } else if DIGITS.contains(&self.0) {
            let digit = self.0 - DIGITS.start();
            (b'0' + digit, SHIFTED_DIGITS[usize::from(digit)])
        } else if let digit @ ..10 = self.0.wrapping_sub(FIRST_KEYPAD_DIGIT) {
            (b'0' + digit, b'0' + digit)
        } else {
            NAMED.iter().find(|named| named.key == self).map(|named| (named.plain, named.shifted))?
        };
        Some(if shifted { with_shift } else { plain }).filter(|code| *code != 0)
    }

    pub(crate) fn is_shift(self) -> bool {
        matches!(self, Self::SHIFT | Self::RIGHT_SHIFT)
    }

    pub(crate) fn is_control(self) -> bool {
        matches!(self, Self::CTRL | Self::RIGHT_CTRL)
    }

    pub(crate) fn is_modifier(self) -> bool {
        self.is_shift() || self.is_control() || matches!(self, Self::ALT | Self::RIGHT_ALT | Self::SUPER)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_give_the_codes_that_guests_know() {
        let codes = ["Q", "0", "Return", "f1", "F12", "page_up", "/", "keypad9"]
            .map(|name| Key::named(name).unwrap().0);
        assert_eq!(codes, [45, 7, 66, 131, 142, 92, 76, 153]);
        assert_eq!(["f0", "f13", "?", ""].map(Key::named), [None; 4]);
    }

    #[test]
    fn every_printable_character_has_a_key() {
        assert!((b' '..=b'~').all(|code| Key::typing(code).is_some()));
        assert_eq!(Key::typing(b'*'), Some((Key(15), true)));
        assert_eq!(Key::letter(b'c').cooked(false, true), Some(3));
    }
}
