//! A host file of any size as an HSDPA disk, read and written in place.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

const PAGE_BYTES: usize = 1 << 16;
/// A gigabyte.
const MAX_SCRATCH_PAGES: usize = 1 << 14;

/// What becomes of a guest's writes to a drive or tape.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Writes {
    Kept,
    /// Held in memory until the machine is dropped.
    Scratch,
    Refused,
}

pub struct Tape {
    pub path: PathBuf,
    file: File,
    writes: Writes,
    len: u64,
    position: u64,
    /// Whole pages that stand in for the file's.
    scratch: BTreeMap<u64, Vec<u8>>,
}

impl Tape {
    /// A file that the host will not let be written is opened to refuse writes.
    pub fn open(path: &Path, writes: Writes) -> io::Result<Self> {
        if !path.metadata()?.is_file() {
            return Err(io::Error::other("a tape must be a regular file"));
        }
        let (file, writes) = match File::options().read(true).write(writes == Writes::Kept).open(path) {
            Ok(file) => (file, writes),
            Err(_) => (File::open(path)?, Writes::Refused),
        };
        let len = file.metadata()?.len();
        Ok(Self { path: path.into(), file, writes, len, position: 0, scratch: BTreeMap::new() })
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    pub fn is_writable(&self) -> bool {
        self.writes != Writes::Refused
    }

    /// Stops at the end.
    pub fn seek(&mut self, position: u64) {
        self.position = position.min(self.len);
    }

    /// Fills `out`, with zeros past the end, and returns how many bytes the tape gave.
    pub fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = (self.len - self.position).min(out.len() as u64) as usize;
        out[count..].fill(0);
        self.read_file(self.position, &mut out[..count])?;
        if !self.scratch.is_empty() {
            for (page, within, part) in pages(self.position, count) {
                if let Some(page) = self.scratch.get(&page) {
                    out[part.clone()].copy_from_slice(&page[within..][..part.len()]);
                }
            }
        }
        self.position += count as u64;
        Ok(count)
    }

    /// Writing past the end makes the tape longer.
    pub fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.writes == Writes::Scratch {
            self.write_scratch(bytes)?;
        } else {
            self.file.seek(SeekFrom::Start(self.position))?;
            self.file.write_all(bytes)?;
        }
        self.position += bytes.len() as u64;
        self.len = self.len.max(self.position);
        Ok(())
    }

    fn write_scratch(&mut self, bytes: &[u8]) -> io::Result<()> {
        for (number, within, part) in pages(self.position, bytes.len()) {
            let mut page = match self.scratch.remove(&number) {
                Some(page) => page,
                None if self.scratch.len() >= MAX_SCRATCH_PAGES => {
                    return Err(io::ErrorKind::StorageFull.into());
                }
                None => {
                    let mut page = vec![0; PAGE_BYTES];
                    self.read_file(number * PAGE_BYTES as u64, &mut page)?;
                    page
                }
            };
            page[within..][..part.len()].copy_from_slice(&bytes[part]);
            self.scratch.insert(number, page);
        }
        Ok(())
    }

    fn read_file(&mut self, position: u64, mut out: &mut [u8]) -> io::Result<()> {
        self.file.seek(SeekFrom::Start(position))?;
        while !out.is_empty() {
            match self.file.read(out)? {
                0 => break,
                count => out = &mut out[count..],
            }
        }
        out.fill(0);
        Ok(())
    }
}

/// Cuts a transfer at page boundaries: the page, the offset in it, and the part of the transfer.
fn pages(position: u64, len: usize) -> impl Iterator<Item = (u64, usize, std::ops::Range<usize>)> {
    let mut done = 0;
    std::iter::from_fn(move || {
        let at = position + done as u64;
        let within = (at % PAGE_BYTES as u64) as usize;
        let part = done..len.min(done + PAGE_BYTES - within);
        done = part.end;
        (!part.is_empty()).then_some((at / PAGE_BYTES as u64, within, part))
    })
}
