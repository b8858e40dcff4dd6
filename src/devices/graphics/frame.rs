//! A copy of all that decides the picture, in the layout that both compositors read.

use super::{Area, BANK_BYTES, GraphicsAdapter, HEIGHT, TextSize, WIDTH, mode};
use crate::hardware::{CARD_MEMORY_BYTES, CYCLES_PER_SECOND, Cycle};
use crate::media::font::HALF_FONT_BYTES;

/// The cursor is on for this long, and then off.
const BLINK_CYCLES: Cycle = CYCLES_PER_SECOND / 4;
const CURSOR_GLYPH: u8 = 255;

/// Offsets in a [`Frame`] of what follows VRAM. `shaders/compositor.wgsl` gets them as constants.
pub mod layout {
    use super::*;

    pub const FONT: usize = CARD_MEMORY_BYTES as usize;
    pub const LINE_OFFSETS: usize = FONT + 2 * HALF_FONT_BYTES;
    pub const MODE: usize = LINE_OFFSETS + 1024;
    /// Four layer numbers, lowest first. Two-layer modes use the first two.
    pub const LAYER_ORDER: usize = MODE + 1;
    pub const INTERLACE: usize = LAYER_ORDER + 4;
    pub const HIDE_TEXT: usize = INTERLACE + 1;
    /// 16 bits each, already reduced to the screen's size.
    pub const SCROLL_X: usize = HIDE_TEXT + 1;
    pub const SCROLL_Y: usize = SCROLL_X + 2;
    /// The width of the texture that holds a frame.
    pub const ROW_BYTES: usize = 1024;
    pub const BYTES: usize = (SCROLL_Y + 2).next_multiple_of(ROW_BYTES);
}

/// The adapter's state at one moment. Equal frames look the same.
#[derive(Clone, PartialEq)]
pub struct Frame {
    pub bytes: Vec<u8>,
    text_size: TextSize,
}

impl Default for Frame {
    fn default() -> Self {
        Self { bytes: vec![0; layout::BYTES], text_size: TextSize::default() }
    }
}

impl Frame {
    pub fn area(&self, area: Area) -> &[u8] {
        &self.bytes[area.offset() as usize..][..area.width() as usize]
    }

    /// The columns and rows of text.
    pub fn text_size(&self) -> (usize, usize) {
        (self.text_size.columns, self.text_size.rows)
    }

    pub fn mode(&self) -> u8 {
        self.bytes[layout::MODE]
    }
}

impl GraphicsAdapter {
    /// Overwrites `frame` with what the screen shows at `now`, the cursor drawn into the text.
    pub fn capture(&self, now: Cycle, frame: &mut Frame) {
        frame.text_size = self.tty.size;
        let bytes = &mut frame.bytes;
        self.vram.memory.read(0, &mut bytes[..self.vram.banks() * BANK_BYTES]);
        bytes[layout::FONT..layout::LINE_OFFSETS].copy_from_slice(&self.font.rows);
        bytes[layout::LINE_OFFSETS..layout::MODE].copy_from_slice(&self.line_offsets);
        bytes[layout::MODE] = self.mode;
        bytes[layout::LAYER_ORDER..][..4].copy_from_slice(&layer_order(self.mode, self.arrangement));
        bytes[layout::INTERLACE] = self.interlace;
        bytes[layout::HIDE_TEXT] = self.hide_text.into();
        for (at, scroll, size) in
            [(layout::SCROLL_X, self.scroll.0, WIDTH), (layout::SCROLL_Y, self.scroll.1, HEIGHT)]
        {
            bytes[at..][..2].copy_from_slice(&(scroll.rem_euclid(size as i32) as u16).to_le_bytes());
        }
        if self.tty.cursor_shown && (now / BLINK_CYCLES).is_multiple_of(2) {
            let (column, row) = self.tty.cursor();
            let cell = row as usize * self.tty.size.columns + column as usize;
            bytes[Area::Text.offset() as usize + cell] = CURSOR_GLYPH;
            bytes[Area::TextForeground.offset() as usize + cell] = self.tty.foreground;
            bytes[Area::TextBackground.offset() as usize + cell] = self.tty.background;
        }
        if self.tty.size != TextSize::default() {
            self.tty.size.paint(bytes);
        }
    }

    /// The text screen, a line a row, each glyph as the character that it stands for.
    pub fn text(&self) -> String {
        let mut glyphs = vec![0; self.tty.size.cells()];
        self.vram.memory.read(Area::Text.offset() as usize, &mut glyphs);
        let character = |glyph: &u8| self.font.characters[usize::from(*glyph)];
        let mut text = String::new();
        for row in glyphs.chunks(self.tty.size.columns) {
            let len = row.iter().rposition(|glyph| character(glyph) != ' ').map_or(0, |last| last + 1);
            text.extend(row[..len].iter().map(character));
            text.push('\n');
        }
        text
    }
}

/// Arrangements count the permutations of four layers in dictionary order. Two layers swap by a
/// table of the specification's own, kept here a bit an arrangement.
fn layer_order(mode: u8, arrangement: u8) -> [u8; 4] {
    const SWAPPED_PAIRS: u32 = 0b1011_0010_1100_1111_1000_0000;
    let mut rest = if arrangement < 24 { usize::from(arrangement) } else { 0 };
    if mode != mode::HALF_INDEXED {
        return if SWAPPED_PAIRS >> rest & 1 == 1 { [1, 0, 2, 3] } else { [0, 1, 2, 3] };
    }
    let mut layers = vec![0, 1, 2, 3];
    // Each choice of a layer leaves this many orders of the others.
    [6, 2, 1, 1].map(|permutations| {
        let layer = layers.remove(rest / permutations);
        rest %= permutations;
        layer
    })
}
