//! A tape as one machine sees it: through its journal.

use std::sync::Arc;

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use super::{Tape, Writes};
use crate::devices::serial::Status;
use crate::journal::{Bytes, Journal, Question};

/// What is known of a tape before it is read.
#[derive(Clone, Deserialize, Serialize)]
pub struct Label {
    pub name: String,
    len: u64,
    is_writable: bool,
}

/// The real tape, which outlasts a rewind.
pub struct Reel {
    tape: Tape,
    /// How many writes have been asked of it.
    writes: u64,
}

impl Reel {
    pub fn new(tape: Tape) -> (Label, Arc<Mutex<Self>>) {
        let name = tape.path.file_name().unwrap_or_default().to_string_lossy().into();
        (
            Label { name, len: tape.len(), is_writable: tape.is_writable() },
            Arc::new(Mutex::new(Self { tape, writes: 0 })),
        )
    }

    /// Does `work` at `position`, and gives the tape's length after it too.
    fn at<T>(
        &mut self,
        position: u64,
        work: impl FnOnce(&mut Tape) -> std::io::Result<T>,
    ) -> Option<(T, u64)> {
        self.tape.seek(position);
        let result =
            work(&mut self.tape).inspect_err(|error| log::warn!("{}: {error}", self.tape.path.display()));
        Some((result.ok()?, self.tape.len()))
    }
}

pub struct Deck {
    pub label: Label,
    /// A recording that is played from a file has none.
    reel: Option<Arc<Mutex<Reel>>>,
    journal: Arc<Journal>,
    position: u64,
    writes: u64,
}

impl Deck {
    pub fn new(label: Label, reel: Option<Arc<Mutex<Reel>>>, journal: Arc<Journal>) -> Self {
        Self { label, reel, journal, position: 0, writes: 0 }
    }

    pub fn len(&self) -> u64 {
        // Another deck may have the same file. A journal learns of that only at the next transfer.
        self.reel
            .as_ref()
            .filter(|_| !self.journal.is_kept())
            .map_or(self.label.len, |reel| reel.lock().tape.len())
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    pub fn is_writable(&self) -> bool {
        self.label.is_writable
    }

    /// Stops at the end.
    pub fn seek(&mut self, position: u64) {
        self.position = position.min(self.len());
    }

    /// Fills `out`, with zeros past the end, and returns how many bytes the tape gave.
    pub fn read(&mut self, out: &mut [u8]) -> Result<usize, Status> {
        let read = |out: &mut [u8]| self.reel.as_ref()?.lock().at(self.position, |tape| tape.read(out));
        let done = if self.journal.is_kept() {
            let live = || read(out).map(|(count, len)| (Bytes(out[..count].into()), len));
            self.journal.answer(Question::TapeReading, live).flatten().and_then(|(Bytes(bytes), len)| {
                let (given, rest) = out.split_at_mut_checked(bytes.len())?;
                given.copy_from_slice(&bytes);
                rest.fill(0);
                Some((bytes.len(), len))
            })
        } else {
            read(out)
        };
        self.moved(done)
    }

    /// Writing past the end makes the tape longer.
    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Status> {
        let earlier = self.writes;
        self.writes += 1;
        let live = || {
            let reel = &mut *self.reel.as_ref()?.lock();
            let has_later_writes = std::mem::replace(&mut reel.writes, earlier + 1) > earlier;
            reel.at(self.position, |tape| {
                if has_later_writes && tape.keeps_writes() {
                    log::warn!(
                        "{} holds what was written before the rewind; from now on its writes stay in memory",
                        tape.path.display()
                    );
                    *tape = Tape::open(&tape.path, Writes::Scratch)?;
                    tape.seek(self.position);
                }
                tape.write(bytes).map(|()| bytes.len())
            })
        };
        let done = self.journal.answer(Question::TapeWriting, live).flatten();
        self.moved(done).map(drop)
    }

    fn moved(&mut self, done: Option<(usize, u64)>) -> Result<usize, Status> {
        let (count, len) = done.ok_or(Status::InputOutput)?;
        self.position = self.position.saturating_add(count as u64).min(len);
        self.label.len = len;
        Ok(count)
    }
}
