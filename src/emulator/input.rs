//! All that enters the machine from outside.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::devices::graphics::{HEIGHT, WIDTH};
use crate::devices::io::{Key, Stroke};
use crate::hardware::Backplane;
use crate::machine::{Error, Machine};

/// Who a write from outside the machine is by, in a trace.
pub const OUTSIDE_MASTER: &str = "monitor";

// Recordings hold the variants' numbers, so new ones go at the end.
/// Something done to the machine from outside. [`Emulator::input`](super::Emulator::input) takes it.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[non_exhaustive]
pub enum Input {
    /// A key goes down, or repeats. [`Input::key_down`] makes one for a US keyboard.
    KeyDown {
        /// Its position, for guests that poll the keys held. `None` if the machine has no key there.
        key: Option<Key>,
        /// What it types in the user's layout: Latin-1, or the machine's codes for cursor keys and their like.
        codes: Vec<u8>,
    },
    /// A key comes up.
    KeyUp(Key),
    /// Every key and mouse button comes up, as when a window loses the focus.
    ReleaseAll,
    /// Text is typed as on a US keyboard, at the pace at which the guest takes keys.
    Text(String),
    /// Keys go down together and come up again, in turn with any [`Input::Text`].
    Chord(Vec<Key>),
    /// Text and chords that are still waiting are dropped.
    CancelTyping,
    /// The pointer moves to a pixel of the screen.
    MouseMove {
        /// From the left.
        x: u16,
        /// From the top.
        y: u16,
    },
    /// A mouse button goes down.
    MouseDown(MouseButton),
    /// A mouse button comes up.
    MouseUp(MouseButton),
    /// The wheel turns a notch away from the user.
    WheelUp,
    /// The wheel turns a notch towards the user.
    WheelDown,
    /// A write through the bus: upwards in RAM, downwards in hardware.
    Poke {
        /// Negative for hardware.
        address: i32,
        /// What is written.
        bytes: Vec<u8>,
    },
    /// The machine restarts. Its drives keep what was written.
    Reset,
    /// A drive is plugged into a serial port, in place of what was there.
    InsertDrive {
        /// From 0, for COM1.
        port: u8,
        /// A folder or a TEVD image.
        path: PathBuf,
    },
    /// A serial port is left empty. It counts from 0.
    Eject(u8),
}

/// A button of the mouse.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, Serialize)]
#[expect(missing_docs, reason = "the names say it")]
pub enum MouseButton {
    Left,
    Right,
    Middle,
}

impl MouseButton {
    /// In the IO device's register of buttons.
    fn bit(self) -> u8 {
        1 << self as u8
    }
}

impl Input {
    /// `key` goes down, and types what it does without Shift on a US keyboard.
    pub fn key_down(key: Key) -> Self {
        Self::KeyDown { key: Some(key), codes: key.cooked(false, false).into_iter().collect() }
    }

    /// Does all that concerns the devices alone.
    pub(super) fn apply(&self, machine: &Machine) -> Result<(), Error> {
        machine.io(|io, _| {
            match self {
                Self::KeyDown { key, codes } => io.keyboard.press(*key, codes),
                Self::KeyUp(key) => io.keyboard.release(*key),
                Self::ReleaseAll => {
                    io.keyboard.release_all();
                    io.set_mouse_buttons(0);
                }
                Self::Text(text) => {
                    let no_key =
                        |character| Error::Request(format!("the keyboard has no key for {character:?}"));
                    io.typist.add(Stroke::for_text(text).map_err(no_key)?);
                }
                Self::Chord(keys) => io.typist.add([Stroke::chord(keys.clone())]),
                Self::CancelTyping => io.typist.cancel(),
                Self::MouseMove { x, y } => {
                    io.move_mouse((*x).min(WIDTH as u16 - 1), (*y).min(HEIGHT as u16 - 1))
                }
                Self::MouseDown(button) => io.set_mouse_buttons(io.mouse().buttons | button.bit()),
                Self::MouseUp(button) => io.set_mouse_buttons(io.mouse().buttons & !button.bit()),
                Self::WheelUp => io.turn_wheel(true),
                Self::WheelDown => io.turn_wheel(false),
                Self::Poke { .. } | Self::Reset | Self::InsertDrive { .. } | Self::Eject(_) => {}
            }
            Ok(())
        })?;
        // The IO device must be free again, since the write may be to it.
        match self {
            Self::Poke { address, bytes } => {
                let written = machine.bus.write_for(OUTSIDE_MASTER, *address, bytes);
                written.map_err(|violation| Error::Request(violation.to_string()))
            }
            Self::InsertDrive { port, path } => machine.change_drive((*port).into(), Some(path)),
            Self::Eject(port) => machine.change_drive((*port).into(), None),
            _ => Ok(()),
        }
    }

    /// Whether it comes from the keyboard or the mouse.
    pub(super) fn is_by_hand(&self) -> bool {
        !matches!(self, Self::Poke { .. } | Self::Reset | Self::InsertDrive { .. } | Self::Eject(_))
    }

    /// Whether it may come though the user means nothing by it, as when the pointer crosses the window.
    pub(super) fn is_idle(&self) -> bool {
        matches!(
            self,
            Self::MouseMove { .. }
                | Self::ReleaseAll
                | Self::KeyUp(_)
                | Self::MouseUp(_)
                | Self::CancelTyping
        )
    }

    /// As a recording holds it, which needs no host path.
    pub(super) fn for_recording(&self) -> Self {
        match self {
            Self::InsertDrive { port, .. } => Self::InsertDrive { port: *port, path: PathBuf::new() },
            other => other.clone(),
        }
    }
}
