//! A picture that blocks are painted on.

use super::{Grid, SIDE, Tile};
use crate::media::{Picture, Pixels, Result, limits, palette};

pub struct Canvas {
    pub width: usize,
    pub height: usize,
    pub pixels: Vec<[u8; 4]>,
}

impl Canvas {
    /// Opaque black.
    pub fn new(width: u32, height: u32) -> Result<Self> {
        let pixels = vec![[0, 0, 0, 255]; limits::picture_size(width, height)?];
        Ok(Self { width: width as usize, height: height as usize, pixels })
    }

    pub fn grid(&self) -> Grid {
        Grid::covering(self.width, self.height)
    }

    /// Paints as much of `tile` as lies inside.
    pub fn put(&mut self, x: usize, y: usize, tile: &Tile) {
        let columns = self.width.saturating_sub(x).min(SIDE);
        for (row, colours) in (y..self.height).zip(tile.as_chunks::<SIDE>().0) {
            for (column, &colour) in colours[..columns].iter().enumerate() {
                self.pixels[row * self.width + x + column] = palette::widen(colour);
            }
        }
    }

    pub fn to_picture(&self, alpha: bool) -> Result<Picture> {
        let pixels = match alpha {
            true => Pixels::Rgba8(self.pixels.as_flattened().to_vec()),
            false => Pixels::Rgb8(
                Vec::from_iter(self.pixels.iter().map(|&[r, g, b, _]| [r, g, b])).into_flattened(),
            ),
        };
        Picture::new(self.width as u32, self.height as u32, pixels)
    }
}
