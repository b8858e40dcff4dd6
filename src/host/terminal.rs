//! Text that is safe to print.

use std::borrow::Cow;

/// Spells out every control character but line feed and tab, so that no terminal obeys them.
pub fn escape_controls(text: &str) -> Cow<'_, str> {
    let is_harmful = |character: char| character.is_control() && !matches!(character, '\n' | '\t');
    if !text.contains(is_harmful) {
        return text.into();
    }
    let spell = |c: char| if is_harmful(c) { format!("\\x{:02x}", u32::from(c)) } else { c.into() };
    text.chars().map(spell).collect::<String>().into()
}
