//! Recordings. Their blocks are compressed and have checksums, which would keep a fuzzer from their contents.

use std::io::Write;
use std::time::Duration;

use crate::emulator::{Config, Emulator, History};

/// The magic and the version, and a block's kind and length.
const START_BYTES: usize = 10;
const BLOCK_HEAD_BYTES: usize = 5;

/// Plays the start of a recording whose blocks are not compressed, or else are as a real one's.
pub fn recording(bytes: &[u8]) {
    let (start, mut rest) = bytes.split_at(START_BYTES.min(bytes.len()));
    let mut whole = start.to_vec();
    while let Some((&[kind, ref len @ ..], after)) = rest.split_first_chunk::<BLOCK_HEAD_BYTES>()
        && let Some((block, after)) = after.split_at_checked(u32::from_le_bytes(*len) as usize)
    {
        let is_packed = crate::media::support::is_packed(block);
        let packed =
            if is_packed { block.to_vec() } else { zstd::bulk::compress(block, 1).expect("it is in memory") };
        whole.extend([&[kind][..], &(packed.len() as u32).to_le_bytes(), &packed].concat());
        rest = after;
    }
    let mut file = tempfile::NamedTempFile::new().expect("there is a temporary folder");
    file.write_all(&[&whole, rest].concat()).expect("it has room");
    let mut config = Config::default().output(|_| {}).errors(|_| {});
    config.history = History::PlayedFrom(file.path().into());
    if let Ok(emulator) = Emulator::start(config) {
        _ = emulator.run_for(Duration::from_millis(50));
    }
}
