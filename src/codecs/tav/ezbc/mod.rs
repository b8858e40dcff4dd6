//! Embedded zero block coding: a quadtree of significance bits for each bitplane, with no arithmetic coder.
//!
//! Most coefficients are zero, and the rest cluster. So magnitudes are sent a bitplane at a time from the top,
//! and a block with nothing that large in it costs one bit. At first one block waits: the whole plane, whatever
//! its subbands. Bits are taken from the low end of each byte. Bitplane `p` is:
//!
//! ```text
//! bitplane    a test of each waiting block, in order | a refinement of each earlier find
//! test        0                      all of the block is under 2^p, so it waits for the next bitplane
//!             1 sign                 a block of one coefficient: found, at 2^p; sign 1 is negative
//!             1 test test test test  a larger block: its quarters, in the order below
//! refinement  bit p of the magnitude; the last bitplane's finds come first, in the order found
//!
//! +---+-----+
//! | 1 |  2  |   A side is split at half of it, rounded down.
//! +---+-----+   A side of 1 is not split, which leaves two parts.
//! | 3 |  4  |   TAD's planes are one row high, so its tree is binary.
//! +---+-----+
//! ```
//!
//! The row `0 0 -3 1` has the top bitplane 1, and is:
//!
//! ```text
//! bitplane 1   1 (the row)   0 (left half)   1 (right half)   1 1 (-2 found)   0 (the last)
//! bitplane 0   0 (left half)   1 0 (+1 found)   1 (refines -2 to -3)
//! ```
//!
//! The tests have a plain decoder, a bit at a time, which is the one to read first.

mod decode;
mod encode;

pub use decode::decode;
pub use encode::Writer;

/// Magnitudes have at most 16 bits.
const MAX_BITPLANE: u8 = 15;
const SIGN: u32 = 1 << 31;

/// The non-zero coefficients of a plane, in no useful order.
#[derive(Clone, Copy)]
pub struct Found<'a> {
    /// The column in the low half, the row in the high.
    positions: &'a [u32],
    /// Sign and magnitude.
    values: &'a [u32],
}

impl Found<'_> {
    /// How many there are.
    pub fn count(&self) -> usize {
        self.positions.len()
    }

    /// Column, row and value.
    pub fn iter(&self) -> impl Iterator<Item = (usize, usize, i32)> + Clone {
        self.positions.iter().zip(self.values).map(|(&position, &value)| {
            // All ones or all zeros, to negate without a branch.
            let negative = value as i32 >> 31;
            let value = ((value & !SIGN) as i32 ^ negative) - negative;
            ((position & 0xFFFF) as usize, (position >> 16) as usize, value)
        })
    }
}

/// The two parts of a side. The second is empty for a side of 1.
fn halves(side: u16) -> [u16; 2] {
    let first = (side / 2).max(1);
    [first, side - first]
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn dense(data: &[u8], top: u8, width: u16, height: u16) -> Option<(Vec<i16>, usize)> {
        let mut plane = vec![0; usize::from(width) * usize::from(height)];
        let store = |found: Found| {
            found.iter().for_each(|(x, y, value)| plane[y * usize::from(width) + x] = value as i16);
        };
        let ((), used) = decode(data, top, width, height, store).ok()?;
        Some((plane, used))
    }

    /// The format as described, a bit at a time.
    fn plain(data: &[u8], top: u8, width: u16, height: u16) -> Option<(Vec<i16>, usize)> {
        let mut bits = data.iter().flat_map(|byte| (0..8).map(move |bit| byte >> bit & 1 == 1));
        let mut plane = vec![0i16; usize::from(width) * usize::from(height)];
        let mut waiting = vec![[0, 0, width, height]];
        let mut found = Vec::<usize>::new();
        for bit in (0..=top).rev().map(|plane| 1i16 << plane) {
            let mut stack: Vec<_> = waiting.drain(..).rev().collect();
            let mut new = Vec::new();
            while let Some([x, y, w, h]) = stack.pop() {
                let [left, right] = halves(w);
                let [upper, lower] = halves(h);
                if !bits.next()? {
                    waiting.push([x, y, w, h]);
                } else if (w, h) == (1, 1) {
                    new.push(usize::from(y) * usize::from(width) + usize::from(x));
                    plane[*new.last()?] = if bits.next()? { -bit } else { bit };
                } else {
                    for (y, h) in [(y + upper, lower), (y, upper)] {
                        let row = [[x + left, y, right, h], [x, y, left, h]];
                        stack.extend(row.into_iter().filter(|block| block[2] > 0 && h > 0));
                    }
                }
            }
            for &index in &found {
                plane[index] += i16::from(bits.next()?) * bit * plane[index].signum();
            }
            found.splice(0..0, new);
        }
        Some((plane, data.len() - bits.count() / 8))
    }

    proptest! {
        #![proptest_config(crate::media::support::seeded(200))]

        #[test]
        fn any_bits_decode_as_the_plain_decoder_has_it(
            data in prop::collection::vec(any::<u8>(), 0..600),
            top in 0u8..8, width in 1u16..40, height in 1u16..40,
        ) {
            prop_assert_eq!(dense(&data, top, width, height), plain(&data, top, width, height));
        }

        #[test]
        fn what_is_written_reads_back(
            width in 1u16..70, height in 1u16..30,
            spots in prop::collection::vec((any::<usize>(), -32767i16..=32767, 0..16), 0..300),
        ) {
            let mut plane = vec![0; usize::from(width) * usize::from(height)];
            for (place, value, shift) in spots {
                plane[place % (usize::from(width) * usize::from(height))] = value >> shift;
            }
            let mut data = Vec::new();
            let top = Writer::default().write(&plane, width, height, &mut data);
            prop_assert_eq!(dense(&data, top, width, height), Some((plane, data.len())));
        }
    }

    #[test]
    fn the_example_above_is_right() {
        let mut data = Vec::new();
        assert_eq!(Writer::default().write(&[0, 0, -3, 1], 4, 1, &mut data), 1);
        assert_eq!(data, [0b1001_1101, 0b10]);
    }

    #[test]
    fn the_longest_row_reads_back() {
        let plane: Vec<i16> = (0..65535).map(|index| (index % 7 - 3) as i16).collect();
        let mut data = Vec::new();
        let top = Writer::default().write(&plane, 65535, 1, &mut data);
        assert_eq!(dense(&data, top, 65535, 1), Some((plane, data.len())));
    }
}
