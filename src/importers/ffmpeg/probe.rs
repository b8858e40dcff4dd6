//! What `ffprobe` says of a file.

use std::ffi::OsString;
use std::io::ErrorKind;
use std::process::{Command, Output, Stdio};

use serde_json::Value;

use super::messages::Messages;
use crate::host::process::helper;
use crate::media::{Chapter, Error, Rate, Result, Source};

/// Packets whose times are looked at, where a file's stated rate cannot be trusted.
const TIMED_PACKETS: usize = 2000;
const HOW_TO_INSTALL: &str = if cfg!(windows) {
    "put ffmpeg.exe and ffprobe.exe beside tsvm.exe, or on the PATH"
} else {
    "install the package ffmpeg"
};

/// ffprobe gives most numbers as text.
pub fn number(value: &Value) -> Option<f64> {
    value.as_f64().or_else(|| value.as_str()?.parse().ok()).filter(|number| number.is_finite())
}

pub fn fraction(value: &Value) -> Option<Rate> {
    let (above, below) = value.as_str()?.split_once(['/', ':'])?;
    Rate::new(above.parse().ok()?, below.parse().ok()?)
}

pub fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

pub fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// Containers differ in the case of their tags' names.
pub fn tag<'a>(owner: &'a Value, name: &str) -> Option<&'a str> {
    owner["tags"].as_object()?.iter().find(|(own, _)| own.eq_ignore_ascii_case(name))?.1.as_str()
}

pub fn not_started(error: std::io::Error, what: &str) -> Error {
    match error.kind() {
        ErrorKind::NotFound => Error::Unsupported(format!(
            "{what} is read through ffmpeg, which is not installed; {HOW_TO_INSTALL}"
        )),
        _ => Error::Io(error).at("ffmpeg"),
    }
}

pub struct Probe {
    /// For warnings.
    pub name: String,
    /// The arguments that open the file.
    input: Vec<OsString>,
    report: Value,
    /// The length is worked out from the file's size.
    is_length_guessed: bool,
}

impl Probe {
    /// `what` completes "... is read through ffmpeg".
    pub fn of(source: &Source, what: &str) -> Result<Self> {
        let Some(path) = source.host_path() else {
            return Err(Error::Unsupported(format!("{what} can only be read on the host, through ffmpeg")));
        };
        let mut address = OsString::from("file:");
        address.push(path);
        let input = vec!["-i".into(), address];
        let mut probe =
            Self { name: source.name().to_owned(), input, report: Value::Null, is_length_guessed: false };
        let outcome = probe.ask(what);
        // ffmpeg takes a picture's name that has %d in it for a pattern, and only its reader of pictures has the
        // option that says otherwise.
        if path.to_string_lossy().contains('%') && (outcome.is_err() || probe.container() == "image2") {
            probe.input.splice(0..0, ["-f", "image2", "-pattern_type", "none"].map(OsString::from));
            if probe.ask(what).is_ok()
                && probe.streams().iter().any(|stream| number(&stream["width"]) > Some(0.0))
            {
                return Ok(probe);
            }
        }
        outcome.map(|()| probe)
    }

    /// `program`, with `options` for the file, and the file.
    pub fn command(&self, program: &str, options: &[&str]) -> Command {
        let mut command = helper(program);
        // The list keeps a playlist inside a file from reaching the network.
        command.args(["-v", "level+warning", "-protocol_whitelist", "file"]).args(options).args(&self.input);
        command.env("AV_LOG_FORCE_NOCOLOR", "1").env_remove("FFREPORT").stdin(Stdio::null());
        command
    }

    fn ask(&mut self, what: &str) -> Result<()> {
        let sections =
            ["-of", "json", "-show_format", "-show_streams", "-show_chapters", "-show_library_versions"];
        let Output { status, stdout, stderr } =
            self.command("ffprobe", &sections).output().map_err(|error| not_started(error, what))?;
        let messages = Messages::read(&stderr[..]);
        if !status.success() {
            return Err(messages.cut.map(Error::Truncated).unwrap_or_else(|| {
                let cause = messages.last_error.unwrap_or_default();
                Error::Unsupported(format!("not a known kind of picture, film or sound (ffmpeg: {cause})"))
            }));
        }
        self.is_length_guessed = messages.is_length_guessed;
        self.report = serde_json::from_str(&String::from_utf8_lossy(&stdout)).map_err(Error::invalid)?;
        Ok(())
    }

    /// When the first pictures of `stream` are shown, in no order. Empty if that cannot be found.
    pub fn packet_times(&self, stream: &Value) -> Vec<f64> {
        let index = stream["index"].to_string();
        let interval = format!("%+#{TIMED_PACKETS}");
        let mut command = self.command("ffprobe", &["-select_streams", &index, "-read_intervals", &interval]);
        command.args(["-show_entries", "packet=pts_time", "-of", "default=noprint_wrappers=1:nokey=1"]);
        let listing = command.output().map(|output| output.stdout).unwrap_or_default();
        String::from_utf8_lossy(&listing).lines().filter_map(|line| line.trim().parse().ok()).collect()
    }

    /// Whether ffmpeg knows pictures or sound by the content, and not by the extension or as a last resort.
    pub fn is_sure(&self) -> bool {
        /// Of 100. It is what a short MP3 gets.
        const LEAST_SCORE: f64 = 25.0;
        let is_ours = matches!(self.container(), "image2" | "tty" | "libopenmpt" | "libmodplug");
        let has_content =
            |stream: &Value| number(&stream["width"]).or(number(&stream["channels"])) > Some(0.0);
        number(&self.format()["probe_score"]) >= Some(LEAST_SCORE)
            && !is_ours
            && self.streams().iter().any(has_content)
    }

    pub fn format(&self) -> &Value {
        &self.report["format"]
    }

    pub fn streams(&self) -> &[Value] {
        // ffmpeg would draw any text file as a terminal shows it.
        if self.container() == "tty" { &[] } else { items(&self.report["streams"]) }
    }

    /// The first of its names: `mov` for MP4 too, and `matroska` for WebM.
    pub fn container(&self) -> &str {
        text(&self.format()["format_name"]).split(',').next().unwrap_or_default()
    }

    /// Whether it may start and stop anywhere, and change on the way, as a broadcast does.
    pub fn is_broadcast(&self) -> bool {
        matches!(self.container(), "mpegts" | "mpeg" | "mpegvideo" | "h264" | "hevc")
    }

    /// A time on the file's own clock, as seconds from its start.
    pub fn since_start(&self, time: f64) -> f64 {
        (time - number(&self.format()["start_time"]).unwrap_or(0.0)).max(0.0)
    }

    /// When a stream starts.
    pub fn start_of(&self, stream: &Value) -> f64 {
        number(&stream["start_time"]).map_or(0.0, |time| self.since_start(time))
    }

    /// The length in the header, for the containers of which ffmpeg says nothing when they stop short of it.
    pub fn promised_length(&self) -> Option<f64> {
        /// What an AVI that was written to a pipe has for its count of frames.
        const UNKNOWN_FRAMES: f64 = (1 << 30) as f64;
        let length = number(&self.format()["duration"])?;
        match self.container() {
            "flac" | "mp3" | "aiff" if !self.is_length_guessed => Some(length),
            // ffmpeg shortens the length if the file is smaller than it says, and leaves the count alone.
            "avi" => {
                let video = self.streams().iter().find(|stream| stream["codec_type"] == "video")?;
                let frames = number(&video["nb_frames"]).filter(|&frames| frames < UNKNOWN_FRAMES)?;
                Some(frames * fraction(&video["time_base"])?.fps()).filter(|&stated| stated > 1.01 * length)
            }
            _ => None,
        }
    }

    pub fn chapters(&self) -> Vec<Chapter> {
        let chapter = |chapter: &Value| Chapter {
            name: tag(chapter, "title").unwrap_or_default().to_owned(),
            time: number(&chapter["start_time"]).map(|time| self.since_start(time)),
            ..Chapter::default()
        };
        items(&self.report["chapters"]).iter().map(chapter).collect()
    }

    /// The option that says how frames are paced. Version 5.1 renamed it.
    pub fn pacing_option(&self) -> &'static str {
        const RENAMED_IN: (u64, u64) = (59, 27);
        if self.is_older_than(RENAMED_IN) { "-vsync" } else { "-fps_mode" }
    }

    /// How far into the file ffmpeg's clock starts when it is asked for only these streams. From version 6 a
    /// broadcast's starts with the first of them, whatever the options.
    pub fn clock_start(&self, indexes: &[u64]) -> f64 {
        const CHANGED_IN: (u64, u64) = (60, 0);
        if !self.is_broadcast() || self.is_older_than(CHANGED_IN) {
            return 0.0;
        }
        let is_asked_for = |stream: &&Value| indexes.iter().any(|index| stream["index"] == *index);
        let starts =
            self.streams().iter().filter(is_asked_for).filter_map(|stream| number(&stream["start_time"]));
        starts.reduce(f64::min).map_or(0.0, |first| self.since_start(first))
    }

    /// By the version of libavformat.
    fn is_older_than(&self, wanted: (u64, u64)) -> bool {
        let library =
            items(&self.report["library_versions"]).iter().find(|library| library["name"] == "libavformat");
        let version = library.and_then(|library| library["major"].as_u64().zip(library["minor"].as_u64()));
        version.is_some_and(|version| version < wanted)
    }
}
