//! Output that appears whole or not at all.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::host::busy::outwait;

/// A hidden folder beside the results. It goes away with what it holds, unless that is committed.
pub struct Staging {
    folder: TempDir,
    destination: PathBuf,
}

impl Staging {
    /// For files that will go in the folder `destination`, which need not exist yet.
    pub fn new(destination: &Path) -> io::Result<Self> {
        let destination = Path::new(".").join(destination);
        // On the same file system, so that committing is only renaming.
        let nearest = destination.ancestors().find(|folder| folder.exists()).unwrap_or(&destination);
        let folder = tempfile::Builder::new()
            .prefix(".tsvm-")
            .tempdir_in(nearest)
            .map_err(|error| io::Error::from(error.kind()))?;
        Ok(Self { folder, destination })
    }

    /// Where to write the file that will be called `name`.
    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Moves every file into place. One that replaces another takes its permissions.
    pub fn commit(self) -> io::Result<()> {
        fs::create_dir_all(&self.destination)?;
        let mut names = Vec::new();
        for entry in self.folder.path().read_dir()? {
            names.push(entry?.file_name());
        }
        // All are checked before any is moved.
        for name in &names {
            let target = self.destination.join(name);
            check_replaceable(&target)?;
            if let Ok(old) = target.metadata() {
                fs::set_permissions(self.path(name), old.permissions())?;
            }
        }
        names.iter().try_for_each(|name| outwait(|| fs::rename(self.path(name), self.destination.join(name))))
    }
}

/// Fails if something is at `path` that a result should not take the place of.
pub fn check_replaceable(path: &Path) -> io::Result<()> {
    match path.metadata() {
        Ok(old) if !old.is_file() => {
            Err(io::Error::other(format!("{} is not a regular file", path.display())))
        }
        Ok(old) if old.permissions().readonly() => {
            Err(io::Error::other(format!("{} is read-only", path.display())))
        }
        _ => Ok(()),
    }
}
