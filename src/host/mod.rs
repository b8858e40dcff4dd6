//! What the host's operating system is asked for in more than one layer.

pub mod append;
pub mod atomic_file;
pub mod busy;
mod files;
pub mod litter;
pub mod lock;
pub mod names;
pub mod open_files;
pub mod process;
mod terminal;

pub use files::{explain, folder_and_name, has_extension, open_folder, read_file, with_suffix};
pub use terminal::escape_controls;
