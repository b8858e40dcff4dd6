//! File > Convert: makes a file that fits the machine, on another thread.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::JoinHandle;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use parking_lot::Mutex;

use super::action::Action;
use super::notices::{self, Kind};
use crate::emulator::picture::{HEIGHT, WIDTH};
use crate::formats::convert::{Conversion, Progress, Target};

const REFRESH: Duration = Duration::from_millis(200);

#[derive(Default)]
struct Shared {
    is_cancelled: AtomicBool,
    /// Seconds of the material: done, and in all.
    progress: Mutex<(f64, Option<f64>)>,
}

/// Dropping it cancels the conversion, and waits for it to tidy up.
pub struct Converting {
    name: String,
    shared: Arc<Shared>,
    worker: Option<JoinHandle<()>>,
}

impl Converting {
    pub fn start(input: PathBuf, output: PathBuf) -> Result<Self> {
        ensure!(input != output, "{}: choose another name for the converted file", output.display());
        let target = Target::of(&output)
            .with_context(|| format!("{}: its extension names no format", output.display()))?;
        let name = output.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let conversion = Conversion {
            target: Some(target),
            fit: Some((WIDTH as u32, HEIGHT as u32)),
            ..Conversion::of(input)
        };
        let shared = Arc::<Shared>::default();
        let theirs = Arc::clone(&shared);
        let worker = std::thread::spawn(move || {
            let result = conversion.run(&theirs.is_cancelled, |progress| match progress {
                Progress::Started { duration } => theirs.progress.lock().1 = duration,
                Progress::Reached(seconds) => theirs.progress.lock().0 = seconds,
                _ => {}
            });
            match result {
                Ok(()) => {
                    let message = format!("{} is ready.", output.display());
                    notices::offer(Kind::Question, &message, vec![("Play", Action::Open(Some(output)))]);
                }
                Err(_) if theirs.is_cancelled.load(Relaxed) => {}
                Err(error) => log::error!("{error}"),
            }
        });
        Ok(Self { name, shared, worker: Some(worker) })
    }

    pub fn is_finished(&self) -> bool {
        self.worker.as_ref().is_none_or(JoinHandle::is_finished)
    }

    pub fn show(&self, ui: &egui::Ui) {
        let window = egui::Window::new("Converting").collapsible(false).resizable(false);
        window.pivot(egui::Align2::CENTER_CENTER).default_pos(ui.content_rect().center()).show(ui, |ui| {
            ui.label(&self.name);
            ui.add(match *self.shared.progress.lock() {
                (done, Some(all)) => egui::ProgressBar::new((done / all.max(1e-3)) as f32).show_percentage(),
                (done, None) => egui::ProgressBar::new(0.0).text(format!("{done:.0} s")),
            });
            if ui.button("Cancel").clicked() {
                self.shared.is_cancelled.store(true, Relaxed);
            }
        });
        ui.request_repaint_after(REFRESH);
    }
}

impl Drop for Converting {
    fn drop(&mut self) {
        self.shared.is_cancelled.store(true, Relaxed);
        self.worker.take().map(JoinHandle::join);
    }
}
