//! The traits that every format implements.

use std::io::{Seek, Write};

use crate::media::{DecodeOptions, EncodeOptions, Error, Event, Info, Result, Source};

/// A file being read. Memory does not grow with a film's length.
pub trait Decoder: Send {
    /// What the file holds.
    fn info(&self) -> &Info;

    /// The next event in file order, or `None` at the end. A damaged file gives all that is whole and then
    /// an error.
    fn read(&mut self) -> Result<Option<Event>>;

    /// Goes to the last point at or before `time` where decoding can start, and returns that point's time.
    /// Pictures and sound both resume there. Timed subtitles already given are not given again.
    fn seek(&mut self, time: f64) -> Result<f64> {
        let _ = time;
        Err(Error::Unsupported(format!("cannot seek in {}", self.info().format)))
    }
}

/// A file being written.
pub trait Encoder {
    /// Takes the next event, and ignores the kinds that the format cannot hold. Pictures have the size given
    /// to [`Format::create`] and follow each other at its rate. Sound should come before the picture that it
    /// goes with, and subtitles before their time.
    fn write(&mut self, event: Event) -> Result<()>;

    /// Completes the file.
    fn finish(self: Box<Self>) -> Result<()>;
}

/// Where an encoder writes: a file, or a [`Cursor`](std::io::Cursor).
pub trait Output: Write + Seek + Send {}

impl<T: Write + Seek + Send> Output for T {}

/// What a format's encoder can hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tracks {
    /// The most pictures.
    pub pictures: u64,
    /// Sound.
    pub sound: bool,
    /// Subtitles.
    pub subtitles: bool,
    /// It is a film that may have no pictures.
    pub(crate) sound_alone: bool,
}

impl Tracks {
    /// One picture.
    pub const STILL: Self = Self { pictures: 1, sound: false, subtitles: false, sound_alone: false };
    /// Any number of pictures.
    pub const PICTURES: Self = Self { pictures: u64::MAX, ..Self::STILL };
    /// Sound alone.
    pub const SOUND: Self = Self { pictures: 0, sound: true, ..Self::STILL };
    /// Subtitles alone.
    pub const SUBTITLES: Self = Self { pictures: 0, subtitles: true, ..Self::STILL };
    /// Pictures, sound and subtitles.
    pub const FILM: Self = Self { pictures: u64::MAX, sound: true, subtitles: true, ..Self::STILL };
}

/// A kind of file. Extensions are in lower case, without the dot.
pub trait Format: Sync {
    /// Its name: `TAV`, `klear`.
    fn name(&self) -> &'static str;

    /// The extensions of its files, the usual one first.
    fn extensions(&self) -> &'static [&'static str];

    /// Whether a file that starts with `head` (4 KiB, unless the file is shorter) is of this format.
    fn recognises(&self, head: &[u8]) -> bool;

    /// Starts to read. Errors need not name the source.
    fn open(&self, source: &Source, options: &DecodeOptions) -> Result<Box<dyn Decoder>>;

    /// The name and a line of help for each of its [`Settings`](super::Settings).
    fn settings(&self) -> &'static [(&'static str, &'static str)] {
        &[]
    }

    /// What [`create`](Self::create) can put in a file with this extension; `None` if it writes none.
    fn tracks(&self, extension: &str) -> Option<Tracks> {
        let _ = extension;
        None
    }

    /// Starts to write the material that `info` describes. Its count of frames may be absent or too high.
    fn create<'a>(
        &self,
        output: &'a mut dyn Output,
        extension: &str,
        info: &Info,
        options: &EncodeOptions,
    ) -> Result<Box<dyn Encoder + 'a>> {
        let _ = (output, info, options);
        Err(Error::Unsupported(format!("cannot write .{extension} files from this input")))
    }

    /// Rewrites `source`, a file of this format, as one with `extension` without decoding it, as a tracker
    /// module becomes a Taud song. `None` if there is no such way.
    fn translate(
        &self,
        source: &Source,
        extension: &str,
        options: &EncodeOptions,
    ) -> Option<Result<Vec<u8>>> {
        let _ = (source, extension, options);
        None
    }
}
