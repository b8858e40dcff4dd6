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

pub const FUNCTIONS: &[Function] = &[
    ("graphics.decodeIpf1", |call| ipf::decode(call, Kind::Type1, Order::Rows)),
    ("graphics.decodeIpf2", |call| ipf::decode(call, Kind::Type2, Order::Rows)),
    ("graphics.decodeIpf1Progressive", |call| ipf::decode(call, Kind::Type1, Order::Progressive)),
    ("graphics.decodeIpf2Progressive", |call| ipf::decode(call, Kind::Type2, Order::Progressive)),
    ("graphics.applyIpf1d", ipf::apply_delta),
    ("graphics.encodeIpf1", |call| ipf::encode(call, Kind::Type1)),
    ("graphics.encodeIpf2", |call| ipf::encode(call, Kind::Type2)),
    ("graphics.encodeIpf1d", ipf::encode_delta),
    ("graphics.tevDecode", tev::decode),
    ("graphics.tevDeinterlace", tev::deinterlace),
    ("graphics.tavDeinterlace", tev::deinterlace),
    ("graphics.tevYcocgToRGB", |call| tev::block_to_rgb(call, ColourSpace::Ycocg)),
    ("graphics.tevIctcpToRGB", |call| tev::block_to_rgb(call, ColourSpace::Ictcp)),
    ("graphics.tevRGBToYcocg", tev::block_to_ycocg),
    ("graphics.decodeImage", |call| files::decode(call, None)),
    ("graphics.decodeImageTo", |call| files::decode(call, Some(call.address(2)?))),
    ("graphics.decodeImageResample", |call| files::resample(call, None)),
    ("graphics.decodeImageResampleTo", |call| files::resample(call, Some(call.address(4)?))),
    ("graphics.imageToDisplayableFormat", files::to_indexed),
    ("graphics.imageToDirectCol", files::to_direct),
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
