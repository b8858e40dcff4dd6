//! The loops in AVX2. Vectors are cast to and from arrays, so nothing here touches a pointer.

use std::arch::x86_64::*;

use bytemuck::{cast, cast_mut};

use crate::codecs::tev::block::{BASES, Block, CHROMA_SIDE, Coefficients, Planes, ROW_BYTES, SIDE, Steps};

/// Puts the 64-bit quarters in order after a pack, which works on each half alone.
const UNSCRAMBLE: i32 = 0b11_01_10_00;

/// A bit for each of 32 coefficients that is not zero.
#[inline]
#[target_feature(enable = "avx2")]
fn nonzero(coded: &[[u8; 2]; 32]) -> u32 {
    let [low, high]: [__m256i; 2] = cast(*coded);
    // The pack saturates, so only a zero becomes a zero byte.
    let bytes = _mm256_permute4x64_epi64::<UNSCRAMBLE>(_mm256_packs_epi16(low, high));
    !(_mm256_movemask_epi8(_mm256_cmpeq_epi8(bytes, _mm256_setzero_si256())) as u32)
}

#[inline]
#[target_feature(enable = "avx2")]
fn add_scaled(sum: &mut __m256, row: __m256, factor: __m256) {
    *sum = _mm256_add_ps(*sum, _mm256_mul_ps(row, factor));
}

/// Limits two vectors, truncates them and packs them in order.
#[inline]
#[target_feature(enable = "avx2")]
fn to_words(first: __m256, second: __m256, low: f32, high: f32) -> __m256i {
    let whole =
        |v| _mm256_cvttps_epi32(_mm256_min_ps(_mm256_max_ps(v, _mm256_set1_ps(low)), _mm256_set1_ps(high)));
    _mm256_permute4x64_epi64::<UNSCRAMBLE>(_mm256_packs_epi32(whole(first), whole(second)))
}

/// Calls `visit` with the row, column and value of each coefficient that is not zero, and returns the count of
/// rows up to the last that has one. One loop for several rows leaves few branches to mispredict.
#[inline]
#[target_feature(enable = "avx2")]
fn each_coefficient<const N: usize>(
    coded: &Coefficients<N>,
    steps: &[[f32; N]; N],
    mut visit: impl FnMut(usize, usize, __m256),
) -> usize {
    let coded = coded.as_flattened();
    let steps = steps.as_flattened();
    let mut last = 0;
    for (group, halves) in coded.as_chunks::<32>().0.as_chunks::<2>().0.iter().enumerate() {
        let mut bits = u64::from(nonzero(&halves[0])) | u64::from(nonzero(&halves[1])) << 32;
        while bits != 0 {
            // The remainder changes nothing, but shows the compiler that no index is out of range.
            last = (group * 64 + bits.trailing_zeros() as usize) % (N * N);
            bits &= bits - 1;
            visit(
                last / N,
                last % N,
                _mm256_set1_ps(f32::from(i16::from_le_bytes(coded[last])) * steps[last]),
            );
        }
    }
    last / N + 1
}

#[inline]
#[target_feature(enable = "avx2")]
fn luma(coded: &Coefficients<SIDE>, steps: &[[f32; SIDE]; SIDE], output: &mut [[i16; SIDE]; SIDE]) {
    /// Their sums fill eight of the sixteen registers.
    const ROWS_AT_ONCE: usize = 4;
    let basis = &BASES.luma;
    let mut rows = [[_mm256_setzero_ps(); 2]; SIDE];
    let used = each_coefficient(coded, steps, |v, u, value| {
        let [left, right]: [__m256; 2] = cast(basis[u]);
        add_scaled(&mut rows[v][0], left, value);
        add_scaled(&mut rows[v][1], right, value);
    });
    let middle = _mm256_set1_ps(128.0);
    for (group, output) in output.as_chunks_mut::<ROWS_AT_ONCE>().0.iter_mut().enumerate() {
        let mut sums = [[_mm256_setzero_ps(); 2]; ROWS_AT_ONCE];
        for (row, vertical) in rows[..used].iter().zip(basis) {
            for (y, sum) in sums.iter_mut().enumerate() {
                let weight = _mm256_set1_ps(vertical[group * ROWS_AT_ONCE + y]);
                add_scaled(&mut sum[0], row[0], weight);
                add_scaled(&mut sum[1], row[1], weight);
            }
        }
        for (output, [left, right]) in output.iter_mut().zip(sums) {
            *output = cast(to_words(_mm256_add_ps(left, middle), _mm256_add_ps(right, middle), 0.0, 255.0));
        }
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn chroma(
    coded: &Coefficients<CHROMA_SIDE>,
    steps: &[[f32; CHROMA_SIDE]; CHROMA_SIDE],
    output: &mut [[i16; CHROMA_SIDE]; CHROMA_SIDE],
) {
    let basis = &BASES.chroma;
    let mut rows = [_mm256_setzero_ps(); CHROMA_SIDE];
    let used = each_coefficient(coded, steps, |v, u, value| add_scaled(&mut rows[v], cast(basis[u]), value));
    let mut sums = [_mm256_setzero_ps(); CHROMA_SIDE];
    for (&row, vertical) in rows[..used].iter().zip(basis) {
        for (sum, &weight) in sums.iter_mut().zip(vertical) {
            add_scaled(sum, row, _mm256_set1_ps(weight));
        }
    }
    for (pair, output) in cast_mut::<_, [[i16; SIDE]; CHROMA_SIDE / 2]>(output).iter_mut().enumerate() {
        *output = cast(to_words(sums[pair * 2], sums[pair * 2 + 1], -256.0, 255.0));
    }
}

#[target_feature(enable = "avx2")]
pub fn inverse_dct(block: &Block, steps: &Steps, planes: &mut Planes) {
    luma(block.luma, &steps.luma, &mut planes.luma);
    for ((coded, steps), plane) in block.chroma.iter().zip(&steps.chroma).zip(&mut planes.chroma) {
        chroma(coded, steps, plane);
    }
}

/// For each third of a row of RGB and each channel: which pixel each byte takes, or a set top bit for none.
static INTERLEAVE: [[[u8; 32]; 3]; 3] = {
    let mut masks = [[[0x80; 32]; 3]; 3];
    let mut byte = 0;
    while byte < ROW_BYTES {
        masks[byte / 16][byte % 3][byte % 16] = (byte / 3) as u8;
        masks[byte / 16][byte % 3][byte % 16 + 16] = (byte / 3) as u8;
        byte += 1;
    }
    masks
};

#[target_feature(enable = "avx2")]
pub fn ycocg_to_rgb(planes: &Planes, rgb: &mut [u8], stride: usize) {
    // Each chroma sample twice, for the two pixels that it covers.
    let doubled = |row: &[i16; CHROMA_SIDE]| {
        let spread = _mm256_cvtepu16_epi32(cast(*row));
        _mm256_or_si256(spread, _mm256_slli_epi32::<16>(spread))
    };
    // Adding the sign bit first makes the shift round toward zero.
    let halved = |v| _mm256_srai_epi16::<1>(_mm256_add_epi16(v, _mm256_srli_epi16::<15>(v)));
    for (pair, luma) in planes.luma.as_chunks::<2>().0.iter().enumerate() {
        let co = doubled(&planes.chroma[0][pair]);
        let cg = doubled(&planes.chroma[1][pair]);
        // What blue adds to luma. Red adds Co to that, and green adds Cg less its half.
        let blue = _mm256_sub_epi16(_mm256_setzero_si256(), _mm256_add_epi16(halved(cg), halved(co)));
        let [upper, lower]: [__m256i; 2] = cast(*luma);
        // Each channel has the upper row in its low half and the lower row in its high half.
        let channel = |offset| {
            let packed =
                _mm256_packus_epi16(_mm256_add_epi16(upper, offset), _mm256_add_epi16(lower, offset));
            _mm256_permute4x64_epi64::<UNSCRAMBLE>(packed)
        };
        let channels =
            [channel(_mm256_add_epi16(blue, co)), channel(_mm256_sub_epi16(cg, halved(cg))), channel(blue)];
        let (upper, lower) = rgb[pair * 2 * stride..].split_at_mut(stride);
        let upper = &mut upper[..ROW_BYTES];
        let lower = &mut lower[..ROW_BYTES];
        for (third, masks) in INTERLEAVE.iter().enumerate() {
            let pick = |channel: usize| _mm256_shuffle_epi8(channels[channel], cast(masks[channel]));
            let [above, below]: [[u8; 16]; 2] =
                cast(_mm256_or_si256(_mm256_or_si256(pick(0), pick(1)), pick(2)));
            upper[third * 16..][..16].copy_from_slice(&above);
            lower[third * 16..][..16].copy_from_slice(&below);
        }
    }
}
