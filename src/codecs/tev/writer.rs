//! Events as TEV's packets.

use rayon::prelude::*;

use super::encode::FrameEncoder;
use super::header::{Header, packet};
use crate::codecs::film::{Retimer, SoundQueue};
use crate::codecs::{mp2, ssf};
use crate::media::support::{check_size, pack_zstd, patch, side_u16};
use crate::media::{
    Caption, EncodeOptions, Encoder, Error, Event, Info, Output, Picture, Rate, Result, Sample,
};

/// The header's quality byte for each of ours.
const QUALITIES: [u8; 6] = [5, 18, 36, 54, 72, 90];
const KEY_FRAME_SECONDS: u32 = 2;
const ZSTD_LEVEL: i32 = 9;

pub struct Writer<'a> {
    output: &'a mut dyn Output,
    start: u64,
    header: Header,
    frames: FrameEncoder,
    retimer: Retimer,
    sound: SoundQueue,
    mp2: mp2::FrameEncoder,
    /// Types and bodies. Frames are compressed later, several at once, on all cores.
    pending: Vec<(u8, Vec<u8>)>,
    pending_bytes: usize,
}

impl<'a> Writer<'a> {
    pub fn new(
        output: &'a mut dyn Output,
        still: bool,
        info: &Info,
        options: &EncodeOptions,
    ) -> Result<Self> {
        let ictcp = match options.settings.get::<u8>("version")?.unwrap_or(2) {
            version @ (2 | 3) => version == 3,
            version => return Err(Error::Unsupported(format!("TEV has versions 2 and 3, not {version}"))),
        };
        let interlaced = options.settings.get("interlace")?.unwrap_or(false) && !still;
        if interlaced && !info.height.is_multiple_of(2) {
            return Err(Error::Unsupported(format!("an odd height ({}) cannot be interlaced", info.height)));
        }
        let rate = info.rate.unwrap_or(Rate::DEFAULT);
        let quality = QUALITIES[usize::from(options.quality.min(5))];
        let header = Header {
            still,
            ictcp,
            width: side_u16(info.width, "TEV")?,
            height: side_u16(info.height, "TEV")?,
            fps: if still { 0 } else { (rate.fps().round() as u8).max(1) },
            quality: [quality, quality, if ictcp { quality } else { quality / 2 }],
            loops: info.looping,
            interlaced,
            ntsc: !still && rate.fraction().1 == 1001,
            ..Header::default()
        };
        let frames = FrameEncoder::new(header.coding()?);
        let start = output.stream_position()?;
        output.write_all(&header.to_bytes())?;
        Ok(Self {
            output,
            start,
            header,
            frames,
            retimer: Retimer::new(rate, header.rate().unwrap_or(rate))?,
            sound: SoundQueue::new(),
            mp2: mp2::FrameEncoder::new(options.quality),
            pending: Vec::new(),
            pending_bytes: 0,
        })
    }

    fn queue_sound(&mut self, samples: &[Sample]) {
        self.header.sound = true;
        self.pending.push((packet::MP2, self.mp2.encode(samples)));
    }

    fn frame(&mut self, picture: &Picture) -> Result<()> {
        const BATCH_BYTES_A_THREAD: usize = 3 << 20;
        let number = self.header.frames;
        let end = self.header.rate().unwrap_or(Rate::DEFAULT).time_of(u64::from(number) + 1);
        while let Some(samples) = self.sound.due(end) {
            self.queue_sound(&samples);
        }
        let mut rgb = picture.rgb8_on_black();
        if self.header.interlaced {
            let rows = rgb.chunks(picture.width() as usize * 3).skip(number as usize % 2).step_by(2);
            rgb = Vec::from_iter(rows).concat().into();
        }
        let key = number.is_multiple_of(u32::from(self.header.fps) * KEY_FRAME_SECONDS);
        let blocks = self.frames.encode(&rgb, key);
        self.pending_bytes += blocks.len();
        self.pending.push((if key { packet::KEY_FRAME } else { packet::FRAME }, blocks));
        self.header.frames += 1;
        if self.pending_bytes >= BATCH_BYTES_A_THREAD * rayon::current_num_threads() {
            self.flush()
        } else {
            Ok(())
        }
    }

    fn flush(&mut self) -> Result<()> {
        let wrap = |(kind, body): (u8, Vec<u8>)| {
            let is_frame = matches!(kind, packet::KEY_FRAME | packet::FRAME);
            let body = if is_frame { pack_zstd(&body, ZSTD_LEVEL)? } else { body };
            let sync: &[u8] = if is_frame { &[packet::SYNC] } else { &[] };
            Ok([&[kind][..], &(body.len() as u32).to_le_bytes(), &body, sync].concat())
        };
        let packets = self.pending.par_drain(..).map(wrap).collect::<Result<Vec<_>>>()?;
        self.pending_bytes = 0;
        Ok(packets.iter().try_for_each(|packet| self.output.write_all(packet))?)
    }
}

impl Encoder for Writer<'_> {
    fn write(&mut self, event: Event) -> Result<()> {
        match event {
            Event::Picture { picture, .. } if !self.header.still || self.header.frames == 0 => {
                check_size(&picture, self.header.width.into(), self.header.height.into())?;
                (0..self.retimer.copies()).try_for_each(|_| self.frame(&picture))?;
            }
            _ if self.header.still => {}
            Event::Sound(samples) => self.sound.push(samples),
            Event::Subtitle(mut subtitle) => {
                // TVDOS's player stops at a karaoke packet, so its lines become plain subtitles.
                subtitle.caption = match subtitle.caption {
                    Caption::Reveal { .. } => return Ok(()),
                    Caption::Line(text) => Caption::Show(text),
                    other => other,
                };
                self.header.subtitles = true;
                self.pending.push(ssf::write(&subtitle));
            }
            _ => {}
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        if self.header.still && self.header.frames == 0 {
            return Err(Error::no_picture());
        }
        while let Some(samples) = self.sound.rest() {
            self.queue_sound(&samples);
        }
        self.flush()?;
        patch(self.output, self.start, &self.header.to_bytes())
    }
}
