//! Smoothing the steps between blocks. The format leaves the filter to the player.

use super::block::SIDE;

/// A larger step is taken for a real edge.
const EDGE: i16 = 24;
/// A steeper slope beside the boundary is taken for texture, which hides the step.
const CALM: i16 = EDGE / 3;
/// Samples changed on each side of a boundary.
const REACH: usize = 3;

/// Spreads a small step between two calm runs of samples. `at` is the first sample after the boundary.
fn smooth(rgb: &mut [u8], at: usize, pitch: usize) {
    let [far_before, before, after, far_after] =
        [at - 2 * pitch, at - pitch, at, at + pitch].map(|index| i16::from(rgb[index]));
    let slope_before = before - far_before;
    let slope_after = far_after - after;
    // What the slopes on both sides do not explain.
    let step = after - before - (slope_before + slope_after) / 2;
    if step.abs() >= EDGE || slope_before.abs().max(slope_after.abs()) >= CALM {
        return;
    }
    for distance in 0..REACH {
        let share = step * (REACH - distance) as i16 / (2 * REACH as i16 + 1);
        for (index, change) in [(at - (distance + 1) * pitch, share), (at + distance * pitch, -share)] {
            rgb[index] = (i16::from(rgb[index]) + change).clamp(0, 255) as u8;
        }
    }
}

/// Filters every boundary between the blocks of an RGB picture.
pub fn deblock(rgb: &mut [u8], width: usize) {
    let stride = width * 3;
    let height = rgb.len() / stride;
    let boundaries = |length: usize| (SIDE..(length + 1).saturating_sub(REACH)).step_by(SIDE);
    for row in rgb.chunks_exact_mut(stride) {
        boundaries(width).flat_map(|x| x * 3..x * 3 + 3).for_each(|at| smooth(row, at, 3));
    }
    boundaries(height).flat_map(|y| y * stride..(y + 1) * stride).for_each(|at| smooth(rgb, at, stride));
}

#[cfg(test)]
mod tests {
    use super::*;

    fn filtered(shade: impl Fn(usize) -> u8) -> Vec<u8> {
        let mut row: Vec<u8> = (0..32).flat_map(|x| [shade(x); 3]).collect();
        let mut column = row.clone();
        deblock(&mut row, 32);
        deblock(&mut column, 1);
        assert_eq!(row, column);
        row.into_iter().step_by(3).skip(12).take(8).collect()
    }

    #[test]
    fn small_steps_become_ramps_and_edges_and_slopes_stay() {
        assert_eq!(filtered(|x| if x < 16 { 100 } else { 114 }), [100, 102, 104, 106, 108, 110, 112, 114]);
        assert_eq!(filtered(|x| if x < 16 { 0 } else { 200 }), [0, 0, 0, 0, 200, 200, 200, 200]);
        assert_eq!(filtered(|x| x as u8 * 5), [60, 65, 70, 75, 80, 85, 90, 95]);
    }
}
