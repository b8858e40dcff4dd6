//! The forward transform of a plane.

use super::line::Line;
use super::{LOW, Lifting, Wavelet, split};
use crate::codecs::tav::kernels::{Kernels, LANES};

/// Undoes the steps over `rows`, which are lows and highs by turns and already divided by their gains.
fn lift_rows(rows: &mut [&mut [f32]], lifting: &Lifting) {
    let counts = split(rows.len());
    let lift = Kernels::best().lift;
    let zeros = vec![0.0; rows[0].len()];
    let whole = zeros.len() / LANES * LANES;
    for step in lifting.steps.iter().rev() {
        for index in 0..counts[step.target] {
            let target = std::mem::take(&mut rows[2 * index + step.target]);
            let row = |index: Option<usize>| index.map_or(&zeros[..], |at| rows[2 * at + 1 - step.target]);
            let [a, b] = step.sources(index, counts).map(row);
            lift(&mut target[..whole], a, b, -step.weight);
            (whole..zeros.len()).for_each(|at| target[at] -= step.weight * (a[at] + b[at]));
            rows[2 * index + step.target] = target;
        }
    }
}

/// Turns a plane `width` wide into the coefficients of `levels` levels. `spare` is working space.
pub fn analyse_plane(plane: &mut [f32], width: usize, wavelet: Wavelet, levels: usize, spare: &mut Vec<f32>) {
    spare.resize(plane.len(), 0.0);
    for level in 0..levels {
        let columns = width.div_ceil(1 << level);
        let height = (plane.len() / width).div_ceil(1 << level);
        let counts = split(height);
        let mut line = Line::new(split(columns), wavelet);
        let lifting = wavelet.lifting_for(counts);
        let mut rows: Vec<_> = spare.chunks_exact_mut(columns).take(height).collect();
        for (index, (row, samples)) in rows.iter_mut().zip(plane.chunks_exact(width)).enumerate() {
            line.load_samples(&samples[..columns], 1.0 / lifting.gains[index % 2]);
            line.analyse(row);
        }
        lift_rows(&mut rows, &lifting);
        // Even rows go to the upper half, and odd rows to the lower.
        for (index, row) in rows.iter().enumerate() {
            plane[(index % 2 * counts[LOW] + index / 2) * width..][..columns].copy_from_slice(row);
        }
    }
}
