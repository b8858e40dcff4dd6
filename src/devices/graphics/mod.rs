//! The graphics adapter: up to four banks of VRAM, a text screen and a draw unit.

mod compositor;
mod draw;
mod frame;
mod lines;
mod registers;
mod terminal;
mod tty;
mod vram;

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use crate::media::font::HALF_FONT_BYTES;
pub use crate::media::font::{Font, GLYPH_HEIGHT, GLYPH_WIDTH};
pub use compositor::blend;
use draw::{DrawUnit, Progress};
pub use frame::{Frame, layout};
pub use lines::{Cause, Lines};
pub use registers::{Area, DESCRIPTION, Reg};
pub use terminal::TextSize;
pub use tty::{COLUMNS, ROWS, Tty};
pub use vram::{BANK_BYTES, HEIGHT, PIXELS, Vram, WIDTH};

use crate::hardware::{CYCLES_PER_FRAME, Cycle, Description, Device, Space, Wiring, byte_of, with_byte};

// The tags of the events that the adapter schedules.
const VERTICAL_BLANK: u32 = 0;
const DRAW_BATCH_END: u32 = 1;

/// Values for [`Reg::Mode`], named for a pixel. Any other draws as mode 0 does, in one layer of palette indices.
mod mode {
    /// Four layers of half the width and height.
    pub const HALF_INDEXED: u8 = 1;
    /// Two such layers, each of two planes: `rrrrgggg` and `bbbbaaaa`.
    pub const HALF_RGBA_4444: u8 = 2;
    /// Two layers, a bank each.
    pub const TWO_INDEXED: u8 = 3;
    pub const RGBA_4444: u8 = 4;
    pub const ARGB_1555: u8 = 5;
    pub const RGBA_8888: u8 = 8;
}

/// Values for [`Area::Command`].
pub mod command {
    pub const RESET_PALETTE: u8 = 1;
    /// Fills each bank with the first argument.
    pub const FILL_BANK: [u8; 4] = [2, 4, 6, 8];
    /// Resets the palette and fills the banks with the first four arguments.
    pub const CLEAR_ALL: u8 = 3;
    /// Each of these is for the low half of the font, and the next number for the high half.
    pub const READ_FONT: u8 = 16;
    pub const WRITE_FONT: u8 = 18;
    pub const RESET_FONT: u8 = 20;
}

/// Is shown the card at each vertical blank, for as long as it returns true.
pub type Viewer = Box<dyn FnMut(&GraphicsAdapter, Cycle) -> bool + Send>;

pub struct GraphicsAdapter {
    pub viewers: Vec<Viewer>,
    vram: Arc<Vram>,
    lines: Arc<Lines>,
    pub tty: Tty,
    /// Wider than its registers, because `graphics.setFramebufferScroll` takes negative numbers.
    pub scroll: (i32, i32),
    mode: u8,
    arrangement: u8,
    interlace: u8,
    hide_text: bool,
    /// The bits of [`Reg::GraphicsAttributes`] that do nothing, in their places.
    spare_attributes: u8,
    line_offsets: Vec<u8>,
    power_on_font: Font,
    font: Font,
    font_window: Vec<u8>,
    draw_program: Vec<u8>,
    draw: DrawUnit,
    /// The unit shows as busy, which outlasts its program by the time that the last batch costs.
    drawing: bool,
}

impl GraphicsAdapter {
    pub fn new(vram: Arc<Vram>, lines: Arc<Lines>, font: Font) -> Self {
        let storage = |register: Reg| vec![0; register.width() as usize];
        Self {
            viewers: vec![],
            tty: Tty::new(Arc::clone(&vram)),
            vram,
            lines,
            scroll: (0, 0),
            mode: 0,
            arrangement: 0,
            interlace: 0,
            hide_text: false,
            spare_attributes: 0,
            line_offsets: storage(Reg::LineOffsets),
            power_on_font: font.clone(),
            font,
            font_window: storage(Reg::FontWindow),
            draw_program: storage(Reg::DrawProgram),
            draw: DrawUnit::default(),
            drawing: false,
        }
    }

    pub fn with_text_size(mut self, size: TextSize) -> Self {
        self.tty.size = size;
        self
    }

    /// Sets colour 255, which the bus cannot but `graphics.setPalette` can.
    pub fn set_transparent_entry(&self, bytes: [u8; 2]) {
        self.vram.memory.write(Area::Transparent.offset() as usize, &bytes);
    }

    fn set_mode(&mut self, mode: u8) {
        let banks_needed = match mode {
            mode::TWO_INDEXED | mode::RGBA_4444 | mode::ARGB_1555 => 2,
            mode::RGBA_8888 => 4,
            _ => 1,
        };
        if banks_needed <= self.vram.banks() {
            self.mode = mode;
        }
    }

    fn run_command(&mut self, number: u8) {
        let argument = |index| self.vram.memory.get(Area::Arguments.offset() as usize + index);
        // A font command's low bit chooses the half.
        let half_start = usize::from(number % 2) * HALF_FONT_BYTES;
        let half = half_start..half_start + HALF_FONT_BYTES;
        let window = &mut self.font_window[..HALF_FONT_BYTES];
        match (number, number & !1) {
            (command::RESET_PALETTE, _) => self.vram.reset_palette(),
            (command::CLEAR_ALL, _) => {
                self.vram.reset_palette();
                (0..4).for_each(|bank| self.vram.fill_bank(bank, argument(bank)));
            }
            (_, command::READ_FONT) => window.copy_from_slice(&self.font.rows[half]),
            (_, command::WRITE_FONT) => self.font.rows[half].copy_from_slice(window),
            (_, command::RESET_FONT) => {
                self.font.rows[half.clone()].copy_from_slice(&self.power_on_font.rows[half])
            }
            _ => {
                if let Some(bank) = command::FILL_BANK.iter().position(|fill| *fill == number) {
                    self.vram.fill_bank(bank, argument(0));
                }
            }
        }
    }

    /// The pixels appear at once; the unit then stays busy for the time that they cost.
    fn draw_batch(&mut self, wiring: &Wiring) {
        let batch = self.draw.run_batch(&self.draw_program, &self.vram, wiring);
        if let Some(mode) = batch.mode {
            self.set_mode(mode);
        }
        wiring.schedule(wiring.now() + batch.cycles, DRAW_BATCH_END);
    }

    fn peek_register(&self, offset: u32) -> u8 {
        const UNDEFINED: u8 = 0xFF;
        let Some((register, _, byte)) = Reg::at(offset) else { return UNDEFINED };
        match register {
            Reg::Width => byte_of(WIDTH as u32, byte),
            Reg::Height => byte_of(HEIGHT as u32, byte),
            Reg::Columns => self.tty.size.columns as u8,
            Reg::Rows => self.tty.size.rows as u8,
            Reg::TextAttributes => u8::from(self.tty.cursor_shown) | u8::from(self.tty.raw) << 1,
            Reg::GraphicsAttributes => {
                let interlaces = matches!(self.mode, mode::HALF_INDEXED | mode::HALF_RGBA_4444);
                u8::from(self.hide_text)
                    | self.spare_attributes
                    | if interlaces { self.interlace << 4 } else { 0 }
            }
            Reg::LastColour => self.vram.memory.get(Vram::LAST_COLOUR),
            Reg::Foreground => self.tty.foreground,
            Reg::Background => self.tty.background,
            Reg::Banks => self.vram.banks() as u8,
            Reg::Mode => self.mode,
            Reg::Arrangement => match self.mode {
                mode::HALF_INDEXED | mode::HALF_RGBA_4444 | mode::TWO_INDEXED => self.arrangement,
                _ => 0,
            },
            Reg::ScrollX => byte_of(self.scroll.0 as u32, byte),
            Reg::ScrollY => byte_of(self.scroll.1 as u32, byte),
            Reg::Busy => u8::from(self.lines.codec_busy.load(Relaxed)) | u8::from(self.drawing) << 1,
            Reg::DrawStart => UNDEFINED,
            Reg::DrawCounter => byte_of(self.draw.counter, byte),
            Reg::InterruptEnable => self.lines.enabled.load(Relaxed),
            Reg::InterruptStatus => self.lines.status.load(Relaxed),
            Reg::LineOffsets => self.line_offsets[byte as usize],
            Reg::FontWindow => self.font_window[byte as usize],
            Reg::DrawProgram => self.draw_program[byte as usize],
        }
    }

    fn write_register(&mut self, offset: u32, value: u8, wiring: &Wiring) {
        let Some((register, _, byte)) = Reg::at(offset) else { return };
        // A scroll written through the bus is the unsigned 16 bits that its register shows.
        let scrolled = |scroll: i32| (with_byte(scroll as u32, byte, value) & 0xFFFF) as i32;
        match register {
            Reg::TextAttributes => {
                self.tty.cursor_shown = value & 1 != 0;
                self.tty.raw = value & 2 != 0;
            }
            Reg::GraphicsAttributes => {
                self.hide_text = value & 1 != 0;
                self.spare_attributes = value & 0b1110;
                self.interlace = value >> 4 & 3;
            }
            Reg::Foreground => self.tty.foreground = value,
            Reg::Background => self.tty.background = value,
            Reg::Mode => self.set_mode(value),
            Reg::Arrangement => self.arrangement = value,
            Reg::ScrollX => self.scroll.0 = scrolled(self.scroll.0),
            Reg::ScrollY => self.scroll.1 = scrolled(self.scroll.1),
            Reg::DrawStart => {
                wiring.cancel(DRAW_BATCH_END);
                self.drawing = value != 0;
                if self.drawing {
                    self.draw.start();
                    self.draw_batch(wiring);
                }
            }
            Reg::InterruptEnable => self.lines.enabled.store(value & 0b111, Relaxed),
            Reg::InterruptStatus => _ = self.lines.status.fetch_and(!value, Relaxed),
            Reg::LineOffsets => self.line_offsets[byte as usize] = value,
            Reg::FontWindow => self.font_window[byte as usize] = value,
            Reg::DrawProgram => self.draw_program[byte as usize] = value,
            _ => {}
        }
    }

    /// The part of the memory space at `offset`, if it is installed, and how much of that remains.
    fn area_at(&self, offset: u32) -> Option<(Area, usize)> {
        let (area, _, byte) = Area::at(offset).filter(|_| offset < self.vram.installed_bytes())?;
        Some((area, (area.width() - byte) as usize))
    }

    /// How many of the `wanted` bytes at `offset` are memory that can be copied without side effects.
    fn plain_len(&self, space: Space, offset: u32, wanted: usize) -> usize {
        match (space, self.area_at(offset)) {
            (Space::Mmio, _) | (_, None | Some((Area::Command | Area::Transparent, _))) => 0,
            (Space::Memory, Some((_, remaining))) => remaining.min(wanted),
        }
    }
}

impl Device for GraphicsAdapter {
    fn description(&self) -> &'static Description {
        &DESCRIPTION
    }

    fn reset(&mut self, wiring: &Wiring) {
        let fresh = Self::new(Arc::clone(&self.vram), Arc::clone(&self.lines), self.power_on_font.clone());
        *self = Self { viewers: std::mem::take(&mut self.viewers), ..fresh.with_text_size(self.tty.size) };
        self.vram.reset();
        self.lines.codec_busy.store(false, Relaxed);
        self.lines.enabled.store(0, Relaxed);
        self.lines.status.store(0, Relaxed);
        wiring.schedule((wiring.now() + 1).next_multiple_of(CYCLES_PER_FRAME), VERTICAL_BLANK);
    }

    fn peek(&self, space: Space, offset: u32) -> Option<u8> {
        Some(match space {
            Space::Mmio => self.peek_register(offset),
            Space::Memory => match self.area_at(offset) {
                None | Some((Area::Transparent, _)) => 0,
                Some(_) => self.vram.memory.get(offset as usize),
            },
        })
    }

    fn write(&mut self, space: Space, offset: u32, value: u8, wiring: &Wiring) {
        if space == Space::Mmio {
            return self.write_register(offset, value, wiring);
        }
        match self.area_at(offset) {
            None | Some((Area::Transparent, _)) => {}
            Some((Area::Pixels, _)) => self.vram.set_pixel(offset, value),
            Some((area, _)) => {
                self.vram.memory.set(offset as usize, value);
                if area == Area::Command {
                    self.run_command(value);
                }
            }
        }
    }

    fn read_plain(&self, space: Space, offset: u32, out: &mut [u8]) -> usize {
        let len = self.plain_len(space, offset, out.len());
        self.vram.memory.read(offset as usize, &mut out[..len]);
        len
    }

    fn write_plain(&mut self, space: Space, offset: u32, bytes: &[u8]) -> usize {
        let len = self.plain_len(space, offset, bytes.len());
        self.vram.memory.write(offset as usize, &bytes[..len]);
        len
    }

    fn event(&mut self, tag: u32, due: Cycle, wiring: &Wiring) {
        if tag == VERTICAL_BLANK {
            self.lines.signal(Cause::VerticalBlank, wiring);
            let mut viewers = std::mem::take(&mut self.viewers);
            viewers.retain_mut(|viewer| viewer(self, due));
            self.viewers = viewers;
            return wiring.schedule(due + CYCLES_PER_FRAME, VERTICAL_BLANK);
        }
        if self.draw.progress == Progress::Unfinished {
            return self.draw_batch(wiring);
        }
        if self.draw.progress == Progress::Faulted {
            wiring.raise_access_violation();
        }
        self.drawing = false;
        self.lines.signal(Cause::DrawDone, wiring);
    }
}
