//! The disk drive's protocol, over any [`Store`].
//!
//! A command is a verb in capitals, with its argument straight after it.
//!
//! ```text
//! to read    OPENR"path",1   READ     fetch each block...   CLOSE
//! to write   OPENW"path",1   WRITEn   send each block...    CLOSE
//! ```

use std::io::{BufRead, BufReader, Read};

use super::download::{Download, Handle};
use super::store::{BOOT_SECTOR, Change, DrivePath, Entry, MAX_FILE_BYTES, SharedStore, Store};
use super::{BLOCK_BYTES, Reply, SerialDevice, Status, to_latin1};

const READ_AHEAD_BYTES: usize = 16 * BLOCK_BYTES;
// In the answer to `LISTFILES`.
const FOLDER_MARK: char = '\x11';
const FILE_MARK: char = '\x12';
const ENTRY_SEPARATOR: &str = "\x1E";

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Read,
    Write,
    Append,
}

/// Data that is still arriving. Nothing reaches the store until all of it has.
struct Incoming {
    path: DrivePath,
    append: bool,
    expected: usize,
    bytes: Vec<u8>,
}

/// A drive, with at most one file or folder open.
pub struct Drive {
    store: SharedStore,
    path: DrivePath,
    /// `None` while nothing is open.
    mode: Option<Mode>,
    incoming: Option<Incoming>,
    /// Of the file that was last offered.
    handle: Handle,
    /// Seconds since 1970.
    time: u64,
}

impl Drive {
    pub fn new(store: Box<dyn Store>) -> Self {
        Self {
            store: SharedStore::new(store),
            path: DrivePath::default(),
            mode: None,
            incoming: None,
            handle: Handle::default(),
            time: 0,
        }
    }

    /// `argument` is `"path"`, and perhaps a drive number that nothing uses.
    fn open(&mut self, mode: Mode, argument: &str) -> Result<Reply, Status> {
        if self.mode.is_some() {
            return Err(Status::AlreadyOpen);
        }
        let quoted = argument.strip_prefix('"').and_then(|rest| rest.rsplit_once('"'));
        self.path = DrivePath::parse(quoted.ok_or(Status::BadCommand)?.0)?;
        match self.store.entry(&self.path) {
            Ok(_) => {}
            Err(Status::NoSuchFile) if mode != Mode::Read => {}
            // Only for reading: else renaming a file from the one form to the other would destroy it.
            Err(Status::NoSuchFile) if self.store.entry(&self.path.decomposed()).is_ok() => {
                self.path = self.path.decomposed();
            }
            Err(status) => return Err(status),
        }
        self.mode = Some(mode);
        Ok(Reply::Done)
    }

    fn opened(&self) -> Result<Entry, Status> {
        self.mode.ok_or(Status::NothingOpen)?;
        self.store.entry(&self.path)
    }

    fn writable(&self) -> Result<Mode, Status> {
        match self.mode {
            None => Err(Status::NothingOpen),
            Some(Mode::Read) => Err(Status::NotPermitted),
            Some(mode) => Ok(mode),
        }
    }

    fn change(&mut self, change: Change) -> Result<Reply, Status> {
        self.change_at(&self.path.clone(), change)
    }

    fn change_at(&mut self, path: &DrivePath, change: Change) -> Result<Reply, Status> {
        self.handle.close();
        self.store.change(path, change, self.time).map(|()| Reply::Done)
    }

    fn create(&mut self, change: Change) -> Result<Reply, Status> {
        self.writable()?;
        if self.store.entry(&self.path).is_ok() { Err(Status::Failed) } else { self.change(change) }
    }

    fn read_from(&mut self, position: u64) -> Result<Reply, Status> {
        let Entry::File(len) = self.opened()? else { return Err(Status::NotPermitted) };
        self.handle = Handle::default();
        let download = Download {
            store: self.store.clone(),
            path: self.path.clone(),
            position: position.min(len),
            handle: self.handle.clone(),
        };
        let mut stream = BufReader::with_capacity(READ_AHEAD_BYTES, download);
        stream.fill_buf().map_err(|_| Status::InputOutput)?;
        Ok(Reply::Stream(Box::new(stream)))
    }

    fn list(&self) -> Result<Vec<(String, Entry)>, Status> {
        if self.opened()? == Entry::Folder { self.store.list(&self.path) } else { Err(Status::NotAFolder) }
    }

    fn listing_for_programs(&self) -> Result<String, Status> {
        let marked =
            |(name, entry)| format!("{}{name}", if entry == Entry::Folder { FOLDER_MARK } else { FILE_MARK });
        Ok(self.list()?.into_iter().map(marked).collect::<Vec<_>>().join(ENTRY_SEPARATOR))
    }

    fn listing_for_people(&self) -> Result<String, Status> {
        if self.opened()? != Entry::Folder {
            return Ok(self.path.name().into());
        }
        let mut text = format!("Current directory: /{}", self.path.as_str());
        for (name, entry) in self.list()? {
            text += &match entry {
                Entry::Folder => format!("\n{name}/"),
                Entry::File(len) => format!("\n{name:<39} {len} B"),
            };
        }
        Ok(text)
    }

    fn boot_sector(&self) -> Result<Reply, Status> {
        let path = DrivePath::parse(BOOT_SECTOR)?;
        let Entry::File(1..) = self.store.entry(&path)? else { return Err(Status::NoSuchFile) };
        let mut sector = vec![];
        self.store
            .open(&path)?
            .take(BLOCK_BYTES as u64)
            .read_to_end(&mut sector)
            .map_err(|_| Status::InputOutput)?;
        sector.resize(BLOCK_BYTES, 0);
        Ok(Reply::Block(sector))
    }

    fn await_data(&mut self, path: DrivePath, append: bool, expected: u64) -> Result<Reply, Status> {
        if self.store.is_read_only() {
            return Err(Status::ReadOnly);
        }
        if expected > MAX_FILE_BYTES {
            return Err(Status::Failed);
        }
        self.incoming = Some(Incoming { path, append, expected: expected as usize, bytes: vec![] });
        Ok(Reply::Done)
    }
}

impl SerialDevice for Drive {
    fn identity(&self) -> (&'static str, &'static str) {
        ("STOR", "Testtec Virtual Disk Drive")
    }

    fn reset(&mut self) {
        self.mode = None;
        self.incoming = None;
        self.handle.close();
    }

    fn set_time(&mut self, seconds: u64) {
        self.time = seconds;
    }

    fn command(&mut self, command: &str) -> Result<Reply, Status> {
        let (verb, argument) = command.split_at(command.bytes().take_while(u8::is_ascii_uppercase).count());
        let number = || argument.trim().parse::<u64>().map_err(|_| Status::BadCommand);
        let text = |text: String| Reply::stream_of(to_latin1(&text));
        match verb {
            "OPENR" => self.open(Mode::Read, argument),
            "OPENW" => self.open(Mode::Write, argument),
            "OPENA" => self.open(Mode::Append, argument),
            "CLOSE" => {
                self.mode = None;
                self.handle.close();
                Ok(Reply::Done)
            }
            "READ" | "REWIND" => self.read_from(0),
            "SEEK" => self.read_from(number()?),
            "GETLEN" => match self.opened()? {
                Entry::File(len) => Ok(text(len.to_string())),
                Entry::Folder => Ok(text(self.list()?.len().to_string())),
            },
            "LIST" => self.listing_for_people().map(text),
            "LISTFILES" => self.listing_for_programs().map(text),
            "WRITE" => self.await_data(self.path.clone(), self.writable()? == Mode::Append, number()?),
            "MKDIR" => self.create(Change::MakeFolder),
            "MKFILE" => self.create(Change::MakeFile),
            "TOUCH" => {
                self.writable()?;
                self.opened().map_err(|_| Status::Failed)?;
                self.change(Change::Touch)
            }
            "DELETE" => {
                self.opened()?;
                if self.path.is_root() { Err(Status::NotPermitted) } else { self.change(Change::Remove) }
            }
            "LOADBOOT" => self.boot_sector(),
            "NEWTEVDBOOT" => self.await_data(DrivePath::parse(BOOT_SECTOR)?, false, BLOCK_BYTES as u64),
            "READCLUST" => self.store.cluster(number()?).map(Reply::stream_of),
            "USAGE" => {
                // Guests hold these in 32-bit integers.
                let [used, total] = self.store.usage().map(|bytes| bytes.min(i32::MAX as u64));
                // TVDOS splits the answer at slashes, and would take the terminator for part of the total.
                Ok(Reply::message(&format!("USED{used}/TOTAL{total}/")))
            }
            _ => Err(Status::BadCommand),
        }
    }

    /// Even `WRITE0` takes a block: TVDOS follows it with `FLUSH`, and that is what empties the file.
    fn data(&mut self, block: &[u8]) -> Option<Result<Reply, Status>> {
        let incoming = self.incoming.as_mut()?;
        incoming.bytes.extend(&block[..block.len().min(incoming.expected - incoming.bytes.len())]);
        let Some(whole) = self.incoming.take_if(|incoming| incoming.bytes.len() == incoming.expected) else {
            return Some(Ok(Reply::Done));
        };
        let change = if whole.append { Change::Append(&whole.bytes) } else { Change::Replace(&whole.bytes) };
        Some(self.change_at(&whole.path, change))
    }
}
