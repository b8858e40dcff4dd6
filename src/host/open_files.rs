//! Lets the machines of one process share a file that is locked against all other processes.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Weak};

use parking_lot::{Mutex, MutexGuard};

/// The files of one kind that are open, by their paths with every link resolved.
pub struct OpenFiles<T>(Mutex<BTreeMap<PathBuf, Weak<Mutex<T>>>>);

impl<T> OpenFiles<T> {
    pub const fn new() -> Self {
        Self(Mutex::new(BTreeMap::new()))
    }

    /// Calls `open` unless the file is open already.
    pub fn share<E>(&'static self, path: &Path, open: impl FnOnce() -> Result<T, E>) -> Result<Shared<T>, E> {
        let mut files = self.0.lock();
        files.retain(|_, file| file.strong_count() > 0);
        let file = match files.get(path).and_then(Weak::upgrade) {
            Some(file) => file,
            None => Arc::new(Mutex::new(open()?)),
        };
        files.insert(path.into(), Arc::downgrade(&file));
        Ok(Shared { file: Some(file), files: self })
    }

    pub fn find(&'static self, path: &Path) -> Option<Shared<T>> {
        let file = self.0.lock().get(path)?.upgrade()?;
        Some(Shared { file: Some(file), files: self })
    }

    pub fn for_each(&self, mut visit: impl FnMut(&mut T)) {
        self.0.lock().values().filter_map(Weak::upgrade).for_each(|file| visit(&mut file.lock()));
    }
}

/// One user's hold on an open file. The last to be dropped closes it.
pub struct Shared<T: 'static> {
    /// `None` only while it is dropped.
    file: Option<Arc<Mutex<T>>>,
    files: &'static OpenFiles<T>,
}

impl<T> Shared<T> {
    pub fn lock(&self) -> MutexGuard<'_, T> {
        self.file.as_ref().expect("it has not been dropped").lock()
    }
}

impl<T> Drop for Shared<T> {
    fn drop(&mut self) {
        // No thread may find the file gone from the list while it is still locked on the host.
        let _files = self.files.0.lock();
        self.file = None;
    }
}
