//! The loops in AVX2.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::{HASH, Kernels, LANES, NOISE_MIDDLE, portable};

/// The kernels, if this processor has AVX2.
pub fn detect() -> Option<&'static Kernels> {
    static KERNELS: Kernels = Kernels {
        name: "avx2",
        // SAFETY: this table is handed out only once AVX2 is detected, which is all that the call needs.
        lift: |target, a, b, weight| unsafe { lift(target, a, b, weight) },
        // SAFETY: as above.
        interleave: |output, lows, highs, gains| unsafe { interleave(output, lows, highs, gains) },
        // SAFETY: as above.
        grain: |row, key, column, gain| unsafe { grain(row, key, column, gain) },
        // SAFETY: as above.
        ycocg_to_rgb: |rgb, planes| unsafe { ycocg_to_rgb(rgb, planes) },
    };
    is_x86_feature_detected!("avx2").then_some(&KERNELS)
}

#[inline(always)]
fn vectors(row: &[f32]) -> &[[f32; LANES]] {
    row.as_chunks().0
}

#[target_feature(enable = "avx2")]
fn lift(target: &mut [f32], a: &[f32], b: &[f32], weight: f32) {
    let weight = _mm256_set1_ps(weight);
    for ((target, a), b) in target.as_chunks_mut::<LANES>().0.iter_mut().zip(vectors(a)).zip(vectors(b)) {
        let change = _mm256_mul_ps(weight, _mm256_add_ps(cast(*a), cast(*b)));
        *target = cast(_mm256_add_ps(cast(*target), change));
    }
}

#[target_feature(enable = "avx2")]
fn interleave(output: &mut [f32], lows: &[f32], highs: &[f32], gains: [f32; 2]) {
    let (low_gain, high_gain) = (_mm256_set1_ps(gains[0]), _mm256_set1_ps(gains[1]));
    let pairs = output.as_chunks_mut::<{ 2 * LANES }>().0;
    for ((pairs, lows), highs) in pairs.iter_mut().zip(vectors(lows)).zip(vectors(highs)) {
        let (lows, highs) = (_mm256_mul_ps(cast(*lows), low_gain), _mm256_mul_ps(cast(*highs), high_gain));
        let (a, b) = (_mm256_unpacklo_ps(lows, highs), _mm256_unpackhi_ps(lows, highs));
        *pairs = cast([_mm256_permute2f128_ps::<0x20>(a, b), _mm256_permute2f128_ps::<0x31>(a, b)]);
    }
}

#[target_feature(enable = "avx2")]
fn grain(row: &mut [f32], key: u32, column: u32, gain: f32) {
    let (whole, rest) = row.as_chunks_mut::<LANES>();
    portable::grain(rest, key, column + (whole.len() * LANES) as u32, gain);
    let splat = |value: u32| _mm256_set1_epi32(value as i32);
    let (key, gain) = (splat(key ^ key >> 16), _mm256_set1_ps(gain / NOISE_MIDDLE as f32));
    let mut columns = _mm256_add_epi32(splat(column), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
    for samples in whole {
        let hash = _mm256_mullo_epi32(_mm256_xor_si256(key, columns), splat(HASH[0]));
        let hash = _mm256_mullo_epi32(_mm256_xor_si256(hash, _mm256_srli_epi32::<15>(hash)), splat(HASH[1]));
        let high = _mm256_srli_epi32::<16>(hash);
        // Complementing the low half subtracts it from 65535, the middle.
        let noise = _mm256_sub_epi32(high, _mm256_andnot_si256(_mm256_xor_si256(hash, high), splat(0xFFFF)));
        *samples = cast(_mm256_add_ps(cast(*samples), _mm256_mul_ps(_mm256_cvtepi32_ps(noise), gain)));
        columns = _mm256_add_epi32(columns, splat(LANES as u32));
    }
}

#[target_feature(enable = "avx2")]
fn ycocg_to_rgb(rgb: &mut [u8], [y, co, cg]: [&[f32]; 3]) {
    let (whole, rest) = rgb.as_chunks_mut::<{ 3 * LANES }>();
    let done = whole.len() * LANES;
    portable::ycocg_to_rgb(rest, [&y[done..], &co[done..], &cg[done..]]);
    let (half, white) = (_mm256_set1_ps(0.5), _mm256_set1_ps(255.0));
    let by_pixel =
        _mm256_broadcastsi128_si256(_mm_setr_epi8(0, 4, 8, 1, 5, 9, 2, 6, 10, 3, 7, 11, 0, 0, 0, 0));
    let without_gap = _mm256_setr_epi32(0, 1, 2, 4, 5, 6, 0, 0);
    let round = |value| _mm256_cvtps_epi32(_mm256_min_ps(value, white));
    for (((pixels, y), co), cg) in whole.iter_mut().zip(vectors(y)).zip(vectors(co)).zip(vectors(cg)) {
        let (co, cg): (__m256, __m256) = (cast(*co), cast(*cg));
        let base = _mm256_sub_ps(cast(*y), _mm256_mul_ps(cg, half));
        let blue = _mm256_sub_ps(base, _mm256_mul_ps(co, half));
        let red_green = _mm256_packs_epi32(round(_mm256_add_ps(blue, co)), round(_mm256_add_ps(base, cg)));
        let blue = round(blue);
        let bytes = _mm256_packus_epi16(red_green, _mm256_packs_epi32(blue, blue));
        let bytes = _mm256_permutevar8x32_epi32(_mm256_shuffle_epi8(bytes, by_pixel), without_gap);
        pixels.copy_from_slice(&cast::<_, [u8; 32]>(bytes)[..3 * LANES]);
    }
}
