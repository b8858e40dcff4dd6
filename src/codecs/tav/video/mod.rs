//! Video payloads to pictures and back, a packet at a time.
//!
//! Decoding has three stages. [`unpack`] turns a payload into sparse planes of coefficients and needs no
//! other packet. [`History::resolve`] makes [`Frame`]s of those, in order. [`Frame::render`] makes a picture,
//! and needs no other frame: both transforms are linear, so time is undone first, as a weighted sum of a
//! few sparse planes. A group of pictures thus takes little more memory than its payload.

mod coding;
mod colour;
mod encode;
mod frame;
mod payload;
mod plane;
mod quantiser;
#[cfg(test)]
mod tests;
mod unpack;

pub use coding::{Coding, Grouping, step_of};
pub use encode::encode;
pub use frame::Frame;
pub use payload::{REPEAT, coded_size};
pub use quantiser::QUALITY_INDICES;
pub use unpack::{History, Unpacked, unpack};
