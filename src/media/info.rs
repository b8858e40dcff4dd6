//! What a file says of itself.

use std::fmt::Display;

use serde_json::{Value, json};

/// Frames a second, as a fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rate {
    frames: u32,
    seconds: u32,
}

impl Rate {
    /// For a film that states no rate.
    pub const DEFAULT: Self = Self { frames: 30, seconds: 1 };

    /// `frames` in `seconds`, in lowest terms. `None` if either is zero.
    pub fn new(frames: u32, seconds: u32) -> Option<Self> {
        // Euclid's algorithm.
        let mut divisor = frames;
        let mut rest = seconds;
        while rest != 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        (frames != 0 && seconds != 0).then(|| Self { frames: frames / divisor, seconds: seconds / divisor })
    }

    /// The nearest fraction; 29.97 and its kin become thousands over 1001. `None` unless it is positive.
    pub fn from_fps(fps: f64) -> Option<Self> {
        // The whole rate of which this would be the NTSC form.
        let ntsc = (fps * 1.001).round();
        if !(1e-6..=1e6).contains(&fps) {
            None
        } else if (20.0..=240.0).contains(&ntsc) && (ntsc / 1.001 - fps).abs() < 0.002 {
            Self::new(ntsc as u32 * 1000, 1001)
        } else if fps < 1.0 {
            Self::new(1000, (1000.0 / fps).round() as u32)
        } else {
            Self::new((fps * 1000.0).round() as u32, 1000)
        }
    }

    /// The numerator and the denominator.
    pub fn fraction(self) -> (u32, u32) {
        (self.frames, self.seconds)
    }

    /// Frames a second.
    pub fn fps(self) -> f64 {
        f64::from(self.frames) / f64::from(self.seconds)
    }

    /// When frame number `frame` starts, in seconds.
    pub fn time_of(self, frame: u64) -> f64 {
        frame as f64 * f64::from(self.seconds) / f64::from(self.frames)
    }

    /// The number of the frame showing at `time`.
    pub fn frame_at(self, time: f64) -> u64 {
        /// Keeps a frame's own time from being rounded into the frame before.
        const SLACK: f64 = 1e-6;
        (time * self.fps() + SLACK) as u64
    }
}

/// A named place in a file, or an entry of a playlist.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Chapter {
    /// Its title.
    pub name: String,
    /// Bytes from the start of the file; 0 for an entry that names another file.
    pub offset: u64,
    /// Seconds from the start, if known. Encoders go by this.
    pub time: Option<f64>,
    /// The other file, relative to this one.
    pub path: Option<String>,
}

/// A description of a file, known when it is opened.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Info {
    /// The format's name: `TAV`, `klear`.
    pub format: &'static str,
    /// Width of the pictures; 0 if there are none.
    pub width: u32,
    /// Height of the pictures; 0 if there are none.
    pub height: u32,
    /// How many pictures there are, if the file says.
    pub frames: Option<u64>,
    /// `None` for a still, or a film that states no rate.
    pub rate: Option<Rate>,
    /// Pictures come at their own times, and `rate` is only a good one to convert them to.
    pub variable_rate: bool,
    /// Length in seconds, if known.
    pub duration: Option<f64>,
    /// The pictures carry alpha.
    pub alpha: bool,
    /// There is sound.
    pub sound: bool,
    /// There are subtitles.
    pub subtitles: bool,
    /// A player should start again at the end. A decoder ends all the same.
    pub looping: bool,
    /// Chapters, or a playlist's entries.
    pub chapters: Vec<Chapter>,
    /// Other facts for people to read, as names and values.
    pub details: Vec<(String, String)>,
    /// Set if pictures carry a container's timestamps: the earliest that the last of them ends, or 0 if that
    /// is unknown. `duration` may then be a guess, or another track's.
    pub(crate) pictures_end: Option<f64>,
}

impl Info {
    /// A file with nothing in it yet.
    pub fn new(format: &'static str) -> Self {
        Self { format, ..Self::default() }
    }

    /// Describes the pictures, and takes the duration from them.
    #[must_use]
    pub fn with_pictures(self, width: u32, height: u32, frames: Option<u64>, rate: Option<Rate>) -> Self {
        let duration = frames.zip(rate).map(|(frames, rate)| rate.time_of(frames)).or(self.duration);
        Self { width, height, frames, rate, duration, ..self }
    }

    /// Adds to [`details`](Self::details).
    pub fn detail(&mut self, name: &str, value: impl Display) {
        self.details.push((name.to_owned(), value.to_string()));
    }

    /// Whether there are pictures.
    pub fn has_pictures(&self) -> bool {
        self.width != 0 && self.frames != Some(0)
    }

    /// As `tsvm info --json` and the importer unit give it.
    pub(crate) fn to_json(&self) -> Value {
        let number = |value: f64| if value.fract() == 0.0 { json!(value as u64) } else { json!(value) };
        let chapters = self.chapters.iter().map(|Chapter { name, offset, time, path }| {
            json!({ "name": name, "offset": offset, "time": time, "path": path })
        });
        json!({
            "format": self.format,
            "width": self.width,
            "height": self.height,
            "frames": if self.width == 0 { Some(0) } else { self.frames },
            "fps": number(self.rate.map_or(0.0, |rate| rate.fps())),
            "seconds": self.duration,
            "alpha": self.alpha,
            "sound": self.sound,
            "subtitles": self.subtitles,
            "looping": self.looping,
            "chapters": Value::from_iter(chapters),
            "details": Value::from_iter(self.details.iter().cloned()),
        })
    }
}
