//! Bytes to pictures, sound and files, and back. Knows no machine.
//!
//! [`open`] gives a [`Decoder`] for a [`Source`] in any known [`Format`]. A decoder is a stream of
//! [`Event`]s, and an [`Encoder`] takes the same events.
//!
//! ```no_run
//! use tsvm::formats::{self, DecodeOptions, Event, Source};
//!
//! let mut film = formats::open(&Source::file("film.tav"), &DecodeOptions::default())?;
//! println!("{}x{}", film.info().width, film.info().height);
//! while let Some(event) = film.read()? {
//!     if let Event::Picture { time, picture } = event {
//!         println!("{time:.2} s: first pixel {:?}", &picture.to_rgb8()[..3]);
//!     }
//! }
//! # Ok::<(), formats::Error>(())
//! ```

pub(crate) mod convert;
mod playlist;
mod registry;
mod sequence;

#[doc(hidden)]
pub mod internals;

pub use registry::{all, detect, for_extension, open};

pub use crate::media::{
    Caption, Chapter, DecodeOptions, Decoder, Deinterlace, EncodeOptions, Encoder, Error, Event, Format,
    Info, Output, Picture, Pixels, Rate, Result, SAMPLE_RATE, Sample, Settings, Source, Subtitle, Tracks,
    colour,
};

// For the front ends, which reach no lower than this module.
pub(crate) use self::registry::is_written;
pub(crate) use crate::media::limits::picture_size;
pub(crate) use crate::media::support::printable;
pub(crate) use crate::tevd as disk;
