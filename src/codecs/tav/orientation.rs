//! The header's device orientation: mirrored if bit 2 is set, then turned clockwise by quarters.

use crate::media::{Picture, Pixels, Result};

const MIRRORED: u8 = 4;

pub fn turned_size(width: u32, height: u32, orientation: u8) -> (u32, u32) {
    if orientation.is_multiple_of(2) { (width, height) } else { (height, width) }
}

pub fn apply(picture: Picture, orientation: u8) -> Result<Picture> {
    if orientation == 0 {
        return Ok(picture);
    }
    let size = (picture.width() as usize, picture.height() as usize);
    let (width, height) = turned_size(picture.width(), picture.height(), orientation);
    let pixels = match picture.pixels() {
        Pixels::Rgba8(data) => Pixels::Rgba8(turn::<4>(data, size, orientation)),
        _ => Pixels::Rgb8(turn::<3>(&picture.to_rgb8(), size, orientation)),
    };
    Picture::new(width, height, pixels)
}

fn turn<const N: usize>(data: &[u8], (width, height): (usize, usize), orientation: u8) -> Vec<u8> {
    let mut turned = vec![[0; N]; width * height];
    for (y, row) in data.as_chunks().0.chunks_exact(width).enumerate() {
        for (x, pixel) in row.iter().enumerate() {
            let x = if orientation & MIRRORED == 0 { x } else { width - 1 - x };
            turned[match orientation % 4 {
                0 => y * width + x,
                1 => x * height + (height - 1 - y),
                2 => (height - 1 - y) * width + (width - 1 - x),
                _ => (width - 1 - x) * height + y,
            }] = *pixel;
        }
    }
    turned.into_flattened()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_eight_orientations() {
        let turned =
            (0..8).map(|orientation| String::from_utf8(turn::<1>(b"abcdef", (3, 2), orientation)).unwrap());
        let expected = ["abcdef", "daebfc", "fedcba", "cfbead", "cbafed", "fcebda", "defabc", "adbecf"];
        assert_eq!(turned.collect::<Vec<_>>(), expected);
    }
}
