//! Any folder as a drive, whatever its names and links.

use super::{LAYOUTS, disk, tree};
use crate::machine::programs::{passes, program};
use crate::support::Run;

#[test]
fn names_beyond_latin1_can_be_listed_read_renamed_and_deleted() {
    for layout in [None, Some(LAYOUTS[0]), Some(LAYOUTS[1])] {
        let run =
            program("names").file("in/it’s.txt", "curly").file("in/한/글", "korean").file("in/z.txt", "");
        let here = run.path("");
        layout.inspect(|layout| _ = disk(&here, &["create", "in", "d.tevd", "--layout", layout]).unwrap());
        let _kept = passes(run.args(&["--disk", layout.map_or("in", |_| "d.tevd")]), "quickjs");
        layout.inspect(|_| _ = disk(&here, &["extract", "d.tevd", "out"]).unwrap());
        let files = tree(&here.join(layout.map_or("in", |_| "out")));
        assert_eq!(files.keys().collect::<Vec<_>>(), ["z.txt", "한/it’s.txt"]);
    }
}

/// Runs `body` with the folder `in` as COM3.
#[cfg(target_os = "linux")]
fn on_folder(body: &str) -> Run {
    let helpers = include_str!("../../../programs/check.js");
    Run::program(&format!("{helpers}{body}")).args(&["--disk", "in"])
}

/// Other systems may take the two forms for one name, and refuse a name that is not Unicode.
#[cfg(target_os = "linux")]
#[test]
fn unicode_forms_stray_bytes_and_broken_links_each_have_a_name() {
    use std::os::unix::ffi::OsStrExt;

    let run = on_folder(
        r#"const names = ["a%u005Cb", "broken", "cafe%u0301", "caf\xE9", "loop", "nai%u0308ve", "x%uDCE9"];
        check(listing(""), names);
        check(names.map(contents), ["slash", "", "apart", "whole", "", "alone", "stray"]);
        check([contents("na\xEFve"), write("A", "broken", "now a file")], ["alone", 0]);
        check([contents("broken"), names.map(remove), listing("")], ["now a file", names.map(() => 0), []]);"#,
    );
    let files = [("a\\b", "slash"), ("cafe\u{301}", "apart"), ("café", "whole"), ("nai\u{308}ve", "alone")];
    let run = files.iter().fold(run, |run, (name, text)| run.file(&format!("in/{name}"), text));
    std::fs::write(run.path("in").join(std::ffi::OsStr::from_bytes(b"x\xE9")), "stray").unwrap();
    for (link, target) in [("in/broken", "gone"), ("in/loop", "loop")] {
        std::os::unix::fs::symlink(target, run.path(link)).unwrap();
    }
    assert_eq!(run.succeeds().path("in").read_dir().unwrap().count(), 0);
}

#[test]
fn an_image_takes_its_dates_from_the_virtual_clock() {
    const VIRTUAL_EPOCH_SECONDS: u64 = 1_767_225_600;
    let guest = r#"sys.sleep(5000); for (const c of ['OPENW"new"', "MKFILE"]) com.sendMessage(2, c);"#;
    let run = Run::program(guest).file("in/old", "");
    disk(&run.path(""), &["create", "in", "d.tevd"]).unwrap();
    let finished = run.args(&["--disk", "d.tevd"]).succeeds();
    disk(&finished.path(""), &["extract", "d.tevd", "out"]).unwrap();
    let modified = finished.path("out/new").metadata().unwrap().modified().unwrap();
    assert_eq!(modified.duration_since(std::time::UNIX_EPOCH).unwrap().as_secs(), VIRTUAL_EPOCH_SECONDS + 5);
}
