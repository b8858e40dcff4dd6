//! Monotone: Jim Leonard's tracker for the PC speaker and its kin. Every voice is a square wave.
//!
//! ```text
//!   0    9  08 "MONOTONE"
//!   9   82  title and comment: each a length, then 40 characters
//!  91    4  version, patterns, voices, bytes in a cell
//!  95  256  orders, ended by FF
//! 351       patterns of 64 rows; a cell is the word nnnnnnne eepppppp: note, effect, parameter
//! ```

use super::{sample_loop, text};
use crate::media::Result;
use crate::media::support::{Bytes, ReadFields, ensure};
use crate::tracker::module::score::{Entry, Family, KEYS, Key, MIDDLE_C_HZ, Score, Wave};

pub const MAGIC: &[u8] = b"\x08MONOTONE";
const MAX_VOICES: u8 = 12;
const ROWS: usize = 64;
const END: u8 = 0xFF;
const NOTE_OFF: u8 = 0x7F;
/// Note 1 is A-0, which is key 21.
const KEY_OF_NOTE_0: u8 = 20;
/// Sixty ticks a second.
const TEMPO: u8 = 150;
const SQUARE_FRAMES: usize = 64;

pub fn read(data: &[u8]) -> Result<Score> {
    let mut bytes = Bytes::new(data);
    bytes.skip(MAGIC.len())?;
    let counted = |[length, letters @ ..]: [u8; 41]| text(&letters[..letters.len().min(length.into())]);
    let title = counted(bytes.array()?);
    let message = counted(bytes.array()?);
    let [_, _, voices, _] = bytes.array()?;
    ensure!(
        (1..=MAX_VOICES).contains(&voices),
        "it has {voices} voices, where Monotone has 1 to {MAX_VOICES}"
    );
    let mut score = Score::new(Family::Monotone, title, voices.into());
    score.message = message;
    score.orders =
        bytes.take(256)?.iter().take_while(|&&order| order != END).map(|&order| u16::from(order)).collect();
    score.speed = voices.max(4);
    score.tempo = TEMPO;
    score.level = 0.3;
    let square = (0..SQUARE_FRAMES).map(|frame| if frame < SQUARE_FRAMES / 2 { 100 << 8 } else { -100 << 8 });
    score.waves.push(Wave {
        name: "square".into(),
        sides: vec![square.collect()],
        rate: MIDDLE_C_HZ * SQUARE_FRAMES as f64,
        volume: 64,
        gain: 1.0,
        repeat: sample_loop(true, 0, SQUARE_FRAMES as u32, false),
        ..Wave::default()
    });

    let voices = usize::from(voices);
    for number in 0..score.orders.iter().max().map_or(0, |last| last + 1) {
        let cells = bytes.take(ROWS * voices * 2).map_err(|error| error.at(format!("pattern {number}")))?;
        let mut set = score.add_pattern(ROWS)?;
        for (index, &[low, high]) in cells.as_chunks().0.iter().enumerate() {
            let (key, instrument) = match high >> 1 {
                0 => (Key::None, 0),
                NOTE_OFF => (Key::Cut, 0),
                note => (Key::Down((note + KEY_OF_NOTE_0).min(KEYS as u8 - 1)), 1),
            };
            let effect = (high & 1) << 2 | low >> 6;
            set(
                index / voices,
                index % voices,
                Entry { key, instrument, volume: None, effect, parameter: low & 63 },
            );
        }
    }
    Ok(score)
}
