//! Overdrive (`9`) and the bitcrusher (`8`).
//!
//! ```text
//! 9 $c0dd   c: clipping   d: drive
//! 8 $cbss   c: clipping   b: bits kept, 1 to 7   s: frames skipped after each one
//! ```

use crate::tracker::taud::cell::Effect;

/// What becomes of a value beyond full scale.
#[derive(Clone, Copy, Debug, Default)]
enum Clipping {
    #[default]
    Clamp,
    Fold,
    Wrap,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Distortion {
    clipping: Clipping,
    /// Sixteenths of gain above unity.
    drive: u8,
    bits: u8,
    skip: u8,
    /// For each side of a stereo sample: the value held, and for how many more frames.
    held: [(f32, u8); 2],
}

impl Distortion {
    /// `$x000` changes only the clipping, which the two effects share.
    pub fn set(&mut self, effect: Effect) {
        self.clipping = match effect.high() >> 4 {
            1 => Clipping::Fold,
            2 => Clipping::Wrap,
            _ => Clipping::Clamp,
        };
        let bits = effect.high() & 15;
        let amount = effect.low();
        if effect.letter == '9' && (amount != 0 || effect.argument == 0) {
            self.drive = amount;
        } else if effect.letter == '8' && (bits != 0 || amount != 0 || effect.argument == 0) {
            self.bits = bits;
            self.skip = amount;
            self.held = Default::default();
        }
    }

    pub fn is_on(&self) -> bool {
        self.drive != 0 || self.skip != 0 || self.quantises()
    }

    fn quantises(&self) -> bool {
        (1..8).contains(&self.bits)
    }

    fn clip(&self, value: f32) -> f32 {
        match self.clipping {
            _ if value.abs() <= 1.0 => value,
            Clipping::Fold => 1.0 - ((value + 1.0).rem_euclid(4.0) - 2.0).abs(),
            Clipping::Wrap => (value + 1.0).rem_euclid(2.0) - 1.0,
            Clipping::Clamp => value.signum(),
        }
    }

    pub fn apply(&mut self, side: usize, mut value: f32) -> f32 {
        if let (held, left @ 1..) = &mut self.held[side] {
            *left -= 1;
            return *held;
        }
        if self.drive != 0 {
            value = self.clip(value * (16.0 + f32::from(self.drive)) / 16.0);
        }
        if self.quantises() {
            let levels = f32::from((1u8 << self.bits) - 1);
            value = ((self.clip(value) + 1.0) * 0.5 * levels).round() / levels * 2.0 - 1.0;
        }
        self.held[side] = (value, self.skip);
        value
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn through(effects: &[(char, u16)], input: &[f32]) -> Vec<f32> {
        let mut distortion = Distortion::default();
        effects.iter().for_each(|&(letter, argument)| distortion.set(Effect::new(letter, argument)));
        input.iter().map(|&value| distortion.apply(0, value)).collect()
    }

    #[test]
    fn overdrive_clamps_folds_or_wraps() {
        let input = [0.25, 0.625, -0.875];
        assert_eq!(through(&[('9', 0x0010)], &input), [0.5, 1.0, -1.0]);
        assert_eq!(through(&[('9', 0x1010)], &input), [0.5, 0.75, -0.25]);
        assert_eq!(through(&[('9', 0x2010)], &input), [0.5, -0.75, 0.25]);
        assert_eq!(through(&[('9', 0x0010), ('8', 0x1000)], &input), [0.5, 0.75, -0.25]);
        assert_eq!(through(&[('9', 0x2010), ('9', 0)], &input), input);
    }

    #[test]
    fn the_bitcrusher_quantises_and_holds() {
        let input = [0.1, -0.1, 0.9, -0.5, 0.2];
        assert_eq!(through(&[('8', 0x0100)], &input), [1.0, -1.0, 1.0, -1.0, 1.0]);
        assert_eq!(through(&[('8', 0x0002)], &input), [0.1, 0.1, 0.1, -0.5, -0.5]);
        assert!((through(&[('8', 0x0200)], &input)[0] - 1.0 / 3.0).abs() < 1e-6);
        assert_eq!(through(&[('8', 0x0800)], &input), input);
        assert_eq!(through(&[('8', 0x0102), ('8', 0)], &input), input);
    }
}
