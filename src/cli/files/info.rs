//! `tsvm info`.

use std::fmt::Write as _;
use std::io::{ErrorKind, Write as _};
use std::path::PathBuf;

use crate::formats::{self, DecodeOptions, Info, Source, printable};

/// A longer name pushes only its own value out of line.
const MAX_NAME_COLUMNS: usize = 24;

#[derive(clap::Args)]
pub struct Args {
    /// The file, or a folder of numbered pictures
    file: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        let decoder = formats::open(&Source::file(self.file), &DecodeOptions::default())?;
        let text = if self.json { as_json(decoder.info()) } else { as_table(decoder.info()) };
        match std::io::stdout().write_all(text.as_bytes()) {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
            _ => Ok(()),
        }
    }
}

fn as_json(info: &Info) -> String {
    // JSON leaves some controls as they are, and a terminal would obey them.
    let escape = |c: char| match c.encode_utf8(&mut [0; 4]) {
        plain if c == '\n' || printable(plain) == *plain => plain.to_owned(),
        _ => format!("\\u{:04x}", u32::from(c)),
    };
    format!("{:#}\n", info.to_json()).chars().map(escape).collect()
}

/// `1:02:03.45`, or `2:03.45` under an hour.
pub fn clock(seconds: f64) -> String {
    let hundredths = (seconds * 100.0).round() as u64;
    let minutes = hundredths / 6000;
    let rest = format!("{:02}.{:02}", hundredths / 100 % 60, hundredths % 100);
    if minutes < 60 {
        format!("{minutes}:{rest}")
    } else {
        format!("{}:{:02}:{rest}", minutes / 60, minutes % 60)
    }
}

fn as_table(info: &Info) -> String {
    let mut rows = vec![("format", info.format.to_owned())];
    if info.width != 0 {
        let alpha = if info.alpha { " with alpha" } else { "" };
        rows.push(("size", format!("{}x{}{alpha}", info.width, info.height)));
    }
    match info.frames {
        Some(0) if !info.sound => rows.push(("frames", "0 (there is nothing to show)".to_owned())),
        Some(frames @ 1..) => rows.push(("frames", frames.to_string())),
        _ => {}
    }
    rows.extend(info.rate.map(|rate| ("frames/s", ((rate.fps() * 1000.0).round() / 1000.0).to_string())));
    rows.extend(info.duration.map(|duration| ("length", clock(duration))));
    let flags = [("sound", info.sound), ("subtitles", info.subtitles), ("loops", info.looping)];
    rows.extend(flags.into_iter().filter(|&(_, is_set)| is_set).map(|(name, _)| (name, "yes".to_owned())));
    rows.extend(info.details.iter().map(|(name, value)| (&**name, value.clone())));
    for chapter in &info.chapters {
        let place = chapter.time.map_or_else(|| format!("byte {}", chapter.offset), clock);
        rows.push(match &chapter.path {
            Some(path) => ("entry", format!("{} ({path})", chapter.name)),
            None => ("chapter", format!("{place}  {}", chapter.name)),
        });
    }
    let width = rows.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0).min(MAX_NAME_COLUMNS);
    rows.iter().fold(String::new(), |mut table, (name, value)| {
        writeln!(table, "{:width$}  {}", printable(name), printable(value)).ok();
        table
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_from_files_cannot_command_the_terminal() {
        let mut info = Info::new("TAV");
        info.detail("title", "\x1b]0;x\x07\u{9b}2J\x7f");
        for text in [as_table(&info), as_json(&info)] {
            assert!(text.chars().all(|c| c == '\n' || !c.is_control()), "{text:?}");
        }
        let parsed: serde_json::Value = serde_json::from_str(&as_json(&info)).unwrap();
        assert_eq!(parsed["details"]["title"], *info.details[0].1);
    }
}
