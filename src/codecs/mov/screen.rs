//! Painting MOV's picture packets.

use image::ImageFormat;

use super::packet::Kind;
use crate::codecs::bitmap;
use crate::codecs::ipf::{Canvas, Grid, Layout, SIDE, delta};
use crate::media::support::{Bytes, ReadFields, ensure, unpack, unpack_if_packed};
use crate::media::{Picture, Result, palette};

/// What is showing, and what later packets inherit.
pub struct Screen {
    canvas: Canvas,
    palette: [u16; 256],
    /// Patches do not say whether they have alpha, so they follow the last whole iPF frame.
    layout: Layout,
}

impl Screen {
    pub fn new(width: u32, height: u32) -> Result<Self> {
        Ok(Self { canvas: Canvas::new(width, height)?, palette: palette::DEFAULT, layout: Layout::default() })
    }

    pub fn picture(&self) -> Result<Picture> {
        self.canvas.to_picture(self.canvas.pixels.iter().any(|pixel| pixel[3] != 255))
    }

    pub fn set_palette(&mut self, bytes: &[u8]) {
        let colours = bytes.as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair));
        // The last entry is always clear.
        for (entry, colour) in self.palette[..usize::from(palette::TRANSPARENT)].iter_mut().zip(colours) {
            *entry = colour;
        }
    }

    pub fn paint(&mut self, kind: Kind, [first, second]: &[Vec<u8>; 2]) -> Result<()> {
        let grid = self.canvas.grid();
        match kind {
            Kind::Indexed => self.paint_indexed(first),
            Kind::IndexedWithPalette => {
                self.set_palette(first);
                self.paint_indexed(second)
            }
            Kind::Direct => {
                let pairs = self.plane(first)?.into_iter().zip(self.plane(second)?);
                for (pixel, pair) in self.canvas.pixels.iter_mut().zip(pairs) {
                    *pixel = palette::widen(u16::from_be_bytes(pair.into()));
                }
                Ok(())
            }
            Kind::Ipf(layout) => {
                self.layout = layout;
                let blocks = unpack(first, self.most_bytes())?;
                layout.decode(&blocks, grid, false, |x, y, tile| self.canvas.put(x, y, tile))
            }
            Kind::Delta => delta::apply(&unpack(first, self.most_bytes())?, grid, |x, y, tile| {
                self.canvas.put(x, y, tile)
            }),
            Kind::Patches { type2 } => {
                let layout = Layout { type2: type2 || self.layout.type2, ..self.layout };
                self.paint_patches(&unpack(first, self.most_bytes())?, layout)
            }
            Kind::Jpeg => self.paint_image(first, ImageFormat::Jpeg),
            Kind::Png => self.paint_image(first, ImageFormat::Png),
            _ => self.paint_image(&unpack_if_packed(first, self.most_bytes())?, ImageFormat::Tga),
        }
    }

    /// What any packet may unpack to. Some encoders pack a whole screen's buffer, whatever the film's size.
    fn most_bytes(&self) -> usize {
        const SCREEN_BYTES: usize = 560 * 448;
        /// Room for a 32-bit TGA whose run-length coding gains nothing.
        const BYTES_A_PIXEL: usize = 5;
        self.canvas.grid().count() * SIDE * SIDE * BYTES_A_PIXEL + SCREEN_BYTES
    }

    /// A byte for each pixel.
    fn plane(&self, packed: &[u8]) -> Result<Vec<u8>> {
        let plane = unpack(packed, self.most_bytes())?;
        let needed = self.canvas.pixels.len();
        ensure!(plane.len() >= needed, "the picture has {} of its {needed} bytes", plane.len());
        Ok(plane)
    }

    fn paint_indexed(&mut self, packed: &[u8]) -> Result<()> {
        let indices = self.plane(packed)?;
        let colours = self.palette.map(palette::widen);
        for (pixel, index) in self.canvas.pixels.iter_mut().zip(indices) {
            *pixel = colours[usize::from(index)];
        }
        Ok(())
    }

    fn paint_patches(&mut self, patches: &[u8], layout: Layout) -> Result<()> {
        let mut bytes = Bytes::new(patches);
        while !bytes.at_end() {
            let [left, top, columns, rows] = bytes.array()?.map(usize::from);
            let grid = Grid { columns, rows };
            layout.decode(bytes.take(layout.picture_bytes(grid))?, grid, false, |x, y, tile| {
                self.canvas.put(left * SIDE + x, top * SIDE + y, tile);
            })?;
        }
        Ok(())
    }

    fn paint_image(&mut self, file: &[u8], format: ImageFormat) -> Result<()> {
        let size = (self.canvas.width as u32, self.canvas.height as u32);
        let picture = bitmap::decode_image(file, Some(format), Some(size))?;
        self.canvas.pixels.as_flattened_mut().copy_from_slice(&picture.to_rgba8());
        Ok(())
    }
}
