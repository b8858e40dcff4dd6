//! The decoder. A coded bit is as good as random, so the loop does not branch on one: it skips a run of
//! zeros at once, and treats a leaf and a split alike through a table.
//!
//! There is no recursion either. The waiting list is also the stack: a block that splits is overwritten by its
//! children, in the places just read, and the cursor steps back to the first of them.
//!
//! ```text
//! before   . . . . B c d     B is significant and has four children
//!                  ^
//! after    . 1 2 3 4 c d
//!            ^
//! ```

use std::cell::RefCell;

use super::{Found, MAX_BITPLANE, halves};
use crate::media::support::ensure;
use crate::media::{Error, Result};

/// A block in one word, so that one addition makes a child. Its shape is its size, as an index in [`Shapes`].
///
/// ```text
/// 47      40 39   32 31   16 15      0
///  children   shape    row    column
/// ```
type Block = u64;
const SHAPE_SHIFT: u32 = 32;
const CHILDREN_SHIFT: u32 = 40;

/// Room before the waiting list, into which a split puts its children: three a level at most.
const HEADROOM: usize = 64;
/// Blocks that one step can pass over.
const RUN: usize = 8;
/// Scratch memory for more coefficients than this is not kept.
const KEPT_CAPACITY: usize = 1 << 20;

/// For each size of block, what to add to one to get its children, which fill the last places.
struct Shapes {
    sizes: Vec<(u16, u16)>,
    children: [[Block; 4]; 256],
}

impl Shapes {
    /// The table, and the root block. A level has at most four sizes, so the table cannot fill.
    fn of(width: u16, height: u16) -> (Self, Block) {
        let mut shapes = Self { sizes: Vec::new(), children: [[0; 4]; 256] };
        let root = shapes.block(width, height);
        (shapes, root)
    }

    /// A block of this size at the origin.
    fn block(&mut self, width: u16, height: u16) -> Block {
        let count = match (width > 1, height > 1) {
            (false, false) => 0,
            (true, true) => 4,
            _ => 2,
        };
        let known = self.sizes.iter().position(|&size| size == (width, height));
        let shape = known.unwrap_or(self.sizes.len());
        let block = (shape as u64) << SHAPE_SHIFT | (count as u64) << CHILDREN_SHIFT;
        if known.is_none() {
            self.sizes.push((width, height));
            let [left, right] = halves(width);
            let [upper, lower] = halves(height);
            let quarters = [
                (0, 0, left, upper),
                (left, 0, right, upper),
                (0, upper, left, lower),
                (left, upper, right, lower),
            ];
            let present = quarters.into_iter().filter(|&(_, _, width, height)| width > 0 && height > 0);
            for (place, (x, y, width, height)) in (4 - count..4).zip(present) {
                let child = self.block(width, height) | u64::from(x) | u64::from(y) << 16;
                self.children[shape][place] = child.wrapping_sub(block);
            }
        }
        block
    }
}

/// The lists, which a thread keeps from one plane to the next. Their lengths are their capacities.
#[derive(Default)]
struct Scratch {
    /// The blocks to test in this bitplane and in the next, each from [`HEADROOM`] on.
    waiting: Vec<Block>,
    next: Vec<Block>,
    /// The finds, as in [`Found`].
    positions: Vec<u32>,
    values: Vec<u32>,
}

thread_local! {
    static SCRATCH: RefCell<Scratch> = RefCell::default();
}

/// At least 57 bits from bit `position` on. Those past the end are zero.
#[inline(always)]
fn peek(data: &[u8], position: usize) -> u64 {
    #[cold]
    fn near_the_end(data: &[u8], byte: usize) -> u64 {
        data.iter().skip(byte).rev().fold(0, |word, &byte| word << 8 | u64::from(byte))
    }
    let byte = position / 8;
    let word = match data.get(byte..byte + 8).and_then(|bytes| bytes.first_chunk()) {
        Some(&bytes) => u64::from_le_bytes(bytes),
        None => near_the_end(data, byte),
    };
    word >> (position % 8)
}

/// How far decoding has come.
struct Progress {
    /// Bits read.
    bit: usize,
    /// Blocks in the waiting list, and coefficients in the list of finds.
    waiting: usize,
    found: usize,
}

impl Scratch {
    /// Tests every waiting block. Children are tested before the rest, so they go on the list's front.
    fn test_blocks(&mut self, data: &[u8], shapes: &Shapes, magnitude: u32, progress: &mut Progress) {
        let waiting = &mut self.waiting[..];
        let next = &mut self.next[..];
        let positions = &mut self.positions[..];
        let values = &mut self.values[..positions.len()];
        let Progress { mut bit, mut found, .. } = *progress;
        let mut cursor = HEADROOM;
        let end = HEADROOM + progress.waiting;
        let mut kept = HEADROOM;
        while cursor < end {
            let bits = peek(data, bit);
            let zeros = bits.trailing_zeros() as usize;
            // A copy of fixed length is the fastest. Only as much of it counts as `kept` then moves over.
            next[kept..kept + RUN].copy_from_slice(&waiting[cursor..cursor + RUN]);
            let reach = RUN.min(end - cursor);
            if zeros >= reach {
                cursor += reach;
                kept += reach;
                bit += reach;
                continue;
            }
            cursor += zeros;
            kept += zeros;
            let block = waiting[cursor];
            let children = (block >> CHILDREN_SHIFT) as usize;
            let leaf = usize::from(children == 0);
            // Every block is stored as a find, and only a leaf is counted. Its sign follows its 1.
            let sign = ((bits >> zeros) as u32 & 0b10) << 30;
            positions[found] = block as u32;
            values[found] = sign | magnitude;
            found += leaf;
            bit += zeros + 1 + leaf;
            // Every block writes four children, and the cursor steps back over only those that it has.
            let steps = &shapes.children[usize::from((block >> SHAPE_SHIFT) as u8)];
            for (child, step) in waiting[cursor - 3..cursor + 1].iter_mut().zip(steps) {
                *child = block.wrapping_add(*step);
            }
            cursor = cursor + 1 - children;
        }
        std::mem::swap(&mut self.waiting, &mut self.next);
        *progress = Progress { bit, waiting: kept - HEADROOM, found };
    }
}

/// Reads bit `plane` of each magnitude, four to a vector.
fn refine(data: &[u8], values: &mut [u32], plane: u8, bit: &mut usize) {
    /// The bits of one [`peek`] that make whole fours.
    const AT_ONCE: usize = 56;
    /// The bits of each nibble, one to a lane.
    const SPREAD: [[u32; 4]; 16] = {
        let mut table = [[0; 4]; 16];
        let mut index = 0;
        while index < 64 {
            table[index / 4][index % 4] = (index as u32 / 4) >> (index % 4) & 1;
            index += 1;
        }
        table
    };
    for values in values.chunks_mut(AT_ONCE) {
        let mut bits = peek(data, *bit);
        *bit += values.len();
        let (fours, rest) = values.as_chunks_mut::<4>();
        for four in fours {
            let spread = &SPREAD[bits as usize % 16];
            *four = std::array::from_fn(|lane| four[lane] | spread[lane] << plane);
            bits >>= 4;
        }
        rest.iter_mut().zip(&SPREAD[bits as usize % 16]).for_each(|(value, set)| *value |= set << plane);
    }
}

/// Decodes the bits of a plane whose highest bitplane is `top`, and hands its coefficients to `take`.
/// Returns what that made, and the count of bytes used.
pub fn decode<T>(
    data: &[u8],
    top: u8,
    width: u16,
    height: u16,
    take: impl FnOnce(Found) -> T,
) -> Result<(T, usize)> {
    ensure!(top <= MAX_BITPLANE, "the top bitplane is {top}, and coefficients have 16 bits");
    ensure!(width > 0 && height > 0, "a plane of {width}x{height} coefficients is empty");
    let (shapes, root) = Shapes::of(width, height);
    // Every block and coefficient in a list has cost a bit, but for the children of the last splits.
    let capacity = (usize::from(width) * usize::from(height)).min(data.len() * 8) + 2 * HEADROOM + RUN;
    let mut scratch = SCRATCH.take();
    if scratch.waiting.len() < capacity {
        let blocks = || vec![0; capacity];
        let words = || vec![0; capacity];
        scratch = Scratch { waiting: blocks(), next: blocks(), positions: words(), values: words() };
    }
    scratch.waiting[HEADROOM] = root;
    let mut progress = Progress { bit: 0, waiting: 1, found: 0 };
    // Where each bitplane's finds are in the list.
    let mut finds = Vec::with_capacity(usize::from(top) + 1);
    for plane in (0..=top).rev() {
        let before = progress.found;
        scratch.test_blocks(data, &shapes, 1 << plane, &mut progress);
        for earlier in finds.iter().rev().cloned() {
            refine(data, &mut scratch.values[earlier], plane, &mut progress.bit);
        }
        finds.push(before..progress.found);
        if progress.bit > data.len() * 8 {
            return Err(Error::Truncated(format!("the coefficients end within bitplane {plane}")));
        }
    }
    let made = take(Found {
        positions: &scratch.positions[..progress.found],
        values: &scratch.values[..progress.found],
    });
    if scratch.waiting.len() <= KEPT_CAPACITY {
        SCRATCH.set(scratch);
    }
    Ok((made, progress.bit.div_ceil(8)))
}
