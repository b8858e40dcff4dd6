//! TAD sound: chunks of mid and side, under nine levels of the 9/7 wavelet and zero block coding.
//!
//! A file is a row of chunks. Numbers are little-endian.
//!
//! ```text
//! chunk     u16 samples | u8 largest index | u32 length (bit 31: no Zstd) | payload
//! payload   mid | side
//! channel   u8 top bitplane | u16 samples | EZBC bits of one row, to a whole byte
//!
//! header    1F "TSVMTAD" | u8 version, quality, flags | u32 rate | u8 channels | 2 reserved    optional
//! ```
//!
//! Decoding takes these steps, and encoding undoes them:
//!
//! ```text
//! index -> magnitude -> times its band's step -> wavelet -> left and right -> squared, keeping the sign
//!       -> de-emphasised -> dithered to 8 bits
//! ```

mod chunk;
mod file;
#[cfg(test)]
mod tests;

pub use chunk::{CHUNK_SAMPLES, ChunkDecoder, ChunkEncoder, MIN_SAMPLES, RAW_BIT, chunk_length};

use crate::media::{
    DecodeOptions, Decoder, EncodeOptions, Encoder, Format, Info, Output, Result, Source, Tracks,
};

/// Starts the header that the specification suggests, and that the original tools neither write nor read.
pub const MAGIC: [u8; 8] = *b"\x1FTSVMTAD";

pub struct Tad;

impl Format for Tad {
    fn name(&self) -> &'static str {
        "TAD"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["tad"]
    }

    fn recognises(&self, head: &[u8]) -> bool {
        head.starts_with(&MAGIC) || chunk::looks_like_chunk(head)
    }

    fn open(&self, source: &Source, _options: &DecodeOptions) -> Result<Box<dyn Decoder>> {
        Ok(Box::new(file::TadDecoder::open(source)?))
    }

    fn tracks(&self, _extension: &str) -> Option<Tracks> {
        Some(Tracks::SOUND)
    }

    fn create<'a>(
        &self,
        output: &'a mut dyn Output,
        _extension: &str,
        _info: &Info,
        options: &EncodeOptions,
    ) -> Result<Box<dyn Encoder + 'a>> {
        Ok(Box::new(file::TadEncoder::new(output, options.quality)))
    }
}

/// Where the first chunk is in a file that starts with `head`.
///
/// The specification gives the header 16 bytes, and lists fields that come to 18. The last two are zero, which
/// no chunk starts with.
pub fn header_length(head: &[u8]) -> usize {
    match head.get(16..18) {
        _ if !head.starts_with(&MAGIC) => 0,
        Some([0, 0]) => 18,
        _ => 16,
    }
}
