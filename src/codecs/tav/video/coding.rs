//! What a decoder must know beside a video payload.
//!
//! The version packs four choices. Adding 8 to it codes time with the 5/3 wavelet rather than Haar.
//!
//! ```text
//! YCoCg  ICtCp
//!   1      2     tiled   uniform
//!   3      4     whole   uniform
//!   5      6     whole   perceptual
//!   7      8     tiled   perceptual
//! ```

use crate::codecs::tav::wavelet::Wavelet;
use crate::media::support::ensure;
use crate::media::{Error, Result, limits};

const MAX_LEVELS: u8 = 16;
/// Levels of the transform along time.
const TEMPORAL_LEVELS: usize = 2;
/// Added to the version when time is coded with 5/3 rather than Haar.
const LEGALL_VERSIONS: u8 = 8;

/// The channels, as places in a list of four.
pub(super) const LUMA: usize = 0;
pub(super) const ALPHA: usize = 3;

/// How many pictures a payload holds, which also decides how it is laid out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grouping {
    /// One picture, as tiles with a mode each.
    Single,
    /// A group of pictures, transformed along time.
    Group(u8),
}

impl Grouping {
    pub(crate) fn frames(self) -> usize {
        match self {
            Self::Single => 1,
            Self::Group(frames) => frames.into(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Entropy {
    TwoBit,
    Ezbc,
    Raw,
}

/// The parameters of a video payload. Bytes mean what they do in the file header.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Coding {
    pub(crate) width: u32,
    /// Of one coded picture: a field, if the film is interlaced.
    pub(crate) height: u32,
    pub(crate) version: u8,
    pub(crate) wavelet: u8,
    pub(crate) levels: u8,
    /// Of Y, Co and Cg: values, not indices.
    pub(crate) steps: [u16; 3],
    /// The encoder's quality plus one, or 0.
    pub(crate) quality: u8,
    pub(crate) layout: u8,
    pub(crate) entropy: u8,
    pub(crate) preset: u8,
    /// Pixels left black at the top, right, bottom and left.
    pub(crate) mask: [u16; 4],
}

/// The quantiser step for an index of the specification's "exponential numeric system": 1 to 64 in ones, and
/// then 32 even steps to each doubling, up to 4096.
pub fn step_of(index: u8) -> u16 {
    let index = u16::from(index);
    if index < 64 { index + 1 } else { (33 + index % 32) << (index / 32 - 1) }
}

impl Coding {
    /// Preset bit: every temporal band has the same step.
    pub(crate) const FINE_MOTION: u8 = 1;
    /// Preset bit.
    pub(crate) const NO_GRAIN: u8 = 2;
    /// The entropy coder that encoders use.
    pub(crate) const EZBC: u8 = 1;
    /// Layout bits.
    pub(crate) const HAS_ALPHA: u8 = 1;
    const NO_CHROMA: u8 = 2;
    const NO_LUMA: u8 = 4;

    /// The version for whole YCoCg pictures.
    pub(crate) fn monoblock_version(perceptual: bool, legall_in_time: bool) -> u8 {
        (if perceptual { 5 } else { 3 }) + u8::from(legall_in_time) * LEGALL_VERSIONS
    }

    pub(crate) fn check(&self) -> Result<()> {
        limits::picture_size(self.width, self.height)?;
        if !(1..=2 * LEGALL_VERSIONS).contains(&self.version) {
            return Err(Error::Unsupported(format!("TAV version {} is unknown", self.version)));
        }
        ensure!(
            self.levels <= MAX_LEVELS,
            "{} wavelet levels are over the limit of {MAX_LEVELS}",
            self.levels
        );
        // From this value up there would be neither luma nor chroma, or an unknown bit.
        let first_undefined = Self::NO_LUMA | Self::NO_CHROMA;
        ensure!(self.layout < first_undefined, "channel layout {} is not defined", self.layout);
        self.spatial_wavelet().and(self.entropy_coder()).map(drop)
    }

    pub(crate) fn spatial_wavelet(&self) -> Result<Wavelet> {
        Wavelet::from_id(self.wavelet)
            .ok_or_else(|| Error::Invalid(format!("wavelet {} is unknown", self.wavelet)))
    }

    pub(super) fn entropy_coder(&self) -> Result<Entropy> {
        let known = [Entropy::TwoBit, Entropy::Ezbc, Entropy::Raw].get(usize::from(self.entropy));
        known.copied().ok_or_else(|| Error::Invalid(format!("entropy coder {} is unknown", self.entropy)))
    }

    /// From 1 to 8.
    fn base_version(&self) -> u8 {
        self.version.wrapping_sub(1) % LEGALL_VERSIONS + 1
    }

    pub(crate) fn is_tiled(&self) -> bool {
        !(3..=6).contains(&self.base_version())
    }

    pub(crate) fn is_perceptual(&self) -> bool {
        self.base_version() >= 5
    }

    /// The lists of channels that a payload may hold, likeliest first. The original encoder marks ICtCp as
    /// having alpha, and stores none.
    pub(super) fn channel_lists(&self) -> Vec<Vec<usize>> {
        let has = |bit: u8| self.layout & bit != 0;
        let chroma = !has(Self::NO_CHROMA);
        let present = [!has(Self::NO_LUMA), chroma, chroma, has(Self::HAS_ALPHA)];
        let mut lists = vec![(0..4).filter(|&channel| present[channel]).collect()];
        if self.layout == Self::HAS_ALPHA {
            lists.push((0..ALPHA).collect());
        }
        lists
    }

    /// Whether a payload with these `channels` is in ICtCp. The original encoder swaps the versions of
    /// tiled files, and there only the layout tells.
    pub(super) fn is_ictcp(&self, channels: &[usize]) -> bool {
        match self.layout {
            Self::HAS_ALPHA if !channels.contains(&ALPHA) => true,
            0 if self.is_tiled() => false,
            _ => self.version.is_multiple_of(2),
        }
    }

    /// The size of what the mask leaves, if that is anything.
    pub(super) fn active_size(&self) -> Option<(usize, usize)> {
        let [top, right, bottom, left] = self.mask.map(u32::from);
        let width = self.width.checked_sub(left + right)?;
        let height = self.height.checked_sub(top + bottom)?;
        (width > 0 && height > 0).then_some((width as usize, height as usize))
    }

    /// For each of a group's `count` stored frames, its weight in each picture.
    pub(super) fn synthesis_in_time(&self, count: usize) -> Vec<Vec<f32>> {
        self.responses(count, Wavelet::synthesise)
    }

    /// For each of a group's `count` pictures, its weight in each stored frame.
    pub(super) fn analysis_in_time(&self, count: usize) -> Vec<Vec<f32>> {
        self.responses(count, Wavelet::analyse)
    }

    /// What the transform along time makes of a 1 at each place in turn. It is linear, so that says all.
    fn responses(&self, count: usize, transform: fn(Wavelet, &mut [f32], usize)) -> Vec<Vec<f32>> {
        let wavelet = if self.version > LEGALL_VERSIONS { Wavelet::LeGall53 } else { Wavelet::Haar };
        let response = |index: usize| {
            let mut line = vec![0.0; count];
            line[index] = 1.0;
            transform(wavelet, &mut line, TEMPORAL_LEVELS);
            line
        };
        (0..count).map(response).collect()
    }
}
