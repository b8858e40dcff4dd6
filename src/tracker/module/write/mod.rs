//! Writes performances down as Taud.
//!
//! ```text
//! waves, sounds -> Bank      notes -> lanes -> rows -> cues and patterns
//! ```
//!
//! A song is written out in the order in which it plays, so jumps, pattern loops and recalled arguments need no
//! counterpart. Equal patterns are stored once all the same.

mod bank;
mod cues;
mod lanes;
mod pieces;
mod rows;
mod waves;

pub use pieces::is_long;

use self::bank::Bank;
use super::performance::{Music, Performance, TOO_LONG};
use super::score::{Dropped, Wave};
use crate::tracker::taud::cell::PATTERN_BYTES;
use crate::tracker::taud::cue::MAX_CHANNELS;
use crate::tracker::taud::engine::Tuning;
use crate::tracker::taud::file::{File, Project, Settings, Song};

/// TVDOS holds the file and a song's unpacked patterns in its 8 MiB of RAM together.
const LOADABLE_BYTES: usize = 7 << 20;
const ALWAYS_ALLOWED_PATTERNS: usize = 2048;
/// The fewest ticks for which a row holds its pitches and volumes, tried in turn until the song is small enough.
const GRAINS: [usize; 3] = [1, 2, 4];

pub fn write(mut music: Music, mut waves: Vec<Wave>, dropped: &mut Dropped) -> File {
    pieces::cut_long_waves(&mut music, &mut waves);
    let mut bank = Bank::new(&music, &waves, dropped);
    let songs: Vec<_> = music.songs.into_iter().map(|song| write_song(song, &bank, dropped)).collect();
    let mut project = Project::default();
    project.set(Project::NAME, music.title.into_bytes());
    project.set(Project::MESSAGE, music.message.into_bytes());
    project.set_names(Project::INSTRUMENT_NAMES, bank.names.iter().map(String::as_str));
    bank.memory.wide = songs.iter().any(|song| usize::from(song.settings.channels) > MAX_CHANNELS / 2);
    File::new(bank.memory, songs, project)
}

fn write_song(mut song: Performance, bank: &Bank, dropped: &mut Dropped) -> Song {
    lanes::make_room_for_filters(&mut song, bank);
    let lanes = lanes::assign(std::mem::take(&mut song.notes), bank, dropped);
    let most_patterns =
        (LOADABLE_BYTES.saturating_sub(bank.sample_bytes) / PATTERN_BYTES).max(ALWAYS_ALLOWED_PATTERNS);
    let attempt = |grain: usize| {
        let sheet = rows::write(&song, &lanes, bank, grain);
        let cut = cues::cut(&sheet);
        let settings = Settings {
            channels: sheet.lanes.len() as u8,
            bpm: sheet.tempo,
            speed: sheet.speed,
            tuning: Tuning::CONCERT,
            flags: 0,
            global_volume: u8::MAX,
            mixing_volume: bank.mixing_volume,
        };
        (Song { settings, patterns: cut.patterns, cues: cut.cues }, cut.is_whole)
    };
    let (mut written, mut is_whole) = attempt(GRAINS[0]);
    for &grain in &GRAINS[1..] {
        if !is_whole || written.patterns.len() > most_patterns {
            dropped.add("changes on every tick, to keep a long song within TVDOS's memory");
            (written, is_whole) = attempt(grain);
        }
    }
    dropped.add_if(!is_whole, TOO_LONG);
    written
}
