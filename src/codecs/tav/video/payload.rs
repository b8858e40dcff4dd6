//! Finds the coded planes in an unpacked payload.
//!
//! Numbers are little-endian. A payload has a plane for each channel present, in the order Y, Co, Cg, alpha.
//!
//! ```text
//! one picture       tile | tile | ...              in rows; only one unless the version is tiled
//! tile              u8 mode | 3 overrides | planes
//! mode              low nibble: 0 skip (no planes), 1 intra, 2 delta; high nibble: a delta's levels less 1
//!
//! group, EZBC       u32 length | planes            for each stored frame
//! group, otherwise  planes                         by channel, and then by stored frame
//!
//! EZBC plane        u32 length | u8 top bitplane | u16 width | u16 height | bits (see ezbc/)
//! raw plane         i16 for each coefficient
//! two-bit planes    every plane's map | every plane's escapes, as i16
//! map               2 bits a coefficient, low bits first: 0, +1, -1, escape
//! ```
//!
//! A group's *stored frames* are its pictures after two levels of a wavelet along time: first a quarter of
//! lows, then a quarter of coarse highs, then a half of fine highs.

use super::coding::{Coding, Entropy, Grouping};
use crate::media::support::{Bytes, ReadFields, bail, ensure};
use crate::media::{Result, limits};

/// The part of the picture in one tile, and the margin coded around it.
pub const TILE: (usize, usize) = (640, 540);
pub const TILE_MARGIN: usize = 32;

/// An untiled payload that repeats the last picture.
pub const REPEAT: [u8; 4] = [0; 4];

/// The two-bit code for a value that is stored apart.
pub const ESCAPE: u8 = 3;

/// One channel of one frame, still entropy coded.
#[derive(Clone, Copy)]
pub enum CodedPlane<'a> {
    Ezbc { top: u8, bits: &'a [u8] },
    TwoBit { map: &'a [u8], escapes: &'a [u8] },
    Raw(&'a [u8]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Skip,
    Intra,
    /// Changes to the last coefficients, under this many levels of Haar.
    Delta(u8),
}

/// A tile of a single picture, or a stored frame of a group.
pub struct Part<'a> {
    pub mode: Mode,
    /// Quantiser indices plus one; 0 for the header's.
    pub overrides: [u8; 3],
    /// One for each channel present.
    pub planes: Vec<CodedPlane<'a>>,
}

pub struct Payload<'a> {
    pub channels: Vec<usize>,
    /// Of every plane.
    pub size: (usize, usize),
    pub parts: Vec<Part<'a>>,
}

/// One way to read a payload.
struct Reading<'a> {
    payload: Payload<'a>,
    uses_all: bool,
}

/// The tiles across and down, if pictures of this kind are tiled.
pub fn tile_counts(coding: &Coding, grouping: Grouping) -> Option<(usize, usize)> {
    let counts = ((coding.width as usize).div_ceil(TILE.0), (coding.height as usize).div_ceil(TILE.1));
    (grouping == Grouping::Single && coding.is_tiled()).then_some(counts)
}

/// The header leaves the channels and, under a mask, the size in doubt. The reading that uses up the data is
/// taken, or else the first that works.
pub fn split<'a>(data: &'a [u8], coding: &Coding, grouping: Grouping) -> Result<Payload<'a>> {
    let whole = (coding.width as usize, coding.height as usize);
    let sizes = match (tile_counts(coding, grouping), coding.active_size()) {
        (Some(_), _) => vec![(TILE.0 + 2 * TILE_MARGIN, TILE.1 + 2 * TILE_MARGIN)],
        (None, Some(active)) if active != whole => vec![whole, active],
        (None, _) => vec![whole],
    };
    let attempt = |channels: &[usize], size| -> Result<Reading<'a>> {
        let entropy = coding.entropy_coder()?;
        let mut reader = Reader {
            bytes: Bytes::new(data),
            entropy,
            channels: channels.len(),
            size,
            size_is_settled: false,
        };
        let parts = match grouping {
            Grouping::Single => {
                reader.tiles(tile_counts(coding, grouping).map_or(1, |(across, down)| across * down))
            }
            Grouping::Group(frames) => reader.group(frames.into()),
        }?;
        let payload = Payload { channels: channels.to_vec(), size: reader.size, parts };
        Ok(Reading { payload, uses_all: reader.bytes.at_end() })
    };
    let is_exact = |reading: &Result<Reading>| reading.as_ref().is_ok_and(|reading| reading.uses_all);
    let lists = coding.channel_lists();
    let candidates = lists.iter().flat_map(|list| sizes.iter().map(move |&size| (list, size)));
    let mut best = attempt(&lists[0], sizes[0]);
    for (channels, size) in candidates.skip(1) {
        if is_exact(&best) {
            break;
        }
        let other = attempt(channels, size);
        if is_exact(&other) || (best.is_err() && other.is_ok()) {
            best = other;
        }
    }
    best.map(|reading| reading.payload)
}

/// The size of the planes in a payload without Zstd, if it is laid out as it should be.
pub fn coded_size(coding: &Coding, grouping: Grouping, data: &[u8]) -> Option<(u32, u32)> {
    split(data, coding, grouping).ok().map(|Payload { size, .. }| (size.0 as u32, size.1 as u32))
}

struct Reader<'a> {
    bytes: Bytes<'a>,
    entropy: Entropy,
    channels: usize,
    size: (usize, usize),
    /// Until it is, an EZBC stream's size wins over the header's.
    size_is_settled: bool,
}

impl<'a> Reader<'a> {
    fn tiles(&mut self, count: usize) -> Result<Vec<Part<'a>>> {
        // Tiles have one size, or a few bytes could ask for many huge planes.
        self.size_is_settled = count > 1;
        let tile = |_| {
            let mode = self.bytes.u8()?;
            let overrides = self.bytes.array()?;
            let mode = match mode & 0x0F {
                0 => return Ok(Part { mode: Mode::Skip, overrides, planes: Vec::new() }),
                1 => Mode::Intra,
                2 => Mode::Delta((mode >> 4) + 1),
                _ => bail!("tile mode {mode:#04x} is unknown"),
            };
            let planes =
                if self.entropy == Entropy::Ezbc { self.ezbc_planes()? } else { self.flat_planes(1)? };
            Ok(Part { mode, overrides, planes })
        };
        (0..count).map(tile).collect()
    }

    fn group(&mut self, frames: usize) -> Result<Vec<Part<'a>>> {
        ensure!(frames > 0, "the group has no pictures");
        let part = |planes| Part { mode: Mode::Intra, overrides: [0; 3], planes };
        if self.entropy != Entropy::Ezbc {
            let planes = self.flat_planes(frames)?;
            let of_frame = |frame| planes.iter().copied().skip(frame).step_by(frames).collect();
            return Ok((0..frames).map(of_frame).map(part).collect());
        }
        let frame = |_| {
            let length = self.bytes.u32()? as usize;
            let own = Bytes::new(self.bytes.take(length)?);
            let rest = std::mem::replace(&mut self.bytes, own);
            let planes = self.ezbc_planes()?;
            self.bytes = rest;
            Ok(part(planes))
        };
        (0..frames).map(frame).collect()
    }

    fn ezbc_planes(&mut self) -> Result<Vec<CodedPlane<'a>>> {
        let count = self.channels;
        let plane = |_| {
            let length = self.bytes.u32()? as usize;
            let mut stream = Bytes::new(self.bytes.take(length)?);
            let top = stream.u8()?;
            let width = stream.u16()?;
            let height = stream.u16()?;
            limits::picture_size(width, height)?;
            let size = (width.into(), height.into());
            ensure!(
                !self.size_is_settled || size == self.size,
                "a {width}x{height} plane is among others of another size"
            );
            self.size = size;
            self.size_is_settled = true;
            Ok(CodedPlane::Ezbc { top, bits: stream.rest() })
        };
        (0..count).map(plane).collect()
    }

    /// The planes of `frames` frames, by channel and then by frame.
    fn flat_planes(&mut self, frames: usize) -> Result<Vec<CodedPlane<'a>>> {
        let planes = 0..self.channels * frames;
        let samples = self.size.0 * self.size.1;
        limits::at_most(
            self.size.0.max(self.size.1) as u64,
            u16::MAX.into(),
            "pixels along an untiled picture",
        )?;
        if self.entropy == Entropy::Raw {
            return planes.map(|_| self.bytes.take(2 * samples).map(CodedPlane::Raw)).collect();
        }
        let maps = planes.map(|_| self.bytes.take(samples.div_ceil(4))).collect::<Result<Vec<_>>>()?;
        let with_escapes = |map| {
            let count = two_bit_codes(map, samples).filter(|&(_, code)| code == ESCAPE).count();
            Ok(CodedPlane::TwoBit { map, escapes: self.bytes.take(2 * count)? })
        };
        maps.into_iter().map(with_escapes).collect()
    }
}

/// The index and code of each of the first `count` entries of a two-bit map that is not zero.
pub fn two_bit_codes(map: &[u8], count: usize) -> impl Iterator<Item = (usize, u8)> + Clone {
    let bytes = map.iter().enumerate().filter(|(_, byte)| **byte != 0);
    let codes =
        bytes.flat_map(|(index, byte)| (0..4).map(move |pair| (4 * index + pair, byte >> (2 * pair) & 3)));
    codes.filter(move |&(index, code)| code != 0 && index < count)
}
