//! The header of a recording, and the log of a run.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use crate::journal::{Log, Medium, SharedLog, damaged};
use crate::machine::{Blueprint, Engine, Error, Loading, firmware};

/// It is followed by the blueprint.
#[derive(Deserialize, Serialize)]
pub struct Header {
    version: String,
    pub engine: Engine,
    pub loading: Loading,
}

/// Our firmware is part of the machine, so builds that differ in it are told apart.
fn own_version() -> String {
    let mut checksum = flate2::Crc::new();
    firmware::all_roms().for_each(|rom| checksum.update(rom));
    format!("{} ({:08x})", env!("CARGO_PKG_VERSION"), checksum.sum())
}

pub struct Past {
    pub log: SharedLog,
    /// The file that is being played, which is never written.
    pub played: Option<PathBuf>,
    /// Of the emulator that made that file, if it is not this one's.
    pub other_version: Option<String>,
}

impl Past {
    /// Without a `path`, in a temporary file.
    pub fn begin(
        path: Option<&Path>,
        engine: Engine,
        loading: Loading,
        blueprint: &Blueprint,
    ) -> Result<Self, Error> {
        let header = postcard::to_stdvec(&(Header { version: own_version(), engine, loading }, blueprint))
            .expect("it is plain data");
        let create = |path| File::options().read(true).write(true).create(true).truncate(true).open(path);
        let log = path
            .map_or_else(tempfile::tempfile, create)
            .and_then(|file| Log::create(Box::new(file), &header));
        let log = log.map_err(|error| Error::host_file(path.unwrap_or(&std::env::temp_dir()), &error))?;
        Ok(Self { log: Arc::new(Mutex::new(Some(log))), played: None, other_version: None })
    }

    pub fn open(path: &Path) -> Result<(Self, Header, Blueprint), Error> {
        let file = File::open(path).map_err(|error| Error::host_file(path, &error))?;
        Self::read(Box::new(file), path).map_err(|error| Error::file(path, error))
    }

    pub fn read(file: Box<dyn Medium>, path: &Path) -> io::Result<(Self, Header, Blueprint)> {
        let (log, header) = Log::open(file)?;
        let (header, blueprint): (Header, Blueprint) = postcard::from_bytes(&header).map_err(damaged)?;
        if !blueprint.is_possible() {
            return Err(damaged("there can be no such machine as it describes"));
        }
        let other_version =
            (header.version != own_version()).then(|| header.version.chars().take(40).collect());
        if let Some(version) = &other_version {
            log::warn!(
                "{} was made by tsvm {version}, and this is {}; it may not replay exactly",
                path.display(),
                own_version()
            );
        }
        Ok((
            Self { log: Arc::new(Mutex::new(Some(log))), played: Some(path.into()), other_version },
            header,
            blueprint,
        ))
    }
}
