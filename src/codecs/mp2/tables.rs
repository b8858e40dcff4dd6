//! The quantisers and scales of ISO/IEC 11172-3 and 13818-3.

use super::Header;

/// A frame is three parts of twelve samples a band, each part with its own scale.
pub const PART: usize = 12;
pub const SCALE_INDEX_BITS: usize = 6;
pub const SELECTOR_BITS: usize = 2;

/// Which quantisers each band may choose from.
#[derive(Clone, Copy)]
pub enum Table {
    Full,
    /// For up to 48 kbit/s a channel.
    Narrow,
    /// For MPEG-2's half sample rates.
    HalfRate,
}

impl Table {
    /// A frame's table, and how many bands it codes.
    pub fn of(header: Header) -> (Self, usize) {
        match (header.sample_rate, header.bit_rate / header.channels as u32) {
            (..32_000, _) => (Self::HalfRate, 30),
            (32_000, ..=48) => (Self::Narrow, 12),
            (_, ..=48) => (Self::Narrow, 8),
            (48_000, _) | (_, ..=80) => (Self::Full, 27),
            _ => (Self::Full, 30),
        }
    }

    /// The counts of quantiser levels that a band may choose from, after "silent".
    pub fn choices(self, band: usize) -> &'static [u32] {
        const WITHOUT_SEVEN: &[u32] =
            &[3, 5, 9, 15, 31, 63, 127, 255, 511, 1023, 2047, 4095, 8191, 16383, 32767];
        match (self, band) {
            (Self::Full, 0..3) => {
                &[3, 7, 15, 31, 63, 127, 255, 511, 1023, 2047, 4095, 8191, 16383, 32767, 65535]
            }
            (Self::Full, 3..11) => &[3, 5, 7, 9, 15, 31, 63, 127, 255, 511, 1023, 2047, 4095, 8191, 65535],
            (Self::Full, 11..23) => &[3, 5, 7, 9, 15, 31, 65535],
            (Self::Full, _) => &[3, 5, 65535],
            (Self::Narrow, 0..2) => WITHOUT_SEVEN,
            (Self::HalfRate, 0..4) => &[3, 5, 7, 9, 15, 31, 63, 127, 255, 511, 1023, 2047, 4095, 8191, 16383],
            (Self::Narrow, _) | (Self::HalfRate, 4..11) => &WITHOUT_SEVEN[..7],
            (Self::HalfRate, _) => &WITHOUT_SEVEN[..3],
        }
    }

    pub fn choice_bits(self, band: usize) -> usize {
        (self.choices(band).len() + 1).ilog2() as usize
    }
}

/// Bits for three samples. With 3, 5 or 9 levels they share one number.
pub fn triplet_bits(levels: u32) -> usize {
    match levels {
        3 => 5,
        5 => 7,
        9 => 10,
        _ => 3 * (levels + 1).ilog2() as usize,
    }
}

/// The standard's scales: from 2 down, halving at every third.
pub fn scale(index: usize) -> f32 {
    const THIRDS: [f32; 3] = [2.0, 1.587_401, 1.259_921];
    THIRDS[index % 3] / (1 << (index / 3)) as f32
}
