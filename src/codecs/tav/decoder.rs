//! Reads a file as events, and seeks in it.

use std::collections::VecDeque;

use super::packets::{Content, Packet, Walker, place};
use super::pipeline::{Feed, Item, Pipeline, Showing, VideoPacket};
use super::sound::Sound;
use super::{survey, videotex};
use crate::codecs::ssf;
use crate::media::support::Stream;
use crate::media::{Caption, DecodeOptions, Decoder, Event, Info, Result, Source};

/// Seconds by which a whole-file track is given ahead of the pictures.
const TRACK_LEAD: f64 = 1.0;
/// Seconds by which a seek may fall short of a frame's time and still reach it.
const SEEK_SLACK: f64 = 1e-6;

pub struct TavDecoder {
    info: Info,
    pipeline: Pipeline,
    reader: Reader,
}

/// What has been read ahead, and waits until the sound before it has been given.
#[derive(Default)]
enum Held {
    #[default]
    Nothing,
    Packet(Packet),
    End,
}

/// Feeds the pipeline from a file's packets.
struct Reader {
    stream: Stream,
    walker: Walker,
    sound: Sound,
    font: videotex::Font,
    held: Held,
    subtitles: VecDeque<Event>,
    /// Timed subtitles before this byte have been given.
    subtitles_from: u64,
    /// The offset and frame of the last sound packet, to name it in an error.
    sound_place: (u64, u64),
    wants_pictures: bool,
    wants_sound: bool,
}

impl TavDecoder {
    pub fn open(source: &Source, options: &DecodeOptions) -> Result<Self> {
        let mut stream = source.stream()?;
        let info = survey::describe(&mut stream, options)?;
        let reader = Reader {
            stream,
            walker: Walker::default(),
            sound: Sound::new(0.0),
            font: videotex::Font::default(),
            held: Held::Nothing,
            subtitles: VecDeque::new(),
            subtitles_from: 0,
            sound_place: (0, 0),
            wants_pictures: options.pictures,
            wants_sound: options.sound,
        };
        Ok(Self { info, pipeline: Pipeline::new(options), reader })
    }
}

impl Decoder for TavDecoder {
    fn info(&self) -> &Info {
        &self.info
    }

    fn read(&mut self) -> Result<Option<Event>> {
        self.pipeline.read(&mut self.reader)
    }

    fn seek(&mut self, time: f64) -> Result<f64> {
        self.pipeline.restart();
        self.reader.seek(time)
    }
}

impl Reader {
    /// The time of the last key frame at or before `target`, and the offset just past the picture before it,
    /// where its own sound and subtitles start. Packets are only stepped over, which needs no index.
    fn find_key_frame(&mut self, target: f64) -> (f64, u64) {
        let mut walker = Walker::default();
        let mut after_last_picture = 0;
        let mut found = (0.0, 0);
        while let Ok(Some(packet)) = walker.next(&mut self.stream) {
            match packet.content {
                _ if packet.time > target + SEEK_SLACK => break,
                Content::Video { is_key: true, .. } | Content::Videotex => {
                    found = (packet.time, after_last_picture);
                }
                Content::Video { .. } => {}
                _ => continue,
            }
            after_last_picture = walker.offset;
        }
        found
    }

    /// Walks again from the top, to pick up the headers, fonts, subtitles and track that still apply.
    fn seek(&mut self, target: f64) -> Result<f64> {
        let (time, offset) = self.find_key_frame(target);
        self.walker = Walker::default();
        self.sound = Sound::new(time);
        self.held = Held::Nothing;
        let mut track = None;
        while self.walker.offset < offset {
            let Some(packet) = self.walker.next(&mut self.stream)? else { break };
            match packet.content {
                Content::File => {
                    track = None;
                    self.font = videotex::Font::default();
                }
                Content::Track(_) => track = Some(packet),
                Content::Subtitle(kind) => self.read_subtitles(kind, &packet, true)?,
                _ => {}
            }
        }
        if let Some(track) = track {
            self.sound.start_file(self.walker.file_time);
            self.stream.seek_to(track.payload)?;
            self.take(track)?;
        }
        Ok(time)
    }

    /// Subtitles without a timecode are given whenever they are played through.
    fn read_subtitles(&mut self, kind: u8, packet: &Packet, skipping: bool) -> Result<()> {
        let is_timed = ssf::is_timed(kind);
        let is_new = packet.offset >= self.subtitles_from;
        self.subtitles_from = self.subtitles_from.max(packet.offset + 1);
        for mut subtitle in ssf::parse(kind, &self.stream.packet(packet.length)?, packet.time)? {
            if is_timed {
                let since_first_frame = subtitle.time - self.walker.header.begin as f64 / 1e9;
                subtitle.time = self.walker.file_time + since_first_frame.max(0.0);
            }
            let mut wanted = if is_timed { is_new } else { !skipping };
            if let Caption::Font { high, data } = &subtitle.caption {
                self.font.upload(*high, data);
                wanted |= is_new;
            }
            if wanted {
                self.subtitles.push_back(Event::Subtitle(subtitle));
            }
        }
        Ok(())
    }

    /// Acts on a packet whose payload is next in the stream. Sound and subtitles are queued, not returned.
    fn take(&mut self, packet: Packet) -> Result<Option<Item>> {
        let Packet { offset, length, time, frame, .. } = packet;
        match packet.content {
            Content::File => {
                self.sound.start_file(time);
                self.font = videotex::Font::default();
            }
            Content::Video { coding, grouping, .. } if self.wants_pictures => {
                let header = &self.walker.header;
                let field = header.is_interlaced().then_some(frame);
                let showing =
                    Showing { time, rate: self.walker.rate(), field, orientation: header.orientation };
                let payload = self.stream.packet(length)?;
                let place = place(offset, frame);
                return Ok(Some(Item::Video(VideoPacket { coding, grouping, payload, showing, place })));
            }
            Content::Videotex if self.wants_pictures => {
                let picture = self.font.draw(&self.stream.packet(length)?)?;
                return Ok(Some(Item::Event(Event::Picture { time, picture })));
            }
            Content::Sound(codec) | Content::Track(codec) if self.wants_sound => {
                let is_track = matches!(packet.content, Content::Track(_));
                self.sound_place = (offset, frame);
                self.sound.load(codec, self.stream.packet(length)?, is_track)?;
            }
            Content::Subtitle(kind) => self.read_subtitles(kind, &packet, false)?,
            _ => {}
        }
        Ok(None)
    }
}

impl Feed for Reader {
    fn next_item(&mut self) -> Result<Option<Item>> {
        loop {
            if let Some(subtitle) = self.subtitles.pop_front() {
                return Ok(Some(Item::Event(subtitle)));
            }
            // How far a whole-file track may be given out.
            let horizon = match &self.held {
                Held::Nothing => 0.0,
                Held::End => f64::INFINITY,
                Held::Packet(Packet { content: Content::File, time, .. }) => *time,
                Held::Packet(_) => self.walker.time() + TRACK_LEAD,
            };
            let (offset, frame) = self.sound_place;
            if let Some(samples) =
                self.sound.next_block(horizon).map_err(|error| error.at(place(offset, frame)))?
            {
                return Ok(Some(Item::Event(Event::Sound(samples))));
            }
            match std::mem::take(&mut self.held) {
                Held::Nothing => {
                    self.held = self.walker.next(&mut self.stream)?.map_or(Held::End, Held::Packet)
                }
                Held::End => return Ok(None),
                Held::Packet(packet) => {
                    let offset = packet.offset;
                    let frame = packet.frame;
                    if let Some(item) = self.take(packet).map_err(|error| error.at(place(offset, frame)))? {
                        return Ok(Some(item));
                    }
                }
            }
        }
    }
}
