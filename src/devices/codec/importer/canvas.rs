//! Laying a picture out in the middle of a clear canvas, as it is or enlarged.

use crate::media::{Picture, Pixels, Result, scale};

/// What a source pixel becomes.
#[derive(Clone, Copy, PartialEq)]
pub enum Cell {
    /// One pixel.
    Dot,
    /// The largest whole square that fits.
    Square,
    /// A round lamp in such a square.
    Lamp,
}

/// A picture that is too large is shrunk to fit. The canvas's size has been checked.
pub fn compose(picture: &Picture, kind: Cell, size: (u32, u32)) -> Result<Picture> {
    let (columns, rows) = scale::fit(picture.width(), picture.height(), size.0, size.1);
    let fitted = scale::resize(picture, columns, rows);
    let [width, height, columns, rows] = [size.0, size.1, columns, rows].map(|side| side as usize);
    let cell = if kind == Cell::Dot { 1 } else { (width / columns).min(height / rows) };
    let (left, top) = ((width - columns * cell) / 2, (height - rows * cell) / 2);
    let source = fitted.to_rgba8();
    let lamp = (kind == Cell::Lamp && cell >= MIN_LAMP).then(|| lamp(cell));
    let mut screen = vec![[0; 4]; width * height];
    for (y, line) in screen.chunks_mut(width).skip(top).take(rows * cell).enumerate() {
        let cells = line[left..].chunks_mut(cell).zip(&source.as_chunks().0[y / cell * columns..][..columns]);
        for (span, &colour) in cells {
            match &lamp {
                Some(lamp) => span
                    .iter_mut()
                    .zip(&lamp[y % cell * cell..])
                    .for_each(|(pixel, &cover)| *pixel = lit(colour, cover)),
                None => span.fill(colour),
            }
        }
    }
    Picture::new(size.0, size.1, Pixels::Rgba8(screen.into_flattened()))
}

/// A smaller cell has no room to be round.
const MIN_LAMP: usize = 4;

/// How much of each of a cell's pixels its round lamp covers, out of 255.
fn lamp(cell: usize) -> Vec<u8> {
    let middle = (cell - 1) as f32 / 2.0;
    let radius = cell as f32 * 0.42;
    let cover = |index: usize| {
        let [x, y] = [index % cell, index / cell].map(|place| place as f32 - middle);
        ((radius + 0.5 - (x * x + y * y).sqrt()) * 255.0) as u8
    };
    (0..cell * cell).map(cover).collect()
}

/// A lamp's pixel on its black panel. One that is off can still just be seen.
fn lit([red, green, blue, _]: [u8; 4], cover: u8) -> [u8; 4] {
    const OFF: u32 = 17;
    let shade = |value: u8| ((OFF + u32::from(value) * (255 - OFF) / 255) * u32::from(cover) / 255) as u8;
    [shade(red), shade(green), shade(blue), 255]
}
