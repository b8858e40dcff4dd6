//! The importer unit: every decoder of `formats`, over a file on a drive, on a tape or in memory.

mod canvas;
mod delivery;
mod drives;
mod registers;

use std::collections::VecDeque;
use std::ops::Range;

pub use self::drives::Library;
use self::registers::{Reg, command, event};
use super::controller::{Outcome, Plan, Request, Unit};
use crate::devices::graphics::PIXELS;
use crate::formats;
use crate::hardware::Description;
use crate::media::{DecodeOptions, Decoder, Error, Event, Result, Sample, Settings, Source};

/// The most sound in one event, in pairs of samples.
const MAX_SOUND: usize = 16_384;
/// The longest name, or list of settings.
const MAX_TEXT_BYTES: usize = 4096;

struct OpenFile {
    source: Source,
    options: DecodeOptions,
    decoder: Box<dyn Decoder>,
    event: Option<Event>,
    /// Of the last picture or subtitle, or where the last seek landed.
    time: f64,
    /// Of the last picture.
    size: (u32, u32),
    /// What is left of a long sound event.
    surplus: VecDeque<Sample>,
}

impl OpenFile {
    fn new(source: Source, options: DecodeOptions) -> Result<Self> {
        // A TAV-DT stream may be entered far from any packet's start, and a tape need have no telling name.
        let stream = formats::for_extension("tavdt").filter(|_| formats::detect(&source).is_err());
        let decoder = stream.and_then(|stream| stream.open(&source, &options).ok());
        let decoder = decoder.map_or_else(|| formats::open(&source, &options), Ok)?;
        let size = (decoder.info().width, decoder.info().height);
        Ok(Self { source, options, decoder, event: None, time: 0.0, size, surplus: VecDeque::new() })
    }

    fn next(&mut self) -> Result<()> {
        self.event = None;
        let mut event =
            if self.surplus.is_empty() { self.decoder.read()? } else { Some(Event::Sound(Vec::new())) };
        match &mut event {
            Some(Event::Sound(samples)) => {
                self.surplus.extend(samples.drain(..));
                samples.extend(self.surplus.drain(..self.surplus.len().min(MAX_SOUND)));
            }
            Some(Event::Picture { time, picture }) => {
                self.time = *time;
                self.size = (picture.width(), picture.height());
            }
            Some(Event::Subtitle(subtitle)) => self.time = subtitle.time,
            _ => {}
        }
        self.event = event;
        Ok(())
    }

    fn seek(&mut self, time: f64) -> Result<()> {
        (self.event, self.surplus) = Default::default();
        match self.decoder.seek(time) {
            Err(error) if matches!(error.root(), Error::Unsupported(_)) => {
                *self = Self::new(self.source.clone(), self.options.clone())?;
            }
            landed => self.time = landed?,
        }
        Ok(())
    }

    fn run(&mut self, request: &Request) -> Result<Outcome> {
        match request.command {
            command::NEXT => self.next()?,
            command::SEEK => self.seek(request.get(Reg::Sought.register()) as f64 / 1000.0)?,
            _ => {}
        }
        let mut outcome = match (request.command, &self.event) {
            (command::NEXT | command::DELIVER, Some(event)) => {
                delivery::deliver(event, self.decoder.info(), request)?
            }
            (command::NEXT | command::SEEK, _) => Outcome::default(),
            (command::DELIVER, None) => return Err(Error::unsupported("there is no current event")),
            _ => Outcome { data: self.decoder.info().to_json().to_string().into(), ..Outcome::default() },
        };
        let kind = match self.event {
            None => event::NONE,
            Some(Event::Picture { .. }) => event::PICTURE,
            Some(Event::Sound(_)) => event::SOUND,
            Some(Event::Subtitle(_)) => event::SUBTITLE,
            Some(Event::Background(_)) => event::BACKGROUND,
        };
        let results = [
            (Reg::Event, kind),
            (Reg::Time, ((self.time * 1000.0).round() as u32).into()),
            (Reg::Width, self.size.0.into()),
            (Reg::Height, self.size.1.into()),
            (Reg::Needed, outcome.data.len() as u64),
        ];
        outcome.results = results.map(|(register, value)| (register.register(), value)).into();
        Ok(outcome)
    }
}

pub struct Importer {
    library: Library,
    /// For the next file.
    settings: Settings,
    file: Option<OpenFile>,
    /// The commands that a replay has answered in its stead and that it would need, each with how often it came.
    missed: Vec<(Request, u64)>,
}

impl Importer {
    pub fn new(library: Library) -> Self {
        Self { library, settings: Settings::default(), file: None, missed: vec![] }
    }

    fn open(&mut self, request: &Request) -> Result<OpenFile> {
        let [skips_pictures, skips_sound] = request.fields(Reg::Skip.register()).map(|bit| bit == 1);
        let settings = std::mem::take(&mut self.settings);
        let options =
            DecodeOptions { pictures: !skips_pictures, sound: !skips_sound, settings, ..Default::default() };
        let source = match request.command {
            command::OPEN_FILE => self.library.source(&text(request)?)?,
            _ => Source::memory("the file in memory", &request.input[..]),
        };
        OpenFile::new(source, options)
    }
}

fn text(request: &Request) -> Result<String> {
    crate::media::limits::at_most(request.input.len() as u64, MAX_TEXT_BYTES, "bytes of text")?;
    Ok(String::from_utf8_lossy(&request.input).into_owned())
}

impl Unit for Importer {
    #[expect(clippy::single_range_in_vec_init, reason = "the bus takes a list of ranges")]
    const MMIO: &[Range<u32>] = &[5632..6144];

    fn description() -> &'static Description {
        &Description { name: "importer", mmio: Reg::TABLE, memory: &[] }
    }

    fn plan(&self, request: &Request) -> Option<Plan> {
        // Whether a picture or sound comes next is not known yet, so the cost must suit both.
        let pixels = self
            .file
            .as_ref()
            .map_or(0, |file| u64::from(file.size.0) * u64::from(file.size.1))
            .min(PIXELS as u64);
        match request.command {
            command::OPEN_FILE | command::OPEN_MEMORY => Some(Plan::for_pixels(true, PIXELS as u64)),
            command::SETTINGS => Some(Plan::for_pixels(true, 0)),
            command::NEXT | command::SEEK | command::DELIVER => Some(Plan::for_pixels(false, pixels)),
            command::DESCRIBE | command::CLOSE => Some(Plan::for_pixels(false, 0)),
            _ => None,
        }
    }

    fn miss(&mut self, request: Request) {
        let last_of = |commands: &[u8]| {
            self.missed.iter().rposition(|(request, _)| commands.contains(&request.command))
        };
        let opening = last_of(&[command::OPEN_FILE, command::OPEN_MEMORY]).map_or(0, |last| last + 1);
        match (request.command, self.missed.last_mut()) {
            (command::NEXT, Some((last, count))) if last.command == command::NEXT => return *count += 1,
            (command::DELIVER | command::DESCRIBE, _) => return,
            (command::OPEN_FILE | command::OPEN_MEMORY, _) => _ = self.missed.drain(..opening),
            _ => {}
        }
        self.missed.push((request, 1));
    }

    fn catch_up(&mut self) {
        for (request, count) in std::mem::take(&mut self.missed) {
            (0..count).for_each(|_| _ = self.run(&request));
        }
    }

    fn run(&mut self, request: &Request) -> Result<Outcome> {
        match request.command {
            command::SETTINGS => {
                self.settings = Settings::default();
                let lines = text(request)?;
                lines
                    .lines()
                    .filter_map(|line| line.split_once('='))
                    .for_each(|(name, value)| self.settings.set(name, value));
                Ok(Outcome::default())
            }
            command::CLOSE => {
                self.file = None;
                Ok(Outcome { results: vec![(Reg::Event.register(), event::NONE)], ..Outcome::default() })
            }
            command::OPEN_FILE | command::OPEN_MEMORY => {
                self.file = None;
                let file = self.open(request)?;
                self.file.insert(file).run(request)
            }
            _ => self.file.as_mut().ok_or_else(|| Error::unsupported("no file is open"))?.run(request),
        }
    }
}
