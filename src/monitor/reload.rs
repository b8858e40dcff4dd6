//! `--reload`: resets the machine whenever its program is saved.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use super::Monitor;

/// Looking, rather than being told by the system, also serves editors that save by renaming, and network drives.
const POLL_PERIOD: Duration = Duration::from_millis(100);

/// `None` while any of them is missing, as it is in the middle of such a save.
fn stamps(files: &[PathBuf]) -> Option<Vec<(SystemTime, u64)>> {
    let stamp = |path: &PathBuf| path.metadata().and_then(|about| Ok((about.modified()?, about.len()))).ok();
    files.iter().map(stamp).collect()
}

impl Monitor {
    /// For as long as the monitor lasts. Returns false if the machine runs no file.
    pub fn reset_on_save(self: &Arc<Self>) -> bool {
        let files = self.emulator.program_files();
        if files.is_empty() {
            return false;
        }
        let monitor = Arc::downgrade(self);
        let mut running = stamps(&files);
        std::thread::spawn(move || {
            let mut last_seen = None;
            loop {
                std::thread::sleep(POLL_PERIOD);
                let Some(monitor) = monitor.upgrade() else { return };
                let seen = stamps(&files);
                // The same twice, so that the editor has finished.
                if seen.is_some() && seen == last_seen && seen != running {
                    running = seen.clone();
                    monitor.emulator.reset();
                }
                last_seen = seen;
            }
        });
        true
    }
}
