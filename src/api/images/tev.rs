//! TEV frames and fields, between buffers of RGB.

use super::size;
use crate::api::graphics::vram;
use crate::api::{Call, Error, Result, Value, done};
use crate::codecs::tev::block::{self, Block, Planes, ROW_BYTES, SIDE};
use crate::codecs::tev::{Coding, Kernels, deblock, ictcp};
use crate::devices::graphics::Area;
use crate::media::deinterlace::{self, Shape};

const ICTCP_VERSION: i32 = 3;

#[derive(Clone, Copy)]
pub enum ColourSpace {
    Ycocg,
    Ictcp,
}

/// ```text
/// 0 blocks   1 destination   2 previous picture   3, 4 size   5..7 each channel's quality
/// 9 paint the motion   10 version   11 deblock   12 "boundary-aware decoding"
/// ```
pub fn decode(call: &Call) -> Result<Value> {
    let (width, height) = size(call, 3)?;
    let [luma, first_chroma, second_chroma] =
        [5, 6, 7].map(|index| call.int(index).map(|value| value.clamp(0, 255) as u8));
    let quality = [luma?, first_chroma?, second_chroma?];
    let coding = Coding { width, height, quality, ictcp: call.int_or(10, 2)? == ICTCP_VERSION };
    let blocks = call.bus().read_vec(call.address(0)?, coding.coded_bytes())?;
    let previous = call.bus().read_vec(call.address(2)?, coding.rgb_bytes())?;
    let mut current = vec![0; previous.len()];
    coding.decode(&blocks, &previous, &mut current)?;
    if call.flag(9) {
        paint_motion(coding, &blocks, &mut current);
    }
    // The format defines neither deblocking nor "boundary-aware decoding", and one filter serves for both.
    if call.flag(11) || call.flag(12) {
        deblock(&mut current, width);
    }
    done(call.bus().write(call.address(1)?, &current)?)
}

/// Colours each moved block from blue to red by the length of its vector.
fn paint_motion(coding: Coding, blocks: &[u8], rgb: &mut [u8]) {
    let rows = blocks.as_chunks().0.chunks(coding.columns());
    for (band, blocks) in rgb.chunks_mut(coding.width * 3 * SIDE).zip(rows) {
        for (block, x) in blocks.iter().map(Block::parse).zip((0..).step_by(SIDE)) {
            if matches!(block.mode, block::MOTION | block::INTER) {
                let [across, down] = block.motion.map(f32::from);
                let heat = ((across * across + down * down).sqrt().floor() * 8.0) as u8;
                coding.place(&[bytemuck::cast([[heat, 0, !heat]; SIDE]); SIDE], x, band);
            }
        }
    }
}

/// The field's number, width, a field's height, the previous, current and next field, destination, and the
/// filter's name.
pub fn deinterlace(call: &Call) -> Result<Value> {
    let odd = call.int(0)? % 2 == 0;
    let (width, field_height) = size(call, 1)?;
    let row = width * 3;
    let current_address = call.address(4)?;
    // Address 0 stands for a field that is not there.
    let field = |index: usize| {
        let address = Some(call.address(index)?).filter(|&address| address != 0).unwrap_or(current_address);
        Ok::<_, Error>(call.bus().read_vec(address, row * field_height)?)
    };
    let previous = field(3)?;
    let current = field(4)?;
    let next = field(5)?;
    let backdrop = call.bus().read_vec(vram(call, Area::Backdrop.offset()), 3)?;
    let mut frame = backdrop.repeat(width * field_height * 2);
    if call.text(7)?.eq_ignore_ascii_case("bwdif") {
        deinterlace::adaptive(
            &current,
            Some([&previous, &current, &next]),
            Shape { row, pixel: 3 },
            odd,
            &mut frame,
        );
    } else {
        deinterlace::original([&previous, &current, &next], row, odd, &mut frame);
    }
    done(call.bus().write(call.address(6)?, &frame)?)
}

/// The first `count` numbers of an array.
fn numbers(call: &Call, index: usize, count: usize) -> Result<Vec<i32>> {
    let numbers = Some(call.guest.ints(index, count)?).filter(|numbers| numbers.len() == count);
    numbers.ok_or_else(|| Error::Failed(format!("argument {} needs {count} numbers", index + 1)))
}

pub fn block_to_rgb(call: &Call, colour_space: ColourSpace) -> Result<Value> {
    let mut planes = Planes::default();
    let [first, second] = &mut planes.chroma;
    let parts = [
        (planes.luma.as_flattened_mut(), 0),
        (first.as_flattened_mut(), -256),
        (second.as_flattened_mut(), -256),
    ];
    for (index, (samples, least)) in parts.into_iter().enumerate() {
        let values = numbers(call, index, samples.len())?;
        samples.iter_mut().zip(values).for_each(|(sample, value)| *sample = value.clamp(least, 255) as i16);
    }
    let mut rgb = [0; SIDE * ROW_BYTES];
    match colour_space {
        ColourSpace::Ictcp => ictcp::to_rgb(&planes, &mut rgb, ROW_BYTES),
        ColourSpace::Ycocg => Kernels::best().ycocg_to_rgb(&planes, &mut rgb, ROW_BYTES),
    }
    Ok(Value::Ints(rgb.map(i32::from).into()))
}

/// The reversible transform, YCoCg-R.
pub fn block_to_ycocg(call: &Call) -> Result<Value> {
    let convert = |rgb: &[i32; 3]| {
        let [red, green, blue] = rgb.map(|value| value.clamp(0, 255));
        let middle = blue + (red - blue) / 2;
        [middle + (green - middle) / 2, red - blue, green - middle]
    };
    Ok(Value::Ints(numbers(call, 0, SIDE * ROW_BYTES)?.as_chunks().0.iter().flat_map(convert).collect()))
}
