//! The host's file dialogs, on a thread of their own so that the machine runs on behind them.

use std::time::{Duration, Instant};

use crossbeam_channel::Sender;

use super::action::{Action, Dialog};

/// A dialog that could not be shown looks like a cancelled one, except that nobody cancels this quickly.
const QUICKEST_CANCEL: Duration = Duration::from_millis(400);

impl Dialog {
    /// Sends what is to be done with the chosen path, unless the user cancels.
    pub fn show(self, answers: Sender<Action>) {
        let dialog = rfd::AsyncFileDialog::new();
        let saving = |kind: &str, name: &str, extension: &str| {
            dialog
                .clone()
                .add_filter(kind, &[extension])
                .set_file_name(format!("{name}.{extension}"))
                .save_file()
        };
        let media = crate::formats::all().iter().flat_map(|format| format.extensions());
        let known: Vec<_> = ["tevd", "js"].iter().chain(media).collect();
        let chosen: std::pin::Pin<Box<dyn Future<Output = _> + Send>> = match self {
            Self::Folder => Box::pin(dialog.set_title("Open a disk folder").pick_folder()),
            Self::File => Box::pin(
                dialog.add_filter("All that tsvm opens", &known).add_filter("Any file", &["*"]).pick_file(),
            ),
            Self::Screenshot => Box::pin(saving("PNG picture", "screenshot", "png")),
            Self::Recording => Box::pin(saving("WAV sound", "recording", "wav")),
        };
        std::thread::spawn(move || {
            let asked = Instant::now();
            let Some(path) = pollster::block_on(chosen).map(|file| file.path().to_owned()) else {
                if cfg!(target_os = "linux") && asked.elapsed() < QUICKEST_CANCEL {
                    log::error!("this desktop has no file dialog: install xdg-desktop-portal or zenity");
                }
                return;
            };
            _ = answers.send(match self {
                Self::Folder | Self::File => Action::Open(Some(path)),
                Self::Screenshot => Action::SaveScreenshot(path),
                Self::Recording => Action::StartRecording(path),
            });
        });
    }
}
