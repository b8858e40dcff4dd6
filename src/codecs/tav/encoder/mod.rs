//! Writes films and stills. Each group is coded on all cores while the next is gathered.
//!
//! ```text
//! with chapters   header | cue table | zeros to a multiple of 4096 | file
//! file            header | extended header | group | group | ...
//! group           subtitles | timecode | TAD chunks | video | sync
//! ```
//!
//! A chapter's cue points at a group. The original encoder makes each chapter a file, but TVDOS's player reads
//! ahead, and at each file's header it drops the sound that it has queued and starts the subtitles again.
//!
//! Headers and the cue table are written first as placeholders, and patched once their counts are known.

mod choices;
mod scenes;

use std::collections::VecDeque;

pub use choices::SETTINGS;

use super::header::{self, CUE_ROLE, Header, Value, feature, flag};
use super::packets::{kind, video_packet};
use super::sound::samples_in;
use super::task::Task;
use super::video::{self, Grouping};
use crate::codecs::tad::{self, ChunkEncoder};
use crate::codecs::{ssf, ucf};
use crate::media::support::{check_size, pack_zstd, patch};
use crate::media::{
    Chapter, EncodeOptions, Encoder, Error, Event, Info, Output, Picture, Rate, Result, SAMPLE_RATE, Sample,
    Subtitle,
};
use scenes::Scenes;

const ZSTD_LEVEL: i32 = 7;
/// A header and its cue table fill a multiple of this.
const CUE_BLOCK: usize = 4096;

pub struct TavEncoder<'a> {
    output: &'a mut dyn Output,
    header: Header,
    rate: Rate,
    group_length: usize,
    /// Alpha is dropped if the first picture is opaque, since the original C decoder cannot read it.
    alpha_in_doubt: bool,
    scenes: Scenes,
    tad: ChunkEncoder,
    pictures: Vec<Picture>,
    /// So many of them make a group, once a second picture has come after them.
    group_end: Option<usize>,
    sound: VecDeque<Sample>,
    subtitles: Vec<Subtitle>,
    /// The last group's video packet and sync, which are written before anything else.
    last_group: Option<Task<Result<Vec<u8>>>>,
    /// Where the film's header is, once it is written, and the features that its packets have turned out to use.
    start: Option<u64>,
    features: u8,
    /// Frames in the groups so far, and samples in the chunks so far.
    frames: u64,
    samples: u64,
    /// Those that have started, with their offsets.
    chapters: Vec<Chapter>,
    /// Each with its first frame, in order.
    coming_chapters: VecDeque<(u64, Chapter)>,
    /// Bytes kept at the start for a header and the cue table; 0 without chapters.
    cue_length: usize,
}

impl<'a> TavEncoder<'a> {
    pub fn new(
        output: &'a mut dyn Output,
        still: bool,
        info: &Info,
        options: &EncodeOptions,
    ) -> Result<Self> {
        let header = choices::header(still, info, options)?;
        let rate = header.rate.unwrap_or(Rate::DEFAULT);
        let timed = |chapter: &Chapter| Some(((chapter.time? * rate.fps()).round() as u64, chapter.clone()));
        let mut coming: Vec<_> = info.chapters.iter().filter(|_| !still).filter_map(timed).collect();
        coming.sort_by_key(|(frame, _)| *frame);
        for (number, (_, chapter)) in (1..).zip(&mut coming) {
            chapter.path = None;
            // TVDOS's player fails at an empty name.
            if chapter.name.is_empty() {
                chapter.name = format!("Chapter {number}");
            }
        }
        let mut cue_length = 0;
        if !coming.is_empty() {
            let chapters: Vec<_> = coming.iter().map(|(_, chapter)| chapter.clone()).collect();
            cue_length = (header::LENGTH + ucf::write(&chapters, 0).len()).next_multiple_of(CUE_BLOCK);
            output.write_all(&vec![0; cue_length])?;
        }
        Ok(Self {
            output,
            group_length: choices::group_length(&header, options)?,
            header,
            rate,
            alpha_in_doubt: info.alpha && options.settings.get::<bool>("alpha")?.is_none(),
            scenes: Scenes::default(),
            tad: ChunkEncoder::new(options.quality, true),
            pictures: Vec::new(),
            group_end: None,
            sound: VecDeque::new(),
            subtitles: Vec::new(),
            last_group: None,
            start: None,
            features: 0,
            frames: 0,
            samples: 0,
            chapters: Vec::new(),
            coming_chapters: coming.into(),
            cue_length,
        })
    }

    fn add_picture(&mut self, picture: Picture) -> Result<()> {
        check_size(&picture, self.header.width, self.header.height)?;
        if std::mem::take(&mut self.alpha_in_doubt) && picture.is_opaque() {
            self.header.layout = 0;
        }
        let is_cut = self.group_length > 1 && self.scenes.is_cut(&picture);
        let number = self.frames + self.pictures.len() as u64;
        if !self.pictures.is_empty() && self.coming_chapters.iter().any(|(first, _)| *first == number) {
            self.write_held_pictures()?;
        } else if let Some(count) = self.group_end.take() {
            self.write_group(count as u64)?;
        }
        let held = self.pictures.len();
        if (is_cut && held > 1) || held == self.group_length {
            self.group_end = Some(held);
        }
        self.pictures.push(picture);
        Ok(())
    }

    /// Before a chapter or the end. No picture is left alone if that can be helped: TVDOS's player shows a lone
    /// one as soon as it reads it, which is some groups early.
    fn write_held_pictures(&mut self) -> Result<()> {
        self.group_end = None;
        if self.pictures.len() > self.group_length {
            self.write_group((self.group_length - usize::from(self.group_length > 2)) as u64)?;
        }
        self.write_group(self.pictures.len() as u64)
    }

    /// Writes all that belongs to the next `count` frames, with or without pictures.
    fn write_group(&mut self, count: u64) -> Result<()> {
        let pictures = Vec::from_iter(self.pictures.drain(..self.pictures.len().min(count as usize)));
        let coding = self.header.coding([0; 4]);
        let is_still = self.header.still;
        let task = Task::share(move || {
            if pictures.is_empty() {
                return Ok(vec![kind::SYNC; count as usize]);
            }
            let (grouping, payload) = video::encode(&coding, &pictures)?;
            let mut packet = video_packet(grouping, &pack_zstd(&payload, ZSTD_LEVEL)?);
            match grouping {
                Grouping::Single if is_still => {}
                Grouping::Single => packet.push(kind::SYNC),
                Grouping::Group(frames) => packet.extend([kind::GROUP_SYNC, frames]),
            }
            Ok(packet)
        });
        self.finish_group()?;
        self.last_group = Some(task);
        self.start_chapters()?;
        if self.start.is_none() {
            self.start = Some(self.output.stream_position()?);
            self.output.write_all(&self.file_header())?;
        }
        if !is_still {
            self.write_subtitles()?;
            self.output.write_all(&[&[kind::TIMECODE][..], &self.nanoseconds().to_le_bytes()].concat())?;
        }
        self.frames += count;
        self.write_sound(samples_in(self.rate.time_of(self.frames)))
    }

    fn finish_group(&mut self) -> Result<()> {
        let packet = self.last_group.take().map_or(Ok(Vec::new()), Task::wait)?;
        Ok(self.output.write_all(&packet)?)
    }

    fn nanoseconds(&self) -> u64 {
        (self.rate.time_of(self.frames) * 1e9).round() as u64
    }

    /// Writes those that have come, in order of time, which TVDOS's player relies on.
    fn write_subtitles(&mut self) -> Result<()> {
        self.subtitles.sort_by(|first, second| first.time.total_cmp(&second.time));
        for subtitle in std::mem::take(&mut self.subtitles) {
            let (kind, payload) = ssf::write(&subtitle);
            self.output
                .write_all(&[&[kind][..], &(payload.len() as u32).to_le_bytes(), &payload].concat())?;
            self.features |= feature::SUBTITLES;
        }
        Ok(())
    }

    /// Writes the sound that has come, up to sample `end` or as much further as a chunk needs.
    fn write_sound(&mut self, end: u64) -> Result<()> {
        while self.samples < end && !self.sound.is_empty() {
            let wanted = ((end - self.samples).min(tad::CHUNK_SAMPLES as u64) as usize).max(tad::MIN_SAMPLES);
            let samples: Vec<_> = self.sound.drain(..wanted.min(self.sound.len())).collect();
            let chunk = self.tad.encode(&samples)?;
            // The packet repeats the count of samples that starts the chunk.
            let count = &chunk[..2];
            let size = (chunk.len() as u32).to_le_bytes();
            self.output.write_all(&[&[kind::TAD][..], count, &size, &chunk].concat())?;
            self.samples += samples.len().max(tad::MIN_SAMPLES) as u64;
            self.features |= feature::SOUND;
        }
        Ok(())
    }

    fn file_header(&self) -> Vec<u8> {
        let mut header = self.header.clone();
        header.features |= self.features;
        if header.still {
            return header.to_bytes();
        }
        header.frames = self.frames as u32;
        let mut entries = vec![
            (*b"BGNT", Value::Number(0)),
            (*b"ENDT", Value::Number(self.nanoseconds())),
            (*b"VNDR", Value::Text(format!("tsvm {}", env!("CARGO_PKG_VERSION")))),
        ];
        let (frames, seconds) = self.rate.fraction();
        if frames >= u32::from(header::EXTENDED_RATE) || seconds > 1 {
            entries.push((*b"XFPS", Value::Text(format!("{frames}/{seconds}"))));
        }
        [header.to_bytes(), vec![kind::EXTENDED_HEADER], header::write_entries(&entries)].concat()
    }

    /// Points the chapters that are due at what is written next.
    fn start_chapters(&mut self) -> Result<()> {
        while let Some((_, chapter)) = self.coming_chapters.pop_front_if(|(first, _)| *first <= self.frames) {
            self.chapters.push(Chapter { offset: self.output.stream_position()?, ..chapter });
        }
        Ok(())
    }

    /// Without pictures, sound is what moves time on.
    fn write_sound_alone(&mut self, least_samples: usize) -> Result<()> {
        while self.sound.len() >= least_samples {
            let seconds = self.sound.len() as f64 / f64::from(SAMPLE_RATE);
            let to_chapter =
                self.coming_chapters.iter().find_map(|(first, _)| first.checked_sub(self.frames + 1));
            let count = (self.rate.frame_at(seconds) + 1).min(self.group_length as u64);
            self.write_group(count.min(to_chapter.map_or(count, |frames| frames + 1)))?;
        }
        Ok(())
    }
}

impl Encoder for TavEncoder<'_> {
    fn write(&mut self, event: Event) -> Result<()> {
        let has_video = self.header.flags & flag::NO_VIDEO == 0;
        match event {
            _ if self.header.still && !self.pictures.is_empty() => {}
            Event::Picture { picture, .. } => self.add_picture(picture)?,
            _ if self.header.still => {}
            Event::Sound(samples) => {
                self.sound.extend(samples);
                if !has_video {
                    self.write_sound_alone(2 * tad::CHUNK_SAMPLES)?;
                }
            }
            Event::Subtitle(subtitle) => self.subtitles.push(subtitle),
            _ => {}
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        if self.header.still && self.pictures.is_empty() {
            return Err(Error::no_picture());
        }
        if self.header.flags & flag::NO_VIDEO != 0 {
            self.write_sound_alone(1)?;
        }
        if !self.pictures.is_empty() || self.start.is_none() {
            self.write_held_pictures()?;
        }
        self.finish_group()?;
        self.write_subtitles()?;
        self.write_sound(u64::MAX)?;
        let header = self.file_header();
        patch(self.output, self.start.unwrap_or(0), &header)?;
        if self.cue_length > 0 {
            let features = feature::NO_PACKETS | self.header.features;
            let header = Header { features, role: CUE_ROLE, ..self.header.clone() };
            let table = ucf::write(&self.chapters, self.cue_length as u32);
            patch(self.output, 0, &[header.to_bytes(), table].concat()[..self.cue_length])?;
        }
        Ok(())
    }
}
