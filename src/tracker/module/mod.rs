//! Tracker modules (MOD, S3M, XM and IT), imported as Taud songs.

mod effects;
mod import;
mod read;
mod score;
#[cfg(test)]
mod tests;

use self::score::Dropped;
use crate::media::{DecodeOptions, Decoder, EncodeOptions, Format, Result, Source};
use crate::tracker::taud::SongDecoder;
use crate::tracker::taud::file::{File, MAX_FILE_BYTES};

pub struct Module;

impl Format for Module {
    fn name(&self) -> &'static str {
        "tracker module"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["mod", "s3m", "xm", "it"]
    }

    fn recognises(&self, head: &[u8]) -> bool {
        read::identify(head).is_some()
    }

    fn settings(&self) -> &'static [(&'static str, &'static str)] {
        &[("song", "which song of the module to play, from 1")]
    }

    fn open(&self, source: &Source, options: &DecodeOptions) -> Result<Box<dyn Decoder>> {
        let (name, file) = load(source)?;
        Ok(Box::new(SongDecoder::new(file, name, options)?))
    }

    fn translate(&self, source: &Source, extension: &str, _: &EncodeOptions) -> Option<Result<Vec<u8>>> {
        (extension == "taud").then(|| load(source)?.1.write())
    }
}

/// The name of the module's format, its songs, and the features that they lack.
pub fn import(source: &Source) -> Result<(&'static str, File, Dropped)> {
    let (name, score) = read::read(&source.read_all(MAX_FILE_BYTES)?)?;
    import::import(score).map(|(file, dropped)| (name, file, dropped))
}

fn load(source: &Source) -> Result<(&'static str, File)> {
    let (name, file, dropped) = import(source)?;
    dropped.0.iter().for_each(|feature| log::warn!("{}: dropped {feature}", source.name()));
    Ok((name, file))
}
