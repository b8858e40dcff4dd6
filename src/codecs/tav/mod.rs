//! TAV films and TAP stills: wavelets in space and time, under zero block coding.
//!
//! ```text
//! file     header (32 bytes) | packet | packet | ...      header.rs, packets.rs
//! packet   type | size | payload, usually under Zstd      packets.rs
//! payload  for each frame or tile, a plane a channel      video/payload.rs
//! plane    quantised wavelet coefficients, as bitplanes   ezbc/
//! ```
//!
//! `decoder.rs` walks the packets and hands the video ones to `pipeline.rs`, which runs the stages of
//! `video/` on all cores. Those dequantise, undo `wavelet/` with the loops of `kernels/`, and convert the
//! colour. `survey.rs` makes the [`Info`]. TAV-DT and the machine's TAV unit use `video/` without the file.

mod decoder;
mod encoder;
pub(crate) mod ezbc;
pub(crate) mod header;
mod kernels;
pub(crate) mod orientation;
pub(crate) mod packets;
pub(crate) mod pipeline;
pub(crate) mod sound;
mod survey;
pub(crate) mod task;
#[cfg(test)]
pub(crate) mod testing;
#[cfg(test)]
mod tests;
pub(crate) mod video;
mod videotex;
pub(crate) mod wavelet;

use crate::media::{
    DecodeOptions, Decoder, EncodeOptions, Encoder, Format, Info, Output, Result, Source, Tracks,
};

/// What the benchmarks time.
#[doc(hidden)]
pub mod internals {
    pub use super::ezbc::{Writer as EzbcWriter, decode as decode_ezbc};
    pub use super::kernels::{Kernels, Noise};
}

pub struct Tav;

impl Format for Tav {
    fn name(&self) -> &'static str {
        "TAV"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["tav", "tap", "mv3", "im3"]
    }

    fn recognises(&self, head: &[u8]) -> bool {
        head.starts_with(&header::FILM_MAGIC) || head.starts_with(&header::STILL_MAGIC)
    }

    fn open(&self, source: &Source, options: &DecodeOptions) -> Result<Box<dyn Decoder>> {
        Ok(Box::new(decoder::TavDecoder::open(source, options)?))
    }

    fn settings(&self) -> &'static [(&'static str, &'static str)] {
        encoder::SETTINGS
    }

    fn tracks(&self, extension: &str) -> Option<Tracks> {
        Some(if is_still(extension) { Tracks::STILL } else { Tracks { sound_alone: true, ..Tracks::FILM } })
    }

    fn create<'a>(
        &self,
        output: &'a mut dyn Output,
        extension: &str,
        info: &Info,
        options: &EncodeOptions,
    ) -> Result<Box<dyn Encoder + 'a>> {
        Ok(Box::new(encoder::TavEncoder::new(output, is_still(extension), info, options)?))
    }
}

fn is_still(extension: &str) -> bool {
    matches!(extension, "tap" | "im3")
}
