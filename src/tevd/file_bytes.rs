//! A file's contents in memory.

use std::ops::Deref;
use std::sync::Arc;

/// Cheap to clone, and cheap to append to while there is no clone.
#[derive(Clone, Debug, PartialEq)]
pub struct FileBytes(Arc<Vec<u8>>);

impl FileBytes {
    pub fn append(&mut self, bytes: &[u8]) {
        Arc::make_mut(&mut self.0).extend_from_slice(bytes);
    }
}

impl<T: Into<Vec<u8>>> From<T> for FileBytes {
    fn from(bytes: T) -> Self {
        Self(Arc::new(bytes.into()))
    }
}

impl Deref for FileBytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl AsRef<[u8]> for FileBytes {
    fn as_ref(&self) -> &[u8] {
        self
    }
}
