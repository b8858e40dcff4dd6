//! Tracker modules (MOD, S3M, XM and IT), imported as Taud songs.

mod effects;
mod import;
mod read;
mod score;
#[cfg(test)]
mod tests;

use super::taud::SongDecoder;
use super::taud::file::{File, MAX_FILE_BYTES};
use super::{DecodeOptions, Decoder, EncodeOptions, Format, Result, Source};

pub struct Module;

impl Format for Module {
    fn name(&self) -> &'static str {
        "tracker module"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["mod", "s3m", "xm", "it"]
    }

    fn recognises(&self, head: &[u8]) -> bool {
        recognises(head)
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

/// Whether a file starts with a module's signature.
pub fn recognises(head: &[u8]) -> bool {
    read::identify(head).is_some()
}

/// The name of the module's format and its songs. Warns of each feature that they lack.
pub fn load(source: &Source) -> Result<(&'static str, File)> {
    let (name, score) = read::read(&source.read_all(MAX_FILE_BYTES)?)?;
    let (file, dropped) = import::import(score)?;
    dropped.0.iter().for_each(|feature| log::warn!("{}: dropped {feature}", source.name()));
    Ok((name, file))
}
