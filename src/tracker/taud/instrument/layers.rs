//! Metainstruments: records that sound several instruments at once.
//!
//! ```text
//! record  0  1  bit 0: strict      layer  0  1  instrument, bits 0..7
//!         1  1  layers                    1  1  gain, as a decibel octet
//!         2  2  FF FF                     2  2  detune
//!         4     the layers                4  4  lowest and highest pitch
//!                                         8  1  lowest volume; on top, the instrument's bits 8 and 9
//!                                         9  1  highest volume
//! ```

use std::ops::RangeInclusive;

use super::{octet_gain, word};

const HEADER_BYTES: usize = 4;
const LAYER_BYTES: usize = 10;
const STRICT: u8 = 1;

pub struct Layer {
    pub instrument: u16,
    pub gain: f32,
    pub detune: i32,
    pub pitches: RangeInclusive<u16>,
    pub volumes: RangeInclusive<u8>,
}

/// A 256-byte record that lists layers.
#[derive(Clone, Copy)]
pub struct Layers<'a>(&'a [u8]);

impl<'a> Layers<'a> {
    /// `None` for an ordinary instrument: no sample pointer has these two bytes set.
    pub fn of(record: &'a [u8]) -> Option<Self> {
        (word(record, 2) == 0xFFFF).then_some(Self(record))
    }

    /// A layer sounds only where one of its instrument's patches does.
    pub fn strict(self) -> bool {
        self.0[0] & STRICT != 0
    }

    pub fn iter(self) -> impl Iterator<Item = Layer> + use<'a> {
        self.0[HEADER_BYTES..].chunks_exact(LAYER_BYTES).take(self.0[1].into()).map(|layer| Layer {
            instrument: u16::from_le_bytes([layer[0], layer[8] >> 6]),
            gain: octet_gain(layer[1]),
            detune: (word(layer, 2) as i16).into(),
            pitches: word(layer, 4)..=word(layer, 6),
            volumes: layer[8] & 63..=layer[9] & 63,
        })
    }
}
