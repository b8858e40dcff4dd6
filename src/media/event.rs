//! What decoders give and encoders take.

use crate::media::Picture;

/// Samples a second of all decoded sound: the audio adapter's rate.
pub const SAMPLE_RATE: u32 = 32_000;

/// Left and right. The adapter's unsigned 8-bit value `v` is `(v - 128) * 256`.
pub type Sample = [i16; 2];

/// The next piece of a file. Times are seconds from its start.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Event {
    /// The next frame.
    Picture {
        /// When it is shown.
        time: f64,
        /// The frame.
        picture: Picture,
    },
    /// Sound that follows the last without a gap, at [`SAMPLE_RATE`].
    Sound(Vec<Sample>),
    /// A change to the subtitles. It may arrive long before its time.
    Subtitle(Subtitle),
    /// The red, green and blue to show around the pictures that follow.
    Background([u8; 3]),
}

/// A timed change to one subtitle object.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Subtitle {
    /// Seconds from the start.
    pub time: f64,
    /// The object changed. Several may show at once.
    pub id: u32,
    /// The change.
    pub caption: Caption,
}

impl Subtitle {
    /// Changes object `id` at `time`.
    pub fn new(time: f64, id: u32, caption: Caption) -> Self {
        Self { time, id, caption }
    }
}

/// What happens to a subtitle object.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Caption {
    /// Shows this text.
    Show(String),
    /// Removes the text or the karaoke line.
    Hide,
    /// Moves it: 0 is bottom centre, 1 to 7 go clockwise from bottom left, 8 is the centre.
    Move(u8),
    /// The text in another language.
    Translation {
        /// A code of up to five characters, such as `en-GB`.
        language: String,
        /// The text.
        text: String,
    },
    /// Shows a karaoke line, none of it sung yet.
    Line(String),
    /// Marks the next part of the karaoke line as sung.
    Reveal {
        /// That part, with its spaces.
        text: String,
        /// Sweep over it rather than light it at once.
        slow: bool,
        /// Emphasise it.
        emphasis: bool,
        /// A palette index to draw it in.
        colour: Option<u8>,
    },
    /// Replaces half of the font ROM.
    Font {
        /// Characters 128 to 255, rather than 0 to 127.
        high: bool,
        /// The glyphs.
        data: Vec<u8>,
    },
}
