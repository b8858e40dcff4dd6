//! Sound packets and whole tracks, kept in step with the pictures across joined files.

use crate::codecs::tad::{self, ChunkDecoder};
use crate::codecs::{adpcm, mp2};
use crate::media::support::unpack_if_packed;
use crate::media::{Error, Result, SAMPLE_RATE, Sample, limits, pcm};

/// The most samples of PCM, ADPCM or silence in one event.
const BLOCK: usize = SAMPLE_RATE as usize;
/// The most silence put before a joined file. A few bytes can claim to last for years.
const MAX_SILENCE: u64 = 3600 * SAMPLE_RATE as u64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Codec {
    Mp2,
    Pcm8,
    Pcm16,
    Adpcm,
    Tad,
}

impl Codec {
    /// Packets and tracks number them alike.
    pub fn of_packet(kind: u8) -> Self {
        match kind & 0x0F {
            0 => Self::Mp2,
            1 => Self::Pcm8,
            2 => Self::Pcm16,
            3 => Self::Adpcm,
            _ => Self::Tad,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Mp2 => "MP2",
            Self::Pcm8 => "8-bit PCM",
            Self::Pcm16 => "16-bit PCM",
            Self::Adpcm => "ADPCM",
            Self::Tad => "TAD",
        }
    }
}

/// A payload that is decoded a block at a time.
struct Coded {
    codec: Codec,
    data: Vec<u8>,
    used: usize,
    /// A payload of ADPCM is one block, however long. `None` until its header has been read.
    adpcm: Option<adpcm::BlockDecoder>,
}

pub struct Sound {
    mp2: mp2::FrameDecoder,
    tad: ChunkDecoder,
    coded: Option<Coded>,
    /// The payload is a track, given out only as the pictures go by.
    is_track: bool,
    /// Samples from the start of the film: those given, and where the next decoded one belongs.
    given: u64,
    next: u64,
}

/// Capped, so that sums of them cannot overflow.
pub fn samples_in(seconds: f64) -> u64 {
    ((seconds * f64::from(SAMPLE_RATE)).round() as u64).min(u64::MAX / 2)
}

impl Sound {
    /// For a reader that starts at `time`.
    pub fn new(time: f64) -> Self {
        let mp2 = mp2::FrameDecoder::new();
        let tad = ChunkDecoder::default();
        let start = samples_in(time);
        Self { mp2, tad, coded: None, is_track: false, given: start, next: start }
    }

    /// The sound that follows belongs at `time`. Silence is added, or samples are dropped, to put it there.
    pub fn start_file(&mut self, time: f64) {
        let fresh = Self::new(time);
        *self = Self { given: self.given.max(fresh.next.saturating_sub(MAX_SILENCE)), ..fresh };
    }

    pub fn load(&mut self, codec: Codec, payload: Vec<u8>, is_track: bool) -> Result<()> {
        let data = match codec {
            Codec::Mp2 | Codec::Tad => payload,
            _ => unpack_if_packed(&payload, limits::MAX_PACKET)?.into_owned(),
        };
        let used = if codec == Codec::Tad { tad::header_length(&data) } else { 0 };
        self.coded = Some(Coded { codec, data, used, adpcm: None });
        self.is_track = is_track;
        Ok(())
    }

    /// The next samples, if any are due before `horizon` seconds.
    pub fn next_block(&mut self, horizon: f64) -> Result<Option<Vec<Sample>>> {
        while self.coded.is_some() && !(self.is_track && self.given >= samples_in(horizon)) {
            // A gap is filled with silence, and an overlap is dropped.
            if self.next > self.given {
                let length = (self.next - self.given).min(BLOCK as u64);
                self.given += length;
                return Ok(Some(vec![[0; 2]; length as usize]));
            }
            let mut block = self.decode_block()?;
            let late = (self.given - self.next).min(block.len() as u64) as usize;
            self.next += block.len() as u64;
            self.given = self.given.max(self.next);
            block.drain(..late);
            if !block.is_empty() {
                return Ok(Some(block));
            }
        }
        Ok(None)
    }

    fn decode_block(&mut self) -> Result<Vec<Sample>> {
        let Some(mut coded) = self.coded.take().filter(|coded| coded.used < coded.data.len()) else {
            return Ok(Vec::new());
        };
        let rest = &coded.data[coded.used..];
        let length = match coded.codec {
            Codec::Mp2 => {
                mp2::frame_length(rest).ok_or_else(|| Error::invalid("an MP2 frame has no header"))?
            }
            Codec::Pcm8 => 2 * BLOCK,
            Codec::Pcm16 => 4 * BLOCK,
            Codec::Adpcm => BLOCK,
            Codec::Tad => tad::chunk_length(rest)?,
        };
        let block = &rest[..length.min(rest.len())];
        let samples = match coded.codec {
            Codec::Mp2 => self.mp2.decode(block)?,
            Codec::Pcm8 => pcm::from_u8(block, 2),
            Codec::Pcm16 => pcm::from_i16(block, 2),
            Codec::Adpcm => decode_adpcm(&mut coded.adpcm, block)?,
            Codec::Tad => pcm::from_u8(&self.tad.decode(block)?, 2),
        };
        coded.used += length;
        self.coded = Some(coded);
        Ok(samples)
    }
}

fn decode_adpcm(place: &mut Option<adpcm::BlockDecoder>, part: &[u8]) -> Result<Vec<Sample>> {
    if let Some(decoder) = place {
        let mut samples = Vec::with_capacity(part.len());
        decoder.go_on(part, &mut samples);
        return Ok(samples);
    }
    let (decoder, samples) = adpcm::BlockDecoder::start(part, 2)?;
    *place = Some(decoder);
    Ok(samples)
}
