//! The header of an MPEG audio layer II frame.
//!
//! ```text
//! 31-21  sync, all ones          11-10  sample rate
//! 20-19  11 MPEG-1, 10 MPEG-2        9  one byte of padding
//! 18-17  10 for layer II           7-6  mode; 01 is joint stereo, and 11 mono
//!    16  no CRC                    5-4  in joint stereo, the bands that are separate: 4, 8, 12 or 16
//! 15-12  bit rate                  the rest are ignored here
//! ```

/// In kbit/s, from index 1.
pub const BIT_RATES: [u32; 14] = [32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384];
/// The same for MPEG-2's half sample rates.
const LOW_BIT_RATES: [u32; 14] = [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160];
const SAMPLE_RATES: [u32; 3] = [44_100, 48_000, 32_000];

/// Eleven sync bits, the high version bit and layer II.
const SIGNATURE_MASK: u32 = 0xFFF6_0000;
const SIGNATURE: u32 = 0xFFF4_0000;
const MPEG_1: u32 = 1 << 19;
const NO_CRC: u32 = 1 << 16;
const BIT_RATE_SHIFT: u32 = 12;
const SAMPLE_RATE_SHIFT: u32 = 10;
const PADDED: u32 = 1 << 9;
const MODE_SHIFT: u32 = 6;
const JOINT_STEREO: u32 = 1;
const MONO: u32 = 3;
const BOUND_SHIFT: u32 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    pub sample_rate: u32,
    /// In kbit/s.
    pub bit_rate: u32,
    pub channels: usize,
    /// Bytes in the frame, this header included.
    pub length: usize,
    /// From this band up the channels share their samples, and differ only in scale.
    pub(super) first_shared_band: usize,
    pub(super) has_crc: bool,
}

impl Header {
    pub fn parse(frame: &[u8]) -> Option<Self> {
        let word = u32::from_be_bytes(*frame.first_chunk()?);
        if word & SIGNATURE_MASK != SIGNATURE {
            return None;
        }
        let (bit_rates, divisor) = if word & MPEG_1 != 0 { (&BIT_RATES, 1) } else { (&LOW_BIT_RATES, 2) };
        let bit_rate = *bit_rates.get((word >> BIT_RATE_SHIFT & 15).checked_sub(1)? as usize)?;
        let sample_rate = SAMPLE_RATES.get((word >> SAMPLE_RATE_SHIFT & 3) as usize)? / divisor;
        // 1152 samples at 125 bytes a kilobit.
        let length = (144_000 * bit_rate / sample_rate) as usize + usize::from(word & PADDED != 0);
        let (channels, first_shared_band) = match word >> MODE_SHIFT & 3 {
            MONO => (1, 0),
            JOINT_STEREO => (2, 4 + 4 * (word >> BOUND_SHIFT & 3) as usize),
            _ => (2, usize::MAX),
        };
        Some(Self { sample_rate, bit_rate, channels, length, first_shared_band, has_crc: word & NO_CRC == 0 })
    }

    /// The header of a stereo frame at 32 kHz and `BIT_RATES[rate_index]`.
    pub fn stereo_word(rate_index: usize) -> u32 {
        const AT_32_KHZ: u32 = 2 << SAMPLE_RATE_SHIFT;
        SIGNATURE | MPEG_1 | NO_CRC | (rate_index as u32 + 1) << BIT_RATE_SHIFT | AT_32_KHZ
    }
}

/// The length of the frame that `bytes` starts, if they start one.
pub fn frame_length(bytes: &[u8]) -> Option<usize> {
    Header::parse(bytes).map(|header| header.length)
}
