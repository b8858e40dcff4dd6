//! YUV4MPEG2 video. Colour is BT.601, as other tools assume.
//!
//! ```text
//! YUV4MPEG2 W640 H480 F25:1 C420\n      the header: fields, each named by its first letter
//! FRAME\n | luma | Cb | Cr              each frame; samples of over 8 bits are little-endian u16
//! ```

use std::io::{BufRead, Read};

use rayon::prelude::*;

use crate::media::colour::{BT_601, invert, ycbcr_matrix};
use crate::media::deinterlace::Deinterlacer;
use crate::media::support::{ReadFields, Stream, bail, check_size, ensure};
use crate::media::{
    DecodeOptions, Decoder, Deinterlace, EncodeOptions, Encoder, Error, Event, Format, Info, Output, Picture,
    Pixels, Rate, Result, Source, Tracks, limits, scale,
};

const MAGIC: &str = "YUV4MPEG2 ";
const FRAME_MARK: &str = "FRAME\n";
const MAX_LINE_BYTES: u64 = 1024;
/// Black, and the spans of luma and chroma, at 8 bits.
const STUDIO_RANGE: [f32; 3] = [16.0, 219.0, 224.0];
const FULL_RANGE: [f32; 3] = [0.0, 255.0, 255.0];

pub struct Y4m;

impl Format for Y4m {
    fn name(&self) -> &'static str {
        "Y4M"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["y4m"]
    }

    fn recognises(&self, head: &[u8]) -> bool {
        head.starts_with(MAGIC.as_bytes())
    }

    fn open(&self, source: &Source, options: &DecodeOptions) -> Result<Box<dyn Decoder>> {
        let mut stream = source.stream()?;
        let line = read_line(&mut stream)?;
        let Some(fields) = line.strip_prefix(MAGIC) else { bail!("not a Y4M file") };
        let field = |tag: &str| fields.split_whitespace().find_map(|field| field.strip_prefix(tag));
        let number = |text: &str| text.parse::<u32>().ok();
        let [width, height] = ["W", "H"].map(|tag| field(tag).and_then(number).unwrap_or(0));
        limits::picture_size(width, height)?;
        let fraction = |tag: &str| {
            let (above, below) = field(tag)?.split_once(':')?;
            Rate::new(number(above)?, number(below)?)
        };
        let rate = fraction("F");
        let pixel_aspect = fraction("A").map_or(1.0, Rate::fps);
        let shown_width = ((f64::from(width) * pixel_aspect).round() as u32).max(1);
        limits::picture_size(shown_width, height)?;
        let first_field = match field("I") {
            _ if options.deinterlace == Deinterlace::None || !height.is_multiple_of(2) => None,
            Some("t") => Some(0),
            Some("b") => Some(1),
            _ => None,
        };
        let fields =
            first_field.map(|first| Fields { filter: Deinterlacer::new(options.deinterlace), first });
        let sampling = field("C").unwrap_or("420");
        let range = match field("XCOLORRANGE=") {
            Some("FULL") => FULL_RANGE,
            None if sampling.starts_with("mono") => FULL_RANGE,
            _ => STUDIO_RANGE,
        };
        let layout = Layout::new(width as usize, height as usize, sampling, range)?;
        let frames = stream.remaining() / layout.stored_bytes();
        let mut info = Info::new(self.name()).with_pictures(shown_width, height, Some(frames), rate);
        info.detail("sampling", sampling);
        Ok(Box::new(Reader { info, start: stream.position(), stream, layout, fields, frame: 0 }))
    }

    fn tracks(&self, _: &str) -> Option<Tracks> {
        Some(Tracks::PICTURES)
    }

    fn create<'a>(
        &self,
        output: &'a mut dyn Output,
        _: &str,
        info: &Info,
        _: &EncodeOptions,
    ) -> Result<Box<dyn Encoder + 'a>> {
        let (frames, seconds) = info.rate.unwrap_or(Rate::DEFAULT).fraction();
        let width = info.width;
        let height = info.height;
        writeln!(output, "{MAGIC}W{width} H{height} F{frames}:{seconds} Ip A1:1 C444 XCOLORRANGE=LIMITED")?;
        Ok(Box::new(Writer { output, width, height }))
    }
}

fn read_line(stream: &mut Stream) -> Result<String> {
    let mut line = Vec::new();
    stream.by_ref().take(MAX_LINE_BYTES).read_until(b'\n', &mut line)?;
    Ok(String::from_utf8_lossy(&line).into_owned())
}

struct Layout {
    width: usize,
    height: usize,
    /// By how many bits to shift a pixel's column and row for its chroma; `None` without chroma.
    shifts: Option<(u32, u32)>,
    depth: u32,
    range: [f32; 3],
}

impl Layout {
    fn new(width: usize, height: usize, sampling: &str, range: [f32; 3]) -> Result<Self> {
        let unknown = || Error::Unsupported(format!("Y4M sampling \"{sampling}\" is unknown"));
        let kinds = [
            ("420", Some((1, 1))),
            ("422", Some((1, 0))),
            ("444", Some((0, 0))),
            ("411", Some((2, 0))),
            ("mono", None),
        ];
        let found = kinds.iter().find_map(|&(name, shifts)| Some((sampling.strip_prefix(name)?, shifts)));
        let (variant, shifts) = found.ok_or_else(unknown)?;
        let depth = match variant {
            "" | "jpeg" | "mpeg2" | "paldv" => 8,
            depth => depth
                .trim_start_matches('p')
                .parse()
                .ok()
                .filter(|depth| (8..=16).contains(depth))
                .ok_or_else(unknown)?,
        };
        Ok(Self { width, height, shifts, depth, range })
    }

    /// Bytes in a row of a plane whose columns are shifted.
    fn row_bytes(&self, shift: u32) -> usize {
        self.width.div_ceil(1 << shift) * self.depth.div_ceil(8) as usize
    }

    fn chroma_bytes(&self) -> usize {
        self.shifts.map_or(0, |(across, down)| self.row_bytes(across) * self.height.div_ceil(1 << down))
    }

    fn frame_bytes(&self) -> usize {
        self.row_bytes(0) * self.height + 2 * self.chroma_bytes()
    }

    fn stored_bytes(&self) -> u64 {
        (FRAME_MARK.len() + self.frame_bytes()) as u64
    }

    /// A row of a plane on the 8-bit scale, a value a pixel.
    fn expand(&self, row: &[u8], shift: u32, values: &mut [f32]) {
        if self.depth == 8 {
            values.iter_mut().enumerate().for_each(|(x, value)| *value = row[x >> shift].into());
        } else {
            let words = row.as_chunks().0;
            let scale = 1.0 / (1 << (self.depth - 8)) as f32;
            values
                .iter_mut()
                .enumerate()
                .for_each(|(x, v)| *v = f32::from(u16::from_le_bytes(words[x >> shift])) * scale);
        }
    }

    fn to_picture(&self, frame: &[u8]) -> Result<Picture> {
        let [black, luma_span, chroma_span] = self.range;
        let inverse = invert(ycbcr_matrix(BT_601)).unwrap_or_default();
        let weights = inverse.map(|row| [row[1], row[2]].map(|weight| weight as f32 * 255.0 / chroma_span));
        let (luma, chroma) = frame.split_at(self.row_bytes(0) * self.height);
        let mut rgb = vec![[0; 3]; self.width * self.height];
        let new_lines = || [(); 3].map(|()| vec![128.0; self.width]);
        rgb.par_chunks_mut(self.width).enumerate().with_min_len(32).for_each_init(
            new_lines,
            |[ys, cbs, crs], (y, row)| {
                self.expand(&luma[y * self.row_bytes(0)..], 0, ys);
                if let Some((across, down)) = self.shifts {
                    let start = (y >> down) * self.row_bytes(across);
                    self.expand(&chroma[start..], across, cbs);
                    self.expand(&chroma[self.chroma_bytes() + start..], across, crs);
                }
                for (((pixel, y), cb), cr) in row.iter_mut().zip(&*ys).zip(&*cbs).zip(&*crs) {
                    let grey = (y - black) * (255.0 / luma_span) + 0.5;
                    *pixel =
                        weights.map(|[blue, red]| (grey + blue * (cb - 128.0) + red * (cr - 128.0)) as u8);
                }
            },
        );
        Picture::new(self.width as u32, self.height as u32, Pixels::Rgb8(rgb.into_flattened()))
    }
}

/// The filter of an interlaced film.
struct Fields {
    filter: Deinterlacer,
    /// 0 if the even rows come first in time, and 1 if the odd.
    first: u64,
}

impl Fields {
    /// The picture at a frame's second field.
    fn join(&mut self, frame: &Picture) -> Result<Picture> {
        let rgb = frame.to_rgb8();
        let mut push = |number: u64| {
            let rows = rgb.chunks(frame.width() as usize * 3).skip(number as usize % 2).step_by(2);
            let field =
                Picture::new(frame.width(), frame.height() / 2, Pixels::Rgb8(Vec::from_iter(rows).concat()))?;
            Ok(self.filter.push(field, number))
        };
        push(self.first).and_then(|_| push(self.first + 1))
    }
}

struct Reader {
    info: Info,
    stream: Stream,
    start: u64,
    layout: Layout,
    fields: Option<Fields>,
    frame: u64,
}

impl Reader {
    /// Reads the line that starts a frame, and returns the length of what follows.
    fn enter_frame(&mut self) -> Result<u64> {
        ensure!(
            read_line(&mut self.stream)?.starts_with(FRAME_MARK.trim_end()),
            "the frame's mark is absent"
        );
        Ok(self.layout.frame_bytes() as u64)
    }

    fn time(&self) -> f64 {
        self.info.rate.unwrap_or(Rate::DEFAULT).time_of(self.frame)
    }
}

impl Decoder for Reader {
    fn info(&self) -> &Info {
        &self.info
    }

    fn read(&mut self) -> Result<Option<Event>> {
        if self.stream.at_end() {
            return Ok(None);
        }
        let frame = self.enter_frame().and_then(|length| self.stream.packet(length));
        let frame = frame.map_err(|error| error.at(format_args!("frame {}", self.frame)))?;
        let mut picture = self.layout.to_picture(&frame)?;
        if let Some(fields) = &mut self.fields {
            picture = fields.join(&picture)?;
        }
        if picture.width() != self.info.width {
            picture = scale::resize(&picture, self.info.width, self.info.height);
        }
        let event = Event::Picture { time: self.time(), picture };
        self.frame += 1;
        Ok(Some(event))
    }

    fn seek(&mut self, time: f64) -> Result<f64> {
        let target = self.info.rate.unwrap_or(Rate::DEFAULT).frame_at(time);
        self.stream.seek_to(self.start)?;
        self.frame = 0;
        if let Some(fields) = &mut self.fields {
            fields.filter.reset();
        }
        // A frame's mark may carry parameters, so frames are counted rather than computed.
        while self.frame < target && self.stream.remaining() >= 2 * self.layout.stored_bytes() {
            self.enter_frame().and_then(|length| self.stream.skip(length))?;
            self.frame += 1;
        }
        Ok(self.time())
    }
}

struct Writer<'a> {
    output: &'a mut dyn Output,
    width: u32,
    height: u32,
}

impl Encoder for Writer<'_> {
    fn write(&mut self, event: Event) -> Result<()> {
        let Event::Picture { picture, .. } = event else { return Ok(()) };
        check_size(&picture, self.width, self.height)?;
        self.output.write_all(FRAME_MARK.as_bytes())?;
        let rgb = picture.rgb8_on_black();
        let [black, luma_span, chroma_span] = STUDIO_RANGE;
        let ranges = [(black, luma_span), (128.0, chroma_span), (128.0, chroma_span)];
        for (weights, (zero, span)) in ycbcr_matrix(BT_601).into_iter().zip(ranges) {
            let [red, green, blue] = weights.map(|weight| weight as f32 * span / 255.0);
            let code = |&[r, g, b]: &[u8; 3]| {
                (zero + 0.5 + red * f32::from(r) + green * f32::from(g) + blue * f32::from(b)) as u8
            };
            self.output.write_all(&Vec::from_iter(rgb.as_chunks().0.iter().map(code)))?;
        }
        Ok(())
    }

    fn finish(self: Box<Self>) -> Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn last_pixel(fields: &str, frame: &[u8]) -> Result<[u8; 3]> {
        let file = [format!("{MAGIC}W3 H1 F25:1 {fields}\nFRAME Ip\n").as_bytes(), frame].concat();
        match Y4m.open(&Source::memory("x", file), &DecodeOptions::default())?.read()? {
            Some(Event::Picture { picture, .. }) => Ok(picture.to_rgb8().as_chunks().0[2]),
            _ => bail!("no picture"),
        }
    }

    #[test]
    fn samplings_depths_and_ranges_are_told_apart() {
        assert_eq!(last_pixel("C420jpeg", &[0, 0, 81, 0, 90, 0, 240]).unwrap(), [254, 0, 0]);
        assert_eq!(last_pixel("Cmono", &[0, 0, 16]).unwrap(), [16; 3]);
        assert_eq!(last_pixel("Cmono10 XCOLORRANGE=LIMITED", &[0, 0, 0, 0, 0xAC, 3]).unwrap(), [255; 3]);
        assert!(matches!(last_pixel("C444", &[0; 8]).unwrap_err().root(), Error::Truncated(_)));
        assert!(matches!(last_pixel("C999", &[]), Err(Error::Unsupported(_))));
    }
}
