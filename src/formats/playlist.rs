//! UCF playlists: other files, played one after another.

use crate::codecs::ucf;
use crate::media::{DecodeOptions, Decoder, Error, Event, Format, Info, Result, SAMPLE_RATE, Source, limits};

/// The format. The registry, which lists it, hands it the means to read its entries.
#[derive(Clone, Copy)]
pub struct Ucf {
    pub detect: fn(&Source) -> Result<&'static dyn Format>,
    pub open: fn(&Source, &DecodeOptions) -> Result<Box<dyn Decoder>>,
}

impl Format for Ucf {
    fn name(&self) -> &'static str {
        "UCF"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["ucf"]
    }

    fn recognises(&self, head: &[u8]) -> bool {
        head.starts_with(ucf::MAGIC)
    }

    fn open(&self, source: &Source, options: &DecodeOptions) -> Result<Box<dyn Decoder>> {
        let mut info = Info::new(self.name());
        info.chapters = ucf::read(&mut source.stream()?)?;
        let files = info.chapters.iter().filter(|chapter| chapter.path.is_some()).count();
        limits::at_most(files as u64, limits::MAX_PLAYLIST_ENTRIES, "files in a playlist")?;
        let mut entries = Vec::new();
        let mut start = Some(0.0);
        let mut frames = Some(0);
        for chapter in &mut info.chapters {
            let Some(path) = &chapter.path else { continue };
            // An entry that does not open is reported when its turn comes.
            let about = self.open_entry(source, path, options).map(|entry| entry.info().clone());
            let about = about.unwrap_or_else(|_| Info::new(""));
            if info.width == 0 {
                info.width = about.width;
                info.height = about.height;
                info.rate = about.rate;
            }
            info.sound |= about.sound;
            info.subtitles |= about.subtitles;
            chapter.time = start;
            entries.push(Entry { path: path.clone(), start });
            start = start.zip(about.duration).map(|(start, duration)| start + duration);
            let own_frames = if about.has_pictures() { about.frames } else { Some(0) };
            frames = frames.zip(own_frames).map(|(sum, own): (u64, u64)| sum.saturating_add(own));
        }
        info.duration = start;
        info.frames = frames;
        info.variable_rate = true;
        let source = source.clone();
        let options = options.clone();
        Ok(Box::new(Playlist {
            format: *self,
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

impl Ucf {
    fn open_entry(self, list: &Source, path: &str, options: &DecodeOptions) -> Result<Box<dyn Decoder>> {
        let entry = list.sibling(path)?;
        if (self.detect)(&entry)?.name() == self.name() {
            return Err(Error::unsupported("a playlist cannot hold another").at(path));
        }
        (self.open)(&entry, options)
    }
}

struct Entry {
    path: String,
    /// Unknown after an entry of unknown length.
    start: Option<f64>,
}

/// Plays a list's files one after another, on one timeline.
struct Playlist {
    format: Ucf,
    info: Info,
    source: Source,
    options: DecodeOptions,
    entries: Vec<Entry>,
    next: usize,
    current: Option<Box<dyn Decoder>>,
    /// When the current entry started.
    start: f64,
    /// How far the pictures and the sound given so far reach.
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
                self.current = Some(self.format.open_entry(&self.source, &entry.path, &self.options)?);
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
        let mut decoder = self.format.open_entry(&self.source, &entry.path, &self.options)?;
        self.start = entry.start.unwrap_or(0.0);
        let landed = match decoder.seek(time - self.start) {
            Err(error) if matches!(error.root(), Error::Unsupported(_)) => self.start,
            landed => self.start + landed?,
        };
        self.current = Some(decoder);
        self.next = index + 1;
        self.pictures_end = landed;
        self.samples = (landed * f64::from(SAMPLE_RATE)) as u64;
        Ok(landed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::media::Chapter;

    #[test]
    fn a_playlist_that_names_itself_is_refused() {
        let list = ucf::write(&[Chapter { path: Some("list.ucf".into()), ..Chapter::default() }], 0);
        let inner = Source::memory("list.ucf", list);
        let source = inner.clone().with_siblings(move |_| Ok(inner.clone()));
        let error = crate::formats::open(&source, &DecodeOptions::default()).unwrap().read().unwrap_err();
        assert_eq!(error.to_string(), "list.ucf: list.ucf: a playlist cannot hold another");
    }
}
