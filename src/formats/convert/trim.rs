//! An input without its beginning.

use std::collections::{BTreeMap, VecDeque};

use crate::media::support::ensure;
use crate::media::{Caption, Decoder, Error, Event, Info, Picture, Rate, Result, SAMPLE_RATE, Subtitle};

/// How much earlier a film with subtitles is entered, to meet the cue that is showing.
const LONGEST_CUE_SECONDS: f64 = 10.0;
/// A picture so near after the start is at the start.
const TIME_SLACK: f64 = 1e-3;

/// Where the output starts.
#[derive(Clone, Copy)]
pub struct Start {
    /// On the main input's clock, which for pictures that state no rate is not the one that they play by.
    pub in_main: f64,
    pub in_others: f64,
}

impl Start {
    /// At `time`, or at the start of its frame in a film of steady rate. `assumed` is the rate of pictures that
    /// state none.
    pub fn at(time: f64, main: &Info, assumed: Option<Rate>) -> Result<Self> {
        if main.frames == Some(1) {
            return Ok(Self { in_main: 0.0, in_others: time });
        }
        let rate = main.rate.or(assumed).unwrap_or(Rate::DEFAULT);
        let is_steady = main.has_pictures() && !main.variable_rate;
        let length = main.frames.filter(|_| is_steady).map(|frames| rate.time_of(frames)).or(main.duration);
        // A song's length is that of one pass, and it may loop.
        if let Some(length) = length.filter(|_| time > 0.0 && (main.has_pictures() || !main.looping)) {
            ensure!(time < length, "it is {length:.2} s long, so nothing is left from {time} s");
        }
        if !is_steady {
            return Ok(Self { in_main: time, in_others: time });
        }
        let frame = rate.frame_at(time);
        Ok(Self {
            in_main: main.rate.unwrap_or(Rate::DEFAULT).time_of(frame),
            in_others: rate.time_of(frame),
        })
    }
}

/// `input` from `start` on, with its times counted from there.
pub fn trimmed(mut input: Box<dyn Decoder>, start: f64) -> Result<Box<dyn Decoder>> {
    if start == 0.0 {
        return Ok(input);
    }
    let info = describe(input.info().clone(), start);
    let lead = if info.subtitles { LONGEST_CUE_SECONDS } else { 0.0 };
    let landed = match input.seek((start - lead).max(0.0)) {
        Err(error) if matches!(error.root(), Error::Unsupported(_)) => 0.0,
        landed => landed?,
    };
    Ok(Box::new(Trimmed {
        input,
        info,
        start,
        early_samples: ((start - landed) * f64::from(SAMPLE_RATE)).round() as usize,
        first_picture: None,
        showing: BTreeMap::new(),
        ready: VecDeque::new(),
    }))
}

fn describe(mut info: Info, start: f64) -> Info {
    let shift = |time: f64| (time - start).max(0.0);
    let skipped = info.rate.unwrap_or(Rate::DEFAULT).frame_at(start);
    if info.has_pictures() {
        info.frames =
            info.frames.filter(|_| !info.variable_rate).map(|frames| frames.saturating_sub(skipped));
    }
    info.duration = info.duration.map(shift);
    info.pictures_end = info.pictures_end.map(shift);
    // Of the chapters that have begun, only the last is left.
    let last_begun = info
        .chapters
        .iter()
        .filter_map(|chapter| chapter.time)
        .filter(|&time| time <= start)
        .reduce(f64::max);
    info.chapters.retain(|chapter| chapter.time >= last_begun);
    info.chapters.iter_mut().for_each(|chapter| chapter.time = chapter.time.map(shift));
    info
}

struct Trimmed {
    input: Box<dyn Decoder>,
    info: Info,
    start: f64,
    /// Still to be dropped.
    early_samples: usize,
    /// The last from before the start.
    first_picture: Option<Picture>,
    /// By object: the changes from before the start that nothing has hidden yet.
    showing: BTreeMap<u32, Vec<Caption>>,
    ready: VecDeque<Event>,
}

impl Trimmed {
    fn take(&mut self, event: Event) {
        match event {
            Event::Picture { time, picture } if time <= self.start + TIME_SLACK => {
                self.first_picture = Some(picture)
            }
            Event::Picture { time, picture } => {
                self.release_early_events();
                self.ready.push_back(Event::Picture { time: time - self.start, picture });
            }
            Event::Sound(mut samples) => {
                self.early_samples -= samples.drain(..self.early_samples.min(samples.len())).len();
                self.ready.extend((!samples.is_empty()).then_some(Event::Sound(samples)));
            }
            Event::Subtitle(Subtitle { time, id, caption }) if time > self.start => {
                self.release_captions();
                self.ready.push_back(Event::Subtitle(Subtitle::new(time - self.start, id, caption)));
            }
            Event::Subtitle(Subtitle { id, caption: Caption::Hide, .. }) => {
                let lasts = |caption: &Caption| matches!(caption, Caption::Font { .. } | Caption::Move(_));
                self.showing.entry(id).or_default().retain(lasts);
            }
            Event::Subtitle(Subtitle { id, caption, .. }) => {
                self.showing.entry(id).or_default().push(caption)
            }
            Event::Background(_) => self.ready.push_back(event),
        }
    }

    fn release_captions(&mut self) {
        for (id, captions) in std::mem::take(&mut self.showing) {
            self.ready
                .extend(captions.into_iter().map(|caption| Event::Subtitle(Subtitle::new(0.0, id, caption))));
        }
    }

    fn release_early_events(&mut self) {
        self.release_captions();
        self.ready.extend(self.first_picture.take().map(|picture| Event::Picture { time: 0.0, picture }));
    }
}

impl Decoder for Trimmed {
    fn info(&self) -> &Info {
        &self.info
    }

    fn read(&mut self) -> Result<Option<Event>> {
        while self.ready.is_empty() {
            let Some(event) = self.input.read()? else {
                self.release_early_events();
                break;
            };
            self.take(event);
        }
        Ok(self.ready.pop_front())
    }
}
