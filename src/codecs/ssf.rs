//! SSF subtitles and KSF karaoke, as the packets of TEV and TAV carry them.
//!
//! Types 30 and 31 are SSF, and 32 and 33 KSF. Numbers are little-endian, and text is UTF-8 ended by a NUL.
//!
//! ```text
//! u24 object | u64 nanoseconds (types 31 and 33 only) | u8 opcode | arguments | 00
//!
//! 01       text                          show it; in KSF, as a line still to be sung
//! 02                                     hide
//! 03       u8 place                      move
//! 10-2F    language (5) | 00 | text      a translation (SSF)
//! 30, 40   text                          reveal it, plain or emphasised (KSF); add 1 for slowly
//! 50       u8 colour | 00 | text         the same in a colour
//! 80, 81   u16 length | glyphs           the low or the high half of the font
//! ```

use crate::media::support::{Bytes, ReadFields};
use crate::media::{Caption, Result, Subtitle};

/// Packet types. The odd ones carry their own time.
const SIMPLE_TIMED: u8 = 0x31;
const KARAOKE: u8 = 0x32;
const KARAOKE_TIMED: u8 = 0x33;

const SHOW: u8 = 0x01;
const HIDE: u8 = 0x02;
const MOVE: u8 = 0x03;
const FIRST_TRANSLATION: u8 = 0x10;
const LAST_TRANSLATION: u8 = 0x2F;
const REVEAL: u8 = 0x30;
const REVEAL_EMPHASISED: u8 = 0x40;
const REVEAL_COLOURED: u8 = 0x50;
/// Added to a reveal opcode.
const SLOWLY: u8 = 0x01;
const LOW_FONT: u8 = 0x80;
const HIGH_FONT: u8 = 0x81;

const LANGUAGE_LENGTH: usize = 5;
/// The last of the places.
const CENTRE: u8 = 8;

/// Whether packets of this type carry their own time.
pub fn is_timed(packet_type: u8) -> bool {
    packet_type & 1 == 1
}

/// Text up to its NUL.
fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next().unwrap_or_default()).into_owned()
}

/// The spec puts a NUL between arguments; its absence is accepted.
fn after_separator(bytes: &[u8]) -> &[u8] {
    bytes.strip_prefix(&[0]).unwrap_or(bytes)
}

/// Reads the payload of a packet of type 0x30 to 0x33. One without a time takes `now`. Opcodes that do
/// nothing, or are unknown, give nothing.
pub fn parse(packet_type: u8, payload: &[u8], now: f64) -> Result<Vec<Subtitle>> {
    read(packet_type, &mut Bytes::new(payload), now).map(Vec::from_iter).map_err(|error| error.at("subtitle"))
}

fn read(packet_type: u8, bytes: &mut Bytes, now: f64) -> Result<Option<Subtitle>> {
    let id = bytes.u24()?;
    let time = if is_timed(packet_type) { bytes.u64()? as f64 / 1e9 } else { now };
    let karaoke = packet_type >= KARAOKE;
    let opcode = bytes.u8()?;
    let caption = match opcode {
        SHOW if karaoke => Caption::Line(text(bytes.rest())),
        SHOW => Caption::Show(text(bytes.rest())),
        HIDE => Caption::Hide,
        MOVE => match bytes.u8()? {
            place @ 0..=CENTRE => Caption::Move(place),
            _ => return Ok(None),
        },
        FIRST_TRANSLATION..=LAST_TRANSLATION if !karaoke => {
            let language = text(bytes.take(LANGUAGE_LENGTH)?).trim().to_owned();
            Caption::Translation { language, text: text(after_separator(bytes.rest())) }
        }
        LOW_FONT | HIGH_FONT => {
            let length = bytes.u16()?;
            Caption::Font { high: opcode == HIGH_FONT, data: bytes.take(length.into())?.to_vec() }
        }
        _ if karaoke && matches!(opcode & !SLOWLY, REVEAL | REVEAL_EMPHASISED | REVEAL_COLOURED) => {
            let colour = if opcode & !SLOWLY == REVEAL_COLOURED { Some(bytes.u8()?) } else { None };
            let words = if colour.is_some() { after_separator(bytes.rest()) } else { bytes.rest() };
            Caption::Reveal {
                text: text(words),
                slow: opcode & SLOWLY != 0,
                emphasis: opcode & !SLOWLY == REVEAL_EMPHASISED,
                colour,
            }
        }
        _ => return Ok(None),
    };
    Ok(Some(Subtitle::new(time, id, caption)))
}

/// The type and payload of a timecoded packet.
pub fn write(subtitle: &Subtitle) -> (u8, Vec<u8>) {
    let mut payload = subtitle.id.to_le_bytes()[..3].to_vec();
    payload.extend(((subtitle.time * 1e9).round() as u64).to_le_bytes());
    // The text has a NUL of its own before the one that ends the arguments, as TVDOS's players expect.
    let terminated = |text: &str| text.bytes().filter(|&byte| byte != 0).chain([0]).collect::<Vec<_>>();
    match &subtitle.caption {
        Caption::Show(text) | Caption::Line(text) => {
            payload.push(SHOW);
            payload.extend(terminated(text));
        }
        Caption::Hide => payload.push(HIDE),
        Caption::Move(place) => payload.extend([MOVE, *place]),
        Caption::Translation { language, text } => {
            payload.push(FIRST_TRANSLATION);
            payload.extend(language.bytes().chain([0; LANGUAGE_LENGTH]).take(LANGUAGE_LENGTH).chain([0]));
            payload.extend(terminated(text));
        }
        Caption::Reveal { text, slow, emphasis, colour } => {
            let slowly = if *slow { SLOWLY } else { 0 };
            match (colour, emphasis) {
                (Some(colour), _) => payload.extend([REVEAL_COLOURED | slowly, *colour, 0]),
                (None, true) => payload.push(REVEAL_EMPHASISED | slowly),
                (None, false) => payload.push(REVEAL | slowly),
            }
            payload.extend(terminated(text));
        }
        Caption::Font { high, data } => {
            let data = &data[..data.len().min(u16::MAX.into())];
            payload.push(if *high { HIGH_FONT } else { LOW_FONT });
            payload.extend((data.len() as u16).to_le_bytes());
            payload.extend(data);
        }
    }
    payload.push(0);
    let karaoke = matches!(subtitle.caption, Caption::Line(_) | Caption::Reveal { .. });
    (if karaoke { KARAOKE_TIMED } else { SIMPLE_TIMED }, payload)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plain_packet_takes_the_current_time() {
        let subtitles = parse(0x30, b"\x05\0\0\x01caf\xC3\xA9\0\0", 2.5).unwrap();
        assert_eq!(subtitles, [Subtitle::new(2.5, 5, Caption::Show("café".into()))]);
    }

    #[test]
    fn a_colour_need_not_be_followed_by_a_separator() {
        let caption = Caption::Reveal { text: "la ".into(), slow: true, emphasis: false, colour: Some(9) };
        assert_eq!(parse(0x32, b"\0\0\0\x51\x09la \0", 0.0).unwrap()[0].caption, caption);
    }

    #[test]
    fn every_caption_survives_writing() {
        let reveal = |slow, emphasis, colour| Caption::Reveal { text: "la".into(), slow, emphasis, colour };
        for caption in [
            Caption::Show("two\nlines".into()),
            Caption::Hide,
            Caption::Move(8),
            Caption::Translation { language: "de".into(), text: "Grüße".into() },
            Caption::Line("la la".into()),
            reveal(false, false, None),
            reveal(true, true, None),
            reveal(false, false, Some(0)),
            Caption::Font { high: true, data: vec![0, 1, 2] },
        ] {
            let subtitle = Subtitle::new(1.25, 0xABCDEF, caption);
            let (packet_type, payload) = write(&subtitle);
            assert_eq!(parse(packet_type, &payload, 0.0).unwrap(), [subtitle]);
        }
    }

    #[test]
    fn unknown_opcodes_are_skipped_and_cut_packets_refused() {
        assert_eq!(parse(0x30, b"\0\0\0\x7F", 0.0).unwrap(), []);
        assert!(parse(0x31, b"\0\0\0\x01", 0.0).is_err());
        assert!(parse(0x30, b"\0\0\0\x80\xFF\xFFab", 0.0).is_err());
    }
}
