//! Loops without branches or calls, which the compiler vectorises for SSE2 and NEON.
//!
//! They are also the plain statement of what the AVX2 ones compute.

use super::{HASH, Kernels, NOISE_MIDDLE, Noise};

pub static KERNELS: Kernels =
    Kernels { name: "portable", lift, interleave, lift_chain, lift_line: None, grain, ycocg_to_rgb };

fn lift(target: &mut [f32], a: &[f32], b: &[f32], weight: f32) {
    for ((target, a), b) in target.iter_mut().zip(a).zip(b) {
        *target += weight * (a + b);
    }
}

fn lift_chain([a, b, c, d]: [&mut [f32]; 4], [first, last]: [&[f32]; 2], weights: [f32; 4]) {
    for (((((a, b), c), d), first), last) in a.iter_mut().zip(b).zip(c).zip(d).zip(first).zip(last) {
        *a += weights[0] * (first + *b);
        *b += weights[1] * (*a + *c);
        *c += weights[2] * (*b + *d);
        *d += weights[3] * (*c + last);
    }
}

fn interleave(output: &mut [f32], lows: &[f32], highs: &[f32], gains: [f32; 2]) {
    for ((pair, low), high) in output.as_chunks_mut().0.iter_mut().zip(lows).zip(highs) {
        *pair = [low * gains[0], high * gains[1]];
    }
}

fn grain(row: &mut [f32], column: u32, noises: &[Noise]) {
    for Noise { key, gain } in noises {
        for (index, sample) in row.iter_mut().enumerate() {
            let hash = (key ^ column.wrapping_add(index as u32)).wrapping_mul(HASH[0]);
            let hash = (hash ^ hash >> 15).wrapping_mul(HASH[1]);
            let hash = hash ^ hash >> 16;
            *sample += (((hash & 0xFFFF) + (hash >> 16)) as i32 - NOISE_MIDDLE) as f32 * gain;
        }
    }
}

pub fn ycocg_to_rgb(rgb: &mut [u8], [y, co, cg]: [&[f32]; 3]) {
    /// Adding this leaves the nearest integer in the low bits, where a cast would not vectorise.
    const ROUNDER: f32 = (1 << 23) as f32;
    let byte = |value: f32| {
        let value = if value < 255.0 { value } else { 255.0 };
        (if value > 0.0 { value } else { 0.0 } + ROUNDER).to_bits() as u8
    };
    for (((pixel, y), co), cg) in rgb.as_chunks_mut().0.iter_mut().zip(y).zip(co).zip(cg) {
        let base = y - cg * 0.5;
        let blue = base - co * 0.5;
        *pixel = [byte(blue + co), byte(base + cg), byte(blue)];
    }
}
