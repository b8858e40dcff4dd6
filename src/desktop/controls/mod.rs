//! The host's keyboard, mouse and gamepads, as the machine's input or the window's shortcuts.

pub mod gamepad;
mod key_codes;
pub mod keys;
pub mod paste;
pub mod pointer;
pub mod shortcuts;
pub mod typing;
