//! Between a disk and the host's files: opening an image, packing a folder, and extracting to one.
//!
//! Errors here start with the host's path that is at fault.

use std::collections::HashSet;
use std::fs::{self};
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};
use std::time::{Duration, SystemTime};

use super::{
    BOOT_SECTOR, Content, Disk, Layout, MAX_IMAGE_BYTES, Node, guest_name, join, journal, open_image,
    stored_name,
};
use crate::host::{append, atomic_file, folder_and_name, litter, names, open_folder};
use crate::media::support::ensure;
use crate::media::{Error, Result};

impl Disk {
    /// Reads the image at `path`, with the edits in its journal.
    pub fn open(path: &Path) -> Result<Self> {
        Ok(journal::recover(path).map_err(at(path))?.editor.into_disk())
    }

    /// Packs `folder` into a new image at `image`. Without a label, the disk takes the folder's name.
    pub fn pack(
        folder: &Path,
        image: &Path,
        layout: Layout,
        label: Option<&str>,
        capacity: u64,
    ) -> Result<()> {
        let root = folder.canonicalize().map_err(at(folder))?;
        let folder_name = root.file_name().unwrap_or_default().to_string_lossy();
        let disk = Self::new(layout, label.unwrap_or(&folder_name), capacity, modified_seconds(folder));
        let mut packer = Packer { disk, root: &root, file_bytes: 0 };
        packer.add_folder(folder, "")?;
        let bytes = packer.disk.write().map_err(at(folder))?;
        let real = image.canonicalize().unwrap_or_else(|_| image.into());
        let _lock = open_image::lock(&real).map_err(at(image))?;
        atomic_file::replace(&real, |file| file.write_all(&bytes)).map_err(at(image))?;
        // Any journal was of the image that has just been overwritten.
        _ = fs::remove_file(journal::path_for(&real));
        Ok(())
    }

    /// Copies the files into `folder`. A link becomes a copy of its file, and the boot sector a file too.
    pub fn extract(&self, folder: &Path, overwrite: bool) -> Result<()> {
        let entries = self.entries_to_extract();
        // Everything is checked first, so that a refusal leaves nothing half done.
        for entry in &entries {
            entry.check(folder, overwrite)?;
        }
        fs::create_dir_all(folder).map_err(at(folder))?;
        litter::sweep_tree(&open_folder(folder).map_err(at(folder))?);
        let mut written = HashSet::new();
        for entry in &entries {
            let target = folder.join(entry.host_path());
            if entry.contents.is_some() && was_written(&target, &written) {
                log::warn!("{}: left out, as another of the disk's files has that name here", entry.path);
                continue;
            }
            entry.write(&target).map_err(at(&target))?;
            written.extend(target.canonicalize());
        }
        Ok(())
    }

    fn entries_to_extract(&self) -> Vec<Extracted<'_>> {
        let mut entries = vec![];
        if !self.boot_sector.is_empty() {
            entries.push(Extracted { path: BOOT_SECTOR, contents: Some(&self.boot_sector), modified: 0 });
        }
        for (path, node) in self.visible() {
            let contents = match (&node.content, self.content_at(path)) {
                (Content::Link(_), None | Some(Content::Folder)) => {
                    log::warn!("{path}: left out, as it is a link to no file");
                    continue;
                }
                (_, None) => continue,
                (_, Some(Content::File(bytes))) => Some(&bytes[..]),
                (_, Some(_)) => None,
            };
            entries.push(Extracted { path, contents, modified: node.modified });
        }
        entries
    }
}

/// Whether `target` is among the canonical paths `written`. Windows and macOS take `A.TXT` for `a.txt`.
fn was_written(target: &Path, written: &HashSet<PathBuf>) -> bool {
    target.canonicalize().is_ok_and(|real| written.contains(&real))
}

/// A file or folder on its way to the host.
struct Extracted<'a> {
    path: &'a str,
    /// `None` for a folder.
    contents: Option<&'a [u8]>,
    /// Seconds since 1970, or 0 if unknown.
    modified: u64,
}

impl Extracted<'_> {
    /// The names that a drive on the folder would give the files.
    fn host_path(&self) -> PathBuf {
        self.path.split('/').map(|name| names::for_host(&guest_name(name))).collect()
    }

    fn check(&self, folder: &Path, overwrite: bool) -> Result<()> {
        let path = self.host_path();
        let is_plain = path.components().all(|part| matches!(part, Component::Normal(_)));
        let target = folder.join(path);
        ensure!(is_plain && !target.is_symlink(), "{}: it would lead out of the folder", target.display());
        let may_exist = overwrite || self.contents.is_none();
        ensure!(may_exist || !target.exists(), "{}: it exists; --force overwrites it", target.display());
        Ok(())
    }

    fn write(&self, target: &Path) -> io::Result<()> {
        let Some(bytes) = self.contents else { return fs::create_dir_all(target) };
        atomic_file::replace(target, |file| {
            file.write_all(bytes)?;
            match SystemTime::UNIX_EPOCH.checked_add(Duration::from_secs(self.modified)) {
                Some(time) if self.modified != 0 => file.set_modified(time),
                _ => Ok(()),
            }
        })
    }
}

/// Takes what a guest would see if a folder were its drive, but no link to a folder, which could loop.
struct Packer<'a> {
    disk: Disk,
    /// The folder, with every link resolved.
    root: &'a Path,
    /// Counted as files are read, so that a huge folder is refused before it fills the memory.
    file_bytes: u64,
}

impl Packer<'_> {
    fn add_folder(&mut self, host_folder: &Path, disk_folder: &str) -> Result<()> {
        for found in fs::read_dir(host_folder).map_err(at(host_folder))? {
            let host = found?.path();
            let name = host.file_name().unwrap_or_default();
            if litter::is_own(name) {
                continue;
            }
            let path = join(disk_folder, &stored_name(&names::for_guest(name)));
            if host.is_dir() && !host.is_symlink() {
                self.insert(&host, &path, Content::Folder)?;
                self.add_folder(&host, &path)?;
            } else if host.is_file() && host.canonicalize().is_ok_and(|real| real.starts_with(self.root)) {
                self.add_file(&host, &path)?;
            } else {
                log::warn!(
                    "{}: left out, as it is not a file or folder of this folder's own",
                    host.display()
                );
            }
        }
        Ok(())
    }

    fn add_file(&mut self, host: &Path, path: &str) -> Result<()> {
        let mut bytes = crate::host::read_file(host, MAX_IMAGE_BYTES).map_err(at(host))?;
        let (folder, name) = folder_and_name(host).map_err(at(host))?;
        if let Some(len) = append::length_before_torn_append(&folder, name) {
            bytes.truncate(len as usize);
        }
        self.file_bytes += bytes.len() as u64;
        ensure!(
            self.file_bytes <= self.disk.capacity(),
            "{}: the files do not fit in the disk; --capacity sets its size",
            host.display()
        );
        if path == BOOT_SECTOR {
            self.disk.boot_sector = bytes;
            return Ok(());
        }
        self.insert(host, path, Content::File(bytes.into()))
    }

    fn insert(&mut self, host: &Path, path: &str, content: Content) -> Result<()> {
        self.disk.insert(path, Node::new(content, modified_seconds(host))).map_err(at(host))
    }
}

/// Puts `path` before an error's message.
fn at<E: Into<Error>>(path: &Path) -> impl FnOnce(E) -> Error {
    move |error| error.into().at(path.display())
}

/// Seconds since 1970, or 0 if the host does not say.
fn modified_seconds(path: &Path) -> u64 {
    let time = path.metadata().and_then(|found| found.modified()).ok();
    time.and_then(|time| time.duration_since(SystemTime::UNIX_EPOCH).ok()).map_or(0, |since| since.as_secs())
}
