//! What the films of packets share: seeking, laying sound between frames, and the kinds of metadata.

use crate::codecs::mp2::{self, FrameDecoder};
use crate::media::support::Stream;
use crate::media::{Error, Event, Rate, Result, SAMPLE_RATE, Sample, limits};

/// In TEV and TAV, by the low nibble of the packet's type.
pub const METADATA_NAMES: [&str; 5] = ["EXIF", "ID3v1", "ID3v2", "Vorbis comment", "CD-Text"];

/// Where a film's reader is, and where its output starts.
///
/// Sound is stored ahead of its pictures by any amount, so a seek reads the packet headers again from the
/// top, and passes over pictures and sound until each reaches the point sought.
#[derive(Default)]
pub struct Playhead {
    /// The next frame and sample in the file.
    pub frame: u64,
    sample: u64,
    /// The point sought.
    first_frame: u64,
    first_sample: u64,
    mp2: FrameDecoder,
}

impl Playhead {
    pub fn starting_at(frame: u64, rate: Rate) -> Self {
        let first_sample = (rate.time_of(frame) * f64::from(SAMPLE_RATE)).round() as u64;
        Self { first_frame: frame, first_sample, ..Self::default() }
    }

    /// Whether pictures have reached the point sought.
    pub fn arrived(&self) -> bool {
        self.frame >= self.first_frame
    }

    /// What is left of `samples` from the point sought.
    pub fn sound(&mut self, mut samples: Vec<Sample>) -> Option<Event> {
        let early = self.first_sample.saturating_sub(self.sample).min(samples.len() as u64);
        self.sample += samples.len() as u64;
        samples.drain(..early as usize);
        (!samples.is_empty()).then_some(Event::Sound(samples))
    }

    /// The same for a packet of MP2 frames.
    pub fn mp2(&mut self, mut packet: &[u8]) -> Result<Option<Event>> {
        const FRAME: u64 = mp2::FRAME_SAMPLES as u64;
        limits::at_most(packet.len() as u64, limits::MAX_SOUND_PACKET, "bytes in a sound packet")?;
        let mut samples = Vec::new();
        loop {
            // The frame before the point sought is decoded too, to fill the filter.
            if self.sample + 2 * FRAME <= self.first_sample {
                self.sample += FRAME;
            } else {
                samples.extend(self.mp2.decode(packet)?);
            }
            packet = mp2::frame_length(packet).and_then(|length| packet.get(length..)).unwrap_or_default();
            if mp2::frame_length(packet).is_none() {
                return Ok(self.sound(samples));
            }
        }
    }

    /// At the end of the file: fails if the header promised more frames.
    pub fn check_complete(&self, promised: Option<u64>, stream: &Stream) -> Result<()> {
        match promised {
            Some(promised) if self.frame < promised => Err(Error::Truncated(format!(
                "the file ends at byte {}, after {} of its {promised} frames",
                stream.len(),
                self.frame
            ))),
            _ => Ok(()),
        }
    }

    /// Says where `error` arose.
    pub fn locate(&self, error: Error, packet_start: u64) -> Error {
        error.at(format_args!("frame {}, packet at byte {packet_start}", self.frame))
    }
}

/// The last of the ascending `key_frames` at or before `frame`.
pub fn key_frame_before(key_frames: &[u64], frame: u64) -> u64 {
    key_frames[..key_frames.partition_point(|&key| key <= frame)].last().copied().unwrap_or(0)
}

/// Holds an encoder's sound until the frames that it should precede.
pub struct SoundQueue {
    waiting: std::collections::VecDeque<Sample>,
    written: u64,
}

impl SoundQueue {
    /// Samples that a player should have in hand beyond the current frame.
    const LEAD: u64 = 2 * mp2::FRAME_SAMPLES as u64;

    pub fn new() -> Self {
        Self { waiting: Default::default(), written: 0 }
    }

    pub fn push(&mut self, samples: Vec<Sample>) {
        self.waiting.extend(samples);
    }

    /// The next MP2 frame's worth, if it is there and is due before `time`.
    pub fn due(&mut self, time: f64) -> Option<Vec<Sample>> {
        let due = self.written < (time * f64::from(SAMPLE_RATE)) as u64 + Self::LEAD;
        if due && self.waiting.len() >= mp2::FRAME_SAMPLES { self.rest() } else { None }
    }

    /// The next MP2 frame's worth, or what there is of it.
    pub fn rest(&mut self) -> Option<Vec<Sample>> {
        let count = self.waiting.len().min(mp2::FRAME_SAMPLES);
        self.written += count as u64;
        (count > 0).then(|| self.waiting.drain(..count).collect())
    }
}

/// Repeats or drops pictures to play a film at the nearest rate that its format can state.
pub struct Retimer {
    /// Pictures given for each one taken.
    ratio: f64,
    taken: u64,
    given: u64,
}

impl Retimer {
    pub fn new(from: Rate, to: Rate) -> Result<Self> {
        if from != to {
            limits::repeated_rate(from)?;
        }
        Ok(Self { ratio: to.fps() / from.fps(), taken: 0, given: 0 })
    }

    /// How many times to write the next picture.
    pub fn copies(&mut self) -> u64 {
        self.taken += 1;
        let total = ((self.taken as f64 * self.ratio).round() as u64).max(1);
        total - std::mem::replace(&mut self.given, total)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn retiming_keeps_the_length() {
        let mut retimer = Retimer::new(Rate::new(25, 2).unwrap(), Rate::new(13, 1).unwrap()).unwrap();
        assert_eq!((0..125).map(|_| retimer.copies()).sum::<u64>(), 130);
    }

    #[test]
    fn sound_resumes_at_the_sample_of_the_frame_sought() {
        let mut playhead = Playhead::starting_at(1, Rate::new(3200, 1).unwrap());
        assert_eq!(playhead.sound(vec![[1, 1]; 8]), None);
        assert_eq!(playhead.sound(vec![[2, 2]; 5]), Some(Event::Sound(vec![[2, 2]; 3])));
    }
}
