//! Writes a tape. Pictures are fitted to its fixed size, and to a rate that its header can state.

use std::collections::VecDeque;

use super::packet::{self, MainHeader, Mode, VIDEO_SYNC};
use crate::codecs::film::Retimer;
use crate::codecs::tad::{self, ChunkEncoder};
use crate::codecs::tav::packets::video_packet;
use crate::codecs::tav::sound::samples_in;
use crate::codecs::tav::task::Task;
use crate::codecs::tav::video;
use crate::media::{
    EncodeOptions, Encoder, Error, Event, Info, Output, Picture, Rate, Result, Sample, scale,
};

pub const SETTINGS: &[(&str, &str)] = &[
    ("pal", "true for 720x576, false for 720x480; by default, true for 25 or 50 frames a second"),
    ("ldpc", "true protects payloads with LDPC rather than Reed-Solomon"),
];

/// Pictures in a packet.
const GROUP: usize = 16;
/// The slowest rate at which a group's sound fits one chunk.
const LEAST_FPS: f64 = 8.0;
const MOST_FPS: f64 = 255.0;

pub struct TapeEncoder<'a> {
    output: &'a mut dyn Output,
    mode: Mode,
    retimer: Retimer,
    tad: ChunkEncoder,
    pictures: Vec<Picture>,
    sound: VecDeque<Sample>,
    /// Samples for which silence stood in. Should they come after all, they are too late.
    missed: usize,
    /// Frames in the packets so far.
    frames: u64,
    /// It is coded while the next is gathered.
    last_packet: Option<Task<Result<Vec<u8>>>>,
}

impl<'a> TapeEncoder<'a> {
    pub fn new(output: &'a mut dyn Output, info: &Info, options: &EncodeOptions) -> Result<Self> {
        if !info.has_pictures() {
            return Err(Error::unsupported("TAV-DT needs pictures, and the input has none"));
        }
        let input_rate = info.rate.unwrap_or(Rate::DEFAULT);
        let repeats = (LEAST_FPS / input_rate.fps()).ceil();
        let fps = (input_rate.fps() * repeats).round().min(MOST_FPS) as u8;
        let mode = Mode {
            pal: options.settings.get("pal")?.unwrap_or(fps.is_multiple_of(25)),
            fps,
            ntsc_rate: input_rate.fraction().1 == 1001,
            interlaced: false,
            ldpc: options.settings.get("ldpc")?.unwrap_or(false),
            quality: options.quality.min(5),
        };
        let retimer = Retimer::new(input_rate, mode.rate())?;
        let tad = ChunkEncoder::new(mode.quality, false);
        let pictures = Vec::new();
        let sound = VecDeque::new();
        Ok(Self { output, mode, retimer, tad, pictures, sound, missed: 0, frames: 0, last_packet: None })
    }

    fn add_picture(&mut self, mut picture: Picture) -> Result<()> {
        let (width, height) = self.mode.size();
        if (picture.width(), picture.height()) != (width, height) {
            picture = scale::letterbox(&picture, width, height)?;
        }
        for picture in std::iter::repeat_n(picture, self.retimer.copies() as usize) {
            if self.pictures.len() == GROUP {
                self.write_packet()?;
            }
            self.pictures.push(picture);
        }
        Ok(())
    }

    fn write_packet(&mut self) -> Result<()> {
        let mode = self.mode;
        let pictures = std::mem::take(&mut self.pictures);
        let start = mode.rate().time_of(self.frames);
        self.frames += pictures.len() as u64;
        let count = (samples_in(mode.rate().time_of(self.frames)) - samples_in(start)) as usize;
        self.missed -= self.sound.drain(..self.missed.min(self.sound.len())).len();
        self.missed += count.saturating_sub(self.sound.len());
        let samples: Vec<_> =
            (0..count.max(tad::MIN_SAMPLES)).map(|_| self.sound.pop_front().unwrap_or([0; 2])).collect();
        let chunk = self.tad.encode(&samples)?;
        let task = Task::share(move || {
            let sound = packet::protect([chunk[0], chunk[1], chunk[2]], &chunk, mode.ldpc);
            let (grouping, payload) = video::encode(&mode.coding(), &pictures)?;
            let video =
                packet::protect([pictures.len() as u8, 0, 0], &video_packet(grouping, &payload), mode.ldpc);
            let size = (sound.len() + VIDEO_SYNC.len() + video.len()) as u32;
            let video_offset = sound.len() as u32;
            let header = MainHeader { mode, size, video_offset, timecode: (start * 1e9) as u64 };
            Ok([&header.to_bytes()[..], &sound, &VIDEO_SYNC, &video].concat())
        });
        self.finish_packet()?;
        self.last_packet = Some(task);
        Ok(())
    }

    fn finish_packet(&mut self) -> Result<()> {
        let packet = self.last_packet.take().map_or(Ok(Vec::new()), Task::wait)?;
        Ok(self.output.write_all(&packet)?)
    }
}

impl Encoder for TapeEncoder<'_> {
    fn write(&mut self, event: Event) -> Result<()> {
        match event {
            Event::Picture { picture, .. } => self.add_picture(picture)?,
            Event::Sound(samples) => self.sound.extend(samples),
            _ => {}
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        if !self.pictures.is_empty() {
            self.write_packet()?;
        }
        self.finish_packet()
    }
}
