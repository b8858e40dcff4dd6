//! Imports of small files built here, checked by playing them.

pub mod files;
mod formats;
mod midi;
mod rules;

use super::import;
use crate::media::{Result, Settings, Source};
use crate::tracker::taud::Memory;
use crate::tracker::taud::cell::{MIDDLE_C, OCTAVE};
use crate::tracker::taud::engine::{Length, Tracker, Voice};
use crate::tracker::taud::file::File;

/// Frames in a tick at the usual tempo.
const TICK: usize = 640;

fn imported(file: &[u8]) -> Result<File> {
    import(&Source::memory("song", file), &Settings::default()).map(|(_, file, _)| file)
}

struct Playing {
    file: File,
    dropped: Vec<&'static str>,
    memory: Memory,
    tracker: Tracker,
    /// The song's length.
    ticks: f64,
    loops: bool,
}

impl Playing {
    /// Goes through a written file, as a conversion does, and stops in the middle of the first tick.
    fn new(song: &[u8]) -> Self {
        let (_, file, dropped) = import(&Source::memory("song", song), &Settings::default()).unwrap();
        let file = File::read(&file.write().unwrap()).unwrap();
        let mut memory = file.bank.clone();
        let mut tracker = Tracker::new(file.bank.revision());
        memory.set_song(&file.songs[0].patterns, &file.songs[0].cues);
        file.songs[0].settings.apply(&mut tracker);
        let start = tracker.sequencer.clone();
        tracker.play();
        tracker.skip(&memory, TICK / 2);
        let length = Length::of(start, &memory);
        Self {
            file,
            dropped: dropped.0.into_iter().collect(),
            memory,
            tracker,
            ticks: (length.frames / TICK as f64).round(),
            loops: length.loops,
        }
    }

    /// The first channel's voice so many ticks later.
    fn after(&mut self, ticks: usize) -> &Voice {
        self.tracker.skip(&self.memory, ticks * TICK);
        &self.tracker.channels[0].voice
    }

    /// A measure of that voice on this tick and those that follow.
    fn trace<T>(&mut self, ticks: usize, measure: impl Fn(&Voice) -> T) -> Vec<T> {
        (0..ticks).map(|tick| measure(self.after(tick.min(1)))).collect()
    }

    fn sounding(&self) -> Vec<&Voice> {
        self.tracker
            .channels
            .iter()
            .map(|channel| &channel.voice)
            .filter(|voice| voice.loudness() > 0.0)
            .collect()
    }
}

/// Cents above middle C.
fn cents(voice: &Voice) -> i32 {
    (f64::from(voice.pitch - MIDDLE_C) * 1200.0 / f64::from(OCTAVE)).round() as i32
}

/// Out of 64.
fn loudness(voice: &Voice) -> i32 {
    (voice.loudness() * 64.0).round() as i32
}

#[track_caller]
fn assert_period(voice: &Voice, period: f64) {
    let expected = 1200.0 * (428.0 / period).log2();
    assert!((f64::from(cents(voice)) - expected).abs() <= 1.5, "{} cents is not {expected}", cents(voice));
}

#[test]
fn damaged_files_give_an_error_or_a_song() {
    let modules = [
        files::protracker(&[0, 1], &[(0, 428, 0x10A), (2, 0, 0xE62)]),
        files::scream_tracker(&[&[0xE0, 0x40, 1, 4, 4, 0x02]]),
        files::fast_tracker(&[[49, 1, 0xF4, 1, 4]], &[]),
        files::midi_with_font(&[&[0, 0x90, 60, 100, 9, 0xE0, 0, 80, 9, 0x99, 40, 90]]),
        files::impulse_tracker(40, &[0x81, 0x0F, 60, 1, 200, 15, 0x40, 0]),
    ];
    let mut state = 1u64;
    let mut random = move || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 33) as usize
    };
    let mut accepted = 0;
    for module in modules.iter().cycle().take(2000) {
        let mut damaged = module.clone();
        for _ in 0..1 + random() % 40 {
            damaged[random() % module.len()] = [random() as u8, 0, 0xFF][random() % 3];
        }
        damaged.truncate(if random() % 8 == 0 { random() % module.len() } else { usize::MAX });
        accepted += usize::from(imported(&damaged).is_ok());
    }
    assert!(accepted > 500, "only {accepted} reached the importer");
}
