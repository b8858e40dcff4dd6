//! `tsvm.com`, which a terminal finds before `tsvm.exe`.
//!
//! A shell does not wait for a window's program, so it would lose the exit code and fight it for the keyboard.
//! This is a console's program that runs the other, and waits.

use std::process::{Command, exit};

#[link(name = "kernel32")]
unsafe extern "system" {
    fn SetConsoleCtrlHandler(handler: extern "system" fn(event: u32) -> i32, add: i32) -> i32;
}

/// `tsvm.exe` gets Ctrl+C too, and decides what it means.
extern "system" fn go_on_waiting(_event: u32) -> i32 {
    1
}

fn main() {
    // SAFETY: the signature is that of Windows's header, and the handler lasts as long as the process.
    unsafe { SetConsoleCtrlHandler(go_on_waiting, 1) };
    let program = std::env::current_exe().unwrap_or_else(|_| "tsvm".into()).with_extension("exe");
    match Command::new(&program).args(std::env::args_os().skip(1)).status() {
        Ok(status) => exit(status.code().unwrap_or(1)),
        Err(error) => {
            eprintln!("tsvm: {}: {error}", program.display());
            exit(1);
        }
    }
}
