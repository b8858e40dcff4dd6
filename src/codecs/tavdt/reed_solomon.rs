//! RS(255,223) over the field of 0x11D, with the roots 2^0 to 2^31. The first byte is the highest power.
//!
//! A block is a polynomial whose coefficients are bytes, and the parity makes it zero at each of the roots. Its
//! values there as received, the *syndromes*, thus depend on the errors alone. They give the *locator*, a
//! polynomial with a root for the place of each error, and then the error at each place.

use std::sync::LazyLock;

pub const BLOCK: usize = 255;
pub const PARITY: usize = 32;

struct Field {
    powers: [u8; 255],
    logarithms: [u8; 256],
    /// The generator polynomial without its leading 1, times each byte.
    multiples: [[u8; PARITY]; 256],
}

static FIELD: LazyLock<Field> = LazyLock::new(|| {
    let mut field = Field { powers: [0; 255], logarithms: [0; 256], multiples: [[0; PARITY]; 256] };
    let mut value = 1u8;
    for exponent in 0..255 {
        field.powers[exponent] = value;
        field.logarithms[usize::from(value)] = exponent as u8;
        value = value << 1 ^ if value >= 0x80 { 0x1D } else { 0 };
    }
    let mut generator = [0; PARITY + 1];
    generator[0] = 1;
    for root in 0..PARITY {
        for index in (1..=PARITY).rev() {
            generator[index] ^= field.times(generator[index - 1], field.powers[root]);
        }
    }
    field.multiples =
        std::array::from_fn(|byte| std::array::from_fn(|at| field.times(byte as u8, generator[at + 1])));
    field
});

impl Field {
    fn log(&self, value: u8) -> usize {
        self.logarithms[usize::from(value)].into()
    }

    fn times(&self, a: u8, b: u8) -> u8 {
        if a == 0 || b == 0 { 0 } else { self.powers[(self.log(a) + self.log(b)) % 255] }
    }

    fn inverse(&self, value: u8) -> u8 {
        self.powers[(255 - self.log(value)) % 255]
    }

    /// `coefficients` start with the highest power.
    fn evaluate<'a>(&self, coefficients: impl Iterator<Item = &'a u8>, x: u8) -> u8 {
        coefficients.fold(0, |sum, coefficient| self.times(sum, x) ^ coefficient)
    }

    /// The coefficient of x^`power` in a product. Both start with the lowest power.
    fn product_term(&self, a: &[u8], b: &[u8], power: usize) -> u8 {
        a.iter().zip(b[..=power].iter().rev()).fold(0, |sum, (&a, &b)| sum ^ self.times(a, b))
    }

    /// Berlekamp and Massey's shortest recurrence, lowest power first, and its length.
    fn locator(&self, syndromes: &[u8; PARITY]) -> ([u8; PARITY + 1], usize) {
        let mut locator = [0; PARITY + 1];
        locator[0] = 1;
        let mut correction = locator;
        let mut length = 0;
        for step in 0..PARITY {
            correction.rotate_right(1);
            let before = locator;
            let miss = self.product_term(&locator, syndromes, step);
            locator.iter_mut().zip(correction).for_each(|(term, change)| *term ^= self.times(miss, change));
            if miss != 0 && 2 * length <= step {
                correction = before.map(|term| self.times(term, self.inverse(miss)));
                length = step + 1 - length;
            }
        }
        (locator, length)
    }
}

/// The parity that follows `data`.
pub fn parity(data: &[u8]) -> [u8; PARITY] {
    let multiples = &FIELD.multiples;
    data.iter().fold([0; PARITY], |remainder, byte| {
        let multiple = &multiples[usize::from(byte ^ remainder[0])];
        std::array::from_fn(|index| remainder.get(index + 1).unwrap_or(&0) ^ multiple[index])
    })
}

/// Mends up to 16 bytes of data followed by its parity. False, with nothing changed, if there are more.
pub fn correct(word: &mut [u8]) -> bool {
    let (data, stored) = word.split_at(word.len() - PARITY);
    let mut remainder = parity(data);
    if remainder == stored {
        return true;
    }
    remainder.iter_mut().zip(stored).for_each(|(own, stored)| *own ^= stored);
    let field = &*FIELD;
    // The remainder has the same values at the roots as the whole word, and is shorter.
    let syndromes = std::array::from_fn(|root| field.evaluate(remainder.iter(), field.powers[root]));
    let (locator, count) = field.locator(&syndromes);
    let at_inverse =
        |terms: &[u8], power: usize| field.evaluate(terms.iter().rev(), field.powers[(255 - power) % 255]);
    let wrong: Vec<_> = (0..word.len()).filter(|&power| at_inverse(&locator[..=count], power) == 0).collect();
    if wrong.len() != count || 2 * count > PARITY {
        return false;
    }
    // Forney's formula. The locator's odd terms are x times its derivative.
    let evaluator: Vec<_> = (0..count).map(|power| field.product_term(&locator, &syndromes, power)).collect();
    let odd_terms: Vec<_> = (0..=count).map(|power| locator[power] * (power % 2) as u8).collect();
    for power in wrong {
        let error = field.times(at_inverse(&evaluator, power), field.inverse(at_inverse(&odd_terms, power)));
        word[word.len() - 1 - power] ^= error;
    }
    true
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::media::support::seeded(100))]

        #[test]
        fn sixteen_bytes_are_mended_and_more_are_refused(
            data in prop::collection::vec(any::<u8>(), 1..=BLOCK - PARITY),
            errors in prop::collection::vec((any::<usize>(), 1u8..), 0..30),
        ) {
            let clean = [&data[..], &parity(&data)].concat();
            let mut word = clean.clone();
            errors.iter().for_each(|(place, error)| word[place % clean.len()] ^= error);
            let wrong = word.iter().zip(&clean).filter(|(a, b)| a != b).count();
            prop_assert_eq!(correct(&mut word), wrong <= 16);
            prop_assert_eq!(word == clean, wrong <= 16);
        }
    }
}
