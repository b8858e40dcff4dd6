//! A TEVD image as a drive. Each change replaces the whole file, so a crash cannot damage it.

use std::io::{Cursor, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use super::{BOOT_SECTOR, Change, DrivePath, Entry, FileReader, Status, Store, contents_after};
use crate::host::atomic_file;
use crate::media::Result;
use crate::tevd::{CLUSTER_BYTES, Content, Disk, Layout, Node, split};

pub struct Image {
    path: PathBuf,
    disk: Disk,
    read_only: bool,
    /// The file as this drive last saw it, so as not to overwrite what something else has written.
    stamp: Option<(u64, SystemTime)>,
}

/// A file's length and time of change.
fn stamp(path: &Path) -> Option<(u64, SystemTime)> {
    path.metadata().and_then(|found| Ok((found.len(), found.modified()?))).ok()
}

impl Image {
    /// `bytes` are the contents of the file at `path`.
    pub fn new(path: &Path, bytes: &[u8], read_only: bool) -> Result<Self> {
        let disk = Disk::read(bytes)?;
        Ok(Self { path: path.into(), read_only: read_only || disk.is_read_only(), disk, stamp: stamp(path) })
    }

    /// The boot sector is not in any folder, but has the name that it has on a host folder.
    fn content(&self, path: &str) -> Result<Content, Status> {
        if path == BOOT_SECTOR && !self.disk.boot_sector.is_empty() {
            return Ok(Content::File(self.disk.boot_sector[..].into()));
        }
        self.disk.content_at(path).cloned().ok_or(Status::NoSuchFile)
    }

    /// A copy of the disk with the change made, so that a failure to save leaves the drive as it was.
    fn changed(&self, path: &DrivePath, change: Change) -> Result<Disk, Status> {
        let mut disk = self.disk.clone();
        let now = SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_secs());
        let target = disk.resolve(path.as_str()).ok_or(Status::NoSuchFile)?;
        let existing = disk.nodes.get(&target).cloned();
        if existing.as_ref().is_some_and(Node::is_read_only) {
            return Err(Status::NotPermitted);
        }
        let content = match change {
            Change::Replace(bytes) => Content::File(contents_after(self, path, false, bytes)?.into()),
            Change::Append(bytes) => Content::File(contents_after(self, path, true, bytes)?.into()),
            Change::MakeFolder => Content::Folder,
            Change::Touch => self.content(path.as_str())?,
            Change::Remove => {
                // A link is removed itself, not what it leads to.
                let folder = disk.resolve(path.parent().as_str()).unwrap_or_default();
                let own = DrivePath::parse(&format!("{folder}/{}", path.name()))?.0;
                if disk.nodes.keys().any(|other| split(other).0 == own) {
                    return Err(Status::Failed);
                }
                if disk.nodes.remove(&own).is_none() && own == BOOT_SECTOR {
                    disk.boot_sector.clear();
                }
                return Ok(disk);
            }
        };
        match content {
            Content::File(bytes) if target == BOOT_SECTOR => disk.boot_sector = bytes.to_vec(),
            content => {
                let mut node = existing.unwrap_or_else(|| Node::new(Content::Folder, now));
                node.content = content;
                node.modified = now;
                disk.insert(&target, node).map_err(|_| Status::Failed)?;
            }
        }
        Ok(disk)
    }

    fn save(&self, disk: &Disk) -> Result<()> {
        if stamp(&self.path) != self.stamp {
            return Err(
                std::io::Error::other("something else has changed the image since it was opened").into()
            );
        }
        let bytes = disk.write()?;
        Ok(atomic_file::replace(&self.path, |file| file.write_all(&bytes))?)
    }
}

fn entry_of(content: &Content) -> Entry {
    if let Content::File(bytes) = content { Entry::File(bytes.len() as u64) } else { Entry::Folder }
}

impl Store for Image {
    fn entry(&self, path: &DrivePath) -> Result<Entry, Status> {
        self.content(path.as_str()).map(|content| entry_of(&content))
    }

    fn list(&self, path: &DrivePath) -> Result<Vec<(String, Entry)>, Status> {
        let folder = self.disk.resolve(path.as_str()).ok_or(Status::NoSuchFile)?;
        let children = self.disk.visible().map(|(child, _)| child).filter(|child| split(child).0 == folder);
        Ok(children
            .filter_map(|child| Some((split(child).1.into(), entry_of(&self.content(child).ok()?))))
            .collect())
    }

    fn open(&self, path: &DrivePath) -> Result<Box<dyn FileReader>, Status> {
        let Content::File(bytes) = self.content(path.as_str())? else { return Err(Status::NotPermitted) };
        Ok(Box::new(Cursor::<Arc<[u8]>>::new(bytes)))
    }

    fn is_read_only(&self) -> bool {
        self.read_only
    }

    fn change(&mut self, path: &DrivePath, change: Change) -> Result<(), Status> {
        if self.read_only {
            return Err(Status::ReadOnly);
        }
        let disk = self.changed(path, change)?;
        self.save(&disk).map_err(|error| {
            log::warn!("{}: the guest could not change {}: {error}", self.path.display(), path.as_str());
            Status::InputOutput
        })?;
        self.disk = disk;
        self.stamp = stamp(&self.path);
        Ok(())
    }

    fn usage(&self) -> [u64; 2] {
        [self.disk.used_bytes(), self.disk.capacity()]
    }

    fn cluster(&self, number: u64) -> Result<Vec<u8>, Status> {
        if self.disk.layout != Layout::Clustered {
            return Err(Status::BadCommand);
        }
        let mut cluster = vec![0; CLUSTER_BYTES];
        let mut file = std::fs::File::open(&self.path).map_err(|_| Status::InputOutput)?;
        let start = SeekFrom::Start(number.saturating_mul(CLUSTER_BYTES as u64));
        file.seek(start).and_then(|_| file.read_exact(&mut cluster)).map_err(|_| Status::Failed)?;
        Ok(cluster)
    }
}
