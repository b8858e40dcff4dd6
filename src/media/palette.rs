//! The graphics adapter's power-on palette, which indexed pictures assume.

const REDS: [u16; 6] = [0x0, 0x3, 0x6, 0x9, 0xC, 0xF];
const GREENS: [u16; 8] = [0x0, 0x2, 0x4, 0x6, 0x9, 0xB, 0xD, 0xF];
const BLUES: [u16; 5] = [0x0, 0x4, 0x8, 0xB, 0xF];
const FIRST_GREY: usize = 240;
pub const TRANSPARENT: u8 = 255;

/// The highest level of red, of green and of blue in the cube.
pub const CUBE_TOPS: [u8; 3] = [REDS.len() as u8 - 1, GREENS.len() as u8 - 1, BLUES.len() as u8 - 1];

/// The entry for a level of each of red, green and blue.
#[inline]
pub fn cube_index([red, green, blue]: [u8; 3]) -> u8 {
    (red * GREENS.len() as u8 + green) * BLUES.len() as u8 + blue
}

/// Nibbles of red, green, blue and alpha, from the top: a 6x8x5 cube, 15 greys, and a clear entry.
pub const DEFAULT: [u16; 256] = {
    let mut palette = [0; 256];
    let mut index = 0;
    while index < TRANSPARENT as usize {
        palette[index] = match index.checked_sub(FIRST_GREY) {
            Some(grey) => (grey as u16 * 0x1110) | 0xF,
            None => REDS[index / 40] << 12 | GREENS[index / 5 % 8] << 8 | BLUES[index % 5] << 4 | 0xF,
        };
        index += 1;
    }
    // The cube's black is half transparent; the opaque one is the first grey.
    palette[0] = 0x0007;
    palette
};

/// Four nibbles as four bytes. A nibble times 17 is that nibble twice.
pub fn widen(colour: u16) -> [u8; 4] {
    [12, 8, 4, 0].map(|shift| (colour >> shift & 15) as u8 * 17)
}

/// The opaque entry nearest to a colour.
pub fn nearest(rgb: [u8; 3]) -> u8 {
    // The nearest level is the count of midpoints below the value.
    let level = |levels: &[u16], value: u8| {
        levels.windows(2).filter(|pair| (pair[0] + pair[1]) * 17 < u16::from(value) * 2).count() as u8
    };
    let cube = usize::from(cube_index([level(&REDS, rgb[0]), level(&GREENS, rgb[1]), level(&BLUES, rgb[2])]));
    let mean = rgb.iter().map(|&value| usize::from(value)).sum::<usize>() / 3;
    let grey = FIRST_GREY + ((mean + 8) / 17).min(14);
    let distance = |index: usize| -> u32 {
        widen(DEFAULT[index]).iter().zip(rgb).map(|(&a, b)| u32::from(a.abs_diff(b)).pow(2)).sum()
    };
    // Entry 0 is not opaque.
    (if cube != 0 && distance(cube) < distance(grey) { cube } else { grey }) as u8
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_opaque_entry_is_its_own_nearest() {
        for &entry in &DEFAULT[1..255] {
            let [red, green, blue, _] = widen(entry);
            assert_eq!(DEFAULT[usize::from(nearest([red, green, blue]))], entry);
        }
        assert_eq!((DEFAULT[211], DEFAULT[239], DEFAULT[254], DEFAULT[255]), (0xF44F, 0xFFFF, 0xEEEF, 0));
    }
}
