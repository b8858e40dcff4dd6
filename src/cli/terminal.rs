//! `--monitor`: commands from standard input, with history and completion when that is a terminal.

use std::io::{BufRead, IsTerminal, stdin, stdout};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, ensure};
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{CompletionType, Editor, ExternalPrinter};

use crate::monitor::{Failure, Monitor};

const HIT_POLL: Duration = Duration::from_millis(100);

pub fn run(monitor: &Arc<Monitor>) -> Result<()> {
    if stdin().is_terminal() {
        return converse(monitor);
    }
    let mut failures = 0;
    for line in stdin().lock().split(b'\n') {
        match execute(monitor, String::from_utf8_lossy(&line?).trim_start_matches('\u{FEFF}')) {
            Ok(succeeded) => failures += usize::from(!succeeded),
            Err(Failure::Quit) if failures > 0 => break,
            Err(failure) => return Err(failure.into()),
        }
    }
    ensure!(failures == 0, "{failures} of the monitor's commands failed");
    Ok(())
}

/// A command that fails is reported, and the next one is read.
fn execute(monitor: &Monitor, line: &str) -> Result<bool, Failure> {
    match monitor.execute(line, &mut stdout()) {
        Err(failure @ (Failure::Message(_) | Failure::Needs(_))) => {
            log::error!("{failure}");
            Ok(false)
        }
        other => other.map(|()| true),
    }
}

fn converse(monitor: &Arc<Monitor>) -> Result<()> {
    let config =
        rustyline::Config::builder().auto_add_history(true).completion_type(CompletionType::List).build();
    let mut editor = Editor::<Completion, DefaultHistory>::with_config(config)?;
    editor.set_helper(Some(Completion(Arc::clone(monitor))));
    let interrupted = Arc::downgrade(monitor);
    ctrlc::set_handler(move || {
        if let Some(monitor) = interrupted.upgrade() {
            monitor.cancel();
            monitor.emulator.pause();
        }
    })?;
    // A machine that runs by itself can hit a watchpoint while the prompt waits.
    let at_prompt = Arc::new(parking_lot::Mutex::new(()));
    if let Ok(mut printer) = editor.create_external_printer() {
        let watched = Arc::downgrade(monitor);
        let at_prompt = Arc::clone(&at_prompt);
        std::thread::spawn(move || {
            while let Some(monitor) = watched.upgrade() {
                let mut report = vec![];
                _ = at_prompt.try_lock().map(|_no_command_runs| monitor.report_hits(&mut report));
                if !report.is_empty() {
                    _ = printer.print(String::from_utf8_lossy(&report).into());
                }
                std::thread::sleep(HIT_POLL);
            }
        });
    }
    println!("The tsvm monitor. `help` lists the commands, and Tab completes.");
    loop {
        match editor.readline("tsvm> ") {
            Ok(line) => {
                let _command_runs = at_prompt.lock();
                execute(monitor, &line)?;
            }
            Err(ReadlineError::Interrupted) => {}
            Err(ReadlineError::Eof) => return Err(Failure::Quit.into()),
            Err(error) => return Err(error.into()),
        }
    }
}

struct Completion(Arc<Monitor>);

impl Completer for Completion {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &rustyline::Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        Ok(self.0.complete(&line[..cursor]))
    }
}

impl rustyline::hint::Hinter for Completion {
    type Hint = String;
}
impl rustyline::highlight::Highlighter for Completion {}
impl rustyline::validate::Validator for Completion {}
impl rustyline::Helper for Completion {}
