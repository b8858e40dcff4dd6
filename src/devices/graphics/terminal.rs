//! Text screens of other sizes than the card's own.

use super::{Area, COLUMNS, GLYPH_HEIGHT, GLYPH_WIDTH, HEIGHT, PIXELS, ROWS, WIDTH, layout};

/// A glyph's last column is the gap to the next, and can be left out.
const NARROW_GLYPH_WIDTH: usize = GLYPH_WIDTH - 1;

/// The size of the text screen. Any but the default makes the card a terminal, which shows only its text.
#[derive(Clone, Copy, Debug, serde::Deserialize, PartialEq, serde::Serialize)]
pub struct TextSize {
    pub(super) columns: usize,
    pub(super) rows: usize,
}

impl Default for TextSize {
    fn default() -> Self {
        Self { columns: COLUMNS, rows: ROWS }
    }
}

impl TextSize {
    /// The error says what sizes there are.
    pub fn new(columns: usize, rows: usize) -> Result<Self, String> {
        const MAX_COLUMNS: usize = WIDTH / NARROW_GLYPH_WIDTH;
        let most_cells = Self::default().cells();
        if (1..=MAX_COLUMNS).contains(&columns) && (1..=ROWS).contains(&rows) && columns * rows <= most_cells
        {
            return Ok(Self { columns, rows });
        }
        Err(format!(
            "a terminal has 1 to {MAX_COLUMNS} columns, 1 to {ROWS} rows, and at most {most_cells} cells"
        ))
    }

    /// False only for one that a damaged recording holds.
    pub fn is_possible(self) -> bool {
        Self::new(self.columns, self.rows).is_ok()
    }

    pub(super) fn cells(self) -> usize {
        self.columns * self.rows
    }

    /// Turns a frame's text into its pixels, in the middle of the screen: the compositors know only the card's size.
    pub(super) fn paint(self, frame: &mut [u8]) {
        const TRANSPARENT: u8 = 255;
        let glyph_width = if self.columns > COLUMNS { NARROW_GLYPH_WIDTH } else { GLYPH_WIDTH };
        let left = (WIDTH - self.columns * glyph_width) / 2;
        let top = (HEIGHT - self.rows * GLYPH_HEIGHT) / 2;
        frame[..PIXELS].fill(TRANSPARENT);
        for cell in 0..self.cells() {
            let [glyph, foreground, background] = [Area::Text, Area::TextForeground, Area::TextBackground]
                .map(|area| frame[area.offset() as usize + cell]);
            let corner =
                (top + cell / self.columns * GLYPH_HEIGHT) * WIDTH + left + cell % self.columns * glyph_width;
            for y in 0..GLYPH_HEIGHT {
                let bits = frame[layout::FONT + usize::from(glyph) * GLYPH_HEIGHT + y];
                for x in 0..glyph_width {
                    let is_ink = bits >> (GLYPH_WIDTH - 1 - x) & 1 != 0;
                    frame[corner + y * WIDTH + x] = if is_ink { foreground } else { background };
                }
            }
        }
        // No line offsets, no scrolling, and mode 0.
        frame[layout::LINE_OFFSETS..].fill(0);
        frame[layout::HIDE_TEXT] = 1;
    }
}
