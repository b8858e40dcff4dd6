//! What the fuzz targets share.

#[path = "../../tests/it/media/mutate.rs"]
mod mutate;

pub use mutate::exercise;

/// libFuzzer's own mutation, applied half of the time inside one of the input's compressed parts.
pub fn mutate(data: &mut [u8], size: usize, max_size: usize, seed: u32) -> usize {
    let mut change = |part: &mut Vec<u8>| {
        let size = part.len();
        part.resize(size + 64, 0);
        let size = libfuzzer_sys::fuzzer_mutate(part, size, size + 64);
        part.truncate(size);
    };
    let deep = (seed % 2 == 1).then(|| mutate::inside_packing(&data[..size], seed as usize / 2, &mut change));
    match deep.flatten().filter(|mutant| mutant.len() <= max_size) {
        Some(mutant) => {
            data[..mutant.len()].copy_from_slice(&mutant);
            mutant.len()
        }
        None => libfuzzer_sys::fuzzer_mutate(data, size, max_size),
    }
}

/// A target for a function of bytes, or for the media format with this extension.
#[macro_export]
macro_rules! target {
    ($extension:literal) => {
        $crate::target!(|file| $crate::exercise($extension, file));
    };
    ($function:expr) => {
        libfuzzer_sys::fuzz_target!(|bytes: &[u8]| ($function)(bytes));
        libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
            $crate::mutate(data, size, max_size, seed)
        });
    };
}
