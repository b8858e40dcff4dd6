//! The table of what differs between the tracker's two revisions.

use crate::media::Revision;

/// Every size and behaviour in which the revisions differ, apart from byte layouts.
#[derive(Debug)]
pub(crate) struct Rules {
    pub sample_bytes: usize,
    pub instruments: usize,
    pub record_bytes: usize,
    pub patterns: usize,
    pub cues: usize,
    /// The tempo that a tempo byte of 0 means.
    pub min_bpm: u16,
    pub max_bpm: u16,
    pub default_mixing_volume: u8,
    /// The sample byte that means silence.
    pub sample_zero: f32,
    /// Volume changes, envelopes and the ends of notes are ramped.
    pub ramps: bool,
    /// An instrument number without a new note loads the instrument, and only a cell that names one moves
    /// the pan to its default.
    pub instrument_column_acts: bool,
    /// Key-off stops a note that has no envelope, fadeout or sustain loop to release.
    pub key_off_stops_plain_notes: bool,
    /// When a tremolo ends, the volume that it has reached becomes the note's.
    pub tremolo_lingers: bool,
    /// Pitch and filter envelopes pass through nodes of no duration rather than stop at them.
    pub skips_instant_nodes: bool,
    pub pitch_envelope_semitones: f64,
    /// What the filter envelope's top multiplies the cutoff by.
    pub filter_envelope_gain: f64,
    /// A slide keeps its exact period or frequency from tick to tick rather than round to a note.
    pub exact_slides: bool,
    /// `K` and `L` recall their last volume slide.
    pub dual_effects_recall: bool,
    /// `X` sets the pan; otherwise it is a surround command, which the device ignores.
    pub x_sets_pan: bool,
    /// Funk repeat keeps its accumulator's remainder and starts at the loop's first byte.
    pub funk_keeps_remainder: bool,
}

impl Revision {
    pub(crate) const fn rules(self) -> &'static Rules {
        match self {
            Self::May => &Rules {
                sample_bytes: 720 << 10,
                instruments: 256,
                record_bytes: 192,
                patterns: 4096,
                cues: 1024,
                min_bpm: 24,
                max_bpm: 279,
                default_mixing_volume: 255,
                sample_zero: 128.0,
                ramps: false,
                instrument_column_acts: false,
                key_off_stops_plain_notes: true,
                tremolo_lingers: true,
                skips_instant_nodes: false,
                pitch_envelope_semitones: 32.0,
                filter_envelope_gain: 2.0,
                exact_slides: false,
                dual_effects_recall: false,
                x_sets_pan: true,
                funk_keeps_remainder: true,
            },
            Self::August => &Rules {
                sample_bytes: 8 << 20,
                instruments: 1024,
                record_bytes: 256,
                patterns: 32768,
                cues: 8192,
                min_bpm: 25,
                max_bpm: 535,
                default_mixing_volume: 128,
                sample_zero: 127.5,
                ramps: true,
                instrument_column_acts: true,
                key_off_stops_plain_notes: false,
                tremolo_lingers: false,
                skips_instant_nodes: true,
                pitch_envelope_semitones: 16.0,
                filter_envelope_gain: 1.0,
                exact_slides: true,
                dual_effects_recall: true,
                x_sets_pan: false,
                funk_keeps_remainder: false,
            },
        }
    }
}
