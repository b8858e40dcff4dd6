//! Opens the host files that a [`Config`] names.

use std::io::Read;
use std::path::Path;

use super::{Config, Error, Plug, RomImage, firmware};
use crate::devices::hsdpa::{DISKS, Tape, Writes};
use crate::devices::io::Rom;
use crate::devices::serial::store::{DrivePath, Folder, Image, Overlay, Store};
use crate::hardware::Revision;
use crate::media::limits::MAX_TEXT;
use crate::media::support::decode_text;

/// Reads a whole file that has at most `limit` bytes.
pub fn read_file(path: &Path, limit: usize) -> Result<Vec<u8>, Error> {
    crate::host::read_file(path, limit).map_err(|error| Error::file(path, error))
}

/// Reads text as people save it: UTF-8, UTF-16 or a legacy code page, with any line ends.
pub fn read_text_file(path: &Path) -> Result<String, Error> {
    let text = decode_text(&read_file(path, MAX_TEXT)?, None).map_err(|error| Error::file(path, error))?;
    Ok(text.or_warn(&path.display().to_string(), "save it as UTF-8"))
}

/// The files behind a drive. `None` for what is not a drive.
pub fn store(plug: &Plug, scratch: bool) -> Result<Option<Box<dyn Store>>, Error> {
    let (path, writes) = match plug {
        Plug::Modem => return Ok(None),
        Plug::Examples => return Ok(Some(Box::new(firmware::examples_disk()))),
        Plug::Tools => return Ok(Some(Box::new(firmware::tools_disk()))),
        Plug::Drive(path, writes) => (path, effective(*writes, scratch)),
    };
    let read_only = writes != Writes::Kept;
    let store: Box<dyn Store> = if path.is_file() {
        Box::new(Image::open(path, read_only).map_err(|error| Error::file(path, error))?)
    } else {
        Box::new(Folder::new(path, read_only).map_err(|error| Error::host_file(path, &error))?)
    };
    Ok(Some(if writes == Writes::Scratch { Box::new(Overlay::scratch(store)) } else { store }))
}

/// TVDOS 1.0 was written for the first revision, and every later version for the second.
pub fn revision_of(store: &dyn Store) -> Option<Revision> {
    let mut system = vec![];
    let file = store.open(&DrivePath::parse("tvdos/TVDOS.SYS").ok()?).ok()?;
    file.take(MAX_TEXT as u64).read_to_end(&mut system).ok()?;
    let system = String::from_utf8_lossy(&system);
    let version = system.split_once("_TVDOS.VERSION")?.1.split(['"', '\'']).nth(1)?;
    Some(if version == "1.0" { Revision::May } else { Revision::August })
}

pub fn roms(images: &[RomImage]) -> Result<Vec<Rom>, Error> {
    if images.is_empty() {
        return Ok(vec![Rom::from_source("bios", firmware::source("bios").expect("the BIOS is built in"))]);
    }
    let load = |image: &RomImage| match image {
        RomImage::Source { name, text } => Ok(Rom::from_source(name, text)),
        RomImage::File(path) => {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            Rom::decode(&name, read_file(path, MAX_TEXT)?).map_err(|error| {
                Error::file(
                    path,
                    format_args!("the ROM is damaged ({error}); get a whole copy, or use its source text"),
                )
            })
        }
    };
    images.iter().map(load).collect()
}

pub fn tapes(config: &Config) -> Result<Vec<Tape>, Error> {
    if config.tapes.len() > DISKS {
        return Err(Error::Request(format!("the HSDPA takes {DISKS} tapes, not {}", config.tapes.len())));
    }
    let open = |(path, writes): &(std::path::PathBuf, Writes)| {
        Tape::open(path, effective(*writes, config.scratch)).map_err(|error| Error::host_file(path, &error))
    };
    config.tapes.iter().map(open).collect()
}

fn effective(writes: Writes, scratch: bool) -> Writes {
    if scratch && writes == Writes::Kept { Writes::Scratch } else { writes }
}
