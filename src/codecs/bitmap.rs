//! Decoding PNG, JPEG and their like, which MOV's packets may hold as well as files.

use std::io::Cursor;

use image::{DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader};

use crate::media::support::ensure;
use crate::media::{Error, Picture, Pixels, Result, limits};

/// The `image` crate's error as ours.
pub fn explain(error: ImageError) -> Error {
    match error {
        ImageError::Limits(_) => Error::TooLarge("the picture needs more memory than the limit".into()),
        ImageError::Unsupported(cause) => Error::unsupported(cause),
        other => Error::Invalid(format!("the picture is corrupt or cut short ({other})")),
    }
}

/// Decodes within the limits, and turns the picture as its EXIF data says. Without a `format` it goes by the
/// signature, and takes a file that has none for TGA. With a `size`, any other is refused.
pub fn load_image(
    file: &[u8],
    format: Option<ImageFormat>,
    size: Option<(u32, u32)>,
) -> Result<DynamicImage> {
    let format = format.or(image::guess_format(file).ok()).unwrap_or(ImageFormat::Tga);
    let decoder = ImageReader::with_format(Cursor::new(file), format).into_decoder().map_err(explain)?;
    let (width, height) = decoder.dimensions();
    limits::picture_size(width, height)?;
    let (wanted_width, wanted_height) = size.unwrap_or((width, height));
    ensure!(
        (width, height) == (wanted_width, wanted_height),
        "the picture's size, {width}x{height}, differs from {wanted_width}x{wanted_height}"
    );
    if size.is_some() { DynamicImage::from_decoder(decoder).map_err(explain) } else { load_upright(decoder) }
}

/// Decodes, and turns the picture as its metadata says. Its size has been checked.
pub fn load_upright(mut decoder: impl ImageDecoder) -> Result<DynamicImage> {
    let orientation = decoder.orientation();
    let mut image = DynamicImage::from_decoder(decoder).map_err(explain)?;
    if let Ok(orientation) = orientation {
        image.apply_orientation(orientation);
    }
    Ok(image)
}

/// Like [`load_image`], as a [`Picture`].
pub fn decode_image(file: &[u8], format: Option<ImageFormat>, size: Option<(u32, u32)>) -> Result<Picture> {
    to_picture(load_image(file, format, size)?)
}

/// A 16-bit picture without colour keeps its depth.
pub fn to_picture(image: DynamicImage) -> Result<Picture> {
    let width = image.width();
    let height = image.height();
    let pixels = match image {
        DynamicImage::ImageLuma16(grey) => Pixels::Grey16(grey.into_raw()),
        DynamicImage::ImageRgb16(rgb) if rgb.pixels().all(|pixel| pixel.0 == [pixel[0]; 3]) => {
            Pixels::Grey16(rgb.pixels().map(|pixel| pixel[0]).collect())
        }
        image if image.color().has_alpha() => Pixels::Rgba8(image.into_rgba8().into_raw()),
        image => Pixels::Rgb8(image.into_rgb8().into_raw()),
    };
    Picture::new(width, height, pixels)
}
