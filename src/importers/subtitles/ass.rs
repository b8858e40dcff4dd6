//! ASS and SSA subtitles. Of their styling, only italics and bold within a line are kept.
//!
//! ```text
//! [Events]
//! Format: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text
//! Dialogue: 0,0:00:01.50,0:00:03.00,Default,,0,0,0,,{\i1}Two{\i0}\Nlines, and commas
//! ```

use super::{Cues, parse_time, trimmed_lines};
use crate::media::support::{bail, ensure, sniff_text};
use crate::media::{DecodeOptions, Decoder, Format, Result, Source};

const FIRST_SECTION: &str = "[script info]";
const EVENTS: &str = "[events]";

/// What `{words}` are, if they hold no override.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Braces {
    Comment,
    /// As when ffmpeg has made the event from another format.
    Text,
}

#[derive(Default)]
struct Styling {
    italic: bool,
    bold: bool,
    /// The text is the outline of a shape.
    drawing: bool,
}

impl Styling {
    /// Obeys a block such as `\i1\pos(1,2)`, and writes the tags for what changes.
    fn obey(&mut self, overrides: &str, plain: &mut String) {
        let Self { italic, bold, .. } = *self;
        for code in overrides.split('\\').skip(1).map(str::trim) {
            let Some((letter, argument)) = code.split_at_checked(1) else { continue };
            let is_on =
                if argument.is_empty() { Some(false) } else { argument.parse::<u32>().ok().map(|n| n > 0) };
            match (letter, is_on) {
                ("i", Some(is_on)) => self.italic = is_on,
                ("b", Some(is_on)) => self.bold = is_on,
                ("p", Some(is_on)) => self.drawing = is_on,
                ("r", _) => *self = Self { drawing: self.drawing, ..Self::default() },
                _ => {}
            }
        }
        for (name, before, now) in [("i", italic, self.italic), ("b", bold, self.bold)] {
            if before != now {
                plain.extend([if now { "<" } else { "</" }, name, ">"]);
            }
        }
    }
}

/// The lines that an event's text shows. It is empty for a drawing.
pub fn plain_text(mut text: &str, braces: Braces) -> String {
    let mut plain = String::new();
    let mut styling = Styling::default();
    let mut says_something = false;
    // An open brace with no closing one after it is text.
    let unclosed_bytes = text.len() - text.rfind('}').unwrap_or(0);
    while let Some(first) = text.chars().next() {
        let is_block = first == '{'
            && text.len() > unclosed_bytes
            && (braces == Braces::Comment || text.starts_with("{\\"));
        if is_block && let Some((overrides, rest)) = text.split_once('}') {
            styling.obey(overrides, &mut plain);
            text = rest;
            continue;
        }
        let (shown, length) = match text.as_bytes() {
            [b'\\', b'N' | b'n', ..] => ('\n', 2),
            [b'\\', b'h', ..] => (' ', 2),
            &[b'\\', brace @ (b'{' | b'}'), ..] => (brace.into(), 2),
            _ => (first, first.len_utf8()),
        };
        if !styling.drawing {
            plain.push(shown);
            says_something |= !shown.is_whitespace();
        }
        text = &text[length..];
    }
    styling.obey("\\r", &mut plain);
    let lines = plain.lines().map(str::trim).filter(|line| says_something && !line.is_empty());
    Vec::from_iter(lines).join("\n")
}

/// Where an event's fields are. The text is the last, and may hold commas.
struct Columns {
    start: usize,
    end: usize,
    count: usize,
}

impl Columns {
    const USUAL: Self = Self { start: 1, end: 2, count: 10 };

    fn named(names: &str) -> Option<Self> {
        let place = |wanted: &str| names.split(',').position(|name| name.trim().eq_ignore_ascii_case(wanted));
        Some(Self { start: place("start")?, end: place("end")?, count: place("text")? + 1 })
    }

    fn read<'a>(&self, event: &'a str) -> Option<(f64, f64, &'a str)> {
        let fields: Vec<&str> = event.splitn(self.count, ',').collect();
        let time = |column: usize| parse_time(fields.get(column)?.trim());
        Some((time(self.start)?, time(self.end)?, fields.get(self.count - 1)?))
    }
}

fn parse(text: &str) -> Result<Cues> {
    let mut cues = Cues::default();
    let mut columns = Columns::USUAL;
    let mut in_events = false;
    let mut has_events = false;
    for (index, line) in trimmed_lines(text).into_iter().enumerate() {
        let (key, value) = line.split_once(':').unwrap_or_default();
        if line.starts_with('[') {
            in_events = line.eq_ignore_ascii_case(EVENTS);
            has_events |= in_events;
        } else if in_events && key.trim().eq_ignore_ascii_case("format") {
            let Some(named) = Columns::named(value) else {
                bail!("line {}: the format of events lacks Start, End or Text", index + 1)
            };
            columns = named;
        } else if key.trim().eq_ignore_ascii_case("dialogue") {
            let Some((start, end, text)) = columns.read(value) else {
                bail!(
                    "line {}: \"{line}\" lacks a time like 0:01:02.50, or one of its {} fields",
                    index + 1,
                    columns.count
                )
            };
            cues.start(index, start, end);
            cues.add_line(&plain_text(text, Braces::Comment));
        } else if in_events && !line.starts_with(';') && key.to_ascii_lowercase().contains("dialog") {
            bail!("line {}: \"{key}\" should be Dialogue", index + 1);
        }
    }
    ensure!(has_events || !cues.all.is_empty(), "not ASS subtitles: it has no [Events]");
    // An outline or a shadow is often the same line again, on another layer.
    cues.all.dedup();
    Ok(cues)
}

pub struct Ass;

impl Format for Ass {
    fn name(&self) -> &'static str {
        "ASS"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["ass", "ssa"]
    }

    fn recognises(&self, head: &[u8]) -> bool {
        sniff_text(head).trim_start().to_ascii_lowercase().starts_with(FIRST_SECTION)
    }

    fn open(&self, source: &Source, options: &DecodeOptions) -> Result<Box<dyn Decoder>> {
        super::open(self.name(), source, options, parse)
    }

    fn settings(&self) -> &'static [(&'static str, &'static str)] {
        super::SETTINGS
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn overrides_comments_and_drawings_are_not_shown() {
        for (text, shown) in [
            (r"{\an8\i1\blur2}Two{\i0}\Nlines,\hnow {a note}", "<i>Two</i>\nlines, now"),
            (r"{\b1\iclip(0,0,1,1)}Left open", "<b>Left open</b>"),
            (r"{\i1\p1}m 0 0 l 9 9{\p0}", ""),
            (r"\{kept\} {", "{kept} {"),
        ] {
            assert_eq!(plain_text(text, Braces::Comment), shown);
        }
        assert_eq!(plain_text(r"{\i1}{x}", Braces::Text), "<i>{x}</i>");
    }

    #[test]
    fn the_format_line_orders_the_fields() {
        let text = "[V4+ Styles]\nFormat: Name\n[Events]\nFormat: End, Start, Text\n\
            Comment: 0:00:09.00,0:00:08.00,No\nDialogue: 0:00:02.25,0:00:01.50,Yes, sir\n";
        let cues = parse(text).unwrap().all;
        assert_eq!(
            Vec::from_iter(cues.iter().map(|cue| (cue.start, cue.end, &*cue.text))),
            [(1.5, 2.25, "Yes, sir")]
        );
        for line in ["Dialogue: 0,soon,later", "Dialog: 0,0:00:01.00,0:00:02.00,,,0,0,0,,Hi"] {
            assert!(parse(&format!("[Events]\n{line}")).unwrap_err().to_string().starts_with("line 2: "));
        }
    }
}
