//! Standard MIDI files, played on a SoundFont.
//!
//! ```text
//! the file -> Timeline: events on Taud's ticks -> Synthesiser: a note for each zone of each key -> Music
//! ```

mod channel;
mod font;
mod synthesiser;
mod timeline;
mod zone;

use super::performance::Music;
use super::score::{Dropped, Wave};
use crate::media::{Result, Settings, Source};

/// A bare file, or one wrapped in RIFF.
pub fn is_midi(head: &[u8]) -> bool {
    head.starts_with(b"MThd") || (head.starts_with(b"RIFF") && head.get(8..12) == Some(b"RMID"))
}

/// The song, and the waves that it plays.
pub fn play(
    data: &[u8],
    source: &Source,
    settings: &Settings,
    dropped: &mut Dropped,
) -> Result<(Music, Vec<Wave>)> {
    let timeline = timeline::read(data, dropped)?;
    let font = font::find(data, source, settings)?;
    synthesiser::play(timeline, &font, dropped)
}
