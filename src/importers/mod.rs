//! The formats that the rest of the world uses, as ways in and out.

pub mod ffmpeg;
pub mod frame_names;
mod gif;
mod images;
pub mod klear;
pub mod spot;
mod srt;
pub mod tesr;
mod wav;
mod y4m;
pub mod yuvxml;

pub use ffmpeg::Ffmpeg;
pub use gif::Gif;
pub use images::{BMP, JPEG, PNG, TGA, encode_png};
pub use srt::Srt;
pub use wav::Wav;
pub use y4m::Y4m;
