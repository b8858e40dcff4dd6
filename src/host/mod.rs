//! What the host's operating system is asked for in more than one layer.

pub mod atomic_file;
