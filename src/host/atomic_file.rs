//! Replacing a host file so that a crash leaves the old contents or the new, never a part.

use std::fs::{self, File};
use std::io;
use std::path::Path;

/// Starts the name of a file that is being written. A crash may leave one behind.
pub const TEMPORARY_PREFIX: &str = ".tsvm-write-";

/// Has `write` fill a new file, and then puts that in the place of `path`, keeping its permissions.
pub fn replace(path: &Path, write: impl FnOnce(&mut File) -> io::Result<()>) -> io::Result<()> {
    let path = &path.canonicalize().unwrap_or_else(|_| path.into());
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return Err(io::Error::other("it is not a regular file"));
    }
    let permissions = existing.map(|existing| existing.permissions());
    if permissions.as_ref().is_some_and(fs::Permissions::readonly) {
        return Err(io::ErrorKind::PermissionDenied.into());
    }
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut new =
        tempfile::Builder::new().prefix(TEMPORARY_PREFIX).make_in(folder, |path| File::create_new(path))?;
    write(new.as_file_mut())?;
    if let Some(permissions) = permissions {
        new.as_file().set_permissions(permissions)?;
    }
    new.as_file().sync_data()?;
    new.persist(path).map(drop).map_err(|failure| failure.error)
}
