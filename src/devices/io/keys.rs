//! Physical keys: their raw codes (LibGDX's), their names, and what they type on a US keyboard.

/// A physical key, as its raw code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key(pub u8);

const LETTERS: std::ops::RangeInclusive<u8> = 29..=54;
const DIGITS: std::ops::RangeInclusive<u8> = 7..=16;
const FIRST_FUNCTION_KEY: u8 = 131;
const FIRST_KEYPAD_DIGIT: u8 = 144;
const SHIFTED_DIGITS: &[u8; 10] = b")!@#$%^&*(";

/// Name, raw code, and the cooked codes without and with Shift (0 for none).
const NAMED: &[(&str, u8, u8, u8)] = &[
    ("home", 3, 199, 199),
    ("up", 19, 200, 200),
    ("down", 20, 208, 208),
    ("left", 21, 203, 203),
    ("right", 22, 205, 205),
    ("comma", 55, b',', b'<'),
    ("period", 56, b'.', b'>'),
    ("alt", 57, 0, 0),
    ("rightalt", 58, 0, 0),
    ("shift", 59, 0, 0),
    ("rightshift", 60, 0, 0),
    ("tab", 61, b'\t', b'\t'),
    ("space", 62, b' ', b' '),
    ("super", 63, 0, 0),
    ("enter", 66, b'\n', b'\n'),
    ("backspace", 67, 8, 8),
    ("grave", 68, b'`', b'~'),
    ("minus", 69, b'-', b'_'),
    ("equals", 70, b'=', b'+'),
    ("leftbracket", 71, b'[', b'{'),
    ("rightbracket", 72, b']', b'}'),
    ("backslash", 73, b'\\', b'|'),
    ("semicolon", 74, b';', b':'),
    ("apostrophe", 75, b'\'', b'"'),
    ("slash", 76, b'/', b'?'),
    ("menu", 82, 0, 0),
    ("pageup", 92, 201, 201),
    ("pagedown", 93, 209, 209),
    ("escape", 111, 0, 0),
    ("delete", 112, 211, 211),
    ("capslock", 115, 0, 0),
    ("scrolllock", 116, 0, 0),
    ("printscreen", 120, 0, 0),
    ("pause", 121, 0, 0),
    ("end", 123, 207, 207),
    ("insert", 124, 210, 210),
    ("ctrl", 129, 0, 0),
    ("rightctrl", 130, 0, 0),
    ("numlock", 143, 0, 0),
    ("keypaddivide", 154, b'/', b'/'),
    ("keypadmultiply", 155, b'*', b'*'),
    ("keypadminus", 156, b'-', b'-'),
    ("keypadplus", 157, b'+', b'+'),
    ("keypaddot", 158, b'.', b'.'),
    ("keypadenter", 160, b'\n', b'\n'),
];

const ALIASES: &[(&str, &str)] = &[
    ("return", "enter"),
    ("esc", "escape"),
    ("del", "delete"),
    ("ins", "insert"),
    ("pgup", "pageup"),
    ("pgdn", "pagedown"),
    ("control", "ctrl"),
    ("stop", "pause"),
    ("sysrq", "printscreen"),
];

impl Key {
    pub const SHIFT: Self = Self(59);
    pub const CTRL: Self = Self(129);
    pub const PAUSE: Self = Self(121);
    pub const PRINT_SCREEN: Self = Self(120);

    /// `letter` is a lower-case ASCII letter.
    pub const fn letter(letter: u8) -> Self {
        Self(*LETTERS.start() + letter - b'a')
    }

    /// A key by its name, or by the character that it types without Shift. Case does not matter.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.to_ascii_lowercase().replace('_', "");
        let name = ALIASES.iter().find(|(alias, _)| *alias == name).map_or(&*name, |(_, name)| name);
        let numbered = |prefix, count| name.strip_prefix(prefix)?.parse::<u8>().ok().filter(|n| *n < count);
        if let [character] = name.as_bytes() {
            return Self::typing(*character).filter(|(_, shifted)| !shifted).map(|(key, _)| key);
        }
        (NAMED.iter().find(|key| key.0 == name).map(|key| key.1))
            .or_else(|| Some(FIRST_FUNCTION_KEY + numbered("f", 13)?.checked_sub(1)?))
            .or_else(|| Some(FIRST_KEYPAD_DIGIT + numbered("keypad", 10)?))
            .map(Self)
    }

    pub fn names() -> impl Iterator<Item = &'static str> {
        NAMED.iter().map(|key| key.0)
    }

    /// The key that gives an ASCII code, and whether it needs Shift.
    pub fn typing(code: u8) -> Option<(Self, bool)> {
        let mut choices = (1..=u8::MAX).flat_map(|raw| [(Self(raw), false), (Self(raw), true)]);
        choices.find(|(key, shifted)| code.is_ascii() && key.cooked(*shifted, false) == Some(code))
    }

    pub fn cooked(self, shifted: bool, control: bool) -> Option<u8> {
        let (plain, with_shift) = if LETTERS.contains(&self.0) {
            let index = self.0 - LETTERS.start();
            if control { (index + 1, index + 1) } else { (b'a' + index, b'A' + index) }
        } else if DIGITS.contains(&self.0) {
            let digit = self.0 - DIGITS.start();
            (b'0' + digit, SHIFTED_DIGITS[usize::from(digit)])
        } else if let digit @ ..10 = self.0.wrapping_sub(FIRST_KEYPAD_DIGIT) {
            (b'0' + digit, b'0' + digit)
        } else {
            NAMED.iter().find(|key| key.1 == self.0).map(|key| (key.2, key.3))?
        };
        Some(if shifted { with_shift } else { plain }).filter(|code| *code != 0)
    }

    pub fn is_shift(self) -> bool {
        matches!(self.0, 59 | 60)
    }

    pub fn is_control(self) -> bool {
        matches!(self.0, 129 | 130)
    }

    pub fn is_modifier(self) -> bool {
        self.is_shift() || self.is_control() || matches!(self.0, 57 | 58 | 63)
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
