//! Opens the files that a conversion reads, and checks that the output can be made of them.

use std::path::Path;

use super::description::Conversion;
use super::plan::{Framing, Plan};
use super::report::Progress;
use crate::formats::registry;
use crate::media::support::ensure;
use crate::media::{DecodeOptions, Decoder, Event, Info, Result, Source, Tracks};

/// The decoders that feed a conversion.
pub struct Inputs {
    pub main: Box<dyn Decoder>,
    /// What replaces the main input's sound and subtitles.
    pub sound: Option<Box<dyn Decoder>>,
    pub subtitles: Vec<Event>,
    /// What the encoder is told.
    pub info: Info,
    pub plan: Plan,
}

impl Inputs {
    /// For an output that can hold `tracks`.
    pub fn open(
        conversion: &Conversion,
        mut tracks: Tracks,
        framing: Framing,
        report: &mut dyn FnMut(Progress),
    ) -> Result<Self> {
        let output = conversion.output_name();
        let neither_track = DecodeOptions {
            pictures: false,
            sound: false,
            grain: conversion.grain,
            deinterlace: conversion.deinterlace,
            seconds: conversion.seconds,
            settings: conversion.settings.clone(),
        };
        let main_options = DecodeOptions {
            pictures: tracks.pictures > 0,
            sound: tracks.sound && conversion.sound.is_none(),
            ..neither_track.clone()
        };
        let main = registry::open(&Source::file(&conversion.input), &main_options)?;
        let mut info = main.info().clone();

        let mut sound = None;
        if let Some(path) = &conversion.sound {
            ensure!(tracks.sound, "{output} cannot hold the sound of {}", path.display());
            let options = DecodeOptions { sound: true, ..neither_track.clone() };
            let decoder = registry::open(&Source::file(path), &options)?;
            ensure!(decoder.info().sound, "{} has no sound", path.display());
            sound = Some(decoder);
            info.sound = true;
        }
        let mut subtitles = Vec::new();
        if let Some(path) = &conversion.subtitles {
            ensure!(tracks.subtitles, "{output} cannot hold the subtitles of {}", path.display());
            subtitles = read_subtitles(path, &neither_track)?;
            info.subtitles = true;
        }

        if is_empty_film(&info, tracks, framing) {
            report(Progress::NoFrames);
        } else {
            check_contents(&conversion.input, &info, tracks, framing)?;
        }
        tracks.sound &= info.sound;
        if info.width == 0 {
            tracks.pictures = 0;
        }
        let plan = Plan::new(conversion, &mut info, tracks, framing);
        Ok(Self { main, sound, subtitles, info, plan })
    }
}

fn read_subtitles(path: &Path, options: &DecodeOptions) -> Result<Vec<Event>> {
    let mut decoder = registry::open(&Source::file(path), options)?;
    let mut subtitles = Vec::new();
    while let Some(event) = decoder.read()? {
        if matches!(event, Event::Subtitle(_)) {
            subtitles.push(event);
        }
    }
    Ok(subtitles)
}

/// Whether the input holds nothing, and the output can be an empty film too. One file needs a size even so.
fn is_empty_film(info: &Info, tracks: Tracks, framing: Framing) -> bool {
    let holds_nothing = info.frames == Some(0) && !info.sound && !info.subtitles;
    holds_nothing && tracks.pictures > 1 && (framing == Framing::AsDecoded || info.width != 0)
}

/// Fails if the input lacks the track that the output cannot do without.
fn check_contents(input: &Path, info: &Info, tracks: Tracks, framing: Framing) -> Result<()> {
    if tracks.pictures > 0 && (framing == Framing::Uniform || !tracks.sound) {
        ensure!(info.has_pictures(), "{} has no pictures", input.display());
    } else if tracks.pictures == 0 && tracks.sound {
        ensure!(info.sound, "{} has no sound", input.display());
    }
    Ok(())
}
