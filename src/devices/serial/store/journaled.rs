//! A store as one machine sees it: through its journal.

use std::io::{self, Read, Seek, SeekFrom};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use parking_lot::Mutex;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Change, DrivePath, Entry, FileReader, Overlay, SharedStore, Status, Store};
use crate::devices::serial::PORTS;
use crate::journal::{Bytes, Journal, Question};

/// The real stores, by port. They outlast a rewind, and a recording that is played from a file has none.
#[derive(Default)]
pub struct Bays {
    stores: Mutex<[Option<SharedStore>; PORTS]>,
    /// How many changes have been asked of them.
    changes: AtomicU64,
}

impl Bays {
    pub fn store(&self, port: usize) -> Option<SharedStore> {
        self.stores.lock().get(port)?.clone()
    }

    pub fn put(&self, port: usize, store: Option<Box<dyn Store>>) {
        self.stores.lock()[port] = store.map(SharedStore::new);
    }

    /// The stores hold what a dropped future wrote, which writes from the past would spoil.
    fn make_scratch(&self) {
        log::warn!(
            "the drives hold what was written before the rewind; from now on their writes stay in memory"
        );
        for store in self.stores.lock().iter_mut().flatten().filter(|store| !store.is_read_only()) {
            *store = SharedStore::new(Box::new(Overlay::scratch(Box::new(store.clone()))));
        }
    }
}

#[derive(Clone)]
pub struct JournaledStore {
    pub bays: Arc<Bays>,
    pub port: usize,
    pub journal: Arc<Journal>,
    /// How many changes this machine has asked for, of any store, replayed or not.
    pub changes: Arc<AtomicU64>,
}

impl JournaledStore {
    fn real(&self) -> Result<SharedStore, Status> {
        self.bays.store(self.port).ok_or(Status::InputOutput)
    }

    fn ask<T: Serialize + DeserializeOwned>(
        &self,
        question: Question,
        live: impl FnOnce(SharedStore) -> Result<T, Status>,
    ) -> Result<T, Status> {
        self.journal.answer(question, || self.real().and_then(live)).unwrap_or(Err(Status::InputOutput))
    }
}

impl Store for JournaledStore {
    fn entry(&self, path: &DrivePath) -> Result<Entry, Status> {
        self.ask(Question::Entry, |store| store.entry(path))
    }

    fn list(&self, path: &DrivePath) -> Result<Vec<(String, Entry)>, Status> {
        self.ask(Question::Listing, |store| store.list(path))
    }

    fn open(&self, path: &DrivePath) -> Result<Box<dyn FileReader>, Status> {
        if !self.journal.is_kept() {
            return self.real()?.open(path);
        }
        let mut file = None;
        self.ask(Question::Opening, |store| store.open(path).map(|opened| file = Some(opened)))?;
        Ok(Box::new(JournaledFile { store: self.clone(), path: path.clone(), file, position: 0 }))
    }

    fn is_read_only(&self) -> bool {
        self.ask(Question::Protection, |store| Ok(store.is_read_only())).unwrap_or(true)
    }

    fn change(&mut self, path: &DrivePath, change: Change, time: u64) -> Result<(), Status> {
        let earlier = self.changes.fetch_add(1, Relaxed);
        if !self.journal.is_replaying() && self.bays.changes.swap(earlier + 1, Relaxed) > earlier {
            self.bays.make_scratch();
        }
        self.ask(Question::Change, |mut store| store.change(path, change, time))
    }

    fn usage(&self) -> [u64; 2] {
        self.ask(Question::Usage, |store| Ok(store.usage())).unwrap_or_default()
    }

    fn cluster(&self, number: u64) -> Result<Vec<u8>, Status> {
        self.ask(Question::Cluster, |store| store.cluster(number).map(Bytes)).map(|bytes| bytes.0)
    }
}

struct JournaledFile {
    store: JournaledStore,
    path: DrivePath,
    /// One that was opened in a replay is opened for real if the run goes on from there.
    file: Option<Box<dyn FileReader>>,
    position: u64,
}

impl Read for JournaledFile {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let answer = self.store.ask(Question::Reading, |store| {
            let file = self.file.take().map_or_else(|| store.open(&self.path), Ok)?;
            let file = self.file.insert(file);
            let count = file.seek(SeekFrom::Start(self.position)).and_then(|_| file.read(out));
            Ok(Bytes(out[..count.map_err(|_| Status::InputOutput)?].into()))
        });
        let count = (&answer.map_err(|status| io::Error::other(status.message()))?.0[..]).read(out)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for JournaledFile {
    /// A drive seeks only from the start.
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let SeekFrom::Start(position) = to else { return Err(io::ErrorKind::Unsupported.into()) };
        self.position = position;
        Ok(position)
    }
}
