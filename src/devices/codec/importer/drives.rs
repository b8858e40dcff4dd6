//! The unit's way to the drives' files. No path that a file names can lead off its drive.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use crate::devices::hsdpa::{Tape, Writes};
use crate::devices::serial::Status;
use crate::devices::serial::store::{Bays, DrivePath, Entry, SharedStore, Store};
use crate::media::{Error, Result, Source};

/// The files that the unit can open.
#[derive(Clone, Default)]
pub struct Library {
    pub drives: Arc<Bays>,
    /// Each tape's host file, and whether a guest can change it.
    pub tapes: Vec<(PathBuf, bool)>,
}

impl Library {
    /// `name` is a path after a drive's letter, A for the first port, or `tape:` and a number from 1.
    pub(super) fn source(&self, name: &str) -> Result<Source> {
        let found = match name.split_once(':') {
            Some(("tape", number)) => {
                number.parse::<usize>().ok().and_then(|number| self.tape(number)).map(Ok)
            }
            Some((letter, path)) if letter.len() == 1 => {
                let letter = letter.as_bytes()[0].to_ascii_uppercase();
                let drive = self.drives.store(usize::from(letter.wrapping_sub(b'A')));
                drive.map(|drive| drive.source(letter.into(), path))
            }
            _ => None,
        };
        found
            .unwrap_or_else(|| Err(Error::unsupported("there is no such drive or tape")))
            .map_err(|error| error.at(name))
    }

    fn tape(&self, number: usize) -> Option<Source> {
        let (path, is_writable) = self.tapes.get(number.checked_sub(1)?)?.clone();
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        // A host file may go to ffmpeg, which follows playlists, so it must be one that no guest has written.
        let source = match is_writable {
            true => {
                Source::from_reader(&name, move || Tape::open(&path, Writes::Refused).map(Tape::into_reader))
            }
            false => Source::file(path).named(&name),
        };
        Some(source.with_siblings(|_| Err(Error::unsupported("a tape holds only one file"))))
    }
}

impl SharedStore {
    /// The file at `path`, from the drive's root.
    fn source(&self, letter: char, path: &str) -> Result<Source> {
        let path = DrivePath::parse(path).map_err(explain)?;
        let store = self.clone();
        let opened = path.clone();
        let source = Source::from_reader(&format!("{letter}:/{}", path.as_str()), move || {
            match store.entry(&opened).map_err(explain)? {
                Entry::Folder => Err(io::Error::other("it is a folder")),
                Entry::File(_) => store.open(&opened).map_err(explain),
            }
        });
        let store = self.clone();
        let folder = path.parent();
        Ok(source.with_siblings(move |name| match name.as_bytes() {
            [_, b':', ..] => Err(Error::Io(explain(Status::Security))),
            [b'/' | b'\\', ..] => store.source(letter, name),
            _ => store.source(letter, &format!("{}/{name}", folder.as_str())),
        }))
    }
}

fn explain(status: Status) -> io::Error {
    match status {
        Status::NoSuchFile => io::Error::new(io::ErrorKind::NotFound, "no such file"),
        Status::Security => io::Error::other("the path leads off its drive"),
        other => io::Error::other(other.message().to_lowercase()),
    }
}
