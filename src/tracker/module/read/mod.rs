//! Readers of the module formats.

mod it;
mod it_packing;
mod monotone;
mod protracker;
mod s3m;
mod xm;

use super::score::{Family, Loop, Score, Wave};
use crate::media::{Error, Result, limits};
use crate::tracker::taud::instrument::Looping;

/// More orders, patterns, instruments or samples than any tracker writes.
const MAX_ITEMS: usize = 4000;
const SAMPLES_CUT: &str = "sample data missing from the end of the file";

type Reader = fn(&[u8]) -> Result<Score>;

/// The format's name and reader, by the file's signature.
pub fn identify(head: &[u8]) -> Option<(&'static str, Reader)> {
    let has =
        |offset: usize, signature: &[u8]| head.get(offset..).is_some_and(|rest| rest.starts_with(signature));
    if has(0, b"IMPM") {
        Some(("IT", it::read))
    } else if has(0, b"Extended Module: ") {
        Some(("XM", xm::read))
    } else if has(0, monotone::MAGIC) {
        Some(("Monotone", monotone::read))
    } else if has(44, b"SCRM") {
        Some(("S3M", s3m::read))
    } else {
        protracker::channels(head).map(|_| ("MOD", protracker::read as Reader))
    }
}

/// A file with no signature can only be a Soundtracker module.
pub fn read(data: &[u8]) -> Result<(&'static str, Score)> {
    let (name, mut score) = match identify(data) {
        Some((name, reader)) => (name, reader(data)?),
        None if protracker::is_soundtracker(data) => ("MOD", protracker::read(data)?),
        None => return Err(Error::invalid("not a MOD, S3M, XM, IT, Monotone or MIDI file")),
    };
    score.waves.iter_mut().for_each(|wave| straighten_loop(wave, score.family));
    Ok((name, score))
}

/// Writes a short ping-pong loop out as a forward one. Taud's turns only on whole frames of its output, which
/// would put the loop out of tune.
fn straighten_loop(wave: &mut Wave, family: Family) {
    const MAX_FRAMES: usize = 60_000;
    let is_short = |span: &Loop| span.kind == Looping::PingPong && 2 * span.end - span.start <= MAX_FRAMES;
    let Some(span) = wave.active_loop(false).filter(is_short).filter(|_| wave.sustain.is_none()) else {
        return;
    };
    // Impulse Tracker plays the last frame only once.
    let turn = span.end - usize::from(family == Family::It);
    for side in &mut wave.sides {
        side.truncate(span.end);
        side.extend_from_within(span.start..turn);
        side[span.end..].reverse();
    }
    wave.repeat = Some(Loop { end: wave.frames(), kind: Looping::Forward, ..span });
}

fn count(number: u16, what: &str) -> Result<usize> {
    limits::at_most(number.into(), MAX_ITEMS, what)
}

/// A name or message. Their character sets vary, so all but ASCII is blanked.
fn text(bytes: &[u8]) -> String {
    let letter = |&byte: &u8| match byte {
        b'\r' => '\n',
        b' '..=b'~' => byte as char,
        _ => ' ',
    };
    bytes.iter().take_while(|&&byte| byte != 0).map(letter).collect::<String>().trim().to_owned()
}

/// The order list of Scream Tracker and Impulse Tracker.
fn marked_orders(bytes: &[u8]) -> Vec<u16> {
    bytes.iter().map(|&order| if order >= 254 { 0xFF00 | u16::from(order) } else { order.into() }).collect()
}

fn sample_loop(enabled: bool, start: u32, end: u32, ping_pong: bool) -> Option<Loop> {
    let kind = if ping_pong { Looping::PingPong } else { Looping::Forward };
    (enabled && start < end).then_some(Loop { start: start as usize, end: end as usize, kind })
}

/// ModPlug's ADPCM: a table of 16 steps, then four bits for each frame. Gives the sides and the bytes that they took.
fn read_adpcm(data: &[u8], frames: usize, score: &mut Score) -> Result<(Vec<Vec<i16>>, usize)> {
    const STEPS: usize = 16;
    let (steps, codes) = data.split_at(STEPS.min(data.len()));
    let present = frames.min(codes.len() * 2);
    score.dropped.add_if(present < frames, SAMPLES_CUT);
    score.reserve_samples(present)?;
    let mut level = 0u8;
    let value = |code: u8| {
        level = level.wrapping_add(steps[usize::from(code)]);
        i16::from_le_bytes([0, level])
    };
    let side = codes.iter().flat_map(|byte| [byte & 15, byte >> 4]).take(present).map(value).collect();
    Ok((vec![side], STEPS + frames.div_ceil(2)))
}

/// How a sample's values are stored.
#[derive(Clone, Copy, Default)]
struct Encoding {
    wide: bool,
    unsigned: bool,
    /// Each value is the difference from the last.
    delta: bool,
    stereo: bool,
}

impl Encoding {
    /// Reads each side in turn. Many modules are cut short in their last sample, so that is no error.
    fn read(self, mut data: &[u8], frames: usize, score: &mut Score) -> Result<Vec<Vec<i16>>> {
        let width = 1 + usize::from(self.wide);
        let mut sides = Vec::new();
        for _ in 0..=usize::from(self.stereo) {
            let present = frames.min(data.len() / width);
            score.dropped.add_if(present < frames, SAMPLES_CUT);
            score.reserve_samples(present)?;
            let (bytes, rest) = data.split_at(present * width);
            let mut last = 0i16;
            let value = |bytes: &[u8]| {
                let stored = i16::from_le_bytes([if self.wide { bytes[0] } else { 0 }, bytes[width - 1]]);
                last = if self.delta { last.wrapping_add(stored) } else { stored };
                if self.unsigned { last ^ i16::MIN } else { last }
            };
            sides.push(bytes.chunks_exact(width).map(value).collect());
            data = rest;
        }
        Ok(sides)
    }
}
