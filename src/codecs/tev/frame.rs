//! One frame's blocks to RGB.

use super::block::{self, BLOCK_BYTES, Block, CHROMA_SIDE, Planes, ROW_BYTES, SIDE, Steps};
use super::ictcp;
use super::kernels::Kernels;
use crate::media::{Error, Result};

/// A block's RGB pixels.
pub type Tile = [[u8; ROW_BYTES]; SIDE];

/// What is the same for every coded picture of a film. In an interlaced one the height is a field's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Coding {
    /// Pixels in a row.
    pub width: usize,
    /// Rows.
    pub height: usize,
    /// For luma and the two chroma planes, from 0 to 100.
    pub quality: [u8; 3],
    /// Version 3's colour, rather than version 2's YCoCg.
    pub ictcp: bool,
}

/// Turns coded blocks into pixels, keeping the quantiser steps for as long as the rate factor stays.
pub struct BlockDecoder {
    coding: Coding,
    kernels: Kernels,
    rate_factor: f32,
    steps: Steps,
    planes: Planes,
}

impl BlockDecoder {
    pub fn new(coding: Coding, kernels: Kernels) -> Self {
        Self {
            coding,
            kernels,
            rate_factor: 1.0,
            steps: Steps::new(coding.quality, 1.0),
            planes: Planes::default(),
        }
    }

    /// Writes the whole block whose corner is at `(x, y)` to the start of `rgb`.
    pub fn decode(
        &mut self,
        block: &Block,
        (x, y): (usize, usize),
        previous: &[u8],
        rgb: &mut [u8],
        stride: usize,
    ) {
        let [across, down] = if block.mode == block::SKIP { [0, 0] } else { block.motion.map(isize::from) };
        let from = (x as isize + across, y as isize + down);
        match block.mode {
            block::SKIP | block::MOTION => self.coding.fetch(previous, from, rgb, stride),
            block::INTRA | block::INTER => {
                if block.rate_factor.to_bits() != self.rate_factor.to_bits() {
                    self.rate_factor = block.rate_factor;
                    self.steps = Steps::new(self.coding.quality, block.rate_factor);
                }
                self.kernels.inverse_dct(block, &self.steps, &mut self.planes);
                if block.mode == block::INTER {
                    self.add_prediction(previous, from);
                }
                match self.coding.ictcp {
                    true => ictcp::to_rgb(&self.planes, rgb, stride),
                    false => self.kernels.ycocg_to_rgb(&self.planes, rgb, stride),
                }
            }
            // An unknown mode is black, as in the original.
            _ => (0..SIDE).for_each(|row| rgb[row * stride..][..ROW_BYTES].fill(0)),
        }
    }

    /// The prediction is in YCoCg whatever the version, as in the original.
    fn add_prediction(&mut self, previous: &[u8], from: (isize, isize)) {
        let mut tile: Tile = [[0; ROW_BYTES]; SIDE];
        self.coding.fetch(previous, from, tile.as_flattened_mut(), ROW_BYTES);
        let pixel = |x: usize, y: usize| [0, 1, 2].map(|channel| i16::from(tile[y][x * 3 + channel]));
        for (index, luma) in self.planes.luma.as_flattened_mut().iter_mut().enumerate() {
            let [red, green, blue] = pixel(index % SIDE, index / SIDE);
            *luma = ((red + 2 * green + blue) / 4 + *luma - 128).clamp(0, 255);
        }
        for index in 0..CHROMA_SIDE * CHROMA_SIDE {
            let column = index % CHROMA_SIDE;
            let row = index / CHROMA_SIDE;
            // Four pixels that are not all inside the picture predict no colour.
            if !self.coding.holds((from.0 + column as isize * 2, from.1 + row as isize * 2), 2) {
                continue;
            }
            let mut sums = [0; 2];
            for corner in 0..4 {
                let [red, green, blue] = pixel(column * 2 + corner % 2, row * 2 + corner / 2);
                let co = red - blue;
                sums[0] += co;
                sums[1] += green - blue - co / 2;
            }
            for (plane, sum) in self.planes.chroma.iter_mut().zip(sums) {
                plane[row][column] = (plane[row][column] + sum / 4).clamp(-256, 255);
            }
        }
    }
}

impl Coding {
    /// Blocks in a row.
    pub fn columns(self) -> usize {
        self.width.div_ceil(SIDE)
    }

    /// Bytes of blocks in a frame.
    pub fn coded_bytes(self) -> usize {
        self.columns() * self.height.div_ceil(SIDE) * BLOCK_BYTES
    }

    /// Bytes of pixels in a frame.
    pub fn rgb_bytes(self) -> usize {
        self.width * self.height * 3
    }

    /// Whether a square with this corner lies wholly inside the picture.
    pub fn holds(self, (x, y): (isize, isize), side: usize) -> bool {
        x >= 0 && y >= 0 && x as usize + side <= self.width && y as usize + side <= self.height
    }

    /// Copies the block of `picture` whose corner is at `(left, top)`. Outside the picture is black.
    pub fn fetch(self, picture: &[u8], (left, top): (isize, isize), rgb: &mut [u8], stride: usize) {
        let own_stride = self.width * 3;
        if self.holds((left, top), SIDE) {
            let source = &picture[top as usize * own_stride + left as usize * 3..];
            for row in 0..SIDE {
                rgb[row * stride..][..ROW_BYTES].copy_from_slice(&source[row * own_stride..][..ROW_BYTES]);
            }
            return;
        }
        let [first, end] = [left, left + SIDE as isize].map(|x| x.clamp(0, self.width as isize));
        for (row, y) in (top..top + SIDE as isize).enumerate() {
            let target = &mut rgb[row * stride..][..ROW_BYTES];
            target.fill(0);
            if first < end && (0..self.height as isize).contains(&y) {
                let source = &picture[y as usize * own_stride..][first as usize * 3..end as usize * 3];
                target[(first - left) as usize * 3..][..source.len()].copy_from_slice(source);
            }
        }
    }

    /// Copies what lies inside the picture of a tile in column `x`, to a band of up to 16 rows.
    pub fn place(self, tile: &Tile, x: usize, band: &mut [u8]) {
        let length = (self.width - x).min(SIDE) * 3;
        for (row, source) in band.chunks_mut(self.width * 3).zip(tile) {
            row[x * 3..][..length].copy_from_slice(&source[..length]);
        }
    }

    /// Decodes a frame's unpacked blocks. `previous` and `current` are [`rgb_bytes`](Self::rgb_bytes) long.
    pub fn decode(self, blocks: &[u8], previous: &[u8], current: &mut [u8]) -> Result<()> {
        self.decode_with(Kernels::best(), blocks, previous, current)
    }

    /// The same with a chosen version of the loops.
    pub fn decode_with(
        self,
        kernels: Kernels,
        blocks: &[u8],
        previous: &[u8],
        current: &mut [u8],
    ) -> Result<()> {
        if blocks.len() < self.coded_bytes() {
            let got = blocks.len();
            let wanted = self.coded_bytes();
            return Err(Error::Truncated(format!("the frame has {got} of its {wanted} bytes of blocks")));
        }
        let mut decoder = BlockDecoder::new(self, kernels);
        let stride = self.width * 3;
        let rows = blocks.as_chunks().0.chunks(self.columns());
        for ((band, blocks), y) in current.chunks_mut(stride * SIDE).zip(rows).zip((0..).step_by(SIDE)) {
            for (block, x) in blocks.iter().map(Block::parse).zip((0..).step_by(SIDE)) {
                if self.holds((x as isize, y as isize), SIDE) {
                    decoder.decode(&block, (x, y), previous, &mut band[x * 3..], stride);
                } else {
                    let mut tile: Tile = [[0; ROW_BYTES]; SIDE];
                    decoder.decode(&block, (x, y), previous, tile.as_flattened_mut(), ROW_BYTES);
                    self.place(&tile, x, band);
                }
            }
        }
        Ok(())
    }
}
