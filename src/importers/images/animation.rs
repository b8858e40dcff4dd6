//! The frames of a GIF, an APNG or an animated WebP, each at its own time.

use std::sync::mpsc::{Receiver, sync_channel};

use image::codecs::gif::GifDecoder;
use image::codecs::png::PngDecoder;
use image::codecs::webp::WebPDecoder;
use image::{
    AnimationDecoder, ColorType, DynamicImage, Frames, ImageDecoder, ImageFormat, ImageReader, ImageResult,
};

use super::profile::Profile;
use crate::codecs::bitmap::{explain, to_picture};
use crate::media::support::Stream;
use crate::media::{Decoder, Error, Event, Info, Picture, Rate, Result, Source, limits};

const MICROSECONDS: u64 = 1_000_000;
/// In microseconds. Browsers show a frame with a delay no longer than the first for the second.
const IGNORED_DELAY: u64 = 10_000;
const DEFAULT_DELAY: u64 = 100_000;
/// Delays in whole milliseconds differ by this much to make a rate such as 30.
const ROUNDING_OF_DELAYS: u64 = 1000;

/// What a file's chunks say, without decoding the frames.
#[derive(Default)]
pub struct Outline {
    /// In microseconds.
    delays: Vec<u64>,
    pub loops: bool,
    pub alpha: bool,
    /// Frames that the file promises and lacks.
    pub is_cut: bool,
}

impl Outline {
    /// One that shows for `count` units, of which a second has `units`.
    pub fn add_frame(&mut self, count: u32, units: u32) {
        let delay = u64::from(count) * MICROSECONDS / u64::from(units);
        self.delays.push(if delay <= IGNORED_DELAY { DEFAULT_DELAY } else { delay });
    }

    pub fn is_empty(&self) -> bool {
        self.delays.is_empty()
    }

    pub fn frames(&self) -> usize {
        self.delays.len()
    }
}

fn seconds(microseconds: u64) -> f64 {
    microseconds as f64 / MICROSECONDS as f64
}

/// A steady rate at which no frame is lost.
fn rate_of(delays: &[u64]) -> Option<Rate> {
    let shortest = *delays.iter().min()?;
    let spread = delays.iter().max()? - shortest;
    if spread == 0 && shortest % ROUNDING_OF_DELAYS == 0 {
        Rate::new(1000, (shortest / ROUNDING_OF_DELAYS) as u32)
    } else if spread <= ROUNDING_OF_DELAYS {
        let fps = delays.len() as f64 / seconds(delays.iter().sum());
        Rate::from_fps(if (fps - fps.round()).abs() < 0.01 * fps { fps.round() } else { fps })
    } else {
        Rate::new(MICROSECONDS as u32, shortest.min(u32::MAX.into()) as u32)
    }
}

/// Completes `info`, which has the format's name.
pub fn open(info: Info, source: &Source, format: ImageFormat, outline: Outline) -> Result<Box<dyn Decoder>> {
    let mut header = ImageReader::with_format(source.stream()?, format).into_decoder().map_err(explain)?;
    let (width, height) = header.dimensions();
    limits::picture_size(width, height)?;
    if !matches!(header.color_type(), ColorType::L8 | ColorType::La8 | ColorType::Rgb8 | ColorType::Rgba8) {
        return Err(Error::unsupported("an animation of 16 bits a sample is read only through ffmpeg"));
    }
    let Outline { delays, loops, alpha, is_cut } = outline;
    let rate = rate_of(&delays).filter(|_| delays.len() > 1);
    let mut info = info.with_pictures(width, height, Some(delays.len() as u64), rate);
    let mut times = vec![0];
    let mut end = 0;
    for &delay in &delays {
        end += delay;
        times.push(end);
    }
    info.variable_rate = delays.iter().any(|&delay| delay != delays[0]);
    info.duration = rate.map(|_| seconds(end));
    info.looping = loops;
    info.alpha = alpha || (format != ImageFormat::Gif && header.color_type().has_alpha());
    let profile = Profile::of(&mut header, source.name());
    Ok(Box::new(Reader {
        info,
        source: source.clone(),
        format,
        profile,
        times,
        is_cut,
        next: 0,
        frames: None,
    }))
}

struct Reader {
    info: Info,
    source: Source,
    format: ImageFormat,
    profile: Option<Profile>,
    /// When each frame starts and the last ends, in microseconds.
    times: Vec<u64>,
    is_cut: bool,
    next: usize,
    frames: Option<Receiver<ImageResult<DynamicImage>>>,
}

fn frames_of(stream: Stream, format: ImageFormat) -> ImageResult<Frames<'static>> {
    let mut most = image::Limits::default();
    most.max_alloc = Some(limits::MAX_WHOLE_FILE as u64);
    Ok(match format {
        ImageFormat::Png => PngDecoder::with_limits(stream, most)?.apng()?.into_frames(),
        ImageFormat::WebP => {
            let mut decoder = WebPDecoder::new(stream)?;
            // As in browsers, what a frame leaves is cleared, whatever colour the file suggests.
            decoder.set_background_color(image::Rgba([0; 4]))?;
            decoder.into_frames()
        }
        _ => {
            let mut decoder = GifDecoder::new(stream)?;
            decoder.set_limits(most)?;
            decoder.into_frames()
        }
    })
}

/// The crate's frame iterator cannot move between threads, so it gets one of its own, which ends with its
/// receiver.
fn decode_in_thread(stream: Stream, format: ImageFormat) -> Result<Receiver<ImageResult<DynamicImage>>> {
    let (sender, receiver) = sync_channel(0);
    std::thread::Builder::new().name("animation".into()).spawn(move || match frames_of(stream, format) {
        Ok(mut frames) => {
            frames.try_for_each(|frame| sender.send(frame.map(|frame| frame.into_buffer().into())).ok())
        }
        Err(error) => sender.send(Err(error)).ok(),
    })?;
    Ok(receiver)
}

impl Reader {
    fn next_picture(&mut self) -> Result<Picture> {
        let frames = match &mut self.frames {
            Some(frames) => frames,
            slot => slot.insert(decode_in_thread(self.source.stream()?, self.format)?),
        };
        let mut image = frames.recv().map_err(|_| absent())?.map_err(explain)?;
        if let Some(profile) = &self.profile {
            image = profile.apply(image)?;
        }
        to_picture(image)
    }
}

fn absent() -> Error {
    Error::Truncated("the frame is absent".into())
}

impl Decoder for Reader {
    fn info(&self) -> &Info {
        &self.info
    }

    fn read(&mut self) -> Result<Option<Event>> {
        let picture = match self.next + 1 < self.times.len() {
            true => self.next_picture(),
            false if self.is_cut => Err(absent()),
            false => return Ok(None),
        };
        let picture = picture.map_err(|error| error.at(format_args!("frame {}", self.next)))?;
        self.next += 1;
        Ok(Some(Event::Picture { time: seconds(self.times[self.next - 1]), picture }))
    }

    fn seek(&mut self, time: f64) -> Result<f64> {
        let starts = &self.times[..self.times.len() - 1];
        let target = starts.partition_point(|&start| seconds(start) <= time + 1e-8).saturating_sub(1);
        if target < self.next {
            self.frames = None;
            self.next = 0;
        }
        // Each frame is drawn over those before it.
        while self.next < target {
            self.read()?;
        }
        Ok(seconds(self.times[target]))
    }
}
