//! A host folder as a drive, which the guest cannot leave.
//!
//! Links are first resolved by path, because cap-std refuses an absolute one even if it leads inside. Files are then
//! reached only through cap-std, so that a link which is changed meanwhile still cannot lead out.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::path::{Component, Path, PathBuf};
use std::time::SystemTime;

use cap_std::fs::{Dir, OpenOptions};

use super::{Change, DrivePath, Entry, FileReader, MAX_FILE_BYTES, Status, Store};
use crate::host::{append, atomic_file, litter, names, open_folder};

pub struct Folder {
    /// With every link resolved.
    root: PathBuf,
    read_only: bool,
}

/// A name in a folder of the drive. The root is `.` in itself.
struct Place {
    folder: Dir,
    name: OsString,
}

impl Place {
    fn entry(&self) -> Result<Entry, Status> {
        match self.folder.symlink_metadata(&self.name) {
            Ok(found) if found.is_dir() => Ok(Entry::Folder),
            Ok(found) if found.is_file() => {
                Ok(Entry::File(self.length_before_torn_append().unwrap_or(found.len())))
            }
            // Only a broken link is left unresolved. As an empty file it can be deleted or replaced.
            Ok(found) if found.is_symlink() => Ok(Entry::File(0)),
            // Reading a pipe or a device could block for ever.
            Ok(_) => Err(Status::NotPermitted),
            Err(_) => Err(Status::NoSuchFile),
        }
    }

    fn is_link(&self) -> bool {
        self.folder.symlink_metadata(&self.name).is_ok_and(|found| found.is_symlink())
    }

    fn length_before_torn_append(&self) -> Option<u64> {
        append::length_before_torn_append(&self.folder, &self.name)
    }

    fn replace(&self, bytes: &[u8]) -> io::Result<()> {
        _ = append::repair(&self.folder, &self.name);
        atomic_file::replace_in(&self.folder, &self.name, |file| file.write_all(bytes))
    }

    fn touch(&self) -> io::Result<()> {
        let mut options = OpenOptions::new();
        #[cfg(windows)]
        {
            use cap_std::fs::OpenOptionsExt;
            const FILE_READ_AND_WRITE_ATTRIBUTES: u32 = 0x0180;
            /// Lets a folder be opened.
            const FILE_FLAG_BACKUP_SEMANTICS: u32 = 0x0200_0000;
            options.access_mode(FILE_READ_AND_WRITE_ATTRIBUTES).custom_flags(FILE_FLAG_BACKUP_SEMANTICS);
        }
        self.folder.open_with(&self.name, options.read(true))?.into_std().set_modified(SystemTime::now())
    }
}

impl Folder {
    pub fn new(root: &Path, read_only: bool) -> io::Result<Self> {
        fs::read_dir(root)?;
        if !read_only {
            litter::sweep_tree(&open_folder(root)?);
        }
        Ok(Self { root: root.canonicalize()?, read_only })
    }

    fn host_path(&self, path: &DrivePath) -> Result<PathBuf, Status> {
        let mut host = self.root.clone();
        for name in path.names().map(names::for_host) {
            if litter::is_own(&name) {
                return Err(Status::NotPermitted);
            }
            host.push(name);
        }
        Ok(host)
    }

    /// Where `path` is, or would be if it were made. Links may lead anywhere inside the root.
    fn locate(&self, path: &DrivePath) -> Result<Place, Status> {
        let host = self.host_path(path)?;
        match host.canonicalize() {
            Ok(real) => self.place_at(&real),
            Err(_) if path.is_root() => Err(Status::InputOutput),
            Err(_) if self.is_broken_link_to_outside(&host) => Err(Status::Security),
            Err(_) => self.locate_itself(path),
        }
    }

    /// The same, but if the last name is a link, the link.
    fn locate_itself(&self, path: &DrivePath) -> Result<Place, Status> {
        let parent = self.host_path(&path.parent())?.canonicalize().map_err(|_| Status::NoSuchFile)?;
        self.place_at(&parent.join(names::for_host(path.name())))
    }

    fn place_at(&self, real: &Path) -> Result<Place, Status> {
        let inside = Path::new(".").join(real.strip_prefix(&self.root).map_err(|_| Status::Security)?);
        let (parent, name) =
            inside.parent().zip(inside.file_name()).unwrap_or((Path::new("."), ".".as_ref()));
        // The root is not kept open: its owner may remove it and make it anew.
        let root = open_folder(&self.root).map_err(|_| Status::InputOutput)?;
        Ok(Place { folder: root.open_dir(parent).map_err(|_| Status::NoSuchFile)?, name: name.into() })
    }

    /// Such a link is refused as a sound one would be, so that a guest cannot learn what exists outside.
    fn is_broken_link_to_outside(&self, link: &Path) -> bool {
        let Ok(target) = link.read_link() else { return false };
        let target = link.with_file_name("").join(target);
        let nearest = target.ancestors().find_map(|ancestor| Some((ancestor, ancestor.canonicalize().ok()?)));
        nearest.is_none_or(|(ancestor, real)| {
            let mut rest = target.components().skip(ancestor.components().count());
            !real.starts_with(&self.root) || rest.any(|part| part == Component::ParentDir)
        })
    }

    /// The outer error is a refusal, which is the guest's affair. The inner one is the host's failure.
    fn apply(&self, path: &DrivePath, change: Change) -> Result<io::Result<()>, Status> {
        let place = self.locate(path)?;
        let Place { folder, name } = &place;
        Ok(match (change, place.entry()) {
            (Change::Replace(_) | Change::Append(_), Ok(Entry::Folder)) => return Err(Status::NotPermitted),
            (Change::Append(bytes), Ok(Entry::File(len))) if len + bytes.len() as u64 > MAX_FILE_BYTES => {
                return Err(Status::Failed);
            }
            (Change::Append(bytes), Ok(_) | Err(Status::NoSuchFile)) if !place.is_link() => {
                append::append(folder, name, bytes)
            }
            (Change::Replace(bytes) | Change::Append(bytes), Ok(_) | Err(Status::NoSuchFile)) => {
                place.replace(bytes)
            }
            // This leaves alone a file that another emulator has just made.
            (Change::MakeFile, _) => {
                folder.open_with(name, OpenOptions::new().write(true).create(true)).map(drop)
            }
            (Change::MakeFolder, _) => folder.create_dir(name),
            (Change::Remove, Ok(_)) => return self.remove(path),
            (Change::Touch, Ok(_)) if place.is_link() => Ok(()),
            (Change::Touch, Ok(_)) => place.touch(),
            (_, Err(status)) => return Err(status),
        })
    }

    /// A link is removed itself, not what it leads to.
    fn remove(&self, path: &DrivePath) -> Result<io::Result<()>, Status> {
        let place = self.locate_itself(path)?;
        let Place { folder, name } = &place;
        if place.entry()? == Entry::Folder {
            _ = folder.open_dir(name).map(|inner| litter::sweep(&inner));
            return folder.remove_dir(name).map(Ok).map_err(|_| Status::Failed);
        }
        _ = append::repair(folder, name);
        // Windows takes a link to a folder for a folder.
        Ok(folder.remove_file(name).or_else(|error| folder.remove_dir(name).map_err(|_| error)))
    }
}

impl Store for Folder {
    fn entry(&self, path: &DrivePath) -> Result<Entry, Status> {
        self.locate(path)?.entry()
    }

    fn list(&self, path: &DrivePath) -> Result<Vec<(String, Entry)>, Status> {
        let place = self.locate(path)?;
        let folder = place.folder.open_dir(&place.name).map_err(|_| Status::InputOutput)?;
        if !self.read_only {
            litter::sweep(&folder);
        }
        let found = folder.entries().map_err(|_| Status::InputOutput)?;
        let mut child = Place { folder, name: OsString::new() };
        let mut entries = vec![];
        for found in found.map_while(Result::ok) {
            child.name = found.file_name();
            let name = names::for_guest(&child.name);
            if litter::is_own(&child.name) || names::for_host(&name) != child.name {
                continue;
            }
            let is_link = found.file_type().is_ok_and(|kind| kind.is_symlink());
            let entry = if is_link { self.entry(&path.child(&name)) } else { child.entry() };
            entries.extend(entry.map(|entry| (name, entry)));
        }
        entries.sort_by(|a, b| a.0.cmp(&b.0));
        Ok(entries)
    }

    fn open(&self, path: &DrivePath) -> Result<Box<dyn FileReader>, Status> {
        let place = self.locate(path)?;
        if place.is_link() {
            return Ok(Box::new(Cursor::new([])));
        }
        let file = place.folder.open(&place.name).map_err(|_| Status::InputOutput)?.into_std();
        Ok(match place.length_before_torn_append() {
            Some(len) => Box::new(Shortened { file, len }),
            None => Box::new(file),
        })
    }

    fn is_read_only(&self) -> bool {
        self.read_only
    }

    /// The host's files take the host's time, which its other programs rely on.
    fn change(&mut self, path: &DrivePath, change: Change, _time: u64) -> Result<(), Status> {
        if self.read_only {
            return Err(Status::ReadOnly);
        }
        self.apply(path, change)?.map_err(|error| {
            // Guests seldom look at the status of a write, so the user must hear of it.
            log::warn!("{}: the guest could not change it: {error}", self.root.join(path.as_str()).display());
            Status::InputOutput
        })
    }
}

/// A file without the part of an append that was cut short.
struct Shortened {
    file: File,
    len: u64,
}

impl Read for Shortened {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let left = self.len.saturating_sub(self.file.stream_position()?);
        (&self.file).take(left).read(out)
    }
}

impl Seek for Shortened {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(match to {
            SeekFrom::End(offset) => SeekFrom::Start(self.len.saturating_add_signed(offset)),
            to => to,
        })
    }
}
