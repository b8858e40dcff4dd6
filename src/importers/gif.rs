//! GIF stills and animations.

use std::sync::mpsc::{Receiver, sync_channel};

use image::codecs::gif::GifDecoder;
use image::{AnimationDecoder, ImageDecoder};

use crate::codecs::bitmap::explain;
use crate::media::support::{ReadFields, Stream, ensure};
use crate::media::{
    DecodeOptions, Decoder, Error, Event, Format, Info, Picture, Pixels, Rate, Result, Source, limits,
};

const EXTENSION: u8 = 0x21;
const IMAGE: u8 = 0x2C;
const GRAPHIC_CONTROL: u8 = 0xF9;
const APPLICATION: u8 = 0xFF;
const HAS_PALETTE: u8 = 0x80;
const HAS_CLEAR_COLOUR: u8 = 0x01;
/// In hundredths of a second. Browsers show a frame with less than the least delay for this long.
const DEFAULT_DELAY: u32 = 10;
const LEAST_DELAY: u32 = 2;

/// What the blocks say, without decoding the frames.
#[derive(Default)]
struct Outline {
    /// In hundredths of a second.
    delays: Vec<u32>,
    loops: bool,
    alpha: bool,
}

impl Outline {
    /// Adds what it finds until the file ends or breaks.
    fn scan(&mut self, stream: &mut Stream) -> Result<()> {
        // The low three bits give 2 to 256 colours, of three bytes each.
        let palette_bytes = |flags: u8| if flags & HAS_PALETTE != 0 { 6u32 << (flags & 7) } else { 0 };
        // The signature and the screen's description.
        let [.., flags, _, _]: [u8; 13] = stream.array()?;
        stream.skip(palette_bytes(flags))?;
        let mut delay = 0;
        loop {
            let label = match stream.u8()? {
                EXTENSION => stream.u8()?,
                IMAGE => {
                    let [.., flags]: [u8; 9] = stream.array()?;
                    // One byte more gives the size of its codes.
                    stream.skip(palette_bytes(flags) + 1)?;
                    self.delays.push(if delay < LEAST_DELAY { DEFAULT_DELAY } else { delay });
                    delay = 0;
                    IMAGE
                }
                _ => return Ok(()),
            };
            while let length @ 1.. = stream.u8()? {
                match (label, &stream.packet(length)?[..]) {
                    (GRAPHIC_CONTROL, &[flags, low, high, _]) => {
                        delay = u16::from_le_bytes([low, high]).into();
                        self.alpha |= flags & HAS_CLEAR_COLOUR != 0 && self.delays.is_empty();
                    }
                    // Netscape's count of loops, where 0 is for ever.
                    (APPLICATION, [1, 0, 0]) => self.loops = true,
                    _ => {}
                }
            }
        }
    }
}

pub struct Gif;

impl Format for Gif {
    fn name(&self) -> &'static str {
        "GIF"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["gif"]
    }

    fn recognises(&self, head: &[u8]) -> bool {
        head.starts_with(b"GIF87a") || head.starts_with(b"GIF89a")
    }

    fn open(&self, source: &Source, _: &DecodeOptions) -> Result<Box<dyn Decoder>> {
        let (width, height) = GifDecoder::new(source.stream()?).map_err(explain)?.dimensions();
        limits::picture_size(width, height)?;
        let mut outline = Outline::default();
        // Damage is reported when decoding reaches it.
        outline.scan(&mut source.stream()?).ok();
        let Outline { delays, loops, alpha } = outline;
        ensure!(!delays.is_empty(), "the GIF has no frames");
        let rate = Rate::new(100, delays.iter().copied().min().unwrap_or(0)).filter(|_| delays.len() > 1);
        let mut info = Info::new(self.name()).with_pictures(width, height, Some(delays.len() as u64), rate);
        let mut times = vec![0];
        let mut end = 0;
        for &delay in &delays {
            end += u64::from(delay);
            times.push(end);
        }
        info.variable_rate = delays.iter().any(|&delay| delay != delays[0]);
        info.duration = rate.map(|_| end as f64 / 100.0);
        info.looping = loops;
        info.alpha = alpha;
        Ok(Box::new(Reader { info, source: source.clone(), times, next: 0, frames: None }))
    }
}

struct Reader {
    info: Info,
    source: Source,
    /// When each frame starts and the last ends, in hundredths of a second.
    times: Vec<u64>,
    next: usize,
    frames: Option<Receiver<Result<Picture>>>,
}

/// The crate's frame iterator cannot move between threads, so it gets one of its own, which ends with its
/// receiver.
fn decode_in_thread(stream: Stream) -> Result<Receiver<Result<Picture>>> {
    let (sender, receiver) = sync_channel(0);
    let mut decoder = GifDecoder::new(stream).map_err(explain)?;
    let mut most = image::Limits::default();
    most.max_alloc = Some(limits::MAX_WHOLE_FILE as u64);
    decoder.set_limits(most).map_err(explain)?;
    std::thread::Builder::new().name("gif".into()).spawn(move || {
        for frame in decoder.into_frames() {
            let picture = frame.map_err(explain).map(image::Frame::into_buffer);
            let picture = picture
                .and_then(|rgba| Picture::new(rgba.width(), rgba.height(), Pixels::Rgba8(rgba.into_raw())));
            if sender.send(picture).is_err() {
                break;
            }
        }
    })?;
    Ok(receiver)
}

impl Decoder for Reader {
    fn info(&self) -> &Info {
        &self.info
    }

    fn read(&mut self) -> Result<Option<Event>> {
        if self.next + 1 >= self.times.len() {
            return Ok(None);
        }
        let frames = match &mut self.frames {
            Some(frames) => frames,
            slot => slot.insert(decode_in_thread(self.source.stream()?)?),
        };
        let picture = frames.recv().unwrap_or_else(|_| Err(Error::Truncated("the frame is absent".into())));
        let picture = picture.map_err(|error| error.at(format_args!("frame {}", self.next)))?;
        self.next += 1;
        Ok(Some(Event::Picture { time: self.times[self.next - 1] as f64 / 100.0, picture }))
    }

    fn seek(&mut self, time: f64) -> Result<f64> {
        let starts = &self.times[..self.times.len() - 1];
        let target = starts.partition_point(|&start| start as f64 <= time * 100.0 + 1e-6).saturating_sub(1);
        if target < self.next {
            self.frames = None;
            self.next = 0;
        }
        // Each frame is drawn over those before it.
        while self.next < target {
            self.read()?;
        }
        Ok(self.times[target] as f64 / 100.0)
    }
}
