//! Text from files: its encoding, its escapes, and its safe display.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::media::{Error, Result};

/// `text` with everything that could command a terminal, or reorder its line, shown as an escape.
pub fn printable(text: &str) -> String {
    let reorders = |c: char| matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() || reorders(c) { shown.extend(c.escape_default()) } else { shown.push(c) }
    }
    shown
}

/// What the name or number between `&` and `;` stands for in XML.
pub fn xml_character(name: &str) -> Option<char> {
    match name {
        "amp" => Some('&'),
        "lt" => Some('<'),
        "gt" => Some('>'),
        "quot" => Some('"'),
        "apos" => Some('\''),
        _ => {
            let number = name.strip_prefix('#')?;
            let (digits, radix) = number.strip_prefix(['x', 'X']).map_or((number, 10), |digits| (digits, 16));
            char::from_u32(u32::from_str_radix(digits, radix).ok()?)
        }
    }
}

/// The Unicode encoding that a byte-order mark shows, or the NULs of UTF-16 without one.
fn unicode_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    Encoding::for_bom(bytes).map(|(encoding, _)| encoding).or(match bytes {
        [1..=255, 0, _, 0, ..] => Some(UTF_16LE),
        [0, 1..=255, 0, _, ..] => Some(UTF_16BE),
        _ => None,
    })
}

fn utf32(bytes: &[u8]) -> Option<String> {
    let word: fn([u8; 4]) -> u32 = match bytes {
        [0xFF, 0xFE, 0, 0, ..] => u32::from_le_bytes,
        [0, 0, 0xFE, 0xFF, ..] => u32::from_be_bytes,
        _ => return None,
    };
    let character = |&unit: &[u8; 4]| char::from_u32(word(unit)).unwrap_or(char::REPLACEMENT_CHARACTER);
    Some(bytes[4..].as_chunks().0.iter().map(character).collect())
}

/// A stray byte does not turn a file into another code page, where UTF-8's sequences hardly occur by chance.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    const CHARACTERS_A_STRAY_BYTE: usize = 4;
    let mut good = 0;
    let mut bad = 0;
    for chunk in bytes.utf8_chunks() {
        good += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        bad += chunk.invalid().len();
    }
    good >= bad * CHARACTERS_A_STRAY_BYTE
}

/// A decoded text file.
pub struct Text {
    /// The content, with every line ending as `\n`.
    pub content: String,
    /// The code page, if it had to be guessed.
    pub guessed: Option<&'static str>,
}

impl Text {
    /// The content, with a warning if its code page was guessed.
    pub fn or_warn(self, file: &str, remedy: &str) -> String {
        if let Some(name) = self.guessed {
            log::warn!(
                "{} is not Unicode, and was read as {name}; if that is wrong, {remedy}",
                printable(file)
            );
        }
        self.content
    }
}

/// Decodes by the byte-order mark, else by the encoding named `label`, else as UTF-8 if that fits, else as
/// the likeliest legacy code page.
pub fn decode_text(bytes: &[u8], label: Option<&str>) -> Result<Text> {
    let named = |label: &str| {
        Encoding::for_label(label.as_bytes())
            .ok_or_else(|| Error::Unsupported(format!("the text encoding \"{label}\" is unknown")))
    };
    let mut guessed = None;
    let content = match utf32(bytes) {
        Some(content) => content,
        None => {
            let encoding = match (unicode_encoding(bytes), label) {
                (Some(encoding), _) => encoding,
                (None, Some(label)) => named(label)?,
                (None, None) if is_mostly_utf8(bytes) => UTF_8,
                (None, None) => {
                    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
                    detector.feed(bytes, true);
                    let encoding = detector.guess(None, Utf8Detection::Deny);
                    guessed = Some(encoding.name());
                    encoding
                }
            };
            encoding.decode_with_bom_removal(bytes).0.into_owned()
        }
    };
    // A second mark comes of saving twice; a last ^Z, of DOS; CR CR LF, of converting twice.
    let content = content.trim_start_matches('\u{FEFF}').trim_end_matches(['\u{1A}', '\0']);
    Ok(Text { content: content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"), guessed })
}

/// The start of a file as text, for telling formats apart.
pub fn sniff_text(head: &[u8]) -> String {
    decode_text(head, Some("utf-8")).map(|text| text.content).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn controls_are_shown_and_not_sent() {
        assert_eq!(printable("é\x1b[2J\u{9b}\n\u{202e}"), "é\\u{1b}[2J\\u{9b}\\n\\u{202e}");
    }

    #[test]
    fn every_unicode_form_reads_alike() {
        let text = "1\r\nGrüße\r";
        let units = |mark: &str, bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
            format!("{mark}{text}").encode_utf16().flat_map(bytes).collect()
        };
        for bytes in [
            text.into(),
            format!("\u{FEFF}{text}").into(),
            units("\u{FEFF}", u16::to_le_bytes),
            units("\u{FEFF}", u16::to_be_bytes),
            units("", u16::to_le_bytes),
            format!("\u{FEFF}{text}").chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        ] {
            let text = decode_text(&bytes, None).unwrap();
            assert_eq!((text.content.as_str(), text.guessed), ("1\nGrüße\n", None));
        }
    }

    #[test]
    fn a_code_page_is_guessed_unless_it_is_named() {
        let bytes = encoding_rs::WINDOWS_1251.encode("Привет, как дела? Всё хорошо.").0;
        let text = decode_text(&bytes, None).unwrap();
        assert_eq!((&text.content[..12], text.guessed), ("Привет", Some("windows-1251")));
        assert!(decode_text(&bytes, Some("latin1")).unwrap().content.starts_with("Ïð"));
        assert!(decode_text(&bytes, Some("klingon")).is_err());
        let stray = decode_text(&["äöüß".as_bytes(), b"\x92"].concat(), None).unwrap();
        assert_eq!((stray.content.as_str(), stray.guessed), ("äöüß\u{FFFD}", None));
    }
}
