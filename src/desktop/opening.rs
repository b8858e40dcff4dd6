//! Builds the next machine on another thread, so that a slow or bad file costs neither the window nor the
//! machine that is running.

use std::path::PathBuf;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Instant;

use crate::emulator::{Emulator, Error, Purpose, Setup};
use crate::monitor::Monitor;

pub struct Opened {
    /// With its machine paused.
    pub monitor: Arc<Monitor>,
    pub path: Option<PathBuf>,
    pub purpose: Purpose,
    pub setup: Setup,
}

/// Dropping it abandons the work.
pub struct Opening {
    pub name: String,
    worker: JoinHandle<Result<Opened, Error>>,
    _is_wanted: Arc<()>,
}

impl Opening {
    pub fn start(setup: Setup, path: Option<PathBuf>, deadline: Option<Instant>) -> Self {
        let name = path.as_ref().and_then(|path| path.file_name()).unwrap_or("the shell".as_ref());
        let name = name.to_string_lossy().into_owned();
        let is_wanted = Arc::new(());
        let wanted = Arc::downgrade(&is_wanted);
        let worker = std::thread::spawn(move || {
            let (config, purpose) = setup.config(path.as_deref(), None)?;
            let monitor = Arc::new(Monitor::new(Emulator::paused(config)?, deadline));
            if purpose == Purpose::Play {
                // The player lights the status display once it has the file open.
                let is_opening =
                    || monitor.status_display().is_empty() && !monitor.emulator.state().has_ended();
                monitor.emulator.run_while(u64::MAX, deadline, || is_opening() && wanted.strong_count() > 0);
                monitor.emulator.guest_error().map_or(Ok(()), |error| Err(error.blaming_the_file()))?;
            }
            Ok(Opened { monitor, path, purpose, setup })
        });
        Self { name, worker, _is_wanted: is_wanted }
    }

    pub fn is_finished(&self) -> bool {
        self.worker.is_finished()
    }

    pub fn finish(self) -> Result<Opened, Error> {
        self.worker.join().unwrap_or_else(|_| Err(Error::Request(format!("{}: internal error", self.name))))
    }
}
