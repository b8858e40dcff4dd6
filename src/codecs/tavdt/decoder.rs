//! Plays a tape. Time is that of the packets found: lost sound is silence, and lost video holds the picture.

use std::collections::VecDeque;

use super::tape::{Packet, Tape};
use crate::codecs::tad::ChunkDecoder;
use crate::codecs::tav::packets::{kind, place};
use crate::codecs::tav::pipeline::{Feed, Item, Pipeline, Showing, VideoPacket};
use crate::codecs::tav::sound::samples_in;
use crate::codecs::tav::video::{self, Grouping};
use crate::media::support::{Bytes, ReadFields, Stream, bail};
use crate::media::{DecodeOptions, Decoder, Event, Info, Result, Source, pcm};

/// Samples by which sound may trail the pictures before silence makes it up.
const SOUND_SLACK: u64 = 320;
/// Seconds by which a seek may fall short of a packet's time and still reach it.
const SEEK_SLACK: f64 = 1e-6;

pub struct TapeDecoder {
    info: Info,
    pipeline: Pipeline,
    reader: Reader,
}

struct Reader {
    name: String,
    stream: Stream,
    tape: Tape,
    tad: ChunkDecoder,
    items: VecDeque<Item>,
    time: f64,
    frames: u64,
    samples: u64,
    options: DecodeOptions,
}

impl TapeDecoder {
    pub fn open(source: &Source, options: &DecodeOptions) -> Result<Self> {
        let mut stream = source.stream()?;
        let info = describe(&mut stream)?;
        let reader = Reader {
            name: source.name().to_owned(),
            stream,
            tape: Tape::default(),
            tad: ChunkDecoder::default(),
            items: VecDeque::new(),
            time: 0.0,
            frames: 0,
            samples: 0,
            options: options.clone(),
        };
        Ok(Self { info, pipeline: Pipeline::new(options), reader })
    }
}

/// Reads every header, and no payload.
fn describe(stream: &mut Stream) -> Result<Info> {
    let mut tape = Tape::default();
    let mut first = None;
    let mut frames = 0;
    let mut duration = 0.0;
    while let Some(packet) = tape.next(stream)? {
        first.get_or_insert(packet.mode);
        frames += packet.frames();
        duration += packet.mode.rate().time_of(packet.frames());
    }
    let Some(mode) = first else { bail!("no TAV-DT packet with a whole header was found") };
    let (width, height) = mode.size();
    let mut info = Info::new("TAV-DT").with_pictures(width, height, Some(frames), Some(mode.rate()));
    info.sound = true;
    info.duration = Some(duration);
    info.detail("Quality", mode.quality);
    info.detail("Protection", if mode.ldpc { "LDPC" } else { "Reed-Solomon" });
    info.detail("Condition of headers", tape.tally);
    Ok(info)
}

impl Decoder for TapeDecoder {
    fn info(&self) -> &Info {
        &self.info
    }

    fn read(&mut self) -> Result<Option<Event>> {
        self.pipeline.read(&mut self.reader)
    }

    fn seek(&mut self, time: f64) -> Result<f64> {
        self.pipeline.restart();
        let reader = &mut self.reader;
        let mut tape = Tape::default();
        let mut frames = 0;
        let mut start = 0.0;
        loop {
            let before = tape.clone();
            let Some(packet) = tape.next(&mut reader.stream)? else { break };
            reader.tape = before;
            reader.frames = frames;
            reader.time = start;
            frames += packet.frames();
            start += packet.mode.rate().time_of(packet.frames());
            if start > time + SEEK_SLACK {
                break;
            }
        }
        reader.items.clear();
        reader.tad = ChunkDecoder::default();
        reader.samples = samples_in(reader.time);
        Ok(reader.time)
    }
}

/// The payload in a whole video packet of `frames` frames.
fn unwrap_video(packet: &[u8], frames: u64) -> Option<(Grouping, &[u8])> {
    let mut bytes = Bytes::new(packet);
    let grouping = match bytes.u8().ok()? {
        kind::INTRA => Grouping::Single,
        kind::GROUP => Grouping::Group(bytes.u8().ok()?),
        _ => return None,
    };
    bytes.u32().ok()?;
    (grouping.frames() as u64 == frames).then_some((grouping, bytes.rest()))
}

impl Reader {
    fn take(&mut self, packet: &Packet) -> Result<()> {
        let [sound, video] = self.tape.payloads(&mut self.stream, packet)?;
        let end = self.time + packet.mode.rate().time_of(packet.frames());
        if self.options.sound {
            self.queue_sound(sound.as_deref(), end);
        }
        if self.options.pictures {
            self.queue_pictures(packet, video.as_deref());
        }
        self.time = end;
        self.frames += packet.frames();
        Ok(())
    }

    /// Silence makes up what the chunk lacks, until the time `end`.
    fn queue_sound(&mut self, chunk: Option<&[u8]>, end: f64) {
        let bytes = chunk.and_then(|chunk| self.tad.decode(chunk).ok()).unwrap_or_default();
        let mut samples = pcm::from_u8(&bytes, 2);
        let wanted = samples_in(end).saturating_sub(self.samples);
        if samples.len() as u64 + SOUND_SLACK < wanted {
            samples.resize(wanted as usize, [0; 2]);
        }
        self.samples += samples.len() as u64;
        if !samples.is_empty() {
            self.items.push_back(Item::Event(Event::Sound(samples)));
        }
    }

    /// If the video is lost or makes no sense, the last picture is repeated for each of its frames.
    fn queue_pictures(&mut self, packet: &Packet, video: Option<&[u8]>) {
        let frames = packet.frames();
        let rate = packet.mode.rate();
        let video = video.and_then(|video| unwrap_video(video, frames));
        let mut coding = packet.mode.coding();
        // The original encoder codes whole frames whatever the flag says.
        let size = video.and_then(|(grouping, payload)| video::coded_size(&coding, grouping, payload));
        let is_fields = packet.mode.interlaced && size == Some((coding.width, coding.height / 2));
        if is_fields {
            coding.height /= 2;
        }
        let mut show = |first: u64, grouping: Grouping, payload: &[u8]| {
            let time = self.time + rate.time_of(first);
            let field = is_fields.then_some(self.frames);
            self.items.push_back(Item::Video(VideoPacket {
                coding: coding.clone(),
                grouping,
                payload: payload.to_vec(),
                showing: Showing { time, rate, field, orientation: 0 },
                place: place(packet.offset, self.frames),
            }));
        };
        match video.filter(|_| size.is_some()) {
            Some((grouping, payload)) => show(0, grouping, payload),
            None => (0..frames).for_each(|frame| show(frame, Grouping::Single, &video::REPEAT)),
        }
    }
}

impl Feed for Reader {
    fn next_item(&mut self) -> Result<Option<Item>> {
        while self.items.is_empty() {
            let Some(packet) = self.tape.next(&mut self.stream)? else {
                if !self.tape.tally.is_clean() {
                    log::warn!("{}: {}", self.name, self.tape.tally);
                }
                break;
            };
            self.take(&packet)?;
        }
        Ok(self.items.pop_front())
    }
}
