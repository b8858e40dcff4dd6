//! Where each pixel's components lie in a raw picture, and what colour they mean.
//!
//! A picture is tiled with *macropixels*. Each has *entries*, fields of bits arranged as planes of rows, and its
//! pixels name the entries that hold their components. A file has each plane whole in turn. In a plane, a row
//! of macropixels has its entry row 0 across the full width, and then row 1. Bits run from the least
//! significant, with no padding. For `yuv420p`, two macropixels wide:
//!
//! ```text
//! one macropixel            in the file
//! plane 0   Y0 Y1           Y0 Y1 Y0' Y1'
//!           Y2 Y3           Y2 Y3 Y2' Y3'
//! plane 1   Cb              Cb Cb'
//! plane 2   Cr              Cr Cr'
//! ```

use rayon::prelude::*;

use crate::media::colour::{Matrix, invert};
use crate::media::support::ensure;
use crate::media::{Error, Picture, Pixels, Result};

/// Red, green, blue and alpha.
pub const CHANNELS: usize = 4;
pub const MAX_ENTRY_BITS: u32 = 32;

#[derive(Clone, Copy, Debug)]
pub struct Component {
    /// Its weight of each channel.
    pub coefficients: [f64; CHANNELS],
    /// The values that the ends of `coded` stand for.
    pub valid: [f64; 2],
    /// As fractions of the largest sample.
    pub coded: [f64; 2],
}

impl Component {
    /// With the usual ranges. `studio` leaves room at both ends, as video does.
    pub fn usual(coefficients: [f64; CHANNELS], studio: bool) -> Self {
        let is_difference = coefficients.iter().any(|&weight| weight < 0.0);
        let top = if is_difference { 240.0 } else { 235.0 };
        Self {
            coefficients,
            valid: if is_difference { [-0.5, 0.5] } else { [0.0, 1.0] },
            coded: if studio { [16.0 / 255.0, top / 255.0] } else { [0.0, 1.0] },
        }
    }
}

/// Components, and how they give channels.
#[derive(Clone, Debug)]
pub struct ColourSpace {
    components: Vec<Component>,
    to_channels: Matrix<CHANNELS>,
}

impl ColourSpace {
    /// `components` are one to four.
    pub fn new(components: Vec<Component>) -> Result<Self> {
        let identity = |row: usize| std::array::from_fn(|column| f64::from(u8::from(row == column)));
        let to_channels = match components[..] {
            [_] => Some([identity(0), identity(0), identity(0), identity(3)]),
            _ => invert(std::array::from_fn(|row| {
                components.get(row).map_or(identity(row), |own| own.coefficients)
            })),
        };
        let cause =
            "the colour space cannot be inverted: its components do not determine red, green and blue";
        Ok(Self { to_channels: to_channels.ok_or_else(|| Error::invalid(cause))?, components })
    }

    pub fn len(&self) -> usize {
        self.components.len()
    }
}

/// Where an entry is, in bits of one macropixel. In a file `plane` counts once for each macropixel of the
/// picture, and `row` once for each across.
#[derive(Clone, Copy, Debug)]
struct Place {
    /// All of the earlier planes.
    plane: u64,
    /// The earlier rows of this plane.
    row: u64,
    /// All of this plane, and of this row.
    plane_bits: u64,
    row_bits: u64,
    /// The earlier entries of this row.
    offset: u64,
    bits: u32,
}

/// The entries of one macropixel: planes of rows of widths in bits.
pub struct Entries {
    places: Vec<Vec<Vec<Place>>>,
    total_bits: u64,
}

impl Entries {
    pub fn new(planes: &[Vec<Vec<u32>>]) -> Self {
        let sum = |row: &Vec<u32>| row.iter().map(|&bits| u64::from(bits)).sum::<u64>();
        let mut places = Vec::new();
        let mut plane = 0;
        for rows in planes {
            let plane_bits = rows.iter().map(sum).sum();
            let mut row = 0;
            let mut of_plane = Vec::new();
            for entries in rows {
                let row_bits = sum(entries);
                let mut end = 0;
                of_plane.push(Vec::from_iter(entries.iter().map(|&bits| {
                    end += u64::from(bits);
                    Place { plane, row, plane_bits, row_bits, offset: end - u64::from(bits), bits }
                })));
                row += row_bits;
            }
            places.push(of_plane);
            plane += plane_bits;
        }
        Self { places, total_bits: plane }
    }

    fn find(&self, [plane, row, entry]: [u32; 3]) -> Result<Place> {
        fn pick<'a, T>(list: &'a [T], name: &str, index: u32) -> Result<&'a T> {
            ensure!(
                (index as usize) < list.len(),
                "{name} {index} is out of range: there are {}, from 0",
                list.len()
            );
            Ok(&list[index as usize])
        }
        let rows = pick(&self.places, "plane_index", plane)?;
        let entries = pick(rows, "row_index", row)?;
        pick(entries, "entry_index", entry).copied()
    }
}

/// An entry, and what it adds to each channel on the scale of 255.
#[derive(Clone, Copy, Debug)]
struct Coding {
    place: Place,
    gains: [f32; CHANNELS],
}

pub struct PixelFormat {
    colours: ColourSpace,
    entries: Entries,
    /// A macropixel's columns and rows.
    pub size: [u32; 2],
    /// For each of its pixels in turn, each component.
    codings: Vec<Coding>,
    /// A picture may not end within one.
    pub whole_macropixels: bool,
}

impl PixelFormat {
    pub fn new(colours: ColourSpace, entries: Entries, size: [u32; 2]) -> Self {
        Self { colours, entries, size, codings: Vec::new(), whole_macropixels: false }
    }

    pub fn has_alpha(&self) -> bool {
        self.colours.len() == CHANNELS
    }

    /// The change in a component's value over the whole range of its samples.
    fn slope(component: &Component) -> f64 {
        (component.valid[1] - component.valid[0]) / (component.coded[1] - component.coded[0])
    }

    /// Says where the next component is: its plane, row and entry.
    pub fn add_coding(&mut self, indices: [u32; 3]) -> Result<()> {
        let place = self.entries.find(indices)?;
        let index = self.codings.len() % self.colours.len();
        let gain = Self::slope(&self.colours.components[index]) / ((1u64 << place.bits) - 1) as f64 * 255.0;
        self.codings
            .push(Coding { place, gains: self.colours.to_channels.map(|row| (row[index] * gain) as f32) });
        Ok(())
    }

    /// Macropixels across and down.
    fn grid(&self, width: u32, height: u32) -> [u64; 2] {
        [width.div_ceil(self.size[0]), height.div_ceil(self.size[1])].map(u64::from)
    }

    pub fn picture_bytes(&self, width: u32, height: u32) -> u64 {
        self.grid(width, height).iter().fold(self.entries.total_bits, |bits, &count| bits * count).div_ceil(8)
    }

    /// `data` is [`picture_bytes`](Self::picture_bytes) long.
    pub fn decode(&self, mut data: Vec<u8>, width: u32, height: u32) -> Result<Picture> {
        // So that a whole word can be read at any entry.
        data.extend([0; 8]);
        // The channels when every sample is zero, with a half added for rounding. Absent alpha is opaque.
        let at_zero = |index: usize| match self.colours.components.get(index) {
            Some(own) => own.valid[0] - own.coded[0] * Self::slope(own),
            None => f64::from(u8::from(index == CHANNELS - 1)),
        };
        let base = crate::media::colour::apply(&self.colours.to_channels, std::array::from_fn(at_zero));
        let base = base.map(|value| (value * 255.0 + 0.5) as f32);
        let [across, down] = self.grid(width, height);
        let [columns, rows] = self.size.map(|side| side as usize);
        let mut rgba = vec![[0; CHANNELS]; width as usize * height as usize];
        rgba.par_chunks_mut(width as usize).enumerate().with_min_len(16).for_each(|(y, line)| {
            let per_row = columns * self.colours.len();
            let codings = self.codings[y % rows * per_row..][..per_row].chunks(self.colours.len());
            for (column, codings) in codings.enumerate().take(line.len()) {
                for (macropixel, pixel) in (0..).zip(line[column..].iter_mut().step_by(columns)) {
                    let mut sums = base;
                    for Coding { place, gains } in codings {
                        let row =
                            (place.plane * down + place.plane_bits * (y / rows) as u64 + place.row) * across;
                        let bit = row + macropixel * place.row_bits + place.offset;
                        let word = data[(bit / 8) as usize..]
                            .first_chunk()
                            .map_or(0, |&bytes| u64::from_le_bytes(bytes));
                        let sample = (word >> (bit % 8) & ((1 << place.bits) - 1)) as i64 as f32;
                        sums = std::array::from_fn(|channel| sums[channel] + gains[channel] * sample);
                    }
                    *pixel = sums.map(|sum| sum as u8);
                }
            }
        });
        let picture = Picture::new(width, height, Pixels::Rgba8(rgba.into_flattened()))?;
        if self.has_alpha() {
            Ok(picture)
        } else {
            Picture::new(width, height, Pixels::Rgb8(picture.to_rgb8().into_owned()))
        }
    }
}
