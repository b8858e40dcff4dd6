//! One level of a transform along a line.
//!
//! A line's *cells* hold its two halves, each padded to whole vectors, with a vector of spare cells on both
//! sides:
//!
//! ```text
//! | spare | lows, padded | spare | spare | highs, padded | spare |
//! ```

use std::ops::Range;

use super::{Edge, HIGH, LOW, Lifting, Step, Wavelet};
use crate::codecs::tav::kernels::{Kernels, LANES};
use crate::media::simd;

/// Zeroed samples that start on a cache line, so that no vector straddles two.
pub struct Aligned {
    storage: Vec<f32>,
    range: Range<usize>,
}

impl Aligned {
    pub fn new(length: usize) -> Self {
        const CACHE_LINE: usize = 64;
        let storage = vec![0.0; length + CACHE_LINE / size_of::<f32>()];
        let start = storage.as_ptr().addr().wrapping_neg() % CACHE_LINE / size_of::<f32>();
        Self { storage, range: start..start + length }
    }

    #[inline]
    pub fn get(&mut self) -> &mut [f32] {
        &mut self.storage[self.range.clone()]
    }
}

/// Where the lows and the highs start in a line's cells. Spare cells on both sides of each half hold what
/// lies beyond its ends, so that one loop serves the whole of it.
pub fn half_starts(lows: usize) -> [usize; 2] {
    [LANES, lows.next_multiple_of(LANES) + 3 * LANES]
}

/// Working space for lines of one length.
pub struct Line {
    pub cells: Aligned,
    counts: [usize; 2],
    lifting: Lifting,
    pub kernels: &'static Kernels,
}

impl Line {
    pub fn new(counts: [usize; 2], wavelet: Wavelet) -> Self {
        let cells = Aligned::new(2 * counts[LOW].next_multiple_of(LANES) + 4 * LANES);
        Self { cells, counts, lifting: wavelet.lifting_for(counts), kernels: Kernels::best() }
    }

    /// The length of the rows that [`synthesise`](Self::synthesise) fills.
    pub fn padded_length(&self) -> usize {
        2 * self.counts[LOW].next_multiple_of(LANES)
    }

    pub fn half(&mut self, half: usize) -> &mut [f32] {
        &mut self.cells.get()[half_starts(self.counts[LOW])[half]..][..self.counts[half]]
    }

    /// Zeroes the cells from a half on.
    pub fn clear(&mut self, first_half: usize) {
        self.cells.get()[half_starts(self.counts[LOW])[first_half]..].fill(0.0);
    }

    /// Puts what the edge rules give into the spare cells, and then takes one step over the whole half.
    fn lift(&mut self, step: &Step, weight: f32) {
        let padded = self.counts[LOW].next_multiple_of(LANES);
        let (lows, highs) = self.cells.get().split_at_mut(padded + 2 * LANES);
        let (target, source) = if step.target == LOW { (lows, highs) } else { (highs, lows) };
        let count = self.counts[1 - step.target];
        let mut extend = |place: isize| {
            let value = step.resolve(place, count).map_or(0.0, |index| source[LANES + index]);
            source[LANES.wrapping_add_signed(place)] = value;
        };
        if step.taps[0] < 0 {
            extend(-1);
        }
        let last = self.counts[step.target] - 1;
        (count as isize..=last as isize + step.taps[1]).for_each(extend);
        // The kernel will add a term that this rule leaves out.
        if step.edges[1] == Edge::Shortened {
            target[LANES + last] -= weight * source[LANES + last];
        }
        let tap = |tap: usize| &source[LANES.wrapping_add_signed(step.taps[tap])..];
        (self.kernels.lift)(&mut target[LANES..LANES + padded], tap(0), tap(1), weight);
    }

    /// Turns the cells into samples, scaled by `gain`.
    pub fn synthesise(&mut self, output: &mut [f32], gain: f32) {
        let gains = self.lifting.gains.map(|own| own * gain);
        let [count, high_count] = self.counts;
        if let (Some(lift_line), Some(weights)) = (self.kernels.lift_line, self.lifting.chain())
            && count == high_count
            && count >= 3
        {
            // On a line of even length, the rules at the edges amount to mirroring it once.
            let (lows, highs) = self.cells.get().split_at_mut(half_starts(count)[HIGH] - LANES);
            let end = LANES + count;
            lows[LANES - 1] = lows[LANES + 1];
            lows[end] = lows[end - 1];
            lows[end + 1] = lows[end - 2];
            highs[LANES - 2] = highs[LANES + 1];
            highs[LANES - 1] = highs[LANES];
            highs[end] = highs[end - 2];
            highs[end + 1] = highs[end - 3];
            return lift_line(output, lows, highs, weights, gains);
        }
        for step in self.lifting.steps {
            self.lift(step, step.weight);
        }
        let starts = half_starts(self.counts[LOW]);
        let cells = self.cells.get();
        let lows = &cells[starts[LOW]..];
        let highs = &cells[starts[HIGH]..];
        if self.counts[HIGH] == 0 {
            output.iter_mut().zip(&lows[..self.counts[LOW]]).for_each(|(sample, low)| *sample = low * gain);
        } else {
            (self.kernels.interleave)(output, lows, highs, gains);
        }
    }

    pub fn synthesise_in_place(&mut self, samples: &mut [f32]) {
        let (lows, highs) = samples.split_at(self.counts[LOW]);
        self.half(LOW).copy_from_slice(lows);
        self.half(HIGH).copy_from_slice(highs);
        let mut output = vec![0.0; self.padded_length()];
        self.synthesise(&mut output, 1.0);
        samples.copy_from_slice(&output[..samples.len()]);
    }

    pub fn analyse_in_place(&mut self, samples: &mut [f32]) {
        self.load_samples(samples, 1.0);
        self.analyse(samples);
    }

    /// Deals `samples`, scaled by `gain`, into the two halves.
    pub fn load_samples(&mut self, samples: &[f32], gain: f32) {
        let [low_gain, high_gain] = self.lifting.gains.map(|own| gain / own);
        let starts = half_starts(self.counts[LOW]);
        let cells = self.cells.get();
        cells.fill(0.0);
        let (lows, highs) = cells[starts[LOW]..].split_at_mut(starts[HIGH] - starts[LOW]);
        let (pairs, rest) = samples.as_chunks();
        simd::widest(
            #[inline(always)]
            || {
                for ((low, high), [even, odd]) in lows.iter_mut().zip(highs).zip(pairs) {
                    *low = even * low_gain;
                    *high = odd * high_gain;
                }
            },
        );
        if let [last] = rest {
            lows[pairs.len()] = last * low_gain;
        }
    }

    /// Turns the loaded samples into lows and then highs.
    pub fn analyse(&mut self, output: &mut [f32]) {
        for step in self.lifting.steps.iter().rev() {
            self.lift(step, -step.weight);
        }
        let (lows, highs) = output.split_at_mut(self.counts[LOW]);
        lows.copy_from_slice(self.half(LOW));
        highs.copy_from_slice(self.half(HIGH));
    }
}
