//! One frame to samples.
//!
//! It is decoded here because symphonia refuses the pairs of mode and bit rate that the standard advises
//! against. Encoders write them, ffmpeg's for mono by default, and players take them.

use super::filterbank::{BANDS, Synthesis};
use super::tables::{PART, SCALE_INDEX_BITS, SELECTOR_BITS, Table, scale, triplet_bits};
use super::{FRAME_SAMPLES, Header};
use crate::media::support::{bail, ensure};
use crate::media::{Error, Result, Sample, pcm};

const HEADER_BITS: usize = 32;
const CRC_BITS: usize = 16;

struct BitReader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl BitReader<'_> {
    /// Up to 16 bits. Past the end they are zeros.
    fn take(&mut self, bits: usize) -> u32 {
        let byte = |index: usize| self.bytes.get(self.position / 8 + index).copied().unwrap_or(0);
        let word = u32::from_be_bytes([byte(0), byte(1), byte(2), 0]) << (self.position % 8);
        self.position += bits;
        word >> (32 - bits)
    }

    /// Three samples, from -1 to 1.
    fn triplet(&mut self, levels: u32) -> [f32; 3] {
        let bits = triplet_bits(levels);
        let codes = if matches!(levels, 3 | 5 | 9) {
            let shared = self.take(bits);
            [shared, shared / levels, shared / levels / levels].map(|code| code % levels)
        } else {
            [(); 3].map(|()| self.take(bits / 3))
        };
        codes.map(|code| ((2 * code + 1) as f32 - levels as f32) / levels as f32)
    }

    /// The scales of a band's three parts. The selector says which neighbours share one.
    fn scales(&mut self, selector: u32) -> [f32; 3] {
        let mut next = || scale(self.take(SCALE_INDEX_BITS) as usize);
        let first = next();
        let second = if matches!(selector, 0 | 3) { next() } else { first };
        let third = if matches!(selector, 0 | 1) { next() } else { second };
        [first, second, third]
    }
}

/// A band of a channel that is not silent.
struct Sounding {
    band: usize,
    channel: usize,
    levels: u32,
    /// It has the samples of the one before.
    shares: bool,
    scales: [f32; 3],
}

/// Reads all that comes before the samples. The result is in the order that they are coded in.
fn read_side_information(header: Header, bits: &mut BitReader) -> Vec<Sounding> {
    let (table, bands) = Table::of(header);
    let mut sounding = Vec::new();
    for band in 0..bands {
        let mut choice = 0;
        for channel in 0..header.channels {
            let shares = channel > 0 && band >= header.first_shared_band;
            if !shares {
                choice = bits.take(table.choice_bits(band)) as usize;
            }
            if choice > 0 {
                let levels = table.choices(band)[choice - 1];
                sounding.push(Sounding { band, channel, levels, shares, scales: [0.0; 3] });
            }
        }
    }
    let selectors: Vec<u32> = sounding.iter().map(|_| bits.take(SELECTOR_BITS)).collect();
    for (band, selector) in sounding.iter_mut().zip(selectors) {
        band.scales = bits.scales(selector);
    }
    sounding
}

/// Decodes the frames of one stream in order.
#[derive(Default)]
pub struct FrameDecoder {
    filters: Box<[Synthesis; 2]>,
}

impl FrameDecoder {
    pub fn new() -> Self {
        Self::default()
    }

    /// The 1152 pairs of the frame that `bytes` starts, at the frame's own rate.
    pub fn decode(&mut self, bytes: &[u8]) -> Result<Vec<Sample>> {
        let Some(header) = Header::parse(bytes) else { bail!("an MP2 frame has no valid header") };
        let Some(frame) = bytes.get(..header.length) else {
            let cause = format!("an MP2 frame has {} of its {} bytes", bytes.len(), header.length);
            return Err(Error::Truncated(cause));
        };
        let mut bits =
            BitReader { bytes: frame, position: HEADER_BITS + if header.has_crc { CRC_BITS } else { 0 } };
        let sounding = read_side_information(header, &mut bits);
        let mut interleaved = Vec::with_capacity(FRAME_SAMPLES * header.channels);
        for first_step in (0..3 * PART).step_by(3) {
            // By step, channel and band.
            let mut steps = [[[0.0; BANDS]; 2]; 3];
            let mut triplet = [0.0; 3];
            for band in &sounding {
                if !band.shares {
                    triplet = bits.triplet(band.levels);
                }
                for (step, value) in steps.iter_mut().zip(triplet) {
                    step[band.channel][band.band] = value * band.scales[first_step / PART];
                }
            }
            for [left, right] in &steps {
                let left = self.filters[0].join(left);
                if header.channels == 1 {
                    interleaved.extend(left);
                } else {
                    let right = self.filters[1].join(right);
                    interleaved.extend(left.into_iter().zip(right).flat_map(<[f32; 2]>::from));
                }
            }
        }
        ensure!(bits.position <= 8 * frame.len(), "an MP2 frame is damaged (its samples overrun it)");
        Ok(pcm::from_f32(&interleaved, header.channels))
    }
}
