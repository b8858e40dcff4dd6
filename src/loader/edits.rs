//! Insertions into a text, each between two marks, by which `Function.prototype.toString` finds it again.

use std::fmt::Display;

/// White space that no program has. Neither can overlap a mark, so the text beside one cannot make another.
/// `roms/loader.js` knows them too.
const OPEN: &str = "\x0B\t\t\x0C";
const CLOSE: &str = "\x0B\t \x0C";

/// Whether insertions into `text` could be told from its own parts.
pub fn can_mark(text: &str) -> bool {
    [OPEN, CLOSE].iter().all(|mark| !text.contains(mark))
}

pub fn strip(text: &str) -> String {
    let mut parts = text.split(OPEN);
    let first = parts.next().unwrap_or_default();
    parts.fold(first.into(), |plain, part| plain + part.split_once(CLOSE).map_or("", |(_, rest)| rest))
}

/// Where some text went in: a line from 1, a column of the original from 0, and its length.
#[derive(Clone, Copy)]
pub struct Shift {
    pub line: u32,
    pub column: u32,
    pub length: u32,
}

#[derive(Default)]
pub struct Edits(Vec<(u32, String)>);

impl Edits {
    /// Insertions at one offset stand in the order in which they were made.
    pub fn insert(&mut self, offset: u32, text: impl Display) {
        self.0.push((offset, text.to_string()));
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// As if it had been made when there were `count`.
    pub fn insert_earlier(&mut self, count: usize, offset: u32, text: &str) {
        self.0.insert(count, (offset, text.into()));
    }

    /// `text` begins at the offset `start`.
    pub fn apply(mut self, text: &str, start: u32) -> (String, Vec<Shift>) {
        self.0.sort_by_key(|(offset, _)| *offset);
        let mut result = String::with_capacity(text.len() + text.len() / 8);
        let mut shifts = Vec::with_capacity(self.0.len());
        let mut shift = Shift { line: 1, column: 0, length: 0 };
        let mut copied = 0;
        for group in self.0.chunk_by(|first, second| first.0 == second.0) {
            let offset = group[0].0.saturating_sub(start) as usize;
            let before = &text[copied..offset];
            let last_line = before.rsplit_once('\n').map(|(_, line)| line);
            shift.line += before.bytes().filter(|byte| *byte == b'\n').count() as u32;
            shift.column =
                last_line.map_or(shift.column, |_| 0) + last_line.unwrap_or(before).chars().count() as u32;
            result += before;
            let length = result.len();
            result += OPEN;
            group.iter().for_each(|(_, inserted)| result += inserted);
            result += CLOSE;
            shift.length = result[length..].chars().count() as u32;
            shifts.push(shift);
            copied = offset;
        }
        (result + &text[copied..], shifts)
    }
}

/// The column of the original, for one of the result. Both count from 0.
pub fn original_column(shifts: &[Shift], line: u32, mut column: u32) -> u32 {
    let first = shifts.partition_point(|shift| shift.line < line);
    for shift in shifts[first..].iter().take_while(|shift| shift.line == line) {
        if column > shift.column {
            column = column.saturating_sub(shift.length).max(shift.column);
        }
    }
    column
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn insertions_come_out_again_and_columns_map_back() {
        let mut edits = Edits::default();
        [(8, "b"), (4, "long"), (8, "c")].into_iter().for_each(|(offset, text)| edits.insert(offset, text));
        let (text, shifts) = edits.apply("ab\ncdefgh", 0);
        assert_eq!(strip(&text), "ab\ncdefgh");
        let line = text.lines().nth(1).unwrap();
        let columns =
            ["c", "long", "d", "h"].map(|part| original_column(&shifts, 2, line.find(part).unwrap() as u32));
        assert_eq!(columns, [0, 1, 1, 5]);
    }
}
