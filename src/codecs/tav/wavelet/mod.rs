//! The wavelets, each described once as a list of lifting steps, and the transforms made from that.
//!
//! One level turns a line of n samples into ceil(n/2) *lows*, the line at half size, and then the *highs*, the
//! detail that the lows lack. The next level does the same to the lows.
//!
//! Lifting computes that in place. The even samples start as the lows and the odd as the highs. Each step
//! adds to one half a multiple of the two neighbours in the other, which it leaves alone, so subtracting the
//! same undoes it whatever the rule at the edges:
//!
//! ```text
//! predict    s0      s1      s2         update       d0      d1
//!              \    /  \    /                       /  \    /  \
//!                d0      d1                       s0     s1      s2
//! d[i] += w (s[i] + s[i+1])             s[i] += w (d[i-1] + d[i])
//! ```
//!
//! The lists here are of the inverse, synthesis. Analysis runs one backwards with its weights negated. The
//! rules at the edges are the original encoder's, quirks included; `tests.rs` has each inverse written plainly.
//!
//! A plane is transformed along both axes at each level: see `layout.rs`.

mod analysis;
mod layout;
mod line;
mod synthesis;

pub use analysis::analyse_plane;
pub use layout::Layout;
pub use synthesis::{Coefficients, Synthesis};

use line::Line;

/// A pair of filters. The values are those of the file header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wavelet {
    /// LGT 5/3.
    LeGall53 = 0,
    /// CDF 9/7.
    Cdf97 = 1,
    /// Called 13/7, but 5/3 with the scaling of 9/7.
    Cdf137 = 2,
    /// Four-point Deslauriers-Dubuc.
    Dd4 = 16,
    /// Mean and half the difference.
    Haar = 255,
}

/// The halves of a line, as places in a list of two.
const LOW: usize = 0;
const HIGH: usize = 1;

/// What stands in for a sample beyond an end.
#[derive(Clone, Copy, PartialEq)]
enum Edge {
    Zero,
    /// The sample at that end.
    Repeat,
    /// The sample beside that one.
    Mirror,
    /// Zero, and for the last target so is the sample at its own place.
    Shortened,
}

/// `target[i] += weight * (other[i + taps[0]] + other[i + taps[1]])`
#[derive(Clone, Copy)]
struct Step {
    /// [`LOW`] or [`HIGH`].
    target: usize,
    taps: [isize; 2],
    /// Before the start of the other half, and past its end.
    edges: [Edge; 2],
    weight: f32,
}

impl Step {
    const fn update(weight: f32, edges: [Edge; 2]) -> Self {
        Self { target: LOW, taps: [-1, 0], edges, weight }
    }

    const fn predict(weight: f32) -> Self {
        Self { target: HIGH, taps: [0, 1], edges: [Edge::Repeat; 2], weight }
    }

    /// The sample of the other half, which has `count`, that is read for `place`.
    #[inline]
    fn resolve(&self, place: isize, count: usize) -> Option<usize> {
        match (self.edges[usize::from(place >= 0)], place) {
            _ if (place as usize) < count => Some(place as usize),
            (Edge::Zero | Edge::Shortened, _) => None,
            (_, ..0) => Some(0),
            (Edge::Repeat, _) => Some(count - 1),
            (Edge::Mirror, _) => Some(count.saturating_sub(2)),
        }
    }

    /// The samples read for target `index`, of halves with these `counts`. `None` is zero.
    #[inline]
    fn sources(&self, index: usize, counts: [usize; 2]) -> [Option<usize>; 2] {
        let tap = |tap: usize| self.resolve(index as isize + self.taps[tap], counts[1 - self.target]);
        let shortened = self.edges[1] == Edge::Shortened && index + 1 == counts[self.target];
        [tap(0), if shortened { None } else { tap(1) }]
    }
}

/// An inverse transform: the steps, and then a gain for each half.
///
/// The format scales first, the lows by 1/K and the highs by K. Scaling last saves a pass over the samples, and
/// gives the same if an update's weight is multiplied by K squared and a prediction's divided by it.
struct Lifting {
    steps: &'static [Step],
    gains: [f32; 2],
}

impl Lifting {
    /// The weights of 9/7, whose four steps the kernels can take in one pass.
    fn chain(&self) -> Option<[f32; 4]> {
        <&[Step; 4]>::try_from(self.steps).ok().map(|steps| steps.each_ref().map(|step| step.weight))
    }
}

/// The gain and the four weights of CDF 9/7, as in JPEG 2000.
const K: f32 = 1.230_174_1;
const ALPHA: f32 = -1.586_134_3;
const BETA: f32 = -0.052_980_118;
const GAMMA: f32 = 0.882_911_1;
const DELTA: f32 = 0.443_506_85;

impl Wavelet {
    /// Every wavelet.
    pub const ALL: [Self; 5] = [Self::LeGall53, Self::Cdf97, Self::Cdf137, Self::Dd4, Self::Haar];

    pub(crate) fn from_id(id: u8) -> Option<Self> {
        Self::ALL.into_iter().find(|&wavelet| wavelet as u8 == id)
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::LeGall53 => "5/3",
            Self::Cdf97 => "9/7",
            Self::Cdf137 => "13/7",
            Self::Dd4 => "dd4",
            Self::Haar => "haar",
        }
    }

    fn lifting(self) -> Lifting {
        const EDGES_97: [Edge; 2] = [Edge::Repeat, Edge::Zero];
        const EDGES_53: [Edge; 2] = [Edge::Zero, Edge::Shortened];
        const K2: f32 = K * K;
        const LEGALL: &[Step] = &[Step::update(-0.25, EDGES_53), Step::predict(0.5)];
        const SCALED_LEGALL: &[Step] = &[Step::update(-0.25 * K2, EDGES_53), Step::predict(0.5 / K2)];
        const CDF: &[Step] = &[
            Step::update(-DELTA * K2, EDGES_97),
            Step::predict(-GAMMA / K2),
            Step::update(-BETA * K2, EDGES_97),
            Step::predict(-ALPHA / K2),
        ];
        const DD4: &[Step] = &[
            Step::update(-0.25, [Edge::Zero; 2]),
            Step::predict(9.0 / 16.0),
            Step { target: HIGH, taps: [-1, 2], edges: [Edge::Repeat, Edge::Mirror], weight: -1.0 / 16.0 },
        ];
        // s + d, and then (d - (s + d) / 2) times the gain of -2, which is s - d. Both taps are the same sample.
        const HAAR: &[Step] = &[
            Step { target: LOW, taps: [0, 0], edges: [Edge::Zero; 2], weight: 0.5 },
            Step { target: HIGH, taps: [0, 0], edges: [Edge::Zero; 2], weight: -0.25 },
        ];
        match self {
            Self::LeGall53 => Lifting { steps: LEGALL, gains: [1.0; 2] },
            Self::Cdf97 => Lifting { steps: CDF, gains: [1.0 / K, K] },
            Self::Cdf137 => Lifting { steps: SCALED_LEGALL, gains: [1.0 / K, K] },
            Self::Dd4 => Lifting { steps: DD4, gains: [1.0; 2] },
            Self::Haar => Lifting { steps: HAAR, gains: [1.0, -2.0] },
        }
    }

    /// The lifting for halves with these `counts`. With no highs there is nothing to do.
    fn lifting_for(self, counts: [usize; 2]) -> Lifting {
        if counts[HIGH] == 0 { Lifting { steps: &[], gains: [1.0; 2] } } else { self.lifting() }
    }

    /// Turns the coefficients of `levels` levels into samples, in place.
    pub(crate) fn synthesise(self, samples: &mut [f32], levels: usize) {
        for level in (0..levels).rev() {
            let length = samples.len().div_ceil(1 << level);
            Line::new(split(length), self).synthesise_in_place(&mut samples[..length]);
        }
    }

    /// Turns samples into the coefficients of `levels` levels, in place.
    pub(crate) fn analyse(self, samples: &mut [f32], levels: usize) {
        for level in 0..levels {
            let length = samples.len().div_ceil(1 << level);
            Line::new(split(length), self).analyse_in_place(&mut samples[..length]);
        }
    }
}

/// How many lows and highs a line of `length` has.
fn split(length: usize) -> [usize; 2] {
    [length.div_ceil(2), length / 2]
}

#[cfg(test)]
mod tests;
