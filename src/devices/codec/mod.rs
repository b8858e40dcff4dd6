//! The codec units, in the graphics adapter's unused MMIO. Each is a device of its own.
//!
//! ```text
//!  256 ..  511   frames: the queue of pictures for the screen
//! 4096 .. 4607   ipf
//! 4608 .. 5119   tev
//! 5120 .. 5631   tav
//! 5632 .. 6143   importer
//! ```
//!
//! A new unit implements [`Unit`], and is mounted inside a [`Controller`], which gives it the common registers.

mod controller;
mod frames;
mod importer;
mod ipf;
mod planes;
mod shared;
mod tav;
mod tev;
mod video_buffer;
mod work;

pub use controller::{Controller, Unit};
pub use frames::Frames;
pub use importer::{Importer, Library};
pub use ipf::Ipf;
pub use planes::{Dither, Planes};
pub use shared::UnitReport;
pub use tav::Tav;
pub use tev::Tev;
pub use video_buffer::Group;
