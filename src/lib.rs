//! An emulator of TSVM, the fantasy computer whose machine code is JavaScript.

pub mod formats;

#[doc(hidden)]
pub mod cli;
