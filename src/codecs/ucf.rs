//! UCF cues: the table of a film's chapters, or of a playlist's files.
//!
//! Numbers are little-endian. A string is a `u16` length and UTF-8.
//!
//! ```text
//!  0  8  magic, 1F "TSVMUCF"
//!  8  1  version, 1
//!  9  2  cues
//! 11  4  size with padding
//! 15  1  reserved
//! 16     the cues, and then zeros
//!
//! cue    u8 mode | name | a path (mode x1) or a u48 offset in this file (mode x2)
//! mode   the high nibble says whom it is for: bit 4 machines, bit 5 people
//! ```

use crate::media::support::{ReadFields, Stream, bail, ensure};
use crate::media::{Chapter, Error, Result, limits};

pub const MAGIC: &[u8; 8] = b"\x1FTSVMUCF";
const VERSION: u8 = 1;

const ADDRESSING: u8 = 0x0F;
const EXTERNAL: u8 = 0x01;
const INTERNAL: u8 = 0x02;
const FOR_MACHINES: u8 = 0x10;
const FOR_PEOPLE: u8 = 0x20;

fn string(stream: &mut Stream) -> Result<String> {
    let length = stream.u16()?;
    Ok(String::from_utf8_lossy(&stream.packet(length)?).into_owned())
}

/// Reads a table from its magic, and leaves the stream after its padding. Cues meant only for machines are
/// left out.
pub fn read(stream: &mut Stream) -> Result<Vec<Chapter>> {
    let start = stream.position();
    ensure!(&stream.array()? == MAGIC, "byte {start} does not start a UCF cue table");
    let version = stream.u8()?;
    if version != VERSION {
        return Err(Error::Unsupported(format!("UCF version {version} is unknown")));
    }
    let count = stream.u16()?;
    let padded_size = stream.u32()?;
    let _reserved = stream.u8()?;
    let mut chapters = Vec::new();
    for number in 1..=count {
        let mode = stream.u8()?;
        let mut chapter = Chapter { name: string(stream)?, ..Chapter::default() };
        match mode & ADDRESSING {
            EXTERNAL => chapter.path = Some(string(stream)?),
            INTERNAL => chapter.offset = stream.u48()?,
            other => bail!("cue {number} has the unknown addressing mode {other}"),
        }
        limits::at_most(stream.position() - start, limits::MAX_TEXT, "bytes of cues")?;
        if mode & (FOR_MACHINES | FOR_PEOPLE) != FOR_MACHINES {
            chapters.push(chapter);
        }
    }
    // Writers disagree on whether the size counts a film's header before the table, so only zeros are passed.
    let end = start + u64::from(padded_size);
    while stream.position() < end && stream.peek()? == Some(0) {
        stream.u8()?;
    }
    Ok(chapters)
}

/// A table of cues for people, padded with zeros to `padded_size` bytes if it is shorter.
pub fn write(chapters: &[Chapter], padded_size: u32) -> Vec<u8> {
    fn put(table: &mut Vec<u8>, text: &str) {
        let text = &text[..text.floor_char_boundary(u16::MAX.into())];
        table.extend((text.len() as u16).to_le_bytes());
        table.extend(text.bytes());
    }
    let chapters = &chapters[..chapters.len().min(u16::MAX.into())];
    let mut table = MAGIC.to_vec();
    table.push(VERSION);
    table.extend((chapters.len() as u16).to_le_bytes());
    table.extend(padded_size.to_le_bytes());
    table.push(0);
    for chapter in chapters {
        table.push(FOR_PEOPLE | if chapter.path.is_some() { EXTERNAL } else { INTERNAL });
        put(&mut table, &chapter.name);
        match &chapter.path {
            Some(path) => put(&mut table, path),
            None => table.extend(&chapter.offset.to_le_bytes()[..6]),
        }
    }
    table.resize(table.len().max(padded_size as usize), 0);
    table
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::media::Source;

    #[test]
    fn a_table_survives_writing_and_its_padding_is_passed() {
        let chapters = [
            Chapter { name: "Überall".into(), offset: 1 << 40, ..Chapter::default() },
            Chapter { name: "Next".into(), path: Some("b.tav".into()), ..Chapter::default() },
        ];
        let mut file = write(&chapters, 100);
        file.push(0x1F);
        let mut stream = Source::memory("x", file).stream().unwrap();
        assert_eq!(read(&mut stream).unwrap(), chapters);
        assert_eq!(stream.position(), 100);
    }
}
