//! TSVM's first film format: a series of whole or patched pictures, with sound between them.

mod packet;
mod reader;
mod screen;
#[cfg(test)]
mod tests;
mod writer;

use crate::media::{
    DecodeOptions, Decoder, EncodeOptions, Encoder, Format, Info, Output, Result, Source, Tracks,
};

pub struct Mov;

impl Format for Mov {
    fn name(&self) -> &'static str {
        "MOV"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["mov", "mv1"]
    }

    fn recognises(&self, head: &[u8]) -> bool {
        head.starts_with(packet::MAGIC)
    }

    fn open(&self, source: &Source, options: &DecodeOptions) -> Result<Box<dyn Decoder>> {
        Ok(Box::new(reader::Reader::new(source.stream()?, options)?))
    }

    fn settings(&self) -> &'static [(&'static str, &'static str)] {
        &[
            ("pictures", "ipf1 (default), ipf2, indexed or direct; TVDOS plays the first two"),
            ("alpha", "true or false (default)"),
            ("sound", "mp2 (default) or pcm"),
        ]
    }

    fn tracks(&self, _: &str) -> Option<Tracks> {
        Some(Tracks { subtitles: false, ..Tracks::FILM })
    }

    fn create<'a>(
        &self,
        output: &'a mut dyn Output,
        _: &str,
        info: &Info,
        options: &EncodeOptions,
    ) -> Result<Box<dyn Encoder + 'a>> {
        Ok(Box::new(writer::Writer::new(output, info, options)?))
    }
}
