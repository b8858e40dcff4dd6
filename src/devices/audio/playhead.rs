//! One of the adapter's four outputs: a queue of PCM buffers, or a tracker.

use std::collections::VecDeque;

use super::registers::{PCM, PLAY, PURGE, QUEUE_SIZE, RESET};
use super::{BLOCK, Frame, SILENCE};
use crate::hardware::Revision;
use crate::tracker::taud::Memory;
use crate::tracker::taud::engine::{Tracker, pan_gains};

pub const PCM_BUFFER_BYTES: usize = 1 << 16;
const QUEUE_SIZES: [usize; 16] = [4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768];
const DEFAULT_QUEUE_SIZE: u8 = 2;
/// As many buffers as the position register can count.
const UNLIMITED_QUEUE: usize = u16::MAX as usize;
/// No queue holds more than the largest size allows, whatever its buffers.
const MAX_QUEUED_BYTES: usize = 768 * PCM_BUFFER_BYTES;
/// Frames that a playhead takes from its queue ahead of time: 64 ms. The original's sound driver had such a
/// store, and programs that keep only a buffer or two queued rely on it.
const LEAD: usize = 2048;
/// Blocks that decoded sound waits when it finds a playhead starved: 32 ms. `playtad` sleeps for a chunk's whole
/// length before it decodes the next, and would leave a gap after each.
const CUSHION: u8 = 4;

/// Who is queueing a buffer. The original never enforced a queue's size, and TVDOS's players overfill it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Uploader {
    /// The size always holds.
    Register,
    /// The size holds unless the playhead is playing with the default size.
    Call,
    /// The size does not hold.
    Decoder,
}

/// Left and right. The tracker's law would silence the left only at 256, which the register cannot hold.
fn master_gains(pan: u8) -> [f32; 2] {
    if pan == u8::MAX { [0.0, 1.0] } else { pan_gains(pan, false) }
}

pub struct Playhead {
    pcm: bool,
    pcm_playing: bool,
    pub volume: u8,
    pub pan: u8,
    pub tracker: Tracker,
    /// The tracker at the start of a song that was loaded whole.
    pub song_start: Option<Tracker>,
    pub pattern_banks: [u8; 2],
    pub buffer: Box<[u8]>,
    pub upload_length: usize,
    /// An index into [`QUEUE_SIZES`], if the guest has chosen one.
    queue_size: Option<u8>,
    queue: VecDeque<Vec<u8>>,
    queued_bytes: usize,
    /// Bytes of the first buffer that have moved on to `ready`.
    taken: usize,
    /// Frames that have left the queue or the tracker, and are about to sound.
    ready: VecDeque<Frame>,
    /// Blocks to let pass before the queue is played.
    waiting: u8,
    /// Frames heard since the last reset or purge.
    pub played: u32,
    /// The last block, before volume and pan.
    pub scope: [Frame; BLOCK],
}

impl Playhead {
    pub fn new(revision: Revision) -> Self {
        Self {
            pcm: false,
            pcm_playing: false,
            volume: 0,
            pan: 128,
            tracker: Tracker::new(revision),
            song_start: None,
            pattern_banks: [0; 2],
            buffer: vec![0; PCM_BUFFER_BYTES].into(),
            upload_length: 0,
            queue_size: None,
            queue: VecDeque::new(),
            queued_bytes: 0,
            taken: 0,
            ready: VecDeque::new(),
            waiting: 0,
            played: 0,
            scope: [SILENCE; BLOCK],
        }
    }

    pub fn is_pcm(&self) -> bool {
        self.pcm
    }

    pub fn set_pcm(&mut self, pcm: bool) {
        if pcm != self.pcm {
            self.reset();
            self.pcm = pcm;
            // A buffer queued before the mode is set is kept for PCM mode; what was about to sound is not.
            self.ready.clear();
        }
    }

    pub fn is_playing(&self) -> bool {
        if self.pcm { self.pcm_playing } else { self.tracker.sequencer.playing }
    }

    pub fn set_playing(&mut self, playing: bool) {
        match (self.pcm, playing) {
            (true, _) => self.pcm_playing = playing,
            (false, true) => self.tracker.play(),
            (false, false) => self.tracker.sequencer.playing = false,
        }
    }

    /// Returns to the defaults, but for the mode, the volume, the pan and the queue's contents.
    pub fn reset(&mut self) {
        self.tracker.reset();
        self.pcm_playing = false;
        self.upload_length = 0;
        self.queue_size = None;
        self.played = 0;
    }

    /// Empties the queue. Players purge once their queue reads as empty, and the end of the sound still plays.
    pub fn purge(&mut self) {
        if !self.queue.is_empty() {
            self.ready.clear();
        }
        self.queue = VecDeque::new();
        self.queued_bytes = 0;
        self.taken = 0;
        self.upload_length = 0;
        self.played = 0;
    }

    pub fn position(&self) -> usize {
        if self.pcm { self.queue.len() } else { self.tracker.sequencer.cue() }
    }

    pub fn queue_size_index(&self) -> u8 {
        self.queue_size.unwrap_or(DEFAULT_QUEUE_SIZE)
    }

    pub fn set_queue_size_index(&mut self, index: u8) {
        self.queue_size = Some(index & QUEUE_SIZE);
    }

    pub fn queue_size(&self) -> usize {
        QUEUE_SIZES[usize::from(self.queue_size_index())]
    }

    pub fn flags(&self) -> u8 {
        (u8::from(self.pcm) * PCM) | (u8::from(self.is_playing()) * PLAY) | self.queue_size_index()
    }

    pub fn set_flags(&mut self, flags: u8) {
        self.set_pcm(flags & PCM != 0);
        if flags & RESET != 0 {
            self.reset();
        } else {
            self.set_queue_size_index(flags);
        }
        // A reset makes the position 0, and in PCM mode that is the length of the queue.
        if flags & PURGE != 0 || flags & RESET != 0 && self.pcm {
            self.purge();
            self.ready.clear();
        }
        self.set_playing(flags & (PLAY | RESET) == PLAY);
    }

    /// Queues the start of the PCM buffer.
    pub fn upload(&mut self, uploader: Uploader) {
        let length = std::mem::take(&mut self.upload_length).min(PCM_BUFFER_BYTES);
        self.enqueue(self.buffer[..length].to_vec(), uploader);
    }

    /// A full queue discards the buffer.
    pub fn enqueue(&mut self, mut bytes: Vec<u8>, uploader: Uploader) {
        let size = match uploader {
            Uploader::Call if self.pcm_playing && self.queue_size.is_none() => UNLIMITED_QUEUE,
            Uploader::Decoder => UNLIMITED_QUEUE,
            _ => self.queue_size(),
        };
        let is_starved = self.pcm_playing && self.queue.is_empty() && self.ready.is_empty();
        if uploader == Uploader::Decoder && is_starved {
            self.waiting = CUSHION;
        }
        // Whole frames only.
        bytes.truncate(bytes.len() & !1);
        if !bytes.is_empty() && self.queue.len() < size && self.queued_bytes + bytes.len() <= MAX_QUEUED_BYTES
        {
            self.queued_bytes += bytes.len();
            self.queue.push_back(bytes);
        }
    }

    fn take_from_queue(&mut self) {
        while let Some(buffer) = self.queue.front().filter(|_| self.ready.len() < BLOCK + LEAD) {
            let frames = buffer[self.taken..].as_chunks().0;
            let frames = &frames[..frames.len().min(BLOCK + LEAD - self.ready.len())];
            self.ready.extend(frames);
            self.taken += size_of_val(frames);
            if self.taken == buffer.len() {
                self.queued_bytes -= std::mem::take(&mut self.taken);
                self.queue.pop_front();
            }
        }
    }

    /// Adds the next block to the mix.
    pub fn play(&mut self, memory: &Memory, mix: &mut [[f32; 2]; BLOCK]) {
        if self.waiting > 0 {
            self.waiting -= 1;
        } else if self.pcm && self.pcm_playing {
            self.take_from_queue();
        } else if !self.pcm && self.ready.is_empty() && self.tracker.is_running() {
            // The volume acts in the tracker's mix and again below, as on the original: programs set it by ear.
            self.tracker.master_volume = self.volume;
            self.ready.extend(self.tracker.render(memory));
        }
        // A stop with more queued is a pause. Otherwise it is the end, and what was taken plays out.
        let paused = self.pcm && !self.pcm_playing && !self.queue.is_empty();
        let frames = if paused { 0 } else { self.ready.len().min(BLOCK) };
        // The mix has 16 bits, and a frame 8.
        let gains = master_gains(self.pan).map(|gain| gain * f32::from(self.volume) / 255.0 * 256.0);
        self.scope[frames..].fill(SILENCE);
        for ((frame, sum), shown) in self.ready.drain(..frames).zip(mix).zip(&mut self.scope) {
            *shown = frame;
            (0..2).for_each(|side| sum[side] += (f32::from(frame[side]) - 128.0) * gains[side]);
        }
        self.played = self.played.wrapping_add(frames as u32);
    }
}

#[test]
fn each_end_of_the_pan_silences_the_other_side() {
    assert_eq!([0, 128, 255].map(master_gains), [[1.0, 0.0], [1.0, 1.0], [0.0, 1.0]]);
}
