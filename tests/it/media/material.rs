//! Pictures and sound to test with, and short ways to encode and decode them.

use std::io::Cursor;

use tsvm::formats::{self, DecodeOptions, Decoder, EncodeOptions, Event, Info, Picture, Pixels, Rate};
use tsvm::formats::{SAMPLE_RATE, Sample, Source};

use super::fidelity::rgb_psnr;

/// Soft colour that drifts two pixels a frame.
pub fn scene(width: u32, height: u32, frame: u32) -> Picture {
    let pixel = |index: u32| {
        let x = (index % width + frame * 2) as f32;
        let y = (index / width) as f32;
        [x / 13.0, y / 11.0 + 1.0, (x + y) / 17.0].map(|angle| (128.0 + 80.0 * angle.sin()) as u8)
    };
    Picture::new(width, height, Pixels::Rgb8((0..width * height).flat_map(pixel).collect())).unwrap()
}

pub fn tone(seconds: f64) -> Vec<Sample> {
    let wave = |n: u32, hertz: f64| {
        ((f64::from(n) * hertz * std::f64::consts::TAU / 32000.0).sin() * 12000.0) as i16
    };
    (0..(seconds * f64::from(SAMPLE_RATE)) as u32).map(|n| [wave(n, 440.0), wave(n, 660.0)]).collect()
}

/// All that a file holds.
#[derive(Default)]
pub struct Material {
    pub info: Info,
    pub pictures: Vec<Picture>,
    pub sound: Vec<Sample>,
    pub others: Vec<Event>,
}

impl Material {
    pub fn new(pictures: Vec<Picture>, rate: Option<Rate>, sound: Vec<Sample>) -> Self {
        let (width, height) = pictures.first().map_or((0, 0), |first| (first.width(), first.height()));
        let mut info = Info::new("test").with_pictures(width, height, Some(pictures.len() as u64), rate);
        info.alpha = pictures.iter().any(|picture| matches!(picture.pixels(), Pixels::Rgba8(_)));
        info.sound = !sound.is_empty();
        Self { info, pictures, sound, others: Vec::new() }
    }

    /// A film of [`scene`] at ten frames a second, with a [`tone`].
    pub fn film(width: u32, height: u32, frames: u32) -> Self {
        let pictures = (0..frames).map(|frame| scene(width, height, frame)).collect();
        Self::new(pictures, Rate::new(10, 1), tone(f64::from(frames) / 10.0))
    }

    pub fn encode(&self, extension: &str, quality: u8, settings: &[(&str, &str)]) -> Vec<u8> {
        let mut file = Cursor::new(Vec::new());
        let mut options = EncodeOptions::default();
        options.quality = quality;
        settings.iter().for_each(|(name, value)| options.settings.set(name, value));
        let format = formats::for_extension(extension).unwrap();
        let mut encoder = format.create(&mut file, extension, &self.info, &options).unwrap();
        self.others.iter().for_each(|event| encoder.write(event.clone()).unwrap());
        if !self.sound.is_empty() {
            encoder.write(Event::Sound(self.sound.clone())).unwrap();
        }
        for (number, picture) in (0..).zip(&self.pictures) {
            let time = self.info.rate.unwrap_or(Rate::DEFAULT).time_of(number);
            encoder.write(Event::Picture { time, picture: picture.clone() }).unwrap();
        }
        encoder.finish().unwrap();
        file.into_inner()
    }

    /// From a file with no extension, so that its content must say what it is.
    pub fn decode(file: Vec<u8>, settings: &[(&str, &str)]) -> Self {
        let mut options = DecodeOptions::default();
        settings.iter().for_each(|(name, value)| options.settings.set(name, value));
        Self::drain(&mut *formats::open(&Source::memory("file", file), &options).unwrap())
    }

    pub fn read(path: impl Into<std::path::PathBuf>) -> Self {
        Self::drain(&mut *formats::open(&Source::file(path), &DecodeOptions::default()).unwrap())
    }

    pub fn drain(decoder: &mut dyn Decoder) -> Self {
        let mut all = Self { info: decoder.info().clone(), ..Self::default() };
        while let Some(event) = decoder.read().unwrap() {
            match event {
                Event::Picture { picture, .. } => all.pictures.push(picture),
                Event::Sound(samples) => all.sound.extend(samples),
                other => all.others.push(other),
            }
        }
        all
    }
}

/// The worst of the pictures' PSNRs, over red, green and blue.
pub fn worst_psnr(got: &[Picture], wanted: &[Picture]) -> f64 {
    assert_eq!(got.len(), wanted.len());
    got.iter().zip(wanted).map(|(got, wanted)| rgb_psnr(got, wanted)).fold(f64::INFINITY, f64::min)
}
