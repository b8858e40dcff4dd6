//! Videotex frames: images of the text buffer, drawn as the graphics adapter would.
//!
//! ```text
//! u8 rows | u8 columns | foreground indices | background indices | characters   a byte a cell in each
//! ```

use std::sync::LazyLock;

use crate::media::font::{self, GLYPH_HEIGHT, GLYPH_WIDTH};
use crate::media::support::{Bytes, ReadFields, unpack_if_packed};
use crate::media::{Picture, Pixels, Result, Revision, limits, palette};

/// Rows and columns, and three bytes for each of the most cells.
const MAX_PAYLOAD: usize = 2 + 3 * 255 * 255;

/// The font that a file's uploads have left.
pub struct Font(Vec<[u8; GLYPH_HEIGHT]>);

impl Default for Font {
    fn default() -> Self {
        static BUILT_IN: LazyLock<font::Font> = LazyLock::new(|| font::Font::built_in(Revision::May));
        Self(BUILT_IN.rows.as_chunks().0.to_vec())
    }
}

impl Font {
    pub fn upload(&mut self, high: bool, data: &[u8]) {
        let half = &mut self.0[if high { 128..256 } else { 0..128 }];
        half.iter_mut().zip(data.as_chunks().0).for_each(|(glyph, rows)| *glyph = *rows);
    }

    pub fn draw(&self, payload: &[u8]) -> Result<Picture> {
        let data = unpack_if_packed(payload, MAX_PAYLOAD)?;
        let mut bytes = Bytes::new(&data);
        let [rows, columns] = bytes.array()?.map(usize::from);
        let width = (columns * GLYPH_WIDTH) as u32;
        let height = (rows * GLYPH_HEIGHT) as u32;
        let mut pixels = Vec::with_capacity(3 * limits::picture_size(width, height)?);
        let cells = rows * columns;
        let inks = bytes.take(cells)?;
        let papers = bytes.take(cells)?;
        let characters = bytes.take(cells)?;
        for y in 0..height as usize {
            for cell in (y / GLYPH_HEIGHT * columns..).take(columns) {
                let colours = [papers[cell], inks[cell]].map(over_black);
                let bits = self.0[usize::from(characters[cell])][y % GLYPH_HEIGHT];
                pixels.extend((0..GLYPH_WIDTH).rev().flat_map(|bit| colours[usize::from(bits >> bit & 1)]));
            }
        }
        Picture::new(width, height, Pixels::Rgb8(pixels))
    }
}

fn over_black(index: u8) -> [u8; 3] {
    let entry = palette::DEFAULT[usize::from(index)];
    let [red, green, blue, _] = palette::widen(entry);
    let opacity = entry & 15;
    [red, green, blue].map(|value| (u16::from(value) * opacity / 15) as u8)
}
