//! Common pictures and animations, by the `image` crate.

mod animation;
mod gif;
mod photo;
mod profile;
mod structure;

use image::codecs::jpeg::JpegEncoder;
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{ExtendedColorType, ImageEncoder, ImageFormat};

pub use self::gif::Gif;
use super::ffmpeg;
use crate::codecs::bitmap::explain;
use crate::media::support::Still;
use crate::media::{
    DecodeOptions, Decoder, EncodeOptions, Encoder, Error, Format, Info, Output, Picture, Pixels, Result,
    Source, Tracks, limits,
};

const JPEG_QUALITIES: [u8; 6] = [30, 50, 70, 85, 92, 98];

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

pub static PNG: Image = Image { name: "PNG", extensions: &["png", "apng"], format: ImageFormat::Png };
pub static JPEG: Image = Image { name: "JPEG", extensions: &["jpg", "jpeg"], format: ImageFormat::Jpeg };
pub static BMP: Image = Image { name: "BMP", extensions: &["bmp"], format: ImageFormat::Bmp };
pub static TGA: Image = Image { name: "TGA", extensions: &["tga"], format: ImageFormat::Tga };
pub static TIFF: Image = Image { name: "TIFF", extensions: &["tif", "tiff"], format: ImageFormat::Tiff };
pub static WEBP: Image = Image { name: "WebP", extensions: &["webp"], format: ImageFormat::WebP };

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

    fn open(&self, source: &Source, options: &DecodeOptions) -> Result<Box<dyn Decoder>> {
        let file = source.read_all(limits::MAX_WHOLE_FILE)?;
        let info = Info::new(self.name);
        let opened = match structure::animation(self.format, &file) {
            Some(outline) => animation::open(info, source, self.format, outline),
            None => photo::open(info, source.name(), self.format, &file),
        };
        // Each of these formats has rare codings that the crate lacks.
        opened.or_else(|error| match error {
            Error::Unsupported(_) if self.recognises(&file) => {
                ffmpeg::open(source, options, "").map_err(|_| error)
            }
            _ => Err(error),
        })
    }

    fn tracks(&self, extension: &str) -> Option<Tracks> {
        (matches!(self.format, ImageFormat::Png | ImageFormat::Jpeg) && extension != "apng")
            .then_some(Tracks::STILL)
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
                        &picture.rgb8_on_black(),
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
