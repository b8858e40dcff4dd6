//! ICC profiles: a picture's own colours to sRGB.

use std::sync::Arc;

use image::{DynamicImage, ImageDecoder};
use moxcms::{CmsError, ColorProfile, DataColorSpace, Layout, Transform8BitExecutor, TransformOptions};
use rayon::prelude::*;

use crate::media::support::printable;
use crate::media::{Error, Result};

const PIXELS_A_JOB: usize = 1 << 14;

/// A profile that differs from sRGB.
pub enum Profile {
    Colour(Arc<Transform8BitExecutor>),
    /// The sRGB level of each of its own.
    Grey(Vec<u8>),
}

impl Profile {
    /// The one in `decoder`'s file. If it cannot be used, a warning names the file.
    pub fn of(decoder: &mut impl ImageDecoder, name: &str) -> Option<Self> {
        let bytes = decoder.icc_profile().ok().flatten()?;
        let unused = |cause: &CmsError| {
            let name = printable(name);
            log::warn!("{name}: its colour profile cannot be used ({cause}), so the colours may be off");
        };
        Self::parse(&bytes).inspect_err(unused).ok().flatten()
    }

    fn parse(bytes: &[u8]) -> Result<Option<Self>, CmsError> {
        let profile = ColorProfile::new_from_slice(bytes)?;
        let srgb = ColorProfile::new_srgb();
        let transform =
            |layout| profile.create_transform_8bit(layout, &srgb, Layout::Rgb, TransformOptions::default());
        // Most profiles are sRGB's own, and going through one would only add rounding.
        let differ = |first: &[u8], second: &[u8]| first.iter().zip(second).any(|(a, b)| a.abs_diff(*b) > 1);
        match profile.color_space {
            DataColorSpace::Rgb => {
                let transform = transform(Layout::Rgb)?;
                let probes =
                    [[200, 70, 60], [70, 190, 80], [70, 80, 200], [20; 3], [128; 3], [255; 3]].concat();
                let mut results = probes.clone();
                transform.transform(&probes, &mut results)?;
                Ok(differ(&probes, &results).then_some(Self::Colour(transform)))
            }
            DataColorSpace::Gray => {
                let own = Vec::from_iter(0..=u8::MAX);
                let mut results = vec![0; 3 * own.len()];
                transform(Layout::Gray)?.transform(&own, &mut results)?;
                let levels: Vec<u8> = results.into_iter().step_by(3).collect();
                Ok(differ(&own, &levels).then_some(Self::Grey(levels)))
            }
            // The decoders have turned CMYK into RGB already, by the plain formula.
            _ => Err(CmsError::UnsupportedProfileConnection),
        }
    }

    /// The result has 8 bits a sample.
    pub fn apply(&self, image: DynamicImage) -> Result<DynamicImage> {
        if image.color().has_alpha() {
            let mut rgba = image.into_rgba8();
            self.change::<4>(&mut rgba).map(|()| rgba.into())
        } else {
            let mut rgb = image.into_rgb8();
            self.change::<3>(&mut rgb).map(|()| rgb.into())
        }
    }

    /// Changes the first three of each `N` bytes.
    fn change<const N: usize>(&self, samples: &mut [u8]) -> Result<()> {
        samples.as_chunks_mut::<N>().0.par_chunks_mut(PIXELS_A_JOB).try_for_each(|pixels| {
            let own =
                Vec::from_iter(pixels.iter().map(|pixel| [pixel[0], pixel[1], pixel[2]])).into_flattened();
            let mut srgb = own.clone();
            match self {
                Self::Colour(transform) => transform.transform(&own, &mut srgb).map_err(Error::invalid)?,
                Self::Grey(levels) => srgb.iter_mut().for_each(|level| *level = levels[usize::from(*level)]),
            }
            pixels
                .iter_mut()
                .zip(srgb.as_chunks::<3>().0)
                .for_each(|(pixel, rgb)| pixel[..3].copy_from_slice(rgb));
            Ok(())
        })
    }
}
