//! Records the screen and the sound as a film, which another thread encodes.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::thread::JoinHandle;

use crossbeam_channel::{Receiver, Sender, TrySendError};

use crate::emulator::picture::Frame;
use crate::emulator::{ClockMode, Emulator, Error, picture_of};
use crate::formats;
use crate::hardware::CYCLES_PER_FRAME;
use crate::media::{self, Encoder, Event, Format, Info, Rate, Sample};

/// Every second frame is kept, which is the most that the machine's players are made for.
const PICTURES_PER_SECOND: u32 = 30;
const FRAMES_PER_PICTURE: u64 = 2;
/// How many may wait for the encoder. Beyond that the virtual clock waits, and under the real one the last
/// picture stands in for those that were missed.
const WAITING_FRAMES: usize = 16;
/// Players want sound before its picture, and the machine makes the two together.
const SOUND_LEAD_PICTURES: usize = 8;

enum Shot {
    /// A frame, and the number of its picture.
    Frame(Frame, u64),
    End,
}

pub struct FilmRecording {
    path: PathBuf,
    shots: Sender<Shot>,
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
        let waits = emulator.clock_mode() == ClockMode::Virtual;
        let first_frame = emulator.now() / CYCLES_PER_FRAME + 1;
        emulator.machine().graphics(|graphics, _| {
            graphics.viewers.push(Box::new(move |graphics, now| {
                let frames = (now / CYCLES_PER_FRAME).saturating_sub(first_frame);
                if !frames.is_multiple_of(FRAMES_PER_PICTURE) {
                    return true;
                }
                let mut frame = Frame::default();
                graphics.capture(now, &mut frame);
                let shot = Shot::Frame(frame, frames / FRAMES_PER_PICTURE);
                if waits {
                    camera.send(shot).is_ok()
                } else {
                    !matches!(camera.try_send(shot), Err(TrySendError::Disconnected(_)))
                }
            }));
        });
        // A run that ends within its first frame still has a picture.
        let mut frame = Frame::default();
        emulator.capture(&mut frame);
        _ = shots.send(Shot::Frame(frame, 0));
        Ok(Self { path: path.into(), shots, encoder })
    }

    pub fn finish(self) -> Result<(), Error> {
        _ = self.shots.send(Shot::End);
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
    let Ok(Shot::Frame(first, _)) = shots.recv() else { return Ok(()) };
    let first = picture_of(&first);
    let mut info = Info::new("the screen").with_pictures(first.width(), first.height(), None, Some(rate));
    info.sound = sound.is_some();
    let mut output = BufWriter::new(file);
    let mut encoder = format.create(&mut output, extension, &info, &Default::default())?;
    let write_sound = |encoder: &mut dyn Encoder| {
        sound
            .iter()
            .flat_map(|sound| sound.try_iter())
            .try_for_each(|block| encoder.write(Event::Sound(block)))
    };
    let mut written = 0;
    let mut write_picture = |encoder: &mut dyn Encoder, picture| {
        written += 1;
        encoder.write(Event::Picture { time: rate.time_of(written - 1), picture })
    };
    let mut waiting = VecDeque::from([first]);
    let mut latest = 0;
    while let Ok(Shot::Frame(frame, number)) = shots.recv() {
        write_sound(&mut *encoder)?;
        for _ in latest..number {
            waiting.extend(waiting.back().cloned());
            if let Some(picture) =
                waiting.len().gt(&SOUND_LEAD_PICTURES).then(|| waiting.pop_front()).flatten()
            {
                write_picture(&mut *encoder, picture)?;
            }
        }
        latest = number;
        waiting.pop_back();
        waiting.push_back(picture_of(&frame));
    }
    write_sound(&mut *encoder)?;
    waiting.into_iter().try_for_each(|picture| write_picture(&mut *encoder, picture))?;
    encoder.finish()?;
    Ok(output.flush()?)
}
