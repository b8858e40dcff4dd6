//! One picture, as a viewer shows it: upright, and in sRGB.

use std::io::Cursor;

use image::codecs::tiff::TiffDecoder;
use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader};

use super::profile::Profile;
use super::structure::{self, TiffPage};
use crate::codecs::bitmap::{explain, load_upright, to_picture};
use crate::media::support::{Slides, ensure, printable};
use crate::media::{Decoder, Error, Event, Info, Picture, Result, limits};

/// Bytes of a picture as decoded: the most pixels, at four bytes each.
const MAX_DECODED: usize = 4 * limits::MAX_PHOTO_PIXELS as usize;
/// Even a blank photograph has a byte for this many pixels. A tiny file may claim only what a film may.
const MOST_PIXELS_A_BYTE: usize = 1024;

/// Completes `info`, which has the format's name. `name` is the file's, for warnings.
pub fn open(mut info: Info, name: &str, format: ImageFormat, file: &[u8]) -> Result<Box<dyn Decoder>> {
    let page =
        if format == ImageFormat::Tiff { structure::first_tiff_page(file) } else { TiffPage::default() };
    ensure!(!page.is_preview, "a camera's raw file cannot be read; export it as JPEG or TIFF");
    if page.has_next {
        log::warn!("{} has several pages, and only the first is read", printable(name));
    }
    let picture = decode(name, format, file, page.is_premultiplied)?;
    // The crate fills in what a JPEG lacks, and says nothing.
    if format == ImageFormat::Jpeg && structure::is_jpeg_cut(file) {
        info.detail("Damaged", cut_short(file.len()));
        return Ok(Box::new(Incomplete { still: Slides::still(info, picture), length: file.len() }));
    }
    Ok(Slides::still(info, picture))
}

fn decode(name: &str, format: ImageFormat, file: &[u8], is_premultiplied: bool) -> Result<Picture> {
    let mut reader = ImageReader::with_format(Cursor::new(file), format);
    let mut most = image::Limits::default();
    most.max_alloc = Some(2 * MAX_DECODED as u64);
    reader.limits(most);
    let mut decoder = reader.into_decoder().map_err(explain)?;
    let (width, height) = decoder.dimensions();
    if limits::photo_size(width, height)? / MOST_PIXELS_A_BYTE > file.len() {
        limits::picture_size(width, height)?;
    }
    limits::at_most(decoder.total_bytes(), MAX_DECODED, "bytes of pixels")?;
    let profile = match format {
        // With limits set, its decoder reads no tag that is larger than the picture.
        ImageFormat::Tiff => Profile::of(&mut TiffDecoder::new(Cursor::new(file)).map_err(explain)?, name),
        _ => Profile::of(&mut decoder, name),
    };
    let mut image = load_upright(decoder)?;
    if is_premultiplied && image.color().has_alpha() {
        image = with_straight_alpha(image);
    }
    match profile {
        // Deep grey is data, such as klear's, more often than a picture.
        Some(profile) if !matches!(image, DynamicImage::ImageLuma16(_)) => to_picture(profile.apply(image)?),
        _ => to_picture(image),
    }
}

fn with_straight_alpha(image: DynamicImage) -> DynamicImage {
    let mut rgba = image.into_rgba8();
    for [colour @ .., alpha] in rgba.as_chunks_mut::<4>().0 {
        let alpha = u32::from(*alpha).max(1);
        *colour = colour.map(|value| ((u32::from(value) * 255 + alpha / 2) / alpha).min(255) as u8);
    }
    rgba.into()
}

fn cut_short(length: usize) -> Error {
    Error::Truncated(format!("it ends at byte {length}, before its picture does"))
}

/// Gives what there is of a picture, and then the error.
struct Incomplete {
    still: Box<dyn Decoder>,
    length: usize,
}

impl Decoder for Incomplete {
    fn info(&self) -> &Info {
        self.still.info()
    }

    fn read(&mut self) -> Result<Option<Event>> {
        self.still.read()?.map(Some).ok_or_else(|| cut_short(self.length))
    }

    fn seek(&mut self, time: f64) -> Result<f64> {
        self.still.seek(time)
    }
}
