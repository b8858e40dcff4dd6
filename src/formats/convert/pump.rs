//! Carries events from decoders to an encoder: cut to length, scaled, paced, and with sound ahead of pictures.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};

use super::advice::ScriptWatch;
use super::plan::Plan;
use super::report::Progress;
use crate::media::{
    Decoder, Encoder, Error, Event, Picture, Rate, SAMPLE_RATE, Sample, Tracks, limits, scale,
};

/// How far past the time to stop one track is read in search of the rest of the other.
const MAX_SKEW_SECONDS: f64 = 10.0;
/// How much sound an encoder has beyond the start of each picture that it is given.
const SOUND_LEAD_SECONDS: f64 = 0.25;
/// Pixels held back while their sound is awaited.
const MAX_HELD_PIXELS: usize = 12 << 20;
/// Seconds within which a picture counts as being at the time to stop, and so is left out.
const TIME_SLACK: f64 = 1e-9;
/// Sound that outlasts a film's pictures by less is a codec's padding.
const SOUND_PADDING_SECONDS: f64 = 0.25;
/// How far from its time, in frames, a picture may be shown before one is repeated or dropped. At a half,
/// pictures that lie midway between frames would be repeated and dropped by turns, as their times are rounded.
const MAX_FRAME_DRIFT: f64 = 0.6;

/// Why the pump stopped early.
pub enum Fault {
    /// All that came before it has been written.
    Input(Error),
    Output(Error),
    Cancelled,
}

pub struct Pump<'a> {
    plan: Plan,
    encoder: &'a mut dyn Encoder,
    /// Replaces the main input's sound. `None` once it has ended, too.
    other_sound: Option<Box<dyn Decoder>>,
    has_other_sound: bool,
    cancel: &'a AtomicBool,
    report: &'a mut dyn FnMut(Progress),
    pictures_read: u64,
    /// The time of the last picture read.
    now: f64,
    /// The last picture, if it may have to be repeated. When pacing, it has not been sent yet.
    showing: Option<Picture>,
    pictures_sent: u64,
    /// Pictures, with their times, that wait for their sound to be written first.
    held: VecDeque<(f64, Picture)>,
    samples_read: u64,
    pub subtitles_sent: u64,
    /// For an output that is played on the machine.
    pub scripts: Option<ScriptWatch>,
}

impl<'a> Pump<'a> {
    pub fn new(
        plan: Plan,
        encoder: &'a mut dyn Encoder,
        other_sound: Option<Box<dyn Decoder>>,
        cancel: &'a AtomicBool,
        report: &'a mut dyn FnMut(Progress),
    ) -> Self {
        Self {
            plan,
            encoder,
            has_other_sound: other_sound.is_some(),
            other_sound,
            cancel,
            report,
            pictures_read: 0,
            now: 0.0,
            showing: None,
            pictures_sent: 0,
            held: VecDeque::new(),
            samples_read: 0,
            subtitles_sent: 0,
            scripts: None,
        }
    }

    /// Sends `subtitles`, and then all that is wanted of `input`.
    pub fn run(&mut self, subtitles: Vec<Event>, input: &mut dyn Decoder) -> Result<(), Fault> {
        subtitles.into_iter().try_for_each(|event| self.pass_on(event))?;
        let outcome = self.read_all(input);
        if matches!(outcome, Err(Fault::Input(_))) {
            // The file's stated length is no guide now.
            self.plan.duration = None;
            self.send_last_picture()?;
        }
        if matches!(outcome, Ok(()) | Err(Fault::Input(_))) {
            self.release(f64::INFINITY)?;
        }
        outcome
    }

    fn read_all(&mut self, input: &mut dyn Decoder) -> Result<(), Fault> {
        while !self.has_enough() {
            if self.is_cancelled() {
                return Err(Fault::Cancelled);
            }
            match input.read().map_err(Fault::Input)? {
                Some(Event::Picture { time, picture }) => self.picture(time, picture)?,
                Some(Event::Sound(samples)) if !self.has_other_sound => self.sound(samples)?,
                Some(Event::Sound(_)) => {}
                Some(Event::Subtitle(_)) if !self.plan.own_subtitles => {}
                Some(event) => self.pass_on(event)?,
                None => break,
            }
        }
        self.send_last_picture()?;
        self.fill_to_end_of_sound()?;
        self.other_sound_until(f64::INFINITY)
    }

    fn send_last_picture(&mut self) -> Result<(), Fault> {
        let Some((last, rate)) = self.showing.clone().zip(self.plan.paced_rate) else { return Ok(()) };
        // Even the shortest film gets one frame.
        let sent_until = rate.time_of(self.pictures_sent.max(1));
        let end = self.plan.duration.unwrap_or(0.0).max(self.now + self.plan.last_picture_seconds);
        self.repeat(last, rate, end.max(sent_until))
    }

    /// Players stop with the last picture, so it is repeated if the sound goes on.
    fn fill_to_end_of_sound(&mut self) -> Result<(), Fault> {
        let Some((last, rate)) = self.showing.take().zip(self.plan.filler_rate) else { return Ok(()) };
        let mut slack = if self.plan.is_still { TIME_SLACK } else { SOUND_PADDING_SECONDS };
        loop {
            let time = rate.time_of(self.pictures_sent);
            self.other_sound_until(time + 2.0 * SOUND_PADDING_SECONDS)?;
            if self.is_cancelled() || time >= self.sound_time().min(self.stop_time()) - slack {
                return Ok(());
            }
            self.send(time, last.clone())?;
            slack = TIME_SLACK;
        }
    }

    fn is_cancelled(&self) -> bool {
        self.cancel.load(Ordering::Relaxed)
    }

    fn stop_time(&self) -> f64 {
        self.plan.seconds.unwrap_or(f64::INFINITY)
    }

    fn sound_time(&self) -> f64 {
        self.samples_read as f64 / f64::from(SAMPLE_RATE)
    }

    fn has_enough(&self) -> bool {
        let Tracks { pictures, sound, subtitles, .. } = self.plan.tracks;
        let pictures_done = self.pictures_sent >= pictures || self.now >= self.stop_time();
        let sound_done = !sound || self.has_other_sound || self.sound_time() >= self.stop_time();
        let only_subtitles = subtitles && pictures == 0 && !sound;
        // A still that is cut short says so after its picture.
        let reads_to_end = only_subtitles || self.plan.is_still;
        (pictures_done && sound_done && !reads_to_end) || self.now >= self.stop_time() + MAX_SKEW_SECONDS
    }

    /// For a subtitle or a background.
    fn pass_on(&mut self, event: Event) -> Result<(), Fault> {
        if let Event::Subtitle(subtitle) = &event {
            if !self.plan.tracks.subtitles || subtitle.time > self.stop_time() {
                return Ok(());
            }
            self.subtitles_sent += 1;
            if let Some(scripts) = &mut self.scripts {
                scripts.note(subtitle.time, &subtitle.caption);
            }
        }
        self.encoder.write(event).map_err(Fault::Output)
    }

    fn sound(&mut self, mut samples: Vec<Sample>) -> Result<(), Fault> {
        let most = (self.stop_time() * f64::from(SAMPLE_RATE)).round() as u64;
        let wanted = most.saturating_sub(self.samples_read).min(samples.len() as u64);
        self.samples_read += samples.len() as u64;
        samples.truncate(wanted as usize);
        if self.plan.tracks.sound && !samples.is_empty() {
            self.encoder.write(Event::Sound(samples)).map_err(Fault::Output)?;
        }
        if self.plan.tracks.pictures == 0 {
            let reached = self.sound_time();
            (self.report)(Progress::Reached(reached));
        }
        self.release(self.sound_time())
    }

    fn other_sound_until(&mut self, time: f64) -> Result<(), Fault> {
        while self.sound_time() < time.min(self.stop_time()) && !self.is_cancelled() {
            let Some(decoder) = &mut self.other_sound else { break };
            match decoder.read().map_err(Fault::Input)? {
                Some(Event::Sound(samples)) => self.sound(samples)?,
                Some(_) => {}
                None => {
                    self.other_sound = None;
                    // No picture need wait for sound now.
                    self.plan.tracks.sound = false;
                }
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
        let Some(rate) = self.plan.paced_rate else {
            self.showing = self.plan.filler_rate.map(|_| picture.clone());
            return self.send(self.now, picture);
        };
        match self.showing.replace(picture) {
            Some(last) => self.repeat(last, rate, self.now),
            None => Ok(()),
        }
    }

    /// Sends `picture` for each frame whose middle comes before `end`.
    fn repeat(&mut self, picture: Picture, rate: Rate, end: f64) -> Result<(), Fault> {
        let due = end.min(self.stop_time()) * rate.fps();
        let next = self.pictures_sent + 1;
        let is_in_step = self.plan.keeps_rate && (due - next as f64).abs() < MAX_FRAME_DRIFT;
        let frames = if is_in_step { next } else { due.round() as u64 }.min(self.plan.tracks.pictures);
        let count = frames.saturating_sub(self.pictures_sent);
        limits::pause(rate.time_of(count.saturating_sub(1))).map_err(Fault::Output)?;
        let copies = std::iter::repeat_n(picture, count as usize);
        for (frame, picture) in (self.pictures_sent..).zip(copies) {
            if self.is_cancelled() {
                return Err(Fault::Cancelled);
            }
            self.send(rate.time_of(frame), picture)?;
        }
        Ok(())
    }

    fn send(&mut self, time: f64, picture: Picture) -> Result<(), Fault> {
        if self.pictures_sent >= self.plan.tracks.pictures || time >= self.stop_time() - TIME_SLACK {
            return Ok(());
        }
        self.pictures_sent += 1;
        self.held.push_back((time, picture));
        self.other_sound_until(time + 2.0 * SOUND_LEAD_SECONDS)?;
        self.release(self.sound_time())
    }

    /// Writes the pictures that sound up to `sound_time` covers, and any that can wait no longer.
    fn release(&mut self, sound_time: f64) -> Result<(), Fault> {
        let waits = self.plan.tracks.sound && self.plan.size.is_some() && sound_time < self.stop_time();
        while let Some((time, picture)) = self.held.pop_front() {
            let pixels = (self.held.len() + 1) * (picture.width() * picture.height()) as usize;
            if waits && time + SOUND_LEAD_SECONDS > sound_time && pixels < MAX_HELD_PIXELS {
                self.held.push_front((time, picture));
                break;
            }
            (self.report)(Progress::Reached(time));
            self.encoder.write(Event::Picture { time, picture }).map_err(Fault::Output)?;
        }
        Ok(())
    }
}
