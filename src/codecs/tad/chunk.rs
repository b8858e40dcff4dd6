//! One chunk, both ways.

use std::ops::Range;

use crate::codecs::tav::ezbc;
use crate::codecs::tav::wavelet::Wavelet;
use crate::media::support::{Bytes, ReadFields, ensure, is_packed, pack_zstd, unpack_if_packed};
use crate::media::{Result, Sample};

/// The samples in a chunk of a file, which is what the audio adapter holds.
pub const CHUNK_SAMPLES: usize = 32768;
/// The fewest that a chunk should have.
pub const MIN_SAMPLES: usize = 1024;
/// Set in a chunk's size if it has no Zstd.
pub const RAW_BIT: u32 = 1 << 31;
/// Samples (16 bits), largest index (8) and size (32).
pub const CHUNK_HEADER: usize = 7;
/// More than any two channels can take.
const MAX_PAYLOAD: usize = 1 << 20;

const LEVELS: usize = 9;
/// The largest index at each quality.
const MAX_INDICES: [u8; 6] = [21, 31, 44, 63, 89, 127];
/// The rate of the Laplace distribution whose quantiles the indices are.
const LAMBDA: f32 = 6.0;
/// The specification's weights of mid's bands and of side's, from the lowest.
const BAND_WEIGHTS: [[f32; LEVELS + 1]; 2] =
    [[4.0, 2.0, 1.8, 1.6, 1.4, 1.2, 1.0, 1.0, 1.3, 2.0], [6.0, 5.0, 2.6, 2.4, 1.8, 1.3, 1.0, 1.0, 1.6, 3.2]];
/// The original's range of each band, which the specification omits: 64, over the root of 2 for each band up.
const BAND_SCALES: [f32; LEVELS + 1] = [64.0, 45.255, 32.0, 22.627, 16.0, 11.314, 8.0, 5.657, 4.0, 2.828];
/// The share of each output sample that is added to the next.
const EMPHASIS: f32 = 0.5;
/// The loudest sample, in steps of the 8-bit output.
const FULL_SCALE: f32 = 127.5;

/// The bands of a channel and their steps. For most lengths they miss the wavelet's own edges.
fn bands(channel: usize, count: usize) -> impl Iterator<Item = (Range<usize>, f32)> {
    let end = move |band: usize| if band == LEVELS { count } else { (count >> LEVELS) << band };
    (0..=LEVELS).map(move |band| {
        let start = band.checked_sub(1).map_or(0, end);
        (start..end(band), BAND_WEIGHTS[channel][band] * BAND_SCALES[band])
    })
}

/// The magnitude of each index up to `largest`.
fn magnitudes(largest: u8) -> Vec<f32> {
    let magnitude =
        |index: u8| (-libm::log(1.0 - f64::from(index) / f64::from(largest)) as f32 / LAMBDA).min(1.0);
    (0..=largest).map(magnitude).collect()
}

/// The length of the chunk that starts `data`, with its header.
pub fn chunk_length(data: &[u8]) -> Result<usize> {
    const SIZE_OFFSET: usize = 3;
    let mut bytes = Bytes::new(data);
    bytes.skip(SIZE_OFFSET)?;
    Ok(CHUNK_HEADER + (bytes.u32()? & !RAW_BIT) as usize)
}

/// Files have no signature, but a chunk's payload starts with Zstd's or with the chunk's own length.
pub fn looks_like_chunk(head: &[u8]) -> bool {
    let Some((header, payload)) = head.split_first_chunk::<CHUNK_HEADER>() else { return false };
    let [count @ .., largest, _, _, _, size_top] = *header;
    let is_marked_raw = size_top == (RAW_BIT >> 24) as u8;
    // An index has 8 bits, so a channel's top bitplane is under 8.
    let starts_channel = matches!(*payload, [top, low, high, ..] if top < 8 && [low, high] == count);
    let plausible =
        count != [0, 0] && largest > 0 && chunk_length(head).is_ok_and(|length| length < MAX_PAYLOAD);
    plausible && ((is_marked_raw && starts_channel) || is_packed(payload))
}

/// Decodes the chunks of one stream, in order.
#[derive(Clone, Debug)]
pub struct ChunkDecoder {
    /// For left and right: the last sample, and the last two rounding errors.
    last: [f32; 2],
    errors: [[f32; 2]; 2],
    /// The dither's xorshift generator. Any seed but 0 will do.
    random: u32,
}

impl Default for ChunkDecoder {
    fn default() -> Self {
        Self { last: [0.0; 2], errors: [[0.0; 2]; 2], random: 0x9E37_79B9 }
    }
}

impl ChunkDecoder {
    /// Turns the chunk that starts `chunk` into interleaved unsigned 8-bit stereo.
    pub fn decode(&mut self, chunk: &[u8]) -> Result<Vec<u8>> {
        let mut bytes = Bytes::new(chunk);
        let count = bytes.u16()?;
        let largest = bytes.u8()?;
        let size = bytes.u32()?;
        ensure!(count > 0, "a TAD chunk has no samples");
        ensure!(largest > 0, "a TAD chunk's largest index is 0");
        let payload = unpack_if_packed(bytes.take((size & !RAW_BIT) as usize)?, MAX_PAYLOAD)?;
        let mut payload = Bytes::new(&payload);
        let magnitudes = magnitudes(largest);
        let mut channel = |channel: usize| -> Result<Vec<f32>> {
            let top = payload.u8()?;
            let own_count = payload.u16()?;
            ensure!(own_count == count, "a TAD chunk of {count} samples holds a channel of {own_count}");
            let mut samples = vec![0.0; count.into()];
            let place = |found: ezbc::Found| {
                for (position, _, index) in found.iter() {
                    let magnitude = magnitudes[index.unsigned_abs().min(largest.into()) as usize];
                    samples[position] = magnitude.copysign(index as f32);
                }
            };
            let ((), used) = ezbc::decode(payload.rest(), top, count, 1, place)?;
            payload.skip(used)?;
            for (band, step) in bands(channel, samples.len()) {
                samples[band].iter_mut().for_each(|value| *value *= step);
            }
            Wavelet::Cdf97.synthesise(&mut samples, LEVELS);
            Ok(samples)
        };
        let mid = channel(0)?;
        let side = channel(1)?;
        let mut output = vec![0; 2 * mid.len()];
        for ((pair, mid), side) in output.as_chunks_mut().0.iter_mut().zip(mid).zip(side) {
            *pair = [self.finish(0, mid + side), self.finish(1, mid - side)];
        }
        Ok(output)
    }

    /// Expands, de-emphasises and rounds a sample, with shaped and dithered error.
    #[inline]
    fn finish(&mut self, channel: usize, value: f32) -> u8 {
        /// Scales the difference of two random 16-bit numbers, a triangular noise, to a fifth of a step.
        const DITHER: f32 = 0.2 / 65536.0;
        /// The original's feedback of the last two errors, which moves their noise to high pitches.
        const NEWER_ERROR: f32 = 1.5;
        const OLDER_ERROR: f32 = 0.75;
        /// Adding and removing this rounds to an integer without a call.
        const ROUNDER: f32 = (3 << 22) as f32;
        /// Keeps the filter's tail out of the slow denormal range.
        const FLOOR: f32 = 1e-20;
        let value = value.clamp(-1.0, 1.0);
        self.last[channel] = value * value.abs() + FLOOR + EMPHASIS * self.last[channel];
        self.random ^= self.random << 13;
        self.random ^= self.random >> 17;
        self.random ^= self.random << 5;
        let dither = ((self.random >> 16) as i32 - (self.random & 0xFFFF) as i32) as f32 * DITHER;
        let [newer, older] = self.errors[channel];
        let wanted = self.last[channel] * FULL_SCALE + dither - OLDER_ERROR * older + NEWER_ERROR * newer;
        let wanted = wanted.clamp(-FULL_SCALE, FULL_SCALE);
        let rounded = wanted + ROUNDER - ROUNDER;
        let rounded = if rounded < 127.0 { rounded } else { 127.0 };
        self.errors[channel] = [wanted - rounded, newer];
        (rounded + 128.0) as u8
    }
}

/// Encodes the chunks of one stream, in order.
pub struct ChunkEncoder {
    largest: u8,
    zstd: bool,
    /// What a decoder's de-emphasis last gave, for left and right.
    last: [f32; 2],
    writer: ezbc::Writer,
}

impl ChunkEncoder {
    pub fn new(quality: u8, zstd: bool) -> Self {
        Self {
            largest: MAX_INDICES[usize::from(quality.min(5))],
            zstd,
            last: [0.0; 2],
            writer: Default::default(),
        }
    }

    /// A whole chunk of at most 65535 samples. Fewer than [`MIN_SAMPLES`] are padded with silence.
    pub fn encode(&mut self, samples: &[Sample]) -> Result<Vec<u8>> {
        const ZSTD_LEVEL: i32 = 7;
        let samples = samples
            .iter()
            .copied()
            .chain(std::iter::repeat_n([0; 2], MIN_SAMPLES.saturating_sub(samples.len())));
        let (mid, side): (Vec<_>, Vec<_>) = samples
            .map(|[left, right]| (self.prepare(0, left), self.prepare(1, right)))
            .map(|(left, right)| ((left + right) / 2.0, (left - right) / 2.0))
            .unzip();
        ensure!(mid.len() <= usize::from(u16::MAX), "{} samples do not fit a TAD chunk", mid.len());
        let count = mid.len() as u16;
        let magnitudes = magnitudes(self.largest);
        let thresholds: Vec<_> = magnitudes.windows(2).map(|pair| (pair[0] + pair[1]) / 2.0).collect();
        let mut payload = Vec::new();
        for (channel, mut values) in [mid, side].into_iter().enumerate() {
            Wavelet::Cdf97.analyse(&mut values, LEVELS);
            let mut indices = Vec::with_capacity(values.len());
            for (band, step) in bands(channel, values.len()) {
                indices.extend(values[band].iter().map(|value| {
                    let magnitude = value.abs() / step;
                    let index = thresholds.partition_point(|&threshold| threshold < magnitude) as i16;
                    if *value < 0.0 { -index } else { index }
                }));
            }
            let start = payload.len();
            // The top bitplane is known only afterwards.
            payload.push(0);
            payload.extend(count.to_le_bytes());
            payload[start] = self.writer.write(&indices, count, 1, &mut payload);
        }
        let payload = if self.zstd { pack_zstd(&payload, ZSTD_LEVEL)? } else { payload };
        let size = payload.len() as u32 | if self.zstd { 0 } else { RAW_BIT };
        Ok([&count.to_le_bytes()[..], &[self.largest], &size.to_le_bytes(), &payload].concat())
    }

    /// Emphasises and compresses a sample. What the decoder will clip is made up for in the next.
    fn prepare(&mut self, channel: usize, sample: i16) -> f32 {
        let carried = EMPHASIS * self.last[channel];
        let value = (f32::from(sample) / (256.0 * FULL_SCALE) - carried).clamp(-1.0, 1.0);
        self.last[channel] = value + carried;
        value.abs().sqrt().copysign(value)
    }
}
