//! Damaging files, and putting a decoder through its paces. The fuzz targets share this file.

use std::io::{Cursor, Read, Write};

use tsvm::formats::{self, DecodeOptions, Decoder, EncodeOptions, Event, Source};

/// Pixels and samples to decode, so that a small file that is truly a long film takes little time.
const BUDGET: u64 = 1 << 19;
const MAX_UNPACKED: u64 = 1 << 20;

/// Reads until the budget is spent, checking what a player relies on.
fn play(decoder: &mut dyn Decoder, mut budget: u64) {
    while let Ok(Some(event)) = decoder.read() {
        let cost = match event {
            Event::Picture { time, picture } => {
                assert!(time.is_finite() && time >= 0.0, "a picture is due at {time}");
                picture.to_rgb8().len() as u64 / 3
            }
            Event::Sound(samples) => samples.len() as u64 * 8,
            _ => 0,
        };
        let Some(left) = budget.checked_sub(cost + 1024) else { return };
        budget = left;
    }
}

/// Opens `file` as the format of `extension`, plays, seeks, and plays on. Errors are fine; panics are not.
pub fn exercise(extension: &str, file: &[u8]) {
    // What a playlist or a YUV-XML file names: a Spot film of two pixels by two.
    let sibling = [&b"\x72\xED\xF0\x78SPOT\0\0\0\x02\0\0\0\x02"[..], &[0x5A; 4096]].concat();
    let source =
        Source::memory("file", file).with_siblings(move |name| Ok(Source::memory(name, &sibling[..])));
    let format = formats::for_extension(extension).expect("a known extension");
    formats::detect(&source).ok();
    format.translate(&source, "taud", &EncodeOptions::default());
    let mut options = DecodeOptions::default();
    options.seconds = Some(1.0);
    let Ok(mut decoder) = format.open(&source, &options) else { return };
    if u64::from(decoder.info().width) * u64::from(decoder.info().height) <= BUDGET {
        play(&mut *decoder, BUDGET / 2);
        if let Ok(time) = decoder.seek(0.25) {
            assert!(time.is_finite(), "a seek landed at {time}");
            play(&mut *decoder, BUDGET / 8);
        }
    }
}

/// Has `change` work on one compressed part of `file`, unpacked, and packs it again with its length and
/// checksums mended, so that the damage gets past them. `None` if there is no such part.
pub fn inside_packing(file: &[u8], choice: usize, change: &mut dyn FnMut(&mut Vec<u8>)) -> Option<Vec<u8>> {
    const ZSTD: &[u8] = &[0x28, 0xB5, 0x2F, 0xFD];
    const GZIP: &[u8] = &[0x1F, 0x8B, 0x08];
    if file.starts_with(b"PK") {
        return inside_zip(file, choice, change);
    }
    let starts: Vec<usize> =
        (0..file.len()).filter(|&at| file[at..].starts_with(ZSTD) || file[at..].starts_with(GZIP)).collect();
    let start = starts[choice.checked_rem(starts.len())?];
    let mut rest = &file[start..];
    let mut content = Vec::new();
    let packed = if rest.starts_with(ZSTD) {
        let (frame, after) = rest.split_at(zstd::zstd_safe::find_frame_compressed_size(rest).ok()?);
        content = zstd::bulk::decompress(frame, MAX_UNPACKED as usize).ok()?;
        rest = after;
        change(&mut content);
        zstd::bulk::compress(&content, 1).ok()?
    } else {
        flate2::bufread::GzDecoder::new(&mut rest).take(MAX_UNPACKED).read_to_end(&mut content).ok()?;
        change(&mut content);
        mend_tar_checksums(&mut content);
        let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        gzip.write_all(&content).ok()?;
        gzip.finish().ok()?
    };
    let old_length = (file.len() - start - rest.len()) as u32;
    let mut mended = [&file[..start], &packed, rest].concat();
    if file[..start].ends_with(&old_length.to_le_bytes()) {
        mended[start - 4..start].copy_from_slice(&(packed.len() as u32).to_le_bytes());
    }
    Some(mended)
}

fn mend_tar_checksums(archive: &mut [u8]) {
    const MAGIC_AT: usize = 257;
    const CHECKSUM: std::ops::Range<usize> = 148..156;
    for header in archive.chunks_exact_mut(512).filter(|block| block[MAGIC_AT..].starts_with(b"ustar")) {
        header[CHECKSUM].fill(b' ');
        let sum: u32 = header.iter().map(|&byte| u32::from(byte)).sum();
        header[CHECKSUM].copy_from_slice(format!("{sum:07o}\0").as_bytes());
    }
}

fn inside_zip(file: &[u8], choice: usize, change: &mut dyn FnMut(&mut Vec<u8>)) -> Option<Vec<u8>> {
    let mut old = zip::ZipArchive::new(Cursor::new(file)).ok()?;
    let mut new = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let chosen = choice.checked_rem(old.len())?;
    for index in 0..old.len() {
        let entry = old.by_index(index).ok()?;
        let mut content = Vec::new();
        let name = String::from_utf8_lossy(entry.name_raw()).into_owned();
        entry.take(MAX_UNPACKED).read_to_end(&mut content).ok()?;
        if index == chosen {
            change(&mut content);
        }
        let stored =
            zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
        new.start_file(name, stored).ok()?;
        new.write_all(&content).ok()?;
    }
    Some(new.finish().ok()?.into_inner())
}
