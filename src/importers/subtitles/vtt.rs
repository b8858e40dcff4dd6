//! WebVTT subtitles.
//!
//! ```text
//! WEBVTT and a header | block | block | ...        blank lines part them
//! block    NOTE, STYLE or REGION, which are skipped; or a cue: a name, its time span with settings, its text
//! ```

use super::{Cues, is_timing, parse_span, trimmed_lines};
use crate::media::support::{bail, ensure, sniff_text, xml_character};
use crate::media::{DecodeOptions, Decoder, Format, Result, Source};

const MAGIC: &str = "WEBVTT";
/// Longer than any that is known here.
const MAX_REFERENCE_BYTES: usize = 10;

/// What the name or number between `&` and `;` stands for.
fn referred_text(name: &str) -> Option<String> {
    let character = match name {
        "nbsp" => ' ',
        "ndash" => '–',
        "mdash" => '—',
        "hellip" => '…',
        "lrm" | "rlm" => return Some(String::new()),
        _ => xml_character(name)?,
    };
    Some(character.into())
}

/// Drops voices, classes, readings and times, and keeps `<i>` and `<b>`.
fn without_markup(mut line: &str) -> String {
    let mut plain = String::new();
    let mut in_reading = false;
    while let Some(first) = line.chars().next() {
        let rest = &line[first.len_utf8()..];
        let starts_tag = first == '<' && rest.starts_with(|c: char| c.is_ascii_alphanumeric() || c == '/');
        // A tag cannot hold another, which also keeps a line of unclosed ones from being searched many times.
        if starts_tag && let Some(end) = rest.find(['<', '>']).filter(|&end| rest[end..].starts_with('>')) {
            match rest[..end].split(['.', ' ', '\t']).next().unwrap_or_default() {
                name @ ("i" | "/i" | "b" | "/b") => plain.extend(["<", name, ">"]),
                "rt" => in_reading = true,
                "/rt" | "/ruby" => in_reading = false,
                _ => {}
            }
            line = &rest[end + 1..];
            continue;
        }
        let end =
            rest.bytes().take(MAX_REFERENCE_BYTES).position(|byte| byte == b';').filter(|_| first == '&');
        let reference = end.and_then(|end| Some((referred_text(&rest[..end])?, &rest[end + 1..])));
        let text;
        (text, line) = reference.unwrap_or_else(|| (first.into(), rest));
        if !in_reading {
            plain.push_str(&text);
        }
    }
    plain.trim().to_owned()
}

fn starts_other_block(line: &str) -> bool {
    matches!(line.split_whitespace().next(), Some("NOTE" | "STYLE" | "REGION" | MAGIC))
}

fn parse(text: &str) -> Result<Cues> {
    let lines = trimmed_lines(text);
    let mut cues = Cues::default();
    let mut in_cue = false;
    for (index, &line) in lines.iter().enumerate() {
        let starts_block = index == 0 || lines[index - 1].is_empty();
        if let Some((start, end)) = parse_span(line) {
            cues.start(index, start, end);
            in_cue = true;
        } else if is_timing(line)
            || (line.starts_with(|c: char| c.is_ascii_digit()) && is_mistyped_span(line))
        {
            bail!("line {}: \"{line}\" is not a time span like 00:01:02.500 --> 00:01:04.000", index + 1);
        } else if starts_block && starts_other_block(line) {
            in_cue = false;
        } else if in_cue && !names_cue(&lines, index) {
            // The format ends a cue at a blank line. Text after one is kept, since it can be nothing else.
            cues.add_line(&without_markup(line));
        }
    }
    let is_marked = text.trim_start().starts_with(MAGIC);
    ensure!(is_marked || !cues.all.is_empty(), "not WebVTT subtitles: it has no {MAGIC} line and no cue");
    Ok(cues)
}

/// Two times with something other than the arrow between them.
fn is_mistyped_span(line: &str) -> bool {
    let is_time = |word: &&str| word.contains(':') && word.contains('.') && super::parse_time(word).is_some();
    line.split_whitespace().filter(is_time).count() == 2
}

/// Whether a line is the name of the cue below it, rather than the text of the one above.
fn names_cue(lines: &[&str], index: usize) -> bool {
    let is_number = lines[index].bytes().all(|byte| byte.is_ascii_digit());
    let stands_apart = lines[index - 1].is_empty() || (is_number && !is_timing(lines[index - 1]));
    stands_apart && lines.get(index + 1).is_some_and(|next| is_timing(next))
}

pub struct WebVtt;

impl Format for WebVtt {
    fn name(&self) -> &'static str {
        "WebVTT"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["vtt"]
    }

    fn recognises(&self, head: &[u8]) -> bool {
        sniff_text(head).trim_start().starts_with(MAGIC)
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
    fn only_what_is_said_is_kept() {
        let text = "WEBVTT title\nKind: captions\n\nSTYLE\n::cue { color: red }\n\n1\n00:00.100 --> 00:00.400 align:start\n\
            <v.loud Ann>Fish &amp; chips &#x21; 1 < 2\n<i.x>AT&T</i>\n\nNOTE check this\nand this\n\nreply\n\
            01:00:00.500 --> 01:00:00.900\n<c.yellow>Y<00:00.600>es</c> <ruby>a<rt>b</rt></ruby>\n";
        let cues = parse(text).unwrap().all;
        let read: Vec<_> = cues.iter().map(|cue| (cue.start, &*cue.text)).collect();
        assert_eq!(read, [(0.1, "Fish & chips ! 1 < 2\n<i>AT&T</i>"), (3600.5, "Yes a")]);
    }

    #[test]
    fn a_bad_time_names_its_line() {
        for line in ["00:0x.000 --> 00:02.000", "00:01.000 -> 00:02.000"] {
            let error = parse(&format!("WEBVTT\n\n{line}\nHi\n")).unwrap_err();
            assert!(error.to_string().starts_with("line 3: "), "{error}");
        }
    }
}
