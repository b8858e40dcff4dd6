//! What several formats share.

mod reader;
mod unpack;

pub use reader::{Bytes, ReadFields, Stream};
pub use unpack::{is_packed, pack_zstd, unpack, unpack_if_packed, unpack_into};

pub(crate) use super::error::{bail, ensure};
