//! One run of a machine: its script, its time limit, its recording and its exit code.

use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use super::terminal;
use crate::emulator::{ClockMode, Config, Emulator, Purpose, Recordings, Setup};
use crate::monitor::{Failure, Monitor};

/// The exit code of `--timeout`.
pub const TIMED_OUT: u8 = 3;
/// How long past the time limit an orderly end may take.
const GRACE: Duration = Duration::from_secs(2);

const SAVE_POLL: Duration = Duration::from_millis(50);

/// A monitor command, and where it came from.
pub struct ScriptLine {
    pub place: String,
    pub command: String,
}

pub struct Session {
    pub script: Vec<ScriptLine>,
    pub read_stdin: bool,
    pub timeout: Option<Duration>,
    pub record_audio: Option<PathBuf>,
    pub record_video: Option<PathBuf>,
    pub reload: bool,
    pub purpose: Purpose,
    /// `None` is headless.
    pub window: Option<Window>,
    pub _song_folder: Option<tempfile::TempDir>,
}

pub struct Window {
    pub setup: Setup,
    pub path: Option<PathBuf>,
    pub fullscreen: bool,
}

/// A session whose machine is built, and paused.
pub struct Started {
    session: Session,
    pub monitor: Arc<Monitor>,
    recordings: Recordings,
}

/// What drives the machine, on a thread of its own if there is a window.
type Driver = Box<dyn FnOnce(&Arc<Monitor>) -> Result<()> + Send>;

impl Started {
    pub fn run(mut self) -> Result<()> {
        let window = self.session.window.take();
        let Self { session, monitor, recordings } = self;
        let purpose = session.purpose;
        let has_commands = !session.script.is_empty() || session.read_stdin;
        let runs_by_itself = window.is_some() || monitor.emulator.clock_mode() == ClockMode::Real;
        // The song's folder must outlast the commands.
        let session = Arc::new(session);
        let driven = Arc::clone(&session);
        let driver: Driver = match has_commands || window.is_some() {
            true => Box::new(move |monitor| driven.run_commands(monitor, runs_by_itself)),
            false => Box::new(move |monitor| driven.run_to_the_end(monitor)),
        };
        let (result, monitor) = drive(monitor, window, purpose, driver);
        finish(result, &monitor, recordings, purpose)
    }

    pub fn run_script(&self, out: &mut dyn Write) -> Result<()> {
        self.session
            .script
            .iter()
            .try_for_each(|line| self.monitor.execute(&line.command, out).context(line.place.clone()))
    }

    /// For a machine that an editor drives, which has heard of any error of the guest's. `wait` ends when it goes.
    pub fn attend(mut self, wait: impl FnOnce() + Send + 'static) -> Result<()> {
        self.monitor.emulator.set_hurrying(self.session.window.is_none());
        let driver = Box::new(|_: &Arc<Monitor>| {
            wait();
            Err(Failure::Quit.into())
        });
        let (result, monitor) = drive(self.monitor, self.session.window.take(), Purpose::Run, driver);
        monitor.emulator.close();
        self.recordings.finish()?;
        unless_quit(result)
    }
}

/// Also gives the last machine, for a window may have opened another.
fn drive(
    monitor: Arc<Monitor>,
    window: Option<Window>,
    purpose: Purpose,
    driver: Driver,
) -> (Result<()>, Arc<Monitor>) {
    match window {
        None => {
            let result = driver(&monitor);
            monitor.emulator.pause();
            (result, monitor)
        }
        #[cfg(feature = "desktop")]
        Some(Window { setup, path, fullscreen }) => crate::desktop::run(crate::desktop::Launch {
            monitor,
            path,
            purpose,
            setup,
            commands: driver,
            fullscreen,
        }),
        #[cfg(not(feature = "desktop"))]
        Some(_) => {
            let what = if purpose == Purpose::Play { "play" } else { "run" };
            let advice = "use --headless, or build it with the default features";
            (Err(anyhow::anyhow!("this build has no window to {what} in; {advice}")), monitor)
        }
    }
}

impl Session {
    pub fn start(self, config: Config) -> Result<Started> {
        let deadline = self.timeout.map(|timeout| Instant::now() + timeout);
        if let Some(timeout) = self.timeout {
            // For what cannot look at the deadline: a read of standard input, or of the network.
            std::thread::spawn(move || {
                std::thread::sleep(timeout + GRACE);
                eprintln!("tsvm: {}", Failure::TimedOut);
                crate::formats::disk::close_images();
                std::process::exit(TIMED_OUT.into());
            });
        }
        let emulator = Emulator::paused(config)?;
        let mut recordings = Recordings::default();
        self.record_audio.iter().try_for_each(|path| recordings.start_sound(&emulator, path))?;
        self.record_video.iter().try_for_each(|path| recordings.start_film(&emulator, path))?;
        let monitor = Arc::new(Monitor::new(emulator, deadline));
        ensure!(!self.reload || monitor.reset_on_save(), "--reload needs a .js program or a --rom to watch");
        Ok(Started { session: self, monitor, recordings })
    }

    /// With `--reload` there is no end: the next save starts the guest again.
    fn run_to_the_end(&self, monitor: &Monitor) -> Result<()> {
        loop {
            monitor.execute("continue", &mut std::io::stdout())?;
            // Nobody is there to go on from a `debugger` statement.
            if !monitor.emulator.state().has_ended() {
                continue;
            } else if !self.reload {
                return Ok(());
            }
            let starts = monitor.emulator.starts();
            monitor.emulator.guest_error().inspect(|error| log::error!("{error}"));
            while monitor.emulator.starts() == starts {
                ensure!(monitor.deadline.is_none_or(|deadline| Instant::now() < deadline), Failure::TimedOut);
                std::thread::sleep(SAVE_POLL);
            }
        }
    }

    /// With `then_run` the machine runs by itself, from the first command that is not there to set up
    /// the debugger: so a watchpoint given first misses nothing.
    fn run_commands(&self, monitor: &Arc<Monitor>, then_run: bool) -> Result<()> {
        let sets_up = |line: &&ScriptLine| {
            let name = line.command.split_whitespace().next().unwrap_or("#");
            name.starts_with('#') || ["watch", "break", "trace", "profile"].contains(&name)
        };
        let (set_up, rest) = self.script.split_at(self.script.iter().take_while(sets_up).count());
        let run = |line: &ScriptLine| {
            monitor.execute(&line.command, &mut std::io::stdout()).context(line.place.clone())
        };
        set_up.iter().try_for_each(run)?;
        if then_run {
            monitor.emulator.resume();
        }
        rest.iter().try_for_each(run)?;
        if self.read_stdin { terminal::run(monitor) } else { Ok(()) }
    }
}

fn unless_quit(result: Result<()>) -> Result<()> {
    result.or_else(
        |error| if matches!(error.downcast_ref(), Some(Failure::Quit)) { Ok(()) } else { Err(error) },
    )
}

/// The guest's own error comes first, because it is usually why a command failed.
fn finish(result: Result<()>, monitor: &Monitor, mut recordings: Recordings, purpose: Purpose) -> Result<()> {
    monitor.emulator.close();
    let recorded = recordings.finish();
    let result = unless_quit(result);
    let guest_error = monitor
        .emulator
        .guest_error()
        .map(|error| if purpose == Purpose::Play { error.blaming_the_file() } else { error });
    match (guest_error, result) {
        (Some(guest_error), Ok(())) => Err(guest_error.into()),
        (Some(guest_error), Err(error)) => {
            log::error!("{guest_error}");
            Err(error)
        }
        (None, result) => result.and(recorded.map_err(Into::into)),
    }
}
