//! An event in the form that the registers ask for.

use super::canvas::{Cell, compose};
use super::registers::{Reg, format, style, target};
use crate::codecs::ipf::{self, Layout};
use crate::codecs::ssf;
use crate::devices::codec::controller::{Outcome, Request};
use crate::devices::graphics::{HEIGHT, WIDTH};
use crate::importers::klear;
use crate::media::dither::{self, Indexing, Pattern};
use crate::media::{Error, Event, Info, Picture, Pixels, Result, limits, pcm, scale};

/// No larger picture could fit the RAM.
const MAX_SCALED_PIXELS: usize = 12 << 20;

pub fn deliver(event: &Event, info: &Info, request: &Request) -> Result<Outcome> {
    let target = request.get(Reg::Target.register());
    let data = match event {
        _ if target == target::NOWHERE => Vec::new(),
        Event::Picture { picture, .. } if target == target::DESTINATION => {
            convert(&lay_out(picture, false, request)?, request.get(Reg::Format.register()))?
        }
        Event::Picture { picture, .. } => {
            return Ok(lay_out(picture, info.format == klear::NAME, request)?.into());
        }
        Event::Sound(samples) => pcm::to_u8(samples),
        Event::Subtitle(subtitle) => {
            let (packet_type, payload) = ssf::write(subtitle);
            [vec![packet_type], payload].concat()
        }
        Event::Background(colour) => colour.to_vec(),
    };
    Ok(Outcome { data, ..Outcome::default() })
}

fn lay_out(picture: &Picture, prefers_lights: bool, request: &Request) -> Result<Picture> {
    let [width, height] = request.fields(Reg::Size.register()).map(|side| side as u32);
    let size = Some((width, height)).filter(|&size| size != (0, 0));
    if size.is_some() {
        limits::at_most(limits::picture_size(width, height)? as u64, MAX_SCALED_PIXELS, "pixels")?;
    }
    let cell = match request.get(Reg::Style.register()) {
        style::AUTOMATIC if prefers_lights => Cell::Lamp,
        style::AUTOMATIC | style::ALONE => {
            let (width, height) = size.unwrap_or((picture.width(), picture.height()));
            return Ok(scale::resize(picture, width, height));
        }
        style::CENTRED => Cell::Dot,
        style::PIXELS => Cell::Square,
        style::LIGHTS => Cell::Lamp,
        other => return Err(Error::Unsupported(format!("there is no style {other}"))),
    };
    compose(picture, cell, size.unwrap_or((WIDTH as u32, HEIGHT as u32)))
}

fn convert(picture: &Picture, format: u64) -> Result<Vec<u8>> {
    let width = picture.width() as usize;
    let pattern = Pattern::numbered(0);
    Ok(match (format, picture.pixels()) {
        (format::RGB, _) => picture.to_rgb8().into_owned(),
        (format::RGBA, _) => picture.to_rgba8().into_owned(),
        (format::GREY16, Pixels::Grey16(values)) => {
            values.iter().flat_map(|value| value.to_le_bytes()).collect()
        }
        (format::GREY16, _) => picture.to_rgb8().iter().step_by(3).flat_map(|&red| [red; 2]).collect(),
        (format::IPF1 | format::IPF2, _) => ipf::encode(
            picture,
            Layout { type2: format == format::IPF2, alpha: !picture.is_opaque() },
            false,
            pattern,
        )?,
        (format::INDEXED, _) => {
            dither::to_indexed(picture.to_rgba8().as_chunks().0, width, Indexing::Ordered)
        }
        (format::DIRECT, _) => dither::to_direct(picture.to_rgba8().as_chunks().0, width, pattern).concat(),
        _ => return Err(Error::Unsupported(format!("there is no pixel format {format}"))),
    })
}
