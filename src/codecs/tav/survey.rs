//! Describes a file by stepping over its packets. A header's own counts are absent from a stream that was not
//! finished, and say nothing of the files joined to it.

use std::collections::BTreeMap;

use super::header::{Header, Value, feature};
use super::orientation;
use super::packets::{Content, Packet, Walker};
use super::video::{self, Coding, Grouping};
use crate::codecs::film::METADATA_NAMES;
use crate::media::support::{Stream, printable};
use crate::media::{DecodeOptions, Deinterlace, Info, Result, font, limits};

const MAX_DETAILS: usize = 64;

/// Damage after the first header is left for reading to report, when it gets there.
pub fn describe(stream: &mut Stream, options: &DecodeOptions) -> Result<Info> {
    let mut walker = Walker::default();
    walker.next(stream)?;
    let is_lone_still = walker.header.still && walker.header.role == 0;
    let mut info = Info::new(if is_lone_still { "TAP" } else { "TAV" });
    info.looping = walker.header.features & feature::LOOP != 0 && !walker.header.still;
    let mut frames = 0;
    let mut duration = 0.0;
    // By the offset that a cue names: its time, once the walk has got there.
    let mut chapter_times = BTreeMap::new();
    let mut first_pace = None;
    loop {
        let packet = match walker.next(stream) {
            Ok(Some(packet)) => packet,
            Ok(None) => break,
            Err(error) => {
                info.detail("Damaged", error);
                // A file that is cut before its first picture must not pass for an empty film.
                frames = frames.max(1);
                break;
            }
        };
        if let Some(time) = chapter_times.get_mut(&packet.offset) {
            *time = Some(packet.time);
        }
        let header = &walker.header;
        let is_first = info.width == 0;
        match &packet.content {
            Content::Video { coding, grouping, .. } => {
                if is_first {
                    describe_video(&mut info, header, coding, options)?;
                    info.alpha = has_alpha(stream, &packet, coding, *grouping);
                }
                frames += grouping.frames() as u64;
            }
            Content::Videotex => {
                if is_first {
                    let side = |cells: u32, cell: usize| cells.saturating_mul(cell as u32);
                    info.width = side(header.width, font::GLYPH_WIDTH);
                    info.height = side(header.height, font::GLYPH_HEIGHT);
                    limits::picture_size(info.width, info.height)?;
                    info.detail("Videotex", format!("{} columns, {} rows", header.width, header.height));
                }
                frames += 1;
            }
            Content::Chapters(chapters) if info.chapters.is_empty() => {
                chapter_times = chapters.iter().map(|chapter| (chapter.offset, None)).collect();
                info.chapters.clone_from(chapters);
            }
            _ => describe_other(&mut info, &packet, frames == 0),
        }
        if frames > 0 && info.rate.is_none() && !header.still {
            info.rate = header.rate;
        }
        if matches!(packet.content, Content::Video { .. }) {
            let pace = (header.still, header.rate);
            info.variable_rate |= *first_pace.get_or_insert(pace) != pace;
        }
        duration = walker.time();
    }
    for chapter in &mut info.chapters {
        chapter.time = chapter_times.get(&chapter.offset).copied().flatten();
    }
    if frames > 0 && info.width == 0 {
        describe_video(&mut info, &walker.header, &walker.header.coding([0; 4]), options)?;
    }
    info.frames = Some(frames);
    let is_one_picture = frames == 1 && info.rate.is_none();
    info.duration = (duration > 0.0 && !is_one_picture).then_some(duration);
    Ok(info)
}

fn describe_video(info: &mut Info, header: &Header, coding: &Coding, options: &DecodeOptions) -> Result<()> {
    coding.check()?;
    let fields = if header.is_interlaced() && options.deinterlace != Deinterlace::None { 2 } else { 1 };
    limits::picture_size(coding.width, coding.height * fields)?;
    (info.width, info.height) =
        orientation::turned_size(coding.width, coding.height * fields, header.orientation);
    let shape = if coding.is_tiled() { "tiled" } else { "monoblock" };
    let weights = if coding.is_perceptual() { "perceptual" } else { "uniform" };
    info.detail("Version", format!("{} ({shape}, {weights})", header.version));
    info.detail("Wavelet", format!("{}, {} levels", coding.spatial_wavelet()?.name(), header.levels));
    info.detail("Quantiser steps", coding.steps.map(|step| step.to_string()).join(", "));
    if let Some(quality) = header.quality.checked_sub(1) {
        info.detail("Quality", quality);
    }
    if header.is_interlaced() {
        info.detail("Interlaced", "frames and rate count fields");
    }
    Ok(())
}

/// The layout byte alone does not tell: the original encoder sets its alpha bit for ICtCp.
fn has_alpha(stream: &mut Stream, packet: &Packet, coding: &Coding, grouping: Grouping) -> bool {
    let mut unpack = || video::unpack(coding, grouping, &stream.packet(packet.length)?);
    coding.layout & Coding::HAS_ALPHA != 0 && unpack().is_ok_and(|packet| packet.has_alpha())
}

fn describe_other(info: &mut Info, packet: &Packet, before_pictures: bool) {
    match &packet.content {
        Content::Sound(codec) | Content::Track(codec) if !info.sound => {
            info.sound = true;
            info.detail("Sound codec", codec.name());
        }
        Content::Subtitle(_) => info.subtitles = true,
        _ if info.details.len() >= MAX_DETAILS => {}
        Content::LoopStart => info.detail("Loop start", format!("{:.3} s", packet.time)),
        Content::LoopEnd => {
            info.looping = true;
            info.detail("Loop end", format!("{:.3} s", packet.time));
        }
        Content::Metadata(kind) => {
            let name = METADATA_NAMES.get(usize::from(kind & 0x0F)).unwrap_or(&"unknown");
            info.detail("Metadata", format!("{name}, {} bytes", packet.length));
        }
        Content::Entries(entries) if before_pictures => {
            for (key, value) in entries {
                match (key, value) {
                    (b"BGNT" | b"ENDT" | b"XFPS" | b"XDIM", _) => {}
                    (b"CDAT", Value::Number(time)) => info.detail("Created (Unix time)", time / 1_000_000),
                    (b"VNDR", Value::Text(text)) => info.detail("Encoder", printable(text)),
                    (_, Value::Text(text)) => info.detail(&key.escape_ascii().to_string(), printable(text)),
                    (_, Value::Number(number)) => info.detail(&key.escape_ascii().to_string(), number),
                }
            }
        }
        _ => {}
    }
}
