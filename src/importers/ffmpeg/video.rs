//! The track of pictures: its shape, its colours, and the filters that make it what the machine shows.

use std::process::{Command, Stdio};

use serde_json::Value;

use super::FIT;
use super::probe::{Probe, fraction, items, number, tag, text};
use super::rate::Stated;
use super::tracks::has_mark;
use crate::host::process::helper;
use crate::media::colour::{BT_601, BT_709, planes_to_rgb};
use crate::media::support::ensure;
use crate::media::tone_map::{Primaries, ToneMap, Transfer};
use crate::media::{DecodeOptions, Deinterlace, Error, Info, Picture, Pixels, Rate, Result, limits, scale};

/// How the names of pixel formats with alpha start.
const WITH_ALPHA: [&str; 9] = ["yuva", "ayuv", "gbrap", "ya", "rgba", "bgra", "argb", "abgr", "pal8"];
/// Players take untagged video for BT.709 if it is at least as wide as the first, or higher than the second.
const HD_WIDTH: u32 = 1280;
const SD_HEIGHT: u32 = 576;
/// The deinterlacer refuses anything smaller.
const LEAST_INTERLACED_SIDE: u32 = 4;

/// The samples that ffmpeg is asked for.
enum Samples {
    Rgb,
    Rgba,
    /// Whole planes of luma, Cb and Cr. ffmpeg shrinks to these in half the time that it takes for RGB.
    Planes {
        weights: [f64; 2],
        is_full_range: bool,
    },
    /// 16 bits of each colour, as the file means them. Not every ffmpeg has the filters to map them.
    Deep(ToneMap),
}

pub struct Video {
    pub index: u64,
    /// As delivered.
    size: (u32, u32),
    samples: Samples,
    filters: String,
    /// One that must be named, since the usual one leaves out alpha.
    pub decoder: Option<&'static str>,
}

impl Video {
    /// The default track, if there is any, which `info` is made to describe.
    pub fn of(probe: &Probe, options: &DecodeOptions, info: &mut Info) -> Result<Option<Self>> {
        // A song's cover is no film.
        let is_film = |stream: &&Value| stream["codec_type"] == "video" && !has_mark(stream, "attached_pic");
        let rank = |stream: &&Value| (number(&stream["width"]) <= Some(0.0), !has_mark(stream, "default"));
        let Some(stream) = probe.streams().iter().filter(is_film).min_by_key(rank) else { return Ok(None) };
        let [width, height] = ["width", "height"].map(|side| number(&stream[side]).unwrap_or(0.0) as u32);
        let coding = text(&stream["codec_name"]);
        ensure!(width > 0 && height > 0, "ffmpeg finds no picture in its track of {coding} video");
        (info.width, info.height) = shown_size(stream, width, height);
        info.detail("picture coding", coding);

        let is_interlaced = matches!(text(&stream["field_order"]), "tt" | "bb" | "tb" | "bt");
        let is_still = is_still(probe);
        if is_still {
            limits::photo_size(info.width, info.height)?;
            info.frames = Some(1);
            info.duration = None;
        } else {
            limits::picture_size(info.width, info.height)?;
            info.rate = Some(rate(probe, stream, is_interlaced));
            info.variable_rate = true;
            info.pictures_end = Some(stated_end(probe, stream).unwrap_or(0.0));
        }
        if is_interlaced {
            info.detail("interlaced", "yes");
        }

        let pixel_format = text(&stream["pix_fmt"]);
        let decoder = alpha_decoder(stream);
        info.alpha = decoder.is_some() || WITH_ALPHA.iter().any(|start| pixel_format.starts_with(start));
        let (transfer, primaries) = colours(stream);
        if transfer != Transfer::Standard {
            info.detail("HDR", if transfer == Transfer::Pq { "PQ, tone-mapped" } else { "HLG, tone-mapped" });
        }
        let size = delivered_size(info, options)?;
        let is_halved = 2 * size.0 <= info.width;
        let matrix = matrix(stream, primaries, !is_still && is_hd(width, height));
        let is_full_range = stream["color_range"] == "pc";
        let may_be_planes = size.0 < info.width && pixel_format.starts_with("yuv");
        let samples = match (transfer, primaries, matrix) {
            _ if info.alpha => Samples::Rgba,
            (Transfer::Standard, Primaries::Bt709, "bt601") if may_be_planes => {
                Samples::Planes { weights: BT_601, is_full_range }
            }
            (Transfer::Standard, Primaries::Bt709, "bt709") if may_be_planes => {
                Samples::Planes { weights: BT_709, is_full_range }
            }
            (Transfer::Standard, Primaries::Bt709, _) => Samples::Rgb,
            _ => Samples::Deep(ToneMap::new(transfer, primaries)),
        };

        let mut filters = String::new();
        // The filter passes on the frames that are not marked as interlaced, and a stream may have both kinds.
        let may_have_fields = is_interlaced || probe.is_broadcast() || coding == "dvvideo";
        if may_have_fields
            && options.deinterlace != Deinterlace::None
            && width.min(height) >= LEAST_INTERLACED_SIDE
        {
            filters += "yadif=mode=send_frame:deint=interlaced,";
        }
        // From half size down, the mean of each area is as good as the bicubic filter, at half the cost.
        let filter = if is_halved { "area" } else { "bicubic" };
        filters += &format!("scale={}:{}:flags={filter}:in_color_matrix={matrix}", size.0, size.1);
        if matches!(samples, Samples::Planes { .. }) {
            filters +=
                &format!(":out_color_matrix={matrix}:out_range={}", if is_full_range { "pc" } else { "tv" });
        }
        Ok(Some(Self { index: stream["index"].as_u64().unwrap_or(0), size, samples, filters, decoder }))
    }

    /// ffmpeg's name for the samples, and the bytes of a pixel.
    fn pixel_format(&self) -> (&'static str, usize) {
        match self.samples {
            Samples::Rgb => ("rgb24", 3),
            Samples::Rgba => ("rgba", 4),
            Samples::Planes { .. } => ("yuv444p", 3),
            Samples::Deep(_) => ("rgb48le", 6),
        }
    }

    pub fn picture_bytes(&self) -> usize {
        self.size.0 as usize * self.size.1 as usize * self.pixel_format().1
    }

    /// Adds the options for its output. After a seek, what comes before a key frame is not a true picture.
    pub fn add_options(&self, command: &mut Command, after_seek: bool) {
        let from_key_frame = if after_seek { "select=key+selected_n," } else { "" };
        command.args(["-vf", &format!("{from_key_frame}{}", self.filters)]);
        command.args(["-pix_fmt", self.pixel_format().0, "-c:v", "rawvideo"]);
    }

    pub fn picture(&self, bytes: Vec<u8>) -> Result<Picture> {
        let pixels = match &self.samples {
            Samples::Rgb => Pixels::Rgb8(bytes),
            Samples::Rgba => Pixels::Rgba8(bytes),
            &Samples::Planes { weights, is_full_range } => {
                Pixels::Rgb8(planes_to_rgb(&bytes, weights, is_full_range))
            }
            Samples::Deep(map) => Pixels::Rgb8(map.apply(&bytes)),
        };
        Picture::new(self.size.0, self.size.1, pixels)
    }
}

fn is_still(probe: &Probe) -> bool {
    let container = probe.container();
    container == "image2"
        || container.ends_with("_pipe")
        || tag(probe.format(), "major_brand") == Some("avif")
}

/// With square pixels, and upright.
fn shown_size(stream: &Value, width: u32, height: u32) -> (u32, u32) {
    let pixel_aspect = fraction(&stream["sample_aspect_ratio"]).map_or(1.0, Rate::fps);
    let width = (f64::from(width) * pixel_aspect).round() as u32;
    let is_quarter_turn =
        |note: &Value| note["rotation"].as_i64().is_some_and(|angle| angle.unsigned_abs() % 180 == 90);
    if items(&stream["side_data_list"]).iter().any(is_quarter_turn) {
        (height, width)
    } else {
        (width, height)
    }
}

fn delivered_size(info: &Info, options: &DecodeOptions) -> Result<(u32, u32)> {
    let Some(bounds) = options.settings.get::<String>(FIT)? else { return Ok((info.width, info.height)) };
    let sides =
        bounds.split_once('x').and_then(|(width, height)| width.parse().ok().zip(height.parse().ok()));
    let (width, height) =
        sides.ok_or_else(|| Error::Unsupported(format!("\"{bounds}\" is no size like 560x448")))?;
    Ok(scale::fit(info.width, info.height, width, height))
}

fn rate(probe: &Probe, stream: &Value, is_interlaced: bool) -> Rate {
    let stated =
        Stated { base: fraction(&stream["r_frame_rate"]), average: fraction(&stream["avg_frame_rate"]) };
    // Both of Matroska's come from one field, which may hold the average of uneven pictures.
    let agreed = stated.agreed(is_interlaced).filter(|_| probe.container() != "matroska" || is_interlaced);
    agreed.unwrap_or_else(|| stated.checked_against(probe.packet_times(stream)))
}

/// When the last picture ends, in the containers that know.
fn stated_end(probe: &Probe, stream: &Value) -> Option<f64> {
    let end = match probe.container() {
        "mov" => probe.start_of(stream) + number(&stream["duration"])?,
        "matroska" => {
            let mut fields = tag(stream, "duration")?.split(':').map(|field| field.parse::<f64>().ok());
            probe.since_start(fields.try_fold(0.0, |sum, field| Some(sum * 60.0 + field?))?)
        }
        _ => return None,
    };
    // A tag outlives the cutting of its file.
    Some(end).filter(|&end| Some(end - 0.1) <= number(&probe.format()["duration"]))
}

fn is_hd(width: u32, height: u32) -> bool {
    width.max(height) >= HD_WIDTH || width.min(height) > SD_HEIGHT
}

/// The scaler's name for how the stream's luma and chroma are made of red, green and blue.
fn matrix(stream: &Value, primaries: Primaries, is_hd: bool) -> &'static str {
    match text(&stream["color_space"]) {
        "bt709" => "bt709",
        "bt470bg" | "smpte170m" => "bt601",
        "" | "unknown" | "reserved" if primaries == Primaries::Bt2020 => "bt2020",
        "" | "unknown" | "reserved" if is_hd => "bt709",
        "" | "unknown" | "reserved" => "bt601",
        _ => "auto",
    }
}

fn colours(stream: &Value) -> (Transfer, Primaries) {
    let transfer = match text(&stream["color_transfer"]) {
        "smpte2084" => Transfer::Pq,
        "arib-std-b67" => Transfer::Hlg,
        _ => Transfer::Standard,
    };
    let primaries = match text(&stream["color_primaries"]) {
        "bt2020" => Primaries::Bt2020,
        "smpte432" => Primaries::DisplayP3,
        "" | "unknown" if transfer != Transfer::Standard => Primaries::Bt2020,
        _ => Primaries::Bt709,
    };
    (transfer, primaries)
}

/// WebM keeps alpha beside the pictures, where only libvpx looks.
fn alpha_decoder(stream: &Value) -> Option<&'static str> {
    let decoder = match (text(&stream["codec_name"]), tag(stream, "alpha_mode")) {
        ("vp8", Some("1")) => "libvpx",
        ("vp9", Some("1")) => "libvpx-vp9",
        _ => return None,
    };
    let listing = helper("ffmpeg").args(["-v", "quiet", "-decoders"]).stdin(Stdio::null()).output().ok()?;
    if !String::from_utf8_lossy(&listing.stdout).split_whitespace().any(|word| word == decoder) {
        log::warn!("this ffmpeg lacks {decoder}, so a WebM's alpha is left out");
        return None;
    }
    Some(decoder)
}
