//! Instruments: what a record, and the patches laid over it, say about a note.

pub mod envelope;
mod layers;
mod patch;
mod record;

pub use envelope::Envelope;
pub use layers::Layers;
pub use patch::Patch;

use super::cell::{MAX_VOLUME, MIDDLE_C};

/// The fadeout that silences a note in one tick.
pub const FULL_FADE: u16 = 1024;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Looping {
    #[default]
    None,
    Forward,
    PingPong,
}

/// A span of the sample pool, and how to play it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Sample {
    pub pointer: u32,
    pub length: u16,
    pub play_start: u16,
    pub loop_start: u16,
    pub loop_end: u16,
    /// Samples a second at middle C.
    pub rate: u16,
    pub detune: i16,
    pub looping: Looping,
    /// Key-off escapes the loop.
    pub sustain: bool,
    pub stereo: Option<Stereo>,
}

impl Sample {
    const SUSTAIN: u8 = 4;

    fn with_flags(self, flags: u8) -> Self {
        // Mode 3, "one-shot", plays as no loop does.
        let looping =
            [Looping::None, Looping::Forward, Looping::PingPong, Looping::None][usize::from(flags & 3)];
        Self { looping, sustain: flags & Self::SUSTAIN != 0, ..self }
    }

    fn flags(&self) -> u8 {
        self.looping as u8 | if self.sustain { Self::SUSTAIN } else { 0 }
    }

    pub fn loop_length(&self) -> u16 {
        self.loop_end.saturating_sub(self.loop_start)
    }
}

/// A sample's second channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stereo {
    pub pointer: u32,
    /// The pair is mid and side rather than left and right.
    pub mid_side: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct AutoVibrato {
    pub speed: u8,
    /// Ticks to reach full depth.
    pub sweep: u8,
    pub depth: u8,
    /// 256ths of depth gained each tick, if there is no sweep.
    pub rate: u8,
    /// Sine, ramp down, square, random, ramp up.
    pub waveform: u8,
}

/// Cutoff and resonance: 0 to 254 in Impulse Tracker's filter, cents and centibels in SoundFont's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FilterSetting {
    pub soundfont: bool,
    pub cutoff: u16,
    pub resonance: u16,
}

impl FilterSetting {
    pub const OFF: Self = Self { soundfont: false, cutoff: 255, resonance: 255 };

    /// The lowest value that turns cutoff or resonance off.
    pub fn off(self) -> u16 {
        if self.soundfont { u16::MAX } else { 255 }
    }
}

/// What becomes of a sounding note. In the order of a record's new-note field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    KeyOff,
    Cut,
    Continue,
    Fade,
}

impl Action {
    pub const ALL: [Self; 4] = [Self::KeyOff, Self::Cut, Self::Continue, Self::Fade];
}

/// What makes a sounding note of the same instrument a duplicate of a new one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Duplicate {
    Never,
    Note,
    Sample,
    Instrument,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Instrument {
    pub sample: Sample,
    pub auto_vibrato: AutoVibrato,
    pub volume_envelope: Envelope,
    pub pan_envelope: Envelope,
    pub pitch_envelope: Envelope,
    pub filter_envelope: Envelope,
    pub global_volume: u8,
    /// 0 to 255, where 0 means full. `None` leaves the channel's volume.
    pub note_volume: Option<u8>,
    /// A decibel octet, where 0 means none.
    pub attenuation: u8,
    /// 1024ths lost on each tick after release.
    pub fadeout: u16,
    pub volume_swing: u8,
    pub pan_swing: u8,
    /// Used if the pan envelope's role flag says so.
    pub default_pan: u8,
    pub pitch_pan_centre: u16,
    pub pitch_pan_separation: i8,
    pub filter: FilterSetting,
    /// The record's own filter, which effects 5 and 6 change whatever the patch.
    pub record_filter: FilterSetting,
    pub new_note_action: Action,
    /// Key-off jumps to the end of the volume envelope's sustain.
    pub key_lift: bool,
    pub duplicate: Duplicate,
    pub duplicate_action: Action,
}

/// An instrument as the adapter has it at power-on.
impl Default for Instrument {
    fn default() -> Self {
        Self {
            sample: Sample::default(),
            auto_vibrato: AutoVibrato::default(),
            volume_envelope: Envelope::flat(MAX_VOLUME),
            pan_envelope: Envelope::flat(0x80),
            pitch_envelope: Envelope::flat(0x80),
            filter_envelope: Envelope::flat(0x80),
            global_volume: 255,
            note_volume: Some(0),
            attenuation: 0,
            fadeout: 0,
            volume_swing: 0,
            pan_swing: 0,
            default_pan: 0x80,
            pitch_pan_centre: MIDDLE_C as u16,
            pitch_pan_separation: 0,
            filter: FilterSetting { resonance: 0, ..FilterSetting::OFF },
            record_filter: FilterSetting { resonance: 0, ..FilterSetting::OFF },
            new_note_action: Action::KeyOff,
            key_lift: false,
            duplicate: Duplicate::Never,
            duplicate_action: Action::Cut,
        }
    }
}

impl Instrument {
    /// The volume, 0 to 63, of a note that names this instrument and no volume.
    pub fn default_volume(&self) -> Option<u8> {
        let scale = |stored| ((u16::from(stored) * 63 + 127) / 255) as u8;
        self.note_volume.map(|stored| if stored == 0 { MAX_VOLUME } else { scale(stored) })
    }

    pub fn gain(&self) -> f32 {
        let attenuation = if self.attenuation == 0 { 1.0 } else { octet_gain(self.attenuation) };
        f32::from(self.global_volume) / 255.0 * attenuation
    }
}

/// The amplitude of a decibel octet: 159 is unity, and the steps grow away from it.
pub fn octet_gain(octet: u8) -> f32 {
    let number = f32::from(octet);
    let decibels = match octet {
        0 => return 0.0,
        1..=63 => number - 87.0,
        64..=87 => (number - 111.0) / 2.0,
        88..=111 => (number - 135.0) / 4.0,
        112..=207 => (number - 159.0) / 8.0,
        208..=231 => (number - 183.0) / 4.0,
        232..=255 => (number - 207.0) / 2.0,
    };
    libm::pow(10.0, f64::from(decibels / 20.0)) as f32
}

fn word(bytes: &[u8], offset: usize) -> u16 {
    u16::from_le_bytes([bytes[offset], bytes[offset + 1]])
}

fn long(bytes: &[u8], offset: usize) -> u32 {
    u32::from(word(bytes, offset)) | u32::from(word(bytes, offset + 2)) << 16
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decibel_octets_match_the_table_at_every_edge() {
        let octets = [255, 232, 231, 208, 207, 159, 112, 111, 88, 87, 64, 63, 2, 1];
        let decibels = [24., 12.5, 12., 6.25, 6., 0., -5.875, -6., -11.75, -12., -23.5, -24., -85., -86.];
        for (octet, expected) in octets.into_iter().zip(decibels) {
            assert!((20.0 * octet_gain(octet).log10() - expected).abs() < 1e-3, "octet {octet}");
        }
        assert_eq!(octet_gain(0), 0.0);
    }
}
