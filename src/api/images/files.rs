//! PNG, JPEG, GIF, BMP and TGA files in memory to pixels, and pixels to what the screen shows.

use super::{PIXELS_PER_CYCLE, read_pixels, size};
use crate::api::{Call, Result, Value, done};
use crate::codecs::bitmap::{decode_image, load_image};
use crate::devices::graphics::{HEIGHT, WIDTH};
use crate::hardware::{Address, Cycle};
use crate::media::dither::{self, Indexing, Pattern};
use crate::media::{limits, scale};

fn file(call: &Call) -> Result<Vec<u8>> {
    Ok(call.bus().read_vec(call.address(0)?, call.length(1)?)?)
}

/// Writes pixels to `target` or a new allocation, and gives their width, height, channels and address.
fn deliver(
    call: &Call,
    target: Option<Address>,
    pixels: &[u8],
    (width, height): (u32, u32),
) -> Result<Value> {
    let count = (width * height) as usize;
    call.spend((count / PIXELS_PER_CYCLE) as Cycle);
    let address = target.map_or_else(|| call.allocate(pixels.len() as i64), Ok)?;
    call.bus().write(address, pixels)?;
    Ok([width as i32, height as i32, (pixels.len() / count) as i32, address].into())
}

pub fn decode(call: &Call, target: Option<Address>) -> Result<Value> {
    let image = load_image(&file(call)?, None, None)?;
    let size = (image.width(), image.height());
    let pixels = match image.color().channel_count() {
        1 => image.into_luma8().into_raw(),
        2 => image.into_luma_alpha8().into_raw(),
        3 => image.into_rgb8().into_raw(),
        _ => image.into_rgba8().into_raw(),
    };
    deliver(call, target, &pixels, size)
}

/// A side of 0 keeps the shape, and two negative sides fill the screen as far as the shape allows.
pub fn resample(call: &Call, target: Option<Address>) -> Result<Value> {
    let picture = decode_image(&file(call)?, None, None)?;
    let within = |width: u32, height: u32| scale::fill(picture.width(), picture.height(), width, height);
    let (width, height) = match (call.int(2)?, call.int(3)?) {
        (..0, ..0) => within(WIDTH as u32, HEIGHT as u32),
        (..=0, ..=0) => (picture.width(), picture.height()),
        (..=0, height) => within(u32::MAX, height as u32),
        (width, ..=0) => within(width as u32, u32::MAX),
        (width, height) => (width as u32, height as u32),
    };
    limits::at_most(
        limits::picture_size(width, height)? as u64 * 4,
        call.bus().ram_bytes() as usize,
        "bytes of pixels",
    )?;
    deliver(call, target, &scale::resize(&picture, width, height).to_rgba8(), (width, height))
}

/// Source, destination, width, height, channels, and the way to dither.
pub fn to_indexed(call: &Call) -> Result<Value> {
    let (width, height) = size(call, 2)?;
    let method = match call.int_or(5, 0)? {
        1 => Indexing::Diffused,
        2 => Indexing::Ordered,
        _ => Indexing::Nearest,
    };
    let pixels = read_pixels(call, call.address(0)?, width * height, call.int(4)?)?;
    done(call.bus().write(call.address(1)?, &dither::to_indexed(&pixels, width, method))?)
}

/// Source, two planes, width, height, channels, and the dither pattern.
pub fn to_direct(call: &Call) -> Result<Value> {
    let (width, height) = size(call, 3)?;
    let pixels = read_pixels(call, call.address(0)?, width * height, call.int(5)?)?;
    let [red_green, blue_alpha] = dither::to_direct(&pixels, width, Pattern::numbered(call.int_or(6, 0)?));
    call.bus().write(call.address(1)?, &red_green)?;
    done(call.bus().write(call.address(2)?, &blue_alpha)?)
}
