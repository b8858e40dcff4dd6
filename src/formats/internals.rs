//! What the benchmarks and fuzz targets need. No part of it is stable.

pub use super::tav::internals as tav;
pub use super::tev::{Coding as TevCoding, Kernels as TevKernels};
