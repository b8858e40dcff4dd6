//! Finds the files in a text. Guests read a file, wrap it, perhaps change a few of its lines, and only then
//! evaluate it, so the text itself is all that there is to go by.

use std::ops::Range;

use crate::machine::File;

/// Lines that may differ from the file's, besides its first and last. TVDOS adds a call to three.
const MOST_CHANGED_LINES: usize = 4;
/// A shorter line is too likely to lie scattered in another by chance.
const LEAST_TELLING_BYTES: usize = 8;
/// How many places a file is tried at.
const MOST_TRIES: usize = 64;
const BYTE_ORDER_MARK: &str = "\u{EF}\u{BB}\u{BF}";

/// A file within a text.
#[derive(Clone)]
pub struct Segment {
    pub file: File,
    /// The text's lines before the file's first.
    pub lines_before: u32,
    /// The characters of that line before the file's first.
    pub columns_before: u32,
    pub line_count: u32,
    pub bytes: Range<u32>,
}

impl Segment {
    /// Whether the text's line at `index` is wholly this file's. Its first and last may be shared.
    fn fills(&self, index: usize) -> bool {
        (self.lines_before + 1..self.lines_before + self.line_count - 1).contains(&(index as u32))
    }
}

/// In the order in which they stand. `files` are newest first, and `known` is tried last.
pub fn find(text: &str, known: Option<File>, files: &[File]) -> Vec<Segment> {
    let lines: Vec<_> = text.split('\n').collect();
    let fits =
        |file: &&File| (LEAST_TELLING_BYTES..=text.len() + BYTE_ORDER_MARK.len()).contains(&file.text.len());
    let mut candidates: Vec<_> = files.iter().filter(fits).chain(&known).collect();
    candidates.sort_by_key(|file| std::cmp::Reverse(file.text.trim_start_matches(BYTE_ORDER_MARK).len()));
    let mut found: Vec<Segment> = vec![];
    let mut unexplained = text.len();
    for file in candidates {
        let own = file.text.trim_start_matches(BYTE_ORDER_MARK);
        // A line or two that happen to be in a long text do not name it.
        let is_plausible =
            own.len() <= unexplained && (own.len() * 16 > unexplained || own.len() > 200 || lines.len() < 8);
        let Some(segment) = is_plausible.then(|| locate(file, own, text, &lines, &found)).flatten() else {
            continue;
        };
        if found
            .iter()
            .all(|other| other.bytes.end <= segment.bytes.start || segment.bytes.end <= other.bytes.start)
        {
            unexplained -= own.len();
            found.push(segment);
        }
    }
    found.sort_by_key(|segment| segment.bytes.start);
    found
}

fn locate(file: &File, own: &str, text: &str, lines: &[&str], found: &[Segment]) -> Option<Segment> {
    let own_lines = || own.split('\n');
    let first = own_lines().next()?;
    let last = own.rsplit('\n').next()?;
    let second = own_lines().nth(1);
    let (lines_before, line_count) = (0..lines.len())
        .filter(|start| !found.iter().any(|segment| segment.fills(*start)))
        .filter(|start| is_within(first, lines[*start]))
        .filter(|start| {
            second.is_none_or(|second| lines.get(start + 1).is_some_and(|line| is_within(second, line)))
        })
        .take(MOST_TRIES)
        .find_map(|start| Some((start, count_matching(own, &lines[start..])?)))?;
    let offset_of = |line: &str| line.as_ptr() as usize - text.as_ptr() as usize;
    let [first_line, last_line] = [lines[lines_before], lines[lines_before + line_count - 1]];
    let start = start_in(first, first_line);
    let end = last_line.rfind(last).filter(|_| !last.is_empty()).map(|at| at + last.len());
    let end = end.unwrap_or(if last.is_empty() { 0 } else { last_line.len() });
    Some(Segment {
        file: file.clone(),
        lines_before: lines_before as u32,
        columns_before: first_line[..start].chars().count() as u32,
        line_count: line_count as u32,
        bytes: (offset_of(first_line) + start) as u32..(offset_of(last_line) + end) as u32,
    })
}

/// Where a file's first line begins in the text's, though something may have been put into it.
fn start_in(own: &str, line: &str) -> usize {
    let starts = [own.len(), 24, LEAST_TELLING_BYTES].map(|length| &own[..own.floor_char_boundary(length)]);
    starts.into_iter().find_map(|start| line.rfind(start)).unwrap_or(0)
}

/// How many lines `own` has, if `lines` begin with them.
fn count_matching(mut own: &str, lines: &[&str]) -> Option<usize> {
    let mut changed = 0;
    for (count, line) in (1..).zip(lines) {
        // Nearly all are the same, and then the end of the file's line need not be searched for.
        let same = own.strip_prefix(line).filter(|rest| rest.is_empty() || rest.starts_with('\n'));
        let rest = same.or_else(|| {
            let (own_line, rest) = own.split_at(own.find('\n').unwrap_or(own.len()));
            changed += 1;
            (changed <= MOST_CHANGED_LINES + 2 && is_within(own_line, line)).then_some(rest)
        })?;
        let Some(later_lines) = rest.strip_prefix('\n') else { return Some(count) };
        own = later_lines;
    }
    None
}

/// Whether `line` is `own` with things put around it or into it.
fn is_within(own: &str, line: &str) -> bool {
    let mut rest = line.bytes();
    own.len() <= line.len()
        && own.bytes().all(|byte| rest.any(|other| other == byte))
        && (own.len() >= LEAST_TELLING_BYTES || line.contains(own))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(text: &str, files: &[(&str, &str)]) -> Vec<(String, u32, u32)> {
        let files: Vec<_> =
            files.iter().map(|&(name, text)| File { name: name.into(), text: text.into() }).collect();
        let found = find(text, None, &files).into_iter();
        found
            .map(|segment| (segment.file.name.to_string(), segment.lines_before, segment.columns_before))
            .collect()
    }

    #[test]
    fn a_file_is_found_wrapped_and_with_calls_put_into_it() {
        let file = "let n = 0\r\nwhile (n < 9) { n++ }\r\nprint(n)";
        let text =
            "// loader\nvar app=function(){let n = 0\r\nwhile (n < 9) { check(); n++ }\r\nprint(n)\n};app";
        assert_eq!(
            names(text, &[("other.js", "let n = 0\r\nprint(m)"), ("a.js", file)]),
            [("a.js".into(), 1, 19)]
        );
    }

    #[test]
    fn a_file_that_a_longer_one_quotes_is_found_where_it_stands_alone() {
        let short = "function a() {\n  return 1\n}";
        let long = format!("// First\n{short}\n// Last");
        let found = names(&format!("{long}\n{short}"), &[("short.js", short), ("long.js", &long)]);
        assert_eq!(found, [("long.js".into(), 0, 0), ("short.js".into(), 5, 0)]);
    }

    #[test]
    fn joined_files_are_each_found_and_the_newer_of_two_alike_wins() {
        let [first, second] = ["function a() {\n  return 1\n}", "function b() {\n  return 2\n}"];
        let found =
            names(&format!("{first}\n{second}"), &[("b.js", second), ("a.js", first), ("old.js", first)]);
        assert_eq!(found, [("a.js".into(), 0, 0), ("b.js".into(), 3, 0)]);
    }
}
