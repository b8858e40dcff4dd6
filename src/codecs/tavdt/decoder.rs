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
const SLACK: u64 = 320;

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
        let reader = |stream| Reader {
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
        let info = describe(&mut stream)?;
        Ok(Self { info, pipeline: Pipeline::new(options), reader: reader(stream) })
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
            (frames, start) = (frames + packet.frames(), start + packet.mode.rate().time_of(packet.frames()));
            if start > time + 1e-6 {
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
        let frames = packet.frames();
        let rate = packet.mode.rate();
        let end = self.time + rate.time_of(frames);
        if self.options.sound {
            let bytes = sound.and_then(|chunk| self.tad.decode(&chunk).ok()).unwrap_or_default();
            let mut samples = pcm::from_u8(&bytes, 2);
            let wanted = samples_in(end).saturating_sub(self.samples);
            if samples.len() as u64 + SLACK < wanted {
                samples.resize(wanted as usize, [0; 2]);
            }
            self.samples += samples.len() as u64;
            self.items.extend((!samples.is_empty()).then_some(Item::Event(Event::Sound(samples))));
        }
        if self.options.pictures {
            let video = video.as_deref().and_then(|packet| unwrap_video(packet, frames));
            let mut coding = packet.mode.coding();
            // The original encoder codes whole frames whatever the flag says.
            let height = video.and_then(|(grouping, payload)| video::coded_size(&coding, grouping, payload));
            let is_fields = packet.mode.interlaced && height == Some((coding.width, coding.height / 2));
            coding.height /= 1 + u32::from(is_fields);
            let mut show = |first: u64, (grouping, payload): (Grouping, &[u8])| {
                let time = self.time + rate.time_of(first);
                let field = is_fields.then_some(self.frames);
                let showing = Showing { time, rate, field, orientation: 0 };
                let place = place(packet.offset, self.frames);
                let coding = coding.clone();
                let payload = payload.to_vec();
                self.items.push_back(Item::Video(VideoPacket { coding, grouping, payload, showing, place }));
            };
            match video.filter(|_| height.is_some()) {
                Some(video) => show(0, video),
                None => (0..frames).for_each(|frame| show(frame, (Grouping::Single, &video::REPEAT))),
            }
        }
        self.time = end;
        self.frames = self.frames + frames;
        Ok(())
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
