//! `tsvm convert`.

use std::fs::File;
use std::io::BufWriter;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;

use anyhow::{Context, Result, anyhow, bail, ensure};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::pump::{Fault, INTERRUPTED, Plan, Pump};
use super::sinks::{Null, Numbered};
use super::staging::{Staging, check_replaceable};
use super::{options, usage_error};
use crate::cli::has_extension;
use crate::formats;
use crate::importers::frame_names::NamePattern;
use crate::media::support::printable;
use crate::media::{
    Chapter, DecodeOptions, Decoder, Deinterlace, EncodeOptions, Encoder, Error, Event, Format, Info, Rate,
    Settings, Source, Tracks, scale,
};

pub const EXAMPLES: &str = "Examples:
  tsvm convert film.mp4 film.tav --fit --subtitles film.srt
  tsvm convert film.tav frames/%05d.png
  tsvm convert frames/ lights.kle --fps 25
  tsvm convert song.it song.taud
  tsvm convert film.tav null --threads 1";

/// The formats and their settings, from the registry.
pub fn long_help() -> String {
    let mut help = String::from("Formats, and their names for --set (* can be written):\n");
    for format in formats::all() {
        let marked = |extension: &&str| {
            format!(".{extension}{}", if format.tracks(extension).is_some() { "*" } else { "" })
        };
        help += &format!(
            "  {:16}{}\n",
            format.name(),
            Vec::from_iter(format.extensions().iter().map(marked)).join(" ")
        );
        help.extend(format.settings().iter().map(|(name, about)| format!("      {name}: {about}\n")));
    }
    help + "\n" + EXAMPLES
}

#[derive(clap::Args)]
pub struct Args {
    /// A file, known by its content or else its extension; or a folder or %d pattern of pictures
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// A file, known by its extension; a pattern such as dir/%05d.png for every frame; or null, to only decode
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// Threads to use [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// From 0 (smallest) to 5 (best)
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u8).range(0..=5))]
    quality: u8,
    /// Stop at this time
    #[arg(long, value_name = "S", value_parser = options::time)]
    seconds: Option<f64>,
    /// Leave out TAV's film grain
    #[arg(long)]
    no_grain: bool,
    /// adaptive; original (the original player's filter); or none (the coded fields)
    #[arg(long, value_name = "FILTER", default_value = "adaptive", value_parser = options::deinterlace)]
    deinterlace: Deinterlace,
    /// Shrink the pictures to fit the screen, or this size, keeping their shape
    #[arg(long, value_name = "WxH", num_args = 0..=1, require_equals = true, default_missing_value = "560x448", value_parser = options::size)]
    fit: Option<(u32, u32)>,
    /// Make the pictures exactly this size, with black bars where the shape differs
    #[arg(long, value_name = "WxH", value_parser = options::size, conflicts_with = "fit")]
    size: Option<(u32, u32)>,
    /// The frame rate. A film keeps its length; pictures that state no rate play at this one
    #[arg(long, value_name = "RATE", value_parser = options::rate)]
    fps: Option<Rate>,
    /// Take the sound from this file
    #[arg(long, value_name = "FILE")]
    sound: Option<PathBuf>,
    /// Take the subtitles from this file, such as an SRT
    #[arg(long, value_name = "FILE")]
    subtitles: Option<PathBuf>,
    /// The code page of subtitles that are not Unicode, such as windows-1251 [default: guessed]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// Start a chapter of a TAV film here; may be repeated
    #[arg(long, value_name = "TIME=NAME", value_parser = options::chapter)]
    chapter: Vec<Chapter>,
    /// The TESR channel to read or write: colour, normal, emission, or another that `tsvm info` lists
    #[arg(long, value_name = "NAME")]
    channel: Option<String>,
    /// The tracker to play or write a song for
    #[arg(long, value_parser = ["auto", "2026.05", "2026.08"])]
    revision: Option<String>,
    /// A choice that one format has (--help lists them); may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = options::setting)]
    set: Vec<(String, String)>,
    /// If the input is damaged, keep what came before the damage
    #[arg(long)]
    salvage: bool,
}

/// A format to write, and the extension that chose it.
struct Target {
    format: &'static dyn Format,
    extension: String,
    /// For a file a picture.
    pattern: Option<NamePattern>,
}

impl Target {
    fn of(path: &Path) -> Self {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
        let Some(format) = formats::for_extension(&extension) else {
            usage_error(format_args!(
                "the extension of {} names no format; `tsvm convert --help` lists them",
                path.display()
            ));
        };
        let holds_pictures = format.tracks(&extension).is_some_and(|tracks| tracks.pictures > 0);
        Self { format, extension, pattern: NamePattern::of(path).filter(|_| holds_pictures) }
    }
}

/// The decoders that feed a conversion.
struct Inputs {
    main: Box<dyn Decoder>,
    sound: Option<Box<dyn Decoder>>,
    subtitles: Vec<Event>,
    /// What the encoder is told.
    info: Info,
    plan: Plan,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let target = (self.output != Path::new("null")).then(|| Target::of(&self.output));
        let settings = self.settings(target.as_ref());
        if !self.chapter.is_empty() && !has_extension(&self.output, &["tav"]) {
            log::warn!("{}: only a .tav file takes --chapter", self.output.display());
        }
        keep_freed_memory();
        // All of the work runs inside the pool, so that one thread means one.
        let threads = self.threads.map_or(0, |threads| threads.get().min(1024));
        rayon::ThreadPoolBuilder::new().num_threads(threads).build()?.install(|| match target {
            Some(target) => self.write(&target, settings),
            None => self.carry(self.open(Tracks::FILM, false, &settings)?, Box::new(Null)),
        })
    }

    fn settings(&self, target: Option<&Target>) -> Settings {
        let mut settings = Settings::default();
        let input = formats::detect(&Source::file(&self.input)).ok();
        for (name, value) in &self.set {
            let involved = input.into_iter().chain(target.map(|target| target.format));
            let known: Vec<&str> =
                involved.flat_map(|format| format.settings()).map(|setting| setting.0).collect();
            if !known.contains(&&**name) {
                let known = if known.is_empty() { "none".to_owned() } else { known.join(", ") };
                usage_error(format_args!(
                    "there is no setting \"{name}\" for these formats, which have {known}"
                ));
            }
            settings.set(name, value);
        }
        let revision = self.revision.clone().filter(|revision| revision != "auto");
        for (name, value) in
            [("encoding", &self.encoding), ("channel", &self.channel), ("revision", &revision)]
        {
            value.iter().for_each(|value| settings.set(name, value));
        }
        settings
    }

    fn write(&self, target: &Target, settings: Settings) -> Result<()> {
        let Target { format, extension, pattern } = target;
        let in_output = || self.output.display().to_string();
        // Through a link, the file that it leads to is replaced.
        let path = self.output.canonicalize().unwrap_or_else(|_| self.output.clone());
        check_replaceable(&path)?;
        // Failing to catch Ctrl+C only leaves the staging folder behind.
        ctrlc::set_handler(|| {
            if INTERRUPTED.swap(true, Ordering::Relaxed) {
                std::process::exit(1);
            }
        })
        .ok();
        let staging = Staging::new(path.parent().unwrap_or(Path::new(""))).with_context(in_output)?;
        let staged = staging.path(path.file_name().unwrap_or_default());
        let options = EncodeOptions { quality: self.quality, settings };

        let source = Source::file(&self.input);
        let translated =
            formats::detect(&source).ok().and_then(|own| own.translate(&source, extension, &options));
        if let Some(bytes) = translated {
            std::fs::write(staged, bytes.map_err(|error| error.at(source.name()))?)
                .with_context(in_output)?;
        } else if let Some(pattern) = pattern {
            let inputs = self.open(Tracks::PICTURES, false, &options.settings)?;
            let format = *format;
            let staging = &staging;
            let options = &options;
            self.carry(
                inputs,
                Box::new(Numbered {
                    staging,
                    pattern,
                    format,
                    extension,
                    options,
                    waiting: Vec::new(),
                    written: 0,
                }),
            )?;
        } else {
            let Some(tracks) = format.tracks(extension) else {
                bail!("{}: .{extension} files cannot be made from {}", in_output(), source.name());
            };
            let inputs = self.open(tracks, true, &options.settings)?;
            let mut file = BufWriter::new(File::create(staged).with_context(in_output)?);
            let encoder =
                format.create(&mut file, extension, &inputs.info, &options).with_context(in_output)?;
            self.carry(inputs, encoder)?;
            // It must be on the disk before it takes another file's place.
            file.into_inner()
                .map_err(|error| error.into_error())
                .and_then(|file| file.sync_all())
                .with_context(in_output)?;
        }
        staging.commit().with_context(in_output)
    }

    /// `one_file` asks for pictures of one size at one rate.
    fn open(&self, mut tracks: Tracks, one_file: bool, settings: &Settings) -> Result<Inputs> {
        let open = |path: &Path, pictures: bool, sound: bool| {
            let grain = !self.no_grain;
            let deinterlace = self.deinterlace;
            let seconds = self.seconds;
            let options =
                DecodeOptions { pictures, sound, grain, deinterlace, seconds, settings: settings.clone() };
            formats::open(&Source::file(path), &options)
        };
        let main = open(&self.input, tracks.pictures > 0, tracks.sound && self.sound.is_none())?;
        let mut info = main.info().clone();
        let mut sound = None;
        if let Some(path) = &self.sound {
            ensure!(tracks.sound, "{} cannot hold the sound of {}", self.output.display(), path.display());
            ensure!(sound.insert(open(path, false, true)?).info().sound, "{} has no sound", path.display());
            info.sound = true;
        }
        let mut subtitles = Vec::new();
        if let Some(path) = &self.subtitles {
            ensure!(
                tracks.subtitles,
                "{} cannot hold the subtitles of {}",
                self.output.display(),
                path.display()
            );
            let mut decoder = open(path, false, false)?;
            while let Some(event) = decoder.read()? {
                subtitles.extend(Some(event).filter(|event| matches!(event, Event::Subtitle(_))));
            }
            info.subtitles = true;
        }
        self.check_contents(&info, tracks, one_file)?;
        tracks.sound &= info.sound;
        tracks.pictures *= u64::from(info.width != 0);
        let plan = self.plan(&mut info, tracks, one_file);
        Ok(Inputs { main, sound, subtitles, info, plan })
    }

    fn check_contents(&self, info: &Info, tracks: Tracks, one_file: bool) -> Result<()> {
        let input = self.input.display();
        let is_empty_film = info.frames == Some(0) && !info.sound && !info.subtitles;
        if is_empty_film && tracks.pictures > 1 && (!one_file || info.width != 0) {
            eprintln!("tsvm: {} has no frames, so there is nothing to show", printable(&input.to_string()));
        } else if tracks.pictures > 0 && (one_file || !tracks.sound) {
            ensure!(info.has_pictures(), "{input} has no pictures");
        } else if tracks.pictures == 0 && tracks.sound {
            ensure!(info.sound, "{input} has no sound");
        }
        Ok(())
    }

    /// Also changes `info` to describe the output.
    fn plan(&self, info: &mut Info, tracks: Tracks, one_file: bool) -> Plan {
        let is_film = tracks.pictures > 1 && info.frames != Some(1);
        let assumed_rate = self.fps.filter(|_| info.rate.is_none());
        let changed_rate = self.fps.filter(|&fps| info.rate.is_some_and(|own| own != fps));
        let paced_rate =
            changed_rate.or(info.rate.filter(|_| info.variable_rate && one_file)).filter(|_| is_film);
        let own_rate = info.rate.or(assumed_rate).unwrap_or(Rate::DEFAULT);
        let counted = info
            .frames
            .filter(|&frames| frames > 1 && !info.variable_rate)
            .map(|frames| own_rate.time_of(frames));
        let duration = counted.or(info.duration);
        info.rate = self.fps.or(info.rate);
        info.duration = duration.map(|duration| duration.min(self.seconds.unwrap_or(duration)));
        if paced_rate.is_some() {
            info.frames = None;
            info.variable_rate = false;
        } else if let (Some(frames), Some(seconds)) = (&mut info.frames, self.seconds) {
            *frames = (*frames).min((seconds * own_rate.fps() - 1e-6).ceil() as u64);
        }
        if info.width != 0 {
            let fitted = self.fit.map(|(width, height)| scale::fit(info.width, info.height, width, height));
            (info.width, info.height) = self.size.or(fitted).unwrap_or((info.width, info.height));
        }
        if !self.chapter.is_empty() {
            info.chapters.clone_from(&self.chapter);
            info.chapters
                .sort_by(|first, second| first.time.unwrap_or(0.0).total_cmp(&second.time.unwrap_or(0.0)));
        }
        let size = if one_file { Some((info.width, info.height)) } else { self.size };
        let own_subtitles = self.subtitles.is_none();
        Plan {
            tracks,
            own_subtitles,
            seconds: self.seconds,
            size,
            fit: self.fit,
            assumed_rate,
            paced_rate,
            duration,
        }
    }

    fn carry(&self, mut inputs: Inputs, mut encoder: Box<dyn Encoder + '_>) -> Result<()> {
        let only_subtitles = inputs.plan.tracks == Tracks::SUBTITLES;
        let mut pump =
            Pump::new(inputs.plan, &mut *encoder, inputs.sound, progress_bar(inputs.info.duration));
        let outcome = inputs
            .subtitles
            .into_iter()
            .try_for_each(|event| pump.other(event))
            .and_then(|()| pump.run(&mut *inputs.main));
        let subtitles = pump.subtitles_sent;
        drop(pump);
        let in_output = |error: Error| anyhow!(error.at(self.output.display()));
        match outcome {
            _ if INTERRUPTED.load(Ordering::Relaxed) => bail!("interrupted; nothing was written"),
            Err(Fault::Input(error)) if self.salvage => {
                eprintln!("tsvm: {}; keeping what came before", printable(&error.to_string()));
            }
            Err(Fault::Input(error)) => return Err(error.into()),
            Err(Fault::Output(error)) => return Err(in_output(error)),
            Ok(()) | Err(Fault::Interrupted) => {}
        }
        ensure!(
            !only_subtitles || subtitles > 0 || inputs.info.subtitles,
            "{} has no subtitles",
            self.input.display()
        );
        encoder.finish().map_err(in_output)
    }
}

/// glibc gives memory back to the system once twice the largest block that it has seen freed lies unused. With
/// several pictures under way that is all the time, and the page faults cost a sixth of the decoding. Freeing one
/// large block, never touched, raises the mark. It holds for each thread, so a running machine must not do this.
fn keep_freed_memory() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(16 << 20)));
}

/// In milliseconds of the material. It is drawn only on a terminal.
fn progress_bar(duration: Option<f64>) -> ProgressBar {
    let (bar, template) = match duration {
        Some(duration) => {
            (ProgressBar::new((duration * 1000.0) as u64), "{wide_bar} {percent:>3}% {place}, {eta} left ")
        }
        None => (ProgressBar::no_length(), "{spinner} {place} "),
    };
    let place = |state: &indicatif::ProgressState, text: &mut dyn std::fmt::Write| {
        text.write_str(&super::info::clock(state.pos() as f64 / 1000.0)).ok();
    };
    let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    bar.with_style(style.with_key("place", place)).with_finish(ProgressFinish::AndClear)
}
