//! TAV-DT: TAV and TAD in error-corrected packets, which a reader can join at any byte.
//!
//! `packet.rs` draws a packet, `tape.rs` finds them in a damaged stream, and `ldpc.rs` and `reed_solomon.rs`
//! are the codes.

mod decoder;
mod encoder;
mod ldpc;
mod packet;
mod reed_solomon;
mod tape;
#[cfg(test)]
mod tests;

use crate::media::{
    DecodeOptions, Decoder, EncodeOptions, Encoder, Format, Info, Output, Result, Source, Tracks,
};

pub struct TavDt;

impl Format for TavDt {
    fn name(&self) -> &'static str {
        "TAV-DT"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["tavdt"]
    }

    fn recognises(&self, head: &[u8]) -> bool {
        (0..head.len()).any(|start| packet::starts_packet(&head[start..]))
    }

    fn open(&self, source: &Source, options: &DecodeOptions) -> Result<Box<dyn Decoder>> {
        Ok(Box::new(decoder::TapeDecoder::open(source, options)?))
    }

    fn settings(&self) -> &'static [(&'static str, &'static str)] {
        encoder::SETTINGS
    }

    fn tracks(&self, _extension: &str) -> Option<Tracks> {
        Some(Tracks { subtitles: false, ..Tracks::FILM })
    }

    fn create<'a>(
        &self,
        output: &'a mut dyn Output,
        _extension: &str,
        info: &Info,
        options: &EncodeOptions,
    ) -> Result<Box<dyn Encoder + 'a>> {
        Ok(Box::new(encoder::TapeEncoder::new(output, info, options)?))
    }
}
