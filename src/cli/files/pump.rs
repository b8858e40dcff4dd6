//! Carries events from decoders to an encoder: cut to length, scaled, paced, and with sound ahead of pictures.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};

use indicatif::ProgressBar;

use crate::media::{Decoder, Encoder, Error, Event, Picture, Rate, SAMPLE_RATE, Sample, Tracks, scale};

/// How far past `--seconds` one track is read in search of the rest of the other.
const MAX_SKEW_SECONDS: f64 = 10.0;
/// How much sound an encoder has beyond the start of each picture that it is given.
const SOUND_LEAD_SECONDS: f64 = 0.25;
/// Pixels held back while their sound is awaited.
const MAX_HELD_PIXELS: usize = 12 << 20;

/// Set by Ctrl+C.
pub static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Why the pump stopped early.
pub enum Fault {
    /// All that came before it has been written.
    Input(Error),
    Output(Error),
    Interrupted,
}

/// What the output is to be.
pub struct Plan {
    /// What both the input has and the output takes.
    pub tracks: Tracks,
    /// The main input's subtitles are kept.
    pub own_subtitles: bool,
    pub seconds: Option<f64>,
    /// The size of every picture, if they must all have one.
    pub size: Option<(u32, u32)>,
    /// Bounds that each picture is shrunk to, if they need not.
    pub fit: Option<(u32, u32)>,
    /// Pictures take their times from this rate, if the input states none.
    pub assumed_rate: Option<Rate>,
    /// Pictures are repeated or dropped to make this rate.
    pub paced_rate: Option<Rate>,
    /// When the last picture ends, if known.
    pub duration: Option<f64>,
}

pub struct Pump<'a> {
    plan: Plan,
    encoder: &'a mut dyn Encoder,
    /// Replaces the main input's sound.
    other_sound: Option<Box<dyn Decoder>>,
    has_other_sound: bool,
    progress: ProgressBar,
    pictures_read: u64,
    /// The time of the last picture read.
    now: f64,
    /// When pacing: the picture that is repeated until the next is due.
    showing: Option<Picture>,
    pictures_sent: u64,
    held: VecDeque<(f64, Picture)>,
    samples_read: u64,
    pub subtitles_sent: u64,
}

impl<'a> Pump<'a> {
    pub fn new(
        plan: Plan,
        encoder: &'a mut dyn Encoder,
        other_sound: Option<Box<dyn Decoder>>,
        progress: ProgressBar,
    ) -> Self {
        Self {
            plan,
            encoder,
            has_other_sound: other_sound.is_some(),
            other_sound,
            progress,
            pictures_read: 0,
            now: 0.0,
            showing: None,
            pictures_sent: 0,
            held: VecDeque::new(),
            samples_read: 0,
            subtitles_sent: 0,
        }
    }

    pub fn run(&mut self, input: &mut dyn Decoder) -> Result<(), Fault> {
        let outcome = self.read_all(input);
        if matches!(outcome, Ok(()) | Err(Fault::Input(_))) {
            self.release(f64::INFINITY)?;
        }
        outcome
    }

    fn read_all(&mut self, input: &mut dyn Decoder) -> Result<(), Fault> {
        while !self.has_enough() {
            if INTERRUPTED.load(Ordering::Relaxed) {
                return Err(Fault::Interrupted);
            }
            match input.read().map_err(Fault::Input)? {
                Some(Event::Picture { time, picture }) => self.picture(time, picture)?,
                Some(Event::Sound(samples)) if !self.has_other_sound => self.sound(samples)?,
                Some(Event::Sound(_)) => {}
                Some(Event::Subtitle(_)) if !self.plan.own_subtitles => {}
                Some(event) => self.other(event)?,
                None => break,
            }
        }
        if let (Some(last), Some(rate)) = (self.showing.take(), self.plan.paced_rate) {
            let next_frame = rate.time_of(self.pictures_sent + u64::from(self.pictures_sent == 0));
            self.repeat(&last, rate, self.plan.duration.unwrap_or(0.0).max(self.now).max(next_frame))?;
        }
        self.other_sound_until(f64::INFINITY)
    }

    fn limit(&self) -> f64 {
        self.plan.seconds.unwrap_or(f64::INFINITY)
    }

    fn sound_time(&self) -> f64 {
        self.samples_read as f64 / f64::from(SAMPLE_RATE)
    }

    fn has_enough(&self) -> bool {
        let Tracks { pictures, sound, subtitles, .. } = self.plan.tracks;
        let pictures_done = self.pictures_sent >= pictures || self.now >= self.limit();
        let sound_done = !sound || self.has_other_sound || self.sound_time() >= self.limit();
        let only_subtitles = subtitles && pictures == 0 && !sound;
        (pictures_done && sound_done && !only_subtitles) || self.now >= self.limit() + MAX_SKEW_SECONDS
    }

    /// Passes on a subtitle or a background.
    pub fn other(&mut self, event: Event) -> Result<(), Fault> {
        if let Event::Subtitle(subtitle) = &event {
            if !self.plan.tracks.subtitles || subtitle.time > self.limit() {
                return Ok(());
            }
            self.subtitles_sent += 1;
        }
        self.encoder.write(event).map_err(Fault::Output)
    }

    fn sound(&mut self, mut samples: Vec<Sample>) -> Result<(), Fault> {
        let most = (self.limit() * f64::from(SAMPLE_RATE)).round() as u64;
        let wanted = most.saturating_sub(self.samples_read).min(samples.len() as u64);
        self.samples_read += samples.len() as u64;
        samples.truncate(wanted as usize);
        if self.plan.tracks.sound && !samples.is_empty() {
            self.encoder.write(Event::Sound(samples)).map_err(Fault::Output)?;
        }
        if self.plan.tracks.pictures == 0 {
            self.progress.set_position((self.sound_time() * 1000.0) as u64);
        }
        self.release(self.sound_time())
    }

    fn other_sound_until(&mut self, time: f64) -> Result<(), Fault> {
        while self.sound_time() < time.min(self.limit()) && !INTERRUPTED.load(Ordering::Relaxed) {
            let Some(decoder) = &mut self.other_sound else { break };
            match decoder.read().map_err(Fault::Input)? {
                Some(Event::Sound(samples)) => self.sound(samples)?,
                Some(_) => {}
                None => (self.other_sound, self.plan.tracks.sound) = (None, false),
            }
        }
        Ok(())
    }

    fn picture(&mut self, time: f64, mut picture: Picture) -> Result<(), Fault> {
        self.now = self.plan.assumed_rate.map_or(time, |rate| rate.time_of(self.pictures_read));
        self.pictures_read += 1;
        let own = (picture.width(), picture.height());
        let fitted = self.plan.fit.map(|(width, height)| scale::fit(own.0, own.1, width, height));
        if let Some((width, height)) = self.plan.size.or(fitted).filter(|&size| size != own) {
            picture = scale::letterbox(&picture, width, height).map_err(Fault::Output)?;
        }
        let Some(rate) = self.plan.paced_rate else { return self.send(self.now, picture) };
        match self.showing.replace(picture) {
            Some(last) => self.repeat(&last, rate, self.now),
            None => Ok(()),
        }
    }

    /// Sends `picture` for each frame whose middle comes before `end`.
    fn repeat(&mut self, picture: &Picture, rate: Rate, end: f64) -> Result<(), Fault> {
        let frames = ((end.min(self.limit()) * rate.fps()).round() as u64).min(self.plan.tracks.pictures);
        for frame in self.pictures_sent..frames {
            if INTERRUPTED.load(Ordering::Relaxed) {
                return Err(Fault::Interrupted);
            }
            self.send(rate.time_of(frame), picture.clone())?;
        }
        Ok(())
    }

    fn send(&mut self, time: f64, picture: Picture) -> Result<(), Fault> {
        if self.pictures_sent >= self.plan.tracks.pictures || time >= self.limit() - 1e-9 {
            return Ok(());
        }
        self.pictures_sent += 1;
        self.held.push_back((time, picture));
        self.other_sound_until(time + 2.0 * SOUND_LEAD_SECONDS)?;
        self.release(self.sound_time())
    }

    /// Writes the pictures that sound up to `sound_time` covers, and any that can wait no longer.
    fn release(&mut self, sound_time: f64) -> Result<(), Fault> {
        let waits = self.plan.tracks.sound && self.plan.size.is_some() && sound_time < self.limit();
        while let Some((time, picture)) = self.held.pop_front() {
            let pixels = (self.held.len() + 1) * (picture.width() * picture.height()) as usize;
            if waits && time + SOUND_LEAD_SECONDS > sound_time && pixels < MAX_HELD_PIXELS {
                self.held.push_front((time, picture));
                break;
            }
            self.progress.set_position((time * 1000.0) as u64);
            self.encoder.write(Event::Picture { time, picture }).map_err(Fault::Output)?;
        }
        Ok(())
    }
}
