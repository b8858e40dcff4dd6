//! Events as MOV's packets.

use rayon::prelude::*;

use super::packet::{Header, Kind, MAX_FRAMES};
use crate::codecs::film::{Retimer, SoundQueue};
use crate::codecs::ipf::{Layout, delta};
use crate::codecs::mp2::{FRAME_SAMPLES, FrameEncoder};
use crate::media::dither::{self, Indexing, Pattern};
use crate::media::support::{check_size, pack_zstd, patch, side_u16};
use crate::media::{
    EncodeOptions, Encoder, Error, Event, Info, Output, Picture, Rate, Result, Sample, limits, pcm,
};

/// How far a block may drift from its picture before it is sent again, for each quality.
const TOLERANCES: [u32; 6] = [24, 16, 10, 6, 2, 0];
const KEY_FRAME_SECONDS: u32 = 2;
const ZSTD_LEVEL: i32 = 9;
/// Sound buffers that a player should allow for, in the header's top four bits.
const QUEUED_PACKETS: u16 = 3 << 12;
/// A PCM packet lasts as long as an MP2 one.
const PCM_PACKET_BYTES: usize = 2 * FRAME_SAMPLES;
/// Packets gathered before they are compressed.
const BATCH_A_THREAD: usize = 16;

/// A packet whose parts are compressed later, with others, on all cores.
enum Pending {
    Ready(Vec<u8>),
    Picture(Kind, Vec<Vec<u8>>),
}

impl Pending {
    fn finish(self) -> Result<Vec<u8>> {
        match self {
            Self::Ready(packet) => Ok(packet),
            Self::Picture(kind, parts) => {
                let packed =
                    parts.iter().map(|part| pack_zstd(part, ZSTD_LEVEL)).collect::<Result<Vec<_>>>()?;
                Ok(kind.wrap(&Vec::from_iter(packed.iter().map(Vec::as_slice))))
            }
        }
    }
}

pub struct Writer<'a> {
    output: &'a mut dyn Output,
    start: u64,
    header: Header,
    kind: Kind,
    tolerance: u32,
    retimer: Retimer,
    /// The blocks that a player shows now, where delta frames are in use.
    shown: Vec<u8>,
    sound: SoundQueue,
    /// `None` writes PCM.
    mp2: Option<FrameEncoder>,
    pending: Vec<Pending>,
}

impl<'a> Writer<'a> {
    pub fn new(output: &'a mut dyn Output, info: &Info, options: &EncodeOptions) -> Result<Self> {
        let settings = &options.settings;
        let alpha = settings.get("alpha")?.unwrap_or(false);
        let kind = match settings.get::<String>("pictures")?.as_deref().unwrap_or("ipf1") {
            "ipf1" => Kind::Ipf(Layout { type2: false, alpha }),
            "ipf2" => Kind::Ipf(Layout { type2: true, alpha }),
            "indexed" => Kind::Indexed,
            "direct" => Kind::Direct,
            other => return Err(Error::bad_setting("pictures", other)),
        };
        let mp2 = match settings.get::<String>("sound")?.as_deref().unwrap_or("mp2") {
            "mp2" => Some(FrameEncoder::new(options.quality)),
            "pcm" => None,
            other => return Err(Error::bad_setting("sound", other)),
        };
        limits::picture_size(info.width, info.height)?;
        let rate = info.rate.unwrap_or(Rate::DEFAULT);
        let fps = (rate.fps().round() as u16).max(1);
        let packet_bytes = mp2.as_ref().map_or(PCM_PACKET_BYTES, FrameEncoder::frame_length) as u16;
        let header = Header {
            width: side_u16(info.width, "MOV")?,
            height: side_u16(info.height, "MOV")?,
            fps,
            frames: 0,
            only_kind: None,
            sound_queue: if info.sound { QUEUED_PACKETS | (packet_bytes / 4) } else { 0 },
        };
        let start = output.stream_position()?;
        output.write_all(&header.to_bytes())?;
        Ok(Self {
            output,
            start,
            header,
            kind,
            tolerance: TOLERANCES[usize::from(options.quality.min(5))],
            retimer: Retimer::new(rate, Rate::new(fps.into(), 1).unwrap_or(rate))?,
            shown: Vec::new(),
            sound: SoundQueue::new(),
            mp2,
            pending: Vec::new(),
        })
    }

    fn queue_sound(&mut self, samples: &[Sample]) {
        self.pending.push(Pending::Ready(match &mut self.mp2 {
            Some(mp2) => Kind::Mp2 { rate_index: mp2.rate_index() as u8, mono: false, padded: false }
                .wrap(&[&mp2.encode(samples)]),
            None => Kind::Pcm { mono: false }.wrap(&[&pcm::to_u8(samples)]),
        }));
    }

    fn code(&mut self, picture: &Picture) -> Pending {
        let rgba = picture.rgba8_for(matches!(self.kind, Kind::Ipf(Layout { alpha: true, .. })));
        let width = picture.width() as usize;
        let pixels = rgba.as_chunks().0;
        // One pattern throughout, so that still parts of the picture give the same blocks.
        let pattern = Pattern::numbered(0);
        let parts = match self.kind {
            Kind::Ipf(layout) => vec![layout.encode(pixels, width, false, pattern)],
            Kind::Direct => dither::to_direct(pixels, width, pattern).into(),
            _ => vec![dither::to_indexed(pixels, width, Indexing::Ordered)],
        };
        // Only type 1 without alpha has delta frames.
        if self.kind == Kind::Ipf(Layout::default()) {
            let key_is_due =
                self.header.frames.is_multiple_of(u32::from(self.header.fps) * KEY_FRAME_SECONDS);
            if !key_is_due {
                let changes = delta::encode(&mut self.shown, &parts[0], self.tolerance);
                // A delta that saves little is not worth the loss of a key frame.
                if changes.len() < parts[0].len() * 7 / 8 {
                    return Pending::Picture(Kind::Delta, vec![changes]);
                }
            }
            self.shown.clone_from(&parts[0]);
        }
        Pending::Picture(self.kind, parts)
    }

    fn frame(&mut self, picture: &Picture) -> Result<()> {
        limits::at_most(u64::from(self.header.frames) + 1, MAX_FRAMES as usize, "frames in a MOV")?;
        while let Some(samples) =
            self.sound.due(f64::from(self.header.frames + 1) / f64::from(self.header.fps))
        {
            self.queue_sound(&samples);
        }
        let coded = self.code(picture);
        self.pending.extend([coded, Pending::Ready(Kind::Sync.wrap(&[]))]);
        self.header.frames += 1;
        if self.pending.len() >= BATCH_A_THREAD * rayon::current_num_threads() {
            self.flush()
        } else {
            Ok(())
        }
    }

    fn flush(&mut self) -> Result<()> {
        let packets = self.pending.par_drain(..).map(Pending::finish).collect::<Result<Vec<_>>>()?;
        Ok(packets.iter().try_for_each(|packet| self.output.write_all(packet))?)
    }
}

impl Encoder for Writer<'_> {
    fn write(&mut self, event: Event) -> Result<()> {
        match event {
            Event::Picture { picture, .. } => {
                check_size(&picture, self.header.width.into(), self.header.height.into())?;
                (0..self.retimer.copies()).try_for_each(|_| self.frame(&picture))?;
            }
            Event::Sound(samples) => self.sound.push(samples),
            // TVDOS's player stops at a background packet, so none is written.
            Event::Subtitle(_) | Event::Background(_) => {}
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        while let Some(samples) = self.sound.rest() {
            self.queue_sound(&samples);
        }
        self.flush()?;
        patch(self.output, self.start, &self.header.to_bytes())
    }
}
