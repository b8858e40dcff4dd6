//! A store with several users.

use std::sync::Arc;

use parking_lot::Mutex;

use super::{Change, DrivePath, Entry, FileReader, Status, Store};

/// Lets a drive, the file that it is sending and the importer unit all reach one store.
#[derive(Clone)]
pub struct SharedStore(Arc<Mutex<Box<dyn Store>>>);

impl SharedStore {
    pub fn new(store: Box<dyn Store>) -> Self {
        Self(Arc::new(Mutex::new(store)))
    }
}

impl Store for SharedStore {
    fn entry(&self, path: &DrivePath) -> Result<Entry, Status> {
        self.0.lock().entry(path)
    }

    fn list(&self, path: &DrivePath) -> Result<Vec<(String, Entry)>, Status> {
        self.0.lock().list(path)
    }

    fn open(&self, path: &DrivePath) -> Result<Box<dyn FileReader>, Status> {
        self.0.lock().open(path)
    }

    fn is_read_only(&self) -> bool {
        self.0.lock().is_read_only()
    }

    fn change(&mut self, path: &DrivePath, change: Change, time: u64) -> Result<(), Status> {
        self.0.lock().change(path, change, time)
    }

    fn usage(&self) -> [u64; 2] {
        self.0.lock().usage()
    }

    fn cluster(&self, number: u64) -> Result<Vec<u8>, Status> {
        self.0.lock().cluster(number)
    }

    fn is_bootable(&self) -> bool {
        self.0.lock().is_bootable()
    }
}
