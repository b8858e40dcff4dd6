//! The monitor: one command language for scripts, the terminal and the window's console. No drawing.

mod debugging;
mod frames;
mod inspecting;
mod names;
mod probe;
mod profiling;
mod queries;
mod reload;
mod rewinding;
mod running;
mod stepping;
mod trace;
mod triggers;
mod words;

use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering::Relaxed};
use std::time::Instant;

pub use frames::{Selection, StackFrame, Step, Variable, Variables};
pub use names::{Named, Names};
use parking_lot::Mutex;
pub use probe::HitKind;
use probe::{Moment, Probe, Settings, Trigger};
pub use queries::LaneState;
pub use rewinding::needs_the_past;
pub use stepping::needs_debugging;
use trace::Topic;
pub use trace::{Kind, Record};
pub use triggers::TriggerView;
use words::Words;
pub use words::integer;

pub use crate::api::declarations;
use crate::cpu::Inquiry;
pub use crate::cpu::LineBreak;
pub use crate::devices::audio::{ChannelView, PlayheadView, SourceView, TrackerView};
use crate::emulator::Emulator;
pub use crate::hardware::{Access, Address, ContextId, Location};
use crate::hardware::{Cycle, Observer};
use crate::host::escape_controls;
pub use crate::loader::SourceFile;

pub type Result<T> = std::result::Result<T, Failure>;

/// Why a command did not complete.
#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error("{0}")]
    Message(String),
    #[error("{0}")]
    Needs(Need),
    /// The arguments are wrong. [`Monitor::execute`] turns this into the command's usage.
    #[error("wrong arguments")]
    Usage,
    #[error("the time limit was reached")]
    TimedOut,
    /// The `quit` command.
    #[error("quit")]
    Quit,
    #[error("cannot write the output: {0}")]
    Output(std::io::Error),
}

/// What the machine would have had to be started with.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum Need {
    #[error("the guest's source cannot be stepped; start it with --debug")]
    Debugging,
    #[error("only a run under the virtual clock can go backwards; start it with --clock virtual")]
    VirtualClock,
}

impl From<std::io::Error> for Failure {
    fn from(error: std::io::Error) -> Self {
        Self::Output(error)
    }
}

impl From<crate::emulator::Error> for Failure {
    fn from(error: crate::emulator::Error) -> Self {
        Self::Message(error.to_string())
    }
}

macro_rules! failure {
    ($($message:tt)*) => { $crate::monitor::Failure::Message(format!($($message)*)) };
}
use failure;

struct Command {
    /// Its name, and then its arguments.
    usage: &'static str,
    /// The first line is a summary.
    help: &'static str,
    run: fn(&Monitor, &mut Words, &mut dyn Write) -> Result<()>,
}

impl Command {
    fn name(&self) -> &'static str {
        self.usage.split(' ').next().unwrap_or_default()
    }
}

const GENERAL: &[Command] = &[
    Command { usage: "help [COMMAND]", help: "List the commands, or explain one.", run: help },
    Command {
        usage: "quit",
        help: "Leave the emulator.",
        run: |_, words, _| words.end().and(Err(Failure::Quit)),
    },
];

fn commands() -> impl Iterator<Item = &'static Command> {
    [
        running::COMMANDS,
        inspecting::COMMANDS,
        debugging::COMMANDS,
        stepping::COMMANDS,
        rewinding::COMMANDS,
        profiling::COMMANDS,
        GENERAL,
    ]
    .into_iter()
    .flatten()
}

fn find(name: &str) -> Result<&'static Command> {
    let found = commands().find(|command| command.name().eq_ignore_ascii_case(name));
    found.ok_or_else(|| failure!("there is no command `{}`; `help` lists them", name.escape_debug()))
}

fn help(_: &Monitor, words: &mut Words, out: &mut dyn Write) -> Result<()> {
    if !words.is_empty() {
        let command = find(&words.last()?)?;
        return Ok(writeln!(out, "{}\n  {}", command.usage, command.help.replace('\n', "\n  "))?);
    }
    for command in commands() {
        const USAGE_COLUMNS: usize = 20;
        let summary = command.help.lines().next().unwrap_or_default();
        if command.usage.len() > USAGE_COLUMNS {
            writeln!(out, "{}\n{:USAGE_COLUMNS$} {summary}", command.usage, "")?;
        } else {
            writeln!(out, "{:USAGE_COLUMNS$} {summary}", command.usage)?;
        }
    }
    Ok(writeln!(
        out,
        "\nAn address is a number (negative for hardware) or a register, as in graphics.mode+0."
    )?)
}

/// Reads a line in each of the ways in which a command could, and does nothing. For fuzzing.
pub fn parse_only(line: &str, names: &Names) {
    _ = (Words::new(line).bytes(), Words::new(line).code(), Words::new(line).seconds());
    let mut words = Words::new(line);
    while let Ok(Some(word)) = words.optional() {
        _ = (
            names.parse(&word).map(|(address, _)| names.describe(address)),
            crate::devices::io::Key::named(&word),
        );
    }
}

/// Runs commands on one machine. Several threads may use it at once.
pub struct Monitor {
    pub emulator: Emulator,
    pub names: Arc<Names>,
    /// When every command must give up.
    pub deadline: Option<Instant>,
    /// Set when `quit` is given somewhere that cannot itself end the program.
    #[cfg(feature = "desktop")]
    pub has_quit: AtomicBool,
    probe: Arc<Probe>,
    selection: Mutex<Selection>,
    /// The last hit, and the cycle at which the machine came to rest for it.
    standing: Mutex<Option<(Cycle, Moment)>>,
    jump_progress: Mutex<Option<f32>>,
    cancelled: AtomicBool,
    commands_running: AtomicU32,
    changes: AtomicU64,
    has_stopped_in_source: AtomicBool,
}

impl Monitor {
    pub fn new(emulator: Emulator, deadline: Option<Instant>) -> Self {
        let names = Arc::new(Names::of(&emulator.machine().bus));
        let probe = Arc::new(Probe { names: Arc::clone(&names), settings: Default::default() });
        emulator.machine().bus.set_observer(Arc::clone(&probe) as Arc<dyn Observer>, false);
        Self {
            emulator,
            names,
            deadline,
            #[cfg(feature = "desktop")]
            has_quit: AtomicBool::new(false),
            probe,
            selection: Mutex::default(),
            standing: Mutex::default(),
            jump_progress: Mutex::default(),
            cancelled: AtomicBool::new(false),
            commands_running: AtomicU32::new(0),
            changes: AtomicU64::new(0),
            has_stopped_in_source: AtomicBool::new(false),
        }
    }

    /// Runs one line, which may be empty or a comment.
    pub fn execute(&self, line: &str, out: &mut dyn Write) -> Result<()> {
        let mut words = Words::new(line);
        let Some(name) = words.optional()? else { return Ok(()) };
        let command = find(&name)?;
        self.forget_cancelling();
        self.commands_running.fetch_add(1, Relaxed);
        let result = (command.run)(self, &mut words, out);
        let reported = self.report_hits(out);
        self.changes.fetch_add(1, Relaxed);
        self.commands_running.fetch_sub(1, Relaxed);
        reported?;
        let flushed = self.probe.settings.lock().trace.flush();
        flushed.map_err(|error| failure!("the trace file could not be written: {error}"))?;
        result.map_err(|failure| match failure {
            Failure::Usage => failure!("usage: {}", command.usage),
            other => other,
        })
    }

    /// Lets the machine run by itself, and does not wait. If it has met a hit that nobody has heard of, that is
    /// reported instead.
    pub fn resume(&self, out: &mut dyn Write) -> Result<()> {
        self.run_on();
        self.report_hits(out)
    }

    /// Likewise, and leaves such a hit to be taken.
    pub fn run_on(&self) {
        if !self.probe.is_holding() {
            self.emulator.leave_the_past();
            self.select(Selection { frame: 0, ..self.selection() });
        }
        self.emulator.cpu().resume();
    }

    /// Whether a command is running.
    pub fn is_busy(&self) -> bool {
        self.commands_running.load(Relaxed) > 0
    }

    /// Counts the commands and hits, after any of which a paused guest may look different.
    pub fn changes(&self) -> u64 {
        self.changes.load(Relaxed)
    }

    /// Whether there has been a hit on a line of source since the last call.
    pub fn take_news_of_source_stop(&self) -> bool {
        self.has_stopped_in_source.swap(false, Relaxed)
    }

    /// Before work that can be cancelled.
    pub fn forget_cancelling(&self) {
        self.cancelled.store(false, Relaxed);
    }

    /// Makes a command that is waiting return.
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// What the last word of `line` could be, and where that word starts.
    pub fn complete(&self, line: &str) -> (usize, Vec<String>) {
        let word = line.rsplit(' ').next().unwrap_or_default();
        let start = line.len() - word.len();
        let devices = || self.names.devices.iter().map(|(device, _)| device.clone());
        let mut choices: Vec<String> = match line[..start].split_whitespace().next() {
            None | Some("help") => commands().map(|command| command.name().into()).collect(),
            Some("regs") => devices().collect(),
            Some("key") => crate::devices::io::Key::names().map(String::from).collect(),
            Some("trace") => devices().chain(Topic::words().map(String::from)).collect(),
            Some("break") if line[..start].contains("call") => {
                crate::api::FUNCTIONS.iter().map(|function| function.name.into()).collect()
            }
            Some("break") => {
                let name =
                    |file: Arc<SourceFile>| format!("{}:", file.name.rsplit('/').next().unwrap_or_default());
                self.source_files()
                    .into_iter()
                    .map(name)
                    .chain(["call", "interrupt", "error"].map(String::from))
                    .collect()
            }
            Some(_) => self.names.all().map(names::Named::full_name).collect(),
        };
        choices.retain(|choice| choice.starts_with(word));
        (start, choices)
    }

    /// Keeps a trace for the window's panels, apart from the user's own, or with `None` stops.
    #[cfg(feature = "desktop")]
    pub fn record_for_panels(&self, kinds: Option<&[Kind]>) {
        let filter = kinds.map(|kinds| kinds.iter().copied().map(Topic::Kind).collect());
        if self.probe.settings.lock().panels.filter != filter {
            self.configure(|settings| settings.panels.filter = filter);
        }
    }

    /// The records that have gathered for the panels since the last call.
    #[cfg(feature = "desktop")]
    pub fn take_panel_records(&self) -> impl Iterator<Item = Record> {
        std::mem::take(&mut self.probe.settings.lock().panels.records).into_iter()
    }

    /// Changes what is listened for. While that is nothing, the bus reports nothing.
    fn configure<T>(&self, change: impl FnOnce(&mut Settings) -> T) -> T {
        let mut settings = self.probe.settings.lock();
        let result = change(&mut settings);
        let is_armed = settings.is_armed();
        let stops_at_errors = settings.triggers.values().any(|trigger| matches!(trigger, Trigger::Error));
        let lines = settings.triggers.iter().filter_map(|(number, trigger)| match trigger {
            Trigger::Line(line) => Some((*number, line.clone())),
            _ => None,
        });
        let breakpoints = lines.collect();
        drop(settings);
        self.emulator.machine().bus.set_observer(Arc::clone(&self.probe) as Arc<dyn Observer>, is_armed);
        self.emulator.cpu().plan(|plan| {
            plan.breakpoints = breakpoints;
            plan.stops_at_errors = stops_at_errors;
        });
        result
    }

    fn inquire(&self, context: ContextId, inquiry: Inquiry) -> Result<String> {
        self.emulator.inquire(context, inquiry).map_err(|error| failure!("{}", escape_controls(&error)))
    }
}
