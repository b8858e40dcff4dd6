//! MOD: ProTracker and its kin, and Soundtracker's older files of 15 samples.

use super::{Encoding, sample_loop, text};
use crate::media::Result;
use crate::media::support::{Bytes, ReadFields};
use crate::tracker::module::score::{Entry, Family, KEYS, Key, MIDDLE_KEY, Score, Wave};

const SIGNATURE: usize = 1080;
const TITLE_BYTES: usize = 20;
const SAMPLE_HEADER_BYTES: usize = 30;
const OLD_SAMPLES: usize = 15;
const ORDERS: usize = 128;
/// A PAL Amiga's rate at period 428.
const RATE: f64 = 3_546_895.0 / 428.0;
const AMIGA_PERIODS: std::ops::RangeInclusive<u16> = 113..=856;

pub fn channels(head: &[u8]) -> Option<usize> {
    let digit = |byte: u8| usize::from(byte - b'0');
    match *head.get(SIGNATURE..)?.first_chunk::<4>()? {
        tag if [b"M.K.", b"M!K!", b"M&K!", b"N.T.", b"FLT4"].contains(&&tag) => Some(4),
        tag if [b"OKTA", b"OCTA", b"CD81"].contains(&&tag) => Some(8),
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
    let (count, samples) = signed.map_or((4, OLD_SAMPLES), |count| (count, 31));
    let mut bytes = Bytes::new(data);
    let mut score = Score::new(Family::Mod, text(bytes.take(TITLE_BYTES)?), count);
    for (number, channel) in score.channels.iter_mut().enumerate() {
        channel.pan = if matches!(number % 4, 1 | 2) { 0xBE } else { 0x41 };
    }
    score.mixing_volume = (416 / count).clamp(52, 104) as u8;

    let mut lengths = Vec::new();
    for _ in 0..samples {
        let name = text(bytes.take(22)?);
        let length = bytes.u16_be()?;
        let finetune = (bytes.u8()? << 4) as i8 >> 4;
        let volume = bytes.u8()?;
        // Soundtracker counts the loop's start in bytes rather than words.
        let start = u32::from(bytes.u16_be()?) * if signed.is_some() { 2 } else { 1 };
        let loop_length = u32::from(bytes.u16_be()?) * 2;
        let repeat = sample_loop(loop_length > 2, start, start + loop_length, false);
        let rate = RATE * (f64::from(finetune) / 96.0).exp2();
        score.waves.push(Wave { name, rate, volume, gain: 1.0, repeat, ..Wave::default() });
        lengths.push(usize::from(length) * 2);
    }
    let [length, _restart] = bytes.array()?;
    let orders = bytes.take(ORDERS)?;
    score.orders = orders.iter().take(length.into()).map(|&order| order.into()).collect();
    bytes.skip(if signed.is_some() { 4 } else { 0 })?;

    let mut within_limits = count == 4;
    for _ in 0..=orders.iter().copied().filter(|&order| order < 128).max().unwrap_or(0) {
        let cells = bytes.take(64 * count * 4).map_err(|error| error.at("patterns"))?;
        let mut set = score.add_pattern(64)?;
        for (index, &[a, b, c, parameter]) in cells.as_chunks().0.iter().enumerate() {
            let period = u16::from_be_bytes([a & 15, b]);
            within_limits &= period == 0 || AMIGA_PERIODS.contains(&period);
            let key = key_of(period);
            let instrument = a & 0xF0 | c >> 4;
            set(
                index / count,
                index % count,
                Entry { key, instrument, volume: None, effect: c & 15, parameter },
            );
        }
    }
    score.amiga_limits = within_limits;

    let mut rest = bytes.rest();
    for (index, length) in lengths.into_iter().enumerate() {
        score.waves[index].sides = Encoding::default().read(rest, length, &mut score)?;
        rest = rest.get(length..).unwrap_or_default();
    }
    Ok(score)
}

/// Periods are whole numbers, so they lie a little off the keys; that is part of the sound.
fn key_of(period: u16) -> Key {
    if period == 0 {
        return Key::None;
    }
    let semitones = 12.0 * (428.0 / f64::from(period)).log2();
    let key = (semitones.round() + f64::from(MIDDLE_KEY)).min(KEYS as f64 - 1.0);
    Key::Down(key as u8, ((semitones - semitones.round()) * 4096.0 / 12.0).round() as i16)
}
