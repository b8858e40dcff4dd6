//! A TEVD image as a drive.

use std::io::Cursor;
use std::path::{Path, PathBuf};

use parking_lot::{Mutex, MutexGuard};

use super::{BOOT_SECTOR, Change, DrivePath, Entry, FileReader, Status, Store, length_before_write};
use crate::host::open_files::Shared;
use crate::media::Result;
use crate::tevd::{Action, Content, Disk, Edit, Layout, Node, OpenImage, guest_name, join, stored_name};

enum Access {
    ReadOnly(Box<Mutex<OpenImage>>),
    Writable(Shared<OpenImage>),
}

pub struct Image {
    path: PathBuf,
    access: Access,
}

impl Image {
    pub fn open(path: &Path, read_only: bool) -> Result<Self> {
        let writable = if read_only { None } else { OpenImage::for_writing(path)? };
        let access = match writable {
            Some(image) => Access::Writable(image),
            None => Access::ReadOnly(Box::new(Mutex::new(OpenImage::for_reading(path)?))),
        };
        Ok(Self { path: path.into(), access })
    }

    fn image(&self) -> MutexGuard<'_, OpenImage> {
        match &self.access {
            Access::ReadOnly(image) => image.lock(),
            Access::Writable(image) => image.lock(),
        }
    }

    fn content(&self, path: &DrivePath) -> Result<Content, Status> {
        let image = self.image();
        let disk = image.editor().disk();
        content_at(disk, &own_path(disk, path)?)
    }
}

/// The path on the disk, with links followed but for the last name.
fn own_path(disk: &Disk, path: &DrivePath) -> Result<String, Status> {
    let folder = path.parent().names().map(stored_name).collect::<Vec<_>>().join("/");
    Ok(join(&disk.resolve(&folder).ok_or(Status::NoSuchFile)?, &stored_name(path.name())))
}

/// The boot sector is not in any folder, but has the name that it has on a host folder.
/// A broken link is an empty file, so that it can be deleted or replaced.
fn content_at(disk: &Disk, path: &str) -> Result<Content, Status> {
    if path == BOOT_SECTOR && !disk.boot_sector.is_empty() {
        return Ok(Content::File(disk.boot_sector.clone().into()));
    }
    let broken_link = || disk.nodes.contains_key(path).then(|| Content::File([].into()));
    disk.content_at(path).cloned().or_else(broken_link).ok_or(Status::NoSuchFile)
}

fn entry_of(content: &Content) -> Entry {
    if let Content::File(bytes) = content { Entry::File(bytes.len() as u64) } else { Entry::Folder }
}

impl Store for Image {
    fn entry(&self, path: &DrivePath) -> Result<Entry, Status> {
        self.content(path).map(|content| entry_of(&content))
    }

    fn list(&self, path: &DrivePath) -> Result<Vec<(String, Entry)>, Status> {
        let image = self.image();
        let disk = image.editor().disk();
        let folder = disk.resolve(&own_path(disk, path)?).ok_or(Status::NoSuchFile)?;
        let mut entries = vec![];
        for (child, _) in disk.visible() {
            let (parent, name) = crate::tevd::split(child);
            if parent == folder {
                entries.push((guest_name(name), entry_of(&content_at(disk, child)?)));
            }
        }
        entries.sort_by(|a, b| a.0.cmp(&b.0));
        Ok(entries)
    }

    fn open(&self, path: &DrivePath) -> Result<Box<dyn FileReader>, Status> {
        let Content::File(bytes) = self.content(path)? else { return Err(Status::NotPermitted) };
        Ok(Box::new(Cursor::new(bytes)))
    }

    fn is_read_only(&self) -> bool {
        matches!(self.access, Access::ReadOnly(_))
    }

    fn change(&mut self, path: &DrivePath, change: Change, time: u64) -> Result<(), Status> {
        if self.is_read_only() {
            return Err(Status::ReadOnly);
        }
        let (action, bytes) = match change {
            Change::Replace(bytes) => (Action::Replace, bytes),
            Change::Append(bytes) => (Action::Append, bytes),
            // Appending nothing leaves alone a file that another machine has just made.
            Change::MakeFile => (Action::Append, &[][..]),
            Change::MakeFolder if self.entry(&path.parent()) != Ok(Entry::Folder) => {
                return Err(Status::Failed);
            }
            Change::MakeFolder => (Action::MakeFolder, &[][..]),
            Change::Remove => (Action::Remove, &[][..]),
            Change::Touch => (Action::Touch, &[][..]),
        };
        if matches!(action, Action::Replace | Action::Append) {
            length_before_write(self, path)?;
        }
        let mut image = self.image();
        let disk = image.editor().disk();
        let own = own_path(disk, path)?;
        // A link is removed itself, not what it leads to.
        let target = disk.resolve(&own).filter(|_| action != Action::Remove).unwrap_or(own);
        if disk.nodes.get(&target).is_some_and(Node::is_read_only) {
            return Err(Status::NotPermitted);
        }
        if action == Action::Remove && image.editor().has_children(&target) {
            return Err(Status::Failed);
        }
        image.apply(Edit { action, path: &target, bytes, time }).map_err(|error| {
            log::warn!("{}: the guest could not change {}: {error}", self.path.display(), path.as_str());
            Status::InputOutput
        })
    }

    fn usage(&self) -> [u64; 2] {
        let image = self.image();
        let disk = image.editor().disk();
        [disk.used_bytes(), disk.capacity()]
    }

    fn cluster(&self, number: u64) -> Result<Vec<u8>, Status> {
        let mut image = self.image();
        if image.editor().disk().layout != Layout::Clustered {
            return Err(Status::BadCommand);
        }
        image.cluster(number).map_err(|_| Status::Failed)
    }
}
