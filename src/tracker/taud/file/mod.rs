//! Taud files: a bank of samples and instruments, songs that use it, and project data.
//!
//! Numbers are little-endian, and "packed" is gzip or Zstd.
//!
//! ```text
//! header     0   8  1F "TSVMaud"
//!            8   1  kkxvvvvv: kind (0 whole, 2 bank, 3 songs), extended header, version
//!            9   1  songs
//!           10   4  length of the packed image
//!           14   4  offset of the project data, or 0
//!           18  14  the program that wrote it
//! image     packed: the pool of samples, then the instrument records
//! a row for each song
//!            0   4  offset of the song's body
//!            4   1  channels
//!            5   2  patterns
//!            7   1  tempo, less the least
//!            8   1  ticks in a row; in 2026.08, bit 7 is bit 8 of the tempo
//!            9   2  tuning: a note
//!           11   4  tuning: its frequency, as a float
//!           15   1  the flags of effect 1                  the tools of 2026.05 end the row here
//!           16   1  global volume
//!           17   1  mixing volume
//!           18   4  length of the packed patterns
//!           22   4  length of the packed cues
//!           26   2  cues
//!           28   4  not used here
//! bodies    for each song: its patterns, then its cues
//! project data
//! ```

mod project;
mod read;
#[cfg(test)]
mod tests;
mod write;

pub use project::{Project, notation_name};
pub use read::MAX_FILE_BYTES;

use super::cue::Cue;
use super::engine::{Tracker, Tuning};
use super::memory::Pattern;
use super::{Memory, Revision};

pub const MAGIC: &[u8; 8] = b"\x1FTSVMaud";
const HEADER_BYTES: usize = 32;
const SIGNATURE_BYTES: usize = 14;
const SONG_ROW_BYTES: usize = 32;
const VERSION_MASK: u8 = 0x1F;
/// In the version byte: the project data has an `xHDR` section.
const EXTENDED: u8 = 0x20;
/// In the first byte of `xHDR`: 64 channels.
const WIDE: u8 = 1;
/// The speed's bits in its byte, in 2026.08.
const SPEED_MASK: u8 = 0x7F;

/// How a file is laid out. Three layouts share version number 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// What the tools of 2026.05 wrote: 16-byte song rows, and plain patterns and cues.
    May,
    /// What the specification of 2026.05 describes: 32-byte song rows, and compressed patterns and cues.
    Specified,
    /// The bank of 2026.08 with the cues of 2026.05.
    LaterVersion1,
    Version2,
}

impl Layout {
    pub fn revision(self) -> Revision {
        match self {
            Self::May | Self::Specified => Revision::May,
            Self::LaterVersion1 | Self::Version2 => Revision::August,
        }
    }
}

/// Which parts a file has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// `.taud`
    Whole,
    /// `.tsii`: no songs.
    Bank,
    /// `.tpif`: no samples or instruments.
    Songs,
}

/// A song's row of the song table.
#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    pub channels: u8,
    pub bpm: u16,
    pub speed: u8,
    pub tuning: Tuning,
    /// As effect `1` has them.
    pub flags: u8,
    pub global_volume: u8,
    pub mixing_volume: u8,
}

impl Settings {
    pub fn apply(&self, tracker: &mut Tracker) {
        tracker.sequencer.set_bpm(self.bpm.into());
        tracker.sequencer.speed = self.speed;
        tracker.sequencer.global_volume = self.global_volume;
        tracker.mixing_volume = self.mixing_volume;
        tracker.set_flags(self.flags);
        tracker.set_tuning(self.tuning);
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Song {
    pub settings: Settings,
    pub patterns: Vec<Pattern>,
    pub cues: Vec<Cue>,
}

pub struct File {
    pub layout: Layout,
    pub kind: Kind,
    /// The program that wrote it.
    pub signature: String,
    /// The samples, instruments and patches; no patterns or cues.
    pub bank: Memory,
    pub songs: Vec<Song>,
    pub project: Project,
}
