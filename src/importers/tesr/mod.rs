//! TESR, Christoph Meyer's Tilo Engine Sprite Resource: a gzipped tar with a file for each channel of each frame.
//!
//! ```text
//! header (header.rs) | gzip of a tar
//!
//! r0  g0  b0  r1 ... c1f0    a member's name: its channel's letter (channel.rs), and the frame in hex.
//!                            A custom channel is c and two hex digits
//! mode | samples             each row of a member (rows.rs)
//! ```

mod channel;
mod header;
mod reader;
mod rows;
mod writer;

use self::channel::View;
use crate::media::{
    DecodeOptions, Decoder, EncodeOptions, Encoder, Format, Info, Output, Result, Source, Tracks,
};

pub struct Tesr;

impl Format for Tesr {
    fn name(&self) -> &'static str {
        "TESR"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["tesr"]
    }

    fn recognises(&self, head: &[u8]) -> bool {
        head.starts_with(header::MAGIC)
    }

    fn open(&self, source: &Source, options: &DecodeOptions) -> Result<Box<dyn Decoder>> {
        reader::open(source.stream()?, options.settings.get::<String>("channel")?.as_deref())
    }

    fn settings(&self) -> &'static [(&'static str, &'static str)] {
        &[("channel", "colour (default), normal, specular, emission, or one that `tsvm info` lists")]
    }

    fn tracks(&self, _: &str) -> Option<Tracks> {
        Some(Tracks::PICTURES)
    }

    fn create<'a>(
        &self,
        output: &'a mut dyn Output,
        _: &str,
        info: &Info,
        options: &EncodeOptions,
    ) -> Result<Box<dyn Encoder + 'a>> {
        let name = options.settings.get::<String>("channel")?;
        Ok(Box::new(writer::Writer::new(
            output,
            info,
            View::named(name.as_deref().unwrap_or(View::DEFAULT_NAME))?,
        )))
    }
}
