//! What the host's operating system is asked for in more than one layer.

pub mod atomic_file;
mod files;
mod terminal;

pub use files::{explain, has_extension, read_file};
pub use terminal::escape_controls;
