//! A host folder as a drive, which the guest cannot leave.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};
use std::time::SystemTime;

use super::{Change, DrivePath, Entry, FileReader, MAX_FILE_BYTES, Status, Store};
use crate::host::atomic_file;

pub struct Folder {
    /// With every link resolved.
    root: PathBuf,
    read_only: bool,
}

impl Folder {
    pub fn new(root: &Path, read_only: bool) -> io::Result<Self> {
        fs::read_dir(root)?;
        Ok(Self { root: root.canonicalize()?, read_only })
    }

    /// Where `path` is on the host, or would be if it were made. Links may lead anywhere inside the root.
    fn locate(&self, path: &DrivePath) -> Result<PathBuf, Status> {
        let relative = Path::new(path.as_str());
        // On Windows a name such as `C:` would replace the root.
        if !relative.components().all(|part| matches!(part, Component::Normal(_))) {
            return Err(Status::Security);
        }
        let place = self.root.join(relative);
        match place.canonicalize() {
            Ok(real) if real.starts_with(&self.root) => Ok(real),
            Err(_) if path.is_root() => Err(Status::InputOutput),
            Err(_) if !place.is_symlink() => {
                let parent =
                    place.parent().and_then(|parent| parent.canonicalize().ok()).ok_or(Status::NoSuchFile)?;
                parent.starts_with(&self.root).then(|| parent.join(path.name())).ok_or(Status::Security)
            }
            _ => Err(Status::Security),
        }
    }

    /// The outer error is a refusal, which is the guest's affair. The inner one is the host's failure.
    fn apply(&self, path: &DrivePath, change: Change) -> Result<io::Result<()>, Status> {
        let place = self.locate(path)?;
        Ok(match (change, self.entry(path)) {
            (Change::Replace(_) | Change::Append(_), Ok(Entry::Folder)) => return Err(Status::NotPermitted),
            (Change::Append(bytes), Ok(Entry::File(len))) if len + bytes.len() as u64 > MAX_FILE_BYTES => {
                return Err(Status::Failed);
            }
            (Change::Append(bytes), Ok(_)) => atomic_file::replace(&place, |file| {
                io::copy(&mut File::open(&place)?, file)?;
                file.write_all(bytes)
            }),
            (Change::Replace(bytes) | Change::Append(bytes), Ok(_) | Err(Status::NoSuchFile)) => {
                atomic_file::replace(&place, |file| file.write_all(bytes))
            }
            (Change::MakeFolder, _) => fs::create_dir(&place),
            (Change::Remove, Ok(entry)) => {
                // A link is removed itself, not what it leads to.
                let link = self.locate(&path.parent())?.join(path.name());
                if entry == Entry::Folder && !link.is_symlink() {
                    return fs::remove_dir(link).map(Ok).map_err(|_| Status::Failed);
                }
                fs::remove_file(link)
            }
            (Change::Touch, Ok(_)) => {
                File::open(&place).and_then(|file| file.set_modified(SystemTime::now()))
            }
            (_, Err(status)) => return Err(status),
        })
    }
}

impl Store for Folder {
    fn entry(&self, path: &DrivePath) -> Result<Entry, Status> {
        match fs::metadata(self.locate(path)?) {
            Ok(found) if found.is_dir() => Ok(Entry::Folder),
            Ok(found) if found.is_file() => Ok(Entry::File(found.len())),
            // Reading a pipe or a device could block for ever.
            Ok(_) => Err(Status::NotPermitted),
            Err(_) => Err(Status::NoSuchFile),
        }
    }

    fn list(&self, path: &DrivePath) -> Result<Vec<(String, Entry)>, Status> {
        let names = fs::read_dir(self.locate(path)?).map_err(|_| Status::InputOutput)?;
        let mut entries: Vec<_> = names
            .filter_map(|found| {
                let name = found.ok()?.file_name().into_string().ok()?;
                let entry = self.entry(&DrivePath::parse(&format!("{}/{name}", path.as_str())).ok()?).ok()?;
                (!name.starts_with(atomic_file::TEMPORARY_PREFIX)).then_some((name, entry))
            })
            .collect();
        entries.sort_by(|a, b| a.0.cmp(&b.0));
        Ok(entries)
    }

    fn open(&self, path: &DrivePath) -> Result<Box<dyn FileReader>, Status> {
        Ok(Box::new(File::open(self.locate(path)?).map_err(|_| Status::InputOutput)?))
    }

    fn is_read_only(&self) -> bool {
        self.read_only
    }

    fn change(&mut self, path: &DrivePath, change: Change) -> Result<(), Status> {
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
