//! klear, ART+COM's Kinetic Light Engine Archive: a ZIP of 16-bit values for a grid of lights and motors.
//!
//! A decoded picture has one pixel for each cell, with the bottom row (the motors, by convention) last.
//!
//! ```text
//! META-INF/kle.yml       columns and rows, rate, gamma, and the PNGs' pixels for each cell
//! META-INF/MANIFEST.MF   not read
//! frames/*.png           a picture a frame, with a tile for each cell
//! cache/frames.bin       the same values as big-endian u16, frame after frame, bottom row first
//! icon/normal.png        not read
//! ```
//!
//! Either the PNGs or the cache will do. The cache is used if its length agrees with the PNGs.

mod archive;
mod metadata;
mod writer;

use image::{DynamicImage, ImageFormat};

use self::archive::{Archive, CACHE, FRAMES, METADATA, Member};
use self::metadata::{DEFAULT_SCALE, Metadata};
use crate::codecs::bitmap::load_image;
use crate::media::support::{Slides, bail, decode_text, ensure};
use crate::media::{
    DecodeOptions, Decoder, EncodeOptions, Encoder, Format, Info, Output, Picture, Pixels, Result, Source,
    Tracks, limits,
};

pub const NAME: &str = "klear";

pub const ZIP_MAGIC: &[u8] = b"PK\x03\x04";

/// Whether a ZIP archive is a klear file, by its directory.
pub fn holds_metadata(source: &Source) -> bool {
    source.stream().is_ok_and(|stream| Archive::new(stream).is_ok())
}

pub struct Klear;

impl Format for Klear {
    fn name(&self) -> &'static str {
        NAME
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["kle", "klear"]
    }

    fn recognises(&self, head: &[u8]) -> bool {
        // Other things come in ZIP archives. One whose first members do not tell is found by `holds_metadata`.
        let mentions =
            |name: &str| head.windows(name.len()).any(|bytes| bytes.eq_ignore_ascii_case(name.as_bytes()));
        head.starts_with(ZIP_MAGIC) && ["kle.yml", CACHE].into_iter().any(mentions)
    }

    fn open(&self, source: &Source, _: &DecodeOptions) -> Result<Box<dyn Decoder>> {
        let mut archive = Archive::new(source.stream()?)?;
        let text = decode_text(&archive.read(&archive.metadata.clone(), limits::MAX_TEXT)?, None)?;
        let metadata = Metadata::parse(&text.or_warn(METADATA, "save it as UTF-8"))
            .map_err(|error| error.at(METADATA))?;
        if let Some([columns, rows]) = metadata.geometry {
            limits::picture_size(columns, rows).map_err(|error| error.at(METADATA))?;
        }
        let mut info = Info::new(NAME);
        if let Some(description) = &metadata.description {
            info.detail("description", description);
        }
        info.detail("gamma", metadata.gamma);

        let pictures = archive.frames.len() as u64;
        let tiling = match (metadata.geometry, archive.frames.first().cloned()) {
            (None, Some(first)) => Some(Tiling::of(&mut archive, &first, &metadata)?),
            _ => None,
        };
        let Some(grid @ [columns, rows]) = metadata.geometry.or(tiling.map(|tiling| tiling.grid)) else {
            ensure!(
                archive.cache.is_none(),
                "{METADATA} has no geometry, and there is no PNG to take it from"
            );
            bail!("no frames: the archive has neither PNGs in {FRAMES} nor {CACHE}");
        };
        let frame_bytes = u64::from(columns) * u64::from(rows) * 2;
        let fits = |cache: &Member| pictures == 0 || cache.size == pictures * frame_bytes;
        if let Some(cache) = archive.cache.clone().filter(fits) {
            ensure!(cache.size > 0, "no frames: there are no PNGs, and {CACHE} is empty");
            ensure!(
                cache.size % frame_bytes == 0,
                "{CACHE} does not hold whole frames of {columns}x{rows} cells"
            );
            info.detail("values from", "the cache");
            let info = info.with_pictures(columns, rows, Some(cache.size / frame_bytes), Some(metadata.rate));
            let values = archive.read(&cache, limits::MAX_PACKET)?;
            let frame = move |number| {
                from_cache(&values[(number * frame_bytes) as usize..][..frame_bytes as usize], grid)
            };
            return Ok(Slides::boxed(info, frame));
        }
        let Some(first) = archive.frames.first().cloned() else {
            bail!("no frames: the archive has neither PNGs in {FRAMES} nor {CACHE}");
        };
        let tiling = tiling.map_or_else(|| Tiling::of(&mut archive, &first, &metadata), Ok)?;
        info.detail("values from", "the PNGs");
        let info = info.with_pictures(columns, rows, Some(pictures), Some(metadata.rate));
        Ok(Slides::boxed(info, move |number| {
            let member = archive.frames[number as usize].clone();
            tiling.sample(&load(&mut archive, &member, Some(tiling.size))?)
        }))
    }

    fn settings(&self) -> &'static [(&'static str, &'static str)] {
        &[
            (
                "pixel-scale",
                "the input's pixels for each cell, N or NxM; 10 if it is plainly so tiled, else 1",
            ),
            ("description", "a line about the animation"),
            ("gamma", "the gamma to recommend to players"),
        ]
    }

    fn tracks(&self, _: &str) -> Option<Tracks> {
        Some(Tracks::PICTURES)
    }

    fn create<'a>(
        &self,
        output: &'a mut dyn Output,
        _: &str,
        info: &Info,
        options: &EncodeOptions,
    ) -> Result<Box<dyn Encoder + 'a>> {
        Ok(Box::new(writer::Writer::new(output, info, &options.settings)?))
    }
}

/// The cache is big-endian, with the bottom row first.
fn from_cache(frame: &[u8], [columns, rows]: [u32; 2]) -> Result<Picture> {
    let values =
        frame.as_chunks().0.chunks(columns as usize).rev().flatten().map(|&pair| u16::from_be_bytes(pair));
    Picture::new(columns, rows, Pixels::Grey16(values.collect()))
}

fn load(archive: &mut Archive, member: &Member, size: Option<(u32, u32)>) -> Result<DynamicImage> {
    let file = archive.read(member, limits::MAX_PACKET)?;
    load_image(&file, Some(ImageFormat::Png), size)
        .map_err(|error| error.at(format_args!("PNG {}", member.name)))
}

/// How cells lie in the PNGs.
#[derive(Clone, Copy)]
struct Tiling {
    /// In pixels.
    size: (u32, u32),
    /// Cells across and down.
    grid: [u32; 2],
    /// Pixels across and down each cell.
    scale: [u32; 2],
}

impl Tiling {
    fn of(archive: &mut Archive, first: &Member, metadata: &Metadata) -> Result<Self> {
        let image = load(archive, first, None)?;
        let sides = [image.width(), image.height()];
        let divided = |by: [u32; 2]| [0, 1].map(|axis| sides[axis] / by[axis]);
        let scale = match (metadata.scale, metadata.geometry) {
            (Some(scale), _) => scale,
            (None, Some(grid)) => divided(grid),
            (None, None) => [DEFAULT_SCALE; 2],
        };
        let grid = metadata.geometry.unwrap_or_else(|| divided(scale));
        let cells =
            metadata.geometry.map_or("whole".to_owned(), |[columns, rows]| format!("{columns}x{rows}"));
        ensure!(
            [0, 1].iter().all(|&axis| grid[axis].checked_mul(scale[axis]) == Some(sides[axis])),
            "the size of {}, {}x{}, does not fit {cells} cells at a pixel_scale of {}x{}",
            first.name,
            sides[0],
            sides[1],
            scale[0],
            scale[1]
        );
        Ok(Self { size: sides.into(), grid, scale })
    }

    /// The index of the pixel at the centre of each cell.
    fn centres(self) -> impl Iterator<Item = usize> {
        let along = move |axis: usize| {
            (0..self.grid[axis]).map(move |cell| cell * self.scale[axis] + self.scale[axis] / 2)
        };
        along(1).flat_map(move |y| along(0).map(move |x| (y * self.size.0 + x) as usize))
    }

    /// A cell's value is the first channel at its centre.
    fn sample(self, image: &DynamicImage) -> Result<Picture> {
        let bytes = image.as_bytes();
        let pixel_bytes = usize::from(image.color().bytes_per_pixel());
        let deep = pixel_bytes > usize::from(image.color().channel_count());
        // Twice the same byte is that byte times 257.
        let value = |at: usize| {
            u16::from_ne_bytes([bytes[at * pixel_bytes], bytes[at * pixel_bytes + usize::from(deep)]])
        };
        Picture::new(self.grid[0], self.grid[1], Pixels::Grey16(self.centres().map(value).collect()))
    }
}
