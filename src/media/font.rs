//! The 7x14 font: ours, drawn in `assets/`, or one from a `.chr` file.

use crate::media::{Error, Result, Revision};

pub const GLYPH_WIDTH: usize = 7;
pub const GLYPH_HEIGHT: usize = 14;
/// The size of glyphs 0..=127, or of the rest.
pub const HALF_FONT_BYTES: usize = 128 * GLYPH_HEIGHT;

const SHEET: &str = include_str!("../../assets/font.txt");
/// The glyphs that had another meaning before revision 2026.08.
const SHEET_2026_05: &str = include_str!("../../assets/font-2026.05.txt");

/// 256 glyphs, a byte a row with bit 6 leftmost, and the character that each stands for.
#[derive(Clone)]
pub struct Font {
    pub rows: [u8; 2 * HALF_FONT_BYTES],
    pub characters: [char; 256],
}

impl Font {
    pub fn built_in(revision: Revision) -> Self {
        let mut font = Self { rows: [0; _], characters: [' '; _] };
        font.draw_sheet(SHEET);
        if revision == Revision::May {
            font.draw_sheet(SHEET_2026_05);
        }
        font
    }

    /// Replaces the glyphs with those of a `.chr` file: the low half, or both, each perhaps padded.
    pub fn load_chr(&mut self, file: &[u8]) -> Result<()> {
        /// Bare, padded as TVDOS's fonts are, and padded to a power of two.
        const HALF_SIZES: [usize; 3] = [HALF_FONT_BYTES, 1920, 2048];
        let half = HALF_SIZES.into_iter().find(|half| file.len() == *half || file.len() == 2 * half);
        let half = half.ok_or_else(|| {
            Error::invalid(format_args!(
                "not a .chr font: it has {} bytes, but 256 glyphs take 3840 and the first 128 take 1920",
                file.len()
            ))
        })?;
        for (rows, stored) in self.rows.chunks_mut(HALF_FONT_BYTES).zip(file.chunks(half)) {
            rows.copy_from_slice(&stored[..HALF_FONT_BYTES]);
        }
        Ok(())
    }

    /// A sheet has bands of glyphs: a line of labels such as `41:A`, and the 14 rows below it.
    fn draw_sheet(&mut self, sheet: &str) {
        let mut lines = sheet.lines().filter(|line| !line.is_empty() && !line.starts_with("//"));
        while let Some(labels) = lines.next() {
            let rows: Vec<_> = lines.by_ref().take(GLYPH_HEIGHT).collect();
            for (column, label) in labels.split_ascii_whitespace().enumerate() {
                let (code, character) = label.split_once(':').expect("a label has a colon");
                let code = usize::from_str_radix(code, 16).expect("a label starts with a glyph's number");
                self.characters[code] = character.chars().next().unwrap_or(' ');
                for (y, row) in rows.iter().enumerate() {
                    let dots = row.split_ascii_whitespace().nth(column).expect("a row for each label");
                    self.rows[code * GLYPH_HEIGHT + y] =
                        dots.bytes().fold(0, |bits, dot| bits << 1 | u8::from(dot == b'#'));
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_glyph_but_the_two_spaces_is_drawn_and_differs_from_the_rest() {
        for revision in [Revision::May, Revision::August] {
            let font = Font::built_in(revision);
            let glyphs: Vec<_> = font.rows.chunks(GLYPH_HEIGHT).collect();
            for (code, glyph) in glyphs.iter().enumerate().filter(|(code, _)| ![0, 32, 255].contains(code)) {
                assert!(glyph.iter().all(|row| *row < 128), "glyph {code} is too wide");
                assert_eq!(glyphs.iter().position(|other| other == glyph), Some(code));
            }
            assert_eq!(glyphs[255], [127; GLYPH_HEIGHT], "the cursor is a full block");
            assert!((33..127).all(|code| font.characters[code] as usize == code));
        }
    }

    #[test]
    fn chr_files_are_two_padded_halves() {
        let mut font = Font::built_in(Revision::May);
        let mut file = vec![0; 3840];
        file[1920] = 0x55;
        font.load_chr(&file).unwrap();
        assert_eq!(font.rows[HALF_FONT_BYTES], 0x55);
        assert!(font.load_chr(&file[1..]).unwrap_err().to_string().contains("3839 bytes"));
    }
}
