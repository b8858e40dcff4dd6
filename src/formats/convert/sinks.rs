//! Where a conversion's output goes.

use std::fs::File;
use std::hint::black_box;
use std::io::{self, Seek, SeekFrom, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;

use super::description::Target;
use super::staging::Staging;
use crate::importers::frame_names::NamePattern;
use crate::media::{EncodeOptions, Encoder, Event, Info, Picture, Pixels, Result};

/// A file that refuses writes once the conversion is cancelled. That stops an encoder that leaves its work to
/// the end.
pub struct Cancellable<'a> {
    pub file: File,
    pub cancel: &'a AtomicBool,
}

impl Write for Cancellable<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.cancel.load(Ordering::Relaxed) {
            Err(io::Error::other("cancelled"))
        } else {
            self.file.write(bytes)
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Seek for Cancellable<'_> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        self.file.seek(target)
    }
}

/// Brings every picture to 8-bit RGB, and keeps nothing.
pub struct Discard;

impl Encoder for Discard {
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
pub struct NumberedFiles<'a> {
    staging: &'a Staging,
    pattern: &'a NamePattern,
    target: &'a Target,
    options: &'a EncodeOptions,
    waiting: Vec<Picture>,
    written: u64,
}

impl<'a> NumberedFiles<'a> {
    pub fn new(
        staging: &'a Staging,
        pattern: &'a NamePattern,
        target: &'a Target,
        options: &'a EncodeOptions,
    ) -> Self {
        Self { staging, pattern, target, options, waiting: Vec::new(), written: 0 }
    }

    fn flush(&mut self) -> Result<()> {
        let pictures = std::mem::take(&mut self.waiting);
        let Target { format, extension, .. } = self.target;
        let first = self.written;
        self.written += pictures.len() as u64;
        pictures.into_par_iter().enumerate().try_for_each(|(index, picture)| {
            let mut file = File::create(self.staging.path(self.pattern.name(first + index as u64)))?;
            let mut info =
                Info::new(format.name()).with_pictures(picture.width(), picture.height(), Some(1), None);
            info.alpha = matches!(picture.pixels(), Pixels::Rgba8(_));
            let mut encoder = format.create(&mut file, extension, &info, self.options)?;
            encoder.write(Event::Picture { time: 0.0, picture })?;
            encoder.finish()
        })
    }
}

impl Encoder for NumberedFiles<'_> {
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
