//! The host's sound device.

use crate::devices::audio::SoundSink;
use crate::formats::Sample;

pub struct Speaker;

impl Speaker {
    pub fn new() -> Self {
        Self
    }

    pub fn sink(&mut self) -> Box<dyn SoundSink> {
        Box::new(Self)
    }

    pub fn set_volume(&mut self, _volume: f32) {}

    pub fn poll(&mut self) {}
}

impl SoundSink for Speaker {
    fn play(&mut self, _: &[Sample]) {}
}
