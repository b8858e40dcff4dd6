//! ffmpeg's blocks as events. Pictures and cues keep their times, and sound is laid where its times say.

use std::collections::{HashSet, VecDeque};

use super::matroska::Block;
use super::probe::{Probe, number, text};
use super::process::{Kind, Process, Selection};
use super::tracks::Tracks;
use super::video::Video;
use super::{NAME, SOUND_TRACK, SUBTITLE_TRACK};
use crate::importers::subtitles::ass::{self, Braces};
use crate::media::support::{ensure, printable};
use crate::media::{
    Caption, DecodeOptions, Decoder, Error, Event, Info, Result, SAMPLE_RATE, Sample, Subtitle, pcm,
};

/// Times are whole milliseconds.
const TIME_SLACK: f64 = 0.001;
/// Sound this many samples from its time is moved. Less is jitter, and mending that would click.
const MAX_DRIFT: i64 = SAMPLE_RATE as i64 / 50;
/// How far apart ffmpeg gives the tracks' blocks of one time.
const MAX_SKEW_SECONDS: f64 = 2.0;
/// A longer gap is a broken timestamp, and filling it would never end.
const MAX_GAP_SECONDS: f64 = 6.0 * 3600.0;
/// A seek starts this much early, and further back each time that it finds no picture in time.
const FIRST_MARGIN_SECONDS: f64 = 0.5;
const MARGIN_GROWTH: f64 = 4.0;
/// How far a stated start or length of sound may be from the decoded one.
const STATED_SLACK_SECONDS: f64 = 0.25;
const UNTIMED_CUE_SECONDS: f64 = 5.0;
/// The fields of an ASS event in Matroska, the text last.
const EVENT_FIELDS: usize = 9;

pub fn open(probe: Probe, options: &DecodeOptions) -> Result<Box<dyn Decoder>> {
    let mut info = Info::new(NAME);
    info.detail("container", text(&probe.format()["format_name"]));
    info.duration = number(&probe.format()["duration"]).filter(|&duration| duration > 0.0);
    info.chapters = probe.chapters();
    let video = Video::of(&probe, options, &mut info)?;

    let sounds = Tracks::sound(&probe);
    let sound =
        sounds.choose(options.settings.get::<String>(SOUND_TRACK)?.filter(|_| options.sound).as_deref())?;
    info.sound = sound.is_some();
    if let Some(stream) = sound {
        info.detail("sound coding", text(&stream["codec_name"]));
    }
    sounds.list_in(&mut info);
    let texts = Tracks::subtitles(&probe);
    let choice = options.settings.get::<String>(SUBTITLE_TRACK)?;
    let subtitles = texts.choose(choice.as_deref())?;
    info.subtitles = subtitles.is_some();
    texts.list_in(&mut info);
    if video.is_none() && sounds.is_empty() && texts.is_empty() {
        return Err(Error::unsupported("not a known kind of picture, film or sound"));
    }

    let sound = sound.filter(|_| options.sound);
    let video = video.filter(|_| options.pictures);
    let has_pictures = video.is_some();
    let is_ass = subtitles.is_some_and(|stream| matches!(text(&stream["codec_name"]), "ass" | "ssa"));
    Ok(Box::new(Reader {
        selection: Selection {
            video,
            sound: sound.and_then(|stream| stream["index"].as_u64()),
            subtitles: subtitles.and_then(|stream| stream["index"].as_u64()),
        },
        sound_start: sound.map_or(0.0, |stream| probe.start_of(stream)),
        promised_length: probe.promised_length().filter(|_| has_pictures || sound.is_some()),
        braces: if is_ass { Braces::Comment } else { Braces::Text },
        loses_subtitles: choice.is_none() && subtitles.is_none() && !texts.is_empty(),
        cues_given: HashSet::new(),
        pass: Pass::starting_at(0.0),
        info,
        probe,
    }))
}

enum Ready {
    Event(Event),
    /// So many samples, which are made as they are given.
    Silence(i64),
}

enum Stage {
    NotStarted,
    Running(Box<Process>),
    /// With the error that is still to be given.
    Ended(Option<Error>),
}

/// One reading, from the start of the file or from a seek.
struct Pass {
    start: f64,
    stage: Stage,
    ready: VecDeque<Ready>,
    /// The last picture from before the start, which is the one that shows then.
    first_picture: Option<Vec<u8>>,
    /// The times of the last picture, and of the latest block.
    picture_time: f64,
    latest: f64,
    /// Where the sound so far ends, from the start of the file, and whether any came from ffmpeg.
    samples: i64,
    has_sound: bool,
}

fn samples_in(seconds: f64) -> i64 {
    (seconds * f64::from(SAMPLE_RATE)).round() as i64
}

impl Pass {
    fn starting_at(start: f64) -> Self {
        Self {
            start,
            stage: Stage::NotStarted,
            ready: VecDeque::new(),
            first_picture: None,
            picture_time: start,
            latest: start,
            samples: samples_in(start),
            has_sound: false,
        }
    }

    fn next_ready(&mut self) -> Option<Event> {
        match self.ready.pop_front()? {
            Ready::Event(event) => Some(event),
            Ready::Silence(count) => {
                let given = count.min(SAMPLE_RATE.into());
                if count > given {
                    self.ready.push_front(Ready::Silence(count - given));
                }
                Some(Event::Sound(vec![[0; 2]; given as usize]))
            }
        }
    }

    fn add_silence_until(&mut self, sample: i64) {
        if sample > self.samples {
            self.ready.push_back(Ready::Silence(sample - self.samples));
            self.samples = sample;
        }
    }

    /// Fills a gap before it with silence, and leaves out what overlaps.
    fn add_sound(&mut self, time: f64, mut samples: Vec<Sample>) {
        let due = samples_in(time);
        let tolerance = if self.has_sound { MAX_DRIFT } else { samples_in(TIME_SLACK) };
        if (due - self.samples).abs() > tolerance {
            self.add_silence_until(due);
            samples.drain(..((self.samples - due) as usize).min(samples.len()));
        }
        self.has_sound = !samples.is_empty();
        if self.has_sound {
            self.samples += samples.len() as i64;
            self.ready.push_back(Ready::Event(Event::Sound(samples)));
        }
    }

    fn add_picture(&mut self, video: &Video, time: f64, bytes: Vec<u8>) -> Result<()> {
        self.picture_time = self.picture_time.max(time);
        let event = Event::Picture { time: self.picture_time, picture: video.picture(bytes)? };
        self.ready.push_back(Ready::Event(event));
        Ok(())
    }

    fn release_first_picture(&mut self, video: Option<&Video>) -> Result<()> {
        self.first_picture
            .take()
            .zip(video)
            .map_or(Ok(()), |(bytes, video)| self.add_picture(video, self.start, bytes))
    }
}

struct Reader {
    info: Info,
    probe: Probe,
    selection: Selection,
    /// When the file says that its sound starts.
    sound_start: f64,
    promised_length: Option<f64>,
    braces: Braces,
    /// There are only subtitles that cannot be read, and no warning has said so yet.
    loses_subtitles: bool,
    /// By time in milliseconds, and object.
    cues_given: HashSet<(i64, u32)>,
    pass: Pass,
}

impl Reader {
    /// Starts ffmpeg early enough to have the picture that shows at the start. Without an index, as in a
    /// broadcast, it lands between key frames, and its first picture is the next of those.
    fn start(&mut self) -> Result<Process> {
        let start = self.pass.start;
        let mut margin = FIRST_MARGIN_SECONDS;
        loop {
            let mut process = Process::start(&self.probe, &self.selection, (start - margin).max(0.0))?;
            if start <= margin || self.selection.video.is_none() {
                return Ok(process);
            }
            let mut early = Vec::new();
            while let Some((kind, block)) = process.next_block()? {
                match kind {
                    Kind::Picture if block.time <= start + TIME_SLACK => {
                        early.push((kind, block));
                        early.into_iter().try_for_each(|(kind, block)| self.take(kind, block))?;
                        return Ok(process);
                    }
                    Kind::Picture => break,
                    Kind::Sound if block.time > start + MAX_SKEW_SECONDS => break,
                    Kind::Sound
                        if samples_in(start - block.time)
                            > (block.data.len() / size_of::<Sample>()) as i64 => {}
                    _ => early.push((kind, block)),
                }
            }
            margin *= MARGIN_GROWTH;
        }
    }

    fn take(&mut self, kind: Kind, block: Block) -> Result<()> {
        let pass = &mut self.pass;
        let video = self.selection.video.as_ref();
        if kind == Kind::Subtitle {
            self.take_cue(&block);
            return Ok(());
        }
        ensure!(
            block.time - pass.latest < MAX_GAP_SECONDS,
            "its times jump from {:.0} s to {:.0} s",
            pass.latest,
            block.time
        );
        pass.latest = pass.latest.max(block.time);
        match video.filter(|_| kind == Kind::Picture) {
            Some(_) if pass.start > 0.0 && block.time <= pass.start + TIME_SLACK => {
                pass.first_picture = Some(block.data)
            }
            Some(video) => {
                // Encoders need sound beside their pictures, so a late track's silence cannot wait for it.
                let silent_until =
                    (self.sound_start - STATED_SLACK_SECONDS).min(block.time + MAX_SKEW_SECONDS);
                pass.add_silence_until(samples_in(silent_until));
                pass.release_first_picture(Some(video))?;
                pass.add_picture(video, block.time, block.data)?;
            }
            None => {
                if block.time > pass.start + MAX_SKEW_SECONDS {
                    pass.release_first_picture(video)?;
                }
                pass.add_sound(block.time, pcm::from_i16(&block.data, 2));
            }
        }
        Ok(())
    }

    fn take_cue(&mut self, block: &Block) {
        /// Subtitle objects have 24 bits.
        const ID_MASK: u32 = 0xFF_FFFF;
        let event = String::from_utf8_lossy(&block.data);
        let text = ass::plain_text(event.splitn(EVENT_FIELDS, ',').last().unwrap_or_default(), self.braces);
        let milliseconds = (block.time * 1000.0).round() as i64;
        // The same cue gets the same object after a seek.
        let id = (crc32fast::hash(text.as_bytes()) ^ milliseconds as u32) & ID_MASK;
        if text.is_empty() || !self.cues_given.insert((milliseconds, id)) {
            return;
        }
        let end = block.time + block.duration.filter(|&length| length > 0.0).unwrap_or(UNTIMED_CUE_SECONDS);
        for (time, caption) in [(block.time, Caption::Show(text)), (end, Caption::Hide)] {
            self.pass.ready.push_back(Ready::Event(Event::Subtitle(Subtitle::new(
                time.max(0.0),
                id,
                caption,
            ))));
        }
    }

    fn check_length(&self) -> Result<()> {
        let reached = self.pass.latest.max(self.pass.samples as f64 / f64::from(SAMPLE_RATE));
        match self.promised_length {
            Some(promised) if reached < promised - STATED_SLACK_SECONDS => {
                Err(Error::Truncated(format!("it has {reached:.1} of its {promised:.1} seconds")))
            }
            _ => Ok(()),
        }
    }
}

impl Decoder for Reader {
    fn info(&self) -> &Info {
        &self.info
    }

    fn read(&mut self) -> Result<Option<Event>> {
        if std::mem::take(&mut self.loses_subtitles) {
            log::warn!("{}: its subtitles are not text, and are left out", printable(&self.probe.name));
        }
        loop {
            if let Some(event) = self.pass.next_ready() {
                return Ok(Some(event));
            }
            match &mut self.pass.stage {
                Stage::NotStarted if self.selection.is_empty() => return Ok(None),
                Stage::NotStarted => self.pass.stage = Stage::Running(Box::new(self.start()?)),
                Stage::Running(process) => match process.next_block()? {
                    Some((kind, block)) => self.take(kind, block)?,
                    None => {
                        let error = process.finish(&self.probe).and_then(|()| self.check_length()).err();
                        let place = format!("after {:.2} s", self.pass.latest);
                        self.pass.stage = Stage::Ended(error.map(|error| error.at(place)));
                        self.pass.release_first_picture(self.selection.video.as_ref())?;
                    }
                },
                Stage::Ended(error) => return error.take().map_or(Ok(None), Err),
            }
        }
    }

    fn seek(&mut self, time: f64) -> Result<f64> {
        let end =
            if self.info.frames == Some(1) { 0.0 } else { self.info.duration.unwrap_or(f64::from(u32::MAX)) };
        self.pass = Pass::starting_at(time.min(end).max(0.0));
        Ok(self.pass.start)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sound_is_moved_only_when_it_has_drifted() {
        let mut pass = Pass::starting_at(1.0);
        // Blocks of a tenth of a second: one that straddles the start, one a little late, one after a gap, and
        // one that overlaps.
        for (time, level) in [(0.95, 1), (1.06, 2), (1.25, 3), (1.3, 4)] {
            pass.add_sound(time, vec![[level; 2]; 3200]);
        }
        let runs = std::iter::from_fn(|| match pass.next_ready()? {
            Event::Sound(samples) => Some((samples[0][0], samples.len())),
            _ => None,
        });
        assert_eq!(Vec::from_iter(runs), [(1, 1600), (2, 3200), (0, 3200), (3, 3200), (4, 1600)]);
    }
}
