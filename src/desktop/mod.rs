//! The desktop application: a window on the machine, its menus, and the monitor's panels.

mod action;
mod app;
mod controls;
mod converting;
mod dialogs;
mod geometry;
mod gpu;
mod help;
#[cfg(target_os = "macos")]
mod macos;
mod menu;
mod notices;
mod opening;
mod panels;
mod screen;
mod settings;
mod sound;
mod status;
mod view;

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Result, anyhow};
use winit::event_loop::EventLoop;

pub use self::dialogs::show_last_error;
pub use self::settings::prefers_qwerty;
use crate::emulator::{Purpose, Setup};
use crate::monitor::Monitor;

/// Starts the machine and gives it the command line's monitor commands. An error closes the window.
pub type Commands = Box<dyn FnOnce(&Arc<Monitor>) -> Result<()> + Send>;

/// What the command line asked for.
pub struct Launch {
    /// With its machine paused.
    pub monitor: Arc<Monitor>,
    pub path: Option<PathBuf>,
    /// A window that was opened to play a file closes at its end.
    pub purpose: Purpose,
    pub setup: Setup,
    pub commands: Commands,
    pub fullscreen: bool,
}

/// Shows a message of the log to the window's user too.
pub fn show_in_window(level: log::Level, message: &str) {
    notices::post(
        if level == log::Level::Error { notices::Kind::Error } else { notices::Kind::Warning },
        message,
    );
}

/// Runs until the window is closed. Also returns the machine that was in it last.
pub fn run(launch: Launch) -> (Result<()>, Arc<Monitor>) {
    let Ok(event_loop) = EventLoop::new() else {
        let advice =
            "there is no display to open a window on: set DISPLAY or WAYLAND_DISPLAY, or use --headless";
        return (Err(anyhow!(advice)), launch.monitor);
    };
    let mut app = app::App::new(launch);
    #[cfg(target_os = "macos")]
    macos::forward_to(app.actions.0.clone());
    let ran = event_loop.run_app(&mut app);
    let (result, monitor) = app.finish();
    (result.and(ran.map_err(Into::into)), monitor)
}
