//! Appending in place, so that the cost is that of the new bytes, and yet whole or not at all.
//!
//! A kill can cut a write short. So while the file is locked and written, a note lies beside it:
//!
//! ```text
//! length before (8, little-endian)   length after (8)   the first of the new bytes
//! ```
//!
//! Whoever finds a note, and a file that ends partway through those bytes, takes the file to end where it did before.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use cap_std::fs::{Dir, OpenOptions};

use super::busy::outwait;
use super::{litter, lock};

/// Enough of the new bytes to tell them from what another program has since put in their place.
const SAMPLE_BYTES: usize = 1024;
const LENGTH_BYTES: usize = size_of::<u64>();

/// Makes the file if there is none.
pub fn append(folder: &Dir, name: &OsStr, bytes: &[u8]) -> io::Result<()> {
    let mut file = folder.open_with(name, for_appending().create(true))?.into_std();
    lock::wait_for(&file)?;
    let note = note_name(name);
    cut_back(folder, &note, &mut file)?;
    let before = file.seek(SeekFrom::End(0))?;
    let lengths = [before, before + bytes.len() as u64].map(u64::to_le_bytes);
    let sample = &bytes[..bytes.len().min(SAMPLE_BYTES)];
    let written = outwait(|| folder.open_with(&note, OpenOptions::new().write(true).create_new(true)))
        .and_then(|mut note| note.write_all(&[lengths.as_flattened(), sample].concat()))
        .and_then(|()| file.write_all(bytes));
    if let Err(error) = written {
        return cut_back(folder, &note, &mut file).and(Err(error));
    }
    // A note that stays is harmless now that the file is whole.
    _ = folder.remove_file(&note);
    // Others need not wait for the disk.
    _ = file.unlock();
    file.sync_data()
}

/// Undoes an append that was cut short, unless it is still going on.
pub fn repair(folder: &Dir, name: &OsStr) -> io::Result<()> {
    let note = note_name(name);
    if !folder.exists(&note) {
        return Ok(());
    }
    let mut file = folder.open_with(name, &for_appending())?.into_std();
    lock::take(&file)?;
    cut_back(folder, &note, &mut file)
}

/// The length to which [`repair`] would cut the file, if it would. Nothing is changed.
pub fn length_before_torn_append(folder: &Dir, name: &OsStr) -> Option<u64> {
    let note = read_note(folder, &note_name(name))?;
    torn_from(&note, &mut folder.open(name).ok()?.into_std())
}

/// The name is a hash (FNV-1a), since the file's own may leave no room for a prefix.
pub(super) fn note_name(name: &OsStr) -> String {
    let mix = |hash: u64, byte: &u8| (hash ^ u64::from(*byte)).wrapping_mul(0x0100_0000_01B3);
    let hash = name.as_encoded_bytes().iter().fold(0xCBF2_9CE4_8422_2325, mix);
    format!("{}append-{hash:016x}", litter::PREFIX)
}

fn for_appending() -> OpenOptions {
    // Append mode also keeps what other programs append, but on Windows it forbids cutting the file back.
    OpenOptions::new().read(true).write(true).append(cfg!(unix)).clone()
}

/// `file` is locked.
fn cut_back(folder: &Dir, note_name: &str, file: &mut File) -> io::Result<()> {
    let Some(note) = read_note(folder, note_name) else { return Ok(()) };
    if let Some(length) = torn_from(&note, file) {
        file.set_len(length)?;
    }
    match outwait(|| folder.remove_file(note_name)) {
        // On Windows a removed note can still be read, until its last reader closes it.
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        outcome => outcome,
    }
}

fn read_note(folder: &Dir, name: &str) -> Option<Vec<u8>> {
    folder.symlink_metadata(name).ok().filter(|found| found.is_file())?;
    let mut note = vec![];
    folder.open(name).ok()?.take((2 * LENGTH_BYTES + SAMPLE_BYTES) as u64).read_to_end(&mut note).ok()?;
    Some(note)
}

fn torn_from(note: &[u8], file: &mut File) -> Option<u64> {
    let (before, rest) = note.split_first_chunk::<LENGTH_BYTES>()?;
    let (after, sample) = rest.split_first_chunk::<LENGTH_BYTES>()?;
    let [before, after] = [*before, *after].map(u64::from_le_bytes);
    let length = file.metadata().ok()?.len();
    let mut tail = vec![];
    file.seek(SeekFrom::Start(before)).ok()?;
    file.take(sample.len() as u64).read_to_end(&mut tail).ok()?;
    (length < after && !tail.is_empty() && sample.starts_with(&tail)).then_some(before)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_torn_append_is_cut_back() {
        let place = tempfile::tempdir().unwrap();
        let folder = crate::host::open_folder(place.path()).unwrap();
        let name = OsStr::new("log");
        let note = [&3_u64.to_le_bytes()[..], &7_u64.to_le_bytes(), b"more"].concat();
        for (found, whole) in [("old", "old"), ("oldmo", "old"), ("oldmore", "oldmore"), ("edited", "edited")]
        {
            let leave_as_a_kill_would = || {
                folder.write(name, found).unwrap();
                folder.write(note_name(name), &note).unwrap();
            };
            leave_as_a_kill_would();
            assert_eq!(length_before_torn_append(&folder, name), (found != whole).then_some(3));
            litter::sweep(&folder);
            assert_eq!(folder.read_to_string(name).unwrap(), whole);
            assert_eq!(folder.entries().unwrap().count(), 1);

            leave_as_a_kill_would();
            append(&folder, name, b"!").unwrap();
            assert_eq!(folder.read_to_string(name).unwrap(), format!("{whole}!"));
        }
    }
}
