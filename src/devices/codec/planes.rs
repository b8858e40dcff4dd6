//! Pictures as the banks of a graphics mode hold them: dithered, centred and cropped to the screen.

use serde::{Deserialize, Serialize};

use crate::devices::graphics::{BANK_BYTES, HEIGHT, WIDTH};
use crate::hardware::{AccessViolation, Address, Space};
use crate::journal::Bytes;
use crate::media::dither::{self, Indexing, Pattern};
use crate::media::{Error, Picture, Pixels, Result, palette};

/// The graphics modes that fill the screen.
const INDEXED: [u8; 2] = [0, 3];
const COLOURS_4096: u8 = 4;
const BITS_15: u8 = 5;
const BITS_24: u8 = 8;

#[derive(Clone, Copy)]
pub struct Dither {
    pub mode: u8,
    /// Picks the matrix.
    pub frame: i32,
}

impl Dither {
    pub fn is_direct_colour(self) -> bool {
        matches!(self.mode, COLOURS_4096 | BITS_15 | BITS_24)
    }
}

#[derive(Clone, Copy, Deserialize, PartialEq, Eq, Serialize)]
pub struct Rectangle {
    left: usize,
    top: usize,
    width: usize,
    height: usize,
}

pub struct Planes {
    pub(super) place: Rectangle,
    banks: Vec<Vec<u8>>,
}

/// [`Planes`] in a recording.
#[derive(Deserialize, Serialize)]
pub struct StoredPlanes(Rectangle, Vec<Bytes>);

impl From<Planes> for StoredPlanes {
    fn from(planes: Planes) -> Self {
        Self(planes.place, planes.banks.into_iter().map(Bytes).collect())
    }
}

impl StoredPlanes {
    /// `None` if they do not fit the screen.
    pub fn checked(self) -> Option<Planes> {
        let Self(place @ Rectangle { left, top, width, height }, banks) = self;
        let fits =
            |start: usize, len: usize, whole: usize| (1..=whole).contains(&len) && start <= whole - len;
        let is_whole = || banks.len() <= 4 && banks.iter().all(|bank| bank.0.len() == width * height);
        (fits(left, width, WIDTH) && fits(top, height, HEIGHT) && is_whole())
            .then(|| Planes { place, banks: banks.into_iter().map(|bank| bank.0).collect() })
    }
}

impl Planes {
    pub fn of(picture: &Picture, dither: Dither) -> Result<Self> {
        let size = (picture.width() as usize, picture.height() as usize);
        match picture.pixels() {
            Pixels::Rgba8(data) => Self::of_pixels::<4>(data, size, dither),
            _ => Self::of_pixels::<3>(&picture.to_rgb8(), size, dither),
        }
    }

    fn of_pixels<const N: usize>(data: &[u8], size: (usize, usize), dither: Dither) -> Result<Self> {
        let (width, height) = (size.0.min(WIDTH), size.1.min(HEIGHT));
        let place = Rectangle { left: (WIDTH - width) / 2, top: (HEIGHT - height) / 2, width, height };
        let rows = data.as_chunks::<N>().0.chunks_exact(size.0).skip((size.1 - height) / 2).take(height);
        let rows = rows.map(|row| &row[(size.0 - width) / 2..][..width]);
        if INDEXED.contains(&dither.mode) {
            let pixels: Vec<_> = rows.flatten().map(with_alpha).collect();
            return Ok(Self { place, banks: vec![dither::to_indexed(&pixels, width, Indexing::Ordered)] });
        }
        if !dither.is_direct_colour() {
            return Err(Error::Unsupported(format!(
                "pictures cannot be shown in graphics mode {}",
                dither.mode
            )));
        }
        let pattern = Pattern::numbered(dither.frame & 3);
        let threshold_row = |y| (0..width).map(|x| (pattern.threshold(x, y) * 255.0) as u8).collect();
        let thresholds: [Vec<u8>; 4] = std::array::from_fn(threshold_row);
        let mut banks = vec![vec![0; width * height]; if dither.mode == BITS_24 { 4 } else { 2 }];
        for (y, row) in rows.enumerate() {
            let mut outputs = banks.iter_mut().map(|bank| &mut bank[y * width..][..width]);
            split_row(
                row,
                dither.mode,
                &thresholds[y % 4],
                std::array::from_fn(|_| outputs.next().unwrap_or_default()),
            );
        }
        Ok(Self { place, banks })
    }

    /// A whole screen of the same mode, transparent.
    pub(super) fn blank(&self) -> Self {
        let clear = if self.banks.len() == 1 { palette::TRANSPARENT } else { 0 };
        let place = Rectangle { left: 0, top: 0, width: WIDTH, height: HEIGHT };
        Self { place, banks: vec![vec![clear; WIDTH * HEIGHT]; self.banks.len()] }
    }

    /// Gives `write` each stretch of bytes with its address on the card in `slot`.
    pub fn write(
        &self,
        slot: usize,
        mut write: impl FnMut(Address, &[u8]) -> Result<(), AccessViolation>,
    ) -> Result<(), AccessViolation> {
        let Rectangle { left, top, width, height } = self.place;
        let stretch = if width == WIDTH { width * height } else { width };
        for (number, bank) in self.banks.iter().enumerate() {
            for (row, bytes) in bank.chunks_exact(stretch).enumerate() {
                write(
                    Space::Memory.address(slot, (number * BANK_BYTES + (top + row) * WIDTH + left) as u32),
                    bytes,
                )?;
            }
        }
        Ok(())
    }
}

#[inline(always)]
fn with_alpha<const N: usize>(pixel: &[u8; N]) -> [u8; 4] {
    [pixel[0], pixel[1], pixel[2], if N == 4 { pixel[N - 1] } else { u8::MAX }]
}

/// Deals a row of pixels to the banks. `thresholds` are in 255ths.
fn split_row<const N: usize>(row: &[[u8; N]], mode: u8, thresholds: &[u8], banks: [&mut [u8]; 4]) {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        fn with_avx2<const N: usize>(row: &[[u8; N]], mode: u8, thresholds: &[u8], banks: [&mut [u8]; 4]) {
            split_row_portably(row, mode, thresholds, banks);
        }
        // SAFETY: AVX2 has just been detected.
        return unsafe { with_avx2(row, mode, thresholds, banks) };
    }
    split_row_portably(row, mode, thresholds, banks);
}

/// In 16-bit arithmetic without branches, which the compiler vectorises.
#[inline(always)]
fn split_row_portably<const N: usize>(
    row: &[[u8; N]],
    mode: u8,
    thresholds: &[u8],
    [a, b, c, d]: [&mut [u8]; 4],
) {
    let reduce =
        |value: u8, top: u16, threshold: u8| ((u16::from(value) * top + u16::from(threshold)) / 255) as u8;
    let pixels = row.iter().map(with_alpha).zip(a).zip(b);
    match mode {
        COLOURS_4096 => {
            for (((pixel, first), second), &threshold) in pixels.zip(thresholds) {
                let [red, green, blue, alpha] = pixel.map(|value| reduce(value, 15, threshold));
                (*first, *second) = (red << 4 | green, blue << 4 | alpha);
            }
        }
        BITS_15 => {
            for (((pixel, first), second), &threshold) in pixels.zip(thresholds) {
                let [red, green, blue, _] = pixel.map(|value| reduce(value, 31, threshold));
                (*first, *second) = (pixel[3] & 0x80 | red << 2 | green >> 3, green << 5 | blue);
            }
        }
        _ => {
            for ((((pixel, red), green), blue), alpha) in pixels.zip(c).zip(d) {
                [*red, *green, *blue, *alpha] = pixel;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_value_is_dithered_as_the_plain_formula_has_it() {
        let row: Vec<[u8; 4]> =
            (0..1024).map(|x| (x / 4) as u8).map(|v| [v, !v, v ^ 0x55, v ^ 0x0F]).collect();
        let pattern = Pattern::numbered(1);
        for (split, y) in
            [split_row::<4>, split_row_portably::<4>].into_iter().flat_map(|f| (0..4).map(move |y| (f, y)))
        {
            let thresholds: Vec<_> =
                (0..row.len()).map(|x| (pattern.threshold(x, y) * 255.0) as u8).collect();
            for mode in [COLOURS_4096, BITS_15, BITS_24] {
                let mut banks = [(); 4].map(|()| vec![0; row.len()]);
                split(&row, mode, &thresholds, banks.each_mut().map(|bank| &mut bank[..]));
                for (x, pixel) in row.iter().enumerate() {
                    let word = u16::from_be_bytes([banks[0][x], banks[1][x]]);
                    let levels = |top| pixel.map(|value| u16::from(pattern.reduce(value, top, x, y)));
                    let [r4, g4, b4, a4] = levels(15);
                    let [r5, g5, b5, _] = levels(31);
                    match mode {
                        COLOURS_4096 => assert_eq!(word, r4 << 12 | g4 << 8 | b4 << 4 | a4),
                        BITS_15 => {
                            assert_eq!(word, u16::from(pixel[3] / 128) << 15 | r5 << 10 | g5 << 5 | b5)
                        }
                        _ => assert_eq!(banks.each_ref().map(|bank| bank[x]), *pixel),
                    }
                }
            }
        }
    }
}
