//! The cards and what plugs into them, one folder each.

pub mod audio;
pub mod bank;
pub mod codec;
pub mod graphics;
pub mod hsdpa;
pub mod io;
pub mod serial;
