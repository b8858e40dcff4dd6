//! Booting a checkout of the original, or the ZIP of one, by the disk inside it.

use std::io::{Cursor, Write};

use zip::write::{SimpleFileOptions, ZipWriter};

use crate::support::Run;

const FILES: [(&str, &str); 3] = [
    ("README.md", "not a disk"),
    ("assets/another/!BOOTSEC", "serial.println('the wrong disk')"),
    ("assets/disk0/!BOOTSEC", "serial.println('our disk')"),
];

fn zipped(files: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(vec![]));
    for (name, contents) in files {
        archive.start_file(format!("tsvm-master/{name}"), SimpleFileOptions::default()).unwrap();
        archive.write_all(contents.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn a_checkout_boots_from_its_root_or_from_the_folder_around_it() {
    for path in ["unpacked", "unpacked/tsvm-master", "unpacked/tsvm-master/assets"] {
        let add = |run: Run, (name, contents)| run.file(&format!("unpacked/tsvm-master/{name}"), contents);
        FILES.into_iter().fold(Run::new(), add).arg(path).succeeds().prints("our disk");
    }
}

// Windows has no variable that moves the user's folder of data.
#[cfg(unix)]
#[test]
fn a_zip_is_unpacked_once_so_that_what_is_saved_stays() {
    use std::path::Path;

    let home = tempfile::TempDir::new().unwrap();
    let open = || {
        let run = Run::new().file("tsvm-master.zip", zipped(&FILES)).arg("tsvm-master.zip");
        run.env("HOME", home.path()).env("XDG_DATA_HOME", home.path()).succeeds()
    };
    let told = open().prints("our disk").stderr;
    let folder = told.split_once("the folder ").and_then(|(_, rest)| rest.split_once(", where")).unwrap().0;
    assert!(Path::new(folder).starts_with(home.path()), "{told}");
    std::fs::write(Path::new(folder).join("!BOOTSEC"), "serial.println('as saved')").unwrap();
    open().prints("as saved");
}

#[test]
fn a_zip_without_a_disk_is_refused_by_name() {
    Run::new()
        .file("notes.zip", zipped(&FILES[..1]))
        .arg("notes.zip")
        .fails_with(&["notes.zip", "not a disk"]);
}
