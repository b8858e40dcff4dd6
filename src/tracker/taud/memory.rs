//! What the tracker plays from: samples, instruments, patterns and cues. Any contents are safe to play.

use std::collections::BTreeMap;

use super::Revision;
use super::cell::{CELL_BYTES, Cell, Column, PATTERN_BYTES};
use super::cue::{self, Cue};
use super::instrument::{Instrument, Layers, Patch};
use crate::media::Result;
use crate::media::support::unpack_into;

pub type Pattern = [u8; PATTERN_BYTES];

/// An instrument's patches, and the bytes that they were read from.
#[derive(Clone, Default)]
struct Patches {
    list: Vec<Patch>,
    bytes: Vec<u8>,
}

#[derive(Clone)]
pub struct Memory {
    revision: Revision,
    /// The sample pool, then the instrument records: a file's image.
    image: Vec<u8>,
    patches: BTreeMap<usize, Patches>,
    /// Grows as it is written; the rest is `blank`.
    patterns: Vec<Pattern>,
    blank: Pattern,
    /// Grows as it is written, and ends with the last cue that is not empty.
    cues: Vec<Cue>,
    /// 64 channels rather than 32. Only 2026.08 has the choice.
    pub wide: bool,
}

impl Memory {
    /// As at power-on.
    pub fn new(revision: Revision) -> Self {
        let rules = revision.rules();
        let mut memory = Self::with_image(revision, Vec::new());
        let record = Instrument::default().encode();
        for place in memory.image[rules.sample_bytes..].chunks_mut(rules.record_bytes) {
            place.copy_from_slice(&record[..rules.record_bytes]);
        }
        memory
    }

    /// With a file's samples and instruments, or with zeros if `image` is empty.
    pub fn with_image(revision: Revision, image: Vec<u8>) -> Self {
        let cell = Cell { volume: Column::Set(0), pan: Column::Set(32), ..Cell::default() }.encode(revision);
        let mut memory = Self {
            revision,
            image: Vec::new(),
            patches: BTreeMap::new(),
            patterns: Vec::new(),
            blank: std::array::from_fn(|offset| cell[offset % CELL_BYTES]),
            cues: Vec::new(),
            wide: false,
        };
        memory.set_image(image);
        memory
    }

    pub const fn image_bytes(revision: Revision) -> usize {
        let rules = revision.rules();
        rules.sample_bytes + rules.instruments * rules.record_bytes
    }

    pub fn revision(&self) -> Revision {
        self.revision
    }

    pub fn channels(&self) -> usize {
        match self.revision {
            Revision::May => cue::PACKED_CHANNELS,
            Revision::August if self.wide => cue::MAX_CHANNELS,
            Revision::August => cue::MAX_CHANNELS / 2,
        }
    }

    pub fn image(&self) -> &[u8] {
        &self.image
    }

    pub fn image_mut(&mut self) -> &mut [u8] {
        &mut self.image
    }

    /// Zeros enough for an image of either revision, which cost nothing until they are written.
    ///
    /// Once glibc has freed a block of up to 32 MiB, it lets every thread hoard twice as much. A larger one goes
    /// back to the system and changes nothing, so a machine does not grow with each song that it has played.
    fn blank_image() -> Vec<u8> {
        vec![0; 33 << 20]
    }

    /// An image of either revision, from gzip or Zstd.
    pub fn unpack_image(packed: &[u8]) -> Result<Vec<u8>> {
        let mut image = Self::blank_image();
        unpack_into(packed, Self::image_bytes(Revision::August), &mut image)?;
        Ok(image)
    }

    /// Replaces all samples and instruments, and drops the patches that pointed into them.
    pub fn set_image(&mut self, mut image: Vec<u8>) {
        let length = Self::image_bytes(self.revision);
        if image.is_empty() {
            image = Self::blank_image();
        }
        image.resize(length, 0);
        self.image = image;
        self.patches.clear();
    }

    /// As much of a span of the sample pool as exists.
    pub fn samples(&self, pointer: u32, length: u16) -> &[u8] {
        let rest =
            self.image[..self.revision.rules().sample_bytes].get(pointer as usize..).unwrap_or_default();
        &rest[..rest.len().min(length.into())]
    }

    fn record_range(&self, slot: usize) -> std::ops::Range<usize> {
        let rules = self.revision.rules();
        let start = rules.sample_bytes + slot % rules.instruments * rules.record_bytes;
        start..start + rules.record_bytes
    }

    pub fn record_mut(&mut self, slot: usize) -> &mut [u8] {
        let range = self.record_range(slot);
        &mut self.image[range]
    }

    /// The layers of a metainstrument; `None` for an ordinary one.
    pub fn layers(&self, slot: usize) -> Option<Layers<'_>> {
        Layers::of(&self.image[self.record_range(slot)]).filter(|_| self.revision == Revision::August)
    }

    /// The instrument's own record, without patches.
    pub fn instrument(&self, slot: usize) -> Instrument {
        Instrument::decode(&self.image[self.record_range(slot)], self.revision)
    }

    pub fn patches(&self, slot: usize) -> &[Patch] {
        self.patches.get(&slot).map_or(&[], |patches| &patches.list)
    }

    /// The first patch that covers a note.
    pub fn patch(&self, slot: usize, pitch: u16, volume: u8) -> Option<&Patch> {
        self.patches(slot).iter().find(|patch| patch.covers(pitch, volume))
    }

    pub fn patch_bytes(&self, slot: usize) -> &[u8] {
        self.patches.get(&slot).map_or(&[], |patches| &patches.bytes)
    }

    /// Replaces an instrument's patches with at most `count` whole ones from `bytes`, and gives the rest back.
    pub fn set_patches<'a>(&mut self, slot: usize, bytes: &'a [u8], count: usize) -> &'a [u8] {
        let mut rest = bytes;
        let list = std::iter::from_fn(|| Patch::read(&mut rest)).take(count).collect();
        self.patches.insert(slot, Patches { list, bytes: bytes[..bytes.len() - rest.len()].to_vec() });
        rest
    }

    pub fn pattern(&self, number: usize) -> &Pattern {
        self.patterns.get(number).unwrap_or(&self.blank)
    }

    pub fn pattern_mut(&mut self, number: usize) -> &mut Pattern {
        let number = number % self.revision.rules().patterns;
        if number >= self.patterns.len() {
            self.patterns.resize(number + 1, self.blank);
        }
        &mut self.patterns[number]
    }

    pub fn cell(&self, pattern: usize, row: usize) -> Cell {
        Cell::decode(self.pattern(pattern).as_chunks().0[row], self.revision)
    }

    pub fn cue(&self, position: usize) -> &Cue {
        self.cues.get(position).unwrap_or(&Cue::EMPTY)
    }

    /// Cues up to the last that is not empty.
    pub fn song_length(&self) -> usize {
        self.cues.len()
    }

    pub fn change_cue(&mut self, position: usize, change: impl FnOnce(&mut Cue)) {
        let position = position % self.revision.rules().cues;
        let mut cue = self.cue(position).clone();
        change(&mut cue);
        if cue != *self.cue(position) {
            self.cues.resize(self.cues.len().max(position + 1), Cue::EMPTY);
            self.cues[position] = cue;
            while self.cues.last() == Some(&Cue::EMPTY) {
                self.cues.pop();
            }
        }
    }

    /// Replaces all patterns and cues.
    pub fn set_song(&mut self, patterns: &[Pattern], cues: &[Cue]) {
        self.patterns = patterns.to_vec();
        self.cues.clear();
        for (position, cue) in cues.iter().enumerate() {
            self.change_cue(position, |place| place.clone_from(cue));
        }
    }
}
