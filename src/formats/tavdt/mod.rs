//! TAV-DT, the tape and broadcast form of TAV.

use super::{DecodeOptions, Decoder, Error, Format, Result, Source};

pub struct TavDt;

impl Format for TavDt {
    fn name(&self) -> &'static str {
        "TAV-DT"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["tavdt"]
    }

    fn recognises(&self, _head: &[u8]) -> bool {
        false
    }

    fn open(&self, _source: &Source, _options: &DecodeOptions) -> Result<Box<dyn Decoder>> {
        Err(Error::unsupported("TAV-DT cannot be read"))
    }
}
