//! The card's memory, which the bus reaches without a lock.

use super::Area;
use crate::hardware::{CARD_MEMORY_BYTES, Memory};

pub const WIDTH: usize = 560;
pub const HEIGHT: usize = 448;
/// The size of one bank's picture.
pub const PIXELS: usize = WIDTH * HEIGHT;
pub const BANK_BYTES: usize = 1 << 18;

/// Four banks, of which `banks` are installed, and then the last-colour register.
pub struct Vram {
    pub memory: Memory,
    banks: usize,
}

impl Vram {
    /// Where the last-colour register is kept, so that an engine's fast path can set it too.
    pub const LAST_COLOUR: usize = CARD_MEMORY_BYTES as usize;

    pub fn new(banks: usize) -> Self {
        Self { memory: Memory::new(Self::LAST_COLOUR + 1), banks }
    }

    pub fn banks(&self) -> usize {
        self.banks
    }

    pub fn installed_bytes(&self) -> u32 {
        (self.banks * BANK_BYTES) as u32
    }

    #[inline]
    pub fn is_pixel(offset: u32) -> bool {
        offset as usize % BANK_BYTES < PIXELS
    }

    #[inline]
    pub fn set_pixel(&self, offset: u32, colour: u8) {
        self.memory.set(offset as usize, colour);
        self.memory.set(Self::LAST_COLOUR, colour);
    }

    /// Fills the picture of a bank, counted from 0, if it is installed.
    pub(super) fn fill_bank(&self, bank: usize, colour: u8) {
        if bank < self.banks {
            self.memory.fill(bank * BANK_BYTES, PIXELS, colour);
        }
    }

    pub(super) fn fill_area(&self, area: Area, value: u8) {
        self.memory.fill(area.offset() as usize, area.width() as usize, value);
    }

    pub(super) fn reset_palette(&self) {
        let bytes = crate::media::palette::DEFAULT.map(u16::to_be_bytes);
        self.memory.write(Area::Palette.offset() as usize, bytes.as_flattened());
    }

    pub(super) fn reset(&self) {
        const BACKDROP: [u8; 3] = [32, 48, 64];
        self.memory.clear();
        // Transparent in the palette modes, in mode 4 (alpha 0), and opaque black's alpha in mode 8.
        for (bank, colour) in [(0, 0xFF), (1, 0xF0), (3, 0xFF)] {
            self.fill_bank(bank, colour);
        }
        self.memory.write(Area::Backdrop.offset() as usize, &BACKDROP);
        self.fill_area(Area::TextForeground, 0xFF);
        self.fill_area(Area::TextBackground, 0xFF);
        self.memory.set(Self::LAST_COLOUR, 0xFF);
        self.reset_palette();
    }
}
