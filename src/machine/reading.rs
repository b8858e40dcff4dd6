//! Stands between a port and its drive, and takes note of what the guest reads.

use std::io::{self, BufRead, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::RecentFiles;
use crate::devices::serial::store::{BOOT_SECTOR, DrivePath};
use crate::devices::serial::{Reply, SerialDevice, Status};

/// Larger files are not taken for source.
const MAX_SOURCE_BYTES: usize = 8 << 20;
/// Source has no NUL among its first bytes.
const TELLING_BYTES: usize = 64;
/// TVDOS's stock start-up file chooses the first of these, whatever keyboard the user has.
const COLEMAK_LAYOUT: &str = "us_colemak.key";
const QWERTY_LAYOUT: &str = "us_qwerty.key";

/// What the drives of one machine have been seen to give.
#[derive(Default)]
pub struct Reading {
    pub files: Arc<RecentFiles>,
    pub asked_for_colemak: AtomicBool,
}

pub struct NotedDrive {
    drive: Box<dyn SerialDevice>,
    letter: char,
    reading: Arc<Reading>,
    /// Give the QWERTY layout when Colemak is asked for.
    swaps_layout: bool,
    /// The file that was last opened for reading.
    name: Option<String>,
}

impl NotedDrive {
    pub fn new(drive: Box<dyn SerialDevice>, port: usize, reading: Arc<Reading>, swaps_layout: bool) -> Self {
        Self { drive, letter: char::from(b'A' + port as u8), reading, swaps_layout, name: None }
    }

    fn open(&mut self, command: &str) -> Result<Reply, Status> {
        let is_colemak = command.contains(COLEMAK_LAYOUT);
        self.reading.asked_for_colemak.fetch_or(is_colemak, Relaxed);
        if is_colemak
            && self.swaps_layout
            && let Ok(reply) = self.open_as_named(&command.replace(COLEMAK_LAYOUT, QWERTY_LAYOUT))
        {
            return Ok(reply);
        }
        self.open_as_named(command)
    }

    fn open_as_named(&mut self, command: &str) -> Result<Reply, Status> {
        let reply = self.drive.command(command)?;
        let path = command.split('"').nth(1).and_then(|path| DrivePath::parse(path).ok());
        self.name = path.map(|path| format!("{}:/{}", self.letter, path.as_str()));
        Ok(reply)
    }
}

impl SerialDevice for NotedDrive {
    fn identity(&self) -> (&'static str, &'static str) {
        self.drive.identity()
    }

    fn reset(&mut self) {
        self.drive.reset();
    }

    fn set_time(&mut self, seconds: u64) {
        self.drive.set_time(seconds);
    }

    fn command(&mut self, command: &str) -> Result<Reply, Status> {
        if command.starts_with("OPENR") {
            return self.open(command);
        }
        let files = &self.reading.files;
        Ok(match (self.drive.command(command)?, &self.name) {
            (Reply::Stream(stream), Some(name)) if command == "READ" => Reply::Stream(Box::new(Copying {
                stream,
                name: name.clone(),
                copy: Some(vec![]),
                files: Arc::clone(files),
            })),
            (Reply::Block(sector), _) if command.starts_with("LOADBOOT") => {
                files.add(&format!("{}:/{BOOT_SECTOR}", self.letter), &sector);
                Reply::Block(sector)
            }
            (reply, _) => reply,
        })
    }

    fn data(&mut self, block: &[u8]) -> Option<Result<Reply, Status>> {
        self.drive.data(block)
    }
}

/// A file on its way to the guest. If it may be source, it is kept when its end is reached.
struct Copying {
    stream: Box<dyn BufRead + Send>,
    name: String,
    copy: Option<Vec<u8>>,
    files: Arc<RecentFiles>,
}

impl Read for Copying {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(out)?;
        self.consume(count);
        Ok(count)
    }
}

impl BufRead for Copying {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let bytes = self.stream.fill_buf()?;
        if let Some(whole) = self.copy.take_if(|_| bytes.is_empty()) {
            self.files.add(&self.name, &whole);
        }
        Ok(bytes)
    }

    fn consume(&mut self, count: usize) {
        if let Some(copy) = self.copy.as_mut().filter(|_| count > 0) {
            copy.extend(self.stream.fill_buf().map_or(&[][..], |bytes| &bytes[..count]));
        }
        self.copy.take_if(|copy| {
            copy.len() > MAX_SOURCE_BYTES || copy.iter().take(TELLING_BYTES).any(|byte| *byte == 0)
        });
        self.stream.consume(count);
    }
}
