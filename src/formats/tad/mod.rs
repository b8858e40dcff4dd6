//! TAD sound.

use super::{DecodeOptions, Decoder, Error, Format, Result, Source};

pub struct Tad;

impl Format for Tad {
    fn name(&self) -> &'static str {
        "TAD"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["tad"]
    }

    fn recognises(&self, _head: &[u8]) -> bool {
        false
    }

    fn open(&self, _source: &Source, _options: &DecodeOptions) -> Result<Box<dyn Decoder>> {
        Err(Error::unsupported("TAD cannot be read"))
    }
}
