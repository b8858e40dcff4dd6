//! Reducing 8-bit colour to what the graphics adapter holds.

use crate::media::palette;

/// The ordered-dither matrices that TSVM software picks among by frame number.
const BAYER: [[u8; 16]; 4] = [
    [0, 8, 2, 10, 12, 4, 14, 6, 3, 11, 1, 9, 15, 7, 13, 5],
    [8, 2, 10, 0, 4, 14, 6, 12, 11, 1, 9, 3, 7, 13, 5, 15],
    [7, 13, 5, 15, 8, 2, 10, 0, 4, 14, 6, 12, 11, 1, 9, 3],
    [15, 7, 13, 5, 0, 8, 2, 10, 12, 4, 14, 6, 3, 11, 1, 9],
];

/// One of the ordered dithers, or plain rounding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pattern(Option<usize>);

impl Pattern {
    pub const NONE: Self = Self(None);

    /// Any number picks a matrix; a negative one rounds instead.
    pub fn numbered(number: i32) -> Self {
        Self(usize::try_from(number).ok().map(|number| number % BAYER.len()))
    }

    /// What to add before rounding down, between 0 and 1.
    pub fn threshold(self, x: usize, y: usize) -> f32 {
        self.0.map_or(0.5, |matrix| (f32::from(BAYER[matrix][y % 4 * 4 + x % 4]) + 0.5) / 16.0)
    }

    /// `value` as a level from 0 to `top`. Values that a level has exactly are never dithered.
    pub fn reduce(self, value: u8, top: u8, x: usize, y: usize) -> u8 {
        (f32::from(value) * f32::from(top) / 255.0 + self.threshold(x, y)) as u8
    }
}

/// The planes of red and green nibbles and of blue and alpha nibbles.
pub fn to_direct(pixels: &[[u8; 4]], width: usize, pattern: Pattern) -> [Vec<u8>; 2] {
    let pack = |(index, pixel): (usize, &[u8; 4])| {
        let [r, g, b, a] = pixel.map(|value| pattern.reduce(value, 15, index % width, index / width));
        (r << 4 | g, b << 4 | a)
    };
    <(Vec<u8>, Vec<u8>)>::from_iter(pixels.iter().enumerate().map(pack)).into()
}

/// How to choose among the default palette's colours.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Indexing {
    Nearest,
    /// Floyd and Steinberg's error diffusion.
    Diffused,
    Ordered,
}

/// Indices into the default palette. Pixels that are more clear than not become the clear entry.
pub fn to_indexed(pixels: &[[u8; 4]], width: usize, method: Indexing) -> Vec<u8> {
    let pattern = Pattern::numbered(0);
    // Errors owed to this row and the next, in sixteenths, with a spare column at each end.
    let mut owed = [vec![[0i32; 3]; width + 2], vec![[0; 3]; width + 2]];
    let mut indices = Vec::with_capacity(pixels.len());
    for (y, row) in pixels.chunks(width).enumerate() {
        for (x, &[r, g, b, alpha]) in row.iter().enumerate() {
            indices.push(match method {
                _ if alpha < 128 => palette::TRANSPARENT,
                Indexing::Nearest => palette::nearest([r, g, b]),
                Indexing::Ordered => {
                    let level =
                        |value, channel: usize| pattern.reduce(value, palette::CUBE_TOPS[channel], x, y);
                    match palette::cube_index([level(r, 0), level(g, 1), level(b, 2)]) {
                        // The cube's black is not opaque.
                        0 => palette::nearest([0; 3]),
                        index => index,
                    }
                }
                Indexing::Diffused => diffuse([r, g, b], x, &mut owed),
            });
        }
        owed.swap(0, 1);
        owed[1].fill([0; 3]);
    }
    indices
}

/// The entry for the pixel in column `x`. Its error goes to the next pixel, and to the three below.
fn diffuse(rgb: [u8; 3], x: usize, owed: &mut [Vec<[i32; 3]>; 2]) -> u8 {
    let wanted = [0, 1, 2].map(|c| (i32::from(rgb[c]) + owed[0][x + 1][c] / 16).clamp(0, 255) as u8);
    let index = palette::nearest(wanted);
    let shown = palette::widen(palette::DEFAULT[usize::from(index)]);
    for (row, column, share) in [(0, x + 2, 7), (1, x, 3), (1, x + 1, 5), (1, x + 2, 1)] {
        (0..3).for_each(|c| owed[row][column][c] += (i32::from(wanted[c]) - i32::from(shown[c])) * share);
    }
    index
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exact_levels_stay_exact() {
        for level in 0..16 {
            let [red_green, _] = to_direct(&[[level * 17; 4]; 16], 4, Pattern::numbered(1));
            assert_eq!(red_green, [level * 17; 16]);
        }
    }

    #[test]
    fn dithers_keep_the_mean_colour() {
        for method in [Indexing::Diffused, Indexing::Ordered] {
            let indices = to_indexed(&[[120, 200, 30, 255]; 1024], 32, method);
            for (channel, wanted) in [120, 200, 30].into_iter().enumerate() {
                let shown =
                    |&index: &u8| u32::from(palette::widen(palette::DEFAULT[usize::from(index)])[channel]);
                let mean = indices.iter().map(shown).sum::<u32>() / 1024;
                assert!(mean.abs_diff(wanted) <= 6, "{method:?}: {mean} for {wanted}");
            }
        }
        assert_eq!(to_indexed(&[[9, 9, 9, 0], [0, 0, 0, 255]], 2, Indexing::Ordered), [255, 240]);
    }
}
