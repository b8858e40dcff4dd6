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

/// A tile's channels, or a whole picture's. One that is not coded is `None`.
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

    /// For tile `number` along the axis, whose margin does not show.
    fn of_tile(number: usize, side: usize, length: usize, shown: Range<usize>) -> Self {
        let start = number * side;
        let shown = shown.start.max(start)..shown.end.min(start + side);
        Self::new(start as isize - TILE_MARGIN as isize, length, shown)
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
        let pixel_bytes = if has_alpha { 4 } else { 3 };
        let mut pixels = vec![0; width as usize * height as usize * pixel_bytes];
        for (index, tile) in self.tiles.iter().enumerate() {
            if let Some(tile) = tile {
                self.render_tile(tile, self.windows(index, tile), &mut pixels, pixel_bytes, kernels)?;
            }
        }
        Picture::new(width, height, if has_alpha { Pixels::Rgba8(pixels) } else { Pixels::Rgb8(pixels) })
    }

    /// A whole plane fills what the mask leaves if it has that size, and otherwise is centred.
    fn windows(&self, index: usize, tile: &Tile) -> [Window; 2] {
        let [top, right, bottom, left] = self.coding.mask.map(usize::from);
        let columns = left..(self.coding.width as usize).saturating_sub(right);
        let rows = top..(self.coding.height as usize).saturating_sub(bottom);
        let width = tile.geometry.layout.width();
        let height = tile.geometry.layout.height();
        if let Some(across) = self.across {
            return [
                Window::of_tile(index % across, TILE.0, width, columns),
                Window::of_tile(index / across, TILE.1, height, rows),
            ];
        }
        let centred = |picture: u32, plane: usize| (picture as isize - plane as isize) / 2;
        let [x, y] = if self.coding.active_size() == Some((width, height)) {
            [left as isize, top as isize]
        } else {
            [centred(self.coding.width, width), centred(self.coding.height, height)]
        };
        [Window::new(x, width, columns), Window::new(y, height, rows)]
    }

    fn render_tile(
        &self,
        tile: &Tile,
        [columns, rows]: [Window; 2],
        pixels: &mut [u8],
        pixel_bytes: usize,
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
        let stride = self.coding.width as usize * pixel_bytes;
        let count = columns.samples.len();
        let mut without_alpha = vec![0; 3 * count];
        // Rows above the window must be made too, since each comes of those before it.
        for row in 0..rows.samples.end {
            let [y, co, cg, alpha] =
                channels.each_mut().map(|channel| &channel.next_row()[columns.samples.clone()]);
            let Some(line) = row.checked_sub(rows.samples.start) else { continue };
            let output = &mut pixels[(rows.place + line) * stride + columns.place * pixel_bytes..]
                [..count * pixel_bytes];
            if pixel_bytes == 3 {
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
