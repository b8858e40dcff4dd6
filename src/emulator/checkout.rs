//! Finds the boot disk in a checkout of the original, or in the ZIP of it that GitHub gives.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

use zip::ZipArchive;

use crate::host::busy::outwait;
use crate::host::{has_extension, names};
use crate::machine::Error;
use crate::media::limits;
use crate::tevd::{BOOT_SECTOR, MAX_IMAGE_BYTES};

/// Where the disk is, from the checkout's root or from its `assets`.
const PLACES: [&str; 2] = ["assets/disk0", "disk0"];

/// The folder to boot, if `path` is not one itself but holds one.
pub fn boot_disk(path: &Path) -> Result<Option<PathBuf>, Error> {
    if path.is_dir() {
        return Ok(in_folder(path));
    }
    // A ZIP that cannot be read here may still be a film, and the player says what is wrong if it is not.
    let archive =
        has_extension(path, &["zip"]).then(|| ZipArchive::new(File::open(path).ok()?).ok()).flatten();
    let Some(mut archive) = archive else { return Ok(None) };
    let home = dirs::data_dir().unwrap_or_else(std::env::temp_dir).join("tsvm").join("disks");
    unpack(&mut archive, path, &home).map_err(|error| Error::file(path, error))
}

/// Unpacking a ZIP often leaves the checkout one folder down.
fn in_folder(folder: &Path) -> Option<PathBuf> {
    let boots = |folder: &PathBuf| folder.join(BOOT_SECTOR).is_file();
    let mut below: Vec<_> =
        folder.read_dir().ok()?.flatten().map(|entry| entry.path().join(PLACES[0])).collect();
    below.sort();
    PLACES
        .map(|place| folder.join(place))
        .into_iter()
        .chain(below)
        .find(boots)
        .filter(|_| !boots(&folder.into()))
}

/// Unpacks the archive's boot disk below `home`, once: what the guest writes there is kept for the next time.
fn unpack(archive: &mut ZipArchive<File>, path: &Path, home: &Path) -> io::Result<Option<PathBuf>> {
    limits::at_most(archive.len() as u64, limits::MAX_ARCHIVE_ENTRIES, "entries")
        .map_err(io::Error::other)?;
    let mut names = vec![];
    let mut sum = crc32fast::Hasher::new();
    for index in 0..archive.len() {
        let entry = archive.by_index_raw(index)?;
        sum.update(&entry.crc32().to_le_bytes());
        names.push(entry.enclosed_name().unwrap_or_default());
    }
    let disks = names.iter().filter(|name| name.ends_with(BOOT_SECTOR)).filter_map(|name| name.parent());
    let Some(disk) = disks.min_by_key(|disk| (!disk.ends_with(PLACES[0]), disk.components().count())) else {
        return Ok(None);
    };
    let target =
        home.join(format!("{}-{:08x}", path.file_stem().unwrap_or_default().display(), sum.finalize()));
    if target.is_dir() {
        return Ok(Some(target));
    }
    fs::create_dir_all(home)?;
    let staging = tempfile::tempdir_in(home)?;
    let mut room = MAX_IMAGE_BYTES as u64;
    for (index, name) in names.iter().enumerate() {
        let Ok(inner) = name.strip_prefix(disk) else { continue };
        let mut entry = archive.by_index(index)?;
        // Spelt as the drive will look for it, since Windows refuses some names and takes others for devices.
        let spell = |part: &OsStr| names::for_host(&names::text_for_guest(&part.to_string_lossy()));
        let place = staging.path().join(inner.iter().map(spell).collect::<PathBuf>());
        let stays_inside = inner.components().all(|part| matches!(part, Component::Normal(_)));
        if !stays_inside || entry.is_symlink() || inner.as_os_str().is_empty() {
            continue;
        } else if entry.is_dir() {
            fs::create_dir_all(place)?;
            continue;
        }
        fs::create_dir_all(place.with_file_name(""))?;
        let written = io::copy(&mut (&mut entry).take(room + 1), &mut File::create(place)?)?;
        let too_large =
            || io::Error::other(format!("its disk is larger than the limit of {MAX_IMAGE_BYTES} bytes"));
        room = room.checked_sub(written).ok_or_else(too_large)?;
    }
    outwait(|| fs::rename(staging.path(), &target))?;
    log::warn!(
        "{}: its disk is now the folder {}, where what you save stays",
        path.display(),
        target.display()
    );
    Ok(Some(target))
}
