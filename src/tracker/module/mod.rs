//! Other people's music, imported as Taud songs: MOD, S3M, XM, IT and Monotone modules, and MIDI files.
//!
//! ```text
//! a module      -> read -> Score -> play -+
//!                                         +-> Music: each note, tick by tick -> write -> Taud
//! MIDI and a SoundFont  ---------> midi --+
//! ```

mod effects;
mod midi;
mod performance;
mod play;
mod read;
mod score;
#[cfg(test)]
mod tests;
mod write;
mod zipped;

use self::score::Dropped;
use crate::media::{DecodeOptions, Decoder, EncodeOptions, Format, Result, Settings, Source};
use crate::tracker::taud::SongDecoder;
use crate::tracker::taud::file::{File, MAX_FILE_BYTES};

pub struct Module;

impl Format for Module {
    fn name(&self) -> &'static str {
        "tracker module"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["mod", "s3m", "xm", "it", "mon", "mid", "midi", "rmi", "mdz", "s3z", "xmz", "itz"]
    }

    fn recognises(&self, head: &[u8]) -> bool {
        read::identify(head).is_some() || midi::is_midi(head) || zipped::is_zip(head)
    }

    fn settings(&self) -> &'static [(&'static str, &'static str)] {
        &[
            ("song", "which song of the module to play, from 1"),
            (
                "soundfont",
                "the .sf2 with a MIDI file's instruments; by default the system's General MIDI font",
            ),
        ]
    }

    fn open(&self, source: &Source, options: &DecodeOptions) -> Result<Box<dyn Decoder>> {
        let (name, file) = load(source, &options.settings)?;
        Ok(Box::new(SongDecoder::new(file, name, options)?))
    }

    fn translate(
        &self,
        source: &Source,
        extension: &str,
        options: &EncodeOptions,
    ) -> Option<Result<Vec<u8>>> {
        (extension == "taud").then(|| load(source, &options.settings)?.1.write())
    }
}

/// The name of the file's format, its songs, and the features that they lack.
pub fn import(source: &Source, settings: &Settings) -> Result<(&'static str, File, Dropped)> {
    let mut data = source.read_all(MAX_FILE_BYTES)?;
    if zipped::is_zip(&data) {
        data = zipped::song(&data)?.into();
    }
    if midi::is_midi(&data) {
        let mut dropped = Dropped::default();
        let (music, waves) = midi::play(&data, source, settings, &mut dropped)?;
        return Ok(("MIDI", write::write(music, waves, &mut dropped), dropped));
    }
    let (name, mut score) = read::read(&data)?;
    let mut dropped = std::mem::take(&mut score.dropped);
    let music = play::play(&score, &mut dropped)?;
    Ok((name, write::write(music, score.waves, &mut dropped), dropped))
}

fn load(source: &Source, settings: &Settings) -> Result<(&'static str, File)> {
    let (name, file, dropped) = import(source, settings)?;
    dropped.0.iter().for_each(|feature| log::warn!("{}: dropped {feature}", source.name()));
    Ok((name, file))
}
