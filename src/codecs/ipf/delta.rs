//! Delta frames: runs of type 1 blocks that replace those of the frame before.
//!
//! Instructions move through the blocks in raster order. A count is LEB128: seven bits a byte, low ones first,
//! with the top bit set on all but the last.
//!
//! ```text
//! 00 count                      pass over that many blocks
//! 01 count | 12 bytes a block   replace that many
//! 02 count                      as 00
//! FF                            the end; the remaining blocks stay
//! ```

use super::blocks::nibble;
use super::{Grid, Layout, Tile};
use crate::media::Result;
use crate::media::support::{Bytes, ReadFields, bail};

const SKIP: u8 = 0x00;
const PATCH: u8 = 0x01;
/// The spec gives it a block; it has none, and skips.
const REPEAT: u8 = 0x02;
const END: u8 = 0xFF;

const BLOCK_BYTES: usize = 12;
const MAX_COUNT_BYTES: usize = 5;

/// More bytes than any sensible delta frame has.
pub fn max_bytes(grid: Grid) -> usize {
    (grid.count() + 1) * (BLOCK_BYTES + 2 * (1 + MAX_COUNT_BYTES))
}

fn read_count(bytes: &mut Bytes) -> Result<usize> {
    let mut count = 0u64;
    for place in 0..MAX_COUNT_BYTES {
        let byte = bytes.u8()?;
        count |= u64::from(byte & 0x7F) << (7 * place);
        if byte < 0x80 {
            return Ok(count.try_into().unwrap_or(usize::MAX));
        }
    }
    bail!("a count in a delta frame is too long")
}

fn write_count(delta: &mut Vec<u8>, mut count: usize) {
    while count >= 0x80 {
        delta.push(count as u8 | 0x80);
        count >>= 7;
    }
    delta.push(count as u8);
}

/// Gives `put` each replaced block, with the pixel position of its corner.
pub fn apply(data: &[u8], grid: Grid, mut put: impl FnMut(usize, usize, &Tile)) -> Result<()> {
    let mut bytes = Bytes::new(data);
    let mut index = 0usize;
    loop {
        match bytes.u8()? {
            SKIP | REPEAT => index = index.saturating_add(read_count(&mut bytes)?),
            PATCH => {
                for _ in 0..read_count(&mut bytes)? {
                    if index >= grid.count() {
                        bail!("a delta frame patches past its last block");
                    }
                    let (x, y) = grid.corner(index);
                    put(x, y, &Layout::default().decode_block(bytes.take(BLOCK_BYTES)?));
                    index += 1;
                }
            }
            END => return Ok(()),
            other => bail!("a delta frame has the unknown instruction {other:#04x}"),
        }
    }
}

/// How unlike two blocks look. A chroma step covers four pixels, so it counts for more.
fn difference(old: &[u8], new: &[u8]) -> u32 {
    const CHROMA_NIBBLES: usize = 8;
    let step = |index| u32::from(nibble(old, index).abs_diff(nibble(new, index)));
    (0..BLOCK_BYTES * 2).map(|index| step(index) * if index < CHROMA_NIBBLES { 3 } else { 2 }).sum()
}

/// The delta that brings `shown` within `tolerance` of `wanted`, and brings it there. Both are type 1 blocks
/// without alpha. One step of one pixel's luma is a difference of 2.
pub fn encode(shown: &mut [u8], wanted: &[u8], tolerance: u32) -> Vec<u8> {
    let pairs = shown.chunks_exact(BLOCK_BYTES).zip(wanted.chunks_exact(BLOCK_BYTES));
    let changed: Vec<bool> = pairs.map(|(old, new)| old != new && difference(old, new) > tolerance).collect();
    let used = changed.iter().rposition(|&changed| changed).map_or(0, |last| last + 1);
    let mut delta = Vec::new();
    let mut start = 0;
    for run in changed[..used].chunk_by(PartialEq::eq) {
        let is_changed = run[0];
        delta.push(if is_changed { PATCH } else { SKIP });
        write_count(&mut delta, run.len());
        let span = start..start + run.len() * BLOCK_BYTES;
        start = span.end;
        if is_changed {
            delta.extend(&wanted[span.clone()]);
            shown[span.clone()].copy_from_slice(&wanted[span]);
        }
    }
    delta.push(END);
    delta
}

#[cfg(test)]
mod tests {
    use super::*;

    const GRID: Grid = Grid { columns: 100, rows: 3 };

    fn patched(delta: &[u8]) -> Result<Vec<(usize, usize)>> {
        let mut corners = Vec::new();
        apply(delta, GRID, |x, y, _| corners.push((x, y))).map(|()| corners)
    }

    #[test]
    fn repeat_skips_like_skip() {
        let delta = [&[SKIP, 0x80, 0x01, REPEAT, 2, PATCH, 1][..], &[0; 12], &[END]].concat();
        assert_eq!(patched(&delta).unwrap(), [(120, 4)]);
    }

    #[test]
    fn only_blocks_past_the_tolerance_are_sent() {
        let mut shown = vec![0; 300 * 12];
        let mut wanted = vec![0; 300 * 12];
        wanted[5 * 12 + 4] = 1;
        wanted[200 * 12 + 4] = 9;
        assert_eq!(patched(&encode(&mut shown, &wanted, 4)).unwrap(), [(0, 8)]);
        assert_eq!(patched(&encode(&mut shown, &wanted, 0)).unwrap(), [(20, 0)]);
        assert_eq!(shown, wanted);
    }

    #[test]
    fn broken_deltas_are_errors() {
        let past_the_end = [&[SKIP, 0xAC, 0x02, PATCH, 1][..], &[0; 12], &[END]].concat();
        for delta in [&past_the_end[..], &[SKIP, 1], &[7], &[SKIP, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0, END]] {
            assert!(patched(delta).is_err(), "{delta:?}");
        }
    }
}
