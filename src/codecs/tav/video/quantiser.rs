//! Steps and weights.

use super::coding::{ALPHA, Coding, LUMA};

/// The original encoder's quantiser indices of Y, Co and Cg at each quality.
pub const QUALITY_INDICES: [[u8; 3]; 6] =
    [[79, 123, 148], [47, 108, 133], [23, 91, 113], [11, 76, 99], [5, 59, 76], [2, 29, 39]];

/// How much coarser each temporal band is: 2^(0.6 level^1.14).
const TEMPORAL_SCALES: [f32; 3] = [1.0, 1.515_716_6, 2.500_628];
/// The original encoder's cap on the step in a group.
const MAX_GROUP_STEP: f32 = 255.0;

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
/// and labels the largest as the coarsest.
pub fn runs(coding: &Coding, width: usize, height: usize) -> Vec<Run> {
    const BAND_BASE: u32 = 16_777_619;
    let levels = u32::from(coding.levels);
    let area = |halvings: u32| width.div_ceil(1 << halvings) * height.div_ceil(1 << halvings);
    let details =
        (1..=levels).flat_map(|k| [Band::Lh, Band::Hl, Band::Hh].map(|band| (band, levels - k + 1, k)));
    let mut end = 0;
    let run = |(band, level, halvings): (Band, u32, u32)| {
        end += area(halvings);
        let x = 1.0 + 5.0 * level.saturating_sub(1) as f32 / (levels.max(2) - 1) as f32;
        let weights = match coding.is_perceptual() {
            true => [luma_weight(band, x, quality(coding)), chroma_weight(band, x, quality(coding))],
            false => [1.0; 2],
        };
        Run { end, weights, grain_band: Some(level + 31 * band as u32 + BAND_BASE) }
    };
    std::iter::once((Band::Ll, levels, levels)).chain(details).map(run).chain([Run::PLAIN]).collect()
}

/// From 0 to 6. An old file states none, and its luma step tells.
fn quality(coding: &Coding) -> usize {
    match coding.quality {
        0 => QUALITY_INDICES.iter().filter(|indices| coding.steps[LUMA] < indices[LUMA].into()).count(),
        stated => usize::from(stated - 1).min(6),
    }
}

fn luma_weight(band: Band, x: f32, quality: usize) -> f32 {
    const ANISOTROPY: [(f32, f32); 7] =
        [(5.1, 0.4), (3.8, 0.3), (2.7, 0.2), (2.0, 0.1), (1.5, 0.0), (1.2, 0.0), (1.0, 0.0)];
    let curve = |x: f32| match x >= 4.0 {
        true => 1.2 - 0.2 * (x - 4.0),
        false => 1.2 + 116.0 / 45.0 - x * (5.0 * x * x - 60.0 * x + 276.0) / 180.0,
    };
    let horizontal = curve(x);
    let (factor, bias) = ANISOTROPY[quality];
    let vertical = horizontal * factor + bias;
    let detail = match x {
        1.8..=2.2 => 0.92,
        2.8..=3.2 => 0.88,
        _ => 1.0,
    };
    match band {
        Band::Ll => horizontal * horizontal / curve(x - 1.0),
        Band::Lh => horizontal,
        Band::Hl => vertical * detail,
        Band::Hh => (horizontal + (vertical - horizontal) * x.sqrt() / 2.0) * detail,
    }
}

fn chroma_weight(band: Band, x: f32, quality: usize) -> f32 {
    let q = quality as f32;
    let base = 1.0 - (x - 5.0) / (q * q / 2.0 + 1.0);
    let weight = match band {
        Band::Ll => 1.0,
        Band::Lh => base,
        Band::Hl => base * (7.0 - q),
        Band::Hh => base * (7.0 - q) + (1.0 - 0.2 * q).max(0.0),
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
    if coding.preset & Coding::NO_GRAIN == 0 { 0.4 * f32::from(coding.steps[LUMA].min(32)) } else { 0.0 }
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
