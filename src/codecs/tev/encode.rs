//! RGB to one frame's blocks: skipped, moved or transformed, whichever costs least for its error.

use rayon::prelude::*;

use super::block::{self, BASES, BLOCK_BYTES, Block, CHROMA_SIDE, Coefficients, ROW_BYTES, SIDE, Steps};
use super::frame::{BlockDecoder, Coding, Tile};
use super::ictcp;
use super::kernels::Kernels;
use crate::media::simd;

/// The farthest a vector reaches along each axis.
const SEARCH_RANGE: i16 = 24;
/// A coefficient rounds up from this far below a step, which favours the zeros that compress so well.
const ROUNDING: f32 = 0.38;
/// Rough sizes after Zstd, in bits.
const COEFFICIENT_BITS: f32 = 9.0;
const INTRA_BITS: f32 = 60.0;
const VECTOR_BITS: f32 = 16.0;
/// The squared error that is worth one bit, as a share of a typical luma step squared.
const ERROR_A_BIT: f32 = 0.12;

static NO_LUMA: Coefficients<SIDE> = [[[0; 2]; SIDE]; SIDE];
static NO_CHROMA: [Coefficients<CHROMA_SIDE>; 2] = [[[[0; 2]; CHROMA_SIDE]; CHROMA_SIDE]; 2];

/// Encodes the frames of a film, keeping the picture that a decoder has.
pub struct FrameEncoder {
    coding: Coding,
    steps: Steps,
    reference: Vec<u8>,
}

/// A way to code a block, and the pixels that it gives.
struct Candidate {
    motion: [i16; 2],
    tile: Tile,
    error: u32,
}

impl FrameEncoder {
    pub fn new(coding: Coding) -> Self {
        Self { coding, steps: Steps::new(coding.quality, 1.0), reference: vec![0; coding.rgb_bytes()] }
    }

    /// The unpacked blocks of the next frame. A key frame uses no earlier one.
    pub fn encode(&mut self, rgb: &[u8], key: bool) -> Vec<u8> {
        let coding = self.coding;
        let mut blocks = vec![0; coding.coded_bytes()];
        let mut shown = vec![0; coding.rgb_bytes()];
        let rows = blocks.as_chunks_mut().0.par_chunks_mut(coding.columns());
        rows.zip(shown.par_chunks_mut(coding.width * 3 * SIDE)).enumerate().for_each(
            |(row, (blocks, band))| {
                let mut decoder = BlockDecoder::new(coding, Kernels::best());
                let mut last_motion = [0; 2];
                for (bytes, x) in blocks.iter_mut().zip((0..).step_by(SIDE)) {
                    let guess = (!key).then_some(last_motion);
                    let chosen = self.encode_block(rgb, (x, row * SIDE), guess, &mut decoder, bytes);
                    coding.place(&chosen.tile, x, band);
                    last_motion = chosen.motion;
                }
            },
        );
        self.reference = shown;
        blocks
    }

    /// `guess` is a likely vector, or `None` to use no other frame.
    fn encode_block(
        &self,
        rgb: &[u8],
        corner: (usize, usize),
        guess: Option<[i16; 2]>,
        decoder: &mut BlockDecoder,
        bytes: &mut [u8; BLOCK_BYTES],
    ) -> Candidate {
        let source = SourceBlock::new(self.coding, rgb, corner);
        let copy = guess.map(|guess| self.search(&source, guess));
        let write_copy = |copy: Candidate, bytes| {
            let mode = if copy.motion == [0, 0] { block::SKIP } else { block::MOTION };
            Block { mode, motion: copy.motion, rate_factor: 1.0, luma: &NO_LUMA, chroma: &NO_CHROMA }
                .write(bytes);
            copy
        };
        let copy = match copy {
            Some(copy) if self.copy_cost(&copy) <= self.bit_price() * INTRA_BITS => {
                return write_copy(copy, bytes);
            }
            copy => copy,
        };
        let (luma, chroma) = self.transform(&source.tile);
        let block =
            Block { mode: block::INTRA, motion: [0; 2], rate_factor: 1.0, luma: &luma, chroma: &chroma };
        let mut tile = [[0; ROW_BYTES]; SIDE];
        decoder.decode(&block, corner, &[], tile.as_flattened_mut(), ROW_BYTES);
        let error = source.error(&tile);
        let values = luma.as_flattened().iter().chain(chroma.as_flattened().as_flattened());
        let bits = INTRA_BITS + COEFFICIENT_BITS * values.filter(|&&value| value != [0, 0]).count() as f32;
        match copy {
            Some(copy) if self.copy_cost(&copy) <= error as f32 + self.bit_price() * bits => {
                write_copy(copy, bytes)
            }
            copy => {
                block.write(bytes);
                Candidate { motion: copy.map_or([0; 2], |copy| copy.motion), tile, error }
            }
        }
    }

    /// The squared error that is worth one bit.
    fn bit_price(&self) -> f32 {
        let step = self.steps.luma[1][1];
        ERROR_A_BIT * (step * step)
    }

    fn copy_cost(&self, copy: &Candidate) -> f32 {
        copy.error as f32 + if copy.motion == [0, 0] { 0.0 } else { self.bit_price() * VECTOR_BITS }
    }

    /// Walks downhill from the better of no motion and `guess`, in steps that shrink.
    fn search(&self, source: &SourceBlock, guess: [i16; 2]) -> Candidate {
        let attempt = |motion: [i16; 2]| {
            let mut tile = [[0; ROW_BYTES]; SIDE];
            let from = (
                source.corner.0 as isize + isize::from(motion[0]),
                source.corner.1 as isize + isize::from(motion[1]),
            );
            self.coding.fetch(&self.reference, from, tile.as_flattened_mut(), ROW_BYTES);
            Candidate { motion, error: source.error(&tile), tile }
        };
        let mut best = attempt([0, 0]);
        if best.error as f32 <= self.bit_price() * VECTOR_BITS {
            return best;
        }
        // Says whether `motion` was better, and took the best's place.
        let improve = |best: &mut Candidate, motion: [i16; 2]| {
            if motion == best.motion || motion.iter().any(|part| part.abs() > SEARCH_RANGE) {
                return false;
            }
            let other = attempt(motion);
            let is_better = self.copy_cost(&other) < self.copy_cost(best);
            if is_better {
                *best = other;
            }
            is_better
        };
        improve(&mut best, guess);
        for step in [4, 2, 1] {
            let moves = [[step, 0], [-step, 0], [0, step], [0, -step]];
            loop {
                let [x, y] = best.motion;
                if !moves.iter().any(|[across, down]| improve(&mut best, [x + across, y + down])) {
                    break;
                }
            }
        }
        best
    }

    fn transform(&self, tile: &Tile) -> (Coefficients<SIDE>, [Coefficients<CHROMA_SIDE>; 2]) {
        let mut luma = [[0.0; SIDE]; SIDE];
        let mut chroma = [[[0.0; CHROMA_SIDE]; CHROMA_SIDE]; 2];
        for (y, row) in tile.iter().enumerate() {
            for (x, &rgb) in row.as_chunks().0.iter().enumerate() {
                let [brightness, first, second] =
                    if self.coding.ictcp { ictcp::from_rgb(rgb) } else { to_ycocg(rgb) };
                // The decoder truncates toward zero, so aim half a level further out.
                luma[y][x] = brightness + 0.5 - 128.0;
                chroma[0][y / 2][x / 2] += first / 4.0;
                chroma[1][y / 2][x / 2] += second / 4.0;
            }
        }
        // The same for chroma, which has a sign.
        for sample in chroma.as_flattened_mut().as_flattened_mut() {
            *sample += sample.clamp(-0.5, 0.5);
        }
        // Luma's basis has half the orthonormal gain, which both directions apply.
        let luma = forward_dct(&luma, &BASES.luma, &self.steps.luma, 4.0);
        (luma, [0, 1].map(|plane| forward_dct(&chroma[plane], &BASES.chroma, &self.steps.chroma[plane], 1.0)))
    }
}

/// A block of the picture being encoded, its edges repeated where it overhangs.
struct SourceBlock {
    corner: (usize, usize),
    tile: Tile,
    /// How much of it is inside the picture.
    row_bytes: usize,
    rows: usize,
}

impl SourceBlock {
    fn new(coding: Coding, rgb: &[u8], (left, top): (usize, usize)) -> Self {
        let row_bytes = (coding.width - left).min(SIDE) * 3;
        let rows = (coding.height - top).min(SIDE);
        let tile = std::array::from_fn(|y| {
            let start = ((top + y.min(rows - 1)) * coding.width + left) * 3;
            let mut row = [0; ROW_BYTES];
            row[..row_bytes].copy_from_slice(&rgb[start..][..row_bytes]);
            (row_bytes..ROW_BYTES).for_each(|index| row[index] = row[index - 3]);
            row
        });
        Self { corner: (left, top), tile, row_bytes, rows }
    }

    fn error(&self, other: &Tile) -> u32 {
        if self.row_bytes == ROW_BYTES && self.rows == SIDE {
            return simd::widest(
                #[inline(always)]
                || squares(self.tile.as_flattened(), other.as_flattened()),
            );
        }
        // Scaled to a whole block, so that the picture's edges are held to the same quality.
        let rows = self.tile.iter().zip(other).take(self.rows);
        let error: u32 = rows.map(|(own, other)| squares(&own[..self.row_bytes], other)).sum();
        (u64::from(error) * (ROW_BYTES * SIDE) as u64 / (self.row_bytes * self.rows) as u64) as u32
    }
}

/// The sum of the squared differences. They are made in 16 bits, which vectors multiply and add in one step.
#[inline(always)]
fn squares(first: &[u8], second: &[u8]) -> u32 {
    let square = |(&a, &b): (&u8, &u8)| i32::from(i16::from(a) - i16::from(b)).pow(2);
    first.iter().zip(second).map(square).sum::<i32>() as u32
}

fn to_ycocg(rgb: [u8; 3]) -> [f32; 3] {
    let [red, green, blue] = rgb.map(f32::from);
    let middle = (red + blue) / 2.0;
    [(green + middle) / 2.0, red - blue, green - middle]
}

/// `basis` times `rows`, transposed.
fn pass<const N: usize>(rows: &[[f32; N]; N], basis: &[[f32; N]; N]) -> [[f32; N]; N] {
    let mut sums = [[0.0; N]; N];
    for (sum, weights) in sums.iter_mut().zip(basis) {
        for (row, weight) in rows.iter().zip(weights) {
            sum.iter_mut().zip(row).for_each(|(sum, value)| *sum += value * weight);
        }
    }
    std::array::from_fn(|y| std::array::from_fn(|x| sums[x][y]))
}

fn forward_dct<const N: usize>(
    samples: &[[f32; N]; N],
    basis: &[[f32; N]; N],
    steps: &[[f32; N]; N],
    gain: f32,
) -> Coefficients<N> {
    let spectrum = pass(&pass(samples, basis), basis);
    std::array::from_fn(|v| {
        std::array::from_fn(|u| {
            let level = spectrum[v][u] * gain / steps[v][u];
            let rounding = if u + v == 0 { 0.5 } else { ROUNDING };
            ((level + f32::copysign(rounding, level)) as i16).to_le_bytes()
        })
    })
}
