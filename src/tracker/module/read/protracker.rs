//! MOD: ProTracker and its kin, and Soundtracker's older files of 15 samples.

use super::{Encoding, read_adpcm, sample_loop, text};
use crate::media::Result;
use crate::media::support::{Bytes, ReadFields};
use crate::tracker::module::score::{Entry, Family, KEYS, Key, Loop, MIDDLE_KEY, Score, Wave};

const SIGNATURE: usize = 1080;
const TITLE_BYTES: usize = 20;
const SAMPLE_HEADER_BYTES: usize = 30;
const OLD_SAMPLES: usize = 15;
const ORDERS: usize = 128;
/// A PAL Amiga's rate at period 428.
const RATE: f64 = 3_546_895.0 / 428.0;
const ROWS: usize = 64;
const ADPCM: &[u8] = b"ADPCM";
const SET_PAN: u8 = 0x8;
const EXTENDED: u8 = 0xE;
/// What `8xx` means by surround sound, where its pan ends at 80.
const SURROUND: u8 = 0xA4;
const AMIGA_PERIODS: std::ops::RangeInclusive<u16> = 113..=856;

pub fn channels(head: &[u8]) -> Option<usize> {
    let digit = |byte: u8| usize::from(byte - b'0');
    match *head.get(SIGNATURE..)?.first_chunk::<4>()? {
        tag if [b"M.K.", b"M!K!", b"M&K!", b"N.T.", b"FLT4", b"EXO4", b"FEST", b"NSMS", b"LARD", b"PATT"]
            .contains(&&tag) =>
        {
            Some(4)
        }
        tag if [b"OKTA", b"OCTA", b"FLT8", b"EXO8"].contains(&&tag) => Some(8),
        [b'C', b'D', count @ (b'6' | b'8'), b'1'] | [b'F', b'A', b'0', count @ (b'4' | b'6' | b'8')] => {
            Some(digit(count))
        }
        [count @ b'1'..=b'9', b'C', b'H', b'N'] | [b'T', b'D', b'Z', count @ b'1'..=b'9'] => {
            Some(digit(count))
        }
        [tens @ b'1'..=b'9', ones @ b'0'..=b'9', b'C', b'H' | b'N'] => Some(digit(tens) * 10 + digit(ones)),
        _ => None,
    }
}

/// Whether the header makes sense as one of 15 samples.
pub fn is_soundtracker(data: &[u8]) -> bool {
    let Some(header) = data.get(TITLE_BYTES..TITLE_BYTES + OLD_SAMPLES * SAMPLE_HEADER_BYTES + 2 + ORDERS)
    else {
        return false;
    };
    let (samples, song) = header.split_at(OLD_SAMPLES * SAMPLE_HEADER_BYTES);
    samples.chunks(SAMPLE_HEADER_BYTES).all(|sample| sample[24] == 0 && sample[25] <= 64)
        && (1..=128).contains(&song[0])
        && song[2..].iter().all(|&pattern| pattern < 64)
}

pub fn read(data: &[u8]) -> Result<Score> {
    let signed = channels(data);
    let tag = if signed.is_some() { &data[SIGNATURE..][..4] } else { &[] };
    let (count, samples) = signed.map_or((4, OLD_SAMPLES), |count| (count, 31));
    let mut bytes = Bytes::new(data);
    let mut score = Score::new(Family::Mod, text(bytes.take(TITLE_BYTES)?), count);
    for (number, channel) in score.channels.iter_mut().enumerate() {
        channel.pan = if matches!(number % 4, 1 | 2) { 0xC0 } else { 0x40 };
    }
    score.level = (1.6 / count as f32).clamp(0.2, 0.4);

    let headers = (0..samples).map(|_| SampleHeader::read(&mut bytes, tag)).collect::<Result<Vec<_>>>()?;
    let [length, restart] = bytes.array()?;
    // Startrekker stores a pattern of eight channels as two of four, and its orders count those halves.
    let halves = if matches!(tag, b"FLT8" | b"EXO8") { 2 } else { 1 };
    let orders: Vec<_> = bytes.take(ORDERS)?.iter().map(|&order| u16::from(order) / halves).collect();
    score.orders = orders.iter().copied().take(length.into()).collect();
    // Soundtracker has its tempo there, and some of its heirs left the usual 120 behind.
    if signed.is_some() && restart < length && (restart, count) != (120, 4) {
        score.restart = restart.into();
    }
    // Digital Tracker has four more bytes after its tag.
    bytes.skip(if tag.starts_with(b"FA0") { 8 } else { tag.len() })?;

    let stored = |orders: &[u16]| {
        orders.iter().filter(|&&order| order < 128).max().map_or(1, |&last| usize::from(last) + 1)
    };
    let mut patterns = stored(&orders);
    // Orders past the song's end may be rubbish, which shows when the file is too short for them.
    let sample_bytes: usize = headers.iter().map(|header| header.frames).sum();
    let fits_exactly = stored(&score.orders) * ROWS * count * 4 + sample_bytes == bytes.rest().len();
    if fits_exactly || patterns * ROWS * count * 4 > bytes.rest().len() {
        patterns = stored(&score.orders);
    }
    let mut within_limits = count == 4;
    for _ in 0..patterns {
        let cells = bytes.take(ROWS * count * 4).map_err(|error| error.at("patterns"))?;
        let mut set = score.add_pattern(ROWS)?;
        let width = count / usize::from(halves);
        for (index, &[a, b, c, parameter]) in cells.as_chunks().0.iter().enumerate() {
            let period = u16::from_be_bytes([a & 15, b]);
            within_limits &= period == 0 || AMIGA_PERIODS.contains(&period);
            let instrument = a & 0x10 | c >> 4;
            let entry = Entry { key: key_of(period), instrument, volume: None, effect: c & 15, parameter };
            set(index / width % ROWS, index / (width * ROWS) * width + index % width, entry);
        }
    }
    // ProTracker never writes a loop of no length.
    let amiga_samples = headers.iter().all(|header| header.frames == 0 || header.loop_frames != 0);
    score.quirks.protracker = within_limits && amiga_samples && matches!(tag, b"M.K." | b"M!K!" | b"PATT");
    score.quirks.amiga_limits = score.quirks.protracker;
    score.quirks.vertical_blank = matches!(tag, b"M&K!" | b"FEST" | b"N.T.");
    mend_pans(&mut score);

    let mut rest = bytes.rest();
    for SampleHeader { mut wave, frames, .. } in headers {
        let taken = match rest.strip_prefix(ADPCM).filter(|_| frames > 0) {
            Some(packed) => {
                let (sides, length) = read_adpcm(packed, frames, &mut score)?;
                wave.sides = sides;
                ADPCM.len() + length
            }
            None => {
                wave.sides = Encoding::default().read(rest, frames, &mut score)?;
                frames
            }
        };
        rest = rest.get(taken..).unwrap_or_default();
        if score.quirks.protracker {
            play_whole_before_looping(&mut wave);
        }
        score.waves.push(wave);
    }
    Ok(score)
}

struct SampleHeader {
    wave: Wave,
    frames: usize,
    loop_frames: u32,
}

impl SampleHeader {
    fn read(bytes: &mut Bytes<'_>, tag: &[u8]) -> Result<Self> {
        let name = text(bytes.take(22)?);
        let frames = u32::from(bytes.u16_be()?) * 2;
        let finetune = match bytes.u8()? {
            // His Master's NoiseTracker counts twice as finely, and downwards.
            stored if tag == b"FEST" => (stored << 3).wrapping_neg() as i8,
            stored => (stored << 4) as i8,
        };
        let volume = bytes.u8()?;
        let start = u32::from(bytes.u16_be()?);
        let loop_frames = u32::from(bytes.u16_be()?) * 2;
        // Soundtracker counts the loop's start in bytes rather than words, and so do files converted from it.
        let in_bytes = tag.is_empty() || (start * 2 + loop_frames > frames && start + loop_frames <= frames);
        let start = if in_bytes { start } else { start * 2 };
        // Some trackers mean no loop by one of two words.
        let loops = loop_frames > 2 && !(start == 0 && loop_frames == 4 && frames > 8);
        let repeat = sample_loop(loops, start, start + loop_frames, false);
        let rate = RATE * libm::exp2(f64::from(finetune) / (128.0 * 12.0));
        let wave = Wave { name, rate, finetune, volume, gain: 1.0, repeat, ..Wave::default() };
        Ok(Self { wave, frames: frames as usize, loop_frames })
    }
}

/// On an Amiga, a sample whose loop starts at its first frame plays to its very end before it loops.
fn play_whole_before_looping(wave: &mut Wave) {
    let frames = wave.frames();
    if let Some(span) = wave.repeat.filter(|span| span.start == 0 && span.end < frames) {
        wave.sides[0].extend_from_within(..span.end);
        wave.repeat = Some(Loop { start: frames, end: frames + span.end, ..span });
    }
}

/// The format has no pan, so what `8xx` and `E8x` mean must be told from how they are used.
fn mend_pans(score: &mut Score) {
    let pan = |entry: &Entry| match entry.effect {
        SET_PAN => Some(entry.parameter),
        EXTENDED if entry.parameter >> 4 == SET_PAN => Some(entry.parameter << 4),
        _ => None,
    };
    let entries = || score.patterns.iter().flat_map(|pattern| &pattern.0);
    let fine_pans = || entries().filter(|entry| entry.effect == SET_PAN).map(|entry| entry.parameter);
    // Demos on the Amiga took small numbers for signals to their graphics.
    let are_signals = entries().filter_map(pan).all(|pan| pan < 0x30);
    // DOS trackers ran from 00 to 80.
    let are_halved =
        fine_pans().any(|pan| pan < 0x80) && fine_pans().all(|pan| pan < 0x90 || pan == SURROUND);
    let ignored = are_signals && score.quirks.protracker;
    for entry in score.patterns.iter_mut().flat_map(|pattern| &mut pattern.0) {
        if ignored && pan(entry).is_some() {
            entry.effect = 0;
            entry.parameter = 0;
        } else if are_halved && !are_signals && entry.effect == SET_PAN {
            score.dropped.add_if(entry.parameter == SURROUND, "surround sound");
            entry.parameter =
                if entry.parameter == SURROUND { 0x80 } else { entry.parameter.saturating_mul(2) };
        }
    }
}

fn key_of(period: u16) -> Key {
    if period == 0 || period == 0xFFF {
        return Key::None;
    }
    let semitones = 12.0 * libm::log2(428.0 / f64::from(period));
    Key::Down((semitones.round() + f64::from(MIDDLE_KEY)).min(KEYS as f64 - 1.0) as u8)
}
