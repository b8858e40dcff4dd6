//! An emulator of TSVM, the fantasy computer whose machine code is JavaScript.
//!
//! [`Emulator`] runs a guest without a window, and [`formats`] reads and writes the machine's media.
//!
//! ```
//! use std::time::Duration;
//! use tsvm::{Config, Emulator};
//!
//! let emulator = Emulator::start(Config::default().program("answer.js", "println(6 * 7)"))?;
//! assert!(emulator.run_for(Duration::from_secs(1))?, "the guest has ended");
//! assert!(emulator.text().starts_with("42\n"));
//! # Ok::<(), tsvm::Error>(())
//! ```

// Parts of the lower layers serve only the window.
#![cfg_attr(not(feature = "desktop"), allow(dead_code, unused_imports))]

// Each layer uses only those before it.
mod host;

mod media;

mod codecs;

mod tracker;

mod importers;

mod tevd;

pub mod formats;

mod hardware;

mod journal;

mod devices;

mod machine;

mod api;

mod loader;

mod cpu;

mod emulator;

mod monitor;

mod fuzzing;

#[cfg(feature = "desktop")]
mod desktop;

mod dap;

#[doc(hidden)]
pub mod cli;

/// What the fuzz targets need. No part of it is stable.
#[doc(hidden)]
pub mod internals {
    pub use crate::fuzzing::*;
}

pub use emulator::{ClockMode, Config, Emulator, Engine, Error, Input, Key, MouseButton};
