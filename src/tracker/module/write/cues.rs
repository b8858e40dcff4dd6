//! Cuts a song's rows into cues and patterns.

use std::collections::HashMap;

use super::rows::Sheet;
use crate::media::Revision;
use crate::tracker::taud::cell::{CELL_BYTES, Cell, ROWS};
use crate::tracker::taud::cue::{Cue, Instruction};
use crate::tracker::taud::memory::Pattern;

/// As many as a jump can name.
const MAX_CUES: usize = 4096;
pub const MAX_ROWS: usize = MAX_CUES * ROWS;
const MAX_PATTERNS: usize = 0x7FFF;

pub struct Cut {
    pub patterns: Vec<Pattern>,
    pub cues: Vec<Cue>,
    /// False if the song's end did not fit.
    pub is_whole: bool,
}

pub fn cut(sheet: &Sheet) -> Cut {
    let mut patterns = Vec::new();
    let mut numbers = HashMap::<Pattern, u16>::new();
    let mut cues = Vec::new();
    let mut return_cue = None;
    let mut start = 0;
    let total = sheet.rows.len();
    let empty = Cell::default().encode(Revision::August);
    loop {
        let goes_on =
            |&row: &usize| row < total && !sheet.rows[row].starts_pattern && Some(row) != sheet.returns_to;
        let rows = 1 + (start + 1..start + ROWS).take_while(goes_on).count();
        let number = |cells: &Vec<[u8; CELL_BYTES]>| {
            let mut pattern = [empty; ROWS];
            pattern[..rows].copy_from_slice(&cells[start..start + rows]);
            let pattern: Pattern = bytemuck::cast(pattern);
            Some(*numbers.entry(pattern).or_insert_with(|| {
                patterns.push(pattern);
                patterns.len() as u16 - 1
            }))
        };
        let used: Vec<_> = sheet.lanes.iter().map(number).collect();
        if Some(start) == sheet.returns_to {
            return_cue = Some(cues.len() as u16);
        }
        start += rows;
        let is_whole = start == total;
        let is_last = is_whole || cues.len() + 1 == MAX_CUES || patterns.len() + used.len() > MAX_PATTERNS;
        let length = if rows < ROWS { Instruction::Length(rows as u8) } else { Instruction::None };
        let instructions = match return_cue.filter(|_| is_whole) {
            _ if !is_last => [length, Instruction::None],
            Some(cue) => [Instruction::Jump(cue), length],
            None => [Instruction::Halt(rows as u8), Instruction::None],
        };
        cues.push(Cue::new(&used, instructions));
        if is_last {
            return Cut { patterns, cues, is_whole };
        }
    }
}
