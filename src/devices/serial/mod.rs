//! The block-transfer ports, and the drives and modem that plug into them.
//!
//! A port moves one block of 4096 bytes at a time, and the guest always starts the move.
//!
//! ```text
//! guest                                   port                  device
//! fills the buffer; writes SEND | START   -- the block -->      takes it as awaited data, or else as a
//!                                                               command: text, padded with zeros
//! reads the device's status               <-- Status, Reply --
//!                                         Done    nothing more
//!                                         Block   is in the buffer at once
//!                                         Stream  waits to be fetched
//!                                         Later   the port is busy until the work gives one of these
//! writes START                            fills the buffer with the stream's next block
//! reads the block status, and goes on     bits 0..11 size (0 is 4096), 12 empty, 15 more
//! while there is more
//! ```
//!
//! Each reply and each fetch raises the port's interrupt. `docs/hardware/serial.md` lists the commands.

mod download;
mod drive;
mod modem;
mod port;
pub mod store;

use std::io::BufRead;

pub use drive::Drive;
pub use modem::Modem;
pub use port::{Port, control};
use serde::{Deserialize, Serialize};

pub const PORTS: usize = 4;
pub const BLOCK_BYTES: usize = 4096;
pub type Block = [u8; BLOCK_BYTES];

/// Ends the `DEV` commands and their answers.
pub const END_OF_MESSAGE: char = '\x17';

/// A device's status code.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Eq, Serialize)]
pub enum Status {
    #[default]
    Ready = 0,
    Failed = 1,
    BadCommand = 128,
    NoSuchFile = 129,
    AlreadyOpen = 130,
    NotPermitted = 131,
    ReadOnly = 132,
    NotAFolder = 134,
    NothingOpen = 135,
    InputOutput = 192,
    Security = 193,
}

impl Status {
    /// As `DEVSTU` words it.
    pub fn message(self) -> &'static str {
        match self {
            Self::Ready => "READY",
            Self::Failed => "OPERATION FAILED",
            Self::BadCommand => "SYNTAX ERROR",
            Self::NoSuchFile => "NO SUCH FILE EXISTS",
            Self::AlreadyOpen => "FILE ALREADY OPENED",
            Self::NotPermitted => "OPERATION NOT PERMITTED",
            Self::ReadOnly => "READ ONLY",
            Self::NotAFolder => "NOT A DIRECTORY",
            Self::NothingOpen => "NO FILE OPENED",
            Self::InputOutput => "IO ERROR",
            Self::Security => "SECURITY ERROR",
        }
    }
}

/// What a device makes of a block, when it has not failed.
pub enum Reply {
    Done,
    /// Lands in the receive buffer at once.
    Block(Vec<u8>),
    /// Waits to be fetched, a block at a time.
    Stream(Box<dyn BufRead + Send>),
    /// Slow work, during which the port is busy.
    Later(Box<dyn FnOnce() -> Result<Reply, Status> + Send>),
}

impl Reply {
    fn stream_of(bytes: Vec<u8>) -> Self {
        Self::Stream(Box::new(std::io::Cursor::new(bytes)))
    }

    fn message(text: &str) -> Self {
        Self::Block(to_latin1(&format!("{text}{END_OF_MESSAGE}")))
    }
}

/// Something on the far end of a port. The port answers the `DEV` commands for it.
pub trait SerialDevice: Send {
    /// The answers to `DEVTYP` and `DEVNAM`.
    fn identity(&self) -> (&'static str, &'static str);

    fn reset(&mut self) {}

    /// Comes before each block, with the machine's date in seconds since 1970.
    fn set_time(&mut self, _seconds: u64) {}

    /// A block of text, without its padding.
    fn command(&mut self, command: &str) -> Result<Reply, Status>;

    /// Takes the block if the device awaits data rather than a command.
    fn data(&mut self, _block: &[u8]) -> Option<Result<Reply, Status>> {
        None
    }
}

/// Text as it crosses to a guest: a byte a character, and `?` for those above 255.
pub fn to_latin1(text: &str) -> Vec<u8> {
    text.chars().map(|character| u8::try_from(character).unwrap_or(b'?')).collect()
}
