//! TEV's header and packet types.
//!
//! Numbers are little-endian.
//!
//! ```text
//!  0  8  magic, 1F "TSVMTEV" or 1F "TSVMTEP"
//!  8  1  version: 2 YCoCg, 3 ICtCp
//!  9  2  width
//! 11  2  height
//! 13  1  frames a second
//! 14  4  frames
//! 18  3  quality of luma and of the two chroma planes
//! 21  1  bit 0 sound, 1 subtitles, 2 loop
//! 22  1  bit 0 interlaced, 1 NTSC rate
//! 23  1  role: 1 if a cue table follows
//! 24     packets
//!
//! 00, FF    nothing              padding, the end of a frame
//! 10, 11    u32 length | bytes   a key frame, another frame: its blocks in rows, under Zstd or gzip
//! 1F        the first byte of a magic: a joined film, or a cue table
//! 20        u32 length | bytes   MP2
//! 30-33     u32 length | bytes   subtitles (see ssf.rs)
//! E0-EF     u32 length | bytes   metadata
//! ```

use super::frame::Coding;
use crate::media::support::{ReadFields, Stream, ensure};
use crate::media::{Error, Rate, Result, limits};

pub const FILM_MAGIC: &[u8; 8] = b"\x1FTSVMTEV";
pub const STILL_MAGIC: &[u8; 8] = b"\x1FTSVMTEP";

pub mod packet {
    /// One byte, with no length.
    pub const PADDING: u8 = 0x00;
    pub const KEY_FRAME: u8 = 0x10;
    pub const FRAME: u8 = 0x11;
    /// The first byte of a magic: a cue table or a joined film.
    pub const NEXT_FILE: u8 = 0x1F;
    pub const MP2: u8 = 0x20;
    pub const FIRST_SUBTITLE: u8 = 0x30;
    pub const LAST_SUBTITLE: u8 = 0x33;
    pub const FIRST_METADATA: u8 = 0xE0;
    pub const LAST_METADATA: u8 = 0xEF;
    /// One byte, with no length. It ends a frame.
    pub const SYNC: u8 = 0xFF;
}

const YCOCG_VERSION: u8 = 2;
const ICTCP_VERSION: u8 = 3;

const HAS_SOUND: u8 = 0x01;
const HAS_SUBTITLES: u8 = 0x02;
const LOOPS: u8 = 0x04;
const INTERLACED: u8 = 0x01;
const NTSC: u8 = 0x02;
const CUE_TABLE_ROLE: u8 = 1;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Header {
    pub still: bool,
    pub ictcp: bool,
    pub width: u16,
    /// Of a whole picture, even when interlaced.
    pub height: u16,
    /// This and the frame count are of fields, when interlaced.
    pub fps: u8,
    pub frames: u32,
    pub quality: [u8; 3],
    pub sound: bool,
    pub subtitles: bool,
    pub loops: bool,
    pub interlaced: bool,
    /// The rate is a thousandth slower than `fps`.
    pub ntsc: bool,
    /// A cue table follows any packets.
    pub has_cues: bool,
}

impl Header {
    pub fn read(stream: &mut Stream) -> Result<Self> {
        let magic = stream.array().unwrap_or_default();
        ensure!([FILM_MAGIC, STILL_MAGIC].contains(&&magic), "not a TEV file");
        let version = stream.u8()?;
        if !matches!(version, YCOCG_VERSION | ICTCP_VERSION) {
            return Err(Error::Unsupported(format!("TEV version {version} is unknown; 2 and 3 can be read")));
        }
        let width = stream.u16()?;
        let height = stream.u16()?;
        let fps = stream.u8()?;
        let frames = stream.u32()?;
        let quality = stream.array()?;
        let [features, video, role] = stream.array()?;
        let has_cues = role == CUE_TABLE_ROLE;
        Ok(Self {
            still: &magic == STILL_MAGIC,
            ictcp: version == ICTCP_VERSION,
            width,
            height,
            fps,
            frames,
            quality,
            sound: features & HAS_SOUND != 0,
            subtitles: features & HAS_SUBTITLES != 0,
            loops: features & LOOPS != 0 && !has_cues,
            interlaced: video & INTERLACED != 0,
            ntsc: video & NTSC != 0,
            has_cues,
        })
    }

    pub fn to_bytes(self) -> Vec<u8> {
        let flag = |set: bool, bit: u8| if set { bit } else { 0 };
        let mut bytes = if self.still { STILL_MAGIC } else { FILM_MAGIC }.to_vec();
        bytes.push(self.version());
        bytes.extend([self.width, self.height].map(u16::to_le_bytes).as_flattened());
        bytes.push(self.fps);
        bytes.extend(self.frames.to_le_bytes());
        bytes.extend(self.quality);
        bytes.push(
            flag(self.sound, HAS_SOUND) | flag(self.subtitles, HAS_SUBTITLES) | flag(self.loops, LOOPS),
        );
        bytes.push(flag(self.interlaced, INTERLACED) | flag(self.ntsc, NTSC));
        bytes.push(flag(self.has_cues, CUE_TABLE_ROLE));
        bytes
    }

    pub fn version(self) -> u8 {
        if self.ictcp { ICTCP_VERSION } else { YCOCG_VERSION }
    }

    pub fn rate(self) -> Option<Rate> {
        Rate::new(u32::from(self.fps) * 1000, if self.ntsc { 1001 } else { 1000 }).filter(|_| !self.still)
    }

    /// Fails if the size is empty or over the limits.
    pub fn coding(self) -> Result<Coding> {
        let height = if self.interlaced { self.height / 2 } else { self.height };
        limits::picture_size(self.width, self.height)?;
        limits::picture_size(self.width, height)?;
        Ok(Coding {
            width: self.width.into(),
            height: height.into(),
            quality: self.quality,
            ictcp: self.ictcp,
        })
    }
}
