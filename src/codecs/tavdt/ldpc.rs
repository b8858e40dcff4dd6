//! The LDPC codes: rate 1/2 for headers, and (255,223) for payloads. Bits count from the top of each byte.
//!
//! A code is a list of *checks*, each a few bits of the word whose XOR must be 0. The specification does not
//! list them. The original's `libfec` draws them from a hash, so the hash's constants and the order of every
//! choice below are part of the format.
//!
//! Decoding is by min-sum. Each bit has a *belief*: positive for 0, negative for 1, and the larger the surer. A
//! check tells each of its bits what the others say it should be: their XOR, as surely as the least sure of
//! them. A bit's belief is what was received plus all that it is told, and a wrong bit is outvoted in a few
//! rounds. What a check said last time is taken back before it speaks again, so that it never hears its own
//! echo.

use super::reed_solomon::{BLOCK, PARITY};

/// Min-sum overrates its messages, so they are scaled by this, as in the original.
const DAMPING: f32 = 0.75;
/// The belief in a bit that is known. One that was only received has 1.
const CERTAINTY: f32 = 1e3;

/// A systematic code. Check `n` ends with parity bit `n`, and names no later one.
pub struct Code {
    data_bits: usize,
    checks: Vec<Vec<u16>>,
}

/// The last step of MurmurHash3.
fn scramble(mut value: u32) -> u32 {
    value = (value ^ value >> 16).wrapping_mul(0x85EB_CA6B);
    value = (value ^ value >> 13).wrapping_mul(0xC2B2_AE35);
    value ^ value >> 16
}

fn bit(word: &[u8], index: usize) -> bool {
    word[index / 8] & 0x80 >> (index % 8) != 0
}

pub fn flip(word: &mut [u8], index: usize) {
    word[index / 8] ^= 0x80 >> (index % 8);
}

/// Replaces the `messages` that one check has sent its bits.
#[inline]
fn update_beliefs(check: &[u16], messages: &mut [f32], beliefs: &mut [f32]) {
    // The least sure of the others is the least sure of all, except for that bit itself.
    let mut least = CERTAINTY;
    let mut second = CERTAINTY;
    let mut is_odd = false;
    for (&index, message) in check.iter().zip(&*messages) {
        let belief = &mut beliefs[usize::from(index)];
        *belief -= message;
        second = second.min(least.max(belief.abs()));
        least = least.min(belief.abs());
        is_odd ^= *belief < 0.0;
    }
    for (&index, message) in check.iter().zip(messages) {
        let belief = &mut beliefs[usize::from(index)];
        let strength = DAMPING * if belief.abs() == least { second } else { least };
        let others_are_odd = is_odd ^ (*belief < 0.0);
        *message = if others_are_odd { -strength } else { strength };
        *belief += *message;
    }
}

impl Code {
    /// The code that doubles a header of `length` bytes.
    pub fn for_header(length: usize) -> Self {
        let count = 8 * length as u16;
        let check = |number: u16| {
            // About three data bits are chosen for each check.
            let seed = scramble(0xDEAD_BEEF ^ u32::from(number));
            let chosen =
                |bit: &u16| scramble(seed ^ u32::from(*bit)).is_multiple_of(u32::from(count) / 3 + 1);
            let mut bits: Vec<_> = (0..count).filter(chosen).collect();
            if bits.len() < 2 {
                // A bit named twice cancels.
                for extra in [number, (number + count / 2) % count] {
                    if bits.extract_if(.., |bit| *bit == extra).count() == 0 {
                        bits.push(extra);
                    }
                }
            }
            bits.push(count + number);
            bits
        };
        Self { data_bits: count.into(), checks: (0..count).map(check).collect() }
    }

    /// The code of payload blocks: a staircase of parity bits, and each data bit in six checks.
    pub fn for_payload() -> Self {
        const DATA_BITS: u16 = 8 * (BLOCK - PARITY) as u16;
        /// A bit takes the first of its candidates with fewer members than this, or else the emptiest.
        const ROOMY: usize = 30;
        const CHECKS_A_BIT: u32 = 6;
        /// A bit's candidates are this many checks, this far apart, from the one that its hash names.
        const CANDIDATES: usize = 16;
        const STRIDE: usize = 127;
        const GOLDEN: u32 = 0x9E37_79B9;
        const TURN_SEED: u32 = 1_597_334_677;
        // Check n has parity bits n - 1 and n.
        let staircase = |number: u16| (DATA_BITS + number.saturating_sub(1)..=DATA_BITS + number).collect();
        let mut checks: Vec<Vec<u16>> = (0..8 * PARITY as u16).map(staircase).collect();
        for (bit, turn) in (0..DATA_BITS).flat_map(|bit| (0..CHECKS_A_BIT).map(move |turn| (bit, turn))) {
            let seed =
                u32::from(bit).wrapping_mul(GOLDEN) ^ turn.wrapping_mul(TURN_SEED).wrapping_mul(GOLDEN);
            let first = scramble(seed) as usize % checks.len();
            let candidates = (0..CANDIDATES).map(|step| (first + STRIDE * step) % checks.len());
            let free = candidates.filter(|&check| !checks[check].contains(&bit));
            if let Some(check) = free.min_by_key(|&check| checks[check].len().max(ROOMY - 1)) {
                checks[check].insert(0, bit);
            }
        }
        Self { data_bits: DATA_BITS.into(), checks }
    }

    fn fails(check: &[u16], word: &[u8]) -> bool {
        check.iter().fold(false, |sum, &index| sum ^ bit(word, index.into()))
    }

    /// The data, padded with zeros, and its parity.
    pub fn encode(&self, data: &[u8]) -> Vec<u8> {
        let mut word = data.to_vec();
        word.resize((self.data_bits + self.checks.len()) / 8, 0);
        for (number, check) in self.checks.iter().enumerate() {
            if Self::fails(check, &word) {
                flip(&mut word, self.data_bits + number);
            }
        }
        word
    }

    /// Moves `word` towards the nearest codeword by min-sum, and says whether it got there. The bytes that are
    /// `certain` are taken as right.
    pub fn correct(&self, word: &mut [u8], certain: impl Fn(usize) -> bool) -> bool {
        const ROUNDS: usize = 50;
        let failures = |word: &[u8]| self.checks.iter().filter(|check| Self::fails(check, word)).count();
        match failures(word) {
            0 => return true,
            // Noise fails half of the checks, and is not worth the rounds.
            count if 5 * count > 2 * self.checks.len() => return false,
            _ => {}
        }
        let belief = |index| {
            let strength = if certain(index / 8) { CERTAINTY } else { 1.0 };
            if bit(word, index) { -strength } else { strength }
        };
        let mut beliefs: Vec<f32> = (0..8 * word.len()).map(belief).collect();
        let mut messages: Vec<_> = self.checks.iter().map(|check| vec![0.0f32; check.len()]).collect();
        for _ in 0..ROUNDS {
            for (check, messages) in self.checks.iter().zip(&mut messages) {
                update_beliefs(check, messages, &mut beliefs);
            }
            for (byte, beliefs) in word.iter_mut().zip(beliefs.chunks(8)) {
                *byte = beliefs.iter().fold(0, |byte, belief| byte << 1 | u8::from(*belief < 0.0));
            }
            if failures(word) == 0 {
                return true;
            }
        }
        false
    }
}
