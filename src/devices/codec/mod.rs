//! The codec units, in the graphics adapter's unused MMIO.

use std::ops::Range;
use std::sync::Arc;

use super::graphics::Lines;
use crate::hardware::{Description, Device, Space, Wiring};

/// The graphics adapter's offsets that belong to the codec units.
pub const MMIO: &[Range<u32>] = &[256..1024, 4096..65536];

pub struct CodecUnits;

impl CodecUnits {
    pub fn new(_lines: Arc<Lines>) -> Self {
        Self
    }
}

impl Device for CodecUnits {
    fn description(&self) -> &'static Description {
        &Description { name: "codec", mmio: &[], memory: &[] }
    }
    fn reset(&mut self, _: &Wiring) {}
    fn peek(&self, _: Space, _: u32) -> Option<u8> {
        Some(0)
    }
    fn write(&mut self, _: Space, _: u32, _: u8, _: &Wiring) {}
}
