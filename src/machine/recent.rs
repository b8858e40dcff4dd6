//! The text files that guests have lately read, by which the loader names the source that they evaluate.

use std::collections::VecDeque;
use std::sync::Arc;

use parking_lot::Mutex;

const MAX_FILES: usize = 256;
const MAX_BYTES: usize = 32 << 20;

/// A file's name, such as `A:/tvdos/TVDOS.SYS`, and its text.
#[derive(Clone, PartialEq)]
pub struct File {
    pub name: Arc<str>,
    pub text: Arc<str>,
}

#[derive(Default)]
pub struct RecentFiles(Mutex<VecDeque<File>>);

impl RecentFiles {
    /// Guests get a character for each byte.
    pub fn add(&self, name: &str, bytes: &[u8]) {
        let text = encoding_rs::mem::decode_latin1(bytes);
        let mut files = self.0.lock();
        files.retain(|file| *file.name != *name);
        files.push_front(File { name: name.into(), text: text.trim_end_matches('\0').into() });
        let mut kept_bytes = 0;
        files.truncate(MAX_FILES);
        files.retain(|file| {
            kept_bytes += file.text.len();
            kept_bytes <= MAX_BYTES
        });
    }

    pub fn newest_first(&self) -> Vec<File> {
        self.0.lock().iter().cloned().collect()
    }
}
