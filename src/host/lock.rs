//! Locks between processes. The system drops them when their holder dies.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::PathBuf;
use std::time::{Duration, Instant};

/// Far longer than one write takes. A lock that is held for longer is not going to be let go.
const PATIENCE: Duration = Duration::from_secs(5);
const RETRY_INTERVAL: Duration = Duration::from_micros(200);

/// Locks `file` until it is closed, or fails at once. A file system without locks grants every one.
pub fn take(file: &File) -> io::Result<()> {
    match file.try_lock() {
        Ok(()) | Err(TryLockError::Error(_)) => Ok(()),
        Err(TryLockError::WouldBlock) => Err(in_use()),
    }
}

/// Locks a file that others hold only for the length of a write.
pub fn wait_for(file: &File) -> io::Result<()> {
    let start = Instant::now();
    while let Err(error) = take(file) {
        if start.elapsed() > PATIENCE {
            return Err(error);
        }
        std::thread::sleep(RETRY_INTERVAL);
    }
    Ok(())
}

fn in_use() -> io::Error {
    let cause = "it is in use by another emulator; close that one, or run this one with --scratch";
    io::Error::new(io::ErrorKind::ResourceBusy, cause)
}

/// An empty file that is locked in the place of one that gets replaced, and is removed when dropped.
pub struct LockFile {
    path: PathBuf,
    file: File,
}

impl LockFile {
    pub fn take(path: PathBuf) -> io::Result<Self> {
        const ATTEMPTS: usize = 8;
        for _ in 0..ATTEMPTS {
            let file = File::options().write(true).create(true).truncate(false).open(&path)?;
            take(&file)?;
            if file.metadata()?.len() == 0 {
                return Ok(Self { path, file });
            }
        }
        Err(io::Error::other(format!("{} is in the way; remove it", path.display())))
    }
}

impl Drop for LockFile {
    fn drop(&mut self) {
        // A process that has just opened the file would go on to lock one that nobody else can find.
        // The length tells it to start again.
        if fs::remove_file(&self.path).is_ok() {
            _ = self.file.set_len(1);
        }
    }
}
