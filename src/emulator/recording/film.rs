//! Records the screen and the sound as a film, which another thread encodes.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread::JoinHandle;

use crossbeam_channel::{Receiver, Sender, TrySendError};

use crate::emulator::picture::Frame;
use crate::emulator::{ClockMode, Emulator, Error, picture_of};
use crate::formats;
use crate::hardware::CYCLES_PER_FRAME;
use crate::media::{self, Encoder, Event, Format, Info, Picture, Rate, SAMPLE_RATE, Sample};

/// Every second frame is kept, which is the most that the machine's players are made for.
const PICTURES_PER_SECOND: u32 = 30;
const FRAMES_PER_PICTURE: u64 = 2;
/// How many may wait for the encoder, at a megabyte each. Beyond that the virtual clock waits, and under the
/// real one the last picture stands in for those that were missed.
const WAITING_FRAMES: usize = 128;
/// Players want sound before its picture, and the machine makes the two together.
const SOUND_LEAD_PICTURES: u64 = 8;

enum Shot {
    /// A frame, and the number of its picture.
    Frame(Frame, u64),
    /// The number of the last picture, which may have been missed.
    End(u64),
}

pub struct FilmRecording {
    path: PathBuf,
    shots: Sender<Shot>,
    last_number: Arc<AtomicU64>,
    encoder: JoinHandle<media::Result<()>>,
}

impl FilmRecording {
    pub fn start(emulator: &Emulator, path: &Path) -> Result<Self, Error> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
        let format = formats::for_extension(&extension)
            .filter(|format| format.tracks(&extension).is_some_and(|tracks| tracks.pictures > 1))
            .ok_or_else(|| {
                Error::file(path, "its extension names no film that can be written; try .tav or .y4m")
            })?;
        let file = File::create(path).map_err(|error| Error::host_file(path, &error))?;
        let (shots, waiting_shots) = crossbeam_channel::bounded(WAITING_FRAMES);
        let (sound, waiting_sound) = crossbeam_channel::unbounded();
        let has_sound = emulator.has_sound();
        let encoder = std::thread::spawn(move || {
            encode(file, format, &extension, &waiting_shots, has_sound.then_some(&waiting_sound))
        });
        emulator.on_sound(move |block| _ = sound.send(block.to_vec()));
        let camera = shots.clone();
        let last_number = Arc::<AtomicU64>::default();
        let counter = Arc::clone(&last_number);
        let waits = emulator.clock_mode() == ClockMode::Virtual;
        let first_frame = emulator.now() / CYCLES_PER_FRAME + 1;
        // A run that ends within its first frame still has a picture.
        let mut frame = Frame::default();
        emulator.capture(&mut frame);
        _ = shots.send(Shot::Frame(frame, 0));
        emulator.machine().graphics(|graphics, _| {
            graphics.viewers.push(Box::new(move |graphics, now| {
                let frames = (now / CYCLES_PER_FRAME).saturating_sub(first_frame);
                if !frames.is_multiple_of(FRAMES_PER_PICTURE) {
                    return true;
                }
                let mut frame = Frame::default();
                graphics.capture(now, &mut frame);
                let number = frames / FRAMES_PER_PICTURE;
                counter.store(number, Relaxed);
                let shot = Shot::Frame(frame, number);
                if waits {
                    camera.send(shot).is_ok()
                } else {
                    !matches!(camera.try_send(shot), Err(TrySendError::Disconnected(_)))
                }
            }));
        });
        Ok(Self { path: path.into(), shots, last_number, encoder })
    }

    pub fn finish(self) -> Result<(), Error> {
        _ = self.shots.send(Shot::End(self.last_number.load(Relaxed)));
        let result = self.encoder.join().map_err(|_| Error::file(&self.path, "internal error"))?;
        result.map_err(|error| Error::file(&self.path, error))
    }
}

fn encode(
    file: File,
    format: &dyn Format,
    extension: &str,
    shots: &Receiver<Shot>,
    sound: Option<&Receiver<Vec<Sample>>>,
) -> media::Result<()> {
    let rate = Rate::new(PICTURES_PER_SECOND, 1).expect("it is positive");
    let Ok(Shot::Frame(mut shown, _)) = shots.recv() else { return Ok(()) };
    let first = picture_of(&shown);
    let mut info = Info::new("the screen").with_pictures(first.width(), first.height(), None, Some(rate));
    info.sound = sound.is_some();
    let mut output = BufWriter::new(file);
    let mut encoder = format.create(&mut output, extension, &info, &Default::default())?;
    let mut reel = Reel {
        encoder: &mut *encoder,
        rate,
        sound,
        waiting: VecDeque::from([first]),
        pictures_written: 0,
        samples_written: 0,
    };
    for shot in shots {
        match shot {
            Shot::Frame(frame, number) => {
                reel.repeat_until(number)?;
                if frame != shown {
                    reel.waiting.pop_back();
                    reel.waiting.push_back(picture_of(&frame));
                    shown = frame;
                }
            }
            Shot::End(number) => {
                reel.repeat_until(number)?;
                break;
            }
        }
    }
    reel.flush()?;
    encoder.finish()?;
    Ok(output.flush()?)
}

/// Gives the encoder every picture, and the sound a little ahead of it, however late the encoder runs.
struct Reel<'a> {
    encoder: &'a mut dyn Encoder,
    rate: Rate,
    sound: Option<&'a Receiver<Vec<Sample>>>,
    /// The latest pictures, whose lead of sound the machine has yet to make.
    waiting: VecDeque<Picture>,
    pictures_written: u64,
    samples_written: u64,
}

impl Reel<'_> {
    /// Repeats the last picture until it has that `number`.
    fn repeat_until(&mut self, number: u64) -> media::Result<()> {
        while self.pictures_written + self.waiting.len() as u64 <= number {
            self.waiting.extend(self.waiting.back().cloned());
            if self.waiting.len() as u64 > SOUND_LEAD_PICTURES {
                self.write_picture()?;
            }
        }
        Ok(())
    }

    fn write_picture(&mut self) -> media::Result<()> {
        let end = self.pictures_written + self.waiting.len() as u64;
        while self.samples_written < end * u64::from(SAMPLE_RATE) / u64::from(PICTURES_PER_SECOND)
            && let Some(block) = self.sound.and_then(|sound| sound.try_recv().ok())
        {
            self.samples_written += block.len() as u64;
            self.encoder.write(Event::Sound(block))?;
        }
        let Some(picture) = self.waiting.pop_front() else { return Ok(()) };
        let time = self.rate.time_of(self.pictures_written);
        self.pictures_written += 1;
        self.encoder.write(Event::Picture { time, picture })
    }

    fn flush(mut self) -> media::Result<()> {
        (0..self.waiting.len()).try_for_each(|_| self.write_picture())
    }
}
