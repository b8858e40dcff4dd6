//! The text screen as a terminal: the cursor, the current colours and the escape sequences.

use std::sync::Arc;

use super::{Area, TextSize, Vram};

pub const COLUMNS: usize = 80;
pub const ROWS: usize = 32;
const MAX_CELLS: usize = COLUMNS * ROWS;
const TAB_WIDTH: i32 = 8;
const DEFAULT_FOREGROUND: u8 = 253;
const DEFAULT_BACKGROUND: u8 = 255;
/// Palette entries for black, red, green, yellow, blue, magenta, cyan and white.
const ANSI_COLOURS: [u8; 8] = [240, 211, 61, 230, 49, 219, 114, 254];
const MAX_PARAMETERS: usize = 16;

const BACKSPACE: u8 = 0x08;
const ESCAPE: u8 = 0x1B;
/// Begins `digits u`, which prints any glyph.
const GLYPH_ESCAPE: u8 = 0x84;

/// The private mode that shows the cursor.
const CURSOR_MODE: i32 = 25;

/// How much of a sequence has been read.
#[derive(Clone, Copy, PartialEq)]
enum State {
    Text,
    /// `ESC`
    Escape,
    /// `ESC [`, and perhaps parameters.
    Control,
    /// `ESC [ ?`, and perhaps a number.
    Private,
    /// [`GLYPH_ESCAPE`], and perhaps a number.
    Glyph,
}

/// The terminal. Its cursor and cells are in VRAM, where guests also change them.
pub struct Tty {
    vram: Arc<Vram>,
    pub(super) size: TextSize,
    pub foreground: u8,
    pub background: u8,
    pub cursor_shown: bool,
    pub raw: bool,
    state: State,
    parameters: Vec<i32>,
}

impl Tty {
    pub(super) fn new(vram: Arc<Vram>) -> Self {
        Self {
            vram,
            size: TextSize::default(),
            foreground: DEFAULT_FOREGROUND,
            background: DEFAULT_BACKGROUND,
            cursor_shown: true,
            raw: false,
            state: State::Text,
            parameters: vec![],
        }
    }

    pub fn print(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            if self.raw {
                self.emit(byte);
                continue;
            }
            match (std::mem::replace(&mut self.state, State::Text), byte) {
                (State::Text, _) => self.plain(byte),
                (State::Escape, b'c') => {
                    self.foreground = DEFAULT_FOREGROUND;
                    self.background = DEFAULT_BACKGROUND;
                }
                (State::Escape, b'[') => self.state = State::Control,
                (State::Control, b'?') if self.parameters.is_empty() => self.state = State::Private,
                (State::Control, b';') => {
                    let count = (self.parameters.len().max(1) + 1).min(MAX_PARAMETERS);
                    self.parameters.resize(count, 0);
                    self.state = State::Control;
                }
                (state @ (State::Control | State::Private | State::Glyph), b'0'..=b'9') => {
                    let number = self.parameters.pop().unwrap_or(0);
                    self.parameters.push((number * 10 + i32::from(byte - b'0')).min(u16::MAX.into()));
                    self.state = state;
                }
                (State::Control, _) => self.control(byte),
                (State::Private, b'h' | b'l') if self.parameters == [CURSOR_MODE] => {
                    self.cursor_shown = byte == b'h'
                }
                (State::Private, b'h' | b'l') => {}
                (State::Glyph, b'u') => self.emit(self.parameters.first().map_or(0, |code| *code as u8)),
                // As on the original, the byte that spoils a sequence is printed.
                _ => self.emit(byte),
            }
        }
    }

    pub fn rows_and_columns(&self) -> [i32; 2] {
        [self.size.rows as i32, self.size.columns as i32]
    }

    /// The cursor's column and row, from 0.
    pub fn cursor(&self) -> (i32, i32) {
        let cell = self.cursor_cell();
        ((cell % self.size.columns) as i32, (cell / self.size.columns) as i32)
    }

    /// Past the right edge is the start of the next row, and past the bottom scrolls.
    pub fn move_cursor(&mut self, column: i32, row: i32) {
        let last_row = self.size.rows as i32 - 1;
        let (column, row) = if column >= self.size.columns as i32 {
            (0, row.saturating_add(1))
        } else {
            (column.max(0), row)
        };
        if row > last_row {
            self.scroll_up((row - last_row) as usize);
        }
        let cell = row.clamp(0, last_row) * self.size.columns as i32 + column;
        self.vram.memory.write(Area::Cursor.offset() as usize, &(cell as u16).to_le_bytes());
    }

    /// Sets a cell in the current colours. A column past the edge runs on into the next row.
    pub fn put(&self, column: i32, row: i32, glyph: u8) {
        let cell = i64::from(row) * self.size.columns as i64 + i64::from(column);
        if (0..self.size.cells() as i64).contains(&cell) {
            for (plane, value) in self.planes(glyph) {
                self.vram.memory.set(plane + cell as usize, value);
            }
        }
    }

    pub fn clear(&mut self) {
        self.blank(0..self.size.cells());
        self.move_cursor(0, 0);
    }

    fn cursor_cell(&self) -> usize {
        let offset = Area::Cursor.offset() as usize;
        let stored = u16::from_le_bytes([self.vram.memory.get(offset), self.vram.memory.get(offset + 1)]);
        usize::from(stored).min(self.size.cells() - 1)
    }

    /// Each plane's offset, with what it holds for `glyph` in the current colours.
    fn planes(&self, glyph: u8) -> [(usize, u8); 3] {
        [
            (Area::Text, glyph),
            (Area::TextForeground, self.foreground),
            (Area::TextBackground, self.background),
        ]
        .map(|(plane, value)| (plane.offset() as usize, value))
    }

    fn plain(&mut self, byte: u8) {
        match byte {
            ESCAPE | GLYPH_ESCAPE => {
                self.state = if byte == ESCAPE { State::Escape } else { State::Glyph };
                self.parameters.clear();
            }
            b'\n' => self.move_cursor(0, self.cursor().1 + 1),
            b'\t' => {
                let (column, row) = self.cursor();
                self.move_cursor((column / TAB_WIDTH + 1) * TAB_WIDTH, row);
            }
            BACKSPACE => {
                let cell = self.cursor_cell().saturating_sub(1) as i32;
                self.move_cursor(cell % self.size.columns as i32, cell / self.size.columns as i32);
                self.put(cell, 0, b' ');
            }
            // TVDOS's `drives` prints the padding of a serial block, and relies on this.
            ..b' ' => {}
            _ => self.emit(byte),
        }
    }

    fn emit(&mut self, glyph: u8) {
        let (column, row) = self.cursor();
        self.put(column, row, glyph);
        self.move_cursor(column + 1, row);
    }

    /// Obeys the letter that ends `ESC [`. These are ANSI's, but `G` counts columns from 0, and `H` needs
    /// both numbers.
    fn control(&mut self, command: u8) {
        let (column, row) = self.cursor();
        let count = self.parameters.first().copied().unwrap_or(1);
        let cell = self.cursor_cell();
        let row_start = row as usize * self.size.columns;
        match (command, &self.parameters[..]) {
            (b'A', _) => self.move_cursor(column, row - count),
            (b'B', _) => self.move_cursor(column, (row + count).min(self.size.rows as i32 - 1)),
            (b'C', _) => self.move_cursor(column + count, row),
            (b'D', _) => self.move_cursor(column - count, row),
            (b'E', _) => self.move_cursor(0, row + count),
            (b'F', _) => self.move_cursor(0, row - count),
            (b'G', _) => self.move_cursor(count, row),
            (b'H', &[row, column]) => self.move_cursor(column - 1, row - 1),
            (b'J', [] | [0]) => self.blank(cell..self.size.cells()),
            (b'J', [1]) => self.blank(0..cell + 1),
            (b'J', _) => self.clear(),
            (b'K', [] | [0]) => self.blank(cell..row_start + self.size.columns),
            (b'K', [1]) => self.blank(row_start..cell + 1),
            (b'K', _) => self.blank(row_start..row_start + self.size.columns),
            (b'S', _) => self.scroll_up(count as usize),
            (b'T', _) => self.scroll_down(count as usize),
            (b'm', _) => self.select_rendition(),
            _ => self.emit(command),
        }
    }

    /// `m`: 0 resets, 7 swaps the colours, 30 and 40 up choose one of eight, and `38;5;n` and `48;5;n`
    /// any of the palette.
    fn select_rendition(&mut self) {
        let mut rest = if self.parameters.is_empty() { &[0] } else { &self.parameters[..] };
        while let [code, after @ ..] = rest {
            rest = after;
            match (*code, after) {
                (0, _) => {
                    self.foreground = DEFAULT_FOREGROUND;
                    self.background = DEFAULT_BACKGROUND;
                    self.cursor_shown = true;
                }
                (7, _) => std::mem::swap(&mut self.foreground, &mut self.background),
                (30..=37, _) => self.foreground = ANSI_COLOURS[*code as usize - 30],
                (40..=47, _) => self.background = ANSI_COLOURS[*code as usize - 40],
                (38, [5, index, after @ ..]) => {
                    self.foreground = *index as u8;
                    rest = after;
                }
                (48, [5, index, after @ ..]) => {
                    self.background = *index as u8;
                    rest = after;
                }
                (38 | 48, _) => break,
                _ => {}
            }
        }
    }

    fn blank(&self, cells: std::ops::Range<usize>) {
        for (plane, value) in self.planes(0) {
            self.vram.memory.fill(plane + cells.start, cells.len(), value);
        }
    }

    fn scroll_up(&self, rows: usize) {
        let shift = rows.min(self.size.rows) * self.size.columns;
        self.move_cells(shift, 0, self.size.cells() - shift);
        self.blank(self.size.cells() - shift..self.size.cells());
    }

    fn scroll_down(&self, rows: usize) {
        let shift = rows.min(self.size.rows) * self.size.columns;
        self.move_cells(0, shift, self.size.cells() - shift);
        self.blank(0..shift);
    }

    fn move_cells(&self, from: usize, to: usize, count: usize) {
        let cells = &mut [0; MAX_CELLS][..count];
        for (plane, _) in self.planes(0) {
            self.vram.memory.read(plane + from, cells);
            self.vram.memory.write(plane + to, cells);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn printed(bytes: &[u8]) -> Tty {
        let mut tty = Tty::new(Arc::new(Vram::new(1)));
        tty.print(bytes);
        tty
    }

    fn row(tty: &Tty, plane: Area, row: usize) -> Vec<u8> {
        let mut cells = vec![0; COLUMNS];
        tty.vram.memory.read(plane.offset() as usize + row * COLUMNS, &mut cells);
        cells.truncate(cells.iter().rposition(|cell| *cell != 0).map_or(0, |last| last + 1));
        cells
    }

    #[test]
    fn control_bytes() {
        let tty = printed(b"a\r\0\x17bx\x08\tc\nd");
        assert_eq!(row(&tty, Area::Text, 0), b"ab \0\0\0\0\0c");
        assert_eq!(tty.cursor(), (1, 1));
    }

    #[test]
    fn the_glyph_escape_prints_control_codes() {
        assert_eq!(row(&printed(b"\x8410u\x84132u\x84x"), Area::Text, 0), [10, 132, b'x']);
    }

    #[test]
    fn cursor_sequences() {
        for (sequence, expected) in [
            ("\x1B[5;9H", (8, 4)),
            ("\x1B[5;9H\x1B[2A\x1B[D", (7, 2)),
            ("\x1B[99B\x1B[3C", (3, 31)),
            ("\x1B[5;9H\x1B[2E", (0, 6)),
            ("\x1B[5;9H\x1B[F\x1B[7G", (7, 3)),
            ("abc\x1B[2J", (0, 0)),
            ("\x1B[H", (1, 0)),
            ("\x1B[99999999999;99999999999H", (0, 31)),
        ] {
            assert_eq!(printed(sequence.as_bytes()).cursor(), expected, "{sequence:?}");
        }
    }

    #[test]
    fn colours() {
        let tty = printed(b"\x1B[31ma\x1B[38;5;7;44mb\x1B[7mc\x1B[?25l\x1B[md");
        assert_eq!(row(&tty, Area::TextForeground, 0), [211, 7, 49, 253]);
        assert_eq!(row(&tty, Area::TextBackground, 0), [255, 49, 7, 255]);
        assert!(tty.cursor_shown, "a reset of the colours shows the cursor");
    }

    #[test]
    fn the_last_cell_scrolls_and_new_rows_take_the_current_colours() {
        let tty = printed(b"\x1B[42m\x1B[32;80Hz");
        assert_eq!(row(&tty, Area::Text, 30).last(), Some(&b'z'));
        assert_eq!(row(&tty, Area::TextBackground, 31), [61; COLUMNS]);
        assert_eq!(tty.cursor(), (0, 31));
    }

    #[test]
    fn scrolling_and_erasing() {
        let tty = printed(b"one\ntwo\x1B[2T\x1B[4;3H\x1B[K");
        assert_eq!([0, 2, 3].map(|y| row(&tty, Area::Text, y)), [&b""[..], b"one", b"tw"]);
    }

    #[test]
    fn raw_mode_prints_everything() {
        let mut tty = printed(b"");
        tty.raw = true;
        tty.print(b"\n\x1B[m");
        assert_eq!(row(&tty, Area::Text, 0), b"\n\x1B[m");
    }
}
