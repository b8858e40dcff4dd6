//! What a user has chosen for the machine, and the machine that this makes for a disk, a program or a film.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use serde_json::json;

use super::checkout;
use crate::devices::hsdpa::{DISKS, Writes};
use crate::formats;
use crate::hardware::ClockMode;
use crate::host::{has_extension, names};
use crate::machine::{Card, Config, Engine, Error, History, Loading, Plug, ROMBANK_SLOT, RomImage};
use crate::media::{Revision, Source};

/// The formats whose files name others. They play from a drive that holds their folder; the rest, from a tape.
const WITH_SIBLINGS: [&str; 2] = ["UCF", "YUV-XML"];

/// What is to be done with a path.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Run,
    Play,
}

/// The choices that hold whatever is opened. They add to the machine file's.
#[derive(Clone, Default)]
pub struct Setup {
    pub machine_file: Option<PathBuf>,
    pub clock: ClockMode,
    pub engine: Engine,
    pub loading: Loading,
    pub history: History,
    pub revision: Option<Revision>,
    pub roms: Vec<PathBuf>,
    pub disks: Vec<PathBuf>,
    pub tools: bool,
    pub tapes: Vec<PathBuf>,
    pub rom_bank: Option<PathBuf>,
    pub font: Option<PathBuf>,
    pub scratch: bool,
    pub network: bool,
    /// TVDOS gets its QWERTY layout when it asks for Colemak.
    pub qwerty: bool,
    /// The machine is reset whenever its program is saved.
    pub reload: bool,
    /// Nobody is watching, so the player ends with its file.
    pub unattended: bool,
}

impl Setup {
    /// The machine for `path`, or without one for the built-in shell. Without a `purpose` the file decides.
    pub fn config(&self, path: Option<&Path>, purpose: Option<Purpose>) -> Result<(Config, Purpose), Error> {
        if let History::RecordedTo(file) = &self.history
            && file.metadata().is_ok_and(|about| about.len() > 0)
            && !is_recording(file)
        {
            return Err(Error::file(
                file,
                "it is no recording, and would be lost; give --record another name",
            ));
        }
        let mut config = self.hardware()?;
        let first_tape = self.tapes.first().filter(|_| purpose == Some(Purpose::Play)).map(PathBuf::as_path);
        let Some(path) = path.or(first_tape) else { return Ok((config, Purpose::Run)) };
        if is_recording(path) {
            if let History::RecordedTo(_) = config.history {
                return Err(Error::file(path, "it is a recording already, and cannot be recorded again"));
            }
            config.history = History::PlayedFrom(path.into());
            return Ok((config, Purpose::Run));
        }
        let boot_disk = if purpose == Some(Purpose::Play) { None } else { checkout::boot_disk(path)? };
        let path = boot_disk.as_deref().unwrap_or(path);
        let is_disk = is_disk(path)?;
        let is_program = has_extension(path, &["js", "mjs", "rom"]);
        match purpose.unwrap_or(if is_disk || is_program { Purpose::Run } else { Purpose::Play }) {
            Purpose::Play => return Ok((self.player(config, path)?, Purpose::Play)),
            Purpose::Run if is_disk => config = config.disk(path),
            Purpose::Run if is_program => {
                config.roms.insert(0, RomImage::File(path.into()));
                config.ports[0].take_if(|plug| *plug == Plug::Examples);
            }
            Purpose::Run => {
                let advice = match formats::detect(&Source::file(path)) {
                    Ok(_) => "use `tsvm play` for it",
                    Err(_) => "for a ROM with another name, use --rom",
                };
                let cause = format!("it is not a disk folder, a TEVD image or a .js program; {advice}");
                return Err(Error::file(path, cause));
            }
        }
        Ok((config, Purpose::Run))
    }

    fn hardware(&self) -> Result<Config, Error> {
        let mut config =
            self.machine_file.as_deref().map_or_else(|| Ok(Config::default()), Config::from_file)?;
        config.clock = self.clock;
        config.engine = self.engine;
        config.loading = self.loading;
        config.history = self.history.clone();
        config.qwerty = self.qwerty;
        config.revision = self.revision.or(config.revision);
        if !self.roms.is_empty() {
            config.roms = self.roms.iter().cloned().map(RomImage::File).collect();
        }
        let drives = self.disks.iter().map(|path| Plug::Drive(path.clone(), Writes::Kept));
        drives.chain(self.tools.then_some(Plug::Tools)).try_for_each(|plug| config.plug_in(plug))?;
        config.tapes.extend(self.tapes.iter().map(|path| (path.clone(), Writes::Kept)));
        if let Some(path) = &self.rom_bank
            && config.cards[ROMBANK_SLOT].replace(Card::RomBank(path.clone())).is_some()
        {
            let cause = format!("--rombank needs slot {ROMBANK_SLOT}, and the machine file has a card there");
            return Err(Error::Request(cause));
        }
        config.font = self.font.clone().or(config.font);
        config.scratch = self.scratch;
        config.network = self.network;
        Ok(config)
    }

    fn player(&self, mut config: Config, path: &Path) -> Result<Config, Error> {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let mut place = json!({ "name": name, "unattended": self.unattended });
        // What is not known here may still be to ffmpeg, and the importer says so if it is not.
        let format = formats::detect(&Source::file(path)).map(|format| format.name());
        let lacks_its_bank = has_extension(path, &["tpif"]);
        if lacks_its_bank || format.is_ok_and(|format| WITH_SIBLINGS.contains(&format)) {
            let path = path.canonicalize().map_err(|error| Error::host_file(path, &error))?;
            config.ports[0] = Some(Plug::Drive(path.with_file_name(""), Writes::Refused));
            place["port"] = 0.into();
            place["path"] = names::for_guest(path.file_name().unwrap_or_default()).into();
        } else {
            config.tapes.retain(|(tape, _)| tape != path);
            config.tapes.truncate(DISKS - 1);
            config.tapes.insert(0, (path.into(), Writes::Refused));
            place["tape"] = 1.into();
        }
        Ok(config.firmware("player/main", &place))
    }
}

/// Enough of a file's start for any signature.
fn head_of(path: &Path) -> io::Result<Vec<u8>> {
    let mut head = vec![];
    File::open(path)?.take(16).read_to_end(&mut head)?;
    Ok(head)
}

fn is_recording(path: &Path) -> bool {
    path.is_file()
        && head_of(path)
            .is_ok_and(|head| crate::journal::is_recording(&head) || has_extension(path, &["replay"]))
}

/// A folder or a TEVD image. Fails if the path cannot be read.
fn is_disk(path: &Path) -> Result<bool, Error> {
    if path.is_dir() {
        return Ok(true);
    }
    let head = head_of(path).map_err(|error| Error::host_file(path, &error))?;
    Ok(head.starts_with(b"TEVd") || has_extension(path, &["tevd"]))
}
