//! The edits that an image does not hold yet, in a file beside it. All numbers are big-endian.
//!
//! ```text
//! "TEVj", version (1), the fingerprint of the image that the edits apply to, and then records:
//!
//! length of the body (4)   body   CRC-32 of the body (4)
//!
//! body   1..5  replace, append, make folder, remove, touch: time (8), path's length (2), path, bytes
//!        0     saved: the fingerprint of an image that holds every edit above
//! ```
//!
//! A fingerprint is a length (8) and a CRC-32 (4). A record that a kill cut short fails its checksum, and ends the
//! journal.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::edit::{Action, Edit, Editor};
use super::{Disk, MAX_IMAGE_BYTES};
use crate::host::{litter, read_file, with_suffix};
use crate::media::Result;
use crate::media::support::ensure;

const MAGIC: &[u8] = b"TEVj";
const VERSION: u8 = 1;
const SAVED: u8 = 0;
/// By their number, less one.
const ACTIONS: [Action; 5] =
    [Action::Replace, Action::Append, Action::MakeFolder, Action::Remove, Action::Touch];
/// A journal is saved once it is as large as its image, and one edit is no larger than that.
pub const MAX_BYTES: usize = 3 * MAX_IMAGE_BYTES;

pub type Fingerprint = Vec<u8>;

pub fn fingerprint(image: &[u8]) -> Fingerprint {
    [&(image.len() as u64).to_be_bytes()[..], &crc32fast::hash(image).to_be_bytes()].concat()
}

pub fn path_for(image: &Path) -> PathBuf {
    with_suffix(image, litter::JOURNAL_SUFFIX)
}

/// A journal that is being written.
pub struct Journal {
    file: File,
    /// To the end of the last whole record.
    len: u64,
}

impl Journal {
    pub fn create(image: &Path, base: &Fingerprint) -> io::Result<Self> {
        let file = File::create(path_for(image))?;
        // It holds what the image holds, and is no less private.
        _ = file.set_permissions(image.metadata()?.permissions());
        let mut journal = Self { file, len: 0 };
        journal.write(&[MAGIC, &[VERSION], base].concat())?;
        Ok(journal)
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn add(&mut self, edit: Edit) -> io::Result<()> {
        let number = 1 + ACTIONS.iter().position(|action| *action == edit.action).unwrap_or_default() as u8;
        let path_len = (edit.path.len() as u16).to_be_bytes();
        self.add_record(
            &[&[number][..], &edit.time.to_be_bytes(), &path_len, edit.path.as_bytes(), edit.bytes].concat(),
        )
    }

    /// Comes before the image is replaced, so that after a kill either image is known.
    pub fn mark_saved(&mut self, image: &Fingerprint) -> io::Result<()> {
        self.add_record(&[&[SAVED], &image[..]].concat())
    }

    /// Goes on with the journal that [`recover`] found.
    pub fn resume(image: &Path, len: u64) -> io::Result<Self> {
        let file = File::options().write(true).open(path_for(image))?;
        file.set_len(len)?;
        Ok(Self { file, len })
    }

    fn add_record(&mut self, body: &[u8]) -> io::Result<()> {
        self.write(&[&(body.len() as u32).to_be_bytes(), body, &crc32fast::hash(body).to_be_bytes()].concat())
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.file.seek(SeekFrom::Start(self.len))?;
        let written = self.file.write_all(bytes).and_then(|()| self.file.sync_data());
        match written {
            Ok(()) => self.len += bytes.len() as u64,
            Err(_) => _ = self.file.set_len(self.len),
        }
        written
    }
}

/// What the journal beside an image turned out to be.
#[derive(Clone, Copy, PartialEq)]
pub enum Found {
    /// None, or one that has nothing to add.
    Nothing,
    /// Its edits have been applied. They end at this length.
    Edits(u64),
    /// It has edits to some other image than the one that is there now.
    Stranger,
}

/// An image as its last writer left it.
pub struct Recovered {
    pub editor: Editor,
    /// Of the image's file.
    pub fingerprint: Fingerprint,
    pub found: Found,
}

/// Reads an image and applies its journal, in memory only.
pub fn recover(image: &Path) -> Result<Recovered> {
    let path = path_for(&image.canonicalize().unwrap_or_else(|_| image.into()));
    // The journal comes first: if its writer saves meanwhile, the image is then only the newer for it.
    let journal = match path.is_file().then(|| read_file(&path, MAX_BYTES)) {
        Some(Err(error)) if error.kind() != io::ErrorKind::NotFound => return Err(error.into()),
        read => read.and_then(io::Result::ok).unwrap_or_default(),
    };
    let bytes = read_file(image, MAX_IMAGE_BYTES)?;
    let mut editor = Editor::new(Disk::read(&bytes)?);
    let fingerprint = fingerprint(&bytes);
    let found = replay(&journal, &fingerprint, &mut editor).map_err(|error| error.at(path.display()))?;
    if found == Found::Stranger {
        log::warn!(
            "{}: these writes are left out, as something else has changed the image since",
            path.display()
        );
    }
    Ok(Recovered { editor, fingerprint, found })
}

fn replay(journal: &[u8], image: &Fingerprint, editor: &mut Editor) -> Result<Found> {
    let Some((header, mut rest)) = journal.split_at_checked(MAGIC.len() + 1 + image.len()) else {
        return Ok(Found::Nothing);
    };
    let mut bodies = vec![];
    while let Some(body) = take_record(&mut rest) {
        bodies.push(body);
    }
    if bodies.is_empty() {
        return Ok(Found::Nothing);
    }
    ensure!(
        header.starts_with(MAGIC) && header[MAGIC.len()] == VERSION,
        "it is not a journal of a known version"
    );
    let saved = bodies.iter().rposition(|body| body.strip_prefix(&[SAVED]) == Some(image));
    let Some(first) = saved.map(|saved| saved + 1).or(header.ends_with(image).then_some(0)) else {
        return Ok(Found::Stranger);
    };
    for edit in bodies[first..].iter().filter_map(|body| edit_of(body)) {
        editor.apply(edit, || Ok(())).map_err(|error| error.at(edit.path))?;
    }
    Ok(if first == bodies.len() { Found::Nothing } else { Found::Edits((journal.len() - rest.len()) as u64) })
}

fn take_record<'a>(journal: &mut &'a [u8]) -> Option<&'a [u8]> {
    let (len, rest) = journal.split_first_chunk()?;
    let (body, rest) = rest.split_at_checked(u32::from_be_bytes(*len) as usize)?;
    let (checksum, rest) = rest.split_first_chunk()?;
    (!body.is_empty() && crc32fast::hash(body) == u32::from_be_bytes(*checksum)).then(|| {
        *journal = rest;
        body
    })
}

fn edit_of(body: &[u8]) -> Option<Edit<'_>> {
    let (number, rest) = body.split_first()?;
    let action = *ACTIONS.get(usize::from(number.checked_sub(1)?))?;
    let (time, rest) = rest.split_first_chunk()?;
    let (path_len, rest) = rest.split_first_chunk()?;
    let (path, bytes) = rest.split_at_checked(u16::from_be_bytes(*path_len).into())?;
    Some(Edit { action, path: std::str::from_utf8(path).ok()?, bytes, time: u64::from_be_bytes(*time) })
}
