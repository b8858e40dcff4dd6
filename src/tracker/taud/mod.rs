//! Taud: the audio adapter's tracker music, its files, and the engine that plays it.
//!
//! A song is a list of [cues](cue). A cue names a pattern for each channel, and a pattern is 64
//! [cells](cell), one a row. A row lasts for some ticks. Cells name [instruments](instrument), which point into
//! a pool of samples. A [`Memory`] holds them all, a [file](mod@file) stores them, and the [engine] plays them.
//!
//! "The documents" are `TAUD_FILE_FORMAT.md`, `TAUD_ENGINE_SPEC.md` and `TAUD_NOTE_EFFECTS.md` in TSVM's
//! repository. They describe revision 2026.08; `terranmon.txt` there describes 2026.05.

pub mod cell;
pub mod cue;
mod decoder;
mod describe;
pub mod engine;
pub mod file;
pub mod instrument;
pub mod memory;
mod rules;

use std::path::Path;

pub use decoder::SongDecoder;
pub use memory::Memory;

use self::file::{File, Kind};
use crate::media::{
    DecodeOptions, Decoder, EncodeOptions, Error, Format, Result, Revision, Settings, Source,
};

pub struct Taud;

impl Format for Taud {
    fn name(&self) -> &'static str {
        "Taud"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["taud", "tsii", "tpif"]
    }

    fn recognises(&self, head: &[u8]) -> bool {
        head.starts_with(file::MAGIC)
    }

    fn settings(&self) -> &'static [(&'static str, &'static str)] {
        &[
            ("song", "which song of the file to play, from 1"),
            (
                "bank",
                "the samples and instruments for a .tpif; by default the .tsii of the same name, or the only one beside it",
            ),
        ]
    }

    fn open(&self, source: &Source, options: &DecodeOptions) -> Result<Box<dyn Decoder>> {
        let file = match load(source, &options.settings) {
            // Without its bank a file of songs can still be described.
            Err(_) if !options.sound => read(source)?,
            loaded => loaded?,
        };
        Ok(Box::new(SongDecoder::new(file, self.name(), options)?))
    }

    fn translate(
        &self,
        source: &Source,
        extension: &str,
        options: &EncodeOptions,
    ) -> Option<Result<Vec<u8>>> {
        (extension == "taud").then(|| load(source, &options.settings)?.write())
    }
}

fn read(source: &Source) -> Result<File> {
    File::read(&source.read_all(file::MAX_FILE_BYTES)?)
}

/// Reads a file, and the bank that it needs if it has none.
pub fn load(source: &Source, settings: &Settings) -> Result<File> {
    let mut file = read(source)?;
    if file.kind == Kind::Songs {
        let name = settings.get("bank")?.unwrap_or_else(|| bank_beside(source));
        let mut bank = read_bank(source, &name)
            .map_err(|error| error.at(format!("its bank {name} (--set bank=FILE names another)")))?;
        // The songs decide how many channels there are.
        bank.wide = file.bank.wide;
        file.bank = bank;
    }
    Ok(file)
}

/// The `.tsii` of the same name or, if there is none, the only one in the folder.
fn bank_beside(songs: &Source) -> String {
    let namesake = Path::new(songs.name()).with_extension("tsii");
    let namesake = namesake.file_name().unwrap_or_default().to_string_lossy().into_owned();
    // Only a name that the source itself can reach is used, so a guest learns nothing of the host's folder.
    let is_there = |name: &String| songs.sibling(name).is_ok_and(|bank| bank.stream().is_ok());
    let only_one = || {
        let folder = std::path::absolute(songs.host_path()?).ok()?.parent()?.read_dir().ok()?;
        let names = folder.filter_map(|entry| entry.ok()?.file_name().into_string().ok());
        let mut banks =
            names.filter(|name| name.to_ascii_lowercase().ends_with(".tsii") && !name.starts_with('.'));
        banks.next().filter(|_| banks.next().is_none()).filter(is_there)
    };
    if is_there(&namesake) { namesake } else { only_one().unwrap_or(namesake) }
}

fn read_bank(songs: &Source, name: &str) -> Result<Memory> {
    let bank = read(&songs.chosen_sibling(name)?)?.bank;
    match bank.revision() {
        Revision::August => Ok(bank),
        Revision::May => Err(Error::unsupported("it is of revision 2026.05")),
    }
}

/// The song that the settings choose, from 0.
fn song_index(settings: &Settings, songs: usize) -> Result<usize> {
    match settings.get::<usize>("song")?.unwrap_or(1) {
        number if (1..=songs).contains(&number) => Ok(number - 1),
        number => Err(Error::Unsupported(format!("there is no song {number}: the file has {songs}"))),
    }
}
