//! The inverse transform of a plane, a row at a time.
//!
//! Each level keeps eight rows and pulls its lows from the next, so no whole plane ever exists and the work
//! stays in the first-level cache. Rows are undone before columns, which gives the same result as the
//! format's order and lets an empty row be skipped.
//!
//! Down the plane, a whole row plays the part of a sample. A level loads one low row and one high row at a
//! time, into a ring for each, and takes each step on the newest row that has both of its neighbours. For 9/7,
//! on loading pair `n`:
//!
//! ```text
//! step 1   low  n     from high n-1 and n
//! step 2   high n-1   from low  n-1 and n
//! step 3   low  n-1   from high n-2 and n-1
//! step 4   high n-2   from low  n-2 and n-1      pair n-2 is now finished
//! ```

use super::line::{Aligned, Line};
use super::{HIGH, LOW, Layout, Lifting, Step, Wavelet};
use crate::codecs::tav::kernels::{Kernels, LANES};

/// A plane of coefficients.
pub trait Coefficients {
    /// Adds a line of the [`Layout`] to `cells`. Returns false if it is known to be all zero.
    fn add_line(&self, level: usize, row: usize, cells: &mut [f32]) -> bool;
}

/// Rows kept of each half: no step reaches over more.
const RING: usize = 4;
/// The place of a row of zeros, after both rings.
const ZEROS: usize = 2 * RING;

struct Level {
    number: usize,
    line: Line,
    /// The line's cells are not all zero.
    line_used: bool,
    /// The ring of low rows, the ring of high rows, and a row of zeros, each row `stride` long.
    rows: Aligned,
    stride: usize,
    /// Samples that are worked on in a row.
    length: usize,
    /// Low rows and high rows.
    counts: [usize; 2],
    lifting: Lifting,
    /// The weights between rows, if one kernel can take all of the steps.
    chain: Option<[f32; 4]>,
    pairs_loaded: usize,
    rows_given: usize,
    /// How far the finished rows trail the loaded ones, in pairs.
    delay: usize,
}

/// Rows are given their gains when they are loaded, before the steps.
fn weight_between_rows(step: &Step, lifting: &Lifting) -> f32 {
    step.weight * lifting.gains[step.target] / lifting.gains[1 - step.target]
}

impl Level {
    fn new(layout: &Layout, number: usize, wavelet: Wavelet, kernels: &'static Kernels) -> Self {
        let [across, counts] = layout.counts(number);
        let mut line = Line::new(across, wavelet);
        line.kernels = kernels;
        let stride = line.padded_length();
        let lifting = wavelet.lifting_for(counts);
        Self {
            number,
            line,
            line_used: false,
            rows: Aligned::new((ZEROS + 1) * stride),
            stride,
            length: (across[LOW] + across[HIGH]).next_multiple_of(LANES),
            counts,
            delay: lifting.steps.iter().filter(|step| step.taps[1] > 0).count(),
            chain: lifting
                .chain()
                .map(|_| std::array::from_fn(|at| weight_between_rows(&lifting.steps[at], &lifting))),
            lifting,
            pairs_loaded: 0,
            rows_given: 0,
        }
    }

    fn start_of(&self, half: usize, index: usize) -> usize {
        (half * RING + index % RING) * self.stride
    }

    /// Gathers the coefficients of a row, and undoes the transform along it, into its place in the ring.
    fn load(&mut self, half: usize, index: usize, coarser: &mut [Level], source: &impl Coefficients) {
        let lows_are_given = half == LOW && !coarser.is_empty();
        if self.line_used {
            self.line.clear(if lows_are_given { HIGH } else { LOW });
        }
        self.line_used = source.add_line(self.number, half * self.counts[LOW] + index, self.line.cells.get());
        if lows_are_given {
            let lows = self.line.half(LOW);
            lows.copy_from_slice(&next_row(coarser, source)[..lows.len()]);
            self.line_used = true;
        }
        let start = self.start_of(half, index);
        let row = &mut self.rows.get()[start..start + self.stride];
        match self.line_used {
            true => self.line.synthesise(row, self.lifting.gains[half]),
            false => row.fill(0.0),
        }
    }

    /// Loads a pair of rows and takes every step as far as that allows.
    fn advance(&mut self, coarser: &mut [Level], source: &impl Coefficients) {
        let pair = self.pairs_loaded;
        self.pairs_loaded += 1;
        for half in [LOW, HIGH] {
            if pair < self.counts[half] {
                self.load(half, pair, coarser, source);
            }
        }
        // Away from the top and bottom no edge rule applies. The chain is high n, low n, high n-1, and so on.
        if let Some(weights) = self.chain.filter(|_| (2..self.counts[HIGH]).contains(&pair)) {
            let row = |back: usize| {
                let start = self.start_of(1 - back % 2, pair - back / 2);
                start..start + self.length
            };
            let rows = std::array::from_fn(row);
            let [first, a, b, c, d, last] =
                self.rows.get().get_disjoint_mut(rows).expect("each row has its place");
            return (self.line.kernels.lift_chain)([a, b, c, d], [first, last], weights);
        }
        // A step that looks a row ahead must stay a pair further behind.
        let mut delay = 0;
        for step in self.lifting.steps {
            delay += usize::from(step.taps[1] > 0);
            let index = pair.wrapping_sub(delay);
            if index >= self.counts[step.target] {
                continue;
            }
            let other = 1 - step.target;
            let start =
                |index: Option<usize>| index.map_or(ZEROS * self.stride, |at| self.start_of(other, at));
            let [a, b] = step.sources(index, self.counts).map(start);
            let target = self.start_of(step.target, index);
            let (before, rest) = self.rows.get().split_at_mut(target);
            let (row, after) = rest.split_at_mut(self.length);
            let end = target + self.length;
            let source = |start: usize| if start < target { &before[start..] } else { &after[start - end..] };
            (self.line.kernels.lift)(row, source(a), source(b), weight_between_rows(step, &self.lifting));
        }
    }
}

/// The next finished row of the first of `levels`, which draws on the rest.
fn next_row<'a>(levels: &'a mut [Level], source: &impl Coefficients) -> &'a [f32] {
    let [level, coarser @ ..] = levels else { return &[] };
    let row = level.rows_given;
    let (half, index) = if level.counts[HIGH] == 0 { (LOW, row) } else { (row % 2, row / 2) };
    while level.pairs_loaded <= index + level.delay {
        level.advance(coarser, source);
    }
    level.rows_given += 1;
    let start = level.start_of(half, index);
    &level.rows.get()[start..start + level.length]
}

/// A plane on its way from coefficients to samples.
pub struct Synthesis<C> {
    levels: Vec<Level>,
    source: C,
}

impl<C: Coefficients> Synthesis<C> {
    /// Starts above the first row.
    pub fn new(layout: &Layout, wavelet: Wavelet, source: C, kernels: &'static Kernels) -> Self {
        let level = |number| Level::new(layout, number, wavelet, kernels);
        Self { levels: (0..layout.levels()).map(level).collect(), source }
    }

    /// The next row of samples, followed by padding.
    pub fn next_row(&mut self) -> &[f32] {
        next_row(&mut self.levels, &self.source)
    }
}
