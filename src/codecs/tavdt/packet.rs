//! The parts of a packet, and their protection.
//!
//! ```text
//! sync (4) | main header (56) | sound header (28) | blocks | video sync (4) | video header (28) | blocks
//!                             |<------ video offset ------>|
//!                             |<-------------------------------- size --------------------------------->|
//! ```
//!
//! The first sync says NTSC or PAL. A header is its fields, their CRC-32, and as many bytes again of LDPC
//! parity. Numbers are little-endian.
//!
//! ```text
//! main header                                        sound and video headers
//!  0  1  frames a second                             0  3  sound: u16 samples, u8 largest index
//!  1  1  bit 0 interlaced, 1 NTSC rate, 2 LDPC             video: u8 frames, two zeros
//!        payloads; 4-7 quality                       3  4  bytes of payload
//!  2  2  reserved                                    7  3  blocks
//!  4  4  size
//!  8  8  timecode, in nanoseconds
//! 16  4  video offset
//! 20  4  reserved
//! ```
//!
//! The sound's payload is a whole TAD chunk, and the video's a whole TAV packet, both without Zstd. Each is cut
//! into blocks of 255 bytes. The two codes pad a short last one differently:
//!
//! ```text
//! full           data (223) | parity (32)
//! Reed-Solomon   data | parity (32) | zeros
//! LDPC           data | zeros | parity (32)
//! ```

use std::ops::Range;
use std::sync::LazyLock;

use super::ldpc::{self, Code};
use super::reed_solomon::{self, BLOCK, PARITY};
use crate::codecs::tav::video::{Coding, QUALITY_INDICES, step_of};
use crate::codecs::tav::wavelet::Wavelet;
use crate::media::Rate;

pub const SYNC_LENGTH: usize = 4;
pub const VIDEO_SYNC: [u8; SYNC_LENGTH] = [0xA3, 0xF7, 0xC9, 0x1E];
const NTSC_SYNC: [u8; SYNC_LENGTH] = [0xE3, 0x53, 0x7A, 0x1F];
const PAL_SYNC: [u8; SYNC_LENGTH] = [0xD1, 0x93, 0xA7, 0x45];

/// Lengths with parity.
pub const MAIN_LENGTH: usize = 56;
pub const SUB_LENGTH: usize = 28;
const CRC_LENGTH: usize = 4;
/// Data bytes in a payload block.
pub const BLOCK_DATA: usize = BLOCK - PARITY;

/// Fields of the main header.
const RATE_AND_FLAGS: Range<usize> = 0..2;
const SIZE: Range<usize> = 4..8;
const TIMECODE: Range<usize> = 8..16;
const VIDEO_OFFSET: Range<usize> = 16..20;
const MAIN_RESERVED: [Range<usize>; 2] = [2..4, 20..24];
/// Fields of the other two, after three bytes of their own.
const PAYLOAD_SIZE: Range<usize> = 3..7;
const BLOCK_COUNT: Range<usize> = 7..10;

const INTERLACED: u8 = 0x01;
const NTSC_RATE: u8 = 0x02;
const LDPC_PAYLOADS: u8 = 0x04;
const QUALITY_SHIFT: u8 = 4;

static MAIN_CODE: LazyLock<Code> = LazyLock::new(|| Code::for_header(MAIN_LENGTH / 2));
static SUB_CODE: LazyLock<Code> = LazyLock::new(|| Code::for_header(SUB_LENGTH / 2));
static PAYLOAD_CODE: LazyLock<Code> = LazyLock::new(Code::for_payload);

/// What stays the same through a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mode {
    pub pal: bool,
    pub fps: u8,
    pub ntsc_rate: bool,
    pub interlaced: bool,
    pub ldpc: bool,
    pub quality: u8,
}

impl Mode {
    pub fn size(self) -> (u32, u32) {
        (720, if self.pal { 576 } else { 480 })
    }

    pub fn rate(self) -> Rate {
        Rate::new(u32::from(self.fps) * 1000, 1000 + u32::from(self.ntsc_rate)).unwrap_or(Rate::DEFAULT)
    }

    /// The format fixes all of it but the quality.
    pub fn coding(self) -> Coding {
        Coding {
            width: self.size().0,
            height: self.size().1,
            version: Coding::monoblock_version(true, false),
            wavelet: Wavelet::Cdf97 as u8,
            levels: 4,
            steps: QUALITY_INDICES[usize::from(self.quality.min(5))].map(step_of),
            quality: self.quality.min(5) + 1,
            entropy: Coding::EZBC,
            preset: Coding::FINE_MOTION,
            ..Coding::default()
        }
    }

    fn bytes(self) -> [u8; 2] {
        let bit = |set: bool, bit: u8| u8::from(set) * bit;
        let flags =
            bit(self.interlaced, INTERLACED) | bit(self.ntsc_rate, NTSC_RATE) | bit(self.ldpc, LDPC_PAYLOADS);
        [self.fps, flags | self.quality << QUALITY_SHIFT]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MainHeader {
    pub mode: Mode,
    /// Both count from the end of this header.
    pub size: u32,
    pub video_offset: u32,
    pub timecode: u64,
}

/// Whether a sync pattern is that of PAL; `None` if it is neither.
pub fn sync_is_pal(bytes: &[u8]) -> Option<bool> {
    [NTSC_SYNC, PAL_SYNC].iter().position(|sync| bytes.starts_with(sync)).map(|index| index == 1)
}

/// Whether a damaged sync pattern is more like that of PAL.
pub fn nearer_pal(sync: &[u8]) -> bool {
    differing_bits(sync, &PAL_SYNC) < differing_bits(sync, &NTSC_SYNC)
}

pub fn starts_packet(bytes: &[u8]) -> bool {
    let word = bytes.get(SYNC_LENGTH..SYNC_LENGTH + MAIN_LENGTH);
    sync_is_pal(bytes).zip(word).is_some_and(|(pal, word)| MainHeader::recover(pal, word, None).is_some())
}

fn differing_bits(a: &[u8], b: &[u8]) -> u64 {
    a.iter().zip(b).map(|(a, b)| u64::from((a ^ b).count_ones())).sum()
}

fn number(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

fn put(fields: &mut [u8], field: Range<usize>, value: u64) {
    fields[field.clone()].copy_from_slice(&value.to_le_bytes()[..field.len()]);
}

/// A whole header: the fields, their CRC, and the parity of both.
fn seal(code: &Code, fields: &[u8]) -> Vec<u8> {
    code.encode(&[fields, &crc32fast::hash(fields).to_le_bytes()].concat())
}

/// The fields of a header whose CRC can be made to hold, and the bits corrected. `known` bytes replace those
/// received.
fn unseal(code: &Code, received: &[u8], known: &[(Range<usize>, u64)]) -> Option<(Vec<u8>, u64)> {
    let mut word = received.to_vec();
    let length = received.len() / 2;
    known.iter().for_each(|(field, value)| put(&mut word, field.clone(), *value));
    let holds = |word: &[u8]| {
        u64::from(crc32fast::hash(&word[..length - CRC_LENGTH])) == number(&word[length - CRC_LENGTH..length])
    };
    if !holds(&word) {
        code.correct(&mut word, |byte| known.iter().any(|(field, _)| field.contains(&byte)));
    }
    // The code leaves some bits in no check at all, so the CRC is asked to place one more error.
    if !holds(&word) && !mend_one_bit(&mut word, 8 * length, holds) {
        return None;
    }
    let corrected = differing_bits(received, &code.encode(&word[..length]));
    word.truncate(length - CRC_LENGTH);
    Some((word, corrected))
}

/// Flips the first of `bits` bits that makes `word` right. False, with nothing changed, if none does.
fn mend_one_bit(word: &mut [u8], bits: usize, is_right: impl Fn(&[u8]) -> bool) -> bool {
    for bit in 0..bits {
        ldpc::flip(word, bit);
        if is_right(word) {
            return true;
        }
        ldpc::flip(word, bit);
    }
    false
}

impl MainHeader {
    /// With its sync pattern.
    pub fn to_bytes(self) -> Vec<u8> {
        let mut fields = [0; MAIN_LENGTH / 2 - CRC_LENGTH];
        fields[RATE_AND_FLAGS].copy_from_slice(&self.mode.bytes());
        put(&mut fields, SIZE, self.size.into());
        put(&mut fields, TIMECODE, self.timecode);
        put(&mut fields, VIDEO_OFFSET, self.video_offset.into());
        [&if self.mode.pal { PAL_SYNC } else { NTSC_SYNC }[..], &seal(&MAIN_CODE, &fields)].concat()
    }

    /// The header in `word` and the bits corrected. `expected` is a mode and a timecode to put in first.
    pub fn recover(pal: bool, word: &[u8], expected: Option<(Mode, Option<u64>)>) -> Option<(Self, u64)> {
        let mut known = Vec::from(MAIN_RESERVED.map(|field| (field, 0)));
        if let Some((mode, timecode)) = expected {
            known.push((RATE_AND_FLAGS, number(&mode.bytes())));
            known.extend(timecode.map(|timecode| (TIMECODE, timecode)));
        }
        let (fields, corrected) = unseal(&MAIN_CODE, word, &known)?;
        let fps = fields[RATE_AND_FLAGS.start];
        let flags = fields[RATE_AND_FLAGS.start + 1];
        let [interlaced, ntsc_rate, ldpc] =
            [INTERLACED, NTSC_RATE, LDPC_PAYLOADS].map(|bit| flags & bit != 0);
        let mode = Mode { pal, fps, ntsc_rate, interlaced, ldpc, quality: flags >> QUALITY_SHIFT };
        let size = number(&fields[SIZE]) as u32;
        let video_offset = number(&fields[VIDEO_OFFSET]) as u32;
        Some((Self { mode, size, video_offset, timecode: number(&fields[TIMECODE]) }, corrected))
    }
}

/// Which of a packet's two payloads.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Track {
    Sound,
    Video,
}

/// The header of the sound or of the video.
#[derive(Clone, Copy, Debug)]
pub struct SubHeader {
    /// Samples and largest index, or frames and two zeros.
    lead: [u8; 3],
    pub size: usize,
}

impl SubHeader {
    pub fn recover(word: &[u8], track: Track) -> Option<(Self, u64)> {
        let reserved = Some((1..PAYLOAD_SIZE.start, 0)).filter(|_| track == Track::Video);
        let (fields, corrected) = unseal(&SUB_CODE, word, reserved.as_slice())?;
        Some((Self { lead: *fields.first_chunk()?, size: number(&fields[PAYLOAD_SIZE]) as usize }, corrected))
    }

    /// Of the sound's header.
    pub fn samples(self) -> u16 {
        u16::from_le_bytes([self.lead[0], self.lead[1]])
    }

    /// Of the video's header.
    pub fn frames(self) -> u8 {
        self.lead[0]
    }

    /// The length of the blocks that follow it.
    pub fn coded_length(self) -> u64 {
        self.size.div_ceil(BLOCK_DATA) as u64 * BLOCK as u64
    }
}

/// A sub-header and the blocks of `payload`.
pub fn protect(lead: [u8; 3], payload: &[u8], ldpc: bool) -> Vec<u8> {
    let mut fields = [0; SUB_LENGTH / 2 - CRC_LENGTH];
    fields[..lead.len()].copy_from_slice(&lead);
    put(&mut fields, PAYLOAD_SIZE, payload.len() as u64);
    put(&mut fields, BLOCK_COUNT, payload.len().div_ceil(BLOCK_DATA) as u64);
    let mut bytes = seal(&SUB_CODE, &fields);
    for data in payload.chunks(BLOCK_DATA) {
        let mut block =
            if ldpc { PAYLOAD_CODE.encode(data) } else { [data, &reed_solomon::parity(data)].concat() };
        block.resize(BLOCK, 0);
        bytes.extend(block);
    }
    bytes
}

/// Mends a block that holds `length` bytes of data, and returns the bits corrected.
pub fn mend(block: &mut [u8; BLOCK], length: usize, ldpc: bool) -> Option<u64> {
    let received = *block;
    let is_whole = if ldpc {
        block[length..BLOCK_DATA].fill(0);
        PAYLOAD_CODE.correct(block, |byte| (length..BLOCK_DATA).contains(&byte))
    } else {
        block[length + PARITY..].fill(0);
        reed_solomon::correct(&mut block[..length + PARITY])
    };
    is_whole.then(|| if received == *block { 0 } else { differing_bits(&received, block) })
}
