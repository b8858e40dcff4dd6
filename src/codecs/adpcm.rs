//! Microsoft ADPCM, the only kind that TSVM software decodes.
//!
//! A block stands alone. In stereo each field of its header is there twice, left and then right.
//!
//! ```text
//! u8 predictor | i16 step | i16 second sample | i16 first sample | codes
//! ```
//!
//! A code is a signed nibble, the high one of a byte first; in stereo that is the left. A sample is a
//! prediction from the last two plus its code times the step, and the code then makes the step grow or shrink.

use crate::media::support::{Bytes, ReadFields, bail, ensure};
use crate::media::{Result, Sample};

/// Weights of the last two samples, in 256ths.
const PREDICTORS: [(i32, i32); 7] =
    [(256, 0), (512, -256), (0, 0), (192, 64), (240, 0), (460, -208), (392, -232)];
/// How each code scales the step, in 256ths.
const ADAPTATION: [i32; 16] =
    [230, 230, 230, 230, 307, 409, 512, 614, 768, 614, 512, 409, 307, 230, 230, 230];
const MIN_STEP: i32 = 16;
/// Keeps the product with any adaptation in range.
const MAX_STEP: i32 = i32::MAX / 768;
const HEADER_BYTES_PER_CHANNEL: usize = 7;

#[derive(Clone, Copy, Default)]
struct Channel {
    weights: (i32, i32),
    step: i32,
    last: i16,
    before_last: i16,
}

impl Channel {
    fn advance(&mut self, code: u8) -> i16 {
        let predicted = i32::from(self.last) * self.weights.0 + i32::from(self.before_last) * self.weights.1;
        let signed = i32::from((code << 4).cast_signed() >> 4);
        self.before_last = self.last;
        self.last = (predicted / 256 + signed * self.step).clamp(i16::MIN.into(), i16::MAX.into()) as i16;
        self.step = (ADAPTATION[usize::from(code)] * self.step / 256).clamp(MIN_STEP, MAX_STEP);
        self.last
    }
}

/// Samples a channel in a block of `length` bytes.
pub fn block_samples(length: usize, channels: usize) -> usize {
    length.checked_sub(HEADER_BYTES_PER_CHANNEL * channels).map_or(0, |codes| 2 + codes * 2 / channels)
}

/// Decodes one block of one or two channels.
pub fn decode_block(block: &[u8], channels: usize) -> Result<Vec<Sample>> {
    BlockDecoder::start(block, channels).map(|(_, samples)| samples)
}

/// A place in a block, for one that is too long to decode at once.
pub struct BlockDecoder {
    sides: [Channel; 2],
    is_stereo: bool,
}

impl BlockDecoder {
    /// Decodes the first part of a block, which has at least its header.
    pub fn start(part: &[u8], channels: usize) -> Result<(Self, Vec<Sample>)> {
        ensure!(matches!(channels, 1 | 2), "ADPCM cannot have {channels} channels");
        let mut bytes = Bytes::new(part);
        let mut sides = [Channel::default(); 2];
        let used = &mut sides[..channels];
        for channel in used.iter_mut() {
            let index = bytes.u8()?;
            let Some(&weights) = PREDICTORS.get(usize::from(index)) else {
                bail!("ADPCM predictor {index} does not exist");
            };
            channel.weights = weights;
        }
        for channel in used.iter_mut() {
            channel.step = bytes.i16()?.into();
        }
        for channel in used.iter_mut() {
            channel.last = bytes.i16()?;
        }
        for channel in used.iter_mut() {
            channel.before_last = bytes.i16()?;
        }

        let left = used[0];
        let right = used[channels - 1];
        let mut samples = Vec::with_capacity(block_samples(part.len(), channels));
        samples.extend([[left.before_last, right.before_last], [left.last, right.last]]);
        let mut decoder = Self { sides, is_stereo: channels == 2 };
        decoder.go_on(bytes.rest(), &mut samples);
        Ok((decoder, samples))
    }

    /// Adds what the next `codes` of the block stand for.
    pub fn go_on(&mut self, codes: &[u8], samples: &mut Vec<Sample>) {
        for &byte in codes {
            let first = self.sides[0].advance(byte >> 4);
            let second = self.sides[usize::from(self.is_stereo)].advance(byte & 15);
            match self.is_stereo {
                true => samples.push([first, second]),
                false => samples.extend([[first; 2], [second; 2]]),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mono_follows_its_predictor_and_step() {
        // Predictor 1 continues the slope of 10; the codes add 1 x 16 and then -1 x 16.
        let samples = decode_block(&[1, 16, 0, 110, 0, 100, 0, 0x1F], 1).unwrap();
        assert_eq!(samples, [[100; 2], [110; 2], [136; 2], [146; 2]]);
        assert_eq!(block_samples(8, 1), 4);
    }

    #[test]
    fn stereo_takes_the_high_nibble_for_the_left() {
        let samples = decode_block(&[0, 2, 20, 0, 30, 0, 5, 0, 6, 0, 1, 0, 2, 0, 0x23], 2).unwrap();
        assert_eq!(samples, [[1, 2], [5, 6], [45, 90]]);
    }

    #[test]
    fn bad_blocks_are_errors() {
        assert!(decode_block(&[7, 0, 0, 0, 0, 0, 0], 1).is_err());
        assert!(decode_block(&[0; 13], 2).is_err());
    }
}
