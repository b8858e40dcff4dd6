//! iPF blocks to and from the two planes of mode 4.

use super::{read_pixels, size};
use crate::api::{Call, Result, Value, done};
use crate::codecs::ipf::{Grid, Layout, SIDE, Tile, delta};
use crate::devices::graphics::{HEIGHT, WIDTH};
use crate::hardware::{AccessViolation, Address, Location};
use crate::media::dither::Pattern;

/// A block that differs by no more than two steps of luma is left out of a delta, as on the original.
const DELTA_TOLERANCE: u32 = 4;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Type1,
    Type2,
}

/// The order in which a picture's blocks are stored.
#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    Rows,
    Progressive,
}

/// Writes blocks to planes that are a screen wide, gathering those side by side into one transfer a row.
struct PlaneWriter<'a> {
    call: &'a Call<'a>,
    /// Of red and green, and of blue and alpha.
    addresses: [Address; 2],
    /// Pixels past this column and row are not written.
    bounds: (usize, usize),
    /// Where the blocks of `run`, which are not yet written, begin.
    corner: (usize, usize),
    run: Vec<Tile>,
    /// The first failure, kept for the end, since a decoder's callback cannot fail.
    outcome: std::result::Result<(), AccessViolation>,
}

impl<'a> PlaneWriter<'a> {
    /// The planes are arguments 1 and 2.
    fn new(call: &'a Call<'a>, (width, height): (usize, usize)) -> Result<Self> {
        let addresses = [call.address(1)?, call.address(2)?];
        // Below the screen's last row come the text and the palette.
        let rows = if addresses[0] < 0 { height.min(HEIGHT) } else { height };
        Ok(Self {
            call,
            addresses,
            bounds: (width.min(WIDTH), rows),
            corner: (0, 0),
            run: Vec::new(),
            outcome: Ok(()),
        })
    }

    fn put(&mut self, x: usize, y: usize, tile: &Tile) {
        if (x, y) != (self.corner.0 + self.run.len() * SIDE, self.corner.1) {
            self.flush();
            self.corner = (x, y);
        }
        self.run.push(*tile);
    }

    fn flush(&mut self) {
        let (left, top) = self.corner;
        let columns = (self.run.len() * SIDE).min(self.bounds.0.saturating_sub(left));
        for y in (top..self.bounds.1).take(SIDE).filter(|_| columns > 0) {
            for (plane, address) in self.addresses.into_iter().enumerate() {
                let byte = |x: usize| self.run[x / SIDE][(y - top) * SIDE + x % SIDE].to_be_bytes()[plane];
                let row = Vec::from_iter((0..columns).map(byte));
                let target = Location::step(address, y * WIDTH + left);
                self.outcome = self.outcome.and_then(|()| self.call.bus().write(target, &row));
            }
        }
        self.run.clear();
    }

    fn finish(mut self) -> Result<Value> {
        self.flush();
        done(self.outcome?)
    }
}

/// Source, two planes, width, height, and whether there is alpha.
pub fn decode(call: &Call, kind: Kind, order: Order) -> Result<Value> {
    let (width, height) = size(call, 3)?;
    let layout = Layout { type2: kind == Kind::Type2, alpha: call.flag(5) };
    let grid = Grid::covering(width, height);
    let blocks = call.bus().read_vec(call.address(0)?, layout.picture_bytes(grid))?;
    // Whole blocks are written, even past the picture's edge.
    let mut planes = PlaneWriter::new(call, (grid.columns * SIDE, grid.rows * SIDE))?;
    layout.decode(&blocks, grid, order == Order::Progressive, |x, y, tile| planes.put(x, y, tile))?;
    planes.finish()
}

/// Source, two planes, width and height.
pub fn apply_delta(call: &Call) -> Result<Value> {
    let source = call.address(0)?;
    let (width, height) = size(call, 3)?;
    let grid = Grid::covering(width, height);
    // A delta states no length, so take as much as it could have.
    let in_ram = usize::try_from(source)
        .map_or(usize::MAX, |start| (call.bus().ram_bytes() as usize).saturating_sub(start));
    let data = call.bus().read_vec(source, delta::max_bytes(grid).min(in_ram).max(1))?;
    let mut planes = PlaneWriter::new(call, (width, height))?;
    delta::apply(&data, grid, |x, y, tile| planes.put(x, y, tile))?;
    planes.finish()
}

/// Source, destination, width, height, channels, whether to keep alpha, and the dither pattern.
pub fn encode(call: &Call, kind: Kind) -> Result<Value> {
    let (width, height) = size(call, 2)?;
    let pixels = read_pixels(call, call.address(0)?, width * height, call.int(4)?)?;
    let blocks = Layout { type2: kind == Kind::Type2, alpha: call.flag(5) }.encode(
        &pixels,
        width,
        false,
        Pattern::numbered(call.int_or(6, 0)?),
    );
    done(call.bus().write(call.address(1)?, &blocks)?)
}

/// The previous and the current blocks, destination, width and height. Gives the length written.
pub fn encode_delta(call: &Call) -> Result<Value> {
    let (width, height) = size(call, 3)?;
    let length = Layout::default().picture_bytes(Grid::covering(width, height));
    let mut previous = call.bus().read_vec(call.address(0)?, length)?;
    let changes =
        delta::encode(&mut previous, &call.bus().read_vec(call.address(1)?, length)?, DELTA_TOLERANCE);
    call.bus().write(call.address(2)?, &changes)?;
    Ok(changes.len().into())
}
