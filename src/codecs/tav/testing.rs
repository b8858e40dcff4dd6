//! What the tests of TAV, TAD and TAV-DT share.

use std::io::Cursor;

use crate::formats;
use crate::media::fidelity::snr;
use crate::media::{
    DecodeOptions, Decoder, EncodeOptions, Error, Event, Info, Picture, Pixels, Rate, Sample, Source,
    Subtitle,
};

pub use crate::media::support::seeded;

pub fn random(seed: u32) -> impl Iterator<Item = u32> {
    let next = |state: &u64| Some(state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1));
    std::iter::successors(Some(seed.into()), next).skip(2).map(|state| (state >> 32) as u32)
}

/// Even noise within `amplitude` of zero.
pub fn noise(seed: u32, count: usize, amplitude: f32) -> Vec<f32> {
    random(seed).take(count).map(|value| value as i32 as f32 / i32::MAX as f32 * amplitude).collect()
}

/// Waves that drift from frame to frame.
pub fn picture(width: u32, height: u32, frame: u32) -> Picture {
    let waves: Vec<_> = (0..256)
        .map(|at| (128.0 + 100.0 * (at as f32 * std::f32::consts::TAU / 256.0).sin()) as u8)
        .collect();
    let pixel = |index: u32| {
        let x = index % width + frame;
        let y = index / width;
        [3 * x + y, 2 * y + frame, 2 * x + 5 * y].map(|phase| waves[phase as usize % 256])
    };
    Picture::new(width, height, Pixels::Rgb8((0..width * height).flat_map(pixel).collect())).unwrap()
}

pub fn tone(count: usize) -> Vec<Sample> {
    (0..count).map(|at| [0.09, 0.13].map(|speed| (12000.0 * (speed * at as f32).sin()) as i16)).collect()
}

/// The signal-to-noise ratio of sound that must be at least as long as `wanted`.
pub fn complete_snr(got: &[Sample], wanted: &[Sample]) -> f64 {
    snr(&got[..wanted.len()], wanted)
}

pub fn film_info(width: u32, height: u32, fps: u32) -> Info {
    Info::new("test").with_pictures(width, height, None, Rate::new(fps, 1))
}

/// The sound and then the pictures.
pub fn events(sound: &[Sample], pictures: &[Picture]) -> Vec<Event> {
    let pictures = pictures.iter().map(|picture| Event::Picture { time: 0.0, picture: picture.clone() });
    [Event::Sound(sound.to_vec())].into_iter().chain(pictures).collect()
}

pub fn write(
    extension: &str,
    info: &Info,
    quality: u8,
    settings: &[(&str, &str)],
    events: Vec<Event>,
) -> Vec<u8> {
    let mut options = EncodeOptions { quality, ..EncodeOptions::default() };
    let mut output = Cursor::new(Vec::new());
    settings.iter().for_each(|(name, value)| options.settings.set(name, value));
    let mut encoder =
        formats::for_extension(extension).unwrap().create(&mut output, extension, info, &options).unwrap();
    events.into_iter().for_each(|event| encoder.write(event).unwrap());
    encoder.finish().unwrap();
    output.into_inner()
}

pub fn open(name: &str, file: &[u8]) -> formats::Result<Box<dyn Decoder>> {
    formats::open(&Source::memory(name, file), &DecodeOptions { grain: false, ..DecodeOptions::default() })
}

/// All that a decoder gives.
#[derive(Default)]
pub struct Played {
    pub info: Info,
    pub pictures: Vec<Picture>,
    pub times: Vec<f64>,
    pub sound: Vec<Sample>,
    pub subtitles: Vec<Subtitle>,
    pub error: Option<Error>,
}

impl Played {
    pub fn rest_of(decoder: &mut dyn Decoder) -> Self {
        let mut played = Self { info: decoder.info().clone(), ..Self::default() };
        loop {
            match decoder.read() {
                Ok(Some(Event::Picture { time, picture })) => {
                    played.pictures.push(picture);
                    played.times.push(time);
                }
                Ok(Some(Event::Sound(samples))) => played.sound.extend(samples),
                Ok(Some(Event::Subtitle(subtitle))) => played.subtitles.push(subtitle),
                Ok(Some(_)) => {}
                Ok(None) => return played,
                Err(error) => return Self { error: Some(error), ..played },
            }
        }
    }

    /// A file that may be damaged.
    pub fn attempt(name: &str, file: &[u8]) -> Self {
        match open(name, file) {
            Ok(mut decoder) => Self::rest_of(&mut *decoder),
            Err(error) => Self { error: Some(error), ..Self::default() },
        }
    }

    /// A file that must play to its end.
    #[track_caller]
    pub fn whole(name: &str, file: &[u8]) -> Self {
        let played = Self::attempt(name, file);
        assert!(played.error.is_none(), "{:?}", played.error);
        played
    }
}
