//! From coefficients to a picture.

use std::ops::Range;
use std::sync::Arc;

use super::coding::{ALPHA, Coding, LUMA};
use super::payload::{TILE, TILE_MARGIN};
use super::plane::{Geometry, Sum, Term};
use super::{colour, quantiser};
use crate::codecs::tav::kernels::Kernels;
use crate::codecs::tav::wavelet::Synthesis;
use crate::media::{Picture, Pixels, Result};

#[derive(Clone, Debug)]
pub(super) struct Tile {
    pub geometry: Arc<Geometry>,
    pub channels: [Option<Vec<Term>>; 4],
    pub ictcp: bool,
}

/// A picture as coefficients, which it shares with the rest of its group. Cloning is cheap.
#[derive(Clone, Debug)]
pub struct Frame {
    pub(super) coding: Arc<Coding>,
    /// Tiles in a row, if it is tiled.
    pub(super) across: Option<usize>,
    /// A tile that was skipped with nothing before it is black.
    pub(super) tiles: Vec<Option<Tile>>,
}

/// Along one axis: the samples of a plane that show, and where the first goes in the picture.
struct Window {
    samples: Range<usize>,
    place: usize,
}

impl Window {
    /// For a plane of `length` that starts at `origin`, of which `shown` of the picture is wanted.
    fn new(origin: isize, length: usize, shown: Range<usize>) -> Self {
        let sample = |place: usize| (place as isize - origin).clamp(0, length as isize) as usize;
        let samples = sample(shown.start)..sample(shown.end.max(shown.start));
        Self { place: samples.start.wrapping_add_signed(origin), samples }
    }
}

impl Frame {
    pub(crate) fn size(&self) -> (u32, u32) {
        (self.coding.width, self.coding.height)
    }

    /// Makes the picture, on this thread.
    pub fn render(&self) -> Result<Picture> {
        self.render_with(Kernels::best())
    }

    /// Makes the picture with one set of kernels.
    pub fn render_with(&self, kernels: &'static Kernels) -> Result<Picture> {
        let (width, height) = self.size();
        let has_alpha = self.tiles.iter().flatten().any(|tile| tile.channels[ALPHA].is_some());
        let pixel = if has_alpha { 4 } else { 3 };
        let mut pixels = vec![0; width as usize * height as usize * pixel];
        for (index, tile) in self.tiles.iter().enumerate() {
            if let Some(tile) = tile {
                self.render_tile(tile, self.windows(index, tile), &mut pixels, pixel, kernels)?;
            }
        }
        Picture::new(width, height, if has_alpha { Pixels::Rgba8(pixels) } else { Pixels::Rgb8(pixels) })
    }

    /// A whole plane fills what the mask leaves if it has that size, and otherwise is centred.
    fn windows(&self, index: usize, tile: &Tile) -> [Window; 2] {
        let [top, right, bottom, left] = self.coding.mask.map(usize::from);
        let size = (tile.geometry.layout.width(), tile.geometry.layout.height());
        let window =
            |picture: u32, [before, after]: [usize; 2], length: usize, tile: Option<(usize, usize)>| {
                let shown = before..(picture as usize).saturating_sub(after);
                match tile {
                    Some((number, side)) => {
                        let (start, end) = (number * side, (number + 1) * side);
                        let shown = shown.start.max(start)..shown.end.min(end);
                        Window::new(start as isize - TILE_MARGIN as isize, length, shown)
                    }
                    None if self.coding.active_size() == Some(size) => {
                        Window::new(before as isize, length, shown)
                    }
                    None => Window::new((picture as isize - length as isize) / 2, length, shown),
                }
            };
        [
            window(
                self.coding.width,
                [left, right],
                size.0,
                self.across.map(|across| (index % across, TILE.0)),
            ),
            window(
                self.coding.height,
                [top, bottom],
                size.1,
                self.across.map(|across| (index / across, TILE.1)),
            ),
        ]
    }

    fn render_tile(
        &self,
        tile: &Tile,
        [columns, rows]: [Window; 2],
        pixels: &mut [u8],
        pixel: usize,
        kernels: &'static Kernels,
    ) -> Result<()> {
        if columns.samples.is_empty() || rows.samples.is_empty() {
            return Ok(());
        }
        let geometry = &*tile.geometry;
        let wavelet = self.coding.spatial_wavelet()?;
        let mut channels: [_; 4] = std::array::from_fn(|channel| {
            let grain = if channel == LUMA { quantiser::grain_amplitude(&self.coding) } else { 0.0 };
            match &tile.channels[channel] {
                Some(terms) => {
                    let sum = Sum { geometry, terms, grain, kernels };
                    Channel::Coded(Synthesis::new(&geometry.layout, wavelet, sum, kernels))
                }
                None => Channel::Flat(vec![colour::absent(channel, tile.ictcp); geometry.layout.width()]),
            }
        });
        let to_rgb = if tile.ictcp { colour::ictcp_to_rgb } else { kernels.ycocg_to_rgb };
        let stride = self.coding.width as usize * pixel;
        let count = columns.samples.len();
        let mut without_alpha = vec![0; 3 * count];
        for row in 0..rows.samples.end {
            let [y, co, cg, alpha] =
                channels.each_mut().map(|channel| &channel.next_row()[columns.samples.clone()]);
            let Some(line) = row.checked_sub(rows.samples.start) else { continue };
            let output = &mut pixels[(rows.place + line) * stride + columns.place * pixel..][..count * pixel];
            if pixel == 3 {
                to_rgb(output, [y, co, cg]);
                continue;
            }
            to_rgb(&mut without_alpha, [y, co, cg]);
            let colours = without_alpha.as_chunks().0.iter().zip(alpha);
            for (output, (&[red, green, blue], alpha)) in output.as_chunks_mut().0.iter_mut().zip(colours) {
                *output = [red, green, blue, (alpha + 0.5) as u8];
            }
        }
        Ok(())
    }
}

enum Channel<'a> {
    Coded(Synthesis<Sum<'a>>),
    Flat(Vec<f32>),
}

impl Channel<'_> {
    fn next_row(&mut self) -> &[f32] {
        match self {
            Self::Coded(synthesis) => synthesis.next_row(),
            Self::Flat(row) => row,
        }
    }
}
