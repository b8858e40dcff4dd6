//! What has been loaded, and the way from an engine's lines back to the files'.

use std::collections::{BTreeSet, HashMap};
use std::fmt::Write;
use std::ops::RangeInclusive;
use std::sync::Arc;

use parking_lot::Mutex;

use super::Request;
use super::edits::{self, Shift};
use super::naming::Segment;
use crate::machine::File;

/// What the engine calls a text that is no file's.
const ANONYMOUS: &str = "<eval>";
/// The name under which our own part of each context is compiled. Its frames are never shown.
const PRELUDE: &str = "prelude";
const LINE_BITS: u32 = 20;
/// So that a [`Place`] is a small integer to every engine. Further files have names in stacks, but no stops.
const MAX_FILES: usize = (1 << (31 - LINE_BITS)) - 1;
const MAX_ANONYMOUS_FILES: usize = MAX_FILES / 4;
const MAX_KEPT_BYTES: usize = 256 << 20;
const MAX_FRAMES: usize = 40;

/// A line of a file, as the one number that a statement's hook is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place(pub u32);

impl Place {
    pub fn new(file: usize, line: u32) -> Self {
        Self((file as u32 + 1) << LINE_BITS | line.min((1 << LINE_BITS) - 1))
    }

    pub fn line(self) -> u32 {
        self.0 & ((1 << LINE_BITS) - 1)
    }

    fn file(self) -> Option<usize> {
        ((self.0 >> LINE_BITS) as usize).checked_sub(1)
    }
}

/// A file as it was last loaded.
#[derive(Clone)]
pub struct SourceFile {
    pub number: usize,
    pub name: Arc<str>,
    pub text: Arc<str>,
    /// The lines on which a statement begins. Known only under the debugger.
    pub stops: BTreeSet<u32>,
    functions: Vec<(String, RangeInclusive<u32>)>,
}

impl SourceFile {
    /// From 1.
    pub fn line(&self, line: u32) -> Option<&str> {
        self.text.lines().nth(line.checked_sub(1)? as usize)
    }

    /// Whether `name` is this file's, or the end of its path. Case and the kind of slash do not matter.
    pub fn is_called(&self, name: &str) -> bool {
        Self::is_name_of(name, &self.name)
    }

    pub fn is_name_of(name: &str, own: &str) -> bool {
        let [own, name] = [own, name].map(|name| name.to_lowercase().replace('\\', "/"));
        // A program that is run bare is known by its name alone.
        let name = if own.contains('/') { &name } else { name.rsplit('/').next().unwrap_or_default() };
        own.strip_suffix(name.trim_start_matches("./"))
            .is_some_and(|rest| rest.is_empty() || rest.ends_with(['/', ':']))
    }

    /// The name and first line of the innermost function that has `line`.
    fn function_at(&self, line: u32) -> Option<(&str, u32)> {
        let around = self.functions.iter().filter(|(_, lines)| lines.contains(&line));
        around
            .min_by_key(|(_, lines)| lines.end() - lines.start())
            .map(|(name, lines)| (&**name, *lines.start()))
    }
}

/// One text, as the engine has it.
#[derive(Clone)]
pub struct Unit {
    pub name: String,
    /// Each with what has been learnt of its file, unless there are too many files.
    pub parts: Vec<(Segment, Option<SourceFile>)>,
    pub shifts: Arc<[Shift]>,
}

impl Unit {
    pub fn is_named(&self) -> bool {
        self.name != ANONYMOUS
    }

    pub fn is_of(&self, segments: &[Segment]) -> bool {
        let own = self.parts.iter().filter(|_| self.is_named()).map(|(segment, _)| &segment.file);
        own.eq(segments.iter().map(|segment| &segment.file))
    }

    /// For a line of the text from 1, and a column from 0 before any insertion. What is outside every file
    /// counts as the nearest line of one, since that is where a missing bracket is noticed.
    pub fn describe(&self, line: u32, column: u32) -> String {
        let before = self.parts.iter().rfind(|(segment, _)| segment.lines_before < line);
        let Some((segment, _)) = before.or(self.parts.first()).filter(|_| self.is_named()) else {
            return format!("{ANONYMOUS}:{line}");
        };
        let last = segment.line_count - u32::from(segment.file.text.ends_with('\n'));
        let own_line = line.saturating_sub(segment.lines_before).clamp(1, last.max(1));
        let column = if own_line == 1 { column.saturating_sub(segment.columns_before) } else { column };
        format!("{}:{own_line}:{}", segment.file.name, column + 1)
    }

    /// Whether a line is in the guest's wrapping rather than in a file.
    fn is_wrapping(&self, line: u32) -> bool {
        let holds =
            |segment: &Segment| (1..=segment.line_count).contains(&line.saturating_sub(segment.lines_before));
        !self.parts.iter().any(|(segment, _)| holds(segment))
    }

    pub fn add_function(&mut self, part: usize, name: &str, lines: RangeInclusive<u32>) {
        self.parts[part].1.iter_mut().for_each(|file| file.functions.push((name.into(), lines.clone())));
    }
}

#[derive(Default)]
struct Known {
    files: Vec<Arc<SourceFile>>,
    /// The latest of each name, without its files.
    units: HashMap<String, Unit>,
    anonymous_files: usize,
}

/// A frame of an engine's stack.
pub struct Frame {
    pub function: String,
    /// `FILE:LINE`, perhaps with `:COLUMN`.
    pub place: Option<String>,
}

#[derive(Default)]
pub struct Sources(Mutex<Known>);

impl Sources {
    pub(super) fn unit_of(&self, request: &Request, mut segments: Vec<Segment>) -> Unit {
        let known = &mut *self.0.lock();
        let name = match segments.first() {
            None => ANONYMOUS.into(),
            Some(Segment { file, lines_before: 0, .. }) => file.name.to_string(),
            Some(Segment { file, lines_before, .. }) => format!("{}+{lines_before}", file.name),
        };
        let text = &request.text;
        let can_be_stepped = request.debug && (text.contains('\n') || text.contains("debugger"));
        if segments.is_empty() && can_be_stepped && known.anonymous_files < MAX_ANONYMOUS_FILES {
            let same =
                known.files.iter().find(|file| *file.text == **text).map(|file| Arc::clone(&file.name));
            known.anonymous_files += usize::from(same.is_none());
            let name = same.unwrap_or_else(|| format!("<eval {}>", known.anonymous_files).into());
            let file = File { name, text: text.as_str().into() };
            let line_count = text.split('\n').count() as u32;
            segments.push(Segment {
                file,
                lines_before: 0,
                columns_before: 0,
                line_count,
                bytes: 0..text.len() as u32,
            });
        }
        let parts = segments.into_iter().map(|segment| {
            let file = known.number_for(&segment.file);
            (segment, file)
        });
        Unit { name, parts: parts.collect(), shifts: Arc::default() }
    }

    pub(super) fn keep(&self, mut unit: Unit) {
        let known = &mut *self.0.lock();
        let files: Vec<_> = unit.parts.iter_mut().filter_map(|(_, file)| file.take()).collect();
        if unit.is_named()
            && !files.is_empty()
            && (known.units.len() < 4 * MAX_FILES || known.units.contains_key(&unit.name))
        {
            known.units.insert(unit.name.clone(), unit);
        }
        for file in files {
            let number = file.number;
            known.files[number] = Arc::new(file);
        }
    }

    pub fn files(&self) -> Vec<Arc<SourceFile>> {
        self.0.lock().files.clone()
    }

    pub fn file_of(&self, place: Place) -> Option<Arc<SourceFile>> {
        self.0.lock().files.get(place.file()?).cloned()
    }

    /// `FILE:LINE`.
    pub fn describe(&self, place: Place) -> String {
        format!("{}:{}", self.file_of(place).as_ref().map_or("?", |file| &file.name), place.line())
    }

    /// The guest's frames of an engine's stack, innermost first.
    pub fn frames(&self, stack: &str) -> Vec<Frame> {
        let known = self.0.lock();
        stack.lines().filter_map(read_frame).filter_map(|raw| known.map(raw)).take(MAX_FRAMES).collect()
    }

    /// An engine's stack in our words, an indented line a frame, which names files and is the same on every
    /// engine. Lines that are no frames stay, for a guest may have written them.
    pub fn restate(&self, stack: &str) -> String {
        let mut text: String =
            stack.lines().filter(|line| read_frame(line).is_none()).flat_map(|line| [line, "\n"]).collect();
        for Frame { function, place } in self.frames(stack) {
            _ = match place {
                Some(place) => writeln!(text, "    at {function} ({place})"),
                None => writeln!(text, "    at {function}"),
            };
        }
        text
    }

    /// A frame's function, as `name (FILE:LINE)` with the line on which it begins.
    pub fn function_of(&self, frame: &Frame) -> String {
        let found = frame.place.as_deref().and_then(|place| self.look_up(place));
        let Some((file, line, _)) = found else { return frame.function.clone() };
        let (name, line) = file.function_at(line).unwrap_or(("<top>", 1));
        format!("{name} ({}:{line})", file.name)
    }

    /// The line of a restated stack's first frame that has one, with a caret under its column.
    pub fn excerpt(&self, stack: &str) -> Option<String> {
        const WIDTH: usize = 100;
        let places =
            stack.lines().filter_map(|line| line.strip_suffix(')')?.split_once(" (").map(|(_, place)| place));
        let (file, line, column) = places.into_iter().find_map(|place| self.look_up(place))?;
        let text: Vec<_> = file
            .line(line)?
            .chars()
            .map(|character| if character == '\t' { ' ' } else { character })
            .collect();
        let column = (column.saturating_sub(1) as usize).min(text.len());
        let start = column.saturating_sub(WIDTH / 2).min(text.len().saturating_sub(WIDTH));
        let shown: String = text[start..].iter().take(WIDTH).collect();
        Some(format!("{line:>5} | {shown}\n{:>5} | {:>2$}", "", "^", column - start + 1))
    }

    fn look_up(&self, place: &str) -> Option<(Arc<SourceFile>, u32, u32)> {
        let (name, line, column) = split_place(place)?;
        Some((Arc::clone(self.0.lock().files.iter().find(|file| *file.name == *name)?), line, column))
    }
}

impl Known {
    fn number_for(&mut self, file: &File) -> Option<SourceFile> {
        let number = self.files.iter().position(|known| known.name == file.name).unwrap_or(self.files.len());
        let source = SourceFile {
            number,
            name: Arc::clone(&file.name),
            text: Arc::clone(&file.text),
            stops: BTreeSet::new(),
            functions: vec![],
        };
        if number == self.files.len() {
            let kept_bytes: usize = self.files.iter().map(|file| file.text.len()).sum();
            (number < MAX_FILES && kept_bytes < MAX_KEPT_BYTES)
                .then(|| self.files.push(Arc::new(source.clone())))?;
        }
        Some(source)
    }

    fn map(&self, RawFrame { function, location }: RawFrame) -> Option<Frame> {
        let is_nameless = matches!(function, "" | "<eval>" | "<main>" | "global code" | "eval code");
        let function = edits::strip(if is_nameless { "<anonymous>" } else { function });
        let Some((name, line, column)) = split_place(location) else {
            // JavaScriptCore has no lines for what its own `eval` runs.
            return (location.is_empty() && !is_nameless).then_some(Frame { function, place: None });
        };
        // JavaScriptCore is given a drive's letter behind a slash.
        let name = name.strip_prefix('/').filter(|name| name.contains(':')).unwrap_or(name);
        let place = match self.units.get(name) {
            Some(unit) if unit.is_wrapping(line) => return None,
            Some(unit) => {
                unit.describe(line, edits::original_column(&unit.shifts, line, column.saturating_sub(1)))
            }
            None if name == PRELUDE => return None,
            // What QuickJS and Boa call the text of their own `eval`.
            None if name == "<input>" || name.ends_with(" at ") => format!("{ANONYMOUS}:{line}"),
            None => format!("{name}:{line}"),
        };
        Some(Frame { function, place: Some(place) })
    }
}

struct RawFrame<'a> {
    function: &'a str,
    location: &'a str,
}

/// QuickJS and Boa write `at function (location)` or `at location`, and JavaScriptCore `function@location`.
fn read_frame(line: &str) -> Option<RawFrame<'_>> {
    if let Some(frame) = line.strip_prefix("    at ") {
        let (function, location) =
            frame.strip_suffix(')').and_then(|frame| frame.split_once(" (")).unwrap_or(("", frame));
        return Some(RawFrame { function, location });
    }
    let (function, location) = line.split_once('@')?;
    (matches!(location, "" | "[native code]") || split_place(location).is_some())
        .then_some(RawFrame { function, location })
}

fn split_place(place: &str) -> Option<(&str, u32, u32)> {
    let (rest, column) = place.rsplit_once(':')?;
    let (name, line) = rest.rsplit_once(':')?;
    Some((name, line.parse().ok()?, column.parse().ok()?))
}
