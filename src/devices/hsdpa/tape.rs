//! A host file of any size as an HSDPA disk, read and written in place.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use crate::host::lock;
use crate::host::open_files::{OpenFiles, Shared};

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

/// The files that this process may write, and has locked against others.
static WRITABLE: OpenFiles<LockedFile> = OpenFiles::new();

struct LockedFile {
    file: File,
    len: u64,
}

enum Backing {
    Writable(Shared<LockedFile>),
    /// The file, and its path with every link resolved.
    ReadOnly(File, PathBuf),
}

impl Backing {
    /// Takes over from any handle that this process has, in case the user has since replaced the file.
    fn writable(real_path: &Path, file: File) -> io::Result<Self> {
        let shared =
            WRITABLE.share(real_path, || file.try_clone().map(|file| LockedFile { file, len: 0 }))?;
        let mut locked = shared.lock();
        _ = locked.file.unlock();
        lock::take(&file)?;
        *locked = LockedFile { len: file.metadata()?.len(), file };
        drop(locked);
        Ok(Self::Writable(shared))
    }

    /// Gives zeros past the file's end.
    fn read(&self, position: u64, out: &mut [u8]) -> io::Result<()> {
        match self {
            Self::Writable(shared) => read_at(&shared.lock().file, position, out),
            // Windows lets only the handle that has the lock read.
            Self::ReadOnly(file, path) => match WRITABLE.find(path) {
                Some(shared) => read_at(&shared.lock().file, position, out),
                None => read_at(file, position, out),
            },
        }
    }
}

fn read_at(mut file: &File, position: u64, mut out: &mut [u8]) -> io::Result<()> {
    file.seek(SeekFrom::Start(position))?;
    while !out.is_empty() {
        match file.read(out)? {
            0 => break,
            count => out = &mut out[count..],
        }
    }
    out.fill(0);
    Ok(())
}

pub struct Tape {
    pub path: PathBuf,
    backing: Backing,
    writes: Writes,
    /// As far as this tape knows: another on the same file may have made that longer.
    len: u64,
    position: u64,
    /// Whole pages that stand in for the file's.
    scratch: BTreeMap<u64, Vec<u8>>,
}

impl Tape {
    /// A file that the host will not let be written is opened to refuse writes.
    /// One that another process has open for writing cannot be opened for that.
    pub fn open(path: &Path, writes: Writes) -> io::Result<Self> {
        let found = path.metadata()?;
        if !found.is_file() {
            return Err(io::Error::other("a tape must be a regular file"));
        }
        let real_path = path.canonicalize().unwrap_or_else(|_| path.into());
        let (backing, writes) = match File::options().read(true).write(writes == Writes::Kept).open(path) {
            Ok(file) if writes == Writes::Kept => (Backing::writable(&real_path, file)?, writes),
            Ok(file) => (Backing::ReadOnly(file, real_path), writes),
            Err(_) => (Backing::ReadOnly(File::open(path)?, real_path), Writes::Refused),
        };
        Ok(Self {
            path: path.into(),
            backing,
            writes,
            len: found.len(),
            position: 0,
            scratch: BTreeMap::new(),
        })
    }

    /// The tape as a file, for a decoder.
    pub fn into_reader(self) -> impl Read + Seek + Send {
        Reader(self)
    }

    pub fn len(&self) -> u64 {
        match &self.backing {
            Backing::Writable(shared) => self.len.max(shared.lock().len),
            Backing::ReadOnly(..) => self.len,
        }
    }

    pub fn keeps_writes(&self) -> bool {
        self.writes == Writes::Kept
    }

    pub fn is_writable(&self) -> bool {
        self.writes != Writes::Refused
    }

    /// Stops at the end.
    pub fn seek(&mut self, position: u64) {
        self.position = position.min(self.len());
    }

    /// Fills `out`, with zeros past the end, and returns how many bytes the tape gave.
    pub fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.len().saturating_sub(self.position).min(out.len() as u64) as usize;
        out[count..].fill(0);
        self.backing.read(self.position, &mut out[..count])?;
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
        match &self.backing {
            Backing::Writable(shared) => {
                let mut locked = shared.lock();
                locked.file.seek(SeekFrom::Start(self.position))?;
                locked.file.write_all(bytes)?;
                locked.len = locked.len.max(self.position + bytes.len() as u64);
            }
            Backing::ReadOnly(..) => self.write_scratch(bytes)?,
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
                    self.backing.read(number * PAGE_BYTES as u64, &mut page)?;
                    page
                }
            };
            page[within..][..part.len()].copy_from_slice(&bytes[part]);
            self.scratch.insert(number, page);
        }
        Ok(())
    }
}

struct Reader(Tape);

impl Read for Reader {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.0.read(out)
    }
}

impl Seek for Reader {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(offset) => self.0.position.checked_add_signed(offset),
            SeekFrom::End(offset) => self.0.len().checked_add_signed(offset),
        };
        // As in a file, it may lie past the end.
        self.0.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.0.position)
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

#[test]
fn tapes_of_one_process_share_a_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("tape");
    std::fs::write(&path, "").unwrap();
    let [mut old, mut new] = [Writes::Kept; 2].map(|writes| Tape::open(&path, writes).unwrap());
    old.write(b"old").unwrap();
    drop(old);
    new.seek(u64::MAX);
    new.write(b"new").unwrap();
    assert!(lock::take(&File::open(&path).unwrap()).is_err());
    assert_eq!(
        io::read_to_string(Tape::open(&path, Writes::Refused).unwrap().into_reader()).unwrap(),
        "oldnew"
    );
}
