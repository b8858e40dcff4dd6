//! `graphics`: the iPF, TEV and image calls.

mod files;
mod ipf;
mod tev;

use self::ipf::{Kind, Order};
use self::tev::ColourSpace;
use super::{Call, Error, Function, Result};
use crate::hardware::{Address, Cycle};
use crate::media::limits;

/// What the codecs get through in a cycle of the virtual clock.
const PIXELS_PER_CYCLE: usize = 2;

pub const FUNCTIONS: &[Function] = functions![
    /// Decodes iPF type 1 blocks to the two planes of mode 4.
    ("graphics.decodeIpf1(from, redGreen, blueAlpha, width, height, hasAlpha?: Flag)", |call| ipf::decode(call, Kind::Type1, Order::Rows)),
    /// Decodes iPF type 2 blocks to the two planes of mode 4.
    ("graphics.decodeIpf2(from, redGreen, blueAlpha, width, height, hasAlpha?: Flag)", |call| ipf::decode(call, Kind::Type2, Order::Rows)),
    /// `decodeIpf1` for blocks in progressive order.
    ("graphics.decodeIpf1Progressive(from, redGreen, blueAlpha, width, height, hasAlpha?: Flag)", |call| ipf::decode(call, Kind::Type1, Order::Progressive)),
    /// `decodeIpf2` for blocks in progressive order.
    ("graphics.decodeIpf2Progressive(from, redGreen, blueAlpha, width, height, hasAlpha?: Flag)", |call| ipf::decode(call, Kind::Type2, Order::Progressive)),
    /// Applies an iPF delta frame to the two planes of mode 4.
    ("graphics.applyIpf1d(from, redGreen, blueAlpha, width, height)", ipf::apply_delta),
    /// Encodes pixels as iPF type 1 blocks, with a dither pattern.
    ("graphics.encodeIpf1(from, to, width, height, channels, hasAlpha?: Flag, pattern?)", |call| ipf::encode(call, Kind::Type1)),
    /// Encodes pixels as iPF type 2 blocks, with a dither pattern.
    ("graphics.encodeIpf2(from, to, width, height, channels, hasAlpha?: Flag, pattern?)", |call| ipf::encode(call, Kind::Type2)),
    /// Encodes the delta between two pictures of type 1 blocks, and gives its length.
    ("graphics.encodeIpf1d(previous, current, to, width, height): number", ipf::encode_delta),
    /// Decodes a TEV frame's blocks to RGB, given the previous picture.
    ("graphics.tevDecode(blocks, to, previous, width, height, qualityY, qualityCo, qualityCg, \
         frame?, paintsMotion?: Flag, version?, deblocks?: Flag, smoothsBoundaries?: Flag)", tev::decode),
    /// Makes a whole RGB picture from three fields. The filter "bwdif" is adaptive.
    ("graphics.tevDeinterlace(field, width, fieldHeight, previous, current, next, to, filter?: string)", tev::deinterlace),
    /// The same as `tevDeinterlace`.
    ("graphics.tavDeinterlace(field, width, fieldHeight, previous, current, next, to, filter?: string)", tev::deinterlace),
    /// Converts a block of 16 by 16 pixels, with 8 by 8 of chroma, from YCoCg to RGB.
    ("graphics.tevYcocgToRGB(y: Numbers, co: Numbers, cg: Numbers): number[]", |call| tev::block_to_rgb(call, ColourSpace::Ycocg)),
    /// Converts a block of 16 by 16 pixels, with 8 by 8 of chroma, from ICtCp to RGB.
    ("graphics.tevIctcpToRGB(i: Numbers, ct: Numbers, cp: Numbers): number[]", |call| tev::block_to_rgb(call, ColourSpace::Ictcp)),
    /// Converts a block of 16 by 16 pixels to YCoCg-R, three numbers a pixel.
    ("graphics.tevRGBToYcocg(rgb: Numbers): number[]", tev::block_to_ycocg),
    /// Decodes a PNG, JPEG, GIF, BMP or TGA file to a new allocation.
    ("graphics.decodeImage(from, length): DecodedImage", |call| files::decode(call, None)),
    /// `decodeImage` to an address.
    ("graphics.decodeImageTo(from, length, to): DecodedImage", |call| files::decode(call, Some(call.address(2)?))),
    /// Decodes and scales to RGBA. A side of 0 keeps the shape, and two negative sides fit the screen.
    ("graphics.decodeImageResample(from, length, width, height): DecodedImage", |call| files::resample(call, None)),
    /// `decodeImageResample` to an address.
    ("graphics.decodeImageResampleTo(from, length, width, height, to): DecodedImage", |call| files::resample(call, Some(call.address(4)?))),
    /// Converts pixels to palette indices. Dither 1 is diffused, and 2 ordered.
    ("graphics.imageToDisplayableFormat(from, to, width, height, channels, dither?)", files::to_indexed),
    /// Dithers pixels to the two planes of mode 4.
    ("graphics.imageToDirectCol(from, redGreen, blueAlpha, width, height, channels, pattern?)", files::to_direct),
];

/// The width and height at arguments `index` and the next. The call is charged for that many pixels.
fn size(call: &Call, index: usize) -> Result<(usize, usize)> {
    let width = call.length(index)?;
    let height = call.length(index + 1)?;
    call.spend((limits::picture_size(width as u64, height as u64)? / PIXELS_PER_CYCLE) as Cycle);
    Ok((width, height))
}

/// Reads pixels of one to four channels: grey, grey and alpha, RGB, or RGBA.
fn read_pixels(call: &Call, address: Address, count: usize, channels: i32) -> Result<Vec<[u8; 4]>> {
    let channels @ 1..=4 = channels as usize else {
        return Err(Error::Failed(format!("a picture has 1 to 4 channels, not {channels}")));
    };
    let widen = |pixel: &[u8]| match *pixel {
        [grey] => [grey, grey, grey, 255],
        [grey, alpha] => [grey, grey, grey, alpha],
        _ => [pixel[0], pixel[1], pixel[2], pixel.get(3).copied().unwrap_or(255)],
    };
    Ok(call.bus().read_vec(address, count * channels)?.chunks_exact(channels).map(widen).collect())
}
