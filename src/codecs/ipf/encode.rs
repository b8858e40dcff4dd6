//! Pixels to blocks.

use rayon::prelude::*;

use super::blocks::{PLANE_BYTES, QUARTER_ORDER};
use super::{Grid, Layout, SIDE};
use crate::media::dither::Pattern;

fn set_nibbles(bytes: &mut [u8], nibble: impl Fn(usize) -> u8) {
    for (index, byte) in bytes.iter_mut().enumerate() {
        *byte = nibble(index * 2) | nibble(index * 2 + 1) << 4;
    }
}

impl Layout {
    /// The blocks of a picture `width` wide. Its edges are repeated to fill them.
    pub fn encode(self, pixels: &[[u8; 4]], width: usize, progressive: bool, pattern: Pattern) -> Vec<u8> {
        let height = pixels.len() / width;
        let grid = Grid::covering(width, height);
        let order: Vec<usize> = grid.order(progressive).collect();
        let mut data = vec![0; self.picture_bytes(grid)];
        data.par_chunks_mut(self.block_bytes()).zip(order).with_min_len(512).for_each(|(block, index)| {
            let (left, top) = grid.corner(index);
            let tile = std::array::from_fn(|pixel| {
                pixels[(top + pixel / SIDE).min(height - 1) * width + (left + pixel % SIDE).min(width - 1)]
            });
            self.encode_block(&tile, (left, top), pattern, block);
        });
        data
    }

    fn encode_block(
        self,
        tile: &[[u8; 4]; 16],
        (left, top): (usize, usize),
        pattern: Pattern,
        block: &mut [u8],
    ) {
        // A row of two samples is one byte.
        let chroma_rows = self.chroma_bytes();
        let mut luma = [0f32; 16];
        let mut chroma = [[0f32; 8]; 2];
        for (pixel, rgba) in tile.iter().enumerate() {
            let [red, green, blue, _] = rgba.map(|value| f32::from(value) / 255.0);
            let middle = (red + blue) / 2.0;
            luma[pixel] = (green + middle) / 2.0;
            chroma[0][self.chroma_index(pixel)] += red - blue;
            chroma[1][self.chroma_index(pixel)] += green - middle;
        }
        let (colour, rest) = block.split_at_mut(2 * self.chroma_bytes());
        for (bytes, sums) in colour.chunks_mut(self.chroma_bytes()).zip(chroma) {
            // Chroma steps are coarse, so they are dithered too, on their own grid.
            set_nibbles(bytes, |sample| {
                // A sample covers 8 / chroma_rows pixels.
                let mean = sums[sample] * chroma_rows as f32 / 8.0;
                let threshold =
                    pattern.threshold(left / 2 + sample % 2, top / SIDE * chroma_rows + sample / 2);
                ((mean * 8.0 + 7.0 + threshold) as u8).min(15)
            });
        }
        let (luma_bytes, alpha_bytes) = rest.split_at_mut(PLANE_BYTES);
        set_nibbles(luma_bytes, |stored| {
            let pixel = QUARTER_ORDER[stored];
            (luma[pixel] * 15.0 + pattern.threshold(pixel % SIDE, pixel / SIDE)) as u8
        });
        set_nibbles(alpha_bytes, |stored| {
            let pixel = QUARTER_ORDER[stored];
            pattern.reduce(tile[pixel][3], 15, pixel % SIDE, pixel / SIDE)
        });
    }
}
