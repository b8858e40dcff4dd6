//! Where a drive keeps its files: a host folder, a disk image, or memory.

mod folder;
mod image;
mod journaled;
mod overlay;
mod shared;

use std::io::{Read, Seek};

pub use folder::Folder;
pub use image::Image;
pub use journaled::{Bays, JournaledStore};
pub use overlay::Overlay;
use serde::{Deserialize, Serialize};
pub use shared::SharedStore;

use unicode_normalization::UnicodeNormalization;

use super::Status;
use crate::host::names;
pub use crate::tevd::BOOT_SECTOR;

/// The largest file that a guest can write.
pub const MAX_FILE_BYTES: u64 = 1 << 30;

/// A path that cannot lead out of its drive: names joined by `/`, none of them `.` or `..`.
/// The names are as guests spell them; see [`crate::host::names`].
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct DrivePath(String);

impl DrivePath {
    /// Either slash separates, and a leading one means the drive's root.
    pub fn parse(text: &str) -> Result<Self, Status> {
        let mut names = vec![];
        for name in text.split(['/', '\\']) {
            match name {
                "" | "." => {}
                ".." => _ = names.pop().ok_or(Status::Security)?,
                _ if name.contains(char::is_control) => return Err(Status::NoSuchFile),
                _ => names.push(name),
            }
        }
        Ok(Self(names.join("/")))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn is_root(&self) -> bool {
        self.0.is_empty()
    }

    pub fn name(&self) -> &str {
        self.0.rsplit('/').next().unwrap_or_default()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.split('/').filter(|name| !name.is_empty())
    }

    /// `name` comes from a listing.
    fn child(&self, name: &str) -> Self {
        Self(crate::tevd::join(&self.0, name))
    }

    /// The same names with each accent apart from its letter, as macOS writes them.
    pub fn decomposed(&self) -> Self {
        let decompose = |name: &str| {
            let text = names::text_from_guest(name);
            text.map_or_else(|| name.into(), |text| names::text_for_guest(&text.nfd().collect::<String>()))
        };
        Self(self.names().map(decompose).collect::<Vec<_>>().join("/"))
    }

    /// The root is its own parent.
    pub fn parent(&self) -> Self {
        Self(self.0.rsplit_once('/').map_or("", |(parent, _)| parent).into())
    }
}

/// What a path names.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, Serialize)]
pub enum Entry {
    Folder,
    /// With its length.
    File(u64),
}

/// Each of these happens whole or not at all.
#[derive(Clone, Copy)]
pub enum Change<'a> {
    Replace(&'a [u8]),
    Append(&'a [u8]),
    MakeFile,
    MakeFolder,
    /// A file, or an empty folder.
    Remove,
    Touch,
}

pub trait FileReader: Read + Seek + Send {}
impl<T: Read + Seek + Send> FileReader for T {}

/// A tree of files.
pub trait Store: Send {
    fn entry(&self, path: &DrivePath) -> Result<Entry, Status>;

    /// A folder's contents, sorted by name so that runs repeat.
    fn list(&self, path: &DrivePath) -> Result<Vec<(String, Entry)>, Status>;

    fn open(&self, path: &DrivePath) -> Result<Box<dyn FileReader>, Status>;

    fn is_read_only(&self) -> bool;

    /// `time` is the machine's, in seconds since 1970.
    fn change(&mut self, path: &DrivePath, change: Change, time: u64) -> Result<(), Status>;

    /// Bytes used, and bytes in all.
    fn usage(&self) -> [u64; 2] {
        const MAX_VISITS: usize = 100_000;
        let mut used = 0;
        let mut folders = vec![DrivePath::default()];
        // Bounded, because links inside a folder can form a cycle.
        for _ in 0..MAX_VISITS {
            let Some(folder) = folders.pop() else { break };
            for (name, entry) in self.list(&folder).unwrap_or_default() {
                match entry {
                    Entry::File(len) => used += len,
                    Entry::Folder => folders.push(folder.child(&name)),
                }
            }
        }
        [used, u64::MAX]
    }

    /// A raw cluster of a clustered image.
    fn cluster(&self, _number: u64) -> Result<Vec<u8>, Status> {
        Err(Status::BadCommand)
    }

    fn is_bootable(&self) -> bool {
        matches!(self.entry(&DrivePath(BOOT_SECTOR.into())), Ok(Entry::File(1..)))
    }
}

/// The length of the file that is about to be written, if there is one yet. Fails if there can be none.
fn length_before_write(store: &dyn Store, path: &DrivePath) -> Result<Option<u64>, Status> {
    match (store.entry(&path.parent())?, store.entry(path)) {
        (Entry::File(_), _) => Err(Status::NotAFolder),
        (_, Ok(Entry::Folder)) => Err(Status::NotPermitted),
        (_, Ok(Entry::File(len))) => Ok(Some(len)),
        (_, Err(Status::NoSuchFile)) => Ok(None),
        (_, Err(status)) => Err(status),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_stay_inside() {
        assert_eq!(DrivePath::parse(r"\a//b/./..\c").unwrap().as_str(), "a/c");
        assert_eq!(DrivePath::parse("a/../../b"), Err(Status::Security));
    }
}
