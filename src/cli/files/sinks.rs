//! The outputs of `tsvm convert` that are not one file.

use std::fs::File;
use std::hint::black_box;

use rayon::prelude::*;

use super::staging::Staging;
use crate::importers::frame_names::NamePattern;
use crate::media::{EncodeOptions, Encoder, Event, Format, Info, Picture, Pixels, Result};

/// Brings every picture to 8-bit RGB, and keeps nothing.
pub struct Null;

impl Encoder for Null {
    fn write(&mut self, event: Event) -> Result<()> {
        if let Event::Picture { picture, .. } = &event {
            black_box(picture.to_rgb8());
        }
        Ok(())
    }

    fn finish(self: Box<Self>) -> Result<()> {
        Ok(())
    }
}

/// A file for each picture, encoded several at a time.
pub struct Numbered<'a> {
    pub staging: &'a Staging,
    pub pattern: &'a NamePattern,
    pub format: &'static dyn Format,
    pub extension: &'a str,
    pub options: &'a EncodeOptions,
    pub waiting: Vec<Picture>,
    pub written: u64,
}

impl Numbered<'_> {
    fn flush(&mut self) -> Result<()> {
        let pictures = std::mem::take(&mut self.waiting);
        let first = self.written;
        self.written += pictures.len() as u64;
        pictures.into_par_iter().enumerate().try_for_each(|(index, picture)| {
            let mut file = File::create(self.staging.path(self.pattern.name(first + index as u64)))?;
            let mut info =
                Info::new(self.format.name()).with_pictures(picture.width(), picture.height(), Some(1), None);
            info.alpha = matches!(picture.pixels(), Pixels::Rgba8(_));
            let mut encoder = self.format.create(&mut file, self.extension, &info, self.options)?;
            encoder.write(Event::Picture { time: 0.0, picture })?;
            encoder.finish()
        })
    }
}

impl Encoder for Numbered<'_> {
    fn write(&mut self, event: Event) -> Result<()> {
        if let Event::Picture { picture, .. } = event {
            self.waiting.push(picture);
        }
        if self.waiting.len() >= 2 * rayon::current_num_threads() { self.flush() } else { Ok(()) }
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        self.flush()
    }
}
