//! Plain samples to stereo and back.

use crate::media::Sample;

/// One sample of each channel to a pair. Mono is doubled; channels past two are dropped.
fn pairs<T: Copy>(values: &[T], channels: usize, widen: impl Fn(T) -> i16) -> Vec<Sample> {
    let right = usize::from(channels > 1);
    values.chunks_exact(channels.max(1)).map(|group| [widen(group[0]), widen(group[right])]).collect()
}

/// Interleaved unsigned bytes, as the audio adapter plays them.
pub fn from_u8(bytes: &[u8], channels: usize) -> Vec<Sample> {
    pairs(bytes, channels, |byte| (i16::from(byte) - 128) << 8)
}

/// Interleaved little-endian signed words.
pub fn from_i16(bytes: &[u8], channels: usize) -> Vec<Sample> {
    pairs(bytes.as_chunks().0, channels, i16::from_le_bytes)
}

/// Interleaved values from -1 to 1.
pub fn from_f32(values: &[f32], channels: usize) -> Vec<Sample> {
    pairs(values, channels, |value| (value * 32768.0).round_ties_even() as i16)
}

/// The nearest unsigned bytes, interleaved.
pub fn to_u8(samples: &[Sample]) -> Vec<u8> {
    let narrow = |&sample: &i16| ((sample.saturating_add(128) >> 8) + 128) as u8;
    samples.as_flattened().iter().map(narrow).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_byte_survives_widening() {
        let bytes: Vec<u8> = (0..=255).collect();
        assert_eq!(to_u8(&from_u8(&bytes, 2)), bytes);
        assert_eq!(to_u8(&[[i16::MAX, i16::MIN]]), [255, 0]);
    }

    #[test]
    fn mono_goes_to_both_sides() {
        assert_eq!(from_i16(&[1, 2, 3], 1), [[0x0201; 2]]);
    }
}
