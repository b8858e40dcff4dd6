//! Dequantised coefficients, arranged for synthesis.

use std::ops::Range;
use std::sync::Arc;

use super::quantiser::Run;
use crate::codecs::tav::kernels::{Kernels, Noise};
use crate::codecs::tav::wavelet::{Coefficients, Layout};

/// What all planes of a packet share.
#[derive(Debug)]
pub struct Geometry {
    pub layout: Layout,
    runs: Vec<Run>,
    /// The run in which each row starts.
    first_runs: Vec<u8>,
}

impl Geometry {
    pub fn new(layout: Layout, runs: Vec<Run>) -> Self {
        let first_run = |row| runs.partition_point(|run| run.end <= row * layout.width()) as u8;
        Self { first_runs: (0..layout.height()).map(first_run).collect(), layout, runs }
    }

    #[inline]
    fn run_at(&self, column: usize, row: usize) -> &Run {
        let mut run = usize::from(self.first_runs[row]);
        while self.runs[run].end <= row * self.layout.width() + column {
            run += 1;
        }
        &self.runs[run]
    }

    /// Cuts the `columns` of a row where the run changes.
    fn pieces(&self, row: usize, mut columns: Range<usize>) -> impl Iterator<Item = (Range<usize>, &Run)> {
        std::iter::from_fn(move || {
            let run = (!columns.is_empty()).then(|| self.run_at(columns.start, row))?;
            let piece = columns.start..columns.end.min(run.end - row * self.layout.width());
            columns.start = piece.end;
            Some((piece, run))
        })
    }
}

/// A coefficient, and its cell in its line.
#[derive(Clone, Copy, Debug, Default)]
pub struct Entry {
    cell: u32,
    value: f32,
}

#[derive(Debug)]
pub enum Plane {
    /// The non-zero coefficients by line, and where each line starts and ends among them.
    Sparse { entries: Vec<Entry>, bounds: Vec<u32> },
    /// Every coefficient, row by row: what delta frames leave.
    Dense(Vec<f32>),
}

impl Plane {
    /// Dequantises `count` coefficients, each a column, a row and a value.
    pub fn sparse(
        coefficients: impl Iterator<Item = (usize, usize, i32)> + Clone,
        count: usize,
        geometry: &Geometry,
        channel: usize,
        step: f32,
    ) -> Self {
        let layout = &geometry.layout;
        // A counting sort by line. Each bound is first its line's end, and comes down to its start as that fills.
        let mut bounds = vec![0u32; layout.line_count() + 1];
        coefficients.clone().for_each(|(column, row, _)| bounds[layout.place(column, row).0] += 1);
        let mut total = 0;
        for bound in &mut bounds {
            total += *bound;
            *bound = total;
        }
        let mut entries = vec![Entry::default(); count];
        coefficients.for_each(|(column, row, value)| {
            let (line, cell) = layout.place(column, row);
            let value = value as f32 * step * geometry.run_at(column, row).weight(channel);
            bounds[line] -= 1;
            entries[bounds[line] as usize] = Entry { cell: cell as u32, value };
        });
        Self::Sparse { entries, bounds }
    }
}

/// A stored plane's part in a picture.
#[derive(Clone, Debug)]
pub struct Term {
    pub plane: Arc<Plane>,
    pub weight: f32,
    /// The plane's place in its group, which seeds its grain.
    pub number: u32,
}

/// One channel of one picture, as coefficients.
pub struct Sum<'a> {
    pub geometry: &'a Geometry,
    pub terms: &'a [Term],
    /// The grain's amplitude.
    pub grain: f32,
    pub kernels: &'static Kernels,
}

impl Sum<'_> {
    /// The grain is the original C decoder's. It is subtracted from each stored frame's coefficients, by a hash
    /// of the frame, band, row and column, so a picture has the weighted grain of each of its terms.
    fn add_grain(&self, level: usize, row: usize, cells: &mut [f32]) {
        const FRAME_SEED: u32 = 0x9E37_79B9;
        const BAND_SEED: u32 = 0x7F4A_7C15;
        const AT_ONCE: usize = 4;
        for (columns, first_cell) in self.geometry.layout.stretches(level, row) {
            for (piece, run) in self.geometry.pieces(row, columns.clone()) {
                let Some(band) = run.grain_band else { continue };
                let cells = &mut cells[first_cell + piece.start - columns.start..][..piece.len()];
                let place = band.wrapping_mul(BAND_SEED) ^ (row as u32) << 16;
                for terms in self.terms.chunks(AT_ONCE) {
                    let mut noises = [Noise::default(); AT_ONCE];
                    for (noise, term) in noises.iter_mut().zip(terms) {
                        *noise = Noise::new(
                            term.number.wrapping_mul(FRAME_SEED) ^ place,
                            -self.grain * term.weight,
                        );
                    }
                    (self.kernels.grain)(cells, piece.start as u32, &noises[..terms.len()]);
                }
            }
        }
    }
}

impl Coefficients for Sum<'_> {
    fn add_line(&self, level: usize, row: usize, cells: &mut [f32]) -> bool {
        let layout = &self.geometry.layout;
        let mut used = self.grain != 0.0;
        if used {
            self.add_grain(level, row, cells);
        }
        for term in self.terms {
            match &*term.plane {
                Plane::Sparse { entries, bounds } => {
                    let line = layout.line(level, row);
                    let entries = &entries[bounds[line] as usize..bounds[line + 1] as usize];
                    entries.iter().for_each(|entry| cells[entry.cell as usize] += entry.value * term.weight);
                    used |= !entries.is_empty();
                }
                Plane::Dense(plane) => {
                    for (columns, first_cell) in layout.stretches(level, row) {
                        let pairs =
                            cells[first_cell..].iter_mut().zip(&plane[row * layout.width()..][columns]);
                        pairs.for_each(|(cell, value)| *cell += value * term.weight);
                    }
                    used = true;
                }
            }
        }
        used
    }
}
