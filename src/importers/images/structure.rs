//! What the `image` crate does not tell of a file, read from its chunks, markers or tags.

use image::ImageFormat;

use super::animation::Outline;
use crate::media::Result;
use crate::media::support::{Bytes, ReadFields};

/// `None` unless the file is an animated PNG or WebP.
pub fn animation(format: ImageFormat, file: &[u8]) -> Option<Outline> {
    let mut outline = Outline::default();
    let scanned = match format {
        ImageFormat::Png => scan_png(&mut outline, Bytes::new(file)),
        ImageFormat::WebP => scan_webp(&mut outline, Bytes::new(file)),
        _ => return None,
    };
    outline.is_cut |= scanned.is_err();
    (!outline.is_empty()).then_some(outline)
}

/// A chunk is `u32 length | name | body | CRC`, big-endian.
fn scan_png(outline: &mut Outline, mut bytes: Bytes) -> Result<()> {
    const SIGNATURE_BYTES: usize = 8;
    /// After a frame's number, size and place.
    const DELAY_OFFSET: usize = 20;
    /// What a delay's denominator of 0 means.
    const DEFAULT_UNITS: u16 = 100;
    bytes.skip(SIGNATURE_BYTES)?;
    let mut promised = 0;
    while promised == 0 || !bytes.at_end() {
        let length = bytes.u32_be()?;
        let name = bytes.array()?;
        let mut body = Bytes::new(bytes.take(length as usize)?);
        let _crc = bytes.u32_be()?;
        match &name {
            b"acTL" => {
                promised = body.u32_be()? as usize;
                outline.loops = body.u32_be()? == 0;
            }
            b"fcTL" if outline.frames() < promised => {
                body.skip(DELAY_OFFSET)?;
                let count = body.u16_be()?;
                let units = Some(body.u16_be()?).filter(|&units| units != 0).unwrap_or(DEFAULT_UNITS);
                outline.add_frame(count.into(), units.into());
            }
            b"IDAT" if promised == 0 => break,
            b"IEND" => break,
            _ => {}
        }
    }
    outline.is_cut = outline.frames() < promised;
    Ok(())
}

/// A chunk is `name | u32 length | body`, little-endian and padded to an even length.
fn scan_webp(outline: &mut Outline, mut bytes: Bytes) -> Result<()> {
    /// After a frame's place and size.
    const DELAY_OFFSET: usize = 12;
    let _riff: [u8; 4] = bytes.array()?;
    let end = u64::from(bytes.u32()?) + bytes.position();
    let _webp: [u8; 4] = bytes.array()?;
    while bytes.position() < end {
        let name = bytes.array()?;
        let length = bytes.u32()? as usize;
        let mut body = Bytes::new(bytes.take(length)?);
        bytes.skip(length % 2)?;
        match &name {
            b"ANIM" => {
                let _background = body.u32()?;
                outline.loops = body.u16()? == 0;
            }
            b"ANMF" => {
                body.skip(DELAY_OFFSET)?;
                outline.add_frame(body.u24()?, 1000);
            }
            _ => {}
        }
    }
    Ok(())
}

/// Whether a JPEG stops before its end marker. A thumbnail's own lies inside a segment, and is stepped over.
pub fn is_jpeg_cut(file: &[u8]) -> bool {
    const MARKER: u8 = 0xFF;
    const END: u8 = 0xD9;
    let mut rest = file;
    while let Some(at) = rest.iter().position(|&byte| byte == MARKER) {
        rest = &rest[at + 1..];
        match *rest {
            [END, ..] => return false,
            // An escaped byte of a scan, padding, or a marker without a body: restarts and the start.
            [0 | 1 | MARKER | 0xD0..END, ..] => {}
            [_, high, low, ..] => {
                rest = rest.get(1 + usize::from(u16::from_be_bytes([high, low]))..).unwrap_or_default()
            }
            _ => break,
        }
    }
    true
}

#[derive(Default)]
pub struct TiffPage {
    /// It stands for the sensor's data, which is elsewhere in the file.
    pub is_preview: bool,
    pub is_premultiplied: bool,
    /// Another page follows that is more than a thumbnail.
    pub has_next: bool,
}

/// What cannot be read here is left for the decoder to report.
pub fn first_tiff_page(file: &[u8]) -> TiffPage {
    const SUBFILE_TYPE: u32 = 254;
    const REDUCED: u32 = 1;
    const EXTRA_SAMPLES: u32 = 338;
    const ASSOCIATED_ALPHA: u32 = 1;
    /// `u16 tag | u16 type | u32 count | value`. A directory is their count, they, and the next one's offset.
    const ENTRY_BYTES: usize = 12;
    const SHORT: u32 = 3;
    let number = |at: usize, length: usize| {
        let bytes = file.get(at..)?.get(..length)?.iter();
        let append = |sum: u32, &byte: &u8| sum << 8 | u32::from(byte);
        Some(if file.starts_with(b"MM") { bytes.fold(0, append) } else { bytes.rev().fold(0, append) })
    };
    let entry = |directory: u32, index: u32| directory as usize + 2 + index as usize * ENTRY_BYTES;
    let tag = |directory: u32, wanted: u32| {
        let mut entries = (0..number(directory as usize, 2)?).map(|index| entry(directory, index));
        let at = entries.find(|&at| number(at, 2) == Some(wanted))?;
        number(at + 8, if number(at + 2, 2)? == SHORT { 2 } else { 4 })
    };
    let is_reduced = |directory: u32| tag(directory, SUBFILE_TYPE).is_some_and(|kind| kind & REDUCED != 0);
    // BigTIFF has another version, and wider fields.
    let Some(first) = number(4, 4).filter(|_| number(2, 2) == Some(42)) else { return TiffPage::default() };
    let next = number(first as usize, 2).and_then(|count| number(entry(first, count), 4));
    TiffPage {
        is_preview: is_reduced(first),
        is_premultiplied: tag(first, EXTRA_SAMPLES) == Some(ASSOCIATED_ALPHA),
        has_next: next.is_some_and(|next| next != 0 && !is_reduced(next)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_thumbnails_end_is_not_the_pictures() {
        let start = b"\xFF\xD8\xFF\xE1\0\x06\xFF\xD8\xFF\xD9\xFF\xDA\0\x02a\xFF\0b\xFF\xD0c";
        assert!(is_jpeg_cut(start));
        assert!(!is_jpeg_cut(&[&start[..], b"\xFF\xFF\xD9 and a phone's film"].concat()));
    }
}
