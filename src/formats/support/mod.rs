//! What several formats share.

mod reader;
mod resample;
mod text;
mod unpack;

pub use reader::{Bytes, ReadFields, Stream};
pub use resample::Resampler;
pub use text::{decode_text, printable, sniff_text};
pub use unpack::{is_packed, pack_zstd, unpack, unpack_if_packed, unpack_into};

pub(crate) use super::error::{bail, ensure};
