//! `tsvm convert`.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::{options, usage_error};
use crate::formats::convert::{Conversion, Progress, Target, keep_freed_memory};
use crate::formats::{self, Chapter, Deinterlace, Rate, Settings, printable};

/// The output that stands for none.
const NO_OUTPUT: &str = "null";

/// Set by Ctrl+C.
static INTERRUPTED: AtomicBool = AtomicBool::new(false);

pub const EXAMPLES: &str = "Examples:
  tsvm convert holiday.mp4 holiday.tav --fit
  tsvm convert film.mkv clip.tav --fit --from 1:30 --seconds 20 --sound-track eng
  tsvm convert cover.jpg song.tav --fit --sound song.mp3 --subtitles words.srt
  tsvm convert film.tav frames/%05d.png
  tsvm convert frames/ lights.kle --fps 25
  tsvm convert song.it song.taud
  tsvm convert film.tav null --threads 1";

/// The formats and their settings, from the registry.
pub fn long_help() -> String {
    let mut help = String::from("Formats, and their names for --set (* can be written):\n");
    for format in formats::all() {
        let marked = |extension: &&str| {
            format!(".{extension}{}", if formats::is_written(*format, extension) { "*" } else { "" })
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
    /// Start at this time of the input
    #[arg(long, value_name = "TIME", value_parser = options::time)]
    from: Option<f64>,
    /// Stop when the output is this long
    #[arg(long, value_name = "S", value_parser = options::time)]
    seconds: Option<f64>,
    /// Leave out TAV's film grain
    #[arg(long)]
    no_grain: bool,
    /// adaptive; original (the original player's filter); or none (the coded fields)
    #[arg(long, value_name = "FILTER", default_value = "adaptive", value_parser = options::deinterlace)]
    deinterlace: Deinterlace,
    /// Shrink the pictures to fit the screen, as TVDOS's players need, or this size, keeping their shape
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
    /// Take the subtitles from this file: SRT, WebVTT, ASS or a film
    #[arg(long, value_name = "FILE")]
    subtitles: Option<PathBuf>,
    /// The sound track, by its number or language in `tsvm info`, or none [default: the one that the file marks]
    #[arg(long, value_name = "N")]
    sound_track: Option<String>,
    /// The same for the subtitles
    #[arg(long, value_name = "N")]
    subtitle_track: Option<String>,
    /// The code page of subtitles that are not Unicode, such as windows-1251 [default: guessed]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// Start a chapter of a TAV film here; may be repeated
    #[arg(long, value_name = "TIME=NAME", value_parser = options::chapter)]
    chapter: Vec<Chapter>,
    /// The TESR channel to read or write: colour, normal, emission, or another that `tsvm info` lists
    #[arg(long, value_name = "NAME")]
    channel: Option<String>,
    /// Has no effect: a song's file decides its revision, and songs are written for 2026.08
    #[arg(long, value_parser = ["auto", "2026.05", "2026.08"])]
    revision: Option<String>,
    /// The instruments for a MIDI file
    #[arg(long, value_name = "FILE.sf2")]
    soundfont: Option<String>,
    /// A choice that one format has (--help lists them); may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = options::setting)]
    set: Vec<(String, String)>,
    /// If the input is damaged, keep what came before the damage
    #[arg(long)]
    salvage: bool,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        let conversion = self.conversion();
        if conversion.target.is_some() {
            catch_interrupt();
        }
        keep_freed_memory();
        let mut bar = None;
        Ok(conversion.run(&INTERRUPTED, |progress| show(progress, &self.input, &mut bar))?)
    }

    fn conversion(&self) -> Conversion {
        let mut conversion = Conversion {
            target: self.target(),
            threads: self.threads,
            quality: self.quality,
            from: self.from.unwrap_or(0.0),
            seconds: self.seconds,
            grain: !self.no_grain,
            deinterlace: self.deinterlace,
            fit: self.fit,
            size: self.size,
            rate: self.fps,
            sound: self.sound.clone(),
            subtitles: self.subtitles.clone(),
            chapters: self.chapter.clone(),
            salvage: self.salvage,
            ..Conversion::of(self.input.clone())
        };
        conversion.settings = self.settings(&conversion.known_settings());
        conversion
    }

    fn target(&self) -> Option<Target> {
        if self.output == Path::new(NO_OUTPUT) {
            return None;
        }
        let Some(target) = Target::of(&self.output) else {
            usage_error(format_args!(
                "the extension of {} names no format; `tsvm convert --help` lists them",
                self.output.display()
            ));
        };
        Some(target)
    }

    fn settings(&self, known: &[&str]) -> Settings {
        let mut settings = Settings::default();
        for (name, value) in &self.set {
            if !known.contains(&name.as_str()) {
                let known = if known.is_empty() { "none".to_owned() } else { known.join(", ") };
                usage_error(format_args!(
                    "there is no setting \"{name}\" for these formats, which have {known}"
                ));
            }
            settings.set(name, value);
        }
        for (name, value) in [
            ("encoding", &self.encoding),
            ("channel", &self.channel),
            ("soundfont", &self.soundfont),
            ("sound-track", &self.sound_track),
            ("subtitle-track", &self.subtitle_track),
        ] {
            if let Some(value) = value {
                settings.set(name, value);
            }
        }
        settings
    }
}

/// The first Ctrl+C cancels the conversion, which then tidies up. The second ends the program at once.
fn catch_interrupt() {
    let handler = || {
        if INTERRUPTED.swap(true, Ordering::Relaxed) {
            std::process::exit(1);
        }
    };
    // Failing to catch it only leaves the staging folder behind.
    ctrlc::set_handler(handler).ok();
}

fn show(progress: Progress, input: &Path, bar: &mut Option<ProgressBar>) {
    match progress {
        Progress::NoFrames => {
            let input = printable(&input.display().to_string());
            eprintln!("tsvm: {input} has no frames, so there is nothing to show");
        }
        Progress::Started { duration } => *bar = Some(progress_bar(duration)),
        Progress::Reached(seconds) => {
            if let Some(bar) = bar {
                bar.set_position((seconds * 1000.0) as u64);
            }
        }
        // Dropping the bar clears its line.
        Progress::Stopped => *bar = None,
        Progress::Salvaged(error) => {
            eprintln!("tsvm: {}; keeping what came before", printable(&error.to_string()));
        }
    }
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
