//! Changing a picture's size.

use rayon::prelude::*;

use crate::media::{Picture, Pixels, limits};

/// The largest size of the same shape within the bounds. It never enlarges.
pub fn fit(width: u32, height: u32, max_width: u32, max_height: u32) -> (u32, u32) {
    if width <= max_width && height <= max_height {
        return (width, height);
    }
    fill(width, height, max_width, max_height)
}

/// The largest size of the same shape within the bounds, be it larger or smaller.
pub fn fill(width: u32, height: u32, max_width: u32, max_height: u32) -> (u32, u32) {
    let factor = (f64::from(max_width) / f64::from(width)).min(f64::from(max_height) / f64::from(height));
    let scaled = |side: u32| ((f64::from(side) * factor).round() as u32).max(1);
    (scaled(width), scaled(height))
}

/// The source samples that make one output sample.
struct Taps {
    first: usize,
    weights: Vec<f32>,
}

fn catmull_rom(distance: f32) -> f32 {
    match distance.abs() {
        x if x < 1.0 => (1.5 * x - 2.5) * x * x + 1.0,
        x if x < 2.0 => ((-0.5 * x + 2.5) * x - 4.0) * x + 2.0,
        _ => 0.0,
    }
}

fn taps(from: usize, to: usize) -> Vec<Taps> {
    let step = from as f64 / to as f64;
    // When shrinking, the filter widens to cover every source sample. It reaches two spreads either way.
    let spread = step.max(1.0);
    let taps_for = |index: usize| {
        let centre = (index as f64 + 0.5) * step;
        let first = (centre - 2.0 * spread + 0.5) as usize;
        let end = ((centre + 2.0 * spread + 0.5) as usize).min(from);
        let weight = |source: usize| catmull_rom(((source as f64 + 0.5 - centre) / spread) as f32);
        let total: f32 = (first..end).map(weight).sum();
        Taps { first, weights: (first..end).map(|source| weight(source) / total).collect() }
    };
    (0..to).map(taps_for).collect()
}

/// Filters `N` channels. `load` and `store` convert one pixel to and from the values that are mixed.
fn filter<T: Copy + Default + Send + Sync, const N: usize>(
    source: &[T],
    (from_width, from_height): (usize, usize),
    (to_width, to_height): (usize, usize),
    load: impl Fn([T; N]) -> [f32; N] + Sync,
    store: impl Fn([f32; N]) -> [T; N] + Sync,
) -> Vec<T> {
    let across = taps(from_width, to_width);
    let down = taps(from_height, to_height);
    let source = source.as_chunks::<N>().0;
    let mut output = vec![[T::default(); N]; to_width * to_height];
    let add = |sum: &mut [f32; N], pixel: [f32; N], weight: f32| {
        *sum = std::array::from_fn(|channel| sum[channel] + pixel[channel] * weight);
    };
    // Each output row is first mixed down into one line of the source's width, and then across.
    let new_line = || vec![[0.0; N]; from_width];
    output.par_chunks_mut(to_width).zip(&down).for_each_init(new_line, |line, (row, taps)| {
        line.fill([0.0; N]);
        for (source_row, &weight) in source[taps.first * from_width..].chunks(from_width).zip(&taps.weights) {
            line.iter_mut().zip(source_row).for_each(|(sum, &pixel)| add(sum, load(pixel), weight));
        }
        for (pixel, taps) in row.iter_mut().zip(&across) {
            let mut sum = [0.0; N];
            line[taps.first..].iter().zip(&taps.weights).for_each(|(&p, &weight)| add(&mut sum, p, weight));
            *pixel = store(sum);
        }
    });
    output.into_flattened()
}

/// The picture at another size, by a bicubic filter. A size outside the limits is brought within them.
pub fn resize(picture: &Picture, width: u32, height: u32) -> Picture {
    let width = width.clamp(1, limits::MAX_SIDE as u32);
    let height = height.clamp(1, limits::MAX_SIDE.min(limits::MAX_PIXELS / u64::from(width)) as u32);
    let from = (picture.width() as usize, picture.height() as usize);
    let to = (width as usize, height as usize);
    if from == to {
        return picture.clone();
    }
    let byte = |value: f32| (value + 0.5) as u8;
    let pixels = match picture.pixels() {
        Pixels::Rgb8(data) => {
            Pixels::Rgb8(filter::<_, 3>(data, from, to, |p| p.map(f32::from), |p| p.map(byte)))
        }
        // Colour is weighted by alpha, so that what cannot be seen does not bleed into what can.
        Pixels::Rgba8(data) => Pixels::Rgba8(filter(
            data,
            from,
            to,
            |pixel| {
                let [r, g, b, a] = pixel.map(f32::from);
                [r * a, g * a, b * a, a]
            },
            |[r, g, b, a]| [r / a, g / a, b / a, a].map(byte),
        )),
        Pixels::Grey16(data) => {
            Pixels::Grey16(filter(data, from, to, |[v]| [f32::from(v)], |[v]| [(v + 0.5) as u16]))
        }
    };
    Picture::new(width, height, pixels).expect("the size was brought within the limits")
}

/// The picture scaled to fill a frame as far as its shape allows, centred on black. Keeps alpha.
pub fn letterbox(picture: &Picture, width: u32, height: u32) -> crate::media::Result<Picture> {
    let count = limits::picture_size(width, height)?;
    let (inner_width, inner_height) = fill(picture.width(), picture.height(), width, height);
    let inner = resize(picture, inner_width, inner_height);
    if (inner_width, inner_height) == (width, height) {
        return Ok(inner);
    }
    let left = (width - inner_width) as usize / 2;
    let top = (height - inner_height) as usize / 2;
    let mut frame = [0, 0, 0, 255].repeat(count);
    let rows = frame.chunks_mut(width as usize * 4).skip(top);
    for (row, source) in rows.zip(inner.to_rgba8().chunks(inner_width as usize * 4)) {
        row[left * 4..][..source.len()].copy_from_slice(source);
    }
    Picture::new(width, height, Pixels::Rgba8(frame))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fitting_keeps_the_shape_and_never_enlarges() {
        assert_eq!(fit(1920, 1080, 560, 448), (560, 315));
        assert_eq!(fit(100, 100, 560, 448), (100, 100));
        assert_eq!(fit(32767, 1, 560, 448), (560, 1));
        assert_eq!(fill(100, 100, 560, 448), (448, 448));
    }

    #[test]
    fn fine_detail_averages_out() {
        let stripes = (0..64 * 8).flat_map(|index| [if index % 2 == 0 { 0 } else { 200 }; 3]).collect();
        let small = resize(&Picture::new(64, 8, Pixels::Rgb8(stripes)).unwrap(), 8, 1);
        assert!(small.to_rgb8().iter().all(|value| value.abs_diff(100) <= 4), "{small:?}");
    }

    #[test]
    fn clear_pixels_lend_no_colour() {
        let picture = Picture::new(2, 1, Pixels::Rgba8(vec![255, 0, 0, 0, 0, 200, 0, 255])).unwrap();
        assert_eq!(*resize(&picture, 1, 1).to_rgba8(), [0, 200, 0, 128]);
    }

    #[test]
    fn a_letterbox_centres_the_picture() {
        let white = Picture::new(1, 1, Pixels::Rgb8(vec![255; 3])).unwrap();
        assert_eq!(*letterbox(&white, 3, 1).unwrap().to_rgb8(), [0, 0, 0, 255, 255, 255, 0, 0, 0]);
    }
}
