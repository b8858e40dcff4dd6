//! Filling in what a writer knows only later.

use std::io::SeekFrom;

use crate::media::{Output, Result};

/// Overwrites bytes that were written earlier, and returns to the end.
pub fn patch(output: &mut dyn Output, offset: u64, bytes: &[u8]) -> Result<()> {
    output.seek(SeekFrom::Start(offset))?;
    output.write_all(bytes)?;
    Ok(output.seek(SeekFrom::End(0)).map(drop)?)
}
