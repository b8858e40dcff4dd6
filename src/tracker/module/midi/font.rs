//! Finds and reads the SoundFont.

use std::path::Path;

use rustysynth::SoundFont;

use crate::media::support::{Bytes, ReadFields, ensure};
use crate::media::{Error, Result, Settings, Source, limits};

/// Where Linux distributions put their General MIDI font, best first.
const SYSTEM_FONTS: [&str; 7] = [
    "/usr/share/sounds/sf2/default-GM.sf2",
    "/usr/share/soundfonts/default.sf2",
    "/usr/share/sounds/sf2/FluidR3_GM.sf2",
    "/usr/share/soundfonts/FluidR3_GM.sf2",
    "/usr/share/sounds/sf2/TimGM6mb.sf2",
    "/usr/local/share/soundfonts/default.sf2",
    "/opt/homebrew/share/soundfonts/default.sf2",
];
/// As many as an index can reach.
const MAX_RECORDS: usize = 1 << 16;

/// The font that the setting names, or else the one inside the song's `data`, or else the system's.
pub fn find(data: &[u8], song: &Source, settings: &Settings) -> Result<SoundFont> {
    let Some(name) = settings.get::<String>("soundfont")? else {
        if let Some(font) = embedded(data) {
            return parse(font).map_err(|error| error.at("the SoundFont inside it"));
        }
        let path = SYSTEM_FONTS.iter().find(|path| Path::new(path).is_file()).ok_or_else(|| {
            Error::unsupported(
                "a MIDI file needs instruments: give --soundfont FILE.sf2, or install a General MIDI font \
                 such as the package timgm6mb-soundfont",
            )
        })?;
        return read(&Source::file(path)).map_err(|error| error.at("the system's General MIDI font"));
    };
    // Guests can set this too, so the name only ever goes through the song's own way to other files, which keeps
    // a guest on its drive. On the host it is tried in the working folder, and then beside the song.
    let in_working_folder =
        std::path::absolute(&name).ok().and_then(|path| song.chosen_sibling(path.to_str()?).ok());
    let font =
        in_working_folder.filter(|font| font.stream().is_ok()).map_or_else(|| song.chosen_sibling(&name), Ok);
    font.and_then(|font| read(&font)).map_err(|error| error.at(format!("its SoundFont {name}")))
}

/// An `.rmi` may carry its own font, as a chunk after the song.
fn embedded(data: &[u8]) -> Option<&[u8]> {
    let mut chunks = Bytes::new(data.strip_prefix(b"RIFF")?.get(8..)?);
    while !is_font(chunks.rest()) {
        let (_, body) = chunk(&mut chunks).ok()?;
        chunks.skip(body.len() % 2).ok()?;
    }
    Some(chunks.rest())
}

fn is_font(data: &[u8]) -> bool {
    data.starts_with(b"RIFF") && data.get(8..12) == Some(b"sfbk")
}

fn read(source: &Source) -> Result<SoundFont> {
    parse(&source.read_all(limits::MAX_WHOLE_FILE)?)
}

fn parse(mut data: &[u8]) -> Result<SoundFont> {
    check(data)?;
    SoundFont::new(&mut data).map_err(|error| Error::Invalid(format!("it cannot be read ({error})")))
}

/// Takes a chunk of RIFF: its tag and its body.
fn chunk<'a>(bytes: &mut Bytes<'a>) -> Result<([u8; 4], &'a [u8])> {
    let tag = bytes.array()?;
    let length = bytes.u32()?;
    Ok((tag, bytes.take(length as usize)?))
}

/// The crate trusts the file's lengths and indices: it would allocate what they say, and panic.
fn check(data: &[u8]) -> Result<()> {
    ensure!(is_font(data), "it is not a SoundFont 2 file");
    let mut lists = Bytes::new(&data[12..]);
    let mut chunks = Vec::new();
    for _ in 0..3 {
        let mut list = Bytes::new(chunk(&mut lists)?.1);
        list.skip(4)?;
        while !list.at_end() {
            let (tag, body) = chunk(&mut list)?;
            ensure!(chunks.iter().all(|&(own, _)| own != tag) && chunks.len() < 64, "it has a chunk twice");
            ensure!(!matches!(&tag, b"ifil" | b"iver") || body.len() == 4, "its version is damaged");
            chunks.push((tag, body));
        }
    }
    let body = |tag: &[u8; 4]| chunks.iter().find(|(own, _)| own == tag).map_or(&[][..], |&(_, body)| body);
    // Each table's records hold the index of their first record in the next: its tag and size, and that field's place.
    let links = [
        (b"phdr", 38, 24, b"pbag", 4),
        (b"pbag", 4, 0, b"pgen", 4),
        (b"inst", 22, 20, b"ibag", 4),
        (b"ibag", 4, 0, b"igen", 4),
    ];
    for (tag, size, field, next, next_size) in links {
        let indices = || {
            body(tag)
                .chunks_exact(size)
                .map(|record| usize::from(u16::from_le_bytes([record[field], record[field + 1]])))
        };
        limits::at_most(indices().count() as u64, MAX_RECORDS, "records in a table")?;
        let is_sound = indices().is_sorted() && indices().all(|index| index < body(next).len() / next_size);
        ensure!(is_sound, "its table {} is damaged", tag.escape_ascii());
    }
    // The crate adds offsets of up to 2^30 to a sample's four positions, which must not overflow.
    let mut positions = body(b"shdr").chunks_exact(46).flat_map(|record| record[20..36].as_chunks::<4>().0);
    let is_near = |&bytes: &[u8; 4]| u32::from_le_bytes(bytes) as usize <= limits::MAX_WHOLE_FILE;
    ensure!(positions.all(is_near), "a sample lies outside it");
    Ok(())
}
