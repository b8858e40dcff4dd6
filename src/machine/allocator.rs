//! `sys.malloc`: RAM in 64-byte blocks, lowest fit first, with the bookkeeping outside RAM.

use std::collections::BTreeMap;
use std::ops::Range;

pub const BLOCK_BYTES: u32 = 64;
/// Nothing is allocated below this, so that 0 can stand for no pointer.
const FIRST_ADDRESS: u32 = 256;

/// The start and the end of each allocation. Only forced ones can overlap.
#[derive(Clone, Default)]
pub struct Allocator(BTreeMap<u32, u32>);

impl Allocator {
    /// `limit` is the size of RAM.
    pub fn allocate(&mut self, size: u32, limit: u32) -> Option<Range<u32>> {
        let size = size.checked_next_multiple_of(BLOCK_BYTES)?;
        let mut start = FIRST_ADDRESS;
        for taken in self.ranges() {
            if taken.start.saturating_sub(start) >= size {
                break;
            }
            start = start.max(taken.end);
        }
        let end = start.checked_add(size).filter(|end| *end <= limit)?;
        self.0.insert(start, end);
        Some(start..end)
    }

    /// Claims a range of RAM whether or not it is free.
    pub fn force(&mut self, address: u32, size: u32) {
        let start = address - address % BLOCK_BYTES;
        self.0.insert(start, start + size.next_multiple_of(BLOCK_BYTES));
    }

    /// Any address in an allocation's first block frees it. False if there is none.
    pub fn free(&mut self, address: u32) -> bool {
        self.0.remove(&(address - address % BLOCK_BYTES)).is_some()
    }

    pub fn ranges(&self) -> impl Iterator<Item = Range<u32>> {
        self.0.iter().map(|(start, end)| *start..*end)
    }

    pub fn used_bytes(&self) -> u32 {
        let count = |(used, reached): (u32, u32), range: Range<u32>| {
            (used + range.end.saturating_sub(range.start.max(reached)), reached.max(range.end))
        };
        self.ranges().fold((0, 0), count).0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lowest_gap_that_fits_is_used() {
        let mut heap = Allocator::default();
        assert_eq!([1, 65, 64].map(|size| heap.allocate(size, 1024).unwrap().start), [256, 320, 448]);
        assert!(heap.free(320) && !heap.free(320));
        assert_eq!([129, 128].map(|size| heap.allocate(size, 1024).unwrap().start), [512, 320]);
        assert_eq!([321, u32::MAX].map(|size| heap.allocate(size, 1024)), [None, None]);
    }

    #[test]
    fn forced_ranges_are_avoided_and_counted_once() {
        let mut heap = Allocator::default();
        heap.force(0, 512);
        heap.force(128, 64);
        assert_eq!(heap.used_bytes(), 512);
        assert_eq!(heap.allocate(1, 1024), Some(512..576));
    }
}
