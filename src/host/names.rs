//! File names between the host and guests, whose text is Latin-1.
//!
//! What one side cannot hold is spelt `%uXXXX` there, a UTF-16 unit at a time, as JavaScript's `escape` does. A name
//! depends on nothing but itself, so it is the same in every folder and run, and survives a copy.
//!
//! ```text
//! on the host        for the guest
//! it’s.txt           it%u2019s.txt
//! it%u2019s.txt      it%u0025u2019s.txt
//! D%u003Ax.bat       D:x.bat               on Windows only
//! ```

use std::ffi::{OsStr, OsString};

const ESCAPE_UNITS: usize = "%uXXXX".len();
const PERCENT: u16 = b'%' as u16;

pub fn for_guest(name: &OsStr) -> String {
    let units = platform::units(name);
    spell_for_guest(&if cfg!(windows) { read_from_windows(units) } else { units })
}

/// The inverse of [`for_guest`]. Given one name, it gives one name: never a path, a drive or a device.
pub fn for_host(name: &str) -> OsString {
    let units = read_from_guest(name);
    platform::name(&if cfg!(windows) { spell_for_windows(&units) } else { units })
        .unwrap_or_else(|| name.into())
}

/// The guest's name for any Unicode text.
pub fn text_for_guest(name: &str) -> String {
    spell_for_guest(&units_of(name))
}

/// The inverse of [`text_for_guest`], or `None` if the name stands for something that is not Unicode.
pub fn text_from_guest(name: &str) -> Option<String> {
    String::from_utf16(&read_from_guest(name)).ok()
}

fn units_of(text: &str) -> Vec<u16> {
    text.encode_utf16().collect()
}

/// Guests take a backslash for a slash, and control codes frame a listing.
fn is_beyond_guests(unit: u16) -> bool {
    u8::try_from(unit).map_or(true, |byte| byte == b'\\' || byte != 0 && char::from(byte).is_control())
}

fn is_escaped_for_guests(unit: u16) -> bool {
    unit == PERCENT || is_beyond_guests(unit)
}

/// The unit that is spelt at the start of `units`.
fn escape_at(units: &[u16]) -> Option<u16> {
    let text = String::from_utf16(units.get(..ESCAPE_UNITS).filter(|units| units[0] == PERCENT)?).ok()?;
    u16::from_str_radix(text.strip_prefix("%u")?, 16).ok().filter(|unit| escape(*unit) == text)
}

fn escape(unit: u16) -> String {
    format!("%u{unit:04X}")
}

fn escape_where(units: &[u16], is_wanted: impl Fn(usize, u16) -> bool) -> Vec<u16> {
    let spell = |(index, &unit)| if is_wanted(index, unit) { units_of(&escape(unit)) } else { vec![unit] };
    units.iter().enumerate().flat_map(spell).collect()
}

fn unescape_where(mut units: &[u16], is_wanted: impl Fn(u16) -> bool) -> Vec<u16> {
    let mut plain = vec![];
    while let Some(&first) = units.first() {
        let escaped = escape_at(units).filter(|unit| is_wanted(*unit));
        plain.push(escaped.unwrap_or(first));
        units = &units[if escaped.is_some() { ESCAPE_UNITS } else { 1 }..];
    }
    plain
}

fn spell_for_guest(units: &[u16]) -> String {
    if !units.iter().copied().any(is_escaped_for_guests) {
        return String::from_utf16_lossy(units);
    }
    String::from_utf16_lossy(&escape_where(units, |index, unit| {
        is_beyond_guests(unit) || escape_at(&units[index..]).is_some_and(is_escaped_for_guests)
    }))
}

/// A name that [`spell_for_guest`] would not give stands for itself.
fn read_from_guest(name: &str) -> Vec<u16> {
    if !name.contains('%') {
        return units_of(name);
    }
    let plain = unescape_where(&units_of(name), is_escaped_for_guests);
    if spell_for_guest(&plain) == name { plain } else { units_of(name) }
}

/// Windows forbids some characters, drops a last dot or space, and keeps some names for devices.
fn spell_for_windows(units: &[u16]) -> Vec<u16> {
    let name = String::from_utf16_lossy(units).to_ascii_uppercase();
    let stem = name.split('.').next().unwrap_or_default().trim_end();
    let port = stem.strip_prefix("COM").or_else(|| stem.strip_prefix("LPT"));
    let is_device = matches!(stem, "CON" | "PRN" | "AUX" | "NUL" | "CONIN$" | "CONOUT$")
        || port.is_some_and(|number| number.chars().count() == 1 && "0123456789¹²³".contains(number));
    escape_where(units, |index, unit| match u8::try_from(unit) {
        Ok(..b' ' | b'<' | b'>' | b':' | b'"' | b'\\' | b'|' | b'?' | b'*') => true,
        Ok(b'.' | b' ') => index + 1 == units.len(),
        _ => is_device && index == 0,
    })
}

fn read_from_windows(units: Vec<u16>) -> Vec<u16> {
    let plain = unescape_where(&units, |unit| (1..0x80).contains(&unit) && unit != PERCENT);
    if spell_for_windows(&plain) == units { plain } else { units }
}

#[cfg(windows)]
mod platform {
    use std::ffi::{OsStr, OsString};
    use std::os::windows::ffi::{OsStrExt, OsStringExt};

    pub fn units(name: &OsStr) -> Vec<u16> {
        name.encode_wide().collect()
    }

    pub fn name(units: &[u16]) -> Option<OsString> {
        Some(OsString::from_wide(units))
    }
}

#[cfg(unix)]
mod platform {
    use std::ffi::{OsStr, OsString};
    use std::os::unix::ffi::{OsStrExt, OsStringExt};

    /// A byte that is not UTF-8 is this plus the byte: a lone surrogate, which no Unicode name has.
    const STRAY_BYTE: u16 = 0xDC00;

    pub fn units(name: &OsStr) -> Vec<u16> {
        let chunks = name.as_bytes().utf8_chunks();
        let stray = |byte: &u8| STRAY_BYTE + u16::from(*byte);
        chunks
            .flat_map(|chunk| chunk.valid().encode_utf16().chain(chunk.invalid().iter().map(stray)))
            .collect()
    }

    /// `None` if no name has these units.
    pub fn name(wanted: &[u16]) -> Option<OsString> {
        let mut bytes = vec![];
        for character in char::decode_utf16(wanted.iter().copied()) {
            match character {
                Ok(character) => bytes.extend(character.encode_utf8(&mut [0; 4]).bytes()),
                Err(lone) => bytes.push(lone.unpaired_surrogate() as u8),
            }
        }
        Some(OsString::from_vec(bytes)).filter(|name| units(name) == wanted)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_name_has_one_spelling_for_guests() {
        for (host, guest) in [
            ("100% café.txt", "100% café.txt"),
            ("it’s", "it%u2019s"),
            ("cafe\u{301}", "cafe%u0301"),
            ("😀", "%uD83D%uDE00"),
            ("it%u2019s", "it%u0025u2019s"),
            ("%u0041", "%u0041"),
        ] {
            assert_eq!(for_guest(OsStr::new(host)), guest);
            assert_eq!(for_host(guest), host);
        }
    }

    #[test]
    fn no_spelling_makes_a_path() {
        for name in ["%u002E%u002E", "a%u002Fb", "a%uDC2Fb", "a%u0000", "D:x.bat", "..%u005Cx"] {
            let host = for_host(name);
            let parts: Vec<_> = std::path::Path::new(&host).components().collect();
            assert_eq!(parts, [std::path::Component::Normal(&host)]);
        }
    }

    #[test]
    fn windows_is_given_only_names_that_it_can_hold() {
        for (guest, host) in [
            ("D:x.bat", "D%u003Ax.bat"),
            ("nul.txt", "%u006Eul.txt"),
            ("COM1", "%u0043OM1"),
            ("COM10", "COM10"),
            ("why?.", "why%u003F%u002E"),
        ] {
            assert_eq!(spell_for_windows(&units_of(guest)), units_of(host));
            assert_eq!(read_from_windows(units_of(host)), units_of(guest));
        }
    }
}
