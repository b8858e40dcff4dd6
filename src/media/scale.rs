//! Changing a picture's size.

use fast_image_resize::images::{TypedImage, TypedImageRef};
use fast_image_resize::pixels::{U8x3, U8x4, U16};
use fast_image_resize::{CpuExtensions, FilterType, MulDiv, PixelTrait, ResizeAlg, ResizeOptions, Resizer};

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

const FITS: &str = "a picture's samples match its size";

/// Resizes pixels of type `P`, each channel by itself. The sums are of integers, and so the same everywhere.
fn filter<P: PixelTrait, T: bytemuck::Pod>(source: &[T], from: (u32, u32), to: (u32, u32)) -> Vec<T> {
    let mut output = vec![T::zeroed(); to.0 as usize * to.1 as usize * size_of::<P>() / size_of::<T>()];
    let source = TypedImageRef::<P>::from_buffer(from.0, from.1, bytemuck::cast_slice(source)).expect(FITS);
    let mut target =
        TypedImage::<P>::from_buffer(to.0, to.1, bytemuck::cast_slice_mut(&mut output)).expect(FITS);
    let options =
        ResizeOptions::new().resize_alg(ResizeAlg::Convolution(FilterType::CatmullRom)).use_alpha(false);
    Resizer::new().resize_typed(&source, &mut target, &options).expect("nothing is cropped");
    output
}

/// Colour is weighted by alpha, so that what cannot be seen does not bleed into what can.
fn filter_with_alpha(source: &[u8], from: (u32, u32), to: (u32, u32)) -> Vec<u8> {
    let mut alpha = MulDiv::new();
    // SAFETY: this asks for no extension. With one, the division rounds differently on x86-64 and ARM64.
    unsafe { alpha.set_cpu_extensions(CpuExtensions::None) };
    let mut weighted = source.to_vec();
    let mut image = TypedImage::<U8x4>::from_buffer(from.0, from.1, &mut weighted).expect(FITS);
    alpha.multiply_alpha_inplace_typed(&mut image).expect("the pixels have alpha");
    let mut output = filter::<U8x4, u8>(&weighted, from, to);
    let mut image = TypedImage::<U8x4>::from_buffer(to.0, to.1, &mut output).expect(FITS);
    alpha.divide_alpha_inplace_typed(&mut image).expect("the pixels have alpha");
    output
}

/// The picture at another size, by a bicubic filter. A size outside the limits is brought within them.
pub fn resize(picture: &Picture, width: u32, height: u32) -> Picture {
    let from = (picture.width(), picture.height());
    if from == (width, height) {
        return picture.clone();
    }
    let width = width.clamp(1, limits::MAX_SIDE as u32);
    let height = height.clamp(1, limits::MAX_SIDE.min(limits::MAX_PIXELS / u64::from(width)) as u32);
    let to = (width, height);
    // Were the side that grows to go first, the picture between the two passes could be of any size.
    let shrunk = (width.min(from.0), height.min(from.1));
    if shrunk != from && shrunk != to {
        return resize(&resize(picture, shrunk.0, shrunk.1), width, height);
    }
    let pixels = match picture.pixels() {
        Pixels::Rgb8(data) => Pixels::Rgb8(filter::<U8x3, _>(data, from, to)),
        Pixels::Rgba8(data) => Pixels::Rgba8(filter_with_alpha(data, from, to)),
        Pixels::Grey16(data) => Pixels::Grey16(filter::<U16, _>(data, from, to)),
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
        assert!(matches!(*resize(&picture, 1, 1).to_rgba8(), [0, 199..=201, 0, 128]));
    }

    #[test]
    fn the_longest_row_becomes_the_longest_column() {
        let side = limits::MAX_SIDE as u32;
        let row = Picture::new(side, 1, Pixels::Rgb8(vec![90; 3 * side as usize])).unwrap();
        assert!(resize(&row, 1, side).to_rgb8().iter().all(|value| value.abs_diff(90) <= 1));
    }

    #[test]
    fn a_letterbox_centres_the_picture() {
        let white = Picture::new(1, 1, Pixels::Rgb8(vec![255; 3])).unwrap();
        assert_eq!(*letterbox(&white, 3, 1).unwrap().to_rgb8(), [0, 0, 0, 255, 255, 255, 0, 0, 0]);
    }

    #[test]
    fn every_processor_gives_the_same_bytes() {
        let noise = |count: u32| (0..count).map(|at| at.wrapping_mul(at).wrapping_mul(0x9E37_79B9) >> 16);
        let bytes = |count: u32| noise(count).map(|value| (value >> 8) as u8).collect();
        let levels = noise(67 * 45).map(|value| value as u16).collect();
        let mut sum = crc32fast::Hasher::new();
        for pixels in
            [Pixels::Rgb8(bytes(67 * 45 * 3)), Pixels::Rgba8(bytes(67 * 45 * 4)), Pixels::Grey16(levels)]
        {
            let picture = Picture::new(67, 45, pixels).unwrap();
            for (width, height) in [(29, 17), (101, 77)] {
                sum.update(&resize(&picture, width, height).to_rgba8());
            }
        }
        assert_eq!(sum.finalize(), 2_370_639_992);
    }
}
