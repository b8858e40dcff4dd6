//! What a menu, a shortcut or a dialog asks of the application.

use std::path::PathBuf;

use crate::emulator::Key;

/// Something that the user has asked for.
pub enum Action {
    Ask(Dialog),
    /// `None` is the built-in shell.
    Open(Option<PathBuf>),
    SaveScreenshot(PathBuf),
    StartRecording(PathBuf),
    StopRecording,
    Reset,
    TogglePause,
    Press(Key),
    Paste,
    ToggleFullscreen,
    ToggleMonitor,
    Quit,
}

/// What the user is asked to choose a path for.
#[derive(Clone, Copy)]
pub enum Dialog {
    Folder,
    File,
    Screenshot,
    Recording,
}
