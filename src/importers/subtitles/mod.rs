//! Text subtitles: SubRip, WebVTT and ASS. Each becomes lines of plain text with `<i>` and `<b>`, which is
//! the markup that TSVM's players know.

pub mod ass;
mod srt;
mod vtt;

pub use self::ass::Ass;
pub use self::srt::Srt;
pub use self::vtt::WebVtt;
use crate::media::support::{decode_text, printable};
use crate::media::{Caption, DecodeOptions, Decoder, Event, Info, Result, Source, Subtitle, limits};

const ARROW: &str = "-->";
const SETTINGS: &[(&str, &str)] =
    &[("encoding", "reading: the code page of a file that is not Unicode, such as windows-1251")];

#[derive(Debug, PartialEq)]
struct Cue {
    start: f64,
    end: f64,
    text: String,
}

/// `01:02:03,450`. Hours may be absent, and the fraction may follow a point or have any length.
fn parse_time(text: &str) -> Option<f64> {
    let (clock, fraction) = text.split_once([',', '.']).unwrap_or((text, "0"));
    let number = |digits: &str| digits.parse::<u32>().ok().map(f64::from);
    let fields: Vec<f64> = clock.split(':').map(number).collect::<Option<_>>()?;
    let is_digits = !fraction.is_empty() && fraction.bytes().all(|byte| byte.is_ascii_digit());
    let fraction: f64 = format!("0.{fraction}").parse().ok().filter(|_| is_digits)?;
    matches!(fields.len(), 2 | 3).then(|| fields.iter().fold(0.0, |sum, field| sum * 60.0 + field) + fraction)
}

/// A start and an end, which screen coordinates may follow.
fn parse_span(line: &str) -> Option<(f64, f64)> {
    let (start, rest) = line.split_once(ARROW)?;
    Some((parse_time(start.trim())?, parse_time(rest.split_whitespace().next()?)?))
}

/// Whether a line is meant as a time span, be it a good one or not.
fn is_timing(line: &str) -> bool {
    line.contains(ARROW) && line.contains(':') && line.starts_with(|c: char| c.is_ascii_digit())
}

fn trimmed_lines(text: &str) -> Vec<&str> {
    // Files joined end to end have a byte-order mark at each joint.
    text.lines().map(|line| line.trim_start_matches('\u{FEFF}').trim()).collect()
}

/// A file's cues, as they are read.
#[derive(Debug, Default)]
struct Cues {
    all: Vec<Cue>,
    /// The lines, from 1, of those that end before they start.
    reversed: Vec<usize>,
}

impl Cues {
    /// `index` is its line's, from 0.
    fn start(&mut self, index: usize, start: f64, end: f64) {
        if end < start {
            self.reversed.push(index + 1);
        }
        self.all.push(Cue { start, end, text: String::new() });
    }

    fn add_line(&mut self, line: &str) {
        let Some(cue) = self.all.last_mut().filter(|_| !line.is_empty()) else { return };
        if !cue.text.is_empty() {
            cue.text.push('\n');
        }
        // A no-break space is a plain one on the machine's screen, and TVDOS would print its two bytes.
        cue.text.push_str(&line.replace('\u{A0}', " "));
    }
}

fn open(
    format: &'static str,
    source: &Source,
    options: &DecodeOptions,
    parse: fn(&str) -> Result<Cues>,
) -> Result<Box<dyn Decoder>> {
    let encoding = options.settings.get::<String>("encoding")?;
    let text = decode_text(&source.read_all(limits::MAX_TEXT)?, encoding.as_deref())?;
    let text = text.or_warn(source.name(), "name its --encoding");
    let Cues { all: mut cues, reversed } = parse(&text)?;
    let name = printable(source.name());
    if let Some(index) = text.lines().position(|line| line.contains(char::REPLACEMENT_CHARACTER)) {
        log::warn!("{name}: line {}: a character is not in the encoding of the rest, and is lost", index + 1);
    }
    if let [line, others @ ..] = &reversed[..] {
        let more =
            if others.is_empty() { String::new() } else { format!(", with {} more like it", others.len()) };
        log::warn!("{name}: line {line}: the cue ends before it starts, and is left out{more}");
    }
    cues.retain(|cue| cue.end >= cue.start && !cue.text.is_empty());
    // So that a cue is hidden before the next one, at the same time, is shown.
    cues.sort_by(|first, second| first.start.total_cmp(&second.start));
    let mut info = Info::new(format);
    info.subtitles = true;
    info.duration = cues.iter().map(|cue| cue.end).reduce(f64::max);
    info.detail("cues", cues.len());
    let mut subtitles = Vec::new();
    for (id, cue) in (0..).zip(cues) {
        subtitles.push(Subtitle::new(cue.start, id, Caption::Show(cue.text)));
        subtitles.push(Subtitle::new(cue.end, id, Caption::Hide));
    }
    subtitles.sort_by(|first, second| first.time.total_cmp(&second.time));
    Ok(Box::new(Reader { info, subtitles: subtitles.into_iter() }))
}

struct Reader {
    info: Info,
    subtitles: std::vec::IntoIter<Subtitle>,
}

impl Decoder for Reader {
    fn info(&self) -> &Info {
        &self.info
    }

    fn read(&mut self) -> Result<Option<Event>> {
        Ok(self.subtitles.next().map(Event::Subtitle))
    }
}
