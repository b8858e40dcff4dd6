//! Writes the built-in disk's song, and shows how a Taud file is put together.
//!
//!     cargo run --example compose-song -- examples/song.taud

mod sounds;
mod tune;

use tune::{CHANNELS, Part, ROWS};

const SAMPLE_POOL_BYTES: usize = 8 << 20;
const RECORD_BYTES: usize = 256;
const HEADER_BYTES: usize = 32;
const SONG_ROW_BYTES: usize = 32;
const CUE_CHANNELS: usize = 32;
const NO_PATTERN: u16 = 0x7FFF;
/// The instruction that halts after 2 rows.
const HALT: u16 = 0x0142;
const LEVEL: i32 = 19;

fn main() -> anyhow::Result<()> {
    let path = std::env::args_os().nth(1).ok_or_else(|| anyhow::anyhow!("name the file to write"))?;
    let sounds = sounds::all();
    let mut image = vec![0; SAMPLE_POOL_BYTES + 1024 * RECORD_BYTES];
    let mut pointer = 0;
    for (slot, sound) in (1..).zip(&sounds) {
        image[pointer..][..sound.bytes.len()].copy_from_slice(&sound.bytes);
        image[SAMPLE_POOL_BYTES + slot * RECORD_BYTES..][..RECORD_BYTES]
            .copy_from_slice(&sound.record(pointer));
        pointer += sound.bytes.len();
    }
    let (patterns, cues) = arrange(&tune::parts());
    let pack = |bytes: &[u8]| zstd::bulk::compress(bytes, LEVEL);
    let image = pack(&image)?;
    let packed_patterns = pack(&patterns.concat())?;
    let packed_cues = pack(&cues.concat())?;

    let song_offset = HEADER_BYTES + image.len() + SONG_ROW_BYTES;
    let long = |value: usize| (value as u32).to_le_bytes();
    let word = |value: usize| (value as u16).to_le_bytes();
    let names = sounds.iter().flat_map(|sound| ["\x1E", sound.name]).collect::<String>();
    let file: &[&[u8]] = &[
        b"\x1FTSVMaud\x02\x01",
        &long(image.len()),
        &long(song_offset + packed_patterns.len() + packed_cues.len()),
        b"compose-song  ",
        &image,
        &long(song_offset),
        &[CHANNELS as u8],
        &word(patterns.len()),
        &[tune::BPM - 25, 6],
        // A4 at 440 Hz; linear slides and sinc interpolation; the global and mixing volumes.
        &word(0x5C00),
        &440f32.to_le_bytes(),
        &[0, 255, 124],
        &long(packed_patterns.len()),
        &long(packed_cues.len()),
        &word(cues.len()),
        &[0; 4],
        &packed_patterns,
        &packed_cues,
        b"\x1ETaudPrJ\0\0\0\0\0\0\0\0PNam",
        &long(tune::TITLE.len()),
        tune::TITLE.as_bytes(),
        b"INam",
        &long(names.len()),
        names.as_bytes(),
    ];
    Ok(std::fs::write(path, file.concat())?)
}

/// Cuts the parts into patterns, each stored once, and lists them in cues.
fn arrange(parts: &[Part; CHANNELS]) -> (Vec<Vec<u8>>, Vec<Vec<u8>>) {
    let mut patterns: Vec<Vec<u8>> = Vec::new();
    let count = parts[0].len() / ROWS;
    let mut word = |cue: usize, channel: usize| {
        let number = parts.get(channel).map_or(NO_PATTERN, |part| {
            let pattern = part[cue * ROWS..][..ROWS].as_flattened().to_vec();
            let known = patterns.iter().position(|other| *other == pattern);
            known.unwrap_or_else(|| {
                patterns.push(pattern);
                patterns.len() - 1
            }) as u16
        });
        // The instruction is spread over the top bits of the first 16 words.
        let instruction = if cue + 1 == count { u32::from(HALT) } else { 0 };
        number | ((instruction >> channel) as u16) << 15
    };
    let cues = (0..count)
        .map(|cue| (0..CUE_CHANNELS).flat_map(|channel| word(cue, channel).to_le_bytes()).collect())
        .collect();
    (patterns, cues)
}
