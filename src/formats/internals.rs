//! What the benchmarks and fuzz targets need. No part of it is stable.

pub use crate::codecs::tav::internals as tav;
pub use crate::codecs::tev::{Coding as TevCoding, Kernels as TevKernels};
pub use crate::importers::ffmpeg::matroska::read_all_blocks as ffmpeg_stream;
