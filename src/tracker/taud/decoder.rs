//! Renders a song as the adapter plays it at full master volume.

use super::describe::describe;
use super::engine::{BLOCK, Length, Tracker};
use super::file::File;
use super::{Memory, song_index};
use crate::media::{DecodeOptions, Decoder, Event, Info, Result, SAMPLE_RATE};

const EVENT_FRAMES: usize = 16 * BLOCK;
/// A length is a sum of fractional ticks. Its rounding error must not add a frame, and with that a whole block.
const ROUNDING_SLACK: f64 = 1e-3;

pub struct SongDecoder {
    info: Info,
    memory: Memory,
    /// The tracker before its first frame.
    start: Tracker,
    tracker: Tracker,
    frame: u64,
    end: u64,
}

impl SongDecoder {
    pub fn new(file: File, format: &'static str, options: &DecodeOptions) -> Result<Self> {
        let mut info = Info::new(format);
        describe(&file, &mut info);
        let mut memory = file.bank;
        let mut tracker = Tracker::new(memory.revision());
        let mut end = 0;
        if !file.songs.is_empty() {
            let song = &file.songs[song_index(&options.settings, file.songs.len())?];
            song.settings.apply(&mut tracker);
            memory.set_song(&song.patterns, &song.cues);
            tracker.play();
            let length = Length::of(tracker.sequencer.clone(), &memory);
            info.sound = true;
            info.looping = length.loops;
            info.duration = Some(length.seconds());
            end = match (length.loops, options.seconds) {
                _ if !options.sound => 0,
                (true, Some(seconds)) => (seconds * f64::from(SAMPLE_RATE)).ceil() as u64,
                (true, None) => length.frames.round() as u64,
                (false, _) => ((length.frames - ROUNDING_SLACK).ceil() as u64).next_multiple_of(BLOCK as u64),
            };
        }
        Ok(Self { info, memory, start: tracker.clone(), tracker, frame: 0, end })
    }
}

impl Decoder for SongDecoder {
    fn info(&self) -> &Info {
        &self.info
    }

    fn read(&mut self) -> Result<Option<Event>> {
        let mut sound = Vec::with_capacity(EVENT_FRAMES);
        while sound.len() < EVENT_FRAMES && self.frame < self.end && self.tracker.is_running() {
            let block = self.tracker.render(&self.memory);
            let frames = (self.end - self.frame).min(BLOCK as u64);
            sound.extend(
                block[..frames as usize].iter().map(|frame| frame.map(|byte| (i16::from(byte) - 128) << 8)),
            );
            self.frame += frames;
        }
        Ok((!sound.is_empty()).then_some(Event::Sound(sound)))
    }

    fn seek(&mut self, time: f64) -> Result<f64> {
        let target = ((time * f64::from(SAMPLE_RATE)) as u64).min(self.end);
        if target < self.frame {
            self.tracker = self.start.clone();
            self.frame = 0;
        }
        while self.frame + BLOCK as u64 <= target {
            self.tracker.skip(&self.memory, BLOCK);
            self.frame += BLOCK as u64;
        }
        Ok(self.frame as f64 / f64::from(SAMPLE_RATE))
    }
}
