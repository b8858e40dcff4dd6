//! Text from anywhere, as the machine's keyboard can type it.

use unicode_normalization::UnicodeNormalization;

/// Latin-1 letters whose codes the machine gives to its cursor keys.
const CURSOR_CODES: &str = "ÇÈÉËÍÏÐÑÒÓ";

/// Also counts the characters that have no stand-in, and became `?`.
pub fn typeable(text: &str) -> (String, usize) {
    let can_type = |character: char| {
        matches!(character, '\n' | '\r' | '\t' | ' '..='~' | '¡'..='ÿ') && !CURSOR_CODES.contains(character)
    };
    let mut plain = String::new();
    let mut lost = 0;
    for character in text.nfc() {
        match character {
            // A soft hyphen, spaces of no width, marks of direction, and a byte-order mark.
            '\u{AD}' | '\u{200B}'..='\u{200F}' | '\u{2060}' | '\u{FEFF}' => {}
            _ if can_type(character) => plain.push(character),
            '‘' | '’' | '‚' | '‛' | '′' => plain.push('\''),
            '“' | '”' | '„' | '‟' | '″' => plain.push('"'),
            '‐'..='―' | '−' => plain.push('-'),
            '•' => plain.push('*'),
            '\u{85}' | '\u{2028}' | '\u{2029}' => plain.push('\n'),
            _ => {
                // This takes accents off, and takes apart ligatures, an ellipsis and wide spaces.
                let parts: String = character.to_string().nfkd().filter(|part| can_type(*part)).collect();
                lost += usize::from(parts.is_empty());
                plain += if parts.is_empty() { "?" } else { &parts };
            }
        }
    }
    (plain, lost)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_from_a_web_page_is_made_plain() {
        let (plain, lost) = typeable("\u{FEFF}PRINT\u{A0}“it’s” – ﬁne… o\u{308}É 한\r\n");
        assert_eq!((&*plain, lost), ("PRINT \"it's\" - fine... öE ?\r\n", 1));
    }
}
