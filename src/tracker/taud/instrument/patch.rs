//! Patches (`Ixmp`): further samples of an instrument, each for a range of pitches and volumes.
//!
//! ```text
//!  0  1  bit 0 set, and the blocks that follow    19  2  rate
//!  1  4  lowest and highest pitch                 21  2  detune
//!  5  2  lowest and highest volume                23  1  the sample's flags
//!  7  4  pointer                                  24  1  pan, or FF
//! 11  2  length                                   25  1  note volume, or 0
//! 13  2  play start                               26  4  auto-vibrato: speed, sweep, depth, rate
//! 15  4  loop start and end                       30  1  its waveform, or FF
//!
//! flag         block, in this order
//! 80           15 bytes: at 0 SoundFont's filter (bit 0), 8 fadeout, 10 cutoff, 12 resonance, 14 attenuation
//! 02 04 08 10  volume, pan, filter and pitch envelope: loop word, sustain word, nodes
//! 20           further channels << 4 | 1 for mid and side; 3 more bytes; a pointer for each channel
//! ```

use std::ops::RangeInclusive;

use super::envelope::{Envelope, NODE_BYTES};
use super::{AutoVibrato, FilterSetting, Instrument, Sample, Stereo, long, word};

const COMMON_BYTES: usize = 31;
const OVERRIDES_BYTES: usize = 15;
const HAS_OVERRIDES: u8 = 0x80;
const HAS_CHANNELS: u8 = 0x20;
/// The flags of the volume, pan, filter and pitch envelopes, in the order stored.
const HAS_ENVELOPE: [u8; 4] = [0x02, 0x04, 0x08, 0x10];
const NO_OVERRIDE: u8 = 0xFF;

/// Settings that replace the record's, all together.
#[derive(Clone, Debug, PartialEq)]
struct Overrides {
    fadeout: u16,
    filter: FilterSetting,
    attenuation: u8,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Patch {
    pub pitches: RangeInclusive<u16>,
    pub volumes: RangeInclusive<u8>,
    pub sample: Sample,
    pub pan: Option<u8>,
    /// 0 leaves the record's.
    pub note_volume: u8,
    pub auto_vibrato: AutoVibrato,
    overrides: Option<Overrides>,
    envelopes: [Option<Envelope>; 4],
}

impl Patch {
    /// A patch that replaces the sample and the auto-vibrato, at every volume.
    pub fn new(pitches: RangeInclusive<u16>, sample: Sample, auto_vibrato: AutoVibrato) -> Self {
        let volumes = 0..=63;
        let envelopes = [None; 4];
        Self { pitches, volumes, sample, pan: None, note_volume: 0, auto_vibrato, overrides: None, envelopes }
    }

    /// Takes one patch from the front of `bytes`; `None` if they hold no whole one.
    pub fn read(bytes: &mut &[u8]) -> Option<Self> {
        let mut rest = *bytes;
        let common = rest.split_off(..COMMON_BYTES)?;
        let has = |flag: u8| common[0] & flag != 0;
        let sample = Sample {
            pointer: long(common, 7),
            length: word(common, 11),
            play_start: word(common, 13),
            loop_start: word(common, 15),
            loop_end: word(common, 17),
            rate: word(common, 19),
            detune: word(common, 21) as i16,
            ..Sample::default()
        };
        let &[.., flags, pan, note_volume, speed, sweep, depth, rate, waveform] = common else { return None };
        let vibrato = AutoVibrato { speed, sweep, depth, rate, waveform };
        let mut patch = Self {
            volumes: common[5]..=common[6],
            pan: Some(pan).filter(|&pan| pan != NO_OVERRIDE),
            note_volume,
            ..Self::new(word(common, 1)..=word(common, 3), sample.with_flags(flags), vibrato)
        };
        if has(HAS_OVERRIDES) {
            let overrides = rest.split_off(..OVERRIDES_BYTES)?;
            let soundfont = overrides[0] & 1 != 0;
            let cutoff = word(overrides, 10);
            let resonance = word(overrides, 12);
            let filter = FilterSetting { soundfont, cutoff, resonance };
            patch.overrides =
                Some(Overrides { fadeout: word(overrides, 8), filter, attenuation: overrides[14] });
        }
        for (envelope, _) in patch.envelopes.iter_mut().zip(HAS_ENVELOPE).filter(|&(_, flag)| has(flag)) {
            let block = rest.split_off(..4 + NODE_BYTES)?;
            *envelope = Some(Envelope::decode(word(block, 0), word(block, 2), &block[4..]));
        }
        if has(HAS_CHANNELS) {
            let shape = rest.split_off(..4)?[0];
            let pointers = rest.split_off(..4 * usize::from(shape >> 4))?;
            // Only stereo is defined; a sample with more channels plays its first.
            patch.sample.stereo =
                (shape >> 4 == 1).then(|| Stereo { pointer: long(pointers, 0), mid_side: shape & 15 == 1 });
        }
        *bytes = rest;
        Some(patch)
    }

    /// Appends all that [`new`](Self::new) and the public fields can express.
    pub fn write(&self, bytes: &mut Vec<u8>) {
        let Self { sample, auto_vibrato: vibrato, .. } = self;
        bytes.push(1 | if sample.stereo.is_some() { HAS_CHANNELS } else { 0 });
        bytes.extend([self.pitches.start(), self.pitches.end()].iter().flat_map(|pitch| pitch.to_le_bytes()));
        bytes.extend([*self.volumes.start(), *self.volumes.end()]);
        bytes.extend(sample.pointer.to_le_bytes());
        let detune = sample.detune as u16;
        let words =
            [sample.length, sample.play_start, sample.loop_start, sample.loop_end, sample.rate, detune];
        bytes.extend(words.into_iter().flat_map(u16::to_le_bytes));
        bytes.extend([sample.flags(), self.pan.map_or(NO_OVERRIDE, |pan| pan.min(254)), self.note_volume]);
        bytes.extend([vibrato.speed, vibrato.sweep, vibrato.depth, vibrato.rate, vibrato.waveform]);
        if let Some(stereo) = sample.stereo {
            bytes.extend([1 << 4 | u8::from(stereo.mid_side), 0, 0, 0]);
            bytes.extend(stereo.pointer.to_le_bytes());
        }
    }

    pub fn covers(&self, pitch: u16, volume: u8) -> bool {
        self.pitches.contains(&pitch) && self.volumes.contains(&volume)
    }

    pub fn apply(&self, instrument: &mut Instrument) {
        let own = instrument.auto_vibrato.waveform;
        let waveform =
            if self.auto_vibrato.waveform == NO_OVERRIDE { own } else { self.auto_vibrato.waveform };
        instrument.sample = self.sample;
        instrument.auto_vibrato = AutoVibrato { waveform, ..self.auto_vibrato };
        if self.note_volume != 0 {
            instrument.note_volume = Some(self.note_volume);
        }
        if let Some(Overrides { fadeout, filter, attenuation }) = self.overrides {
            instrument.fadeout = fadeout;
            instrument.filter = filter;
            instrument.attenuation = attenuation;
        }
        let Instrument { volume_envelope, pan_envelope, filter_envelope, pitch_envelope, .. } = instrument;
        let places = [volume_envelope, pan_envelope, filter_envelope, pitch_envelope];
        for (place, envelope) in places.into_iter().zip(self.envelopes) {
            *place = envelope.unwrap_or(*place);
        }
        if let Some(pan) = self.pan {
            instrument.default_pan = pan;
            instrument.pan_envelope.role_flag = true;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn optional_blocks_follow_in_their_fixed_order() {
        let sample = Sample { pointer: 0x12345, length: 99, rate: 8363, detune: -5, ..Sample::default() };
        let plain = Patch::new(0x4000..=0x4FFF, sample, AutoVibrato::default());
        let mut bytes = Vec::new();
        plain.write(&mut bytes);
        assert_eq!(Patch::read(&mut &bytes[..]), Some(plain));

        bytes[0] |= HAS_OVERRIDES | 0x10 | HAS_CHANNELS;
        bytes.extend([1, 0, 0, 0, 0, 0, 0, 0, 7, 0, 0x10, 0x27, 30, 0, 111]);
        bytes.extend([0, 0x20, 0, 0].into_iter().chain([200; NODE_BYTES]));
        bytes.extend([0x11, 0, 0, 0, 9, 0, 0, 0]);
        assert_eq!(Patch::read(&mut &bytes[..bytes.len() - 1]), None);
        let mut instrument = Instrument::default();
        Patch::read(&mut &bytes[..]).unwrap().apply(&mut instrument);
        assert_eq!(instrument.filter, FilterSetting { soundfont: true, cutoff: 10000, resonance: 30 });
        assert_eq!((instrument.fadeout, instrument.attenuation), (7, 111));
        assert_eq!(
            (instrument.pitch_envelope.nodes[0].value, instrument.filter_envelope.present),
            (200, false)
        );
        assert_eq!(instrument.sample.stereo, Some(Stereo { pointer: 9, mid_side: true }));
    }
}
