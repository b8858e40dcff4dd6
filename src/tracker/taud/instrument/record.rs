//! The bytes of an instrument record: 192 in 2026.05, 256 in 2026.08.
//!
//! Numbers are little-endian. The [`envelope`](super::envelope) module draws the loop and sustain words.
//!
//! ```text
//!   0   4  sample: pointer              178   2  pitch-pan centre
//!   4   2          length               180   1  pitch-pan separation
//!   6   2          rate at middle C     181   1  pan swing
//!   8   2          play start           182   2  cutoff; resonance
//!  10   4          loop start and end   184   2  detune
//!  14   1          .....sll             186   1  ..kwwwnn
//!  15   6  loop words: volume, pan,     187   2  auto-vibrato: depth; rate
//!          pitch or filter                       from here on, 2026.08 only
//!  21  50  volume nodes                 189   6  sustain words, in the same order
//!  71  50  pan nodes                    195   1  ....aadd
//! 121  50  pitch or filter nodes        196   1  note volume
//! 171   1  global volume                197   4  second pitch or filter envelope: its words
//! 172   2  ...Fffff ffffffff            201  50  its nodes
//! 174   1  volume swing                 251   1  attenuation
//! 175   2  auto-vibrato: speed; sweep   252   2  SoundFont's filter: low bytes of cutoff; resonance
//! 177   1  default pan
//!
//! l  loop: none, forward, ping-pong, none       k  key lift
//! s  key-off escapes the loop                   w  auto-vibrato's waveform
//! f  fadeout                                    n  new-note action
//! F  SoundFont's filter (2026.08)               d  duplicate check, and a its action
//! ```

use super::envelope::{Envelope, NODE_BYTES};
use super::{Action, AutoVibrato, Duplicate, FULL_FADE, FilterSetting, Instrument, Sample, long, word};
use crate::media::Revision;

const POINTER: usize = 0;
const LENGTH: usize = 4;
const RATE: usize = 6;
const PLAY_START: usize = 8;
const LOOP_START: usize = 10;
const LOOP_END: usize = 12;
const SAMPLE_FLAGS: usize = 14;
const GLOBAL_VOLUME: usize = 171;
const FADEOUT: usize = 172;
const VOLUME_SWING: usize = 174;
const VIBRATO_SPEED: usize = 175;
const VIBRATO_SWEEP: usize = 176;
const DEFAULT_PAN: usize = 177;
const PITCH_PAN_CENTRE: usize = 178;
const PITCH_PAN_SEPARATION: usize = 180;
const PAN_SWING: usize = 181;
const CUTOFF: usize = 182;
const RESONANCE: usize = 183;
const DETUNE: usize = 184;
const FLAGS: usize = 186;
const VIBRATO_DEPTH: usize = 187;
const VIBRATO_RATE: usize = 188;
const DUPLICATE_CHECK: usize = 195;
const NOTE_VOLUME: usize = 196;
const ATTENUATION: usize = 251;
const CUTOFF_LOW: usize = 252;
const RESONANCE_LOW: usize = 253;

// In the fadeout word.
const FADEOUT_MASK: u16 = 0xFFF;
const SOUNDFONT_FILTER: u16 = 1 << 12;
/// In the flags.
const KEY_LIFT: u8 = 1 << 5;
const DUPLICATES: [Duplicate; 4] =
    [Duplicate::Never, Duplicate::Note, Duplicate::Sample, Duplicate::Instrument];
const DUPLICATE_ACTIONS: [Action; 4] = [Action::Cut, Action::KeyOff, Action::Fade, Action::Continue];

struct EnvelopeOffsets {
    loop_word: usize,
    sustain_word: usize,
    nodes: usize,
}

const VOLUME: EnvelopeOffsets = EnvelopeOffsets { loop_word: 15, sustain_word: 189, nodes: 21 };
const PAN: EnvelopeOffsets = EnvelopeOffsets { loop_word: 17, sustain_word: 191, nodes: 71 };
const PITCH_OR_FILTER: [EnvelopeOffsets; 2] = [
    EnvelopeOffsets { loop_word: 19, sustain_word: 193, nodes: 121 },
    EnvelopeOffsets { loop_word: 197, sustain_word: 199, nodes: 201 },
];

impl EnvelopeOffsets {
    fn read(&self, record: &[u8], revision: Revision) -> Envelope {
        let loop_word = word(record, self.loop_word);
        let nodes = &record[self.nodes..];
        match revision {
            Revision::May => Envelope::decode_may(loop_word, nodes),
            Revision::August => Envelope::decode(loop_word, word(record, self.sustain_word), nodes),
        }
    }

    fn write(&self, record: &mut [u8], envelope: &Envelope) {
        put(record, self.loop_word, envelope.loop_word());
        put(record, self.sustain_word, envelope.sustain_word());
        let nodes = &mut record[self.nodes..][..NODE_BYTES];
        nodes.iter_mut().zip(envelope.node_bytes()).for_each(|(place, byte)| *place = byte);
    }
}

fn put(record: &mut [u8], offset: usize, value: u16) {
    record[offset..offset + 2].copy_from_slice(&value.to_le_bytes());
}

impl Instrument {
    /// Reads a whole record of the revision's size.
    pub fn decode(record: &[u8], revision: Revision) -> Self {
        let sample = Sample {
            pointer: long(record, POINTER),
            length: word(record, LENGTH),
            play_start: word(record, PLAY_START),
            loop_start: word(record, LOOP_START),
            loop_end: word(record, LOOP_END),
            rate: word(record, RATE),
            detune: word(record, DETUNE) as i16,
            ..Sample::default()
        };
        let mut instrument = Self {
            sample: sample.with_flags(record[SAMPLE_FLAGS]),
            auto_vibrato: AutoVibrato {
                speed: record[VIBRATO_SPEED],
                sweep: record[VIBRATO_SWEEP],
                depth: record[VIBRATO_DEPTH],
                rate: record[VIBRATO_RATE],
                waveform: record[FLAGS] >> 2 & 7,
            },
            volume_envelope: VOLUME.read(record, revision),
            pan_envelope: PAN.read(record, revision),
            global_volume: record[GLOBAL_VOLUME],
            note_volume: None,
            fadeout: word(record, FADEOUT) & FADEOUT_MASK,
            volume_swing: record[VOLUME_SWING],
            pan_swing: record[PAN_SWING],
            default_pan: record[DEFAULT_PAN],
            pitch_pan_centre: word(record, PITCH_PAN_CENTRE),
            pitch_pan_separation: record[PITCH_PAN_SEPARATION] as i8,
            filter: FilterSetting {
                soundfont: false,
                cutoff: record[CUTOFF].into(),
                resonance: record[RESONANCE].into(),
            },
            new_note_action: Action::ALL[usize::from(record[FLAGS] & 3)],
            ..Self::default()
        };
        instrument.take_pitch_or_filter(PITCH_OR_FILTER[0].read(record, revision));
        match revision {
            // The volume envelope's flag makes a fadeout of zero a cut, as FastTracker's is.
            Revision::May if instrument.volume_envelope.role_flag && instrument.fadeout == 0 => {
                instrument.fadeout = FULL_FADE;
            }
            Revision::May => {}
            Revision::August => instrument.read_later_fields(record),
        }
        instrument.record_filter = instrument.filter;
        instrument
    }

    fn take_pitch_or_filter(&mut self, envelope: Envelope) {
        if !envelope.present {
            return;
        }
        if envelope.role_flag {
            self.filter_envelope = envelope;
        } else {
            self.pitch_envelope = envelope;
        }
    }

    fn read_later_fields(&mut self, record: &[u8]) {
        self.take_pitch_or_filter(PITCH_OR_FILTER[1].read(record, Revision::August));
        self.note_volume = Some(record[NOTE_VOLUME]);
        self.attenuation = record[ATTENUATION];
        self.key_lift = record[FLAGS] & KEY_LIFT != 0;
        self.duplicate = DUPLICATES[usize::from(record[DUPLICATE_CHECK] & 3)];
        self.duplicate_action = DUPLICATE_ACTIONS[usize::from(record[DUPLICATE_CHECK] >> 2 & 3)];
        if word(record, FADEOUT) & SOUNDFONT_FILTER != 0 {
            self.filter = FilterSetting {
                soundfont: true,
                cutoff: u16::from_be_bytes([record[CUTOFF], record[CUTOFF_LOW]]),
                resonance: u16::from_be_bytes([record[RESONANCE], record[RESONANCE_LOW]]),
            };
        }
    }

    /// The record of 2026.08. If no envelope is in use, its first 189 bytes are also that of 2026.05.
    pub fn encode(&self) -> [u8; 256] {
        let mut record = [0; 256];
        let sample = &self.sample;
        let vibrato = &self.auto_vibrato;
        // Impulse Tracker's filter has only the high byte.
        let widened = |value: u16| if self.filter.soundfont { value } else { value.min(255) << 8 };
        let cutoff = widened(self.filter.cutoff).to_be_bytes();
        let resonance = widened(self.filter.resonance).to_be_bytes();
        let filter_kind = if self.filter.soundfont { SOUNDFONT_FILTER } else { 0 };
        let duplicate_action = DUPLICATE_ACTIONS.iter().position(|&action| action == self.duplicate_action);
        let key_lift = if self.key_lift { KEY_LIFT } else { 0 };
        let words = [
            (POINTER, sample.pointer as u16),
            (POINTER + 2, (sample.pointer >> 16) as u16),
            (LENGTH, sample.length),
            (RATE, sample.rate),
            (PLAY_START, sample.play_start),
            (LOOP_START, sample.loop_start),
            (LOOP_END, sample.loop_end),
            (FADEOUT, self.fadeout.min(FADEOUT_MASK) | filter_kind),
            (PITCH_PAN_CENTRE, self.pitch_pan_centre),
            (DETUNE, sample.detune as u16),
        ];
        let bytes = [
            (SAMPLE_FLAGS, sample.flags()),
            (GLOBAL_VOLUME, self.global_volume),
            (VOLUME_SWING, self.volume_swing),
            (VIBRATO_SPEED, vibrato.speed),
            (VIBRATO_SWEEP, vibrato.sweep),
            (VIBRATO_DEPTH, vibrato.depth),
            (VIBRATO_RATE, vibrato.rate),
            (DEFAULT_PAN, self.default_pan),
            (PITCH_PAN_SEPARATION, self.pitch_pan_separation as u8),
            (PAN_SWING, self.pan_swing),
            (CUTOFF, cutoff[0]),
            (CUTOFF_LOW, cutoff[1]),
            (RESONANCE, resonance[0]),
            (RESONANCE_LOW, resonance[1]),
            (FLAGS, self.new_note_action as u8 | (vibrato.waveform & 7) << 2 | key_lift),
            (DUPLICATE_CHECK, self.duplicate as u8 | (duplicate_action.unwrap_or(0) as u8) << 2),
            (NOTE_VOLUME, self.note_volume.unwrap_or(0)),
            (ATTENUATION, self.attenuation),
        ];
        words.into_iter().for_each(|(offset, value)| put(&mut record, offset, value));
        bytes.into_iter().for_each(|(offset, value)| record[offset] = value);
        VOLUME.write(&mut record, &self.volume_envelope);
        PAN.write(&mut record, &self.pan_envelope);
        let filter = Envelope { role_flag: self.filter_envelope.present, ..self.filter_envelope };
        PITCH_OR_FILTER[0].write(&mut record, &self.pitch_envelope);
        PITCH_OR_FILTER[1].write(&mut record, &filter);
        record
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_lie_where_the_format_says() {
        let mut record: [u8; 256] = std::array::from_fn(|offset| offset as u8);
        record[20] = 0x20;
        record[197] = 0x80;
        record[198] = 0x20;
        let read = Instrument::decode(&record, Revision::August);
        assert_eq!(
            (read.sample.pointer, read.sample.rate, read.sample.loop_end),
            (0x03020100, 0x0706, 0x0D0C)
        );
        assert_eq!((read.global_volume, read.default_pan, read.note_volume), (171, 177, Some(196)));
        assert_eq!((read.fadeout, read.filter.cutoff, read.attenuation), (0xDAC, 182, 251));
        assert_eq!((read.pitch_envelope.nodes[0].value, read.filter_envelope.nodes[0].value), (121, 201));
        assert_eq!((read.new_note_action, read.duplicate), (Action::Continue, Duplicate::Instrument));
        assert_eq!(Instrument::decode(&read.encode(), Revision::August), read);

        record[173] = 0x10;
        let soundfont =
            FilterSetting { soundfont: true, cutoff: 182 * 256 + 252, resonance: 183 * 256 + 253 };
        assert_eq!(Instrument::decode(&record, Revision::August).filter, soundfont);
        assert_eq!(Instrument::decode(&record[..192], Revision::May).filter.cutoff, 182);
    }
}
