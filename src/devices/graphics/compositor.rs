//! The picture of a [`Frame`], computed on the CPU. `shaders/compositor.wgsl` does the same sums.

use super::frame::layout;
use super::{Area, BANK_BYTES, Frame, HEIGHT, PIXELS, WIDTH, mode};
use crate::media::font::{GLYPH_HEIGHT, GLYPH_WIDTH};

pub type Rgba = [u8; 4];
type Rgb = [u8; 3];

/// The size of a layer in the half-resolution modes.
const PLANE_BYTES: usize = PIXELS / 4;
/// What a shifted scanline uncovers.
const UNCOVERED: Rgb = [255; 3];

impl Frame {
    /// The screen as RGB, row by row.
    pub fn composite(&self) -> Vec<u8> {
        let positions = (0..HEIGHT).flat_map(|y| (0..WIDTH).map(move |x| (x, y)));
        positions.flat_map(|(x, y)| self.with_text(self.graphics(x, y), x, y)).collect()
    }

    /// The layers that the mode has, and their width and height.
    pub fn layers(&self) -> (usize, usize, usize) {
        match self.mode() {
            mode::HALF_INDEXED => (4, WIDTH / 2, HEIGHT / 2),
            mode::HALF_RGBA_4444 => (2, WIDTH / 2, HEIGHT / 2),
            mode::TWO_INDEXED => (2, WIDTH, HEIGHT),
            _ => (1, WIDTH, HEIGHT),
        }
    }

    /// The colour of the pixel numbered `index` in a layer.
    pub fn layer_pixel(&self, layer: usize, index: usize) -> Rgba {
        let bank = |bank: usize| self.bytes[bank * BANK_BYTES + index];
        let plane = |plane: usize| self.bytes[plane * PLANE_BYTES + index];
        match self.mode() {
            mode::HALF_INDEXED => self.palette(plane(layer)),
            mode::HALF_RGBA_4444 => from_nibbles(plane(2 * layer), plane(2 * layer + 1)),
            mode::RGBA_4444 => from_nibbles(bank(0), bank(1)),
            mode::ARGB_1555 => {
                let bits = u16::from_be_bytes([bank(0), bank(1)]);
                let widen = |five_bits: u8| five_bits << 3 | five_bits >> 2;
                let [red, green, blue] = [10, 5, 0].map(|shift| widen((bits >> shift & 31) as u8));
                [red, green, blue, (bits >> 15) as u8 * 255]
            }
            mode::RGBA_8888 => [0, 1, 2, 3].map(bank),
            _ => self.palette(bank(layer)),
        }
    }

    pub fn palette(&self, index: u8) -> Rgba {
        let entry = Area::Palette.offset() as usize + 2 * usize::from(index);
        from_nibbles(self.bytes[entry], self.bytes[entry + 1])
    }

    pub fn glyph_dot(&self, glyph: u8, x: usize, y: usize) -> bool {
        self.bytes[layout::FONT + usize::from(glyph) * GLYPH_HEIGHT + y] >> (GLYPH_WIDTH - 1 - x) & 1 == 1
    }

    pub fn backdrop(&self) -> Rgb {
        std::array::from_fn(|channel| self.area(Area::Backdrop)[channel])
    }

    fn word(&self, offset: usize) -> u16 {
        u16::from_le_bytes([self.bytes[offset], self.bytes[offset + 1]])
    }

    fn graphics(&self, x: usize, y: usize) -> Rgb {
        let (layers, width, height) = self.layers();
        let x = (x + usize::from(self.word(layout::SCROLL_X))) % WIDTH * width / WIDTH;
        let y = (y + usize::from(self.word(layout::SCROLL_Y))) % HEIGHT * height / HEIGHT;
        let shift = self.word(layout::LINE_OFFSETS + 2 * y) as i16;
        let Some(source_x) = x.checked_add_signed(-isize::from(shift)).filter(|x| *x < width) else {
            return UNCOVERED;
        };
        let shown = self.interlaced_depths(x, y);
        (0..layers).filter(|depth| shown >> depth & 1 == 1).fold(self.backdrop(), |below, depth| {
            let layer = self.bytes[layout::LAYER_ORDER + depth];
            blend(below, self.layer_pixel(layer.into(), y * width + source_x))
        })
    }

    /// A bit for each depth, lowest first, that shows at this place of the 2x2 interlace pattern.
    fn interlaced_depths(&self, x: usize, y: usize) -> u8 {
        let pattern = match (self.mode(), self.bytes[layout::INTERLACE]) {
            (mode::HALF_INDEXED, 1) => [0b1011, 0b1101, 0b1101, 0b1011],
            (mode::HALF_INDEXED, 2) => [0b1001, 0b1010, 0b1100, 0b1001],
            (mode::HALF_INDEXED, 3) => [0b0001, 0b0010, 0b0100, 0b1000],
            (mode::HALF_RGBA_4444, 1..) => [0b01, 0b10, 0b10, 0b01],
            _ => [0b1111; 4],
        };
        pattern[y % 2 * 2 + x % 2]
    }

    fn with_text(&self, below: Rgb, x: usize, y: usize) -> Rgb {
        if self.bytes[layout::HIDE_TEXT] != 0 {
            return below;
        }
        blend(below, self.text_pixel(x, y))
    }

    /// The number of the cell at a place in the text, drawn with whole glyphs from its top left corner.
    pub fn cell_at(&self, x: usize, y: usize) -> usize {
        y / GLYPH_HEIGHT * self.text_size().0 + x / GLYPH_WIDTH
    }

    pub fn text_pixel(&self, x: usize, y: usize) -> Rgba {
        let cell = self.cell_at(x, y);
        let inked = self.glyph_dot(self.area(Area::Text)[cell], x % GLYPH_WIDTH, y % GLYPH_HEIGHT);
        let colours = if inked { Area::TextForeground } else { Area::TextBackground };
        self.palette(self.area(colours)[cell])
    }
}

fn from_nibbles(red_green: u8, blue_alpha: u8) -> Rgba {
    [red_green >> 4, red_green & 15, blue_alpha >> 4, blue_alpha & 15].map(|nibble| nibble * 17)
}

pub fn blend(below: Rgb, above: Rgba) -> Rgb {
    let alpha = u32::from(above[3]);
    std::array::from_fn(|channel| {
        ((u32::from(above[channel]) * alpha + u32::from(below[channel]) * (255 - alpha) + 127) / 255) as u8
    })
}
