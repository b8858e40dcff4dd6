//! Tracker music: the audio adapter's engine, its Taud files, and the import of other music as Taud.

pub mod module;
pub mod taud;

use self::taud::Taud;
use self::taud::file::{File, MAGIC};
use crate::media::support::ReadFields;
use crate::media::{Format, Result, Settings, Source};

/// Reads a Taud file or imports a module without a warning, and gives the name of its format too.
pub fn load_any(source: &Source) -> Result<(&'static str, File)> {
    let mut head = [0; MAGIC.len()];
    if source.stream()?.fill(&mut head).is_ok() && head == *MAGIC {
        return Ok((Taud.name(), taud::load(source, &Settings::default())?));
    }
    module::import(source, &Settings::default()).map(|(name, file, _)| (name, file))
}
