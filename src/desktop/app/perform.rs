//! Does what the user has asked for.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use winit::window::Fullscreen;

use super::App;
use crate::desktop::action::{Action, HelpPage};
use crate::desktop::controls::paste;
use crate::desktop::controls::shortcuts::Shortcut;
use crate::desktop::converting::Converting;
use crate::desktop::geometry::Widening;
use crate::desktop::notices::{self, Kind};
use crate::desktop::opening::Opening;
use crate::emulator::{ClockMode, History, Input, Loading, Setup};
use crate::monitor::Need;

const MAX_PASTE_BYTES: usize = 1 << 16;

impl App {
    pub(super) fn perform(&mut self, action: Action) -> Result<()> {
        notices::withdraw_offer(&action);
        let emulator = &self.monitor.emulator;
        match action {
            Action::Do(shortcut) => self.perform_shortcut(shortcut)?,
            Action::Ask(dialog) => dialog.show(self.actions.0.clone()),
            Action::Open(path) => {
                self.opening = Some(Opening::start(self.setup.clone(), path, self.monitor.deadline))
            }
            Action::RestartWith(Need::VirtualClock) => self.restart(|setup| setup.clock = ClockMode::Virtual),
            Action::RestartWith(Need::Debugging) => {
                self.restart(|setup| setup.loading = Loading::ForDebugging)
            }
            Action::RecordRun(path) => {
                let told = "It will hold every file that the guest reads, and all that you type.";
                notices::post(
                    Kind::Warning,
                    &format!("Recording to {} until this machine is closed. {told}", path.display()),
                );
                self.restart(|setup| {
                    setup.clock = ClockMode::Virtual;
                    setup.history = History::RecordedTo(path);
                });
            }
            Action::UseQwerty(qwerty) => {
                self.settings.qwerty = Some(qwerty);
                if std::mem::replace(&mut self.setup.qwerty, qwerty) != qwerty
                    && emulator.has_been_asked_for_colemak()
                {
                    self.restart(|_| {});
                }
            }
            Action::Send(input) => emulator.input(input)?,
            Action::SaveScreenshot(path) => {
                self.monitor.save_screenshot(&path)?;
                notices::post(Kind::News, &format!("Saved {}", path.display()));
            }
            Action::RecordSound(path) => self.recordings.start_sound(emulator, &path)?,
            Action::RecordFilm(path) => self.recordings.start_film(emulator, &path)?,
            Action::StopRecording => self.stop_recording(),
            Action::Convert { input, output } => {
                ensure!(self.converting.is_none(), "another file is still being converted");
                self.converting = Some(Converting::start(input, output)?);
            }
            Action::Press(key) => emulator.input(Input::Chord(vec![key]))?,
            Action::ShowHelp(page) => self.help = Some(page),
            Action::Quit => self.outcome = Some(Ok(())),
        }
        Ok(())
    }

    /// Opens the same again.
    fn restart(&mut self, change: impl FnOnce(&mut Setup)) {
        let mut setup = self.setup.clone();
        change(&mut setup);
        self.opening = Some(Opening::start(setup, self.path.clone(), self.monitor.deadline));
    }

    fn perform_shortcut(&mut self, shortcut: Shortcut) -> Result<()> {
        let emulator = &self.monitor.emulator;
        let Some(view) = &mut self.view else { return Ok(()) };
        match shortcut {
            Shortcut::Monitor => {
                self.pointer.free(&view.window);
                self.panels.toggle();
                if self.panels.is_open {
                    let picture_width = self.picture.width() / view.window.scale_factor() as f32;
                    self.widening = Widening::apply(&view.window, picture_width, self.panels.wanted_size());
                } else if let Some(widening) = self.widening.take() {
                    widening.undo(&view.window);
                }
            }
            Shortcut::Pause => {
                self.monitor.cancel();
                if emulator.is_paused() { emulator.resume() } else { emulator.pause() }
            }
            Shortcut::Reset => emulator.reset(),
            Shortcut::FastForward if emulator.clock_mode() == ClockMode::Real => {
                let restart = ("Restart with it", Action::RestartWith(Need::VirtualClock));
                notices::offer(Kind::Question, "Fast-forward needs the virtual clock.", vec![restart]);
            }
            Shortcut::FastForward => emulator.set_hurrying(!emulator.is_hurrying()),
            Shortcut::Paste => {
                let text = view.egui.clipboard_text().context("the clipboard holds no text")?;
                ensure!(text.len() <= MAX_PASTE_BYTES, "the clipboard's text is too long to type");
                let (text, lost) = paste::typeable(&text);
                if lost > 0 {
                    log::warn!(
                        "the keyboard has no key for {lost} of the pasted characters, so they are typed as ?"
                    );
                }
                emulator.type_text(&text)?;
            }
            Shortcut::Screenshot => self.ask_for(Action::SaveScreenshot(next_screenshot())),
            Shortcut::Fullscreen => {
                view.window.set_fullscreen(
                    view.window.fullscreen().is_none().then_some(Fullscreen::Borderless(None)),
                );
            }
            Shortcut::CaptureMouse if self.pointer.is_captured() => self.pointer.free(&view.window),
            Shortcut::CaptureMouse => {
                self.pointer.capture(&view.window).context("the mouse cannot be captured")?
            }
            Shortcut::Help => {
                self.pointer.free(&view.window);
                self.help = (self.help != Some(HelpPage::Keys)).then_some(HelpPage::Keys);
            }
        }
        Ok(())
    }
}

/// The first free name in the user's folder of pictures, or else in the current one.
fn next_screenshot() -> PathBuf {
    let folder =
        dirs::picture_dir().filter(|folder| folder.is_dir()).or_else(|| std::env::current_dir().ok());
    let folder = folder.unwrap_or_default();
    (1..)
        .map(|number| folder.join(format!("tsvm-{number}.png")))
        .find(|path| !path.exists())
        .unwrap_or_default()
}
