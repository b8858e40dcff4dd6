//! Finds the packets in a stream that may start anywhere and be damaged anywhere.
//!
//! Where a packet should start and does not, the format's "soft sync recovery" has three stages:
//!
//! 1. Ignore the sync pattern.
//! 2. Also put in the last packet's mode and the expected timecode, which leaves the code less to correct.
//! 3. Search on for the next packet, or for a video header whose packet's start is gone.

use std::fmt;

use super::packet::{
    self, BLOCK_DATA, MAIN_LENGTH, MainHeader, Mode, SUB_LENGTH, SYNC_LENGTH, SubHeader, Track, VIDEO_SYNC,
};
use super::reed_solomon::BLOCK;
use crate::media::support::{ReadFields, Stream};
use crate::media::{Result, SAMPLE_RATE, limits};

const HEAD_LENGTH: usize = SYNC_LENGTH + MAIN_LENGTH;
const SEARCH_WINDOW: usize = 1 << 16;

/// What was corrected or lost.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub packets: u64,
    pub corrected_bits: u64,
    /// Packets found by each stage of soft sync recovery.
    pub recovered: [u64; 3],
    pub lost_sound: u64,
    pub lost_video: u64,
    /// Bytes in no packet.
    pub skipped: u64,
}

impl Tally {
    pub fn is_clean(&self) -> bool {
        *self == Self { packets: self.packets, ..Self::default() }
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Self {
            packets,
            corrected_bits,
            recovered: [first, second, third],
            lost_sound,
            lost_video,
            skipped,
        } = self;
        let counted = |count: &u64, noun| format!("{count} {noun}{}", if *count == 1 { "" } else { "s" });
        let [packets, bits, video, bytes] =
            [(packets, "packet"), (corrected_bits, "bit"), (lost_video, "video payload"), (skipped, "byte")]
                .map(|(count, noun)| counted(count, noun));
        write!(
            formatter,
            "{packets}, {bits} corrected, soft sync {first}/{second}/{third} by stage, \
             {lost_sound} sound and {video} lost, {bytes} skipped"
        )
    }
}

/// A payload whose header is whole.
#[derive(Clone, Copy)]
pub struct Part {
    pub header: SubHeader,
    /// Where its blocks start.
    blocks: u64,
}

pub struct Packet {
    pub mode: Mode,
    pub offset: u64,
    pub sound: Option<Part>,
    pub video: Option<Part>,
}

impl Packet {
    /// How many frames it lasts. If the video header is lost, the sound's tells.
    pub fn frames(&self) -> u64 {
        match (self.video, self.sound) {
            (Some(video), _) => video.header.frames().into(),
            (None, Some(sound)) => {
                let seconds = f64::from(sound.header.samples()) / f64::from(SAMPLE_RATE);
                (seconds * self.mode.rate().fps()).round() as u64
            }
            (None, None) => 0,
        }
    }
}

/// A reader's place, and what it has learnt of the stream.
#[derive(Clone, Default)]
pub struct Tape {
    /// Where the next packet should start.
    expected: u64,
    /// Where to search if it does not. Bytes may have dropped out of the last packet.
    search_from: u64,
    mode: Option<Mode>,
    next_timecode: u64,
    pub tally: Tally,
}

fn bytes_at(stream: &mut Stream, offset: u64, length: usize) -> Result<Vec<u8>> {
    stream.seek_to(offset.min(stream.len()))?;
    stream.packet(stream.remaining().min(length as u64))
}

impl Tape {
    /// Reads the headers of the next packet.
    pub fn next(&mut self, stream: &mut Stream) -> Result<Option<Packet>> {
        let head = bytes_at(stream, self.expected, HEAD_LENGTH)?;
        let packet = match self.recover(&head) {
            Some(header) => Some(self.enter(stream, self.expected, header)?),
            None => self.search(stream)?,
        };
        self.tally.packets += u64::from(packet.is_some());
        Ok(packet)
    }

    /// Stages 1 and 2: a header where one should be, whatever its sync pattern has become.
    fn recover(&mut self, head: &[u8]) -> Option<MainHeader> {
        let (sync, word) = head.get(..HEAD_LENGTH)?.split_at(SYNC_LENGTH);
        let stated = packet::sync_is_pal(sync);
        let pal = stated.or(self.mode.map(|mode| mode.pal)).unwrap_or_else(|| packet::nearer_pal(sync));
        let (header, corrected) = match MainHeader::recover(pal, word, None) {
            Some(found) => {
                self.tally.recovered[0] += u64::from(stated.is_none());
                found
            }
            None => {
                // Writers round a group's length to nanoseconds either way.
                let timecodes = [0, -1, 1].map(|error| self.next_timecode.checked_add_signed(error));
                let attempt = |timecode| MainHeader::recover(pal, word, Some((self.mode?, timecode)));
                let found = timecodes.into_iter().chain([None]).find_map(attempt)?;
                self.tally.recovered[1] += 1;
                found
            }
        };
        self.tally.corrected_bits += corrected;
        Some(header)
    }

    /// Stage 3: the next sync pattern with a whole header, be it a packet's or only its video's.
    fn search(&mut self, stream: &mut Stream) -> Result<Option<Packet>> {
        for start in (self.search_from..stream.len()).step_by(SEARCH_WINDOW) {
            let window = bytes_at(stream, start, SEARCH_WINDOW + HEAD_LENGTH)?;
            for (offset, bytes) in (start..).zip(window.windows(HEAD_LENGTH).take(SEARCH_WINDOW)) {
                if packet::sync_is_pal(bytes).is_some()
                    && let Some(header) = self.recover(bytes)
                {
                    self.tally.skipped += offset.saturating_sub(self.expected);
                    return self.enter(stream, offset, header).map(Some);
                }
                if bytes.starts_with(&VIDEO_SYNC)
                    && let Some(mode) = self.mode.filter(|_| offset >= self.expected)
                    && let Some(video) =
                        self.part(&bytes[SYNC_LENGTH..], offset + SYNC_LENGTH as u64, Track::Video)
                {
                    self.tally.skipped += offset - self.expected;
                    self.tally.recovered[2] += 1;
                    self.search_from = video.blocks;
                    self.expected = video.blocks + video.header.coded_length();
                    let packet = Packet { mode, offset, sound: None, video: Some(video) };
                    return Ok(Some(self.keep_time(packet)));
                }
            }
        }
        self.tally.skipped += stream.len().saturating_sub(self.expected);
        self.search_from = stream.len();
        self.expected = stream.len();
        Ok(None)
    }

    /// Reads the other two headers of the packet at `offset`, and moves past it.
    fn enter(&mut self, stream: &mut Stream, offset: u64, header: MainHeader) -> Result<Packet> {
        let body = offset + HEAD_LENGTH as u64;
        let video = body + u64::from(header.video_offset) + SYNC_LENGTH as u64;
        let sound = self.part(&bytes_at(stream, body, SUB_LENGTH)?, body, Track::Sound);
        let video = self.part(&bytes_at(stream, video, SUB_LENGTH)?, video, Track::Video);
        self.search_from = body;
        self.expected = body + u64::from(header.size);
        self.mode = Some(header.mode);
        self.next_timecode = header.timecode;
        Ok(self.keep_time(Packet { mode: header.mode, offset, sound, video }))
    }

    /// Moves the expected timecode past `packet`.
    fn keep_time(&mut self, packet: Packet) -> Packet {
        let length = packet.mode.rate().time_of(packet.frames()) * 1e9;
        self.next_timecode = self.next_timecode.saturating_add(length as u64);
        packet
    }

    fn part(&mut self, bytes: &[u8], offset: u64, track: Track) -> Option<Part> {
        let (header, corrected) = SubHeader::recover(bytes.get(..SUB_LENGTH)?, track)?;
        self.tally.corrected_bits += corrected;
        Some(Part { header, blocks: offset + SUB_LENGTH as u64 })
    }

    /// The sound and the video of a packet, each unless it is beyond repair.
    pub fn payloads(&mut self, stream: &mut Stream, packet: &Packet) -> Result<[Option<Vec<u8>>; 2]> {
        let mut read =
            |part: Option<Part>| part.map_or(Ok(None), |part| self.payload(stream, part, packet.mode.ldpc));
        let sound = read(packet.sound)?;
        let video = read(packet.video)?;
        self.tally.lost_sound += u64::from(sound.is_none());
        self.tally.lost_video += u64::from(video.is_none());
        Ok([sound, video])
    }

    fn payload(&mut self, stream: &mut Stream, part: Part, ldpc: bool) -> Result<Option<Vec<u8>>> {
        let size = part.header.size;
        if size > limits::MAX_PACKET || part.blocks + part.header.coded_length() > stream.len() {
            return Ok(None);
        }
        stream.seek_to(part.blocks)?;
        let mut payload = Vec::new();
        while payload.len() < size {
            let mut block = stream.array::<BLOCK>()?;
            let length = BLOCK_DATA.min(size - payload.len());
            let Some(corrected) = packet::mend(&mut block, length, ldpc) else { return Ok(None) };
            self.tally.corrected_bits += corrected;
            payload.extend_from_slice(&block[..length]);
        }
        Ok(Some(payload))
    }
}
