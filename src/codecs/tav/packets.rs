//! Walks the packets of a file, and of the files joined to it, keeping the time.
//!
//! A packet is a type byte and what follows it here. "Sized" is a `u32` length and that many bytes.
//!
//! ```text
//! 00          nothing
//! 01-04, 0E   u8 flags | u32 vendor | u32 or u64 length | bytes   a vendor's own
//! 10, 11      sized                              one picture: intra, or built on the last
//! 12          u8 frames | sized                  a group of pictures
//! 13          u8 frames | sized motion | sized   the same
//! 1F          the first byte of a magic: a joined file, or a cue table
//! 20-23       sized                              MP2, 8-bit PCM, 16-bit PCM, ADPCM
//! 24          u16 samples | sized                a TAD chunk; bit 31 of the length is its raw flag
//! 30-33       sized                              subtitles (see ssf.rs)
//! 3F          sized                              a Videotex frame
//! 40-44       sized                              the whole file's sound, coded as 20-24
//! 70-7F       sized                              further video streams, which are skipped
//! E0-EE       sized                              metadata
//! EF          entries (see header.rs)            the extended header
//! F0, F1      nothing                            the start and the end of a loop
//! F2          u32 first frame | u16 top, right, bottom, left      a screen mask
//! FC          u8 frames                          the end of a group
//! FD          u64 nanoseconds                    a timecode
//! FE, FF      nothing                            the end of a frame; FE shows it twice
//! ```
//!
//! Time comes from counting frames, and timecodes are skipped.

use std::collections::VecDeque;

use super::header::{self, Entry, Header, flag};
use super::sound::Codec;
use super::video::{Coding, Grouping};
use crate::codecs::{tad, ucf};
use crate::media::support::{ReadFields, Stream, bail};
use crate::media::{Chapter, Error, Rate, Result, limits};

/// Packet types.
pub mod kind {
    use std::ops::RangeInclusive;

    pub const NOTHING: u8 = 0x00;
    pub const VENDOR: [u8; 5] = [0x01, 0x02, 0x03, 0x04, 0x0E];
    pub const INTRA: u8 = 0x10;
    pub const DELTA: u8 = 0x11;
    pub const GROUP: u8 = 0x12;
    pub const GROUP_WITH_MOTION: u8 = 0x13;
    pub const NEXT_FILE: u8 = 0x1F;
    pub const SOUND: RangeInclusive<u8> = 0x20..=0x24;
    pub const TAD: u8 = 0x24;
    pub const SUBTITLE: RangeInclusive<u8> = 0x30..=0x33;
    pub const VIDEOTEX: u8 = 0x3F;
    pub const TRACK: RangeInclusive<u8> = 0x40..=0x44;
    pub const OTHER_VIDEO: RangeInclusive<u8> = 0x70..=0x7F;
    pub const METADATA: RangeInclusive<u8> = 0xE0..=0xEE;
    pub const EXTENDED_HEADER: u8 = 0xEF;
    pub const LOOP_START: u8 = 0xF0;
    pub const LOOP_END: u8 = 0xF1;
    pub const MASK: u8 = 0xF2;
    pub const GROUP_SYNC: u8 = 0xFC;
    pub const TIMECODE: u8 = 0xFD;
    pub const NTSC_SYNC: u8 = 0xFE;
    pub const SYNC: u8 = 0xFF;
}

/// Seconds for which a still shows when another file follows it.
const STILL_SECONDS: f64 = 3.0;
/// Screen masks that wait for their frames.
const MAX_MASKS: usize = 1 << 16;
/// Entries of an extended header that are reported.
const LISTED_ENTRIES: usize = 32;
/// The flag of a vendor packet whose size has 64 bits.
const LONG_SIZE: u8 = 0x01;

/// What a packet holds. Where there is a payload, it is next in the stream.
#[derive(Debug)]
pub enum Content {
    /// A file starts, and [`Walker::header`] is its own.
    File,
    Chapters(Vec<Chapter>),
    Entries(Vec<Entry>),
    Video {
        coding: Coding,
        grouping: Grouping,
        is_key: bool,
    },
    Videotex,
    Sound(Codec),
    /// The sound of the whole file.
    Track(Codec),
    Subtitle(u8),
    Metadata(u8),
    LoopStart,
    LoopEnd,
    /// Nothing that a decoder acts on.
    Other,
}

#[derive(Debug)]
pub struct Packet {
    pub content: Content,
    pub offset: u64,
    /// Where the payload starts, and how long it is.
    pub payload: u64,
    pub length: u64,
    /// When its first frame, or else the next, starts: seconds from the start of the first file.
    pub time: f64,
    /// The number of that frame within its file.
    pub frame: u64,
}

/// A place among the packets, and all that those before it have settled.
#[derive(Default)]
pub struct Walker {
    pub header: Header,
    /// When the present file starts.
    pub file_time: f64,
    /// Of the next packet.
    pub offset: u64,
    /// Pictures that have passed in this file.
    frame: u64,
    /// Frame times that have passed in this file, with or without a new picture.
    ticks: u64,
    picture_since_sync: bool,
    /// Pixels left black at the top, right, bottom and left.
    mask: [u16; 4],
    /// Each with its first frame.
    coming_masks: VecDeque<(u64, [u16; 4])>,
}

impl Walker {
    pub fn rate(&self) -> Rate {
        self.header.rate.unwrap_or(Rate::DEFAULT)
    }

    /// When the next frame starts.
    pub fn time(&self) -> f64 {
        match self.header.still {
            true => self.file_time + self.frame as f64 * STILL_SECONDS,
            false => self.file_time + self.rate().time_of(self.ticks),
        }
    }

    /// Reads the next packet up to its payload, wherever the stream has been left.
    pub fn next(&mut self, stream: &mut Stream) -> Result<Option<Packet>> {
        stream.seek_to(self.offset)?;
        if stream.at_end() {
            return self.check_complete().map(|()| None);
        }
        let offset = self.offset;
        let time = self.time();
        let frame = self.frame;
        let read =
            self.read(stream).and_then(|(content, length)| stream.need(length).map(|()| (content, length)));
        let (content, length) = read.map_err(|error| error.at(place(offset, frame)))?;
        self.offset = stream.position() + length;
        Ok(Some(Packet { content, offset, payload: stream.position(), length, time, frame }))
    }

    /// A file may have been cut between two packets.
    fn check_complete(&self) -> Result<()> {
        let Header { still, frames, role, .. } = self.header;
        let promised = if still { 1 } else { frames.into() };
        if role != header::CUE_ROLE && self.ticks < promised {
            let offset = self.offset;
            let frame = self.frame;
            return Err(Error::Truncated(format!(
                "it ends at byte {offset}, after {frame} of {promised} frames"
            )));
        }
        Ok(())
    }

    /// What the next packet holds, and the length of its payload.
    fn read(&mut self, stream: &mut Stream) -> Result<(Content, u64)> {
        if self.offset == 0 || stream.peek()? == Some(kind::NEXT_FILE) {
            return Ok((self.next_file(stream)?, 0));
        }
        let kind = stream.u8()?;
        if let Some(content) = self.read_without_size(kind, stream)? {
            return Ok((content, 0));
        }
        let content = match kind {
            kind::INTRA | kind::DELTA => self.video(Grouping::Single, kind == kind::INTRA),
            kind::GROUP | kind::GROUP_WITH_MOTION => {
                let frames = stream.u8()?;
                if kind == kind::GROUP_WITH_MOTION {
                    // The specification does not say what motion data holds.
                    let motion = stream.u32()?;
                    stream.skip(motion)?;
                }
                self.video(Grouping::Group(frames), true)
            }
            kind::VIDEOTEX => {
                self.count_frames(1);
                Content::Videotex
            }
            kind::TAD => {
                let _samples = stream.u16()?;
                let size = stream.u32()?;
                return Ok((Content::Sound(Codec::Tad), (size & !tad::RAW_BIT).into()));
            }
            _ if kind::SOUND.contains(&kind) => Content::Sound(Codec::of_packet(kind)),
            _ if kind::TRACK.contains(&kind) => Content::Track(Codec::of_packet(kind)),
            _ if kind::SUBTITLE.contains(&kind) => Content::Subtitle(kind),
            _ if kind::METADATA.contains(&kind) => Content::Metadata(kind),
            _ if kind::OTHER_VIDEO.contains(&kind) => Content::Other,
            _ if kind::VENDOR.contains(&kind) => {
                let flags = stream.u8()?;
                let _vendor = stream.u32()?;
                let size = if flags & LONG_SIZE == 0 { stream.u32()?.into() } else { stream.u64()? };
                return Ok((Content::Other, size));
            }
            _ => bail!("packet type {kind:#04x} is unknown"),
        };
        Ok((content, stream.u32()?.into()))
    }

    /// Reads the rest of a packet that has no length field. `None` if this kind has one.
    fn read_without_size(&mut self, kind: u8, stream: &mut Stream) -> Result<Option<Content>> {
        match kind {
            kind::LOOP_START => return Ok(Some(Content::LoopStart)),
            kind::LOOP_END => return Ok(Some(Content::LoopEnd)),
            kind::EXTENDED_HEADER => return self.extended_header(stream).map(Some),
            kind::NOTHING => {}
            kind::GROUP_SYNC => stream.skip(1u8)?,
            kind::TIMECODE => stream.skip(8u8)?,
            // The last picture shows twice, unless the rate already allows for that.
            kind::NTSC_SYNC => {
                let (_, denominator) = self.rate().fraction();
                self.ticks += u64::from(denominator == 1);
            }
            kind::SYNC => {
                let had_picture = std::mem::take(&mut self.picture_since_sync);
                // In a file of sound alone, syncs are all that moves time on.
                if !had_picture && self.header.flags & flag::NO_VIDEO != 0 {
                    self.ticks += 1;
                }
            }
            kind::MASK => {
                limits::at_most(self.coming_masks.len() as u64 + 1, MAX_MASKS, "screen masks")?;
                let from = stream.u32()?.into();
                self.coming_masks
                    .push_back((from, [stream.u16()?, stream.u16()?, stream.u16()?, stream.u16()?]));
            }
            _ => return Ok(None),
        }
        Ok(Some(Content::Other))
    }

    fn next_file(&mut self, stream: &mut Stream) -> Result<Content> {
        let magic: [u8; 8] = stream.array()?;
        stream.seek_to(self.offset)?;
        if self.offset > 0 && magic == *ucf::MAGIC {
            return ucf::read(stream).map(Content::Chapters);
        }
        let header = Header::parse(&stream.array::<{ header::LENGTH }>()?)?;
        *self = Self { header, file_time: self.time(), ..Self::default() };
        Ok(Content::File)
    }

    fn extended_header(&mut self, stream: &mut Stream) -> Result<Content> {
        let mut entries = Vec::new();
        for _ in 0..stream.u16()? {
            let entry = header::read_entry(stream)?;
            self.header.extend(&entry)?;
            if entries.len() < LISTED_ENTRIES {
                entries.push(entry);
            }
        }
        Ok(Content::Entries(entries))
    }

    fn video(&mut self, grouping: Grouping, is_key: bool) -> Content {
        while let Some((_, mask)) = self.coming_masks.pop_front_if(|(from, _)| *from <= self.frame) {
            self.mask = mask;
        }
        self.count_frames(grouping.frames() as u64);
        Content::Video { coding: self.header.coding(self.mask), grouping, is_key }
    }

    fn count_frames(&mut self, count: u64) {
        self.frame += count;
        self.ticks += count;
        self.picture_since_sync = true;
    }
}

/// Names a packet in a message.
pub fn place(offset: u64, frame: u64) -> String {
    format!("frame {frame}, in the packet at byte {offset}")
}

/// A whole video packet.
pub fn video_packet(grouping: Grouping, payload: &[u8]) -> Vec<u8> {
    let size = (payload.len() as u32).to_le_bytes();
    match grouping {
        Grouping::Single => [&[kind::INTRA][..], &size, payload].concat(),
        Grouping::Group(frames) => [&[kind::GROUP, frames][..], &size, payload].concat(),
    }
}
