//! What several formats share.

mod patch;
mod reader;
mod resample;
mod slides;
mod text;
mod unpack;

pub use patch::patch;
pub use reader::{Bytes, ReadFields, Stream};
pub use resample::Resampler;
pub use slides::{Slides, Still, check_size, side_u16};
pub use text::{decode_text, printable, sniff_text, xml_character};
pub use unpack::{is_packed, pack_zstd, unpack, unpack_if_packed, unpack_into};

pub(crate) use crate::media::error::{bail, ensure};

/// Property tests that run the same cases every time.
#[cfg(test)]
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}
