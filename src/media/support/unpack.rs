//! Bounded gzip and Zstd, told apart by their magic.

use std::borrow::Cow;
use std::cell::RefCell;
use std::io::Read;

use zstd::zstd_safe::{self, DCtx};

use crate::media::{Error, Result};

const ZSTD_MAGIC: [u8; 4] = [0x28, 0xB5, 0x2F, 0xFD];
const GZIP_MAGIC: [u8; 3] = [0x1F, 0x8B, 0x08];

thread_local! {
    /// Making a context costs more than unpacking a small packet.
    static ZSTD: RefCell<DCtx<'static>> = RefCell::new(DCtx::create());
}

/// Whether `data` starts as gzip or Zstd does.
pub fn is_packed(data: &[u8]) -> bool {
    data.starts_with(&ZSTD_MAGIC) || data.starts_with(&GZIP_MAGIC)
}

/// Unpacks gzip or Zstd to at most `limit` bytes.
pub fn unpack(data: &[u8], limit: usize) -> Result<Vec<u8>> {
    let mut output = Vec::new();
    unpack_into(data, limit, &mut output)?;
    Ok(output)
}

/// Like [`unpack`], but data with neither magic is taken as it is.
pub fn unpack_if_packed(data: &[u8], limit: usize) -> Result<Cow<'_, [u8]>> {
    if is_packed(data) { unpack(data, limit).map(Cow::Owned) } else { Ok(Cow::Borrowed(data)) }
}

/// Like [`unpack`], replacing the contents of a buffer that is used again and again.
pub fn unpack_into(data: &[u8], limit: usize, output: &mut Vec<u8>) -> Result<()> {
    let too_large = || Error::TooLarge(format!("compressed data expands past its limit of {limit} bytes"));
    let damaged =
        |kind, cause: &dyn std::fmt::Display| Error::Invalid(format!("damaged {kind} data ({cause})"));
    output.clear();
    // One byte more tells data that fits exactly from data that does not.
    let bound = limit as u64 + 1;
    if data.starts_with(&GZIP_MAGIC) {
        let mut reader = flate2::bufread::GzDecoder::new(data).take(bound);
        reader.read_to_end(output).map_err(|cause| damaged("gzip", &cause))?;
    } else if !data.starts_with(&ZSTD_MAGIC) {
        return Err(Error::invalid("data that should be compressed is neither gzip nor Zstd"));
    } else {
        // Bytes after the frame are padding in some files.
        let length = zstd_safe::find_frame_compressed_size(data)
            .map_err(|code| damaged("Zstd", &zstd_safe::get_error_name(code)))?;
        let frame = &data[..length];
        match zstd_safe::get_frame_content_size(frame) {
            Ok(Some(size)) if size > limit as u64 => return Err(too_large()),
            Ok(Some(size)) => {
                output.reserve(size as usize);
                ZSTD.with_borrow_mut(|context| context.decompress(output, frame))
                    .map_err(|code| damaged("Zstd", &zstd_safe::get_error_name(code)))?;
            }
            _ => {
                let mut reader = zstd::Decoder::with_buffer(frame)?.take(bound);
                reader.read_to_end(output).map_err(|cause| damaged("Zstd", &cause))?;
            }
        }
    }
    if output.len() > limit { Err(too_large()) } else { Ok(()) }
}

/// One Zstd frame that states its unpacked size.
pub fn pack_zstd(data: &[u8], level: i32) -> Result<Vec<u8>> {
    Ok(zstd::bulk::compress(data, level)?)
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn every_packing_unpacks_up_to_its_limit_and_no_further() {
        let data = vec![9; 5000];
        let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        gzip.write_all(&data).unwrap();
        let without_size = zstd::encode_all(&data[..], 1).unwrap();
        for packed in [gzip.finish().unwrap(), pack_zstd(&data, 1).unwrap(), without_size] {
            assert_eq!(unpack(&packed, 5000).unwrap(), data);
            assert!(matches!(unpack(&packed, 4999), Err(Error::TooLarge(_))));
            assert!(matches!(unpack(&packed[..packed.len() - 3], 5000), Err(Error::Invalid(_))));
        }
        assert!(unpack(&data, 5000).is_err());
        assert_eq!(unpack_if_packed(&data, 5000).unwrap(), data);
    }
}
