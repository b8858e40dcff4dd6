//! MOV's packets as events.

use super::packet::{HEADER_BYTES, Header, Kind};
use super::screen::Screen;
use crate::codecs::adpcm;
use crate::codecs::film::{Playhead, key_frame_before};
use crate::media::support::{ReadFields, Stream, is_packed};
use crate::media::{DecodeOptions, Decoder, Event, Info, Rate, Result, limits, pcm};

/// Packets looked at on opening, to tell what the film holds.
const SURVEYED_PACKETS: usize = 256;

pub struct Reader {
    info: Info,
    options: DecodeOptions,
    stream: Stream,
    /// Every picture packet is a frame, and sync packets mean nothing.
    unsynced: bool,
    /// The type of every packet, where they do not carry their own.
    implied: Option<Kind>,
    screen: Screen,
    playhead: Playhead,
    /// A picture packet has come since the last frame.
    painted: bool,
    /// Found at the first seek.
    key_frames: Option<Vec<u64>>,
}

impl Reader {
    pub fn new(mut stream: Stream, options: &DecodeOptions) -> Result<Self> {
        let header = Header::read(&mut stream)?;
        let width = header.width.into();
        let height = header.height.into();
        let frames = (header.frames != 0).then_some(header.frames.into());
        // TVDOS ignores the header's type, so a film may state one and still type each packet.
        // A packet without a type starts with its length, and then a packer's magic.
        let start = stream.packet(stream.remaining().min(8))?;
        let untyped = start.get(4..).is_some_and(is_packed)
            || start.first_chunk().is_some_and(|&code| Kind::from_code(code).is_none());
        let mut reader = Self {
            info: Info::new("MOV").with_pictures(width, height, frames, Rate::new(header.fps.into(), 1)),
            options: options.clone(),
            stream,
            unsynced: header.only_kind.is_some(),
            implied: header.only_kind.filter(|_| untyped),
            screen: Screen::new(width, height)?,
            playhead: Playhead::default(),
            painted: false,
            key_frames: None,
        };
        let kinds: Vec<Kind> = reader.kinds()?.take(SURVEYED_PACKETS).collect();
        let first_picture = kinds.iter().find(|kind| kind.is_picture());
        reader.info.sound = kinds.iter().any(|kind| kind.is_sound());
        reader.info.alpha = matches!(first_picture, Some(Kind::Ipf(layout)) if layout.alpha);
        if let Some(&kind) = first_picture {
            reader.info.detail("pictures", describe(kind));
        }
        if let Some(&kind) = kinds.iter().find(|kind| kind.is_sound()) {
            reader.info.detail("sound coding", describe(kind));
        }
        reader.stream.seek_to(HEADER_BYTES)?;
        Ok(reader)
    }

    fn rate(&self) -> Rate {
        self.info.rate.unwrap_or(Rate::DEFAULT)
    }

    fn next_kind(&mut self) -> Result<Kind> {
        self.implied.map_or_else(|| Kind::read(&mut self.stream), Ok)
    }

    /// The type of each packet from the first, as far as they are whole.
    fn kinds(&mut self) -> Result<impl Iterator<Item = Kind>> {
        self.stream.seek_to(HEADER_BYTES)?;
        Ok(std::iter::from_fn(|| {
            self.next_kind().ok().filter(|kind| kind.skip_body(&mut self.stream).is_ok())
        }))
    }

    fn find_key_frames(&mut self) -> Result<Vec<u64>> {
        let unsynced = self.unsynced;
        let mut frame = 0;
        let mut started = false;
        let mut keys = Vec::new();
        for kind in self.kinds()? {
            if kind.is_key() && keys.last() != Some(&frame) {
                keys.push(frame);
            }
            started |= kind.is_picture();
            let ends_frame = if unsynced { kind.is_picture() } else { started && kind == Kind::Sync };
            frame += u64::from(ends_frame);
        }
        Ok(keys)
    }

    fn end_frame(&mut self) -> Result<Option<Event>> {
        // A sync alone holds the picture for another frame, but only within the film.
        let holds =
            self.playhead.frame > 0 && self.info.frames.is_none_or(|frames| self.playhead.frame < frames);
        if !std::mem::take(&mut self.painted) && !holds {
            return Ok(None);
        }
        let time = self.rate().time_of(self.playhead.frame);
        let wanted = self.wants_pictures();
        self.playhead.frame += 1;
        wanted.then(|| Ok(Event::Picture { time, picture: self.screen.picture()? })).transpose()
    }

    fn wants_pictures(&self) -> bool {
        self.options.pictures && self.playhead.arrived()
    }

    fn packet(&mut self) -> Result<Option<Event>> {
        let kind = self.next_kind()?;
        if kind.is_picture() {
            if self.wants_pictures() {
                self.screen.paint(kind, &kind.read_body(&mut self.stream)?)?;
            } else if kind == Kind::IndexedWithPalette {
                self.screen.set_palette(&kind.read_body(&mut self.stream)?[0]);
            } else {
                kind.skip_body(&mut self.stream)?;
            }
            self.painted = true;
            return if self.unsynced { self.end_frame() } else { Ok(None) };
        }
        let [body, _] = kind.read_body(&mut self.stream)?;
        limits::at_most(body.len() as u64, limits::MAX_SOUND_PACKET, "bytes in a sound packet")?;
        let channels = |mono| if mono { 1 } else { 2 };
        match kind {
            Kind::Sync if !self.unsynced => self.end_frame(),
            Kind::Background => Ok(body.first_chunk().copied().map(Event::Background)),
            _ if !self.options.sound => Ok(None),
            Kind::Pcm { mono } => Ok(self.playhead.sound(pcm::from_u8(&body, channels(mono)))),
            Kind::Adpcm { mono, .. } => Ok(self.playhead.sound(adpcm::decode_block(&body, channels(mono))?)),
            Kind::Mp2 { .. } => self.playhead.mp2(&body),
            _ => Ok(None),
        }
    }
}

fn describe(kind: Kind) -> &'static str {
    match kind {
        Kind::Indexed | Kind::IndexedWithPalette => "256 colours",
        Kind::Direct => "4096 colours",
        Kind::Ipf(layout) if layout.type2 => "iPF type 2",
        Kind::Jpeg => "JPEG",
        Kind::Png => "PNG",
        Kind::Tga | Kind::PackedTga => "TGA",
        Kind::Pcm { .. } => "PCM",
        Kind::Mp2 { .. } => "MP2",
        Kind::Adpcm { .. } => "ADPCM",
        _ => "iPF type 1",
    }
}

impl Decoder for Reader {
    fn info(&self) -> &Info {
        &self.info
    }

    fn read(&mut self) -> Result<Option<Event>> {
        loop {
            let start = self.stream.position();
            // A picture is whole even where the file stops in or before its sync.
            let event = match self.stream.remaining() {
                0 | 1 if self.painted => self.end_frame()?,
                0 => return self.playhead.check_complete(self.info.frames, &self.stream).map(|()| None),
                _ => self.packet().map_err(|error| self.playhead.locate(error, start))?,
            };
            if event.is_some() {
                return Ok(event);
            }
        }
    }

    fn seek(&mut self, time: f64) -> Result<f64> {
        let keys = self.key_frames.take().map_or_else(|| self.find_key_frames(), Ok)?;
        let frame = key_frame_before(&keys, self.rate().frame_at(time));
        self.key_frames = Some(keys);
        self.stream.seek_to(HEADER_BYTES)?;
        self.screen = Screen::new(self.info.width, self.info.height)?;
        self.playhead = Playhead::starting_at(frame, self.rate());
        self.painted = false;
        Ok(self.rate().time_of(frame))
    }
}
