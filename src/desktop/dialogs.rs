//! The host's file dialogs, on a thread of their own so that the machine runs on behind them.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crossbeam_channel::Sender;
use rfd::{AsyncFileDialog, FileHandle};

use super::action::{Action, Dialog};
use crate::emulator::Input;
use crate::formats::{self, Source};

/// A dialog that could not be shown looks like a cancelled one, except that nobody cancels this quickly.
const QUICKEST_CANCEL: Duration = Duration::from_millis(400);

impl Dialog {
    /// Sends what is to be done with the chosen path, unless the user cancels.
    pub fn show(self, answers: Sender<Action>) {
        std::thread::spawn(move || self.ask().map(|action| answers.send(action)));
    }

    fn ask(self) -> Option<Action> {
        Some(match self {
            Self::Folder => Action::Open(Some(wait(
                AsyncFileDialog::new().set_title("Open a disk folder").pick_folder(),
            )?)),
            Self::File => Action::Open(Some(pick("Open", &["tevd", "js", "zip", "replay"])?)),
            Self::Screenshot => Action::SaveScreenshot(save("screenshot".as_ref(), "PNG picture", &["png"])?),
            Self::Sound => Action::RecordSound(save("recording".as_ref(), "WAV sound", &["wav"])?),
            Self::Film => {
                Action::RecordFilm(save("recording".as_ref(), "Film", &["tav", "tev", "mov", "y4m"])?)
            }
            Self::Run => Action::RecordRun(save("run".as_ref(), "Recording of a run", &["replay"])?),
            Self::DriveFolder(port) => Action::Send(Input::InsertDrive {
                port,
                path: wait(AsyncFileDialog::new().set_title("Insert a folder").pick_folder())?,
            }),
            Self::DriveImage(port) => {
                let dialog = AsyncFileDialog::new()
                    .set_title("Insert a disk image")
                    .add_filter("TEVD image", &["tevd"]);
                Action::Send(Input::InsertDrive {
                    port,
                    path: wait(dialog.add_filter("Any file", &["*"]).pick_file())?,
                })
            }
            Self::Conversion => {
                let input = pick("Convert for the machine", &[])?;
                let extensions = machine_formats(&input).inspect_err(|error| log::error!("{error}")).ok()?;
                Action::Convert { output: save(&input, "The machine's own", extensions)?, input }
            }
        })
    }
}

/// For an error that ends the program. Returns when the user has closed it.
pub fn show_last_error(message: &str) {
    let dialog = rfd::MessageDialog::new().set_level(rfd::MessageLevel::Error).set_title("tsvm");
    dialog.set_description(message).show();
}

/// A media file, or one with any of `other_extensions`.
fn pick(title: &str, other_extensions: &[&str]) -> Option<PathBuf> {
    let media = formats::all().iter().flat_map(|format| format.extensions());
    let known: Vec<_> = other_extensions.iter().chain(media).collect();
    let dialog = AsyncFileDialog::new().set_title(title);
    wait(dialog.add_filter("All that tsvm opens", &known).add_filter("Any file", &["*"]).pick_file())
}

/// Suggests `like` with the first extension, which a name without any gets too.
fn save(like: &Path, kind: &str, extensions: &[&str]) -> Option<PathBuf> {
    let suggested = like.with_extension(extensions[0]);
    let mut dialog = AsyncFileDialog::new().add_filter(kind, extensions);
    if let Some(folder) = like.parent().filter(|folder| folder.is_dir()) {
        dialog = dialog.set_directory(folder);
    }
    let path = wait(dialog.set_file_name(suggested.file_name()?.to_string_lossy()).save_file())?;
    Some(if path.extension().is_some() { path } else { path.with_extension(extensions[0]) })
}

/// What `input` can become, the best first.
fn machine_formats(input: &Path) -> formats::Result<&'static [&'static str]> {
    let source = Source::file(input);
    let is_song = formats::detect(&source)
        .is_ok_and(|format| format.translate(&source, "taud", &Default::default()).is_some());
    let decoder = formats::open(&source, &Default::default())?;
    Ok(match decoder.info() {
        _ if is_song => &["taud"],
        info if !info.has_pictures() => &["tad", "mp2"],
        info if info.frames == Some(1) && !info.sound => &["ipf", "tap", "tep"],
        _ => &["tav", "tev", "mov"],
    })
}

fn wait(dialog: impl Future<Output = Option<FileHandle>>) -> Option<PathBuf> {
    let asked = Instant::now();
    let chosen = pollster::block_on(dialog).map(|file| file.path().to_owned());
    if chosen.is_none() && cfg!(target_os = "linux") && asked.elapsed() < QUICKEST_CANCEL {
        log::error!("this desktop has no file dialog: install xdg-desktop-portal or zenity");
    }
    chosen
}
