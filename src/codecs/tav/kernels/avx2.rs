//! The loops in AVX2.
//!
//! A vector is eight samples. Most shuffles work within each 128-bit half alone, so a permutation across the
//! halves follows them. Vectors are cast to and from arrays, so nothing here touches a pointer.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::{HASH, Kernels, LANES, Noise, portable};

/// Selectors that join the like halves of two vectors.
const LOW_HALVES: i32 = 0x20;
const HIGH_HALVES: i32 = 0x31;

/// The kernels, if this processor has AVX2.
pub fn detect() -> Option<&'static Kernels> {
    static KERNELS: Kernels = Kernels {
        name: "avx2",
        // SAFETY: this table is handed out only once AVX2 is detected, which is all that the call needs.
        lift: |target, a, b, weight| unsafe { lift(target, a, b, weight) },
        // SAFETY: as above.
        interleave: |output, lows, highs, gains| unsafe { interleave(output, lows, highs, gains) },
        // SAFETY: as above.
        lift_chain: |targets, ends, weights| unsafe { lift_chain(targets, ends, weights) },
        // SAFETY: as above.
        lift_line: Some(|output, lows, highs, weights, gains| unsafe {
            lift_line(output, lows, highs, weights, gains)
        }),
        // SAFETY: as above.
        grain: |row, column, noises| unsafe { grain(row, column, noises) },
        // SAFETY: as above.
        ycocg_to_rgb: |rgb, planes| unsafe { ycocg_to_rgb(rgb, planes) },
    };
    is_x86_feature_detected!("avx2").then_some(&KERNELS)
}

#[inline(always)]
fn vectors(row: &[f32]) -> &[[f32; LANES]] {
    row.as_chunks().0
}

#[inline(always)]
fn vectors_mut(row: &mut [f32]) -> std::slice::IterMut<'_, [f32; LANES]> {
    row.as_chunks_mut().0.iter_mut()
}

/// `target + weight * (a + b)`
#[inline]
#[target_feature(enable = "avx2")]
fn lifted(target: __m256, a: __m256, b: __m256, weight: f32) -> __m256 {
    _mm256_add_ps(target, _mm256_mul_ps(_mm256_set1_ps(weight), _mm256_add_ps(a, b)))
}

/// Scales eight lows and eight highs, and interleaves them.
#[inline]
#[target_feature(enable = "avx2")]
fn woven(lows: __m256, highs: __m256, gains: [f32; 2]) -> [f32; 2 * LANES] {
    let lows = _mm256_mul_ps(lows, _mm256_set1_ps(gains[0]));
    let highs = _mm256_mul_ps(highs, _mm256_set1_ps(gains[1]));
    // Pairs 0 1 | 4 5, and pairs 2 3 | 6 7.
    let earlier = _mm256_unpacklo_ps(lows, highs);
    let later = _mm256_unpackhi_ps(lows, highs);
    cast([
        _mm256_permute2f128_ps::<LOW_HALVES>(earlier, later),
        _mm256_permute2f128_ps::<HIGH_HALVES>(earlier, later),
    ])
}

/// The stream of which `now` is the newest vector, one sample late: `x[i - 1]` for `x[i]`. `carried` keeps the
/// lane that falls off the end until the next call.
#[inline]
#[target_feature(enable = "avx2")]
fn delayed(now: __m256, carried: &mut __m256) -> __m256 {
    let rotated = _mm256_permutevar8x32_ps(now, _mm256_setr_epi32(7, 0, 1, 2, 3, 4, 5, 6));
    _mm256_blend_ps::<1>(rotated, std::mem::replace(carried, rotated))
}

#[target_feature(enable = "avx2")]
fn lift_chain([a, b, c, d]: [&mut [f32]; 4], [first, last]: [&[f32]; 2], weights: [f32; 4]) {
    let targets = vectors_mut(a).zip(vectors_mut(b)).zip(vectors_mut(c)).zip(vectors_mut(d));
    for (((((a, b), c), d), first), last) in targets.zip(vectors(first)).zip(vectors(last)) {
        let new_a = lifted(cast(*a), cast(*first), cast(*b), weights[0]);
        let new_b = lifted(cast(*b), new_a, cast(*c), weights[1]);
        let new_c = lifted(cast(*c), new_b, cast(*d), weights[2]);
        let new_d = lifted(cast(*d), new_c, cast(*last), weights[3]);
        *a = cast(new_a);
        *b = cast(new_b);
        *c = cast(new_c);
        *d = cast(new_d);
    }
}

/// What one step of [`lift_line`] hands to the next.
#[derive(Clone, Copy)]
struct Stage {
    lows: __m256,
    highs: __m256,
}

/// The four steps of 9/7 along a line, in registers. With `s` for lows and `d` for highs:
///
/// ```text
/// step                                                hands on
/// s1[i]   = s[i]    + w0 (d[i-1]  + d[i])             s1[i],   d[i-1]
/// d1[i-1] = d[i-1]  + w1 (s1[i-1] + s1[i])            s1[i-1], d1[i-1]
/// s2[i-1] = s1[i-1] + w2 (d1[i-2] + d1[i-1])          s2[i-1], d1[i-2]
/// d2[i-2] = d1[i-2] + w3 (s2[i-2] + s2[i-1])          s2[i-2], d2[i-2]: the output
/// ```
#[target_feature(enable = "avx2")]
fn lift_line(output: &mut [f32], lows: &[f32], highs: &[f32], weights: [f32; 4], gains: [f32; 2]) {
    /// Each step looks only backwards, so what comes out trails what goes in by this many pairs.
    const DELAY: usize = 2;
    /// Vectors that go in before one comes out: the cells before the line, and one for each stage.
    const LAG: usize = 4;
    let zero = _mm256_setzero_ps();
    let mut carried = [zero; 3];
    let mut stages = [Stage { lows: zero, highs: zero }; 3];
    // Each stage works on what the one before made last time round. In one go, the steps wait on each other
    // for longer than the processor can look ahead.
    let mut next = |low, high, earlier_high| {
        let [first, second, third] = stages;
        let first_lows_before = delayed(first.lows, &mut carried[0]);
        let second_highs_before = delayed(second.highs, &mut carried[1]);
        let third_lows_before = delayed(third.lows, &mut carried[2]);
        stages = [
            Stage { lows: lifted(low, earlier_high, high, weights[0]), highs: earlier_high },
            Stage {
                lows: first_lows_before,
                highs: lifted(first.highs, first_lows_before, first.lows, weights[1]),
            },
            Stage {
                lows: lifted(second.lows, second_highs_before, second.highs, weights[2]),
                highs: second_highs_before,
            },
        ];
        woven(third_lows_before, lifted(third.highs, third_lows_before, third.lows, weights[3]), gains)
    };
    let output = output.as_chunks_mut().0;
    // Takes what comes out before the line starts, while `place` is below zero, and after it ends.
    let mut spare = [0.0; 2 * LANES];
    let inputs =
        vectors(&lows[DELAY..]).iter().zip(vectors(&highs[DELAY..])).zip(vectors(&highs[DELAY - 1..]));
    let mut place = 0usize.wrapping_sub(LAG);
    for ((low, high), earlier_high) in inputs {
        *output.get_mut(place).unwrap_or(&mut spare) = next(cast(*low), cast(*high), cast(*earlier_high));
        place = place.wrapping_add(1);
    }
    for _ in 1..LAG {
        *output.get_mut(place).unwrap_or(&mut spare) = next(zero, zero, zero);
        place = place.wrapping_add(1);
    }
}

#[target_feature(enable = "avx2")]
fn lift(target: &mut [f32], a: &[f32], b: &[f32], weight: f32) {
    for ((target, a), b) in vectors_mut(target).zip(vectors(a)).zip(vectors(b)) {
        *target = cast(lifted(cast(*target), cast(*a), cast(*b), weight));
    }
}

#[target_feature(enable = "avx2")]
fn interleave(output: &mut [f32], lows: &[f32], highs: &[f32], gains: [f32; 2]) {
    let pairs = output.as_chunks_mut::<{ 2 * LANES }>().0;
    for ((pairs, lows), highs) in pairs.iter_mut().zip(vectors(lows)).zip(vectors(highs)) {
        *pairs = woven(cast(*lows), cast(*highs), gains);
    }
}

#[target_feature(enable = "avx2")]
fn grain(row: &mut [f32], column: u32, noises: &[Noise]) {
    let splat = |value: u32| _mm256_set1_epi32(value as i32);
    let mut columns = _mm256_add_epi32(splat(column), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
    let mut add = |mut samples: __m256| {
        for noise in noises {
            let hash = _mm256_mullo_epi32(_mm256_xor_si256(splat(noise.key), columns), splat(HASH[0]));
            let hash =
                _mm256_mullo_epi32(_mm256_xor_si256(hash, _mm256_srli_epi32::<15>(hash)), splat(HASH[1]));
            let high = _mm256_srli_epi32::<16>(hash);
            // The hash's last shift changes only its low half. Complementing that subtracts it from 65535, so
            // the difference below is the sum of the halves less their middle.
            let complement = _mm256_andnot_si256(_mm256_xor_si256(hash, high), splat(0xFFFF));
            let value = _mm256_sub_epi32(high, complement);
            samples =
                _mm256_add_ps(samples, _mm256_mul_ps(_mm256_cvtepi32_ps(value), _mm256_set1_ps(noise.gain)));
        }
        columns = _mm256_add_epi32(columns, splat(LANES as u32));
        samples
    };
    let (whole, rest) = row.as_chunks_mut::<LANES>();
    whole.iter_mut().for_each(|samples| *samples = cast(add(cast(*samples))));
    if !rest.is_empty() {
        let padded: [f32; LANES] = std::array::from_fn(|lane| rest.get(lane).copied().unwrap_or(0.0));
        let sums: [f32; LANES] = cast(add(cast(padded)));
        rest.iter_mut().zip(sums).for_each(|(sample, sum)| *sample = sum);
    }
}

#[target_feature(enable = "avx2")]
fn ycocg_to_rgb(rgb: &mut [u8], [y, co, cg]: [&[f32]; 3]) {
    let (whole, rest) = rgb.as_chunks_mut::<{ 3 * LANES }>();
    let done = whole.len() * LANES;
    portable::ycocg_to_rgb(rest, [&y[done..], &co[done..], &cg[done..]]);
    let half = _mm256_set1_ps(0.5);
    let white = _mm256_set1_ps(255.0);
    // Packing leaves RRRR GGGG BBBB BBBB in each half. This makes it RGB RGB RGB RGB and four spare bytes.
    let by_pixel =
        _mm256_broadcastsi128_si256(_mm_setr_epi8(0, 4, 8, 1, 5, 9, 2, 6, 10, 3, 7, 11, 0, 0, 0, 0));
    // And this closes the gap between the halves.
    let without_gap = _mm256_setr_epi32(0, 1, 2, 4, 5, 6, 0, 0);
    // The packs clamp the rest, but a value too large for an integer would come out negative.
    let round = |value| _mm256_cvtps_epi32(_mm256_min_ps(value, white));
    for (((pixels, y), co), cg) in whole.iter_mut().zip(vectors(y)).zip(vectors(co)).zip(vectors(cg)) {
        let co: __m256 = cast(*co);
        let cg: __m256 = cast(*cg);
        let base = _mm256_sub_ps(cast(*y), _mm256_mul_ps(cg, half));
        let blue = _mm256_sub_ps(base, _mm256_mul_ps(co, half));
        let red_green = _mm256_packs_epi32(round(_mm256_add_ps(blue, co)), round(_mm256_add_ps(base, cg)));
        let blue = round(blue);
        let bytes = _mm256_packus_epi16(red_green, _mm256_packs_epi32(blue, blue));
        let bytes = _mm256_permutevar8x32_epi32(_mm256_shuffle_epi8(bytes, by_pixel), without_gap);
        pixels.copy_from_slice(&cast::<_, [u8; 32]>(bytes)[..3 * LANES]);
    }
}
