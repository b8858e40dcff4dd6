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

pub const FUNCTIONS: &[Function] = &[
    ("graphics.getGpuMemBase", |call| Ok(vram(call, 0).into())),
    ("graphics.getVramSize", |call| Ok(call.bus().vram.banks().into())),
    ("graphics.getPixelDimension", |_| Ok([WIDTH as i32, HEIGHT as i32].into())),
    ("graphics.getTermDimension", |call| {
        Ok(call.machine.graphics(|graphics, _| graphics.tty.rows_and_columns()).into())
    }),
    ("graphics.getGraphicsMode", |call| get(call, Reg::Mode)),
    ("graphics.setGraphicsMode", |call| set(call, Reg::Mode)),
    ("graphics.getTextFore", |call| get(call, Reg::Foreground)),
    ("graphics.setTextFore", |call| set(call, Reg::Foreground)),
    ("graphics.getTextBack", |call| get(call, Reg::Background)),
    ("graphics.setTextBack", |call| set(call, Reg::Background)),
    ("graphics.setBackground", |call| {
        let colour = call.ints::<3>()?.map(|level| level as u8);
        done(call.bus().write(vram(call, Area::Backdrop.offset()), &colour)?)
    }),
    ("graphics.resetPalette", |call| {
        done(call.bus().poke(vram(call, Area::Command.offset()), command::RESET_PALETTE)?)
    }),
    ("graphics.setPalette", |call| {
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
    ("graphics.clearPixels", |call| clear(call, 0, call.byte(0)?)),
    ("graphics.clearPixels2", |call| clear(call, 1, call.byte(0)?)),
    ("graphics.clearPixels3", |call| clear(call, 2, call.byte(0)?)),
    ("graphics.clearPixels4", |call| clear(call, 3, call.byte(0)?)),
    ("graphics.clearPixelsAll", |call| {
        let colours = call.ints::<4>()?;
        done((0..4).try_for_each(|bank| clear(call, bank, colours[bank] as u8).map(drop))?)
    }),
    ("graphics.plotPixel", |call| Plane::bank(call, 0).plot(call)),
    ("graphics.plotPixel2", |call| Plane::bank(call, 1).plot(call)),
    ("graphics.plotPixelMode1", |call| Plane::quarter(call, call.int(3)?).plot(call)),
    ("graphics.plotRect", |call| Plane::bank(call, 0).fill(call, call.int_or(5, fill::SOLID)?)),
    ("graphics.plotRect2", |call| Plane::bank(call, 1).fill(call, call.int_or(5, fill::SOLID)?)),
    ("graphics.plotRectMode1", |call| {
        Plane::quarter(call, call.int(5)?).fill(call, call.int_or(6, fill::SOLID)?)
    }),
    ("graphics.getFramebufferScroll", |call| {
        let (x, y) = call.machine.graphics(|graphics, _| graphics.scroll);
        Ok([x, y].into())
    }),
    ("graphics.setFramebufferScroll", |call| {
        let [x, y] = call.ints()?;
        done(call.machine.graphics(|graphics, _| graphics.scroll = (x, y)))
    }),
    ("graphics.scrollFrame", |call| {
        let [across, down] = call.ints()?;
        let moved = |from: i32, by: i32, size: usize| {
            (i64::from(from) + i64::from(by)).rem_euclid(size as i64) as i32
        };
        done(call.machine.graphics(|graphics, _| {
            graphics.scroll =
                (moved(graphics.scroll.0, across, WIDTH), moved(graphics.scroll.1, down, HEIGHT));
        }))
    }),
    ("graphics.getLineOffset", |call| {
        let mut bytes = [0; 2];
        line_offset(call)?.map(|address| call.bus().read(address, &mut bytes)).transpose()?;
        Ok(i16::from_le_bytes(bytes).into())
    }),
    ("graphics.setLineOffset", |call| {
        let bytes = (call.int(1)? as i16).to_le_bytes();
        done(line_offset(call)?.map(|address| call.bus().write(address, &bytes)).transpose()?)
    }),
    ("graphics.clearText", |call| done(call.machine.graphics(|graphics, _| graphics.tty.clear()))),
    ("graphics.getCursorYX", |call| {
        let (column, row) = call.machine.graphics(|graphics, _| graphics.tty.cursor());
        Ok([row + 1, column + 1].into())
    }),
    ("graphics.setCursorYX", |call| {
        let [row, column] = call.ints()?.map(|from_one: i32| from_one.saturating_sub(1));
        done(call.machine.graphics(|graphics, _| graphics.tty.move_cursor(column, row)))
    }),
    ("graphics.putSymbol", |call| {
        let glyph = call.byte(0)?;
        done(call.machine.graphics(|graphics, _| {
            let (column, row) = graphics.tty.cursor();
            graphics.tty.put(column, row, glyph);
        }))
    }),
    ("graphics.putSymbolAt", |call| {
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
