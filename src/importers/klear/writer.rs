//! Pictures as a klear file, with its PNGs, cache, manifest and icon.

use std::io::Write;

use rayon::prelude::*;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, System, ZipWriter};

use super::archive::{CACHE, FRAMES, ICON, MANIFEST, METADATA};
use super::metadata::{DEFAULT_SCALE, Metadata};
use super::{NAME, Tiling};
use crate::importers::encode_png;
use crate::media::support::{bail, check_size};
use crate::media::{Encoder, Error, Event, Info, Output, Picture, Pixels, Result, Settings, limits};

const ICON_SIZE: [u32; 2] = [150, 110];
/// A grid with a longer side is stored at a pixel a cell, since it needs no enlarging to be seen.
const MAX_ENLARGED_SIDE: u32 = 100;
/// The manifest, the metadata, the cache and the icon.
const OTHER_ENTRIES: usize = 4;

pub struct Writer<'a> {
    output: &'a mut dyn Output,
    metadata: Metadata,
    size: (u32, u32),
    /// The input's pixels for each cell, if that is known before seeing it all.
    input_scale: Option<[u32; 2]>,
    /// Cells if `input_scale` is known, and otherwise pixels.
    frames: Vec<Vec<u16>>,
}

fn parse_scale(text: &str) -> Result<[u32; 2]> {
    let (across, down) = text.split_once(['x', 'X', ',']).unwrap_or((text, text));
    match [across, down].map(|part| part.trim().parse()) {
        [Ok(across @ 1..), Ok(down @ 1..)] => Ok([across, down]),
        _ => Err(Error::bad_setting("pixel-scale", text)),
    }
}

impl<'a> Writer<'a> {
    pub fn new(output: &'a mut dyn Output, info: &Info, settings: &Settings) -> Result<Self> {
        limits::picture_size(info.width, info.height)?;
        let inherited =
            |name: &str| info.details.iter().find(|(own, _)| own == name).map(|(_, value)| value.clone());
        let metadata = Metadata {
            description: settings.get("description")?.or_else(|| inherited("description")),
            geometry: None,
            rate: info.rate.unwrap_or_else(Metadata::default_rate),
            gamma: settings.get("gamma")?.or_else(|| inherited("gamma")?.parse().ok()).unwrap_or(1.0),
            scale: None,
        };
        Metadata::parse(&metadata.to_yaml()).map_err(|error| error.at(METADATA))?;
        let width = info.width;
        let height = info.height;
        let divides = |[across, down]: [u32; 2]| width.is_multiple_of(across) && height.is_multiple_of(down);
        let input_scale = match settings.get::<String>("pixel-scale")? {
            Some(text) => Some(parse_scale(&text)?),
            None if info.format == NAME || !divides([DEFAULT_SCALE; 2]) => Some([1, 1]),
            None => None,
        };
        if let Some([across, down]) = input_scale.filter(|&scale| !divides(scale)) {
            bail!("the size {width}x{height} does not fit a pixel-scale of {across}x{down}");
        }
        Ok(Self { output, metadata, size: (width, height), input_scale, frames: Vec::new() })
    }

    fn tiling(&self, scale: [u32; 2]) -> Tiling {
        Tiling { size: self.size, grid: [self.size.0 / scale[0], self.size.1 / scale[1]], scale }
    }

    /// Whether every frame is made of even tiles of the default size. Their rims may differ, as grid lines do.
    fn looks_tiled(&self) -> bool {
        let width = self.size.0 as usize;
        // From the centre to a rim of two pixels.
        let reach = DEFAULT_SCALE as usize / 2 - 2;
        let is_even = |frame: &[u16], centre: usize| {
            let corner = centre - reach * (width + 1);
            (0..2 * reach)
                .all(|y| frame[corner + y * width..][..2 * reach].iter().all(|&value| value == frame[centre]))
        };
        self.frames
            .iter()
            .all(|frame| self.tiling([DEFAULT_SCALE; 2]).centres().all(|centre| is_even(frame, centre)))
    }
}

/// A PNG of the cells, stretched to a size.
fn enlarged(cells: &[u16], [columns, rows]: [u32; 2], [width, height]: [u32; 2]) -> Result<Vec<u8>> {
    let cell = |pixel: u32, pixels: u32, cells: u32| {
        (u64::from(pixel) * u64::from(cells) / u64::from(pixels)) as usize
    };
    let row = |y| {
        (0..width).map(move |x| cells[cell(y, height, rows) * columns as usize + cell(x, width, columns)])
    };
    encode_png(&Picture::new(width, height, Pixels::Grey16((0..height).flat_map(row).collect()))?)
}

impl Encoder for Writer<'_> {
    fn write(&mut self, event: Event) -> Result<()> {
        let Event::Picture { picture, .. } = event else { return Ok(()) };
        check_size(&picture, self.size.0, self.size.1)?;
        let centres = self.tiling(self.input_scale.unwrap_or([1, 1])).centres();
        let frame: Vec<u16> = match picture.pixels() {
            Pixels::Grey16(values) => centres.map(|at| values[at]).collect(),
            _ => {
                let rgb = picture.rgb8_on_black();
                centres.map(|at| u16::from(rgb[at * 3]) * 257).collect()
            }
        };
        let count = self.frames.len() as u64 + 1;
        limits::at_most(count, limits::MAX_ARCHIVE_ENTRIES - OTHER_ENTRIES, "frames in a klear file")?;
        limits::at_most(count * frame.len() as u64 * 2, limits::MAX_PACKET, "bytes of klear values")?;
        self.frames.push(frame);
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        if self.frames.is_empty() {
            return Err(Error::no_picture());
        }
        let guess = || if self.looks_tiled() { [DEFAULT_SCALE; 2] } else { [1, 1] };
        let tiling = self.tiling(self.input_scale.unwrap_or_else(guess));
        if self.input_scale.is_none() {
            self.frames.iter_mut().for_each(|frame| *frame = tiling.centres().map(|at| frame[at]).collect());
        }
        let grid = tiling.grid;
        let is_small = grid.iter().all(|&side| side <= MAX_ENLARGED_SIDE);
        let scale = if tiling.scale == [1, 1] && is_small { [DEFAULT_SCALE; 2] } else { tiling.scale };
        let Self { output, mut metadata, frames, .. } = *self;
        metadata.geometry = Some(grid);
        metadata.scale = Some(scale);

        let mut zip = ZipWriter::new(output);
        let mut total = 0;
        let mut add = |name: &str, content: &[u8]| -> Result<()> {
            total += content.len() as u64;
            limits::at_most(total, limits::MAX_WHOLE_FILE, "bytes in a klear file")?;
            // Unless it is told, the crate notes the system that it runs on.
            let options = SimpleFileOptions::default()
                .compression_method(CompressionMethod::Deflated)
                .system(System::Unix);
            zip.start_file(name, options).map_err(Error::invalid)?;
            Ok(zip.write_all(content)?)
        };
        let creator = concat!(env!("CARGO_PKG_NAME"), " (", env!("CARGO_PKG_VERSION"), ")");
        add(
            MANIFEST,
            format!("Manifest-Version: 1.0\n\nKle-Version: 1.1\nCreated-By: {creator}\n").as_bytes(),
        )?;
        add(METADATA, metadata.to_yaml().as_bytes())?;
        let bottom_up = frames.iter().flat_map(|frame| frame.chunks(grid[0] as usize).rev().flatten());
        add(CACHE, &Vec::from_iter(bottom_up.flat_map(|value| value.to_be_bytes())))?;
        add(ICON, &enlarged(&frames[frames.len() / 2], grid, ICON_SIZE)?)?;
        let size = [grid[0] * scale[0], grid[1] * scale[1]];
        let mut number = 0;
        for batch in frames.chunks(8 * rayon::current_num_threads()) {
            for file in
                batch.par_iter().map(|cells| enlarged(cells, grid, size)).collect::<Result<Vec<_>>>()?
            {
                add(&format!("{FRAMES}frame_{number:06}.png"), &file)?;
                number += 1;
            }
        }
        zip.finish().map(drop).map_err(Error::invalid)
    }
}

#[cfg(test)]
mod tests {
    use crate::codecs::tav::testing::{events, film_info, picture, write};

    #[test]
    fn the_archive_names_one_system_wherever_it_is_made() {
        const SYSTEM_OFFSET: usize = 5;
        const UNIX: u8 = 3;
        let file = write("kle", &film_info(2, 2, 25), 3, &[], events(&[], &[picture(2, 2, 0)]));
        let entries = file.windows(SYSTEM_OFFSET + 1).filter(|bytes| bytes.starts_with(b"PK\x01\x02"));
        assert_eq!(Vec::from_iter(entries.map(|entry| entry[SYSTEM_OFFSET])), [UNIX; 5]);
    }
}
