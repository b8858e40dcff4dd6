//! `graphics`: pixels, text, the palette and scrolling.

use super::{Call, Function, Result, Value, done};
use crate::devices::graphics::{Area, HEIGHT, PIXELS, Reg, WIDTH, command};
use crate::hardware::{Address, Location, Space};

/// In a palette entry's four bits of alpha.
const OPAQUE: i32 = 15;
/// What clearing a bank gets through in a cycle of the virtual clock.
const CLEARED_PIXELS_PER_CYCLE: usize = 16;

/// The effects of `plotRect`.
mod fill {
    pub const SOLID: i32 = 0;
    pub const CHEQUERBOARD: i32 = 1;
    /// Every other row and column.
    pub const DOTS: i32 = 2;
}

pub const FUNCTIONS: &[Function] = functions![
    /// The address of VRAM's first byte. Later bytes are at lower addresses.
    ("graphics.getGpuMemBase(): number", |call| Ok(vram(call, 0).into())),
    /// The number of banks of VRAM.
    ("graphics.getVramSize(): number", |call| Ok(call.bus().vram.banks().into())),
    /// The screen's width and height, in pixels.
    ("graphics.getPixelDimension(): Pair", |_| Ok([WIDTH as i32, HEIGHT as i32].into())),
    /// The terminal's rows and columns.
    ("graphics.getTermDimension(): Pair", |call| {
        Ok(call.machine.graphics(|graphics, _| graphics.tty.rows_and_columns()).into())
    }),
    /// The graphics mode.
    ("graphics.getGraphicsMode(): number", |call| get(call, Reg::Mode)),
    /// Chooses how the banks make a picture: 0 is 256 colours, and 4 is 4096.
    ("graphics.setGraphicsMode(mode)", |call| set(call, Reg::Mode)),
    /// The palette index of text.
    ("graphics.getTextFore(): number", |call| get(call, Reg::Foreground)),
    /// Sets the palette index of the text to come.
    ("graphics.setTextFore(colour)", |call| set(call, Reg::Foreground)),
    /// The palette index behind text.
    ("graphics.getTextBack(): number", |call| get(call, Reg::Background)),
    /// Sets the palette index behind the text to come. 255 is transparent.
    ("graphics.setTextBack(colour)", |call| set(call, Reg::Background)),
    /// Sets the colour behind everything, 0 to 255 a channel.
    ("graphics.setBackground(red, green, blue)", |call| {
        let colour = call.ints::<3>()?.map(|level| level as u8);
        done(call.bus().write(vram(call, Area::Backdrop.offset()), &colour)?)
    }),
    /// Restores the default palette.
    ("graphics.resetPalette()", |call| {
        done(call.bus().poke(vram(call, Area::Command.offset()), command::RESET_PALETTE)?)
    }),
    /// Sets a palette entry, 0 to 15 a channel. It is opaque by default.
    ("graphics.setPalette(index, red, green, blue, alpha?)", |call| {
        let [index, red, green, blue] = call.ints()?;
        let alpha = call.int_or(4, OPAQUE)?;
        let entry = [(red, green), (blue, alpha)].map(|(high, low)| (high << 4 | low & 15) as u8);
        match index as u8 {
            u8::MAX => done(call.machine.graphics(|graphics, _| graphics.set_transparent_entry(entry))),
            index => {
                done(call.bus().write(vram(call, Area::Palette.offset() + 2 * u32::from(index)), &entry)?)
            }
        }
    }),
    /// Fills the first bank of pixels.
    ("graphics.clearPixels(colour)", |call| clear(call, 0, call.byte(0)?)),
    /// Fills the second bank of pixels.
    ("graphics.clearPixels2(colour)", |call| clear(call, 1, call.byte(0)?)),
    /// Fills the third bank of pixels.
    ("graphics.clearPixels3(colour)", |call| clear(call, 2, call.byte(0)?)),
    /// Fills the fourth bank of pixels.
    ("graphics.clearPixels4(colour)", |call| clear(call, 3, call.byte(0)?)),
    /// Fills four banks of pixels, each with its own byte.
    ("graphics.clearPixelsAll(first, second, third, fourth)", |call| {
        let colours = call.ints::<4>()?;
        done((0..4).try_for_each(|bank| clear(call, bank, colours[bank] as u8).map(drop))?)
    }),
    /// Sets a pixel of the first bank. Off the screen it does nothing.
    ("graphics.plotPixel(x, y, colour)", |call| Plane::bank(call, 0).plot(call)),
    /// Sets a pixel of the second bank.
    ("graphics.plotPixel2(x, y, colour)", |call| Plane::bank(call, 1).plot(call)),
    /// Sets a pixel in one of the four planes of modes 1 and 2.
    ("graphics.plotPixelMode1(x, y, colour, plane)", |call| Plane::quarter(call, call.int(3)?).plot(call)),
    /// Fills a rectangle. Effect 1 is a chequerboard, and 2 every other row and column.
    ("graphics.plotRect(x, y, width, height, colour, effect?)", |call| Plane::bank(call, 0).fill(call, call.int_or(5, fill::SOLID)?)),
    /// `plotRect` in the second bank.
    ("graphics.plotRect2(x, y, width, height, colour, effect?)", |call| Plane::bank(call, 1).fill(call, call.int_or(5, fill::SOLID)?)),
    /// `plotRect` in one of the four planes of modes 1 and 2.
    ("graphics.plotRectMode1(x, y, width, height, colour, plane, effect?)", |call| {
        Plane::quarter(call, call.int(5)?).fill(call, call.int_or(6, fill::SOLID)?)
    }),
    /// How far the picture is scrolled, across and down.
    ("graphics.getFramebufferScroll(): Pair", |call| {
        let (x, y) = call.machine.graphics(|graphics, _| graphics.scroll);
        Ok([x, y].into())
    }),
    /// Scrolls the picture to a position.
    ("graphics.setFramebufferScroll(x, y)", |call| {
        let [x, y] = call.ints()?;
        done(call.machine.graphics(|graphics, _| graphics.scroll = (x, y)))
    }),
    /// Scrolls the picture further. It wraps around.
    ("graphics.scrollFrame(across, down)", |call| {
        let [across, down] = call.ints()?;
        let moved = |from: i32, by: i32, size: usize| {
            (i64::from(from) + i64::from(by)).rem_euclid(size as i64) as i32
        };
        done(call.machine.graphics(|graphics, _| {
            graphics.scroll =
                (moved(graphics.scroll.0, across, WIDTH), moved(graphics.scroll.1, down, HEIGHT));
        }))
    }),
    /// How far a line of pixels is shifted sideways.
    ("graphics.getLineOffset(line): number", |call| {
        let mut bytes = [0; 2];
        line_offset(call)?.map(|address| call.bus().read(address, &mut bytes)).transpose()?;
        Ok(i16::from_le_bytes(bytes).into())
    }),
    /// Shifts a line of pixels sideways.
    ("graphics.setLineOffset(line, shift)", |call| {
        let bytes = (call.int(1)? as i16).to_le_bytes();
        done(line_offset(call)?.map(|address| call.bus().write(address, &bytes)).transpose()?)
    }),
    /// Clears the terminal.
    ("graphics.clearText()", |call| done(call.machine.graphics(|graphics, _| graphics.tty.clear()))),
    /// The cursor's row and column, from 1.
    ("graphics.getCursorYX(): Pair", |call| {
        let (column, row) = call.machine.graphics(|graphics, _| graphics.tty.cursor());
        Ok([row + 1, column + 1].into())
    }),
    /// Moves the cursor. Both count from 1.
    ("graphics.setCursorYX(row, column)", |call| {
        let [row, column] = call.ints()?.map(|from_one: i32| from_one.saturating_sub(1));
        done(call.machine.graphics(|graphics, _| graphics.tty.move_cursor(column, row)))
    }),
    /// Puts a glyph at the cursor, which stays where it is.
    ("graphics.putSymbol(glyph)", |call| {
        let glyph = call.byte(0)?;
        done(call.machine.graphics(|graphics, _| {
            let (column, row) = graphics.tty.cursor();
            graphics.tty.put(column, row, glyph);
        }))
    }),
    /// Puts a glyph in a cell. Both count from 1.
    ("graphics.putSymbolAt(row, column, glyph)", |call| {
        let [row, column] = call.ints()?.map(|from_one: i32| from_one.saturating_sub(1));
        let glyph = call.byte(2)?;
        done(call.machine.graphics(|graphics, _| graphics.tty.put(column, row, glyph)))
    }),
];

/// The address of an offset in VRAM.
pub(super) fn vram(call: &Call, offset: u32) -> Address {
    Space::Memory.address(call.bus().graphics_slot, offset)
}

fn mmio(call: &Call, offset: u32) -> Address {
    Space::Mmio.address(call.bus().graphics_slot, offset)
}

fn get(call: &Call, register: Reg) -> Result<Value> {
    Ok(call.bus().peek(mmio(call, register.offset()))?.into())
}

fn set(call: &Call, register: Reg) -> Result<Value> {
    done(call.bus().poke(mmio(call, register.offset()), call.byte(0)?)?)
}

fn line_offset(call: &Call) -> Result<Option<Address>> {
    let line = u32::try_from(call.int(0)?).ok().filter(|line| *line < Reg::LineOffsets.width() / 2);
    Ok(line.map(|line| mmio(call, Reg::LineOffsets.offset() + 2 * line)))
}

fn clear(call: &Call, bank: usize, colour: u8) -> Result<Value> {
    call.spend((PIXELS / CLEARED_PIXELS_PER_CYCLE) as u64);
    call.bus().poke(vram(call, Area::Arguments.offset()), colour)?;
    done(call.bus().poke(vram(call, Area::Command.offset()), command::FILL_BANK[bank])?)
}

/// A picture in VRAM that drawing is clipped to.
struct Plane {
    start: Address,
    width: i64,
    height: i64,
}

impl Plane {
    fn bank(call: &Call, bank: usize) -> Self {
        Self { start: vram(call, Area::Pixels.unit_offset(bank)), width: WIDTH as i64, height: HEIGHT as i64 }
    }

    /// One of the four planes of modes 1 and 2. Any other number gives an empty one.
    fn quarter(call: &Call, plane: i32) -> Self {
        let height = if (0..4).contains(&plane) { HEIGHT as i64 / 2 } else { 0 };
        Self { start: vram(call, (plane & 3) as u32 * PIXELS as u32 / 4), width: WIDTH as i64 / 2, height }
    }

    fn address(&self, x: i64, y: i64) -> Address {
        Location::step(self.start, (y * self.width + x) as usize)
    }

    fn plot(&self, call: &Call) -> Result<Value> {
        let x = call.long(0)?;
        let y = call.long(1)?;
        let colour = call.byte(2)?;
        if (0..self.width).contains(&x) && (0..self.height).contains(&y) {
            call.bus().poke(self.address(x, y), colour)?;
        }
        done(())
    }

    fn fill(&self, call: &Call, effect: i32) -> Result<Value> {
        let [x, y, width, height] = call.ints()?.map(|number: i32| i64::from(number));
        let colour = call.byte(4)?;
        let left = x.min(x + width);
        let top = y.min(y + height);
        let columns = left.max(0)..(left + width.abs()).min(self.width);
        if columns.is_empty() {
            return done(());
        }
        let solid = &[colour; WIDTH][..(columns.end - columns.start) as usize];
        for y in top.max(0)..(top + height.abs()).min(self.height) {
            let first = match effect {
                fill::SOLID => {
                    call.bus().write(self.address(columns.start, y), solid)?;
                    continue;
                }
                fill::CHEQUERBOARD => left + y % 2,
                fill::DOTS if (y - top) % 2 == 0 => left,
                _ => continue,
            };
            for x in columns.clone().filter(|x| *x >= first && (x - first) % 2 == 0) {
                call.bus().poke(self.address(x, y), colour)?;
            }
        }
        done(())
    }
}
