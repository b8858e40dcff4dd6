//! A file on its way to the guest.

use std::io::{self, Read, SeekFrom};
use std::sync::Arc;

use parking_lot::Mutex;

use super::store::{DrivePath, FileReader, SharedStore, Store};
use crate::host::busy::outwait;

/// The open file of a [`Download`], which its drive can close.
#[derive(Clone, Default)]
pub struct Handle(Arc<Mutex<Option<Box<dyn FileReader>>>>);

impl Handle {
    pub fn close(&self) {
        *self.0.lock() = None;
    }
}

/// Windows will not replace a file that is open, so `CLOSE` closes it. A guest may go on fetching all the same,
/// as on the original, and the file is then opened again.
pub struct Download {
    pub store: SharedStore,
    pub path: DrivePath,
    pub position: u64,
    pub handle: Handle,
}

impl Read for Download {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let mut handle = self.handle.0.lock();
        let file = match &mut *handle {
            Some(file) => file,
            None => {
                let mut file =
                    self.store.open(&self.path).map_err(|status| io::Error::other(status.message()))?;
                file.seek(SeekFrom::Start(self.position))?;
                handle.insert(file)
            }
        };
        let count = outwait(|| file.read(out))?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Drop for Download {
    fn drop(&mut self) {
        self.handle.close();
    }
}
