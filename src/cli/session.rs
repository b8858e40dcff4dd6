//! One run of a machine: its script, its time limit, its recording and its exit code.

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
}

impl Session {
    pub fn run_headless(self, config: Config) -> Result<()> {
        let (monitor, recordings) = self.start(config)?;
        let result = if self.script.is_empty() && !self.read_stdin {
            self.run_to_the_end(&monitor)
        } else {
            self.run_commands(&monitor, monitor.emulator.clock_mode() == ClockMode::Real)
        };
        monitor.emulator.pause();
        finish(result, &monitor, recordings, self.purpose)
    }

    #[cfg(not(feature = "desktop"))]
    pub fn run_in_window(self, _: Config, _: Setup, _: Option<PathBuf>, _: bool) -> Result<()> {
        let what = if self.purpose == Purpose::Play { "play" } else { "run" };
        anyhow::bail!(
            "this build has no window to {what} in; use --headless, or build it with the default features"
        )
    }

    #[cfg(feature = "desktop")]
    pub fn run_in_window(
        self,
        config: Config,
        setup: Setup,
        path: Option<PathBuf>,
        fullscreen: bool,
    ) -> Result<()> {
        let (monitor, recordings) = self.start(config)?;
        let purpose = self.purpose;
        let commands = Box::new(move |monitor: &Arc<Monitor>| self.run_commands(monitor, true));
        let (result, last_monitor) = crate::desktop::run(crate::desktop::Launch {
            monitor,
            path,
            purpose,
            setup,
            commands,
            fullscreen,
        });
        last_monitor.emulator.close();
        finish(result, &last_monitor, recordings, purpose)
    }

    /// Builds the machine, paused.
    fn start(&self, config: Config) -> Result<(Arc<Monitor>, Recordings)> {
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
        Ok((monitor, recordings))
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

/// The guest's own error comes first, because it is usually why a command failed.
fn finish(result: Result<()>, monitor: &Monitor, mut recordings: Recordings, purpose: Purpose) -> Result<()> {
    let recorded = recordings.finish();
    let result =
        result.or_else(
            |error| if matches!(error.downcast_ref(), Some(Failure::Quit)) { Ok(()) } else { Err(error) },
        );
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
