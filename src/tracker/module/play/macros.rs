//! `Zxx`: MIDI macros, of which a tracker's own mixer obeys those that set its filter.
//!
//! A macro is text: pairs of hexadecimal digits, and letters that stand for a byte each.
//! `F0 F0 00 xx` sets the cutoff, and `F0 F0 01 xx` the resonance.

use super::Stage;
use super::channel::Channel;
use super::voice::FULL_VOLUME;

const INTERNAL: u8 = 0xF0;
const CUTOFF: u8 = 0;
const RESONANCE: u8 = 1;
/// From here up, the parameter chooses a macro rather than fill one in.
const FIXED: u8 = 0x80;
const CHOOSABLE_MACROS: usize = 16;

impl Channel {
    pub(super) fn run_macro(&mut self, parameter: u8, stage: &mut Stage<'_>) {
        let index = match parameter.checked_sub(FIXED) {
            Some(fixed) => CHOOSABLE_MACROS + usize::from(fixed),
            None => self.chosen_macro.into(),
        };
        let bytes = match (&stage.score.macros, index) {
            (Some(macros), _) => self.expand(&macros[index], parameter, stage),
            (None, 0) => vec![INTERNAL, INTERNAL, CUTOFF, parameter],
            (None, 16..32) => vec![INTERNAL, INTERNAL, RESONANCE, (parameter - FIXED) * 8],
            (None, _) => Vec::new(),
        };
        let mut rest = &bytes[..];
        loop {
            match *rest {
                [INTERNAL, INTERNAL, CUTOFF, value @ ..FIXED, ..] => self.voice.cutoff = value,
                [INTERNAL, INTERNAL, RESONANCE, value @ ..FIXED, ..] => self.voice.resonance = value,
                [] => break,
                _ => {
                    stage.dropped.add("MIDI macros that do not set the filter");
                    rest = &rest[1..];
                    continue;
                }
            }
            rest = &rest[4..];
        }
    }

    fn expand(&self, text: &str, parameter: u8, stage: &Stage<'_>) -> Vec<u8> {
        let voice = &self.voice;
        let volume = (voice.volume * voice.channel_volume) as f32 / (FULL_VOLUME * FULL_VOLUME) as f32;
        let velocity = (volume * voice.gain * stage.global_gain() * 128.0).clamp(1.0, 127.0) as u8;
        let mut bytes = Vec::new();
        let mut high_digit = None;
        for letter in text.chars() {
            let byte = match letter {
                '0'..='9' | 'A'..='F' | 'c' => {
                    // `c` is the MIDI channel, which is the first for a note that has none.
                    let digit = if letter == 'c' { 0 } else { letter.to_digit(16).unwrap_or(0) as u8 };
                    match high_digit.take() {
                        Some(high) => bytes.push(high << 4 | digit),
                        None => high_digit = Some(digit),
                    }
                    continue;
                }
                'z' => parameter,
                'n' | 'm' => self.last_key.unwrap_or(0),
                'u' | 'v' => velocity,
                'x' | 'y' => (voice.pan / 2).min(127) as u8,
                'h' => voice.channel as u8,
                'o' => (self.offset >> 8) as u8,
                'a' | 'b' | 'p' => 0,
                _ => continue,
            };
            bytes.extend(high_digit.take());
            bytes.push(byte);
        }
        bytes
    }
}
