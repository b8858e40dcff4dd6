//! TEV's packets as events.

use super::deblock::deblock;
use super::frame::Coding;
use super::header::{Header, packet};
use crate::codecs::film::{METADATA_NAMES, Playhead, key_frame_before};
use crate::codecs::{ssf, ucf};
use crate::media::deinterlace::Deinterlacer;
use crate::media::support::{ReadFields, Stream, bail, unpack_into};
use crate::media::{DecodeOptions, Decoder, Deinterlace, Event, Info, Picture, Pixels, Rate, Result};

/// One film of a file. A file with chapters joins several behind a cue table.
#[derive(Clone, Copy)]
struct Part {
    header: Header,
    /// Where its header is, and its first packet.
    offset: u64,
    packets: u64,
}

/// A packet's type and the length of its body, with the stream left at the body.
fn next_packet(stream: &mut Stream) -> Result<(u8, u32)> {
    match stream.u8()? {
        kind @ (packet::PADDING | packet::SYNC | packet::NEXT_FILE) => Ok((kind, 0)),
        kind @ (packet::KEY_FRAME
        | packet::FRAME
        | packet::MP2
        | packet::FIRST_SUBTITLE..=packet::LAST_SUBTITLE
        | packet::FIRST_METADATA..=packet::LAST_METADATA) => Ok((kind, stream.u32()?)),
        kind => bail!("packet type {kind:#04x} is unknown"),
    }
}

fn read_part(stream: &mut Stream) -> Result<Part> {
    let offset = stream.position();
    Ok(Part { header: Header::read(stream)?, offset, packets: stream.position() })
}

/// Called just after the first byte of a magic. Reads a cue table into `info`, or the header of a joined film.
fn next_file(stream: &mut Stream, info: Option<&mut Info>) -> Result<Option<Part>> {
    let start = stream.position() - 1;
    stream.seek_to(start)?;
    let is_table = &stream.array()? == ucf::MAGIC;
    stream.seek_to(start)?;
    if !is_table {
        return read_part(stream).map(Some);
    }
    let chapters = ucf::read(stream)?;
    if let Some(info) = info {
        info.chapters = chapters;
    }
    Ok(None)
}

/// What a pass over the packet headers finds, as far as the file is whole.
#[derive(Default)]
struct Survey {
    key_frames: Vec<u64>,
    frames: u64,
    /// Each joined film, and the frame that it starts at.
    parts: Vec<(Part, u64)>,
}

impl Survey {
    fn take(stream: &mut Stream, first: Part, info: &mut Info) -> Self {
        let mut survey = Self::default();
        // Damage is reported when playing reaches it.
        survey.walk(stream, first, info).ok();
        survey
    }

    fn walk(&mut self, stream: &mut Stream, first: Part, info: &mut Info) -> Result<()> {
        stream.seek_to(first.packets)?;
        while !stream.at_end() {
            let (kind, length) = next_packet(stream)?;
            stream.skip(length)?;
            match kind {
                packet::KEY_FRAME => self.key_frames.push(self.frames),
                packet::NEXT_FILE => {
                    self.parts.extend(next_file(stream, Some(info))?.map(|part| (part, self.frames)))
                }
                _ => {}
            }
            self.frames += u64::from(matches!(kind, packet::KEY_FRAME | packet::FRAME));
        }
        Ok(())
    }
}

/// Decodes the pictures of one part.
struct Pictures {
    coding: Coding,
    blocks: Vec<u8>,
    /// The last picture decoded, and room for the next. Both are empty until the first.
    previous: Vec<u8>,
    current: Vec<u8>,
    deinterlacer: Option<Deinterlacer>,
}

impl Pictures {
    fn new(header: Header, mode: Deinterlace) -> Result<Self> {
        let deinterlacer = header.interlaced.then(|| Deinterlacer::new(mode));
        Ok(Self {
            coding: header.coding()?,
            blocks: Vec::new(),
            previous: Vec::new(),
            current: Vec::new(),
            deinterlacer,
        })
    }

    fn decode(&mut self, payload: &[u8], number: u64, smooth: bool) -> Result<Picture> {
        unpack_into(payload, self.coding.coded_bytes(), &mut self.blocks)?;
        self.previous.resize(self.coding.rgb_bytes(), 0);
        self.current.resize(self.coding.rgb_bytes(), 0);
        self.coding.decode(&self.blocks, &self.previous, &mut self.current)?;
        std::mem::swap(&mut self.previous, &mut self.current);
        let mut rgb = self.previous.clone();
        if smooth {
            deblock(&mut rgb, self.coding.width);
        }
        let picture = Picture::new(self.coding.width as u32, self.coding.height as u32, Pixels::Rgb8(rgb))?;
        Ok(match &mut self.deinterlacer {
            Some(deinterlacer) => deinterlacer.push(picture, number),
            None => picture,
        })
    }
}

pub struct Reader {
    info: Info,
    options: DecodeOptions,
    deblock: bool,
    stream: Stream,
    first: Part,
    /// Of the part being read.
    header: Header,
    /// The frame that it started at.
    part_start: u64,
    pictures: Option<Pictures>,
    playhead: Playhead,
    /// Timed subtitles before this byte have been given.
    subtitles_read: u64,
    survey: Option<Survey>,
}

impl Reader {
    pub fn new(mut stream: Stream, options: &DecodeOptions) -> Result<Self> {
        let first = read_part(&mut stream)?;
        let mut info = Info::new(if first.header.still { "TEP" } else { "TEV" });
        while let Some(kind @ packet::FIRST_METADATA..=packet::LAST_METADATA) = stream.peek()? {
            let (_, length) = next_packet(&mut stream)?;
            stream.skip(length)?;
            let name = METADATA_NAMES.get(usize::from(kind - packet::FIRST_METADATA));
            if let Some(name) = name.filter(|&name| info.details.iter().all(|(known, _)| known != name)) {
                info.detail(name, format_args!("{length} bytes"));
            }
        }
        let survey = first.header.has_cues.then(|| Survey::take(&mut stream, first, &mut info));
        let info = describe(info, first.header, survey.as_ref(), options.deinterlace)?;
        stream.seek_to(first.packets)?;
        Ok(Self {
            info,
            options: options.clone(),
            deblock: options.settings.get("deblock")?.unwrap_or(false),
            stream,
            first,
            header: first.header,
            part_start: 0,
            pictures: None,
            playhead: Playhead::default(),
            subtitles_read: 0,
            survey,
        })
    }

    fn rate(&self) -> Rate {
        self.info.rate.unwrap_or(Rate::DEFAULT)
    }

    fn packet(&mut self) -> Result<Option<Event>> {
        let (kind, length) = next_packet(&mut self.stream)?;
        let time = self.rate().time_of(self.playhead.frame);
        match kind {
            packet::KEY_FRAME | packet::FRAME if self.options.pictures && self.playhead.arrived() => {
                let pictures = match &mut self.pictures {
                    Some(pictures) => pictures,
                    slot => slot.insert(Pictures::new(self.header, self.options.deinterlace)?),
                };
                let payload = self.stream.packet(length)?;
                let picture =
                    pictures.decode(&payload, self.playhead.frame - self.part_start, self.deblock)?;
                self.playhead.frame += 1;
                return Ok(Some(Event::Picture { time, picture }));
            }
            packet::MP2 if self.options.sound => return self.playhead.mp2(&self.stream.packet(length)?),
            packet::FIRST_SUBTITLE..=packet::LAST_SUBTITLE => {
                let mut subtitle = ssf::parse(kind, &self.stream.packet(length)?, time)?.pop();
                if !ssf::is_timed(kind) {
                    return Ok(subtitle.filter(|_| self.playhead.arrived()).map(Event::Subtitle));
                }
                let is_new = self.stream.position() > self.subtitles_read;
                self.subtitles_read = self.subtitles_read.max(self.stream.position());
                if let Some(subtitle) = &mut subtitle {
                    subtitle.time += self.rate().time_of(self.part_start);
                }
                return Ok(subtitle.filter(|_| is_new).map(Event::Subtitle));
            }
            packet::NEXT_FILE => {
                if let Some(part) = next_file(&mut self.stream, None)? {
                    self.header = part.header;
                    self.part_start = self.playhead.frame;
                    self.pictures = None;
                }
            }
            _ => self.stream.skip(length)?,
        }
        self.playhead.frame += u64::from(matches!(kind, packet::KEY_FRAME | packet::FRAME));
        Ok(None)
    }
}

fn describe(mut info: Info, first: Header, survey: Option<&Survey>, mode: Deinterlace) -> Result<Info> {
    // The header before a cue table may describe nothing, so the first film behind it speaks for the file.
    let header = survey.and_then(|survey| survey.parts.first()).map_or(first, |(part, _)| part.header);
    let frames = match survey {
        Some(survey) => Some(survey.frames),
        None if header.still => Some(1),
        None => Some(header.frames.into()).filter(|&frames| frames != 0),
    };
    if frames != Some(0) {
        let rows = header.coding()?.height as u32;
        let height = if header.interlaced && mode != Deinterlace::None { rows * 2 } else { rows };
        info = info.with_pictures(header.width.into(), height, frames, header.rate());
    }
    info.sound = header.sound;
    info.subtitles = header.subtitles;
    info.looping = header.loops;
    for chapter in &mut info.chapters {
        let parts = survey.map_or(&[][..], |survey| &survey.parts);
        let found = parts.binary_search_by_key(&chapter.offset, |(part, _)| part.offset).ok();
        chapter.time = found.map(|index| header.rate().unwrap_or(Rate::DEFAULT).time_of(parts[index].1));
    }
    let [luma, first_chroma, second_chroma] = header.quality;
    info.detail("version", header.version());
    info.detail("colour", if header.ictcp { "ICtCp" } else { "YCoCg" });
    info.detail("scan", if header.interlaced { "interlaced" } else { "progressive" });
    info.detail("quality", format_args!("{luma}, {first_chroma}, {second_chroma}"));
    Ok(info)
}

impl Decoder for Reader {
    fn info(&self) -> &Info {
        &self.info
    }

    fn read(&mut self) -> Result<Option<Event>> {
        while !self.stream.at_end() {
            let start = self.stream.position();
            if let Some(event) = self.packet().map_err(|error| self.playhead.locate(error, start))? {
                return Ok(Some(event));
            }
        }
        self.playhead.check_complete(self.info.frames, &self.stream).map(|()| None)
    }

    fn seek(&mut self, time: f64) -> Result<f64> {
        let rate = self.rate();
        let survey =
            self.survey.get_or_insert_with(|| Survey::take(&mut self.stream, self.first, &mut self.info));
        let frame = key_frame_before(&survey.key_frames, rate.frame_at(time));
        self.stream.seek_to(self.first.packets)?;
        self.header = self.first.header;
        self.part_start = 0;
        self.pictures = None;
        self.playhead = Playhead::starting_at(frame, rate);
        Ok(rate.time_of(frame))
    }
}
