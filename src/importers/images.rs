//! PNG, JPEG, BMP and TGA, by the `image` crate.

use std::io::Cursor;

use image::codecs::jpeg::JpegEncoder;
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{
    DynamicImage, ExtendedColorType, ImageDecoder, ImageEncoder, ImageError, ImageFormat, ImageReader,
};

use crate::formats::support::{Slides, Still, ensure};
use crate::formats::{DecodeOptions, Decoder, EncodeOptions, Encoder, Error, Format, Info, Output, Picture};
use crate::formats::{Pixels, Result, Source, Tracks, limits};

const JPEG_QUALITIES: [u8; 6] = [30, 50, 70, 85, 92, 98];

pub(super) fn explain(error: ImageError) -> Error {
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
    let mut decoder = ImageReader::with_format(Cursor::new(file), format).into_decoder().map_err(explain)?;
    let (width, height) = decoder.dimensions();
    limits::picture_size(width, height)?;
    let (wanted_width, wanted_height) = size.unwrap_or((width, height));
    ensure!(
        (width, height) == (wanted_width, wanted_height),
        "the picture's size, {width}x{height}, differs from {wanted_width}x{wanted_height}"
    );
    let orientation = decoder.orientation().ok().filter(|_| size.is_none());
    let mut image = DynamicImage::from_decoder(decoder).map_err(explain)?;
    orientation.into_iter().for_each(|orientation| image.apply_orientation(orientation));
    Ok(image)
}

/// Like [`load_image`]. A 16-bit picture without colour keeps its depth.
pub fn decode_image(file: &[u8], format: Option<ImageFormat>, size: Option<(u32, u32)>) -> Result<Picture> {
    let image = load_image(file, format, size)?;
    let (width, height) = (image.width(), image.height());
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

/// A whole PNG file, at the picture's own depth.
pub fn encode_png(picture: &Picture) -> Result<Vec<u8>> {
    let (bytes, colour) = match picture.pixels() {
        Pixels::Rgb8(data) => (&data[..], ExtendedColorType::Rgb8),
        Pixels::Rgba8(data) => (&data[..], ExtendedColorType::Rgba8),
        Pixels::Grey16(data) => (bytemuck::cast_slice(data), ExtendedColorType::L16),
    };
    let mut file = Vec::new();
    PngEncoder::new_with_quality(&mut file, CompressionType::Fast, FilterType::Adaptive)
        .write_image(bytes, picture.width(), picture.height(), colour)
        .map_err(explain)?;
    Ok(file)
}

pub struct Image {
    name: &'static str,
    extensions: &'static [&'static str],
    format: ImageFormat,
}

pub static PNG: Image = Image { name: "PNG", extensions: &["png"], format: ImageFormat::Png };
pub static JPEG: Image = Image { name: "JPEG", extensions: &["jpg", "jpeg"], format: ImageFormat::Jpeg };
pub static BMP: Image = Image { name: "BMP", extensions: &["bmp"], format: ImageFormat::Bmp };
pub static TGA: Image = Image { name: "TGA", extensions: &["tga"], format: ImageFormat::Tga };

impl Format for Image {
    fn name(&self) -> &'static str {
        self.name
    }

    fn extensions(&self) -> &'static [&'static str] {
        self.extensions
    }

    fn recognises(&self, head: &[u8]) -> bool {
        // "BM" alone starts too much else, so its reserved bytes are checked too.
        let plausible = self.format != ImageFormat::Bmp || head.get(6..10) == Some(&[0; 4]);
        image::guess_format(head).ok() == Some(self.format) && plausible
    }

    fn open(&self, source: &Source, _: &DecodeOptions) -> Result<Box<dyn Decoder>> {
        let picture = decode_image(&source.read_all(limits::MAX_PACKET)?, Some(self.format), None)?;
        Ok(Slides::still(Info::new(self.name), picture))
    }

    fn tracks(&self, _: &str) -> Option<Tracks> {
        matches!(self.format, ImageFormat::Png | ImageFormat::Jpeg).then_some(Tracks::STILL)
    }

    fn create<'a>(
        &self,
        output: &'a mut dyn Output,
        extension: &str,
        _: &Info,
        options: &EncodeOptions,
    ) -> Result<Box<dyn Encoder + 'a>> {
        let quality = JPEG_QUALITIES[usize::from(options.quality.min(5))];
        match self.format {
            ImageFormat::Png => Ok(Still::boxed(output, encode_png)),
            ImageFormat::Jpeg => Ok(Still::boxed(output, move |picture| {
                let mut file = Vec::new();
                JpegEncoder::new_with_quality(&mut file, quality)
                    .write_image(
                        &picture.to_rgb8(),
                        picture.width(),
                        picture.height(),
                        ExtendedColorType::Rgb8,
                    )
                    .map_err(explain)?;
                Ok(file)
            })),
            _ => Err(Error::Unsupported(format!("cannot write .{extension} files"))),
        }
    }
}
