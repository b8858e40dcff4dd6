//! The formats that the rest of the world uses, as ways in and out.

pub mod ffmpeg;
pub mod frame_names;
mod images;
pub mod klear;
pub mod spot;
mod subtitles;
pub mod tesr;
mod wav;
mod y4m;
pub mod yuvxml;

pub use ffmpeg::Ffmpeg;
pub use images::{BMP, Gif, JPEG, PNG, TGA, TIFF, WEBP, encode_png};
pub use subtitles::{Ass, Srt, WebVtt};
pub use wav::Wav;
pub use y4m::Y4m;
