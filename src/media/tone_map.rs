//! Video of high dynamic range or wide gamut, to sRGB.

use crate::media::colour::{BT_2020, hlg_to_linear, linear_to_srgb, srgb_to_linear};

/// In nits: the white of a sheet of paper, by BT.2408, and the display that HLG is graded on.
const PAPER_WHITE: f64 = 203.0;
const HLG_PEAK: f32 = 1000.0;
/// HLG's display raises a scene's luminance to this power.
const HLG_SYSTEM_GAMMA: f32 = 1.2;
/// Light up to this share of paper white is kept, and all above it is squeezed into what is left.
const KNEE: f32 = 0.6;
const SIGNAL_BITS: u32 = 12;
const LIGHT_STEPS: usize = 1 << 14;

/// How a signal stands for light.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transfer {
    Standard,
    /// SMPTE ST 2084, as in HDR10.
    Pq,
    /// Hybrid log-gamma, as phones and broadcasters use.
    Hlg,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Primaries {
    Bt709,
    Bt2020,
    DisplayP3,
}

impl Primaries {
    /// The weights that give linear sRGB.
    fn to_srgb(self) -> [[f32; 3]; 3] {
        match self {
            Self::Bt709 => [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]],
            Self::Bt2020 => {
                [[1.6605, -0.5876, -0.0728], [-0.1246, 1.1329, -0.0083], [-0.0182, -0.1006, 1.1187]]
            }
            Self::DisplayP3 => [[1.2249, -0.2249, 0.0], [-0.0421, 1.0421, 0.0], [-0.0196, -0.0786, 1.0983]],
        }
    }
}

/// The curve of ST 2084, with its constants.
fn pq_to_nits(signal: f64) -> f64 {
    let power = libm::pow(signal, 1.0 / 78.84375);
    let ratio = (power - 0.835_937_5).max(0.0) / (18.851_562_5 - 18.6875 * power);
    10_000.0 * libm::pow(ratio, 1.0 / 0.159_301_757_812_5)
}

pub struct ToneMap {
    transfer: Transfer,
    weights: [[f32; 3]; 3],
    /// By a signal's top bits. Paper white is 1, but for HLG, whose light is the scene's.
    to_light: Vec<f32>,
    /// HLG's display light for each unit of the scene's, by the square root of its luminance.
    hlg_gains: Vec<f32>,
    to_srgb: Vec<u8>,
}

impl ToneMap {
    pub fn new(transfer: Transfer, primaries: Primaries) -> Self {
        let last_signal = (1 << SIGNAL_BITS) - 1;
        let light = |signal: f64| match transfer {
            Transfer::Standard => srgb_to_linear(signal),
            Transfer::Pq => pq_to_nits(signal) / PAPER_WHITE,
            Transfer::Hlg => hlg_to_linear(signal),
        };
        let hlg_gain =
            |root: f32| HLG_PEAK / PAPER_WHITE as f32 * libm::powf(root * root, HLG_SYSTEM_GAMMA - 1.0);
        let steps = || (0..=LIGHT_STEPS).map(|step| step as f64 / LIGHT_STEPS as f64);
        Self {
            transfer,
            weights: primaries.to_srgb(),
            to_light: (0..=last_signal)
                .map(|code| light(f64::from(code) / f64::from(last_signal)) as f32)
                .collect(),
            hlg_gains: steps().map(|root| hlg_gain(root as f32)).collect(),
            to_srgb: steps().map(|light| (linear_to_srgb(light) * 255.0).round() as u8).collect(),
        }
    }

    /// From little-endian 16-bit red, green and blue to a byte of each.
    pub fn apply(&self, samples: &[u8]) -> Vec<u8> {
        let pixels = samples.as_chunks::<2>().0.as_chunks::<3>().0;
        Vec::from_iter(pixels.iter().map(|pixel| self.pixel(pixel.map(u16::from_le_bytes)))).into_flattened()
    }

    fn pixel(&self, signal: [u16; 3]) -> [u8; 3] {
        let step = |share: f32| ((share * LIGHT_STEPS as f32 + 0.5) as usize).min(LIGHT_STEPS);
        let [red, green, blue] = signal.map(|value| self.to_light[usize::from(value >> (16 - SIGNAL_BITS))]);
        let mut gain = 1.0;
        if self.transfer == Transfer::Hlg {
            let [of_red, of_blue] = BT_2020.map(|weight| weight as f32);
            let luminance = of_red * red + (1.0 - of_red - of_blue) * green + of_blue * blue;
            gain = self.hlg_gains[step(luminance.sqrt())];
        }
        let light = self.weights.map(|row| gain * (row[0] * red + row[1] * green + row[2] * blue));
        // All three are dimmed alike, which keeps the hue and the saturation.
        let brightest = light[0].max(light[1]).max(light[2]);
        let excess = brightest - KNEE;
        let mut dimming = 1.0;
        if excess > 0.0 && self.transfer != Transfer::Standard {
            dimming = (KNEE + (1.0 - KNEE) * excess / (excess + 1.0 - KNEE)) / brightest;
        }
        light.map(|value| self.to_srgb[step(value * dimming)])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn grey(transfer: Transfer, signal: f32) -> u8 {
        ToneMap::new(transfer, Primaries::Bt2020).pixel([(signal * 65535.0) as u16; 3])[1]
    }

    #[test]
    fn both_curves_put_grey_and_paper_white_in_the_same_place() {
        // BT.2408's signals for an 18% grey card, of 26 nits, and for paper.
        for (transfer, card, paper) in [(Transfer::Pq, 0.38, 0.58), (Transfer::Hlg, 0.38, 0.75)] {
            let levels = [0.0, card, paper, 1.0].map(|signal| grey(transfer, signal));
            assert!(matches!(levels, [0, 98..=103, 229..=233, 250..=255]), "{transfer:?}: {levels:?}");
        }
    }

    #[test]
    fn a_wide_gamut_alone_changes_colours_and_leaves_greys() {
        assert_eq!([0.5, 1.0].map(|signal| grey(Transfer::Standard, signal)), [127, 255]);
        let red =
            ToneMap::new(Transfer::Standard, Primaries::DisplayP3).pixel([200, 70, 60].map(|v| v * 257));
        assert!(matches!(red, [215..=218, 55..=59, 49..=54]), "{red:?}");
    }
}
