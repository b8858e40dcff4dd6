//! Taud songs.

use super::{DecodeOptions, Decoder, Error, Format, Result, Source};

pub struct Taud;

impl Format for Taud {
    fn name(&self) -> &'static str {
        "Taud"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["taud"]
    }

    fn recognises(&self, _head: &[u8]) -> bool {
        false
    }

    fn open(&self, _source: &Source, _options: &DecodeOptions) -> Result<Box<dyn Decoder>> {
        Err(Error::unsupported("Taud cannot be read"))
    }
}
