//! SubRip subtitles.

use std::collections::BTreeMap;

use super::{ARROW, Cue, Cues, WebVtt, is_timing, parse_span, trimmed_lines};
use crate::media::support::{bail, sniff_text};
use crate::media::{
    Caption, DecodeOptions, Decoder, EncodeOptions, Encoder, Event, Format, Info, Output, Result, Source,
    Subtitle, Tracks,
};

/// How long a last subtitle that nothing hides is shown.
const LAST_CUE_SECONDS: f64 = 5.0;

/// Drops the font tags and position codes that TSVM's players would print. They do know `<b>` and `<i>`.
fn without_markup(mut line: &str) -> String {
    let mut plain = String::new();
    while let Some(at) = line.find(['<', '{']) {
        plain.push_str(&line[..at]);
        line = &line[at..];
        let starts = |tag: &str| {
            line.as_bytes().get(..tag.len()).is_some_and(|s| s.eq_ignore_ascii_case(tag.as_bytes()))
        };
        if ["<font", "</font", "<u>", "</u>", "{\\"].into_iter().any(starts) {
            line = line.split_once(['>', '}']).map_or("", |(_, rest)| rest);
        } else {
            plain.push_str(&line[..1]);
            line = &line[1..];
        }
    }
    plain + line
}

fn parse(text: &str) -> Result<Cues> {
    let lines = trimmed_lines(text);
    let is_counter = |line: &str| !line.is_empty() && line.bytes().all(|byte| byte.is_ascii_digit());
    let mut cues = Cues::default();
    for (index, &line) in lines.iter().enumerate() {
        let before = |count: usize| index.checked_sub(count).map_or("", |earlier| lines[earlier]);
        // After a blank line and a number, a line with the colons of two times is a mistyped span.
        let should_be_timing =
            is_counter(before(1)) && before(2).is_empty() && line.matches(':').count() >= 4;
        if let Some((start, end)) = parse_span(line) {
            cues.start(index, start, end);
        } else if should_be_timing || is_timing(line) {
            bail!("line {}: \"{line}\" is not a time span like 00:01:02,500 --> 00:01:04,000", index + 1);
        } else if is_counter(line)
            && lines[index + 1..].iter().find(|l| !l.is_empty()).is_some_and(|l| is_timing(l))
        {
            // A cue's number, unless it is the whole text of the cue before.
            if is_timing(before(1)) && lines[index + 1].is_empty() {
                cues.add_line(line);
            }
        } else {
            cues.add_line(&without_markup(line));
        }
    }
    if cues.all.is_empty() && lines.iter().any(|line| !line.is_empty()) {
        bail!("not SRT subtitles: no line has a time span like 00:01:02,500 --> 00:01:04,000");
    }
    Ok(cues)
}

pub struct Srt;

impl Format for Srt {
    fn name(&self) -> &'static str {
        "SRT"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["srt"]
    }

    fn recognises(&self, head: &[u8]) -> bool {
        let text = sniff_text(head);
        let mut first_lines = text.lines().filter(|line| !line.trim().is_empty()).take(2);
        first_lines.any(|line| parse_span(line).is_some()) && !WebVtt.recognises(head)
    }

    fn open(&self, source: &Source, options: &DecodeOptions) -> Result<Box<dyn Decoder>> {
        super::open(self.name(), source, options, parse)
    }

    fn settings(&self) -> &'static [(&'static str, &'static str)] {
        super::SETTINGS
    }

    fn tracks(&self, _: &str) -> Option<Tracks> {
        Some(Tracks::SUBTITLES)
    }

    fn create<'a>(
        &self,
        output: &'a mut dyn Output,
        _: &str,
        info: &Info,
        _: &EncodeOptions,
    ) -> Result<Box<dyn Encoder + 'a>> {
        Ok(Box::new(Writer { output, duration: info.duration, subtitles: Vec::new() }))
    }
}

struct Writer<'a> {
    output: &'a mut dyn Output,
    duration: Option<f64>,
    subtitles: Vec<Subtitle>,
}

fn format_time(seconds: f64) -> String {
    let millis = (seconds * 1000.0).round() as u64;
    let hours = millis / 3_600_000;
    let minutes = millis / 60_000 % 60;
    format!("{hours:02}:{minutes:02}:{:02},{:03}", millis / 1000 % 60, millis % 1000)
}

impl Encoder for Writer<'_> {
    fn write(&mut self, event: Event) -> Result<()> {
        if let Event::Subtitle(subtitle) = event {
            self.subtitles.push(subtitle);
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        self.subtitles.sort_by(|first, second| first.time.total_cmp(&second.time));
        let mut cues = Vec::<Cue>::new();
        // The cue that each object shows now.
        let mut showing = BTreeMap::<u32, usize>::new();
        for Subtitle { time, id, caption } in self.subtitles {
            let ended = match caption {
                Caption::Show(text) | Caption::Line(text) => {
                    let end = self.duration.filter(|&end| end > time).unwrap_or(time + LAST_CUE_SECONDS);
                    cues.push(Cue { start: time, end, text });
                    showing.insert(id, cues.len() - 1)
                }
                // The original's encoders give the hiding packet a number of its own at times.
                Caption::Hide => showing.remove(&id).or_else(|| showing.pop_first().map(|(_, index)| index)),
                _ => None,
            };
            if let Some(index) = ended {
                cues[index].end = time;
            }
        }
        for (number, cue) in (1..).zip(cues) {
            // An empty line would end the cue, and a control character could command a terminal.
            let clean = |line: &str| line.replace(|c: char| c.is_control() && c != '\t', "");
            let lines: Vec<_> = cue.text.lines().map(clean).filter(|line| !line.trim().is_empty()).collect();
            let start = format_time(cue.start);
            let end = format_time(cue.end);
            write!(self.output, "{number}\n{start} {ARROW} {end}\n{}\n\n", lines.join("\n"))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cue(start: f64, end: f64, text: &str) -> Cue {
        Cue { start, end, text: text.into() }
    }

    #[test]
    fn untidy_files_read_like_tidy_ones() {
        let expected =
            [cue(1.5, 2.0, "Two\nlines"), cue(3600.0, 3661.25, "1984"), cue(3700.0, 3701.0, "End")];
        for text in [
            "1\n00:00:01,500 --> 00:00:02,000\nTwo\nlines\n\n2\n01:00:00,000 --> 01:01:01,250\n1984\n\n3\n01:01:40,000 --> 01:01:41,000\nEnd\n",
            "\n\n1 \n00:01.5-->00:02 X1:0\n Two \nlines\n2\n1:00:00.000 --> 1:01:01.25\n1984\n3\n1:01:40 --> 1:01:41\nEnd",
            "00:00:01,500 --> 00:00:02,000\n{\\an8}<FONT color=red>Two</font>\n\nlines\n\n01:00:00,000 --> 01:01:01,250\n1984\n\n01:01:40,000 --> 01:01:41,000\nEnd",
        ] {
            assert_eq!(parse(text).unwrap().all, expected, "{text}");
        }
    }

    #[test]
    fn a_bad_time_names_its_line() {
        for line in ["00:00:0x,000 --> 00:00:02,000", "00:00:01,000 -> 00:00:02,000"] {
            assert!(
                parse(&format!("1\n{line}\nHi\n")).unwrap_err().to_string().starts_with("line 2: "),
                "{line}"
            );
        }
        assert!(parse("Just words").is_err());
    }

    #[test]
    fn a_fraction_may_have_any_length() {
        let text = "00:00:01.5000000000000 --> 00:00:02.2500000000\nHi";
        assert_eq!(parse(text).unwrap().all, [cue(1.5, 2.25, "Hi")]);
    }
}
