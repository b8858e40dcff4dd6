//! What the host's operating system is asked for in more than one layer.

pub mod atomic_file;
mod terminal;

use std::path::Path;

pub use terminal::escape_controls;

/// In either case.
pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|end| extensions.iter().any(|wanted| end.eq_ignore_ascii_case(wanted)))
}
