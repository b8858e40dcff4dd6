//! UCF cues: the chapter tables inside films, and playlists.

use super::support::{ReadFields, Stream, bail, ensure};
use super::{Chapter, DecodeOptions, Decoder, Error, Event, Format, Info, Result, SAMPLE_RATE, Source};
use super::{limits, registry};

pub const MAGIC: &[u8; 8] = b"\x1FTSVMUCF";
const VERSION: u8 = 1;

const ADDRESSING: u8 = 0x0F;
const EXTERNAL: u8 = 0x01;
const INTERNAL: u8 = 0x02;
const FOR_MACHINES: u8 = 0x10;
const FOR_PEOPLE: u8 = 0x20;

fn string(stream: &mut Stream) -> Result<String> {
    let length = stream.u16()?;
    Ok(String::from_utf8_lossy(&stream.packet(length)?).into_owned())
}

/// Reads a table from its magic, and leaves the stream after its padding. Cues meant only for machines are
/// left out.
pub fn read(stream: &mut Stream) -> Result<Vec<Chapter>> {
    let start = stream.position();
    ensure!(&stream.array()? == MAGIC, "byte {start} does not start a UCF cue table");
    let version = stream.u8()?;
    if version != VERSION {
        return Err(Error::Unsupported(format!("UCF version {version} is unknown")));
    }
    let (count, padded_size, _reserved) = (stream.u16()?, stream.u32()?, stream.u8()?);
    let mut chapters = Vec::new();
    for number in 1..=count {
        let mode = stream.u8()?;
        let mut chapter = Chapter { name: string(stream)?, ..Chapter::default() };
        match mode & ADDRESSING {
            EXTERNAL => chapter.path = Some(string(stream)?),
            INTERNAL => chapter.offset = stream.u48()?,
            other => bail!("cue {number} has the unknown addressing mode {other}"),
        }
        limits::at_most(stream.position() - start, limits::MAX_TEXT, "bytes of cues")?;
        if mode & (FOR_MACHINES | FOR_PEOPLE) != FOR_MACHINES {
            chapters.push(chapter);
        }
    }
    // Writers disagree on whether the size counts a film's header before the table, so only zeros are passed.
    let end = start + u64::from(padded_size);
    while stream.position() < end && stream.peek()? == Some(0) {
        stream.u8()?;
    }
    Ok(chapters)
}

/// A table of cues for people, padded with zeros to `padded_size` bytes if it is shorter.
pub fn write(chapters: &[Chapter], padded_size: u32) -> Vec<u8> {
    fn put(table: &mut Vec<u8>, text: &str) {
        let text = &text[..text.floor_char_boundary(u16::MAX.into())];
        table.extend((text.len() as u16).to_le_bytes());
        table.extend(text.bytes());
    }
    let chapters = &chapters[..chapters.len().min(u16::MAX.into())];
    let mut table = MAGIC.to_vec();
    table.push(VERSION);
    table.extend((chapters.len() as u16).to_le_bytes());
    table.extend(padded_size.to_le_bytes());
    table.push(0);
    for chapter in chapters {
        table.push(FOR_PEOPLE | if chapter.path.is_some() { EXTERNAL } else { INTERNAL });
        put(&mut table, &chapter.name);
        match &chapter.path {
            Some(path) => put(&mut table, path),
            None => table.extend(&chapter.offset.to_le_bytes()[..6]),
        }
    }
    table.resize(table.len().max(padded_size as usize), 0);
    table
}

pub struct Ucf;

impl Format for Ucf {
    fn name(&self) -> &'static str {
        "UCF"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["ucf"]
    }

    fn recognises(&self, head: &[u8]) -> bool {
        head.starts_with(MAGIC)
    }

    fn open(&self, source: &Source, options: &DecodeOptions) -> Result<Box<dyn Decoder>> {
        let mut info = Info::new(self.name());
        info.chapters = read(&mut source.stream()?)?;
        let files = info.chapters.iter().filter(|chapter| chapter.path.is_some()).count();
        limits::at_most(files as u64, limits::MAX_PLAYLIST_ENTRIES, "files in a playlist")?;
        let mut entries = Vec::new();
        let (mut start, mut frames) = (Some(0.0), Some(0));
        for chapter in &mut info.chapters {
            let Some(path) = &chapter.path else { continue };
            // An entry that does not open is reported when its turn comes.
            let about = open_entry(source, path, options).map(|entry| entry.info().clone());
            let about = about.unwrap_or_else(|_| Info::new(""));
            if info.width == 0 {
                (info.width, info.height, info.rate) = (about.width, about.height, about.rate);
            }
            info.sound |= about.sound;
            info.subtitles |= about.subtitles;
            chapter.time = start;
            entries.push(Entry { path: path.clone(), start });
            start = start.zip(about.duration).map(|(start, duration)| start + duration);
            let own_frames = if about.has_pictures() { about.frames } else { Some(0) };
            frames = frames.zip(own_frames).map(|(sum, own): (u64, u64)| sum.saturating_add(own));
        }
        (info.duration, info.frames, info.variable_rate) = (start, frames, true);
        let (source, options) = (source.clone(), options.clone());
        Ok(Box::new(Playlist {
            info,
            source,
            options,
            entries,
            next: 0,
            current: None,
            start: 0.0,
            pictures_end: 0.0,
            samples: 0,
        }))
    }
}

fn open_entry(list: &Source, path: &str, options: &DecodeOptions) -> Result<Box<dyn Decoder>> {
    let entry = list.sibling(path)?;
    if registry::detect(&entry)?.name() == Ucf.name() {
        return Err(Error::unsupported("a playlist cannot hold another").at(path));
    }
    registry::open(&entry, options)
}

struct Entry {
    path: String,
    start: Option<f64>,
}

/// Plays a list's files one after another, on one timeline.
struct Playlist {
    info: Info,
    source: Source,
    options: DecodeOptions,
    entries: Vec<Entry>,
    next: usize,
    current: Option<Box<dyn Decoder>>,
    /// When the current entry started.
    start: f64,
    pictures_end: f64,
    samples: u64,
}

impl Playlist {
    fn sound_end(&self) -> f64 {
        self.samples as f64 / f64::from(SAMPLE_RATE)
    }
}

impl Decoder for Playlist {
    fn info(&self) -> &Info {
        &self.info
    }

    fn read(&mut self) -> Result<Option<Event>> {
        loop {
            let Some(current) = &mut self.current else {
                let Some(entry) = self.entries.get(self.next) else { return Ok(None) };
                // Silence fills an entry whose sound ends before its pictures, a second at a time.
                let gap = ((self.pictures_end - self.sound_end()).min(1.0) * f64::from(SAMPLE_RATE)) as usize;
                if self.info.sound && self.options.sound && gap > 0 {
                    self.samples += gap as u64;
                    return Ok(Some(Event::Sound(vec![[0; 2]; gap])));
                }
                self.start = self.pictures_end.max(self.sound_end());
                self.current = Some(open_entry(&self.source, &entry.path, &self.options)?);
                self.next += 1;
                continue;
            };
            let frame_time = current.info().rate.map_or(1.0, |rate| rate.time_of(1));
            let Some(mut event) = current.read()? else {
                self.current = None;
                continue;
            };
            match &mut event {
                Event::Picture { time, .. } => {
                    *time += self.start;
                    self.pictures_end = *time + frame_time;
                }
                Event::Sound(samples) => self.samples += samples.len() as u64,
                Event::Subtitle(subtitle) => subtitle.time += self.start,
                Event::Background(_) => {}
            }
            return Ok(Some(event));
        }
    }

    fn seek(&mut self, time: f64) -> Result<f64> {
        let reached = |entry: &Entry| entry.start.is_some_and(|start| start <= time);
        let index = self.entries.iter().rposition(reached).unwrap_or(0);
        let Some(entry) = self.entries.get(index) else { return Ok(0.0) };
        let mut decoder = open_entry(&self.source, &entry.path, &self.options)?;
        self.start = entry.start.unwrap_or(0.0);
        let landed = match decoder.seek(time - self.start) {
            Err(error) if matches!(error.root(), Error::Unsupported(_)) => self.start,
            landed => self.start + landed?,
        };
        (self.current, self.next, self.pictures_end) = (Some(decoder), index + 1, landed);
        self.samples = (landed * f64::from(SAMPLE_RATE)) as u64;
        Ok(landed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_survives_writing_and_its_padding_is_passed() {
        let chapters = [
            Chapter { name: "Überall".into(), offset: 1 << 40, ..Chapter::default() },
            Chapter { name: "Next".into(), path: Some("b.tav".into()), ..Chapter::default() },
        ];
        let mut file = write(&chapters, 100);
        file.push(0x1F);
        let mut stream = Source::memory("x", file).stream().unwrap();
        assert_eq!(read(&mut stream).unwrap(), chapters);
        assert_eq!(stream.position(), 100);
    }

    #[test]
    fn a_playlist_that_names_itself_is_refused() {
        let list = write(&[Chapter { path: Some("list.ucf".into()), ..Chapter::default() }], 0);
        let inner = Source::memory("list.ucf", list);
        let source = inner.clone().with_siblings(move |_| Ok(inner.clone()));
        let error = registry::open(&source, &DecodeOptions::default()).unwrap().read().unwrap_err();
        assert_eq!(error.to_string(), "list.ucf: list.ucf: a playlist cannot hold another");
    }
}
