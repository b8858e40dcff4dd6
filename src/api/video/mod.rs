//! `graphics`: the TAV and upload calls.

mod tav;

use super::{Call, Error, Function, Result, done};
use crate::devices::codec::{Dither, Frames, Planes};
use crate::devices::graphics::{self, HEIGHT, WIDTH};
use crate::hardware::{Address, Cycle, Device, Space, Wiring};
use crate::media::{Picture, Pixels, limits, scale};

/// What rendering or showing a picture gets through in a cycle of the virtual clock.
const PIXELS_PER_CYCLE: Cycle = 4;

pub const FUNCTIONS: &[Function] = functions![
    /// Dithers RGB onto the middle of the screen, in modes 4, 5 and 8.
    ("graphics.uploadRGBToFramebuffer(from, width, height, frame, stretches?: Flag)", |call| {
        let mut picture = read_picture(call, call.address(0)?, size(call, 1, 2)?)?;
        if call.flag(4) && (picture.width(), picture.height()) != (WIDTH as u32, HEIGHT as u32) {
            picture = scale::resize(&picture, WIDTH as u32, HEIGHT as u32);
        }
        done(show(call, &picture, call.int(3)?)?)
    }),
    /// Decodes a TAV frame that is not compressed to RGB.
    ("graphics.tavDecode(from, ...rest: TavFrameArguments): TavReport", tav::decode_unpacked),
    /// Decodes a TAV frame's payload to RGB.
    ("graphics.tavDecodeCompressed(from, length, ...rest: TavFrameArguments): TavReport", tav::decode_packed),
    /// Decodes a group of TAV frames into the hidden buffer. Bad data gives 0 frames.
    ("graphics.tavDecodeGopToVideoBuffer(...group: TavGroupArguments): TavGroupResult", tav::decode_group),
    /// Starts to decode a group in the background.
    ("graphics.tavDecodeGopToVideoBufferAsync(...group: TavGroupArguments)", tav::start_group),
    /// Whether the group in the background is decoded.
    ("graphics.tavDecodeGopIsComplete(): boolean", tav::is_complete),
    /// What decoding in the background gave.
    ("graphics.tavDecodeGopGetResult(): TavGroupResult", tav::group_result),
    /// Copies a picture of the hidden buffer to memory, as RGB.
    ("graphics.tavCopyGopFrameToRGB(index, width, height, offset, to)", |call| {
        let picture = tav::stored_picture(call, call.long(3)?, call.int(0)?, size(call, 1, 2)?)?;
        done(write_picture(call, call.address(4)?, &picture)?)
    }),
    /// Shows a picture of the hidden buffer.
    ("graphics.uploadVideoBufferFrameToFramebuffer(index, width, height, frame, offset?)", |call| {
        let offset = if call.count() > 4 { call.long(4)? } else { 0 };
        done(show(call, &tav::stored_picture(call, offset, call.int(0)?, size(call, 1, 2)?)?, call.int(3)?)?)
    }),
    /// Makes a whole RGB picture from fields in the hidden buffer.
    ("graphics.tavDeinterlaceGopFrameToRGB(...field: TavFieldArguments)", |call| done(tav::weave_fields(call)?)),
    /// `tavDeinterlaceGopFrameToRGB`, and shows the picture.
    ("graphics.uploadInterlacedGopFrameToFramebuffer(...field: TavFieldArguments)", |call| {
        done(show(call, &tav::weave_fields(call)?, call.int(5)?)?)
    }),
    // The original left this helper public. It worked on a copy of its array, so a guest sees no effect.
    /// Has no effect.
    ("graphics.tavApplyDWT97IintInverse1D(...ignored: unknown[])", |_| done(())),
];

fn with_frames<T>(call: &Call, work: impl FnOnce(&mut Frames, &Wiring) -> T) -> Result<T> {
    call.bus().with(work).ok_or_else(|| Error::failed("the graphics adapter has no codec units"))
}

/// The width and height in two arguments.
fn size(call: &Call, width: usize, height: usize) -> Result<(u32, u32)> {
    let size = (call.length(width)? as u32, call.length(height)? as u32);
    limits::picture_size(size.0, size.1)?;
    Ok(size)
}

fn spend_on(call: &Call, picture: &Picture) {
    call.spend(Cycle::from(picture.width()) * Cycle::from(picture.height()) / PIXELS_PER_CYCLE);
}

fn read_picture(call: &Call, address: Address, (width, height): (u32, u32)) -> Result<Picture> {
    let rgb = call.bus().read_vec(address, 3 * width as usize * height as usize)?;
    Ok(Picture::new(width, height, Pixels::Rgb8(rgb))?)
}

fn write_picture(call: &Call, address: Address, picture: &Picture) -> Result<()> {
    let rgb = picture.to_rgb8();
    call.bus().require_range(address, rgb.len())?;
    Ok(call.bus().write(address, &rgb)?)
}

/// Dithers a picture onto the middle of the screen. In a mode with a palette it does nothing.
fn show(call: &Call, picture: &Picture, frame: i32) -> Result<()> {
    let mode = call.machine.graphics(|graphics, _| graphics.peek(Space::Mmio, graphics::Reg::Mode.offset()));
    let dither =
        Dither { mode: mode.ok_or_else(|| Error::failed("the graphics adapter has no mode"))?, frame };
    if dither.is_direct_colour() {
        spend_on(call, picture);
        let bus = call.bus();
        let planes = Planes::of(picture, dither)?;
        // Under the devices' lock, so that no refresh shows some banks of each picture.
        with_frames(call, |_, _| {
            planes.write(bus.graphics_slot, |address, bytes| bus.write(address, bytes))
        })??;
    }
    Ok(())
}
