//! The file header and the extended header.
//!
//! Numbers are little-endian.
//!
//! ```text
//!  0  8  magic, 1F "TSVMTAV" or 1F "TSVMTAP"
//!  8  1  version: colour, tiling, weights and the wavelet along time (see video/coding.rs)
//!  9  2  width    0 for both defers to XDIM. Videotex counts cells
//! 11  2  height   of a whole picture, even if interlaced
//! 13  1  frames a second; 0 for a still, 255 defers to XFPS
//! 14  4  frames; 0 if the file was not finished, FFFFFFFF for a still
//! 18  1  wavelet
//! 19  1  levels of the wavelet
//! 20  3  quantiser indices of Y, Co and Cg
//! 23  1  features  bit 0 sound, 1 subtitles, 2 loop, 7 no packets
//! 24  1  flags     bit 0 interlaced, 1 NTSC rate, 7 no video
//! 25  1  the encoder's quality plus one, or 0
//! 26  1  layout    bit 0 alpha, 1 no chroma, 2 no luma
//! 27  1  entropy coder: 0 two-bit maps, 1 EZBC, 2 raw
//! 28  1  preset    bit 0 fine motion, 1 no grain
//! 29  1  reserved
//! 30  1  orientation (see orientation.rs)
//! 31  1  role: 1 if a cue table follows
//! ```
//!
//! The extended header is a packet, of a `u16` count and then that many entries:
//!
//! ```text
//! key (4 letters) | type 00 to 04 | a number of 2, 3, 4, 6 or 8 bytes
//! key (4 letters) | type 10       | u16 length | bytes
//! ```

use super::video::{Coding, step_of};
use crate::media::support::{Bytes, ReadFields, Stream, bail, ensure};
use crate::media::{Rate, Result};

pub const FILM_MAGIC: [u8; 8] = *b"\x1FTSVMTAV";
pub const STILL_MAGIC: [u8; 8] = *b"\x1FTSVMTAP";
pub const LENGTH: usize = 32;

/// The rate byte that defers to the extended header.
pub const EXTENDED_RATE: u8 = 255;

/// Bits of [`Header::features`].
pub mod feature {
    pub const SOUND: u8 = 0x01;
    pub const SUBTITLES: u8 = 0x02;
    pub const LOOP: u8 = 0x04;
    pub const NO_PACKETS: u8 = 0x80;
}

/// Bits of [`Header::flags`].
pub mod flag {
    pub const INTERLACED: u8 = 0x01;
    pub const NTSC: u8 = 0x02;
    pub const NO_VIDEO: u8 = 0x80;
}

/// The role of a header that a cue table follows.
pub const CUE_ROLE: u8 = 1;
/// The count of frames in a still.
pub const STILL_FRAMES: u32 = u32::MAX;

/// The fields drawn above, with what the extended header has changed.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Header {
    pub still: bool,
    pub version: u8,
    pub width: u32,
    pub height: u32,
    pub rate: Option<Rate>,
    pub frames: u32,
    pub wavelet: u8,
    pub levels: u8,
    pub quantisers: [u8; 3],
    pub features: u8,
    pub flags: u8,
    pub quality: u8,
    pub layout: u8,
    pub entropy: u8,
    pub preset: u8,
    pub orientation: u8,
    pub role: u8,
    /// The timecode of the first frame, in nanoseconds.
    pub begin: u64,
}

/// A value of the extended header.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    Number(u64),
    Text(String),
}

/// A key and its value.
pub type Entry = ([u8; 4], Value);

/// Bytes in a number, by the type of its entry.
const NUMBER_WIDTHS: [usize; 5] = [2, 3, 4, 6, 8];
const U64_TYPE: u8 = 4;
const BYTES_TYPE: u8 = 0x10;

impl Header {
    pub fn parse(bytes: &[u8; LENGTH]) -> Result<Self> {
        let mut bytes = Bytes::new(bytes);
        let magic = bytes.array()?;
        ensure!(magic == FILM_MAGIC || magic == STILL_MAGIC, "the TAV signature is missing");
        let version = bytes.u8()?;
        let width = bytes.u16()?.into();
        let height = bytes.u16()?.into();
        let fps = bytes.u8()?;
        let frames = bytes.u32()?;
        let [wavelet, levels] = bytes.array()?;
        let quantisers = bytes.array()?;
        let [features, flags, quality, layout, entropy, preset, _, orientation, role] = bytes.array()?;
        // Four turns, each plain or mirrored.
        ensure!(orientation < 8, "orientation {orientation} is not defined");
        let rate = Rate::new(u32::from(fps) * 1000, if flags & flag::NTSC == 0 { 1000 } else { 1001 });
        let still = magic == STILL_MAGIC || frames == STILL_FRAMES;
        Ok(Self {
            still,
            version,
            width,
            height,
            rate,
            frames,
            wavelet,
            levels,
            quantisers,
            features,
            flags,
            quality,
            layout,
            entropy,
            preset,
            orientation,
            role,
            begin: 0,
        })
    }

    /// A rate that is no whole number under 255 must also go in the extended header.
    pub fn to_bytes(&self) -> Vec<u8> {
        let fps = match self.rate.map(Rate::fraction) {
            None => 0,
            Some((fps @ ..255, 1)) => fps as u8,
            Some(_) => EXTENDED_RATE,
        };
        let Self { features, flags, quality, layout, entropy, preset, orientation, role, .. } = *self;
        [
            &if self.still { STILL_MAGIC } else { FILM_MAGIC }[..],
            &[self.version],
            &(self.width as u16).to_le_bytes(),
            &(self.height as u16).to_le_bytes(),
            &[fps],
            &self.frames.to_le_bytes(),
            &[self.wavelet, self.levels],
            &self.quantisers,
            &[features, flags, quality, layout, entropy, preset, 0, orientation, role],
        ]
        .concat()
    }

    /// Takes in what an entry of the extended header changes.
    pub fn extend(&mut self, (key, value): &Entry) -> Result<()> {
        let pair = |text: &str, separator: char| {
            let (first, second) = text.trim_matches(['\0', ' ']).split_once(separator)?;
            Some((first.trim().parse().ok()?, second.trim().parse().ok()?))
        };
        match (key, value) {
            (b"BGNT", Value::Number(time)) => self.begin = *time,
            (b"XDIM", Value::Text(text)) => match pair(text, ',') {
                Some(size) => (self.width, self.height) = size,
                None => bail!("the size {text:?} is not a width and a height"),
            },
            (b"XFPS", Value::Text(text)) => match pair(text, '/').and_then(|(a, b)| Rate::new(a, b)) {
                Some(rate) => self.rate = Some(rate),
                None => bail!("the frame rate {text:?} is not a fraction"),
            },
            _ => {}
        }
        Ok(())
    }

    pub fn is_interlaced(&self) -> bool {
        self.flags & flag::INTERLACED != 0
    }

    /// The parameters of its video payloads, under a screen mask.
    pub fn coding(&self, [top, right, bottom, left]: [u16; 4]) -> Coding {
        let fields: u16 = if self.is_interlaced() { 2 } else { 1 };
        Coding {
            width: self.width,
            height: self.height / u32::from(fields),
            version: self.version,
            wavelet: self.wavelet,
            levels: self.levels,
            steps: self.quantisers.map(step_of),
            quality: self.quality,
            layout: self.layout,
            entropy: self.entropy,
            preset: self.preset | if self.still { Coding::NO_GRAIN } else { 0 },
            mask: [top / fields, right, bottom / fields, left],
        }
    }
}

/// Reads one entry of an extended header.
pub fn read_entry(stream: &mut Stream) -> Result<Entry> {
    let key = stream.array()?;
    let kind = stream.u8()?;
    let value = match NUMBER_WIDTHS.get(usize::from(kind)) {
        Some(&width) => {
            let mut bytes = [0; 8];
            stream.fill(&mut bytes[..width])?;
            Value::Number(u64::from_le_bytes(bytes))
        }
        None if kind == BYTES_TYPE => {
            let length = stream.u16()?;
            Value::Text(String::from_utf8_lossy(&stream.packet(length)?).into_owned())
        }
        None => bail!("the extended header has a value of unknown type {kind:#04x}"),
    };
    Ok((key, value))
}

/// An extended header, without its packet type.
pub fn write_entries(entries: &[Entry]) -> Vec<u8> {
    let mut bytes = (entries.len() as u16).to_le_bytes().to_vec();
    for (key, value) in entries {
        bytes.extend(match value {
            Value::Number(number) => [&key[..], &[U64_TYPE], &number.to_le_bytes()].concat(),
            Value::Text(text) => {
                [&key[..], &[BYTES_TYPE], &(text.len() as u16).to_le_bytes(), text.as_bytes()].concat()
            }
        });
    }
    bytes
}
