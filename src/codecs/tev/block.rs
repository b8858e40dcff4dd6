//! A coded 16x16 block, its quantiser steps and the cosine bases.
//!
//! Every block has 779 bytes, whatever its mode; the packer removes the zeros. Numbers are little-endian.
//!
//! ```text
//!   0    1  mode
//!   1    4  motion: i16 across, i16 down
//!   5    4  rate factor, an f32 that multiplies the header's qualities
//!   9    2  which planes are coded
//!  11  512  luma: 16x16 i16, in rows, not zigzagged
//! 523  128  Co or Ct: 8x8 i16
//! 651  128  Cg or Cp
//! ```

use std::f64::consts::{FRAC_1_SQRT_2, PI};
use std::sync::LazyLock;

pub const SIDE: usize = 16;
pub const CHROMA_SIDE: usize = 8;
/// Bytes in one row of a block's RGB pixels.
pub const ROW_BYTES: usize = SIDE * 3;

const HEADER_BYTES: usize = 11;
const LUMA_BYTES: usize = SIDE * SIDE * 2;
const CHROMA_BYTES: usize = CHROMA_SIDE * CHROMA_SIDE * 2;
pub const BLOCK_BYTES: usize = HEADER_BYTES + LUMA_BYTES + 2 * CHROMA_BYTES;

/// Copies the same place in the picture before.
pub const SKIP: u8 = 0;
/// Coded afresh.
pub const INTRA: u8 = 1;
/// A moved copy and a coded difference.
pub const INTER: u8 = 2;
/// A moved copy.
pub const MOTION: u8 = 3;

/// Little-endian coefficients, vertical frequency first.
pub type Coefficients<const N: usize> = [[[u8; 2]; N]; N];

/// A block as it is stored.
#[derive(Clone, Copy)]
pub struct Block<'a> {
    pub mode: u8,
    pub motion: [i16; 2],
    pub rate_factor: f32,
    pub luma: &'a Coefficients<SIDE>,
    pub chroma: &'a [Coefficients<CHROMA_SIDE>; 2],
}

impl<'a> Block<'a> {
    pub fn parse(bytes: &'a [u8; BLOCK_BYTES]) -> Self {
        // The header's last two bytes say which planes have coefficients. No decoder reads them.
        let &[mode, x0, x1, y0, y1, r0, r1, r2, r3, ..] = bytes;
        let (luma, chroma) = bytes[HEADER_BYTES..].split_at(LUMA_BYTES);
        Self {
            mode,
            motion: [[x0, x1], [y0, y1]].map(i16::from_le_bytes),
            rate_factor: f32::from_le_bytes([r0, r1, r2, r3]),
            luma: bytemuck::from_bytes(luma),
            chroma: bytemuck::from_bytes(chroma),
        }
    }

    pub fn write(self, bytes: &mut [u8; BLOCK_BYTES]) {
        const ALL_PLANES: u16 = 0b111;
        let pattern = if matches!(self.mode, INTRA | INTER) { ALL_PLANES } else { 0 };
        let motion = self.motion.map(i16::to_le_bytes);
        let fields: [&[u8]; 6] = [
            &[self.mode],
            motion.as_flattened(),
            &self.rate_factor.to_le_bytes(),
            &pattern.to_le_bytes(),
            bytemuck::bytes_of(self.luma),
            bytemuck::bytes_of(self.chroma),
        ];
        let mut start = 0;
        for field in fields {
            bytes[start..][..field.len()].copy_from_slice(field);
            start += field.len();
        }
    }
}

/// A block's samples. Chroma covers 2x2 pixels each.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Planes {
    pub luma: [[i16; SIDE]; SIDE],
    pub chroma: [[[i16; CHROMA_SIDE]; CHROMA_SIDE]; 2],
}

/// The original's table, which the specification omits.
#[rustfmt::skip]
const LUMA_TABLE: [[u8; SIDE]; SIDE] = [
    [ 16,  14,  12,  11,  11,  13,  16,  20,  24,  30,  39,  48,  54,  61,  67,  73],
    [ 14,  13,  12,  12,  12,  15,  18,  21,  25,  33,  46,  57,  61,  65,  67,  70],
    [ 13,  12,  12,  13,  14,  17,  19,  23,  27,  36,  53,  66,  68,  69,  68,  67],
    [ 13,  13,  13,  14,  15,  18,  22,  26,  32,  41,  56,  67,  71,  74,  70,  67],
    [ 14,  14,  14,  15,  17,  20,  24,  30,  38,  47,  58,  68,  74,  79,  73,  67],
    [ 15,  15,  15,  17,  19,  22,  27,  34,  44,  55,  68,  79,  83,  85,  78,  70],
    [ 15,  16,  17,  20,  22,  26,  30,  38,  49,  63,  81,  94,  93,  91,  83,  74],
    [ 16,  18,  20,  24,  28,  33,  38,  47,  57,  73,  93, 108, 105, 101,  91,  81],
    [ 19,  21,  23,  29,  35,  43,  52,  60,  68,  83, 105, 121, 118, 115, 102,  89],
    [ 21,  24,  27,  35,  43,  53,  62,  70,  78,  91, 113, 128, 127, 125, 112,  99],
    [ 25,  30,  34,  43,  53,  61,  68,  76,  85,  97, 114, 127, 130, 132, 120, 108],
    [ 31,  38,  44,  54,  64,  71,  76,  84,  94, 105, 118, 129, 135, 138, 127, 116],
    [ 45,  52,  60,  69,  78,  84,  90,  97, 107, 118, 130, 139, 142, 143, 133, 122],
    [ 59,  68,  76,  84,  91,  97, 102, 110, 120, 129, 139, 147, 147, 146, 137, 127],
    [ 73,  82,  92,  98, 103, 107, 110, 117, 126, 132, 134, 136, 138, 138, 133, 127],
    [ 86,  98, 109, 112, 114, 116, 118, 124, 133, 135, 129, 125, 128, 130, 128, 127],
];

/// JPEG's chrominance table.
const CHROMA_TABLE: [[u8; CHROMA_SIDE]; CHROMA_SIDE] = [
    [17, 18, 24, 47, 99, 99, 99, 99],
    [18, 21, 26, 66, 99, 99, 99, 99],
    [24, 26, 56, 99, 99, 99, 99, 99],
    [47, 66, 99, 99, 99, 99, 99, 99],
    [99; 8],
    [99; 8],
    [99; 8],
    [99; 8],
];

/// What each coefficient is multiplied by.
pub struct Steps {
    pub luma: [[f32; SIDE]; SIDE],
    pub chroma: [[[f32; CHROMA_SIDE]; CHROMA_SIDE]; 2],
}

impl Steps {
    pub fn new(quality: [u8; 3], rate_factor: f32) -> Self {
        let [luma, first, second] = quality.map(|quality| f32::from(quality) * rate_factor);
        Self {
            luma: scaled(&LUMA_TABLE, luma),
            chroma: [scaled(&CHROMA_TABLE, first), scaled(&CHROMA_TABLE, second)],
        }
    }
}

/// By libjpeg's rule, under which quality 50 gives the table itself, but not rounded. DC always has step 1.
fn scaled<const N: usize>(table: &[[u8; N]; N], quality: f32) -> [[f32; N]; N] {
    let percent = if quality < 50.0 { 5000.0 / quality } else { 200.0 - 2.0 * quality };
    let multiplier = if percent.is_nan() { 0.0 } else { percent / 100.0 };
    let mut steps = table.map(|row| row.map(|entry| (f32::from(entry) * multiplier).clamp(1.0, 255.0)));
    steps[0][0] = 1.0;
    steps
}

/// Cosines by frequency and then position.
pub struct Bases {
    /// Both passes together give half of the orthonormal transform.
    pub luma: [[f32; SIDE]; SIDE],
    /// Orthonormal.
    pub chroma: [[f32; CHROMA_SIDE]; CHROMA_SIDE],
}

pub static BASES: LazyLock<Bases> = LazyLock::new(|| Bases { luma: cosines(0.25), chroma: cosines(0.5) });

fn cosines<const N: usize>(gain: f64) -> [[f32; N]; N] {
    std::array::from_fn(|frequency| {
        let gain = if frequency == 0 { gain * FRAC_1_SQRT_2 } else { gain };
        std::array::from_fn(|x| {
            (gain * libm::cos(((2 * x + 1) * frequency) as f64 * PI / (2 * N) as f64)) as f32
        })
    })
}
