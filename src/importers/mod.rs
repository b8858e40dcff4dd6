//! The formats that the rest of the world uses, as ways in and out.

pub mod ffmpeg;
mod gif;
mod images;
pub mod sequence;
mod srt;
mod wav;
mod y4m;

pub use ffmpeg::Ffmpeg;
pub use gif::Gif;
pub use images::{BMP, JPEG, PNG, TGA, decode_image, encode_png, load_image};
pub use srt::Srt;
pub use wav::Wav;
pub use y4m::Y4m;
