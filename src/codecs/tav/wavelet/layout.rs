//! Where each coefficient of a plane is needed when the plane is synthesised row by row.
//!
//! ```text
//! +----+----+---------+
//! | LL | 1  |         |   Each level leaves its lows at the top left, for the next to split.
//! +----+----+    0    |   The numbers are levels. A row of the plane may cross several, and its
//! | 1  | 1  |         |   part in each is one line.
//! +----+----+---------+
//! |         |         |
//! |    0    |    0    |
//! |         |         |
//! +---------+---------+
//! ```

use std::ops::Range;

use super::line::half_starts;
use super::{HIGH, LOW};

/// A plane in the usual nested layout, cut into *lines*: what one level reads of one row.
///
/// Level 0 is the finest. The lows of a level's upper rows come from the next level, and are no part of
/// its lines, except at the coarsest.
#[derive(Debug, PartialEq, Eq)]
pub struct Layout {
    /// Width and height before each level, and after the last.
    sizes: Vec<(usize, usize)>,
    /// The number of each level's first line, and then the count of lines.
    first_lines: Vec<usize>,
    /// The finest level at which each column, and each row, is a high one.
    column_levels: Vec<u8>,
    row_levels: Vec<u8>,
}

impl Layout {
    /// For a plane transformed `levels` times.
    pub fn new(width: usize, height: usize, levels: usize) -> Self {
        // No levels are one level that has no highs.
        let halvings = (0..=levels.max(1)).map(|level| 1 << level.min(levels));
        let sizes: Vec<_> = halvings.map(|by| (width.div_ceil(by), height.div_ceil(by))).collect();
        let mut first_lines = vec![0];
        let mut column_levels = vec![0; width];
        let mut row_levels = vec![0; height];
        for (level, &(width, height)) in sizes[..sizes.len() - 1].iter().enumerate() {
            first_lines.push(first_lines[level] + height);
            column_levels[..width].fill(level as u8);
            row_levels[..height].fill(level as u8);
        }
        Self { sizes, first_lines, column_levels, row_levels }
    }

    pub(crate) fn width(&self) -> usize {
        self.sizes[0].0
    }

    pub(crate) fn height(&self) -> usize {
        self.sizes[0].1
    }

    pub(crate) fn levels(&self) -> usize {
        self.sizes.len() - 1
    }

    pub(crate) fn line_count(&self) -> usize {
        self.first_lines[self.levels()]
    }

    #[inline]
    pub(crate) fn line(&self, level: usize, row: usize) -> usize {
        self.first_lines[level] + row
    }

    /// The lows and highs of a level: across, and down.
    pub(super) fn counts(&self, level: usize) -> [[usize; 2]; 2] {
        let (width, height) = self.sizes[level];
        let (low_width, low_height) = self.sizes[level + 1];
        [[low_width, width - low_width], [low_height, height - low_height]]
    }

    /// The line of a coefficient, and its cell there.
    #[inline]
    pub(crate) fn place(&self, column: usize, row: usize) -> (usize, usize) {
        let level = usize::from(self.column_levels[column].min(self.row_levels[row]));
        let lows = self.sizes[level + 1].0;
        let starts = half_starts(lows);
        // Highs lie past the spare cells between the halves.
        let gap = usize::from(column >= lows) * (starts[HIGH] - starts[LOW] - lows);
        (self.line(level, row), starts[LOW] + column + gap)
    }

    /// The columns in a line: two stretches, each with its first cell.
    pub(crate) fn stretches(&self, level: usize, row: usize) -> [(Range<usize>, usize); 2] {
        let (lows, low_rows) = self.sizes[level + 1];
        let own_lows = if row >= low_rows || level + 1 == self.levels() { lows } else { 0 };
        let starts = half_starts(lows);
        [(0..own_lows, starts[LOW]), (lows..self.sizes[level].0, starts[HIGH])]
    }

    /// The plane, row by row, that `source` holds.
    pub(crate) fn gather(&self, source: &impl super::Coefficients) -> Vec<f32> {
        let mut plane = vec![0.0; self.width() * self.height()];
        let mut cells = vec![0.0; half_starts(self.width())[HIGH] + self.width()];
        for level in 0..self.levels() {
            for (row, samples) in plane.chunks_exact_mut(self.width()).take(self.sizes[level].1).enumerate() {
                cells.fill(0.0);
                source.add_line(level, row, &mut cells);
                for (columns, cell) in self.stretches(level, row) {
                    samples[columns.clone()].copy_from_slice(&cells[cell..][..columns.len()]);
                }
            }
        }
        plane
    }
}
