//! iPF pictures: 4x4 blocks of 4-bit YCoCg.
//!
//! Numbers are little-endian. `blocks.rs` draws a block, and `delta.rs` the delta frames of films.
//!
//! ```text
//!  0   8  magic, 1F "TSVMiPF"
//!  8   2  width
//! 10   2  height
//! 12   1  flags: bit 0 alpha, 4 compressed, 7 progressive
//! 13   1  type, less one
//! 14  10  reserved
//! 24   4  bytes of blocks, unpacked
//! 28      the blocks: under Zstd or gzip, or raw
//! ```

mod blocks;
mod canvas;
pub mod delta;
mod encode;

pub use blocks::{Grid, Layout, SIDE, Tile};
pub use canvas::Canvas;

use crate::media::dither::Pattern;
use crate::media::support::{
    Bytes, ReadFields, Slides, Still, bail, ensure, is_packed, pack_zstd, side_u16, unpack,
};
use crate::media::{
    DecodeOptions, Decoder, EncodeOptions, Encoder, Error, Format, Info, Output, Picture, Result, Source,
    Tracks, limits,
};

const MAGIC: &[u8; 8] = b"\x1FTSVMiPF";
const RESERVED_BYTES: usize = 10;

const HAS_ALPHA: u8 = 0x01;
const COMPRESSED: u8 = 0x10;
const PROGRESSIVE: u8 = 0x80;

const ZSTD_LEVEL: i32 = 15;
/// From this quality on, type 2 is written unless another is asked for.
const TYPE_2_QUALITY: u8 = 4;

/// Everything in a file's header.
#[derive(Clone, Copy, Debug)]
pub struct Header {
    pub width: u32,
    pub height: u32,
    pub layout: Layout,
    pub progressive: bool,
}

impl Header {
    fn read(bytes: &mut Bytes) -> Result<Self> {
        ensure!(bytes.rest().starts_with(MAGIC), "not an iPF file");
        bytes.skip(MAGIC.len())?;
        let width = bytes.u16()?.into();
        let height = bytes.u16()?.into();
        let flags = bytes.u8()?;
        let type2 = match bytes.u8()? {
            kind @ (0 | 1) => kind == 1,
            kind => bail!("iPF type {} is unknown", u32::from(kind) + 1),
        };
        // TVDOS's encoder leaves out the compressed flag and states the wrong size, so neither is used.
        bytes.skip(RESERVED_BYTES + size_of::<u32>())?;
        limits::picture_size(width, height)?;
        let layout = Layout { type2, alpha: flags & HAS_ALPHA != 0 };
        Ok(Self { width, height, layout, progressive: flags & PROGRESSIVE != 0 })
    }

    fn grid(self) -> Grid {
        Grid::covering(self.width as usize, self.height as usize)
    }
}

/// The picture in a whole file.
pub fn decode(file: &[u8]) -> Result<(Header, Picture)> {
    let mut bytes = Bytes::new(file);
    let header = Header::read(&mut bytes)?;
    let size = header.layout.picture_bytes(header.grid());
    // Raw blocks can start like compressed ones by chance.
    let unpacked = if is_packed(bytes.rest()) {
        match unpack(bytes.rest(), size * 2) {
            Ok(blocks) => Some(blocks),
            Err(_) if bytes.rest().len() == size => None,
            Err(error) => return Err(error),
        }
    } else {
        None
    };
    let mut canvas = Canvas::new(header.width, header.height)?;
    let blocks = unpacked.as_deref().unwrap_or(bytes.rest());
    header.layout.decode(blocks, header.grid(), header.progressive, |x, y, tile| canvas.put(x, y, tile))?;
    Ok((header, canvas.to_picture(header.layout.alpha)?))
}

/// A whole file. It is always compressed, since TVDOS reads no other.
pub fn encode(picture: &Picture, layout: Layout, progressive: bool, pattern: Pattern) -> Result<Vec<u8>> {
    let mut file = MAGIC.to_vec();
    file.extend(side_u16(picture.width(), "iPF")?.to_le_bytes());
    file.extend(side_u16(picture.height(), "iPF")?.to_le_bytes());
    let flag = |set: bool, bit: u8| if set { bit } else { 0 };
    file.push(COMPRESSED | flag(layout.alpha, HAS_ALPHA) | flag(progressive, PROGRESSIVE));
    file.push(layout.type2.into());
    file.extend([0; RESERVED_BYTES]);
    let blocks = layout.encode(
        picture.rgba8_for(layout.alpha).as_chunks().0,
        picture.width() as usize,
        progressive,
        pattern,
    );
    file.extend((blocks.len() as u32).to_le_bytes());
    file.extend(pack_zstd(&blocks, ZSTD_LEVEL)?);
    Ok(file)
}

pub struct Ipf;

impl Format for Ipf {
    fn name(&self) -> &'static str {
        "iPF"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["ipf", "ipf1", "ipf2"]
    }

    fn recognises(&self, head: &[u8]) -> bool {
        head.starts_with(MAGIC)
    }

    fn open(&self, source: &Source, _: &DecodeOptions) -> Result<Box<dyn Decoder>> {
        let (header, picture) = decode(&source.read_all(limits::MAX_PACKET)?)?;
        let mut info = Info::new(self.name());
        info.detail("type", 1 + u8::from(header.layout.type2));
        info.detail("order", if header.progressive { "progressive" } else { "raster" });
        Ok(Slides::still(info, picture))
    }

    fn settings(&self) -> &'static [(&'static str, &'static str)] {
        &[
            ("type", "1 (4:2:0) or 2 (4:2:2); 2 from quality 4"),
            ("alpha", "true or false; true if any pixel is not opaque"),
            ("progressive", "true or false (default)"),
            ("dither", "true (default) or false"),
        ]
    }

    fn tracks(&self, _: &str) -> Option<Tracks> {
        Some(Tracks::STILL)
    }

    fn create<'a>(
        &self,
        output: &'a mut dyn Output,
        extension: &str,
        _: &Info,
        options: &EncodeOptions,
    ) -> Result<Box<dyn Encoder + 'a>> {
        let settings = &options.settings;
        let type2 = match settings.get::<u8>("type")? {
            Some(kind @ (1 | 2)) => kind == 2,
            Some(kind) => return Err(Error::Unsupported(format!("iPF has types 1 and 2, not {kind}"))),
            None => extension == "ipf2" || (extension != "ipf1" && options.quality >= TYPE_2_QUALITY),
        };
        let alpha = settings.get("alpha")?;
        let progressive = settings.get("progressive")?.unwrap_or(false);
        let pattern =
            if settings.get("dither")?.unwrap_or(true) { Pattern::numbered(0) } else { Pattern::NONE };
        Ok(Still::boxed(output, move |picture| {
            let alpha = alpha.unwrap_or_else(|| !picture.is_opaque());
            encode(picture, Layout { type2, alpha }, progressive, pattern)
        }))
    }
}
