//! Between the guest's names for its files and the host's paths.

use std::path::{Path, PathBuf};

use crate::emulator::Emulator;
use crate::host::names;

fn real(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}

/// `None` for a file that is in no folder of the host's.
pub fn host_path(emulator: &Emulator, name: &str) -> Option<PathBuf> {
    let on_drive = |(letter, folder): (char, PathBuf)| {
        let path = name.strip_prefix(letter)?.strip_prefix(":/")?;
        Some(path.split('/').fold(folder, |folder, name| folder.join(names::for_host(name))))
    };
    let program =
        emulator.program_files().into_iter().find(|path| path.file_name().is_some_and(|own| own == name));
    let path = program.or_else(|| emulator.folders().into_iter().find_map(on_drive))?;
    std::path::absolute(path).ok().filter(|path| path.is_file())
}

/// A file that is on no folder drive may be in an image or a recording, and goes by its name alone.
pub fn guest_name(emulator: &Emulator, path: &Path) -> String {
    let path = real(path);
    if let Some(program) = emulator.program_files().iter().find(|program| real(program) == path) {
        return program.file_name().unwrap_or_default().to_string_lossy().into();
    }
    let file_name = path.file_name().unwrap_or_default();
    let on_drive = |(letter, folder): (char, PathBuf)| {
        let parts: Vec<_> = path.strip_prefix(real(&folder)).ok()?.iter().map(names::for_guest).collect();
        Some(format!("{letter}:/{}", parts.join("/")))
    };
    emulator.folders().into_iter().find_map(on_drive).unwrap_or_else(|| names::for_guest(file_name))
}

#[test]
fn a_name_beyond_latin_1_is_spelt_as_its_drive_spells_it() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("игры").join("it’s.js");
    std::fs::create_dir(file.with_file_name("")).and_then(|()| std::fs::write(&file, "")).unwrap();
    let setup = crate::emulator::Setup { disks: vec![folder.path().into()], ..Default::default() };
    let emulator = Emulator::paused(setup.config(None, None).unwrap().0).unwrap();
    let name = guest_name(&emulator, &file);
    assert_eq!(name, "C:/%u0438%u0433%u0440%u044B/it%u2019s.js");
    assert_eq!(host_path(&emulator, &name), Some(file));
}
