//! An image that a drive has open.
//!
//! Neither layout can be changed in place so that a kill leaves it sound. So edits go to a [`Journal`], and the image
//! is replaced whole: when it is closed, when it is opened after a kill, and when the journal has grown as large as it.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::edit::{Edit, Editor};
use super::journal::{self, Fingerprint, Found, Journal, Recovered};
use super::{ATTRIBUTES, CLUSTER_BYTES, DISK_READ_ONLY, HEADER_BYTES};
use crate::host::lock::LockFile;
use crate::host::open_files::{OpenFiles, Shared};
use crate::host::{atomic_file, folder_and_name, litter, with_suffix};
use crate::media::Result;
use crate::media::support::ensure;

/// A smaller journal is not worth saving, however small its image.
const MIN_SAVED_JOURNAL_BYTES: u64 = 1 << 20;

static WRITABLE: OpenFiles<OpenImage> = OpenFiles::new();

/// A file's length and time of change.
type Stamp = Option<(u64, SystemTime)>;

fn stamp(path: &Path) -> Stamp {
    path.metadata().and_then(|found| Ok((found.len(), found.modified()?))).ok()
}

pub struct OpenImage {
    path: PathBuf,
    editor: Editor,
    fingerprint: Fingerprint,
    /// The file as it was last seen, so as not to overwrite what a program that ignores the lock has written.
    stamp: Stamp,
    /// `None` while the image holds every edit.
    journal: Option<Journal>,
    /// `None` if the image is only read.
    lock: Option<LockFile>,
}

impl OpenImage {
    /// Takes the image as it is now, and neither locks nor writes anything.
    pub fn for_reading(path: &Path) -> Result<Self> {
        let Recovered { editor, fingerprint, .. } = journal::recover(path)?;
        Ok(Self { path: path.into(), editor, fingerprint, stamp: None, journal: None, lock: None })
    }

    /// Every drive of this process gets the same image, and another process an error.
    /// `None` if the image's header, its permissions or its folder's forbid writing.
    pub fn for_writing(path: &Path) -> Result<Option<Shared<Self>>> {
        let path = path.canonicalize()?;
        let mut header = [0; HEADER_BYTES];
        _ = File::open(&path)?.read_exact(&mut header);
        if header[ATTRIBUTES] & DISK_READ_ONLY != 0 || path.metadata()?.permissions().readonly() {
            return Ok(None);
        }
        let open = || -> Result<_> {
            let lock = lock(&path)?;
            let mut image = Self::recover(&path)?;
            image.lock = Some(lock);
            Ok(image)
        };
        let shared = match WRITABLE.share(&path, open) {
            Err(crate::media::Error::Io(error))
                if matches!(
                    error.kind(),
                    io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem
                ) =>
            {
                log::warn!("{}: the drive is read-only: {error}", path.display());
                return Ok(None);
            }
            shared => shared?,
        };
        shared.lock().follow_outside_change()?;
        Ok(Some(shared))
    }

    pub fn editor(&self) -> &Editor {
        &self.editor
    }

    /// Once this succeeds, no kill can lose the edit.
    pub fn apply(&mut self, edit: Edit) -> Result<()> {
        self.check_unchanged()?;
        let journal_bytes = self.journal.as_ref().map_or(0, Journal::len);
        if journal_bytes > self.editor.image_bytes().max(MIN_SAVED_JOURNAL_BYTES) {
            self.save()?;
        }
        self.editor.apply(edit, || {
            let journal = match self.journal.take() {
                Some(journal) => journal,
                None => Journal::create(&self.path, &self.fingerprint)?,
            };
            Ok(self.journal.insert(journal).add(edit)?)
        })
    }

    /// A cluster of the image's file, brought up to date.
    pub fn cluster(&mut self, number: u64) -> Result<Vec<u8>> {
        self.save()?;
        let mut cluster = vec![0; CLUSTER_BYTES];
        let mut file = File::open(&self.path)?;
        file.seek(SeekFrom::Start(number.saturating_mul(CLUSTER_BYTES as u64)))?;
        file.read_exact(&mut cluster)?;
        Ok(cluster)
    }

    /// Finishes what a killed writer left. The caller holds the lock.
    fn recover(path: &Path) -> Result<Self> {
        let stamp = stamp(path);
        let Recovered { editor, fingerprint, found } = journal::recover(path)?;
        let mut image = Self { path: path.into(), editor, fingerprint, stamp, journal: None, lock: None };
        match found {
            Found::Nothing => _ = fs::remove_file(journal::path_for(path)),
            Found::Edits(len) => image.journal = Some(Journal::resume(path, len)?),
            Found::Stranger => set_journal_aside(path)?,
        }
        image.save_or_warn();
        Ok(image)
    }

    /// A machine that starts after the user has replaced the image must get the new one.
    fn follow_outside_change(&mut self) -> Result<()> {
        if self.check_unchanged().is_err() {
            self.journal = None;
            let mut image = Self::recover(&self.path)?;
            image.lock = self.lock.take();
            *self = image;
        }
        Ok(())
    }

    fn check_unchanged(&self) -> Result<()> {
        ensure!(stamp(&self.path) == self.stamp, "something else has changed the image since it was opened");
        Ok(())
    }

    fn save(&mut self) -> Result<()> {
        if self.journal.is_none() {
            return Ok(());
        }
        self.check_unchanged()?;
        let bytes = self.editor.disk().write()?;
        let fingerprint = journal::fingerprint(&bytes);
        self.journal.iter_mut().try_for_each(|journal| journal.mark_saved(&fingerprint))?;
        atomic_file::replace(&self.path, |file| file.write_all(&bytes))?;
        self.fingerprint = fingerprint;
        self.stamp = stamp(&self.path);
        self.journal = None;
        Ok(fs::remove_file(journal::path_for(&self.path))?)
    }

    fn save_or_warn(&mut self) {
        if let Err(error) = self.save() {
            log::warn!("{}: the guest's writes stay in its journal for now: {error}", self.path.display());
        }
    }
}

impl Drop for OpenImage {
    fn drop(&mut self) {
        self.save_or_warn();
    }
}

/// Saves and unlocks every image, for a process that is about to end with a machine that it could not stop.
pub fn close_images() {
    WRITABLE.for_each(|image| {
        image.save_or_warn();
        // No file has this stamp, so any further edit is refused.
        image.stamp = Some((0, SystemTime::UNIX_EPOCH));
        image.journal = None;
        image.lock = None;
    });
}

/// Takes the right to replace an image, and clears away what a killed writer left half written.
pub(super) fn lock(image: &Path) -> io::Result<LockFile> {
    let lock = LockFile::take(with_suffix(image, litter::LOCK_SUFFIX))?;
    litter::sweep(&folder_and_name(image)?.0);
    Ok(lock)
}

/// Its edits cannot be applied, but they may be all that is left of someone's work.
fn set_journal_aside(image: &Path) -> io::Result<()> {
    let mut names = (1..).map(|number| with_suffix(image, &format!(".unsaved-{number}")));
    let aside = names.find(|path| !path.exists()).unwrap_or_default();
    log::warn!("{}: the writes that the image lacks are kept here", aside.display());
    fs::rename(journal::path_for(image), aside)
}
