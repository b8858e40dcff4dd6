//! Pictures to a payload: whole YCoCg planes under EZBC.

use std::cell::RefCell;

use rayon::prelude::*;

use super::coding::{ALPHA, Coding, Grouping};
use super::quantiser::{self, Run};
use crate::codecs::tav::ezbc::Writer;
use crate::codecs::tav::wavelet::analyse_plane;
use crate::media::{Picture, Result, limits, simd};

/// The mode and overrides of an intra tile.
const INTRA: [u8; 4] = [1, 0, 0, 0];
/// Bytes in the length before a stored frame or a plane.
const LENGTH_BYTES: usize = size_of::<u32>();

/// A magnitude is rounded up from this far short of a whole step. Small ones are commoner, so under a half.
const ROUNDING: f32 = 0.39;
/// A coefficient under this many steps is dropped if its neighbours are zero: alone, it costs a whole branch
/// of the quadtree.
const LONE_THRESHOLD: f32 = 0.9;

#[derive(Default)]
struct Workspace {
    planes: [Vec<f32>; 4],
    spare: Vec<f32>,
    quantised: Vec<i16>,
    writer: Writer,
}

thread_local! {
    static WORKSPACE: RefCell<Workspace> = RefCell::default();
}

/// Codes from 1 to 255 pictures of the coding's size as one payload without Zstd, on the current `rayon` pool.
pub fn encode(coding: &Coding, pictures: &[Picture]) -> Result<(Grouping, Vec<u8>)> {
    coding.check()?;
    limits::at_most(coding.width.max(coding.height).into(), u16::MAX.into(), "pixels along a TAV picture")?;
    let count = limits::at_most(pictures.len() as u64, u8::MAX.into(), "pictures in a group")?;
    let width = coding.width as usize;
    let height = coding.height as usize;
    let wavelet = coding.spatial_wavelet()?;
    let channels = if coding.layout & Coding::HAS_ALPHA == 0 { 3 } else { 4 };
    let pixels: Vec<_> =
        pictures.iter().map(if channels == 3 { Picture::rgb8_on_black } else { Picture::to_rgba8 }).collect();
    let weights = coding.analysis_in_time(count);
    let runs = quantiser::runs(coding, width, height);
    // Time is transformed first, as a weighted sum of pictures, so that each stored frame is a job of its own.
    let stored_frame = |index: usize| {
        let terms = pixels.iter().zip(&weights).map(|(pixels, weights)| (&pixels[..], weights[index]));
        let terms: Vec<_> = terms.filter(|&(_, weight)| weight != 0.0).collect();
        let mut output = if count == 1 { INTRA.to_vec() } else { vec![0; LENGTH_BYTES] };
        WORKSPACE.with_borrow_mut(|Workspace { planes, spare, quantised, writer }| {
            planes[..channels].iter_mut().for_each(|plane| plane.resize(width * height, 0.0));
            simd::widest(
                #[inline(always)]
                || {
                    if channels == 3 {
                        mix::<3>(&terms, width, planes)
                    } else {
                        mix::<4>(&terms, width, planes)
                    }
                },
            );
            for (channel, plane) in planes[..channels].iter_mut().enumerate() {
                let step = match count {
                    1 => quantiser::channel_step(coding.steps, channel),
                    _ => quantiser::group_step(coding, channel, index, count),
                };
                analyse_plane(plane, width, wavelet, coding.levels.into(), spare);
                simd::widest(
                    #[inline(always)]
                    || {
                        quantise(plane, &runs, channel, step, quantised);
                        drop_lone_coefficients(plane, width, quantised);
                    },
                );
                write_plane(writer, quantised, width as u16, height as u16, &mut output);
            }
        });
        if count > 1 {
            fill_in_length(&mut output);
        }
        output
    };
    let frames: Vec<_> = (0..count).into_par_iter().map(stored_frame).collect();
    Ok((if count == 1 { Grouping::Single } else { Grouping::Group(count as u8) }, frames.concat()))
}

/// Sums weighted pictures of `N` bytes a pixel into planes of Y, Co, Cg and alpha.
#[inline(always)]
fn mix<const N: usize>(terms: &[(&[u8], f32)], width: usize, planes: &mut [Vec<f32>; 4]) {
    let mut sum = vec![0.0f32; N * width];
    for start in (0..planes[0].len()).step_by(width) {
        sum.fill(0.0);
        for (pixels, weight) in terms {
            sum.iter_mut()
                .zip(&pixels[N * start..])
                .for_each(|(sum, &byte)| *sum += weight * f32::from(byte));
        }
        let [y, co, cg, alpha] = &mut *planes;
        let sum = sum.as_chunks::<N>().0;
        for (((pixel, y), co), cg) in
            sum.iter().zip(&mut y[start..]).zip(&mut co[start..]).zip(&mut cg[start..])
        {
            let red_and_blue = (pixel[0] + pixel[2]) * 0.5;
            *y = (red_and_blue + pixel[1]) * 0.5;
            *co = pixel[0] - pixel[2];
            *cg = pixel[1] - red_and_blue;
        }
        if N > ALPHA {
            sum.iter().zip(&mut alpha[start..]).for_each(|(pixel, alpha)| *alpha = pixel[N - 1]);
        }
    }
}

/// Fills `quantised`, and leaves `plane` as magnitudes in steps.
#[inline(always)]
fn quantise(plane: &mut [f32], runs: &[Run], channel: usize, step: f32, quantised: &mut Vec<i16>) {
    /// Adding this leaves the nearest integer in the low bits, where a cast would not vectorise.
    const ROUNDER: f32 = (1 << 23) as f32;
    const LARGEST: f32 = i16::MAX as f32;
    quantised.resize(plane.len(), 0);
    let mut start = 0;
    for run in runs {
        let end = run.end.min(plane.len());
        let scale = 1.0 / (step * run.weight(channel));
        for (value, level) in plane[start..end].iter_mut().zip(&mut quantised[start..end]) {
            // All ones or all zeros, to negate without a branch.
            let sign = value.to_bits() as i32 >> 31;
            let steps = value.abs() * scale;
            let lowered = if steps < LARGEST { steps } else { LARGEST } - (0.5 - ROUNDING);
            let magnitude = (lowered.abs() + ROUNDER).to_bits() as i32;
            *value = steps;
            *level = ((magnitude ^ sign) - sign) as i16;
        }
        start = end;
    }
}

#[inline(always)]
fn drop_lone_coefficients(magnitudes: &[f32], width: usize, quantised: &mut [i16]) {
    /// Coefficients that are passed over at once if none is small enough.
    const GROUP: usize = 16;
    let inner = width + 1..quantised.len().saturating_sub(width + 1);
    for start in inner.clone().step_by(GROUP) {
        let group = start..inner.end.min(start + GROUP);
        if let (Some(levels), Some(sizes)) =
            (quantised[start..].first_chunk::<GROUP>(), magnitudes[start..].first_chunk::<GROUP>())
            && !(0..GROUP).fold(false, |any, at| any | ((levels[at] != 0) & (sizes[at] < LONE_THRESHOLD)))
        {
            continue;
        }
        for index in group {
            if quantised[index] != 0 && magnitudes[index] < LONE_THRESHOLD {
                let three = |middle: usize| quantised[middle - 1] | quantised[middle] | quantised[middle + 1];
                let neighbours =
                    three(index - width) | three(index + width) | quantised[index - 1] | quantised[index + 1];
                if neighbours == 0 {
                    quantised[index] = 0;
                }
            }
        }
    }
}

fn write_plane(writer: &mut Writer, plane: &[i16], width: u16, height: u16, output: &mut Vec<u8>) {
    let start = output.len();
    // The length and the top bitplane are known only afterwards.
    output.extend([0; LENGTH_BYTES + 1]);
    output.extend([width, height].map(u16::to_le_bytes).as_flattened());
    output[start + LENGTH_BYTES] = writer.write(plane, width, height, output);
    fill_in_length(&mut output[start..]);
}

/// Puts the length of the rest in the first four bytes.
fn fill_in_length(bytes: &mut [u8]) {
    let (length, rest) = bytes.split_at_mut(LENGTH_BYTES);
    length.copy_from_slice(&(rest.len() as u32).to_le_bytes());
}
