//! TVDOS 1.0 and 1.4, and the original's disk images.

use std::io::Read;

use super::super::disks::{disk, tree};
use super::setups::copy_tree;
use crate::support::{Run, guest, tvdos};

super::guests_on_each_engine!(both_versions_work_under_both_bioses, the_editor_saves_to_the_host);

const VERSIONS: [(&str, &str, &str); 2] =
    [("2026.05", "1.0", "tsvmbios.bin"), ("2026.08", "1.4", "tsvmbios.js")];

fn both_versions_work_under_both_bioses(engine: &str) {
    for (revision, version, bios) in VERSIONS {
        for rom in [None, Some(guest(&format!("tsvm-{revision}/assets/bios/{bios}")))] {
            let run = Run::new().arg(tvdos(revision)).args(&["--scratch", "--engine", engine]);
            let run =
                rom.into_iter().fold(run, |run, rom| run.arg("--rom").arg(rom)).leave_file_manager(revision);
            let run = (run
                .enter("cls", "A:")
                .enter("ver", &format!("TSVM Disk Operating System, version {version}")))
            .enter("tmptest", "Hello, world!")
            .enter("echo abc | hexdump", "61 62 63 20 0A")
            .enter("nosuch", "Bad command or filename: \"nosuch\"")
            .enter("drives", "B: COM2,1 (Wget Company HTTP Modem-HTTP)")
            .enter("tbas/basic", "Ok")
            .enter("10 PRINT(6*7)", "10 PRINT")
            .enter("RUN", "42");
            let second_console = ["key alt+2", "wait-text Quit", "key alt+1", "wait-text \"10 PRINT\""];
            run.commands(if version == "1.4" { &second_console } else { &[] }).succeeds();
        }
    }
}

fn the_editor_saves_to_the_host(engine: &str) {
    for (revision, ..) in VERSIONS {
        let run = Run::new();
        copy_tree(&tvdos(revision), &run.path("disk"));
        // The editor reads raw keys as Colemak, which has these letters in their places and S on the D key.
        let keys = ["type \"edit new.txt\\n\"", "wait 2", "type \"Wax cab\"", "key ctrl+d", "wait 2"];
        let finished =
            run.args(&["disk", "--engine", engine]).leave_file_manager(revision).commands(&keys).succeeds();
        let saved = std::fs::read_to_string(finished.path("disk/new.txt")).unwrap();
        // On 1.4 the editor can be up before the Enter that started it is, and then takes that too.
        let typed = saved.strip_prefix('\n').filter(|_| revision == "2026.08").unwrap_or(&saved);
        assert_eq!(typed.trim_end(), "Wax cab");
    }
}

#[test]
#[ignore = "needs TSVM_GUESTS"]
fn two_runs_give_the_same_screen() {
    for (revision, ..) in VERSIONS {
        let run = || {
            Run::tvdos_prompt(revision).enter("date", "00:00:").commands(&[
                "type \"neofetch\\n\"",
                "wait 2.1",
                "screenshot s.png",
            ])
        };
        assert!(run().succeeds().picture("s.png") == run().succeeds().picture("s.png"));
    }
}

#[test]
#[ignore = "needs TSVM_GUESTS"]
fn it_boots_from_an_image_of_its_folder_and_writes_there() {
    for ((revision, version, _), layout) in VERSIONS.into_iter().zip(["version3", "clustered"]) {
        let run = Run::new();
        disk(&run.path(""), &["create", tvdos(revision).to_str().unwrap(), "d.tevd", "--layout", layout])
            .unwrap();
        let run = run
            .arg("d.tevd")
            .leave_file_manager(revision)
            .enter("cls", "A:")
            .enter("ver", &format!("version {version}"));
        let finished = run.enter("echo kept | writeto note.txt", "A:").commands(&["wait 2"]).succeeds();
        assert!(disk(&finished.path(""), &["list", "d.tevd"]).unwrap().contains("note.txt"));
    }
}

#[test]
#[ignore = "needs TSVM_GUESTS"]
fn the_original_s_images_extract() {
    let folder = tempfile::tempdir().unwrap();
    let extracted = |image: &str| {
        let target = tempfile::tempdir_in(&folder).unwrap();
        disk(target.path(), &["extract", guest(image).to_str().unwrap(), "."]).unwrap();
        tree(target.path())
    };
    for (image, count, system_bytes) in [("DOSBOOT.tevd", 22, 36539), ("DOSBOOT.tevd.original", 44, 45019)] {
        let files = extracted(&format!("tsvm-2026.05/assets/{image}"));
        assert_eq!(
            (files.len(), files["tvdos/TVDOS.SYS"].len(), &files["tvdos/bin/true.js"][..]),
            (count, system_bytes, &b"return 0;"[..])
        );
        Run::new()
            .arg(guest(&format!("tsvm-2026.05/assets/{image}")))
            .arg("--scratch")
            .commands(&["wait-text \"Disk Operating System\""])
            .succeeds();
    }
    let zipped =
        std::fs::File::open(guest("TerranVirtualDisk/test-assets/tevd-test-suite-00_before.zip")).unwrap();
    let mut zipped = zip::ZipArchive::new(zipped).unwrap();
    for image in ["00", "00_results"] {
        let files = extracted(&format!("TerranVirtualDisk/test-assets/tevd-test-suite-{image}.tevd"));
        assert_eq!(files.len(), 4);
        for (path, bytes) in files {
            let mut expected = vec![];
            zipped.by_name(&path).unwrap().read_to_end(&mut expected).unwrap();
            assert_eq!(bytes, expected, "{path}");
        }
    }
}
