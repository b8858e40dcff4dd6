//! What comes before a TESR file's archive. All of it is big-endian.
//!
//! ```text
//!  0  4  "TESR"
//!  4  2  version, 1.0
//!  6  4  width
//! 10  4  height
//! 14  4  frames a second, an f32
//! 18  1  channels
//! 19     a bit for each channel, from the top: set if it has 16 bits
//!        each channel's number; FF is followed by a custom channel's own
//! ```

use super::channel::{CUSTOM_NUMBER, Channel};
use super::rows::Plane;
use crate::media::support::{ReadFields, Stream, bail, ensure};
use crate::media::{Error, Result, limits};

pub const MAGIC: &[u8; 4] = b"TESR";
const VERSION: [u8; 2] = [1, 0];
const GZIP_FIRST_BYTE: u8 = 0x1F;

pub struct Header {
    pub width: u32,
    pub height: u32,
    /// 0 for a still.
    pub fps: f32,
    /// Each with whether it has 16 bits.
    pub channels: Vec<(Channel, bool)>,
}

fn read_channels(stream: &mut Stream) -> Result<Vec<(Channel, bool)>> {
    let count = stream.u8()?;
    ensure!(count > 0, "the header lists no channels");
    let depths = stream.packet(count.div_ceil(8))?;
    let mut channel = |index: usize| {
        let channel = match stream.u8()? {
            CUSTOM_NUMBER => Channel::Custom(stream.u8()?),
            number => match Channel::from_number(number) {
                Some(channel) => channel,
                None => bail!("byte {}: unknown channel type {number:#04x}", stream.position() - 1),
            },
        };
        let deep = depths[index / 8] & (0x80 >> (index % 8)) != 0;
        Ok((channel, deep))
    };
    (0..count.into()).map(&mut channel).collect()
}

impl Header {
    pub fn read(stream: &mut Stream) -> Result<Self> {
        ensure!(stream.array().ok() == Some(*MAGIC), "not a TESR file: it does not start with \"TESR\"");
        let version @ [major, minor] = stream.array()?;
        if version != VERSION {
            return Err(Error::Unsupported(format!(
                "unsupported TESR version {major}.{minor}; only 1.0 is defined"
            )));
        }
        let width = stream.u32_be()?;
        let height = stream.u32_be()?;
        let fps = f32::from_bits(stream.u32_be()?);
        limits::picture_size(width, height)?;
        ensure!(fps >= 0.0 && fps.is_finite(), "invalid frame rate {fps}");
        let channels = if stream.peek()? == Some(0) {
            // A public viewer expects a 32-bit frame count here, which starts like a count of no channels.
            let channels = stream.u32_be().and_then(|_| read_channels(stream)).ok();
            let channels = channels.filter(|_| matches!(stream.peek(), Ok(Some(GZIP_FIRST_BYTE))));
            channels.ok_or_else(|| Error::invalid("the header lists no channels"))?
        } else {
            read_channels(stream)?
        };
        Ok(Self { width, height, fps, channels })
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = [&MAGIC[..], &VERSION].concat();
        bytes.extend([self.width, self.height, self.fps.to_bits()].map(u32::to_be_bytes).as_flattened());
        bytes.push(self.channels.len() as u8);
        for eight in self.channels.chunks(8) {
            bytes.push(eight.iter().zip(0..).map(|(&(_, deep), place)| u8::from(deep) << (7 - place)).sum());
        }
        bytes.extend(self.channels.iter().flat_map(|(channel, _)| channel.info_bytes()));
        bytes
    }

    /// The shape of the channel at `index`.
    pub fn plane(&self, index: usize) -> Plane {
        Plane { width: self.width as usize, height: self.height as usize, deep: self.channels[index].1 }
    }
}
