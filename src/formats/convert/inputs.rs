//! Opens the files that a conversion reads, and checks that the output can be made of them.

use std::path::Path;

use super::description::Conversion;
use super::plan::{Framing, Plan};
use super::report::Progress;
use super::trim::{Start, trimmed};
use crate::formats::registry;
use crate::importers::ffmpeg;
use crate::media::support::ensure;
use crate::media::{DecodeOptions, Decoder, Event, Info, Result, Source, Tracks, limits};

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
        let takes_sound = tracks.sound && conversion.sound.is_none();
        let takes_subtitles = tracks.subtitles && conversion.subtitles.is_none();
        let main = open_for(
            conversion,
            &conversion.input,
            Tracks { sound: takes_sound, subtitles: takes_subtitles, ..tracks },
        )?;
        let start = Start::at(conversion.from, main.info(), conversion.rate)
            .map_err(|error| error.at(conversion.input.display()))?;
        let main = trimmed(main, start.in_main)?;
        let mut info = main.info().clone();

        let mut sound = None;
        if let Some(path) = &conversion.sound {
            ensure!(tracks.sound, "{output} cannot hold the sound of {}", path.display());
            let decoder = open_for(conversion, path, Tracks::SOUND)?;
            ensure!(decoder.info().sound, "{} has no sound", path.display());
            sound = Some(trimmed(decoder, start.in_others)?);
            info.sound = true;
        }
        let mut subtitles = Vec::new();
        if let Some(path) = &conversion.subtitles {
            ensure!(tracks.subtitles, "{output} cannot hold the subtitles of {}", path.display());
            let decoder = trimmed(open_for(conversion, path, Tracks::SUBTITLES)?, start.in_others)?;
            subtitles = read_subtitles(path, decoder)?;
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
        let own_rate = info.rate;
        let plan = Plan::new(conversion, &mut info, tracks, framing);
        if let Some(rate) =
            own_rate.filter(|&own| plan.paced_rate.is_some_and(|paced| paced.fps() > own.fps()))
        {
            limits::repeated_rate(rate).map_err(|error| error.at(conversion.input.display()))?;
        }
        if let Some(length) = sound.as_ref().and_then(|sound| sound.info().duration) {
            let length = length.min(conversion.seconds.unwrap_or(length));
            info.duration = Some(info.duration.map_or(length, |own| own.max(length)));
        }
        Ok(Self { main, sound, subtitles, info, plan })
    }
}

/// Opens one of the inputs, to take the `wanted` tracks from it.
fn open_for(conversion: &Conversion, path: &Path, wanted: Tracks) -> Result<Box<dyn Decoder>> {
    let mut settings = conversion.settings.clone();
    if !wanted.subtitles {
        settings.set(ffmpeg::SUBTITLE_TRACK, ffmpeg::NO_TRACK);
    }
    if let Some((width, height)) = conversion.size.or(conversion.fit) {
        settings.set(ffmpeg::FIT, &format!("{width}x{height}"));
    }
    let options = DecodeOptions {
        pictures: wanted.pictures > 0,
        sound: wanted.sound,
        grain: conversion.grain,
        deinterlace: conversion.deinterlace,
        seconds: conversion.seconds.map(|seconds| conversion.from + seconds),
        settings,
    };
    let decoder = registry::open(&Source::file(path), &options)?;
    for (name, is_wanted) in [(ffmpeg::SOUND_TRACK, wanted.sound), (ffmpeg::SUBTITLE_TRACK, wanted.subtitles)]
    {
        let choice = conversion.settings.get::<String>(name)?.filter(|choice| is_wanted && choice != "1");
        let has_choice = decoder.info().format == ffmpeg::NAME;
        ensure!(
            choice.is_none() || has_choice,
            "{} has no tracks for --{name} to choose among",
            path.display()
        );
    }
    Ok(decoder)
}

fn read_subtitles(path: &Path, mut decoder: Box<dyn Decoder>) -> Result<Vec<Event>> {
    let mut subtitles = Vec::new();
    while let Some(event) = decoder.read()? {
        if matches!(event, Event::Subtitle(_)) {
            subtitles.push(event);
        }
    }
    ensure!(decoder.info().subtitles || !subtitles.is_empty(), "{} has no subtitles", path.display());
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
        ensure!(
            info.has_pictures() || (tracks.sound_alone && info.sound),
            "{} has no pictures",
            input.display()
        );
    } else if tracks.pictures == 0 && tracks.sound {
        ensure!(info.sound, "{} has no sound", input.display());
    }
    Ok(())
}
