//! Steps and weights: a coefficient is its stored integer times a step times a weight.
//!
//! The specification gives the table of steps (`step_of`), and says only that the weights follow human
//! vision. Every other number here is a constant of the original's tools. Its author chose them, so they
//! follow from no formula and cannot be improved: files decode rightly only with these.
//!
//! ```text
//! what                        where in the original
//! weights, temporal scales    the encoder, tav_encoder_quantize.c
//! the cap on a group's step   the encoder; the decoders lack it, and overshoot at qualities 0 and 1
//! a quality from a step       the Kotlin decoder, tavDeriveEncoderQindex
//! grain                       the C decoder; the specification's amplitude is half of the step
//! ```
//!
//! The C decoder has older tables of weights than the encoder, and is no guide to them.
//!
//! A weight depends on the band, on the encoder's quality, and on the band's `coarseness`: its level, mapped
//! so that the finest is 1 and the coarsest 6 however many there are. A larger weight loses more detail.

use super::coding::{ALPHA, Coding, LUMA};

/// The original encoder's quantiser indices of Y, Co and Cg at each quality.
pub const QUALITY_INDICES: [[u8; 3]; 6] =
    [[79, 123, 148], [47, 108, 133], [23, 91, 113], [11, 76, 99], [5, 59, 76], [2, 29, 39]];

/// How much larger the step is for the lows, coarse highs and fine highs along time: 2^(0.6 level^1.14).
const TEMPORAL_SCALES: [f32; 3] = [1.0, 1.515_716_6, 2.500_628];
/// The original encoder's cap on the step in a group.
const MAX_GROUP_STEP: f32 = 255.0;

/// The weights' tables have a row for each quality up to this, which is one past the encoder's best.
const MAX_QUALITY: usize = 6;
/// The grain's amplitude as a share of the luma step, and the step past which it grows no more.
const GRAIN_SHARE: f32 = 0.4;
const MAX_GRAIN_STEP: u16 = 32;

/// A subband, by whether it is low or high along each axis. The order numbers them for the grain.
#[derive(Clone, Copy, PartialEq)]
enum Band {
    Ll,
    Lh,
    Hl,
    Hh,
}

/// A stretch of a plane's row-major order that has one weight.
#[derive(Clone, Copy, Debug)]
pub struct Run {
    pub end: usize,
    /// For luma and alpha, and for chroma.
    weights: [f32; 2],
    /// What the grain's hash knows it by. What lies past the last band has no grain.
    pub grain_band: Option<u32>,
}

impl Run {
    /// Endless, with no weight or grain.
    pub const PLAIN: Self = Self { end: usize::MAX, weights: [1.0; 2], grain_band: None };

    #[inline]
    pub fn weight(&self, channel: usize) -> f32 {
        self.weights[usize::from(channel != LUMA && channel != ALPHA)]
    }
}

/// The runs of a picture of this size; the last never ends.
///
/// They are as long as the subbands but do not follow them: the format deals them over the row-major order,
/// and labels the largest as the coarsest. For three levels:
///
/// ```text
/// band    LL     LH  HL  HH     LH   HL   HH      LH   HL   HH
/// level   3      3              2                 1
/// area    1/64   1/4 each       1/16 each         1/64 each
/// ```
pub fn runs(coding: &Coding, width: usize, height: usize) -> Vec<Run> {
    /// The grain's hash numbers a band as its level, plus this for each kind before it, plus the base.
    const BAND_STRIDE: u32 = 31;
    const BAND_BASE: u32 = 16_777_619;
    let levels = u32::from(coding.levels);
    let quality = quality(coding);
    let mut end = 0;
    let mut next_run = |band: Band, level: u32, halvings: u32| {
        end += width.div_ceil(1 << halvings) * height.div_ceil(1 << halvings);
        let coarseness = 1.0 + 5.0 * level.saturating_sub(1) as f32 / (levels.max(2) - 1) as f32;
        let weights = match coding.is_perceptual() {
            true => [luma_weight(band, coarseness, quality), chroma_weight(band, coarseness, quality)],
            false => [1.0; 2],
        };
        Run { end, weights, grain_band: Some(level + BAND_STRIDE * band as u32 + BAND_BASE) }
    };
    let mut runs = vec![next_run(Band::Ll, levels, levels)];
    for halvings in 1..=levels {
        runs.extend(
            [Band::Lh, Band::Hl, Band::Hh].map(|band| next_run(band, levels + 1 - halvings, halvings)),
        );
    }
    runs.push(Run::PLAIN);
    runs
}

/// Up to [`MAX_QUALITY`]. An old file states none, and its luma step tells: the original compares that step
/// with the indices, as here.
fn quality(coding: &Coding) -> usize {
    match coding.quality {
        0 => QUALITY_INDICES.iter().filter(|indices| coding.steps[LUMA] < u16::from(indices[LUMA])).count(),
        stated => usize::from(stated - 1).min(MAX_QUALITY),
    }
}

/// The weight of luma's horizontal detail: 2.55 at the finest, 1.2 at a coarseness of 4, and 0.8 at the
/// coarsest. It is a line from 4 on, and before that a cubic that meets the line with the same slope.
fn luma_curve(x: f32) -> f32 {
    match x >= 4.0 {
        true => 1.2 - 0.2 * (x - 4.0),
        false => 1.2 + 116.0 / 45.0 - x * (5.0 * x * x - 60.0 * x + 276.0) / 180.0,
    }
}

fn luma_weight(band: Band, coarseness: f32, quality: usize) -> f32 {
    /// For each quality, the factor and the bias that make vertical detail's weight of horizontal detail's.
    /// The format gives up vertical detail first, as interlacing does.
    const ANISOTROPY: [(f32, f32); MAX_QUALITY + 1] =
        [(5.1, 0.4), (3.8, 0.3), (2.7, 0.2), (2.0, 0.1), (1.5, 0.0), (1.2, 0.0), (1.0, 0.0)];
    /// Spare a little of the levels that are meant to hold features two and four pixels wide.
    const TWO_PIXEL_DETAIL: f32 = 0.92;
    const FOUR_PIXEL_DETAIL: f32 = 0.88;
    let horizontal = luma_curve(coarseness);
    let (factor, bias) = ANISOTROPY[quality];
    let vertical = horizontal * factor + bias;
    let detail = match coarseness {
        1.8..=2.2 => TWO_PIXEL_DETAIL,
        2.8..=3.2 => FOUR_PIXEL_DETAIL,
        _ => 1.0,
    };
    match band {
        // The curve carried on for one more level, at the ratio of its last.
        Band::Ll => horizontal * horizontal / luma_curve(coarseness - 1.0),
        Band::Lh => horizontal,
        Band::Hl => vertical * detail,
        // Halfway from horizontal to vertical at the finest, and further as the bands get coarser.
        Band::Hh => (horizontal + (vertical - horizontal) * coarseness.sqrt() / 2.0) * detail,
    }
}

fn chroma_weight(band: Band, coarseness: f32, quality: usize) -> f32 {
    let quality = quality as f32;
    // A line through 1 at a coarseness of 5, which is steeper at low qualities.
    let horizontal = 1.0 - (coarseness - 5.0) / (quality * quality / 2.0 + 1.0);
    // The original has these as tables: 7 down to 1, and 1 down to 0.
    let vertical_factor = 7.0 - quality;
    let diagonal_bias = (1.0 - 0.2 * quality).max(0.0);
    let weight = match band {
        Band::Ll => 1.0,
        Band::Lh => horizontal,
        Band::Hl => horizontal * vertical_factor,
        Band::Hh => horizontal * vertical_factor + diagonal_bias,
    };
    weight.max(1.0)
}

/// The step of `channel` among those of Y, Co and Cg. Alpha has luma's.
pub fn channel_step(steps: [u16; 3], channel: usize) -> f32 {
    steps[if channel == ALPHA { LUMA } else { channel }].into()
}

/// The step of `channel` in stored frame `index` of a group of `count`.
pub fn group_step(coding: &Coding, channel: usize, index: usize, count: usize) -> f32 {
    let level = usize::from(index >= count / 4) + usize::from(index >= count / 2);
    let scale = if coding.preset & Coding::FINE_MOTION == 0 { TEMPORAL_SCALES[level] } else { 1.0 };
    (channel_step(coding.steps, channel) * scale).round().min(MAX_GROUP_STEP)
}

/// How far the grain moves a luma coefficient.
pub fn grain_amplitude(coding: &Coding) -> f32 {
    if coding.preset & Coding::NO_GRAIN != 0 {
        return 0.0;
    }
    GRAIN_SHARE * f32::from(coding.steps[LUMA].min(MAX_GRAIN_STEP))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codecs::tav::video::step_of;

    #[test]
    fn weights_have_their_published_values() {
        let coding = Coding { version: 5, levels: 4, quality: 4, ..Coding::default() };
        let runs = runs(&coding, 160, 128);
        for (run, expected) in runs.iter().zip([[0.64, 1.0], [0.8, 1.0], [1.7, 3.273], [1.902, 3.673]]) {
            assert!((0..2).all(|channel| (run.weight(channel) - expected[channel]).abs() < 0.001), "{run:?}");
        }
        assert_eq!([runs[0].end, runs[1].end, runs[12].end], [80, 80 + 5120, 160 * 128]);
    }

    #[test]
    fn steps_follow_the_table_and_are_capped_in_a_group() {
        assert_eq!([0, 63, 64, 95, 96, 127, 192, 255].map(step_of), [1, 64, 66, 128, 132, 256, 1056, 4096]);
        let coding = Coding { steps: [10, 200, 400], ..Coding::default() };
        assert_eq!([1, 2, 4].map(|index| group_step(&coding, LUMA, index, 8)), [10.0, 15.0, 25.0]);
        assert_eq!([1, 2].map(|index| group_step(&coding, 1, index, 8)), [200.0, 255.0]);
    }
}
