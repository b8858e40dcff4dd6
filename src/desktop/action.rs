//! What a menu, a shortcut, a notice or a dialog asks of the application.

use std::path::PathBuf;

use super::controls::shortcuts::Shortcut;
use crate::emulator::Key;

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
    StopRecording,
    Convert {
        input: PathBuf,
        output: PathBuf,
    },
    Press(Key),
    ShowHelp(HelpPage),
    Quit,
}

/// What a machine must have from its start.
#[derive(Clone, Copy, PartialEq)]
pub enum Need {
    VirtualClock,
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
}

#[derive(Clone, Copy, PartialEq)]
pub enum HelpPage {
    Keys,
    Gamepad,
    GettingStarted,
}
