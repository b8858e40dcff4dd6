//! The 4x4 blocks of iPF and their order.
//!
//! A block is nibbles, the low one of each byte first. The grids give the nibble that each pixel takes.
//!
//! ```text
//! Co (4 or 8) | Cg (4 or 8) | luma (16) | alpha (16, if there is any)
//!
//! chroma, type 1   chroma, type 2   luma and alpha
//! 0 0 1 1          0 0 1 1          0 1 4 5
//! 0 0 1 1          2 2 3 3          2 3 6 7
//! 2 2 3 3          4 4 5 5          8 9 C D
//! 2 2 3 3          6 6 7 7          A B E F
//! ```
//!
//! Luma is its nibble over 15. Chroma is its nibble less 7, over 8.

use std::sync::LazyLock;

use crate::media::{Error, Result};

pub const SIDE: usize = 4;
/// Bytes of a block's luma, and of its alpha.
pub(super) const PLANE_BYTES: usize = SIDE * SIDE / 2;

/// A block's pixels in rows: nibbles of red, green, blue and alpha, from the top.
pub type Tile = [u16; SIDE * SIDE];

/// What a block holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Layout {
    /// Type 2 has chroma for every row; type 1, for every other.
    pub type2: bool,
    pub alpha: bool,
}

/// Which pixel each luma or alpha nibble belongs to.
pub(super) const QUARTER_ORDER: [usize; 16] = [0, 1, 4, 5, 2, 3, 6, 7, 8, 9, 12, 13, 10, 11, 14, 15];

/// The colour of each luma, Co and Cg, with alpha 0. Exact halves are common here, so the original's pictures
/// need single precision in this order.
static COLOURS: LazyLock<[u16; 4096]> = LazyLock::new(|| {
    std::array::from_fn(|index| {
        let luma = (index >> 8) as f32 / 15.0;
        let [co, cg] = [index >> 4 & 15, index & 15].map(|nibble| (nibble as f32 - 7.0) / 8.0);
        let middle = luma - cg / 2.0;
        let green = (middle + cg).clamp(0.0, 1.0);
        let blue = (middle - co / 2.0).clamp(0.0, 1.0);
        let [red, green, blue] =
            [(blue + co).clamp(0.0, 1.0), green, blue].map(|v| (v * 15.0).round() as u16);
        red << 12 | green << 8 | blue << 4
    })
});

pub(super) fn nibble(bytes: &[u8], index: usize) -> u8 {
    bytes[index / 2] >> (index % 2 * 4) & 15
}

impl Layout {
    /// Bytes of each of Co and Cg.
    pub(super) fn chroma_bytes(self) -> usize {
        if self.type2 { 4 } else { 2 }
    }

    /// Which chroma sample a pixel takes.
    pub(super) fn chroma_index(self, pixel: usize) -> usize {
        if self.type2 { pixel / 2 } else { pixel / 8 * 2 + pixel / 2 % 2 }
    }

    pub fn block_bytes(self) -> usize {
        2 * self.chroma_bytes() + if self.alpha { 2 * PLANE_BYTES } else { PLANE_BYTES }
    }

    pub fn picture_bytes(self, grid: Grid) -> usize {
        grid.count() * self.block_bytes()
    }

    /// `block` is [`block_bytes`](Self::block_bytes) long.
    pub fn decode_block(self, block: &[u8]) -> Tile {
        let (co, rest) = block.split_at(self.chroma_bytes());
        let (cg, rest) = rest.split_at(self.chroma_bytes());
        let (luma, alpha) = rest.split_at(PLANE_BYTES);
        let colours = &*COLOURS;
        let mut tile = Tile::default();
        for (stored, pixel) in QUARTER_ORDER.into_iter().enumerate() {
            let chroma = self.chroma_index(pixel);
            let [luma, co, cg] =
                [nibble(luma, stored), nibble(co, chroma), nibble(cg, chroma)].map(usize::from);
            let alpha = if self.alpha { nibble(alpha, stored) } else { 15 };
            tile[pixel] = colours[luma << 8 | co << 4 | cg] | u16::from(alpha);
        }
        tile
    }

    /// Gives `put` each block of a picture, with the pixel position of its corner.
    pub fn decode(
        self,
        data: &[u8],
        grid: Grid,
        progressive: bool,
        mut put: impl FnMut(usize, usize, &Tile),
    ) -> Result<()> {
        let needed = self.picture_bytes(grid);
        if data.len() < needed {
            return Err(Error::Truncated(format!("the picture has {} of its {needed} bytes", data.len())));
        }
        for (index, block) in grid.order(progressive).zip(data.chunks_exact(self.block_bytes())) {
            let (x, y) = grid.corner(index);
            put(x, y, &self.decode_block(block));
        }
        Ok(())
    }
}

/// The blocks that cover a picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grid {
    pub columns: usize,
    pub rows: usize,
}

impl Grid {
    pub fn covering(width: usize, height: usize) -> Self {
        Self { columns: width.div_ceil(SIDE), rows: height.div_ceil(SIDE) }
    }

    pub fn count(self) -> usize {
        self.columns * self.rows
    }

    pub fn corner(self, index: usize) -> (usize, usize) {
        (index % self.columns * SIDE, index / self.columns * SIDE)
    }

    /// Raster indices in stored order. The spec calls the progressive one Adam7, but it has three passes: even
    /// rows at even columns, even rows at odd columns, odd rows.
    pub fn order(self, progressive: bool) -> impl Iterator<Item = usize> {
        // First row, row step, first column, column step.
        let passes: &[[usize; 4]] =
            if progressive { &[[0, 2, 0, 2], [0, 2, 1, 2], [1, 2, 0, 1]] } else { &[[0, 1, 0, 1]] };
        passes.iter().flat_map(move |&[top, down, left, across]| {
            let row = move |y| (left..self.columns).step_by(across).map(move |x| y * self.columns + x);
            (top..self.rows).step_by(down).flat_map(row)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn luma_goes_by_quarter_and_low_nibble_first() {
        let block = [0x77, 0x77, 0x77, 0x77, 0x10, 0x54, 0x32, 0x76, 0x98, 0xDC, 0xBA, 0xFE];
        let greys: Tile = std::array::from_fn(|pixel| (pixel as u16 * 0x1110) | 15);
        assert_eq!(Layout::default().decode_block(&block), greys);
    }

    #[test]
    fn progressive_order_has_three_passes() {
        assert!(Grid { columns: 3, rows: 3 }.order(true).eq([0, 2, 6, 8, 1, 7, 3, 4, 5]));
    }
}
