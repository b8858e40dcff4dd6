//! Project data: names, notes and notations, in sections known by four letters.
//!
//! ```text
//! 1E "TaudPrJ", 8 reserved bytes, and then for each section: tag (4), length (4), payload
//!
//! PNam PCom PCpr Pmsg   text
//! INam SNam pNam        names by index, with 1E between them
//! xHDR                  bit 0 of the first byte: 64 channels
//! Ixmp                  for each instrument: slot's low byte, count (2), slot's high byte, the patches
//! sMet nota             for each song or notation: index (1), length (4), body
//! ```

use crate::media::Result;
use crate::media::support::{Bytes, ReadFields, ensure};

const MAGIC: &[u8; 8] = b"\x1ETaudPrJ";
const RESERVED_BYTES: usize = 8;
const SECTION_HEADER_BYTES: u64 = 8;
const NAME_SEPARATOR: u8 = 0x1E;
/// Far more than there are kinds of section.
const MAX_SECTIONS: usize = 1024;

type Tag = [u8; 4];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Project {
    sections: Vec<(Tag, Vec<u8>)>,
}

/// A song's entry in `sMet`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SongNotes {
    pub notation: u16,
    pub rows_per_beat: u8,
    pub rows_per_bar: u8,
    pub name: String,
    pub composer: String,
    pub copyright: String,
}

impl Project {
    pub const NAME: Tag = *b"PNam";
    pub const AUTHOR: Tag = *b"PCom";
    pub const COPYRIGHT: Tag = *b"PCpr";
    pub const MESSAGE: Tag = *b"Pmsg";
    pub const INSTRUMENT_NAMES: Tag = *b"INam";
    pub const SAMPLE_NAMES: Tag = *b"SNam";
    pub const PATTERN_NAMES: Tag = *b"pNam";
    pub(super) const EXTENDED_HEADER: Tag = *b"xHDR";
    pub(super) const PATCHES: Tag = *b"Ixmp";
    const SONGS: Tag = *b"sMet";
    const NOTATIONS: Tag = *b"nota";

    pub(super) fn read(mut bytes: Bytes<'_>) -> Result<Self> {
        ensure!(bytes.array()? == *MAGIC, "it does not start as project data does");
        bytes.skip(RESERVED_BYTES)?;
        let mut sections = Vec::new();
        while bytes.remaining() >= SECTION_HEADER_BYTES && sections.len() < MAX_SECTIONS {
            let tag = bytes.array()?;
            let length = bytes.u32()?;
            sections.push((tag, bytes.take(length as usize)?.to_vec()));
        }
        Ok(Self { sections })
    }

    pub(super) fn write(&self, output: &mut Vec<u8>) {
        output.extend(MAGIC.iter().chain(&[0; RESERVED_BYTES]));
        for (tag, payload) in &self.sections {
            output.extend(tag.iter().chain(&(payload.len() as u32).to_le_bytes()).chain(payload));
        }
    }

    pub fn section(&self, tag: Tag) -> &[u8] {
        self.sections.iter().find(|(own, _)| *own == tag).map_or(&[], |(_, payload)| payload)
    }

    /// Replaces a section; an empty payload removes it.
    pub fn set(&mut self, tag: Tag, payload: Vec<u8>) {
        self.sections.retain(|(own, _)| *own != tag);
        if !payload.is_empty() {
            self.sections.push((tag, payload));
        }
    }

    pub fn text(&self, tag: Tag) -> String {
        take_text(&mut self.section(tag))
    }

    /// A table of names, by index.
    pub fn names(&self, tag: Tag) -> impl Iterator<Item = String> {
        self.section(tag).split(|&byte| byte == NAME_SEPARATOR).map(|mut name| take_text(&mut name))
    }

    pub fn set_names<'a>(&mut self, tag: Tag, names: impl Iterator<Item = &'a str>) {
        self.set(tag, names.map(str::as_bytes).collect::<Vec<_>>().join(&NAME_SEPARATOR));
    }

    /// The entries of a section that holds an index, a length and a body for each.
    fn entries(&self, tag: Tag) -> impl Iterator<Item = (u8, &[u8])> {
        let mut bytes = Bytes::new(self.section(tag));
        let next = move || {
            let index = bytes.u8().ok()?;
            let length = bytes.u32().ok()?;
            Some((index, bytes.take(length as usize).ok()?))
        };
        std::iter::from_fn(next).take(256)
    }

    pub fn song(&self, index: usize) -> Option<SongNotes> {
        let (_, entry) = self.entries(Self::SONGS).find(|&(own, _)| usize::from(own) == index)?;
        let (&[low, high, rows_per_beat, rows_per_bar], mut texts) = entry.split_first_chunk()?;
        let name = take_text(&mut texts);
        let composer = take_text(&mut texts);
        let copyright = take_text(&mut texts);
        Some(SongNotes {
            notation: u16::from_le_bytes([low, high]),
            rows_per_beat,
            rows_per_bar,
            name,
            composer,
            copyright,
        })
    }

    /// The number that songs use for each custom notation, and a description of it.
    pub fn notations(&self) -> impl Iterator<Item = (u16, String)> {
        self.entries(Self::NOTATIONS).filter_map(|(index, entry)| {
            let (head, mut rest) = entry.split_first_chunk::<16>()?;
            let notes = u32::from(u16::from_le_bytes([head[6], head[7]])) + 1;
            // 2026.05 has the interval as a ratio in four bytes; 2026.08 has pitch units in the first two.
            let ratio = match [head[2], head[3], head[4], head[5]] {
                [0, 0, 0, 0] => f32::NAN,
                [low, high, 0, 0] => libm::exp2(f64::from(u16::from_le_bytes([low, high])) / 4096.0) as f32,
                bytes => f32::from_le_bytes(bytes),
            };
            let interval =
                if ratio.is_finite() { format!(" to a ratio of {ratio:.3}") } else { String::new() };
            // Custom notations are numbered down from the top, clear of the registered ones.
            let number = u16::MAX - u16::from(index);
            Some((number, format!("{} ({notes} notes{interval})", take_text(&mut rest))))
        })
    }
}

/// Takes text up to a zero byte from the front.
fn take_text(bytes: &mut &[u8]) -> String {
    let mut parts = bytes.splitn(2, |&byte| byte == 0);
    let text = String::from_utf8_lossy(parts.next().unwrap_or_default()).trim().to_owned();
    *bytes = parts.next().unwrap_or_default();
    text
}

/// The name of a registered notation.
pub fn notation_name(number: u16) -> String {
    match number {
        0 => "raw numbers".into(),
        1 => "ProTracker periods".into(),
        531 => "53-TET Pythagorean".into(),
        10121 => "Pythagorean, diminished fifth".into(),
        10122 => "Pythagorean, augmented fourth".into(),
        10123 => "Shi'er lü".into(),
        35130 => "Bohlen-Pierce".into(),
        _ if number.is_multiple_of(10) => format!("{}-TET", number / 10),
        _ => format!("number {number}"),
    }
}
