//! What a menu, a shortcut, a notice or a dialog asks of the application.

use std::path::PathBuf;

use super::controls::shortcuts::Shortcut;
use crate::emulator::{Input, Key};
use crate::monitor::Need;

/// Something that the user has asked for.
#[derive(Clone, PartialEq)]
pub enum Action {
    Do(Shortcut),
    Ask(Dialog),
    /// `None` is the built-in shell.
    Open(Option<PathBuf>),
    /// Opens the same again, on a machine that has this.
    RestartWith(Need),
    SaveScreenshot(PathBuf),
    RecordSound(PathBuf),
    RecordFilm(PathBuf),
    /// Opens the same again, and records all that enters the machine.
    RecordRun(PathBuf),
    StopRecording,
    /// Whether TVDOS is given QWERTY when it asks for Colemak.
    UseQwerty(bool),
    Send(Input),
    Convert {
        input: PathBuf,
        output: PathBuf,
    },
    Press(Key),
    ShowHelp(HelpPage),
    Quit,
}

/// What the user is asked to choose a path for.
#[derive(Clone, Copy, PartialEq)]
pub enum Dialog {
    Folder,
    File,
    Screenshot,
    Sound,
    Film,
    Conversion,
    Run,
    /// For the drive on this port.
    DriveFolder(u8),
    DriveImage(u8),
}

#[derive(Clone, Copy, PartialEq)]
pub enum HelpPage {
    Keys,
    Gamepad,
    GettingStarted,
}
