//! The loops as whole-row array operations, which compilers vectorise for NEON and SSE2.

use crate::codecs::tev::block::{BASES, Block, Coefficients, Planes, ROW_BYTES, SIDE, Steps};

#[inline(always)]
fn add_scaled<const N: usize>(sum: &mut [f32; N], row: &[f32; N], factor: f32) {
    sum.iter_mut().zip(row).for_each(|(sum, value)| *sum += value * factor);
}

#[inline(always)]
fn transform<const N: usize>(
    coded: &Coefficients<N>,
    steps: &[[f32; N]; N],
    basis: &[[f32; N]; N],
    [offset, low, high]: [f32; 3],
    output: &mut [[i16; N]; N],
) {
    let mut sums = [[0.0; N]; N];
    for ((coded, steps), vertical) in coded.iter().zip(steps).zip(basis) {
        if coded.as_flattened().iter().fold(0, |any, byte| any | byte) == 0 {
            continue;
        }
        let mut row = [0.0; N];
        for ((&bytes, step), horizontal) in coded.iter().zip(steps).zip(basis) {
            if bytes != [0, 0] {
                add_scaled(&mut row, horizontal, f32::from(i16::from_le_bytes(bytes)) * step);
            }
        }
        sums.iter_mut().zip(vertical).for_each(|(sum, &weight)| add_scaled(sum, &row, weight));
    }
    for (sample, sum) in output.as_flattened_mut().iter_mut().zip(sums.as_flattened()) {
        // SAFETY: `max` and `min` leave a number within the range of i32, even from NaN. A checked cast does
        // not vectorise.
        *sample = unsafe { (sum + offset).max(low).min(high).to_int_unchecked::<i32>() } as i16;
    }
}

pub fn inverse_dct(block: &Block, steps: &Steps, planes: &mut Planes) {
    let bases = &*BASES;
    transform(block.luma, &steps.luma, &bases.luma, [128.0, 0.0, 255.0], &mut planes.luma);
    for ((coded, steps), plane) in block.chroma.iter().zip(&steps.chroma).zip(&mut planes.chroma) {
        transform(coded, steps, &bases.chroma, [0.0, -256.0, 255.0], plane);
    }
}

pub fn ycocg_to_rgb(planes: &Planes, rgb: &mut [u8], stride: usize) {
    let [co, cg] = &planes.chroma;
    for (pair, (co, cg)) in co.iter().zip(cg).enumerate() {
        // What each channel adds to luma.
        let blue: [i16; SIDE] = std::array::from_fn(|x| -(cg[x / 2] / 2) - co[x / 2] / 2);
        let red: [i16; SIDE] = std::array::from_fn(|x| blue[x] + co[x / 2]);
        let green: [i16; SIDE] = std::array::from_fn(|x| cg[x / 2] - cg[x / 2] / 2);
        for y in [pair * 2, pair * 2 + 1] {
            let luma = &planes.luma[y];
            let channel = |offsets: &[i16; SIDE]| -> [u8; SIDE] {
                std::array::from_fn(|x| (luma[x] + offsets[x]).clamp(0, 255) as u8)
            };
            let red = channel(&red);
            let green = channel(&green);
            let blue = channel(&blue);
            for (x, pixel) in rgb[y * stride..][..ROW_BYTES].as_chunks_mut().0.iter_mut().enumerate() {
                *pixel = [red[x], green[x], blue[x]];
            }
        }
    }
}
