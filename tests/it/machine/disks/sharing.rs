//! Several machines on one drive or tape.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Stdio};
use std::time::Duration;

use tsvm::{Config, Emulator};

use super::{disk, tree};
use crate::support::{Run, tsvm};

/// A guest that appends `text` to `log` so many times.
fn appender(port: usize, text: &str, times: usize) -> String {
    format!(
        r#"for (let n = 0; n < {times}; n++) for (const c of ['OPENA"log"', "WRITE1", "{text}", "CLOSE"]) {{
            com.sendMessage({port}, c);
            if (com.getStatusCode({port})) throw new Error(c);
        }}"#
    )
}

fn start(folder: &Path, program: &str, arguments: &[&str]) -> Child {
    let mut command = tsvm();
    command.current_dir(folder).args(["run", program, "--headless", "--timeout", "60"]).args(arguments);
    command.stdout(Stdio::piped()).spawn().unwrap()
}

#[test]
fn two_emulators_append_to_one_file_in_a_folder() {
    let run = Run::new()
        .file("a.js", appender(2, "a", 300))
        .file("b.js", appender(2, "b", 300))
        .file("in/other", "");
    for mut child in ["a.js", "b.js"].map(|program| start(&run.path(""), program, &["--disk", "in"])) {
        assert!(child.wait().unwrap().success());
    }
    assert_eq!(std::fs::read(run.path("in/log")).unwrap().len(), 600);
}

#[test]
fn a_second_emulator_on_an_image_or_tape_is_told_so_and_scratch_changes_nothing() {
    let holder = appender(2, "a", 1) + "serial.println('ready'); for (;;) sys.sleep(1000);";
    let first = Run::new().file("hold.js", holder).file("in/log", "").file("tape", "tape");
    let here = first.path("");
    disk(&here, &["create", "in", "d.tevd"]).unwrap();
    let mut child = start(&here, "hold.js", &["--clock", "real", "--disk", "d.tevd", "--tape", "tape"]);
    BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    for (option, file) in [("--disk", "d.tevd"), ("--tape", "tape")] {
        Run::program("").arg(option).arg(here.join(file)).fails_with(&[file, "in use by another emulator"]);
    }
    assert!(disk(&here, &["create", "in", "d.tevd", "--force"]).unwrap_err().contains("in use"));

    let reader =
        r#"com.sendMessage(2, 'OPENR"log"'); com.sendMessage(2, "READ"); serial.print(com.pullMessage(2));"#;
    let read_in_scratch = || {
        let before = tree(&here);
        let run = Run::program(&(appender(2, "b", 1) + reader)).args(&["--scratch", "--disk"]);
        run.arg(here.join("d.tevd")).arg("--tape").arg(here.join("tape")).succeeds().prints("ab");
        assert_eq!(tree(&here), before);
    };
    read_in_scratch();
    child.kill().and_then(|()| child.wait()).unwrap();
    read_in_scratch();
}

#[test]
fn two_machines_of_one_process_share_an_image() {
    let run = Run::new().file("in/log", "");
    disk(&run.path(""), &["create", "in", "d.tevd"]).unwrap();
    let machines = ["a", "b"].map(|text| {
        Emulator::start(Config::default().program("guest", &appender(0, text, 2)).disk(run.path("d.tevd")))
            .unwrap()
    });
    for machine in machines {
        assert!(machine.run_for(Duration::from_secs(10)).unwrap());
    }
    disk(&run.path(""), &["extract", "d.tevd", "out"]).unwrap();
    assert_eq!(tree(&run.path("out"))["log"], b"aabb");
}
