//! The header that a quality and the settings come to.

use crate::codecs::tad;
use crate::codecs::tav::header::{Header, STILL_FRAMES, feature, flag};
use crate::codecs::tav::video::{Coding, step_of};
use crate::codecs::tav::wavelet::Wavelet;
use crate::media::{EncodeOptions, Error, Info, Rate, Result, SAMPLE_RATE, limits};

pub const SETTINGS: &[(&str, &str)] = &[
    ("gop", "most pictures in a group, 1 to 24 (24); 1 codes each alone"),
    ("wavelet", "9/7 (the default), 5/3, 13/7, dd4 or haar"),
    ("step", "the luma quantiser step, 1 to 100, in place of the quality's"),
    ("alpha", "true or false; by default alpha is kept if the first picture uses it"),
    ("grain", "true asks players to add film grain"),
    ("loop", "true asks players to repeat the film"),
];

/// What the original player's buffers hold.
const MAX_GROUP: usize = 24;
/// Pixels in the pictures of a group, which are held until it is whole.
const MAX_GROUP_PIXELS: usize = 1 << 26;
/// The luma step at each quality.
const STEPS: [u16; 6] = [96, 64, 40, 24, 12, 6];
/// The largest step whose chroma steps stay under the cap in a group, which the original decoders lack.
const MAX_STEP: u16 = 100;
/// The steps of Y, Co and Cg that spread error evenly over red, green and blue. A unit of error in each adds
/// 3, 1/2 and 3/4 to the squared error there, so the ratios are the square roots of 1, 6 and 4.
const STEP_RATIOS: [f32; 3] = [1.0, 2.45, 2.0];
/// With more, the coarsest coefficients of the finest step would not fit 16 bits.
const MAX_LEVELS: u8 = 5;
/// Levels are added until the shorter side is under this.
const COARSEST_SIDE: u32 = 16;

pub fn header(still: bool, info: &Info, options: &EncodeOptions) -> Result<Header> {
    limits::at_most(info.width.max(info.height).into(), u16::MAX.into(), "pixels along a TAV picture")?;
    let settings = &options.settings;
    let wavelet = match settings.get::<String>("wavelet")? {
        None => Wavelet::Cdf97,
        Some(name) => wavelet_named(&name)?,
    };
    let quality = options.quality.min(5);
    let step = within(settings.get("step")?.unwrap_or(STEPS[usize::from(quality)]), MAX_STEP, "step")?;
    let nearest_index = |ratio: f32| {
        let wanted = (f32::from(step) * ratio) as u16;
        (0..=u8::MAX).min_by_key(|&index| step_of(index).abs_diff(wanted)).unwrap_or_default()
    };
    let halvings =
        (info.width.min(info.height) / COARSEST_SIDE).checked_ilog2().map_or(1, |log| log as u8 + 1);
    let bit = |set: bool, bit: u8| if set { bit } else { 0 };
    Ok(Header {
        still,
        version: Coding::monoblock_version(false, false),
        width: info.width,
        height: info.height,
        rate: (!still).then_some(info.rate.unwrap_or(Rate::DEFAULT)),
        frames: if still { STILL_FRAMES } else { 0 },
        wavelet: wavelet as u8,
        levels: halvings.min(MAX_LEVELS),
        quantisers: STEP_RATIOS.map(nearest_index),
        features: bit(settings.get("loop")?.unwrap_or(info.looping), feature::LOOP),
        flags: bit(!info.has_pictures(), flag::NO_VIDEO),
        quality: quality + 1,
        layout: bit(settings.get("alpha")?.unwrap_or(info.alpha), Coding::HAS_ALPHA),
        entropy: Coding::EZBC,
        preset: Coding::FINE_MOTION | bit(settings.get("grain")? != Some(true), Coding::NO_GRAIN),
        ..Header::default()
    })
}

/// The most pictures in a group: its sound must fit one chunk in the audio adapter.
pub fn group_length(header: &Header, options: &EncodeOptions) -> Result<usize> {
    let wanted = within(options.settings.get("gop")?.unwrap_or(MAX_GROUP), MAX_GROUP, "gop")?;
    let chunk_seconds = (tad::CHUNK_SAMPLES - tad::MIN_SAMPLES) as f64 / f64::from(SAMPLE_RATE);
    let by_sound = header.rate.map_or(1, |rate| rate.frame_at(chunk_seconds) as usize);
    let by_memory = MAX_GROUP_PIXELS / (header.width as usize * header.height as usize).max(1);
    Ok(wanted.min(by_sound).min(by_memory).max(1))
}

fn wavelet_named(name: &str) -> Result<Wavelet> {
    let found = Wavelet::ALL.into_iter().find(|wavelet| wavelet.name().eq_ignore_ascii_case(name));
    found.ok_or_else(|| Error::Unsupported(format!("\"{name}\" is no wavelet of TAV")))
}

/// Fails unless the setting `name` is from 1 to `most`.
fn within<T: PartialOrd + From<u8> + std::fmt::Display>(value: T, most: T, name: &str) -> Result<T> {
    match value >= T::from(1) && value <= most {
        true => Ok(value),
        false => Err(Error::Unsupported(format!("\"{name}\" is {value}, and must be from 1 to {most}"))),
    }
}
