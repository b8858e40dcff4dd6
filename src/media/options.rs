//! Choices for decoders and encoders. Work is spread over the current `rayon` pool.

use std::collections::BTreeMap;
use std::str::FromStr;

use crate::media::{Error, Result};

/// How the fields of an interlaced film become pictures. Each field gives one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Deinterlace {
    /// Weave where the picture is still, and interpolate along edges where it moves.
    #[default]
    Adaptive,
    /// The original player's filter, which runs one field late.
    Original,
    /// The coded fields, at half height.
    None,
}

/// Choices that only some formats have. [`Format::settings`](super::Format::settings) lists them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Settings(BTreeMap<String, String>);

impl Settings {
    /// Sets or replaces one.
    pub fn set(&mut self, name: &str, value: &str) {
        self.0.insert(name.to_owned(), value.to_owned());
    }

    /// The value, if it is set. Fails if it is not a `T`.
    pub fn get<T: FromStr>(&self, name: &str) -> Result<Option<T>> {
        let parse = |value: &String| value.parse().map_err(|_| Error::bad_setting(name, value));
        self.0.get(name).map(parse).transpose()
    }
}

/// How to decode.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DecodeOptions {
    /// Pictures are wanted. If not, a decoder may skip them.
    pub pictures: bool,
    /// Sound is wanted. If not, a decoder may skip it.
    pub sound: bool,
    /// Add the film grain that the file asks for.
    pub grain: bool,
    /// What to do with interlaced films.
    pub deinterlace: Deinterlace,
    /// The caller stops at this time. A song that loops goes on until then, and otherwise plays once.
    pub seconds: Option<f64>,
    /// The format's own choices.
    pub settings: Settings,
}

impl Default for DecodeOptions {
    fn default() -> Self {
        Self {
            pictures: true,
            sound: true,
            grain: true,
            deinterlace: Deinterlace::default(),
            seconds: None,
            settings: Settings::default(),
        }
    }
}

/// How to encode.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct EncodeOptions {
    /// From 0 (smallest) to 5 (best); 3 by default.
    pub quality: u8,
    /// The format's own choices.
    pub settings: Settings,
}

impl Default for EncodeOptions {
    fn default() -> Self {
        Self { quality: 3, settings: Settings::default() }
    }
}
