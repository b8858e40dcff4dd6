//! Recording what the machine shows and plays.

mod film;
mod sound;

use std::path::Path;

use film::FilmRecording;
use sound::SoundRecording;

use super::{Emulator, Error};

/// Those that are in progress.
#[derive(Default)]
pub struct Recordings {
    sound: Option<SoundRecording>,
    film: Option<FilmRecording>,
}

impl Recordings {
    pub fn start_sound(&mut self, emulator: &Emulator, path: &Path) -> Result<(), Error> {
        self.sound.replace(SoundRecording::start(emulator, path)?).map_or(Ok(()), SoundRecording::finish)
    }

    /// In the format that the extension names.
    pub fn start_film(&mut self, emulator: &Emulator, path: &Path) -> Result<(), Error> {
        self.film.replace(FilmRecording::start(emulator, path)?).map_or(Ok(()), FilmRecording::finish)
    }

    pub fn is_any_running(&self) -> bool {
        self.sound.is_some() || self.film.is_some()
    }

    /// Completes every file, and gives the first failure.
    pub fn finish(&mut self) -> Result<(), Error> {
        let sound = self.sound.take().map_or(Ok(()), SoundRecording::finish);
        let film = self.film.take().map_or(Ok(()), FilmRecording::finish);
        sound.and(film)
    }
}
