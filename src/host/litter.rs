//! The files that the emulator keeps beside a user's while it writes, and clearing up those that a kill left.

use std::collections::{HashSet, VecDeque};
use std::ffi::{OsStr, OsString};
use std::path::PathBuf;

use cap_std::fs::Dir;

use super::{append, lock};

/// Starts the name of a file that lasts for one write.
pub const PREFIX: &str = ".tsvm-write-";
/// These follow the name of an open image.
pub const JOURNAL_SUFFIX: &str = ".tsvm-journal";
pub const LOCK_SUFFIX: &str = ".tsvm-lock";

/// Keeps the start quick when a drive is a whole home folder. What lies beyond is swept when it is listed.
const MAX_SWEPT_ENTRIES: usize = 50_000;

/// Whether a name is of the emulator's own, which no guest sees and no image takes. Hosts may ignore case.
pub fn is_own(name: &OsStr) -> bool {
    let name = name.to_string_lossy().to_ascii_lowercase();
    name.starts_with(PREFIX) || name.ends_with(JOURNAL_SUFFIX) || name.ends_with(LOCK_SUFFIX)
}

/// What a folder holds, without following links.
#[derive(Default)]
pub struct Swept {
    files: Vec<OsString>,
    folders: Vec<OsString>,
}

/// Undoes and removes what dead processes left of their writes in one folder.
pub fn sweep(folder: &Dir) -> Swept {
    let mut swept = Swept::default();
    let mut leftovers = HashSet::new();
    for entry in folder.entries().into_iter().flatten().map_while(Result::ok) {
        let name = entry.file_name();
        match entry.file_type() {
            Ok(kind) if kind.is_dir() => swept.folders.push(name),
            Ok(kind) if !kind.is_file() => {}
            _ if name.as_encoded_bytes().starts_with(PREFIX.as_bytes()) => _ = leftovers.insert(name),
            _ => swept.files.push(name),
        }
    }
    for name in &swept.files {
        if !leftovers.is_empty() && leftovers.remove(OsStr::new(&append::note_name(name))) {
            _ = append::repair(folder, name);
        }
    }
    for name in leftovers {
        if let Ok(file) = folder.open(&name).map(|file| file.into_std())
            && lock::take(&file).is_ok()
        {
            _ = folder.remove_file(&name);
        }
    }
    swept
}

/// Sweeps a folder and those in it, the nearest first.
pub fn sweep_tree(root: &Dir) {
    let mut waiting = VecDeque::from([PathBuf::from(".")]);
    let mut entries = 0;
    while let Some(path) = waiting.pop_front().filter(|_| entries < MAX_SWEPT_ENTRIES) {
        let swept = root.open_dir(&path).map(|folder| sweep(&folder)).unwrap_or_default();
        entries += swept.files.len() + swept.folders.len();
        waiting.extend(swept.folders.iter().map(|name| path.join(name)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_write_in_progress_is_not_litter() {
        let place = tempfile::tempdir().unwrap();
        let folder = crate::host::open_folder(place.path()).unwrap();
        folder.write(".tsvm-write-dead", "").unwrap();
        crate::host::atomic_file::replace_in(&folder, OsStr::new("new"), |_| {
            sweep(&folder);
            Ok(())
        })
        .unwrap();
        let names: Vec<_> = folder.entries().unwrap().map(|entry| entry.unwrap().file_name()).collect();
        assert_eq!(names, ["new"]);
    }
}
