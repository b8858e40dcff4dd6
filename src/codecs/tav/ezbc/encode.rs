//! The encoder. A pyramid holds the bit length of each block's largest magnitude, so a test is a comparison.
//!
//! Level `d` of the pyramid has a cell for each block that `d` splits make. Sides are not powers of two, so a
//! block's cell is numbered by the halves taken to reach it, across and down, and not by its position.

use super::halves;

#[derive(Clone, Copy)]
struct Block {
    x: u16,
    y: u16,
    width: u16,
    height: u16,
    /// Splits from the whole plane.
    depth: u8,
    /// The bit length of its largest magnitude.
    length: u8,
}

/// How one side of the plane is split.
#[derive(Default)]
struct Side {
    /// Splits until every part is one long.
    depth: u8,
    /// For each place, the halves taken to reach it, the first in the highest of `depth` bits.
    paths: Vec<u16>,
}

impl Side {
    fn new(length: u16) -> Self {
        let depth = u32::from(length).next_power_of_two().trailing_zeros() as u8;
        let path = |mut place: u16| {
            let mut side = length;
            (0..depth).fold(0, |path, _| {
                let [first, second] = halves(side);
                let is_second = place >= first;
                if is_second {
                    place -= first;
                }
                side = if is_second { second } else { first };
                path << 1 | u16::from(is_second)
            })
        };
        Self { depth, paths: (0..length).map(path).collect() }
    }

    /// The number of the part that holds `place` after `depth` splits.
    fn part(&self, place: usize, depth: u8) -> usize {
        usize::from(self.paths[place]) >> self.depth.saturating_sub(depth)
    }
}

/// Writes planes. It keeps its tables from one to the next of the same size.
#[derive(Default)]
pub struct Writer {
    columns: Side,
    rows: Side,
    pyramid: Vec<Vec<u8>>,
    waiting: Vec<Block>,
    /// The magnitudes, in the order found.
    found: Vec<u16>,
    bits: Bits,
}

#[derive(Default)]
struct Bits {
    bytes: Vec<u8>,
    word: u64,
    count: u32,
}

impl Bits {
    #[inline]
    fn put(&mut self, bit: bool) {
        self.word |= u64::from(bit) << self.count;
        self.count += 1;
        if self.count == u64::BITS {
            self.flush();
        }
    }

    fn flush(&mut self) {
        self.bytes.extend_from_slice(&self.word.to_le_bytes()[..self.count.div_ceil(8) as usize]);
        self.word = 0;
        self.count = 0;
    }
}

impl Writer {
    /// Appends the bits of `plane` to `output`, and returns its top bitplane.
    pub fn write(&mut self, plane: &[i16], width: u16, height: u16, output: &mut Vec<u8>) -> u8 {
        self.build_pyramid(plane, width, height);
        let root = Block { x: 0, y: 0, width, height, depth: 0, length: self.pyramid[0][0] };
        let top = root.length.saturating_sub(1);
        self.found.clear();
        self.waiting.clear();
        let mut testing = vec![root];
        let mut finds = Vec::new();
        for bitplane in (0..=top).rev() {
            let before = self.found.len();
            for block in testing.drain(..) {
                self.test(plane, block, bitplane);
            }
            std::mem::swap(&mut testing, &mut self.waiting);
            for earlier in finds.iter().rev().cloned() {
                let magnitudes: &[u16] = &self.found[earlier];
                magnitudes.iter().for_each(|magnitude| self.bits.put(magnitude >> bitplane & 1 == 1));
            }
            finds.push(before..self.found.len());
        }
        self.bits.flush();
        output.append(&mut self.bits.bytes);
        top
    }

    /// The place, in level `depth` of the pyramid, of the block that holds a coefficient.
    fn cell(&self, x: usize, y: usize, depth: u8) -> usize {
        self.rows.part(y, depth) << depth.min(self.columns.depth) | self.columns.part(x, depth)
    }

    fn build_pyramid(&mut self, plane: &[i16], width: u16, height: u16) {
        if (self.columns.paths.len(), self.rows.paths.len()) == (width.into(), height.into()) {
            self.pyramid.iter_mut().for_each(|level| level.fill(0));
        } else {
            self.columns = Side::new(width);
            self.rows = Side::new(height);
            let across = self.columns.depth;
            let down = self.rows.depth;
            let level = |depth: u8| vec![0; 1 << (depth.min(across) + depth.min(down))];
            self.pyramid = (0..=across.max(down)).map(level).collect();
        }
        /// Coefficients that are passed over at once if all are zero.
        const GROUP: usize = 16;
        for (y, row) in plane.chunks_exact(width.into()).enumerate() {
            for (group, values) in row.chunks(GROUP).enumerate() {
                if values.first_chunk() == Some(&[0; GROUP]) {
                    continue;
                }
                for (x, value) in (group * GROUP..).zip(values).filter(|(_, value)| **value != 0) {
                    let length = (u16::BITS - value.unsigned_abs().leading_zeros()) as u8;
                    // From the leaf up, until a block already holds something as large.
                    for depth in (0..self.pyramid.len()).rev() {
                        let cell = self.cell(x, y, depth as u8);
                        if self.pyramid[depth][cell] >= length {
                            break;
                        }
                        self.pyramid[depth][cell] = length;
                    }
                }
            }
        }
    }

    #[inline]
    fn test(&mut self, plane: &[i16], block: Block, bitplane: u8) {
        self.bits.put(block.length > bitplane);
        if block.length <= bitplane {
            self.waiting.push(block);
        } else if (block.width, block.height) == (1, 1) {
            let value = plane[usize::from(block.y) * self.columns.paths.len() + usize::from(block.x)];
            self.bits.put(value < 0);
            self.found.push(value.unsigned_abs());
        } else {
            self.split(plane, block, bitplane);
        }
    }

    fn split(&mut self, plane: &[i16], block: Block, bitplane: u8) {
        let [left, right] = halves(block.width);
        let [upper, lower] = halves(block.height);
        let depth = block.depth + 1;
        for (y, height) in [(block.y, upper), (block.y + upper, lower)] {
            for (x, width) in [(block.x, left), (block.x + left, right)] {
                if width > 0 && height > 0 {
                    let length = self.pyramid[usize::from(depth)][self.cell(x.into(), y.into(), depth)];
                    self.test(plane, Block { x, y, width, height, depth, length }, bitplane);
                }
            }
        }
    }
}
