//! TAV films and TAP stills.

use super::{DecodeOptions, Decoder, Error, Format, Result, Source};

pub struct Tav;

impl Format for Tav {
    fn name(&self) -> &'static str {
        "TAV"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["tav", "tap", "mv3", "im3"]
    }

    fn recognises(&self, _head: &[u8]) -> bool {
        false
    }

    fn open(&self, _source: &Source, _options: &DecodeOptions) -> Result<Box<dyn Decoder>> {
        Err(Error::unsupported("TAV cannot be read"))
    }
}
