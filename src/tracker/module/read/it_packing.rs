//! Impulse Tracker's packed samples: differences of a varying bit width, in blocks.

use super::{Encoding, SAMPLES_CUT};
use crate::media::Result;
use crate::tracker::module::score::Score;

/// Unpacked bytes in a block.
const BLOCK_BYTES: usize = 0x8000;

/// Bits, lowest first.
struct Bits<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl Bits<'_> {
    fn take(&mut self, count: u32) -> Option<u32> {
        let end = self.position + count as usize;
        let bytes = self.bytes.get(self.position / 8..end.div_ceil(8))?;
        let word = bytes.iter().rev().fold(0, |word, &byte| word << 8 | u32::from(byte));
        let value = word >> (self.position % 8) & ((1 << count) - 1);
        self.position = end;
        Some(value)
    }
}

/// With `encoding.delta`, the values are differences of differences (version 2.15).
pub fn read(mut data: &[u8], frames: usize, encoding: Encoding, score: &mut Score) -> Result<Vec<Vec<i16>>> {
    let mut sides = vec![Vec::new(); 1 + usize::from(encoding.stereo)];
    for side in &mut sides {
        while side.len() < frames {
            let Some((&length, rest)) = data.split_first_chunk() else { break };
            let (block, rest) = rest.split_at(rest.len().min(u16::from_le_bytes(length).into()));
            let count = (frames - side.len()).min(BLOCK_BYTES >> u32::from(encoding.wide));
            score.reserve_samples(count)?;
            let end = side.len() + count;
            side.extend(values(block, encoding).take(count));
            score.dropped.add_if(side.len() < end, "damaged parts of packed samples");
            side.resize(end, 0);
            data = rest;
        }
        score.dropped.add_if(side.len() < frames, SAMPLES_CUT);
    }
    Ok(sides)
}

fn values(block: &[u8], encoding: Encoding) -> impl Iterator<Item = i16> {
    let (depth, width_bits) = if encoding.wide { (16, 4) } else { (8, 3) };
    let mut bits = Bits { bytes: block, position: 0 };
    let mut width = depth + 1;
    let mut first = 0i16;
    let mut second = 0i16;
    std::iter::from_fn(move || {
        loop {
            let value = bits.take(width)?;
            let top = 1 << (width - 1);
            // Some values at each width announce another width; the present one is skipped in the count.
            let other = |number: u32| if number < width { number } else { number + 1 };
            width = match width {
                ..7 if value == top => other(bits.take(width_bits)? + 1),
                7.. if width <= depth && (top - depth / 2..top + depth / 2).contains(&value) => {
                    other(value - (top - depth / 2) + 1)
                }
                _ if width > depth && value & top != 0 => (value + 1) & 0xFF,
                _ => {
                    let used = width.min(depth);
                    let difference = ((value << (16 - used)) as i16) >> (depth - used);
                    first = first.wrapping_add(difference);
                    second = second.wrapping_add(first);
                    return Some(if encoding.delta { second } else { first });
                }
            };
            if !(1..=depth + 1).contains(&width) {
                return None;
            }
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pack(fields: &[(u32, u32)]) -> Vec<u8> {
        let bits: Vec<_> =
            fields.iter().flat_map(|&(value, width)| (0..width).map(move |bit| value >> bit & 1)).collect();
        bits.chunks(8).map(|byte| byte.iter().rev().fold(0, |byte, &bit| byte << 1 | bit as u8)).collect()
    }

    #[test]
    fn each_of_the_three_ways_to_change_width_is_followed() {
        let to_3_then_7_then_9 = [(10, 9), (0x102, 9), (7, 3), (4, 3), (5, 3), (2, 7), (67, 7), (0xFB, 9)];
        let block = pack(&to_3_then_7_then_9);
        let read = |delta| {
            values(&block, Encoding { delta, ..Encoding::default() })
                .map(|value| value >> 8)
                .collect::<Vec<_>>()
        };
        assert_eq!(read(false), [10, 9, 11, 6]);
        assert_eq!(read(true), [10, 19, 30, 36]);
    }
}
