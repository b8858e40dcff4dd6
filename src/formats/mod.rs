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

mod error;
mod event;
mod format;
mod info;
pub(crate) mod limits;
mod options;
mod picture;
mod registry;
mod source;
pub(crate) mod support;

pub(crate) mod adpcm;
pub mod colour;
pub(crate) mod deinterlace;
pub(crate) mod dither;
pub(crate) mod font;
pub(crate) mod palette;
pub(crate) mod pcm;
pub(crate) mod scale;
pub(crate) mod ssf;

pub(crate) mod ipf;
pub(crate) mod klear;
pub(crate) mod module;
pub(crate) mod mov;
pub(crate) mod mp2;
mod spot;
pub(crate) mod standard;
pub(crate) mod tad;
pub(crate) mod taud;
pub(crate) mod tav;
pub(crate) mod tavdt;
mod tesr;
pub(crate) mod tev;
pub(crate) mod tevd;
pub(crate) mod ucf;
mod yuvxml;

#[doc(hidden)]
pub mod internals;

pub use error::{Error, Result};
pub use event::{Caption, Event, SAMPLE_RATE, Sample, Subtitle};
pub use format::{Decoder, Encoder, Format, Output, Tracks};
pub use info::{Chapter, Info, Rate};
pub use options::{DecodeOptions, Deinterlace, EncodeOptions, Settings};
pub use picture::{Picture, Pixels};
pub use registry::{all, detect, for_extension, open};
pub use source::Source;
