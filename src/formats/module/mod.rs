//! Tracker modules, imported as Taud songs.

use super::{DecodeOptions, Decoder, Error, Format, Result, Source};

pub struct Module;

impl Format for Module {
    fn name(&self) -> &'static str {
        "tracker module"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["mod", "s3m", "xm", "it"]
    }

    fn recognises(&self, _head: &[u8]) -> bool {
        false
    }

    fn open(&self, _source: &Source, _options: &DecodeOptions) -> Result<Box<dyn Decoder>> {
        Err(Error::unsupported("tracker module cannot be read"))
    }
}
