//! What ffmpeg's log says about the file. It ends well after most damage, so only the log tells.
//!
//! A line is `[part @ address] [level] text`, where the part may be absent.

use std::io::BufRead;

/// What the readers of containers say when the file stops early, and how we put it.
const SIGNS_OF_A_CUT: [(&str, &str); 3] = [
    ("partial file", "its index names data past its end"),
    ("File ended prematurely", "it ends inside one of its parts"),
    ("moov atom not found", "its index is missing, and nothing can be read without that"),
];
/// A packet is shorter than it should be. In a broadcast that is a lost piece, and elsewhere the file's end.
const SHORT_PACKET: &str = "Packet corrupt";
const LENGTH_GUESSED: &str = "Estimating duration from bitrate";
/// Errors that say nothing about the file's content.
const HARMLESS: [&str; 2] = ["non monotonically increasing dts", "Last message repeated"];

#[derive(Default)]
pub struct Messages {
    /// Why the file must be cut short.
    pub cut: Option<String>,
    pub has_short_packet: bool,
    pub is_length_guessed: bool,
    pub first_error: Option<String>,
    pub last_error: Option<String>,
}

impl Messages {
    pub fn read(log: impl BufRead) -> Self {
        let mut messages = Self::default();
        log.split(b'\n')
            .map_while(Result::ok)
            .for_each(|line| messages.note(&String::from_utf8_lossy(&line)));
        messages
    }

    fn note(&mut self, line: &str) {
        let after = |level: &str| line.split_once(level).map(|(_, text)| text.trim());
        let error = after("[error] ").or(after("[fatal] "));
        let Some(mut text) = error.or(after("[warning] ")) else { return };
        // The file's name comes first. The caller adds it too, and it may hold any words.
        if text.starts_with("file:") {
            text = text.rsplit_once(": ").map_or(text, |(_, cause)| cause);
        }
        if let Some((_, cause)) = SIGNS_OF_A_CUT.iter().find(|(sign, _)| text.contains(sign)) {
            self.cut = Some((*cause).to_owned());
        }
        self.has_short_packet |= text.contains(SHORT_PACKET);
        self.is_length_guessed |= text.contains(LENGTH_GUESSED);
        if error.is_some() && !HARMLESS.iter().any(|words| text.contains(words)) {
            self.first_error.get_or_insert_with(|| text.to_owned());
            self.last_error = Some(text.to_owned());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_files_name_is_not_taken_for_a_message() {
        let messages = Messages::read(&b"[error] file:my partial file.mp4: Invalid data\n"[..]);
        assert_eq!((messages.cut, messages.last_error.as_deref()), (None, Some("Invalid data")));
        assert!(
            Messages::read(&b"[mov @ 0x1] [error] stream 1, offset 0x9: partial file\n"[..]).cut.is_some()
        );
    }
}
