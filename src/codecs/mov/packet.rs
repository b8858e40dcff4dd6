//! MOV's header and the framing of its packets.
//!
//! Numbers are little-endian.
//!
//! ```text
//!  0   8  magic, 1F "TSVMMOV"
//!  8   2  width
//! 10   2  height
//! 12   2  frames a second
//! 14   4  frames
//! 18   2  the type of every packet, or 255,0
//! 20   2  sound queue: buffers in the top 4 bits, a quarter of their size in the rest
//! 22  10  reserved
//! 32      packets
//! ```
//!
//! A packet is two bytes of type, in file order here, and a body. "Sized" is a `u32` length and that many
//! bytes; "packed" is sized gzip or Zstd.
//!
//! ```text
//! 0,0             packed                     palette indices
//! 1,0             512 bytes | packed         a palette, and indices
//! 2,0             packed | packed            red and green nibbles, blue and alpha nibbles
//! 3,t             packed                     rectangles: u8 left, top, columns, rows (in blocks) | blocks
//! 4,t  5,t        packed                     iPF blocks of type t+1, without and with alpha
//! 4,2             packed                     an iPF delta frame
//! 16,0  18,0      sized                      JPEG, PNG
//! 20,0  21,0      sized, packed              TGA
//! m,16            sized                      unsigned 8-bit PCM; m is 1 for mono
//! 128p+2r+m,17    4.5 bytes a kbit/s, + p    an MP2 frame, with bit rate number r and padding p
//! 2n+m,18         2^n bytes                  an ADPCM block
//! 255,254         red, green, blue, spare    the background; also 254,255
//! 255,255         nothing                    the end of a frame
//! ```

use crate::codecs::ipf::Layout;
use crate::codecs::mp2::BIT_RATES;
use crate::media::support::{ReadFields, Stream, bail, ensure};
use crate::media::{Result, limits};

pub const MAGIC: &[u8; 8] = b"\x1FTSVMMOV";
pub const HEADER_BYTES: u64 = 32;
/// In place of one type for the whole file: each packet has its own, and sync packets end the frames.
const MIXED: [u8; 2] = [255, 0];
/// The top byte of the frame count is ignored.
pub const MAX_FRAMES: u32 = (1 << 24) - 1;
pub const PALETTE_BYTES: u32 = 512;

pub struct Header {
    pub width: u16,
    pub height: u16,
    /// 0 is as fast as possible.
    pub fps: u16,
    pub frames: u32,
    /// Old films have one type of packet, each a frame.
    pub only_kind: Option<Kind>,
    /// The count and size of sound buffers. No player uses it.
    pub sound_queue: u16,
}

impl Header {
    pub fn read(stream: &mut Stream) -> Result<Self> {
        ensure!(stream.array().ok() == Some(*MAGIC), "not a TSVM MOV file");
        let width = stream.u16()?;
        let height = stream.u16()?;
        let fps = stream.u16()?;
        let frames = stream.u32()? & MAX_FRAMES;
        let only_kind = Kind::from_code(stream.array()?).filter(|kind| kind.is_picture());
        let sound_queue = stream.u16()?;
        stream.skip(HEADER_BYTES - stream.position())?;
        limits::picture_size(width, height)?;
        Ok(Self { width, height, fps, frames, only_kind, sound_queue })
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = MAGIC.to_vec();
        bytes.extend([self.width, self.height, self.fps].map(u16::to_le_bytes).as_flattened());
        bytes.extend(self.frames.to_le_bytes());
        bytes.extend(self.only_kind.map_or(MIXED, Kind::code));
        bytes.extend(self.sound_queue.to_le_bytes());
        bytes.resize(HEADER_BYTES as usize, 0);
        bytes
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Indexed,
    IndexedWithPalette,
    /// 4096 colours, in two planes.
    Direct,
    /// Rectangles of iPF blocks.
    Patches {
        type2: bool,
    },
    Ipf(Layout),
    Delta,
    Jpeg,
    Png,
    Tga,
    PackedTga,
    Pcm {
        mono: bool,
    },
    Mp2 {
        rate_index: u8,
        mono: bool,
        padded: bool,
    },
    Adpcm {
        log2_size: u8,
        mono: bool,
    },
    Background,
    Sync,
}

/// Of one part of a packet's body.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Length {
    /// The packet's type gives it.
    Fixed(u32),
    /// It comes before the part.
    Stated,
}

impl Length {
    fn read(self, stream: &mut Stream) -> Result<u32> {
        match self {
            Self::Fixed(length) => Ok(length),
            Self::Stated => stream.u32(),
        }
    }
}

impl Kind {
    /// From the two bytes in file order.
    pub fn from_code(code: [u8; 2]) -> Option<Self> {
        let mono = code[0] & 1 == 1;
        Some(match code {
            [0, 0] => Self::Indexed,
            [1, 0] => Self::IndexedWithPalette,
            [2, 0] => Self::Direct,
            [3, kind @ (0 | 1)] => Self::Patches { type2: kind == 1 },
            [4 | 5, kind @ (0 | 1)] => Self::Ipf(Layout { type2: kind == 1, alpha: code[0] == 5 }),
            [4, 2] => Self::Delta,
            [16, 0] => Self::Jpeg,
            [18, 0] => Self::Png,
            [20, 0] => Self::Tga,
            [21, 0] => Self::PackedTga,
            [0 | 1, 16] => Self::Pcm { mono },
            [low @ (0..28 | 128..156), 17] => {
                Self::Mp2 { rate_index: low % 128 / 2, mono, padded: low >= 128 }
            }
            [low @ 6..34, 18] => Self::Adpcm { log2_size: low / 2, mono },
            // The spec gives both orders.
            [254, 255] | [255, 254] => Self::Background,
            [255, 255] => Self::Sync,
            _ => return None,
        })
    }

    pub fn code(self) -> [u8; 2] {
        match self {
            Self::Indexed => [0, 0],
            Self::IndexedWithPalette => [1, 0],
            Self::Direct => [2, 0],
            Self::Patches { type2 } => [3, type2.into()],
            Self::Ipf(layout) => [4 + u8::from(layout.alpha), layout.type2.into()],
            Self::Delta => [4, 2],
            Self::Jpeg => [16, 0],
            Self::Png => [18, 0],
            Self::Tga => [20, 0],
            Self::PackedTga => [21, 0],
            Self::Pcm { mono } => [mono.into(), 16],
            Self::Mp2 { rate_index, mono, padded } => {
                [u8::from(padded) * 128 + rate_index * 2 + u8::from(mono), 17]
            }
            Self::Adpcm { log2_size, mono } => [log2_size * 2 + u8::from(mono), 18],
            Self::Background => [255, 254],
            Self::Sync => [255, 255],
        }
    }

    pub fn is_sound(self) -> bool {
        matches!(self, Self::Pcm { .. } | Self::Mp2 { .. } | Self::Adpcm { .. })
    }

    pub fn is_picture(self) -> bool {
        !self.is_sound() && !matches!(self, Self::Background | Self::Sync)
    }

    /// Whether it gives a whole picture, rather than changing the last.
    pub fn is_key(self) -> bool {
        self.is_picture() && !matches!(self, Self::Patches { .. } | Self::Delta)
    }

    /// The length of each part of the body.
    fn parts(self) -> Vec<Length> {
        match self {
            Self::IndexedWithPalette => vec![Length::Fixed(PALETTE_BYTES), Length::Stated],
            Self::Direct => vec![Length::Stated, Length::Stated],
            Self::Mp2 { rate_index, padded, .. } => {
                // A frame lasts 36 ms at 32 kHz, which is 4.5 bytes for each kbit/s.
                vec![Length::Fixed(BIT_RATES[usize::from(rate_index)] * 9 / 2 + u32::from(padded))]
            }
            Self::Adpcm { log2_size, .. } => vec![Length::Fixed(1 << log2_size)],
            Self::Background => vec![Length::Fixed(4)],
            Self::Sync => vec![],
            _ => vec![Length::Stated],
        }
    }

    pub fn read(stream: &mut Stream) -> Result<Self> {
        let code = stream.array()?;
        let Some(kind) = Self::from_code(code) else {
            bail!("packet type {},{} is unknown", code[0], code[1])
        };
        Ok(kind)
    }

    /// Reads the parts of the body. A second that the type lacks is empty.
    pub fn read_body(self, stream: &mut Stream) -> Result<[Vec<u8>; 2]> {
        let mut body = [Vec::new(), Vec::new()];
        for (part, length) in body.iter_mut().zip(self.parts()) {
            let length = length.read(stream)?;
            *part = stream.packet(length)?;
        }
        Ok(body)
    }

    pub fn skip_body(self, stream: &mut Stream) -> Result<()> {
        self.parts().into_iter().try_for_each(|length| {
            let length = length.read(stream)?;
            stream.skip(length)
        })
    }

    /// A whole packet.
    pub fn wrap(self, parts: &[&[u8]]) -> Vec<u8> {
        let mut packet = self.code().to_vec();
        for (part, length) in parts.iter().zip(self.parts()) {
            if length == Length::Stated {
                packet.extend((part.len() as u32).to_le_bytes());
            }
            packet.extend(*part);
        }
        packet
    }
}
