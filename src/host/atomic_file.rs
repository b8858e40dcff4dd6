//! Replacing a host file so that a crash leaves the old contents or the new, never a part.

use std::ffi::OsStr;
use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::path::Path;

use cap_std::fs::{Dir, OpenOptions};

use super::busy::outwait;
use super::{folder_and_name, litter, lock};

/// Has `write` fill a new file, and then puts that in the place of `path`, keeping its permissions.
pub fn replace(path: &Path, write: impl FnOnce(&mut File) -> io::Result<()>) -> io::Result<()> {
    let path = path.canonicalize().unwrap_or_else(|_| path.into());
    let (folder, name) = folder_and_name(&path)?;
    replace_in(&folder, name, write)
}

/// The same for a name in a folder. A link of that name is replaced itself.
pub fn replace_in(
    folder: &Dir,
    name: &OsStr,
    write: impl FnOnce(&mut File) -> io::Result<()>,
) -> io::Result<()> {
    let existing = folder.symlink_metadata(name).ok().filter(|existing| !existing.is_symlink());
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return Err(io::Error::other("it is not a regular file"));
    }
    let permissions = existing.map(|existing| existing.permissions());
    if permissions.as_ref().is_some_and(|permissions| permissions.readonly()) {
        return Err(io::ErrorKind::PermissionDenied.into());
    }
    let (temporary, mut file) = create_temporary(folder)?;
    let replaced = write(&mut file).and_then(|()| {
        if let Some(permissions) = permissions {
            file.set_permissions(permissions.into_std(&file)?)?;
        }
        file.sync_data()?;
        outwait(|| folder.rename(&temporary, folder, name))
    });
    if replaced.is_err() {
        _ = folder.remove_file(&temporary);
    }
    replaced
}

/// The file is locked, which tells it from one that a dead process left.
fn create_temporary(folder: &Dir) -> io::Result<(String, File)> {
    loop {
        let name = format!("{}{:016x}", litter::PREFIX, RandomState::new().hash_one(std::process::id()));
        let file = folder.open_with(&name, OpenOptions::new().write(true).create_new(true))?.into_std();
        lock::wait_for(&file)?;
        // Another emulator may have swept it away just before it was locked.
        if folder.try_exists(&name)? {
            return Ok((name, file));
        }
    }
}
