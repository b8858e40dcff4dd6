//! The codec units, the TAV calls and the player.

mod calls;
mod guests;
mod player;
mod units;

use std::io::Cursor;
use std::path::Path;

use image::RgbImage;
use tsvm::formats::{self, DecodeOptions, EncodeOptions, Event, Info, Picture, Pixels, Rate, Sample, Source};

use crate::media::fidelity::{psnr, snr};

const WIDTH: u32 = 64;
const HEIGHT: u32 = 48;
const FPS: u32 = 10;

/// A film whose frame `n` is flat and tells its number, with a rising tone.
struct Film {
    info: Info,
    events: Vec<Event>,
    options: EncodeOptions,
}

fn colour_of(frame: u32) -> [u8; 3] {
    [(frame % 10 * 17 + 51) as u8, (frame / 10 * 17 + 51) as u8, 119]
}

fn tone(seconds: f32) -> Vec<Sample> {
    let sample = |at: u32| (12000.0 * (at as f32 * (0.04 + at as f32 * 1e-7)).sin()) as i16;
    (0..(seconds * 32000.0) as u32).map(|at| [sample(at), sample(at) / 2]).collect()
}

impl Film {
    fn new(frames: u32) -> Self {
        Self::sized(WIDTH, HEIGHT, frames)
    }

    fn sized(width: u32, height: u32, frames: u32) -> Self {
        let mut info = Info::new("test").with_pictures(width, height, Some(frames.into()), Rate::new(FPS, 1));
        info.sound = true;
        let picture = |frame| {
            let pixels = Pixels::Rgb8(colour_of(frame).repeat((width * height) as usize));
            Event::Picture { time: 0.0, picture: Picture::new(width, height, pixels).unwrap() }
        };
        let sound = Event::Sound(tone(frames as f32 / FPS as f32));
        let mut options = EncodeOptions::default();
        options.quality = 5;
        Self { info, events: [sound].into_iter().chain((0..frames).map(picture)).collect(), options }
    }

    fn set(mut self, name: &str, value: &str) -> Self {
        self.options.settings.set(name, value);
        self
    }

    fn encode(&self, extension: &str) -> Vec<u8> {
        let format = formats::for_extension(extension).unwrap();
        let mut output = Cursor::new(Vec::new());
        let mut encoder = format.create(&mut output, extension, &self.info, &self.options).unwrap();
        self.events.iter().for_each(|event| encoder.write(event.clone()).unwrap());
        encoder.finish().unwrap();
        output.into_inner()
    }
}

/// What the host's decoder makes of a file.
fn decode(source: &Source) -> (Vec<Picture>, Vec<Sample>) {
    let mut decoder = formats::open(source, &DecodeOptions::default()).unwrap();
    let mut all = (vec![], vec![]);
    while let Some(event) = decoder.read().unwrap() {
        match event {
            Event::Picture { picture, .. } => all.0.push(picture),
            Event::Sound(samples) => all.1.extend(samples),
            _ => {}
        }
    }
    all
}

/// Of the middle of the screen against a picture, which may be larger.
fn screen_psnr(screen: &RgbImage, picture: &Picture) -> f64 {
    let picture = RgbImage::from_raw(picture.width(), picture.height(), picture.to_rgb8().into()).unwrap();
    let width = screen.width().min(picture.width());
    let height = screen.height().min(picture.height());
    let middle = |image: &RgbImage| {
        let left = (image.width() - width) / 2;
        let top = (image.height() - height) / 2;
        image::imageops::crop_imm(image, left, top, width, height).to_image()
    };
    psnr(middle(screen).as_raw(), middle(&picture).as_raw(), 255.0)
}

/// The picture that the screen is most like, and how like it is.
fn nearest(screen: &RgbImage, pictures: &[Picture]) -> (usize, f64) {
    pictures
        .iter()
        .map(|picture| screen_psnr(screen, picture))
        .enumerate()
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .unwrap()
}

/// The signal-to-noise ratio of a recording against `expected`, and the sample at which that starts in it.
fn heard(recording: &Path, expected: &[Sample]) -> (f64, usize) {
    let (_, mut recorded) = decode(&Source::file(recording));
    let onset =
        |sound: &[Sample]| sound.iter().position(|sample| sample[0].unsigned_abs() > 1500).expect("sound");
    let guess = onset(&recorded).saturating_sub(onset(expected));
    recorded.resize(recorded.len().max(guess + expected.len() + 64), [0; 2]);
    let probe = &expected[..expected.len().min(onset(expected) + 2000)];
    let fit = |start: usize| snr(&recorded[start..], probe);
    let start = (guess.saturating_sub(64)..guess + 64).max_by(|&a, &b| fit(a).total_cmp(&fit(b))).unwrap();
    (snr(&recorded[start..], expected), start)
}

/// The payload and count of pictures of each video packet that our TAV encoder writes, found by what follows it.
fn tav_payloads(file: &[u8]) -> Vec<(u8, &[u8])> {
    let payload_at = |start: usize| {
        let length = u32::from_le_bytes(*file[start - 4..].first_chunk()?) as usize;
        let frames = match (file[start - 6], file[start - 5], file.get(start + length)) {
            (0x12, frames, Some(0xFC)) => frames,
            (_, 0x10, Some(0xFF) | None) => 1,
            _ => return None,
        };
        Some((frames, file.get(start..start + length)?))
    };
    (32..file.len())
        .filter(|&start| file[start..].starts_with(&[0x28, 0xB5, 0x2F, 0xFD]))
        .filter_map(payload_at)
        .collect()
}

/// JavaScript that defines `name` as `{source, length}` of these bytes in RAM.
fn in_ram(name: &str, bytes: &[u8]) -> String {
    let length = bytes.len();
    format!(
        "const {name} = {{ source: sys.malloc({length}), length: {length} }}; sys.pokeBytes({name}.source, {bytes:?}, {length});"
    )
}
