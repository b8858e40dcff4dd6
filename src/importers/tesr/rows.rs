//! A channel file: each row is a mode byte and then samples, as differences from a neighbour.
//!
//! The mode names the neighbour, and one outside the picture is 0. Sums wrap at the samples' depth, and
//! 16-bit samples are big-endian.

use crate::media::Result;
use crate::media::support::ensure;

const LITERAL: u8 = 0;
const LEFT: u8 = 1;
const RIGHT: u8 = 2;
const TOP: u8 = 3;

/// The size and depth of a channel.
#[derive(Clone, Copy)]
pub struct Plane {
    pub width: usize,
    pub height: usize,
    /// Samples have 16 bits rather than 8.
    pub deep: bool,
}

impl Plane {
    fn row_bytes(self) -> usize {
        let sample_bytes = if self.deep { 2 } else { 1 };
        1 + self.width * sample_bytes
    }

    pub fn file_bytes(self) -> usize {
        self.row_bytes() * self.height
    }

    pub fn check_modes(self, file: &[u8]) -> Result<()> {
        for (y, row) in file.chunks(self.row_bytes()).enumerate() {
            ensure!(row[0] <= TOP, "row {y} has the unknown row mode {}", row[0]);
        }
        Ok(())
    }

    /// `file` has passed [`check_modes`](Self::check_modes). An 8-bit sample comes out times 257.
    pub fn decode(self, file: &[u8]) -> Vec<u16> {
        let mut samples = Vec::with_capacity(self.width * self.height);
        let mut row = vec![0u16; self.width];
        let mut raw = row.clone();
        for stored in file.chunks(self.row_bytes()) {
            let mode = stored[0];
            let bytes = &stored[1..];
            if self.deep {
                raw.iter_mut()
                    .zip(bytes.as_chunks().0)
                    .for_each(|(raw, &pair)| *raw = u16::from_be_bytes(pair));
            } else {
                raw.iter_mut().zip(bytes).for_each(|(raw, &byte)| *raw = byte.into());
            }
            // `row` still holds the row above.
            let accumulate = |sum: u16, (value, &raw): (&mut u16, &u16)| {
                *value = sum.wrapping_add(raw);
                *value
            };
            match mode {
                LEFT => _ = row.iter_mut().zip(&raw).fold(0, accumulate),
                RIGHT => _ = row.iter_mut().zip(&raw).rfold(0, accumulate),
                TOP => row.iter_mut().zip(&raw).for_each(|(value, &raw)| *value = value.wrapping_add(raw)),
                _ => row.copy_from_slice(&raw),
            }
            samples.extend(row.iter().map(|&value| if self.deep { value } else { (value & 0xFF) * 257 }));
        }
        samples
    }

    /// Each row takes the mode whose differences are smallest. Only the low byte of an 8-bit sample counts.
    pub fn encode(self, samples: &[u16]) -> Vec<u8> {
        let mut file = Vec::with_capacity(self.file_bytes());
        let zeros = vec![0; self.width];
        let mut above = &zeros[..];
        for row in samples.chunks(self.width) {
            let differences = |neighbours: &mut dyn Iterator<Item = &u16>| -> Vec<u16> {
                row.iter().zip(neighbours).map(|(value, neighbour)| value.wrapping_sub(*neighbour)).collect()
            };
            let options = [
                (LITERAL, row.to_vec()),
                (LEFT, differences(&mut [0].iter().chain(row))),
                (RIGHT, differences(&mut row[1..].iter().chain(&[0]))),
                (TOP, differences(&mut above.iter())),
            ];
            let size = |&raw: &u16| {
                u64::from(if self.deep {
                    (raw as i16).unsigned_abs()
                } else {
                    (raw as i8).unsigned_abs().into()
                })
            };
            if let Some((mode, raw)) =
                options.into_iter().min_by_key(|(_, raw)| raw.iter().map(size).sum::<u64>())
            {
                file.push(mode);
                match self.deep {
                    true => file.extend(raw.iter().flat_map(|raw| raw.to_be_bytes())),
                    false => file.extend(raw.iter().map(|&raw| raw as u8)),
                }
            }
            above = row;
        }
        file
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_mode_wraps_at_its_depth() {
        let file = [TOP, 1, 2, LEFT, 200, 100, RIGHT, 200, 100, TOP, 250, 1, LITERAL, 7, 8];
        let expected = [1, 2, 200, 44, 44, 100, 38, 101, 7, 8].map(|value: u16| value * 257);
        assert_eq!(Plane { width: 2, height: 5, deep: false }.decode(&file), expected);
        assert_eq!(
            Plane { width: 2, height: 1, deep: true }.decode(&[LEFT, 0xFF, 0xFF, 1, 2]),
            [0xFFFF, 0x0101]
        );
    }
}
