//! Bytes that several contexts read and write at once, without a lock.

use std::alloc::{Layout, alloc_zeroed, handle_alloc_error};
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

/// Shared memory. Races give stale bytes, never undefined behaviour.
///
/// Every method panics on a range outside the memory: callers check what guests give them.
pub struct Memory(Box<[AtomicU8]>);

impl Memory {
    /// Zeroed memory, whose pages the host provides when they are first touched.
    pub fn new(len: usize) -> Self {
        let layout = Layout::array::<AtomicU8>(len).expect("memory sizes are a few megabytes");
        assert!(len > 0);
        // SAFETY: the layout is not empty and is that of the slice, and zero is a valid `AtomicU8`.
        Self(unsafe {
            let bytes = alloc_zeroed(layout).cast::<AtomicU8>();
            if bytes.is_null() {
                handle_alloc_error(layout);
            }
            Box::from_raw(std::ptr::slice_from_raw_parts_mut(bytes, len))
        })
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// The first byte, for an engine that maps this memory into a typed array.
    pub fn as_ptr(&self) -> *mut u8 {
        self.0.as_ptr().cast_mut().cast()
    }

    #[inline]
    pub fn get(&self, offset: usize) -> u8 {
        self.0[offset].load(Relaxed)
    }

    #[inline]
    pub fn set(&self, offset: usize, value: u8) {
        self.0[offset].store(value, Relaxed);
    }

    pub fn read(&self, offset: usize, out: &mut [u8]) {
        let source = &self.0[offset..offset + out.len()];
        #[cfg(target_arch = "x86_64")]
        // SAFETY: both ranges hold `out.len()` bytes, and `out` is exclusive so they do not overlap.
        unsafe {
            copy_bytes(source.as_ptr().cast(), out.as_mut_ptr(), out.len());
        }
        #[cfg(not(target_arch = "x86_64"))]
        out.iter_mut().zip(source).for_each(|(byte, cell)| *byte = cell.load(Relaxed));
    }

    pub fn write(&self, offset: usize, bytes: &[u8]) {
        let target = &self.0[offset..offset + bytes.len()];
        #[cfg(target_arch = "x86_64")]
        // SAFETY: both ranges hold `bytes.len()` bytes, and atomics may be written through `&`.
        unsafe {
            copy_bytes(bytes.as_ptr(), target.as_ptr().cast_mut().cast(), bytes.len());
        }
        #[cfg(not(target_arch = "x86_64"))]
        bytes.iter().zip(target).for_each(|(byte, cell)| cell.store(*byte, Relaxed));
    }

    /// Copies from another memory.
    pub fn copy_from(&self, offset: usize, other: &Self, other_offset: usize, len: usize) {
        let target = &self.0[offset..offset + len];
        let source = &other.0[other_offset..other_offset + len];
        #[cfg(target_arch = "x86_64")]
        // SAFETY: both ranges hold `len` bytes, and atomics may be written through `&`.
        unsafe {
            copy_bytes(source.as_ptr().cast(), target.as_ptr().cast_mut().cast(), len);
        }
        #[cfg(not(target_arch = "x86_64"))]
        source.iter().zip(target).for_each(|(from, to)| to.store(from.load(Relaxed), Relaxed));
    }

    pub fn fill(&self, offset: usize, len: usize, value: u8) {
        let pattern = [value; 4096];
        for done in (0..len).step_by(pattern.len()) {
            self.write(offset + done, &pattern[..pattern.len().min(len - done)]);
        }
    }

    /// Zeroes the memory without making the host provide pages that were never written.
    pub fn clear(&self) {
        let mut page = [0; 4096];
        for offset in (0..self.len()).step_by(page.len()) {
            let page = &mut page[..4096.min(self.len() - offset)];
            self.read(offset, page);
            if page.iter().fold(0, |any, byte| any | byte) != 0 {
                self.fill(offset, page.len(), 0);
            }
        }
    }
}

/// Copies as relaxed byte accesses would, which `memcpy` may not be assumed to, at `memcpy`'s speed.
///
/// # Safety
/// `from` must be readable and `to` writable for `len` bytes.
#[cfg(target_arch = "x86_64")]
unsafe fn copy_bytes(from: *const u8, to: *mut u8, len: usize) {
    // SAFETY: the caller vouches for the ranges; the ABI keeps the direction flag clear.
    unsafe {
        std::arch::asm!(
            "rep movsb",
            inout("rsi") from => _, inout("rdi") to => _, inout("rcx") len => _,
            options(nostack, preserves_flags),
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bulk_and_single_accesses_see_the_same_bytes() {
        let memory = Memory::new(10_000);
        memory.fill(1, 9_000, 7);
        memory.write(4, &[1, 2, 3]);
        let mut out = [0; 8];
        memory.read(0, &mut out);
        assert_eq!(out, [0, 7, 7, 7, 1, 2, 3, 7]);
        assert_eq!((memory.get(9_000), memory.get(9_001)), (7, 0));
        let other = Memory::new(8);
        other.copy_from(1, &memory, 3, 3);
        other.read(0, &mut out);
        assert_eq!(out, [0, 7, 1, 2, 0, 0, 0, 0]);
        memory.clear();
        assert_eq!((memory.get(5), memory.get(9_000)), (0, 0));
    }
}
