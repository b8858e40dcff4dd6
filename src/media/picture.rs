//! Decoded pictures.

use std::borrow::Cow;

use crate::media::{Error, Result, limits};

/// Samples in rows from the top, without padding. Colour is sRGB, and alpha is straight.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pixels {
    /// Red, green, blue.
    Rgb8(Vec<u8>),
    /// Red, green, blue, alpha.
    Rgba8(Vec<u8>),
    /// One value a pixel.
    Grey16(Vec<u16>),
}

/// A picture whose size is within the limits and matches its pixels.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Picture {
    width: u32,
    height: u32,
    pixels: Pixels,
}

impl Picture {
    /// Fails if the size is empty, over the limit, or not that of `pixels`.
    pub fn new(width: u32, height: u32, pixels: Pixels) -> Result<Self> {
        let count = limits::photo_size(width, height)?;
        let (samples, per_pixel) = match &pixels {
            Pixels::Rgb8(data) => (data.len(), 3),
            Pixels::Rgba8(data) => (data.len(), 4),
            Pixels::Grey16(data) => (data.len(), 1),
        };
        if samples != count * per_pixel {
            return Err(Error::Invalid(format!("{samples} samples do not make a {width}x{height} picture")));
        }
        Ok(Self { width, height, pixels })
    }

    /// Pixels in a row.
    pub fn width(&self) -> u32 {
        self.width
    }

    /// Rows.
    pub fn height(&self) -> u32 {
        self.height
    }

    /// The samples as decoded.
    pub fn pixels(&self) -> &Pixels {
        &self.pixels
    }

    /// Takes the samples.
    pub fn into_pixels(self) -> Pixels {
        self.pixels
    }

    /// Whether nothing behind it would show.
    pub fn is_opaque(&self) -> bool {
        match &self.pixels {
            Pixels::Rgba8(data) => data.as_chunks::<4>().0.iter().all(|pixel| pixel[3] == 255),
            _ => true,
        }
    }

    /// Three bytes a pixel. Alpha is dropped.
    pub fn to_rgb8(&self) -> Cow<'_, [u8]> {
        match &self.pixels {
            Pixels::Rgb8(data) => Cow::Borrowed(data),
            Pixels::Rgba8(data) => repack(data.as_chunks().0, |[r, g, b, _]| [r, g, b]),
            Pixels::Grey16(data) => repack(data, |grey| [narrow(grey); 3]),
        }
    }

    /// Three bytes a pixel, as the picture looks on black. For formats without alpha.
    pub(crate) fn rgb8_on_black(&self) -> Cow<'_, [u8]> {
        let Pixels::Rgba8(data) = &self.pixels else { return self.to_rgb8() };
        repack(data.as_chunks().0, |[r, g, b, alpha]| [r, g, b].map(|value| dimmed(value, alpha)))
    }

    /// Four bytes a pixel: as they are if the format `keeps_alpha`, and otherwise as they look on black.
    pub(crate) fn rgba8_for(&self, keeps_alpha: bool) -> Cow<'_, [u8]> {
        if keeps_alpha || self.is_opaque() {
            return self.to_rgba8();
        }
        repack(self.rgb8_on_black().as_chunks().0, |[r, g, b]| [r, g, b, 255])
    }

    /// Four bytes a pixel. A picture without alpha is opaque.
    pub fn to_rgba8(&self) -> Cow<'_, [u8]> {
        match &self.pixels {
            Pixels::Rgb8(data) => repack(data.as_chunks().0, |[r, g, b]| [r, g, b, 255]),
            Pixels::Rgba8(data) => Cow::Borrowed(data),
            Pixels::Grey16(data) => repack(data, |grey| [narrow(grey), narrow(grey), narrow(grey), 255]),
        }
    }
}

fn repack<T: Copy, const N: usize>(pixels: &[T], convert: impl Fn(T) -> [u8; N]) -> Cow<'static, [u8]> {
    Cow::Owned(Vec::from_iter(pixels.iter().map(|&pixel| convert(pixel))).into_flattened())
}

fn dimmed(value: u8, alpha: u8) -> u8 {
    ((u16::from(value) * u16::from(alpha) + 127) / 255) as u8
}

/// The nearest 8-bit value to a 16-bit one.
pub(crate) fn narrow(sample: u16) -> u8 {
    ((u32::from(sample) + 128) / 257) as u8
}
