//! The length, size and rate that the output is to have.

use super::description::Conversion;
use crate::media::{Chapter, Info, Rate, Tracks, scale};

/// Keeps a length that is a whole number of frames from being rounded up to one more.
const FRAME_SLACK: f64 = 1e-6;
/// Frames a second of a film of one picture and its sound: enough to time subtitles by.
const COVER_FPS: u32 = 10;

/// Whether an output's pictures may differ from each other.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Framing {
    /// They go into one file, at one size and one rate.
    Uniform,
    /// Each keeps its own size and time.
    AsDecoded,
}

/// What the output is to be.
pub struct Plan {
    /// What both the input has and the output takes.
    pub tracks: Tracks,
    /// The main input's subtitles are kept.
    pub own_subtitles: bool,
    /// The time to stop at.
    pub seconds: Option<f64>,
    /// The size of every picture, if they must all have one.
    pub size: Option<(u32, u32)>,
    /// Bounds that each picture is shrunk to, if they need not.
    pub fit: Option<(u32, u32)>,
    /// Pictures take their times from this rate, if the input states none.
    pub assumed_rate: Option<Rate>,
    /// Pictures are repeated or dropped to make this rate.
    pub paced_rate: Option<Rate>,
    /// When the last picture ends, if known.
    pub duration: Option<f64>,
    /// The least that the last picture lasts.
    pub last_picture_seconds: f64,
    /// The pacing is at the input's own rate, and only has gaps and jitter to even out.
    pub keeps_rate: bool,
    /// The last picture is repeated at this rate for as long as there is sound.
    pub filler_rate: Option<Rate>,
    /// The input is one picture.
    pub is_still: bool,
}

impl Plan {
    /// Also changes `info`, which describes the input, to describe the output.
    pub fn new(conversion: &Conversion, info: &mut Info, tracks: Tracks, framing: Framing) -> Self {
        let Conversion { seconds, rate, fit, size, .. } = *conversion;
        let is_uniform = framing == Framing::Uniform;
        let is_still = info.frames == Some(1);
        let is_film = tracks.pictures > 1 && !is_still;
        let follows_sound = is_uniform && tracks.sound && tracks.pictures > 1;
        let rate =
            rate.or(Rate::new(COVER_FPS, 1).filter(|_| follows_sound && is_still && info.rate.is_none()));

        let assumed_rate = rate.filter(|_| info.rate.is_none());
        let changed_rate = rate.filter(|&rate| info.rate.is_some_and(|own| own != rate));
        let steadied_rate = info.rate.filter(|_| info.variable_rate && is_uniform);
        let paced_rate = changed_rate.or(steadied_rate).filter(|_| is_film);
        let own_rate = info.rate.or(assumed_rate).unwrap_or(Rate::DEFAULT);
        let steady_frames = info.frames.filter(|&frames| frames > 1 && !info.variable_rate);
        let duration = steady_frames.map(|frames| own_rate.time_of(frames)).or(info.duration);
        let pictures_end = info.pictures_end;

        info.rate = rate.or(info.rate);
        info.duration = duration.map(|duration| duration.min(seconds.unwrap_or(duration)));
        if paced_rate.is_some() {
            info.frames = None;
            info.variable_rate = false;
        } else if let (Some(frames), Some(seconds)) = (info.frames, seconds) {
            let started_in_time = (seconds * own_rate.fps() - FRAME_SLACK).ceil() as u64;
            info.frames = Some(frames.min(started_in_time));
        }
        if follows_sound {
            info.frames = None;
        }
        let fitted = |(width, height)| scale::fit(info.width, info.height, width, height);
        if info.width != 0
            && let Some(new_size) = size.or(fit.map(fitted))
        {
            (info.width, info.height) = new_size;
        }
        if !conversion.chapters.is_empty() {
            let start = |chapter: &Chapter| chapter.time.unwrap_or(0.0);
            info.chapters.clone_from(&conversion.chapters);
            info.chapters.sort_by(|first, second| start(first).total_cmp(&start(second)));
        }

        Self {
            tracks,
            own_subtitles: conversion.subtitles.is_none(),
            seconds,
            size: if is_uniform { Some((info.width, info.height)) } else { size },
            fit,
            assumed_rate,
            paced_rate,
            duration: pictures_end.or(duration),
            last_picture_seconds: pictures_end.map_or(0.0, |_| own_rate.time_of(1)),
            keeps_rate: changed_rate.is_none() && pictures_end.is_some(),
            filler_rate: follows_sound.then(|| info.rate.unwrap_or(Rate::DEFAULT)),
            is_still,
        }
    }
}
