//! The vocabulary of pictures, sound and files that every format shares. Knows no format.
//!
//! Here and in the formats, sines, powers and logarithms come from `libm`. The standard library's are the
//! system's, whose last bits differ from one system to the next.

pub mod colour;
pub mod deinterlace;
pub mod dither;
mod error;
mod event;
#[cfg(test)]
pub mod fidelity;
pub mod font;
mod format;
mod info;
pub mod limits;
pub mod named_path;
mod options;
pub mod palette;
pub mod pcm;
mod picture;
mod revision;
pub mod scale;
pub mod simd;
mod source;
pub mod support;
pub mod tone_map;

pub use error::{Error, Result};
pub use event::{Caption, Event, SAMPLE_RATE, Sample, Subtitle};
pub use format::{Decoder, Encoder, Format, Output, Tracks};
pub use info::{Chapter, Info, Rate};
pub use options::{DecodeOptions, Deinterlace, EncodeOptions, Settings};
pub(crate) use picture::narrow;
pub use picture::{Picture, Pixels};
pub use revision::Revision;
pub use source::Source;
