//! TEV films and TEP stills: 16x16 DCT blocks with motion compensation.
//!
//! `header.rs` draws the file, and `block.rs` a block. `frame.rs` turns blocks into pixels with the loops of
//! `kernels/`, and `encode.rs` chooses them.

pub mod block;
mod deblock;
mod encode;
mod frame;
mod header;
pub mod ictcp;
mod kernels;
mod reader;
#[cfg(test)]
mod tests;
mod writer;

pub use deblock::deblock;
pub use frame::Coding;
pub use kernels::Kernels;

use crate::media::{
    DecodeOptions, Decoder, EncodeOptions, Encoder, Format, Info, Output, Result, Source, Tracks,
};

const STILL_EXTENSION: &str = "tep";

pub struct Tev;

impl Format for Tev {
    fn name(&self) -> &'static str {
        "TEV"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["tev", "mv2", STILL_EXTENSION]
    }

    fn recognises(&self, head: &[u8]) -> bool {
        head.starts_with(header::FILM_MAGIC) || head.starts_with(header::STILL_MAGIC)
    }

    fn open(&self, source: &Source, options: &DecodeOptions) -> Result<Box<dyn Decoder>> {
        Ok(Box::new(reader::Reader::new(source.stream()?, options)?))
    }

    fn settings(&self) -> &'static [(&'static str, &'static str)] {
        &[
            ("deblock", "reading: true smooths the steps between blocks"),
            ("version", "2 (YCoCg, the default) or 3 (ICtCp)"),
            ("interlace", "true keeps one field of each picture"),
        ]
    }

    fn tracks(&self, extension: &str) -> Option<Tracks> {
        Some(if extension == STILL_EXTENSION { Tracks::STILL } else { Tracks::FILM })
    }

    fn create<'a>(
        &self,
        output: &'a mut dyn Output,
        extension: &str,
        info: &Info,
        options: &EncodeOptions,
    ) -> Result<Box<dyn Encoder + 'a>> {
        Ok(Box::new(writer::Writer::new(output, extension == STILL_EXTENSION, info, options)?))
    }
}
