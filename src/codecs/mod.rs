//! The machine's own formats for pictures, films, sound and subtitles.

pub mod adpcm;
pub mod bitmap;
mod film;
pub mod ipf;
pub mod mov;
pub mod mp2;
pub mod ssf;
pub mod tad;
pub mod tav;
pub mod tavdt;
pub mod tev;
pub mod ucf;
