//! Second-order low-pass filters: Impulse Tracker's, SoundFont's and the Amiga's.
//!
//! The formulas and their numbers are those of sections 9.1, 9.2 and 10.4. All are brought to one form,
//! [`Coefficients`], so that voices with different filters can share the lanes of a vector.

use std::f64::consts::{PI, TAU};

use crate::media::SAMPLE_RATE;
use crate::tracker::taud::instrument::FilterSetting;

const RATE: f64 = SAMPLE_RATE as f64;
/// Added to the input so that a decaying filter never reaches denormal numbers, which are very slow.
const DENORMAL_GUARD: f32 = 1e-18;
/// Far above any signal; it only keeps a filter that is swept wildly finite.
const NO_LIMIT: f32 = 1e4;

/// Impulse Tracker's cutoff starts a quarter of an octave above this.
const IT_BASE_HZ: f64 = 110.0;
/// Impulse Tracker has 24, and Taud's cutoff and resonance are twice as fine.
const IT_CUTOFF_STEPS_PER_OCTAVE: f64 = 48.0;
/// Impulse Tracker's 128 steps of resonance take 24 dB off the damping.
const IT_DECIBELS_PER_RESONANCE_STEP: f64 = 12.0 / 128.0;
/// Where OpenMPT clips the filter's past outputs, which bounds its resonance.
const IT_LIMIT: f32 = 2.0;

/// SoundFont's cents count from MIDI's key 0.
const SOUNDFONT_BASE_HZ: f64 = 8.176;
/// FluidSynth's bounds on the cutoff and the resonance.
const SOUNDFONT_MIN_HZ: f64 = 5.0;
const SOUNDFONT_MAX_HZ: f64 = 0.45 * RATE;
const SOUNDFONT_MAX_DECIBELS: f64 = 96.0;
/// Taken off the resonance, so that none at all is a Butterworth filter, whose Q is 1 over root 2.
const BUTTERWORTH_DECIBELS: f64 = 3.01;

/// The corner of 360 ohms and 0.1 µF.
const AMIGA_500_HZ: f64 = 4420.971;
/// The corner and the Q of a Sallen-Key filter of two 10 kilohms, 6800 pF and 3900 pF.
const AMIGA_LED_HZ: f64 = 3090.533;
const AMIGA_LED_QUALITY: f64 = 0.660225;

/// `y = input*x + taps*(2*x1 + x2) + feedback[0]*y1 + feedback[1]*y2`, with `y1` and `y2` kept within `limit`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Coefficients {
    pub input: f32,
    pub taps: f32,
    pub feedback: [f32; 2],
    pub limit: f32,
}

impl Coefficients {
    pub const BYPASS: Self = Self { input: 1.0, taps: 0.0, feedback: [0.0; 2], limit: 0.0 };

    fn new(input: f64, taps: f64, feedback: [f64; 2], limit: f32) -> Self {
        Self { input: input as f32, taps: taps as f32, feedback: feedback.map(|value| value as f32), limit }
    }

    pub fn of(setting: FilterSetting) -> Self {
        let cutoff = f64::from(setting.cutoff);
        let resonance = if setting.resonance < setting.off() { f64::from(setting.resonance) } else { 0.0 };
        if setting.cutoff >= setting.off() {
            Self::BYPASS
        } else if setting.soundfont {
            Self::soundfont(cutoff, resonance)
        } else {
            Self::impulse_tracker(cutoff, resonance)
        }
    }

    fn soundfont(cents: f64, centibels: f64) -> Self {
        let hertz =
            (SOUNDFONT_BASE_HZ * libm::exp2(cents / 1200.0)).clamp(SOUNDFONT_MIN_HZ, SOUNDFONT_MAX_HZ);
        let decibels = (centibels / 10.0).min(SOUNDFONT_MAX_DECIBELS) - BUTTERWORTH_DECIBELS;
        let quality = libm::pow(10.0, decibels / 20.0);
        // SoundFont lowers the whole response by half of the resonance's decibels.
        Self::biquad(hertz, quality, quality.sqrt().recip())
    }

    /// Two poles and no zeros: a damped oscillator, with differences between frames for its derivatives.
    fn impulse_tracker(cutoff: f64, resonance: f64) -> Self {
        let hertz =
            (IT_BASE_HZ * libm::exp2(cutoff / IT_CUTOFF_STEPS_PER_OCTAVE + 0.25)).min(RATE / 2.0 - 1.0);
        let damping = libm::pow(10.0, -resonance * IT_DECIBELS_PER_RESONANCE_STEP / 20.0);
        let frames_per_radian = RATE / (TAU * hertz);
        // The weights of the first and the second difference.
        let first = damping * frames_per_radian + damping - 1.0;
        let second = frames_per_radian * frames_per_radian;
        let sum = 1.0 + first + second;
        Self::new(1.0 / sum, 0.0, [(first + 2.0 * second) / sum, -second / sum], IT_LIMIT)
    }

    /// The filter that an Amiga switches in with its power light.
    pub fn amiga_led() -> Self {
        Self::biquad(AMIGA_LED_HZ, AMIGA_LED_QUALITY, 1.0)
    }

    /// The Amiga 500's fixed one-pole filter.
    pub fn amiga_500() -> Self {
        let decay = libm::exp(-TAU * AMIGA_500_HZ / RATE);
        Self::new(1.0 - decay, 0.0, [decay, 0.0], NO_LIMIT)
    }

    /// The low-pass of Robert Bristow-Johnson's Audio EQ Cookbook.
    fn biquad(hertz: f64, quality: f64, gain: f64) -> Self {
        let (sine, cosine) = libm::sincos(2.0 * PI * hertz / RATE);
        let alpha = sine / (2.0 * quality);
        let input = (1.0 - cosine) / 2.0 * gain / (1.0 + alpha);
        Self::new(input, input, [2.0 * cosine / (1.0 + alpha), (alpha - 1.0) / (1.0 + alpha)], NO_LIMIT)
    }
}

/// The last two inputs and outputs.
#[derive(Clone, Copy, Debug, Default)]
pub struct History {
    pub inputs: [f32; 2],
    pub outputs: [f32; 2],
}

impl History {
    #[inline(always)]
    pub fn filter(&mut self, with: &Coefficients, input: f32) -> f32 {
        let [last, before] = self.inputs;
        let forward = with.input * input + with.taps * (last + last + before) + DENORMAL_GUARD;
        let output = (forward + with.feedback[1] * self.outputs[1]) + with.feedback[0] * self.outputs[0];
        self.inputs = [input, last];
        self.outputs = [between(output, -with.limit, with.limit), self.outputs[0]];
        output
    }
}

/// Like `f32::clamp`, in the form that is one vector instruction for each bound.
#[inline(always)]
pub fn between(value: f32, low: f32, high: f32) -> f32 {
    let value = if value > low { value } else { low };
    if value < high { value } else { high }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The gain at `hertz`, in decibels.
    fn response(coefficients: Coefficients, hertz: f64) -> f64 {
        let mut history = History::default();
        let tone = (0..64000).map(|n| 0.01 * (TAU * hertz * f64::from(n) / RATE).cos() as f32);
        let output: Vec<f64> = tone.map(|input| history.filter(&coefficients, input).into()).collect();
        10.0 * (output[32000..].iter().map(|value| value * value).sum::<f64>() / 1.6).log10()
    }

    #[test]
    fn a_soundfont_filter_without_resonance_is_butterworth() {
        // 6900 cents is 440 Hz. The format's normalisation adds 1.5 dB at this resonance.
        let filter = Coefficients::of(FilterSetting { soundfont: true, cutoff: 6900, resonance: 0 });
        assert!((response(filter, 20.0) - 1.505).abs() < 0.05);
        assert!((response(filter, 440.0) + 1.505).abs() < 0.05);
        assert!((response(filter, 1760.0) + 22.7).abs() < 0.3);
    }

    #[test]
    fn the_amiga_filters_have_their_analogue_corners() {
        assert!((response(Coefficients::amiga_led(), 3090.533) - 20.0 * 0.660225f64.log10()).abs() < 0.05);
        assert!((response(Coefficients::amiga_500(), 4421.0) + 2.75).abs() < 0.1);
    }
}
