//! Between the guest's names for its files and the host's paths.

use std::path::{Path, PathBuf};

use crate::emulator::Emulator;

fn real(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}

/// `None` for a file that is in no folder of the host's.
pub fn host_path(emulator: &Emulator, name: &str) -> Option<PathBuf> {
    let on_drive = |(letter, folder): (char, PathBuf)| {
        let path = name.strip_prefix(letter)?.strip_prefix(":/")?;
        Some(path.split('/').fold(folder, |folder, name| folder.join(name)))
    };
    let program =
        emulator.program_files().into_iter().find(|path| path.file_name().is_some_and(|own| own == name));
    let path = program.or_else(|| emulator.folders().into_iter().find_map(on_drive))?;
    std::path::absolute(path).ok().filter(|path| path.is_file())
}

/// A file that is on no folder drive may be in an image or a recording, and goes by its name alone.
pub fn guest_name(emulator: &Emulator, path: &Path) -> String {
    let path = real(path);
    let is_program = emulator.program_files().iter().any(|program| real(program) == path);
    let on_drive = |(letter, folder): (char, PathBuf)| {
        let names: Vec<_> =
            path.strip_prefix(real(&folder)).ok()?.iter().map(|name| name.to_string_lossy()).collect();
        Some(format!("{letter}:/{}", names.join("/")))
    };
    let name = emulator.folders().into_iter().filter(|_| !is_program).find_map(on_drive);
    name.unwrap_or_else(|| path.file_name().unwrap_or_default().to_string_lossy().into())
}
