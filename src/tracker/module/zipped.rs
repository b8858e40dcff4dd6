//! A song in a ZIP archive, as collections hand them out.

use std::io::{Cursor, Read};

use zip::ZipArchive;

use super::{midi, read};
use crate::media::{Error, Result, limits};
use crate::tracker::taud::file::MAX_FILE_BYTES;

/// A song comes with a few notes at most.
const MAX_ENTRIES: usize = 1024;
/// Enough for the signature of every format.
const HEAD_BYTES: u64 = 1084;

pub fn is_zip(head: &[u8]) -> bool {
    head.starts_with(b"PK\x03\x04")
}

/// The archive's first song. Soundtracker's have no signature, and are known by name.
pub fn song(data: &[u8]) -> Result<Vec<u8>> {
    // The crate reads the whole directory at once, so its entries are counted first.
    let entries = data.windows(4).filter(|bytes| bytes == b"PK\x01\x02").count();
    limits::at_most(entries as u64, MAX_ENTRIES, "entries in the archive of a song")?;
    let broken = |cause| Error::Invalid(format!("not a complete ZIP archive ({cause})"));
    let mut zip = ZipArchive::new(Cursor::new(data)).map_err(broken)?;
    let mut refusal =
        Error::invalid("a ZIP archive that holds neither a module, a MIDI file nor klear's frames");
    for index in 0..zip.len() {
        let mut entry = match zip.by_index(index) {
            Ok(entry) => entry,
            Err(cause) => {
                refusal =
                    Error::Unsupported(format!("an entry of the ZIP archive cannot be unpacked ({cause})"));
                continue;
            }
        };
        let name = String::from_utf8_lossy(entry.name_raw()).to_ascii_lowercase();
        let name = name.rsplit('/').next().unwrap_or_default();
        // macOS adds such a file for each real one.
        let is_named = !name.starts_with("._") && (name.ends_with(".mod") || name.starts_with("mod."));
        let mut bytes = Vec::new();
        entry.by_ref().take(HEAD_BYTES).read_to_end(&mut bytes)?;
        if is_named || read::identify(&bytes).is_some() || midi::is_midi(&bytes) {
            entry.take(MAX_FILE_BYTES as u64).read_to_end(&mut bytes)?;
            limits::at_most(bytes.len() as u64, MAX_FILE_BYTES, "bytes in the zipped song")?;
            return Ok(bytes);
        }
    }
    Err(refusal)
}
