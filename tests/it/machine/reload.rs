//! Running a program again as it was last saved.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Stdio};

use tempfile::TempDir;

use crate::support::{Run, TIMEOUT_SECONDS, tsvm};

/// Runs a program that prints `old`, and then saves one that prints `new` before it calls `after_save`.
fn runs_the_saved_program(option: &str, after_save: impl FnOnce(&mut Child)) {
    let folder = TempDir::new().unwrap();
    let [program, draft] = ["game.js", "game.js~"].map(|name| folder.path().join(name));
    std::fs::write(&program, "serial.println('old'); misspelt()").unwrap();
    let mut command = tsvm();
    command.arg(&program).args(["--headless", "--clock", "real", "--timeout", TIMEOUT_SECONDS, option]);
    let mut emulator =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let mut lines = BufReader::new(emulator.stdout.take().unwrap()).lines().map(Result::unwrap);
    let ran_old = lines.any(|line| line == "old");
    // As most editors save.
    std::fs::write(&draft, "serial.println('new')").unwrap();
    std::fs::rename(draft, program).unwrap();
    after_save(&mut emulator);
    let ran_new = lines.any(|line| line == "new");
    emulator.kill().unwrap();
    emulator.wait().unwrap();
    assert_eq!([ran_old, ran_new], [true; 2]);
}

#[test]
fn reset_reads_the_program_again() {
    runs_the_saved_program("--monitor", |emulator| {
        writeln!(emulator.stdin.as_ref().unwrap(), "reset\nwait-halt").unwrap();
    });
}

#[test]
fn reload_resets_at_a_save_even_after_an_error() {
    runs_the_saved_program("--reload", |_| {});
}

#[test]
fn reload_needs_a_program() {
    Run::new().arg("--reload").fails_with(&["--reload needs a .js program"]);
}
