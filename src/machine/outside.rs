//! What a machine is built from: a blueprint that names no host file, and what of the host it is connected to.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use super::config::{MAX_RAM_BYTES, MIN_RAM_BYTES};
use super::{Card, Config, Console, Error, Plug, RomImage, parts};
use crate::devices::bank::{BANK_BYTES, MAX_BANKS};
use crate::devices::codec::Library;
use crate::devices::graphics::Font;
use crate::devices::hsdpa::{DISKS, Label, Reel, Writes};
use crate::devices::io::{Battery, Rom};
use crate::devices::serial::PORTS;
use crate::devices::serial::store::{BOOT_SECTOR, Bays, Store};
use crate::hardware::{ClockMode, Revision, SLOTS};
use crate::journal::Bytes;
use crate::media::limits::MAX_TEXT;

#[derive(Clone, Copy, Deserialize, PartialEq, Serialize)]
pub enum PortUse {
    Drive,
    Modem,
}

/// The machine as it is switched on. A recording begins with one.
#[derive(Deserialize, Serialize)]
pub struct Blueprint {
    pub revision: Revision,
    pub ram_bytes: u32,
    pub cards: [Option<Card<Bytes>>; SLOTS],
    pub ports: [Option<PortUse>; PORTS],
    pub tapes: Vec<Label>,
    pub roms: Vec<Rom>,
    font: Option<Bytes>,
    pub battery: Option<Battery>,
    pub qwerty: bool,
}

impl Blueprint {
    pub fn font(&self) -> Result<Font, String> {
        let mut font = Font::built_in(self.revision);
        self.font.iter().try_for_each(|chr| font.load_chr(&chr.0)).map_err(|error| error.to_string())?;
        Ok(font)
    }

    /// Whether a configuration could have made it.
    pub fn is_possible(&self) -> bool {
        let is_card = |card: &Card<Bytes>| match card {
            Card::Graphics { banks, text } => (1..=4).contains(banks) && text.is_possible(),
            Card::RamBank { banks } => (2..=MAX_BANKS).contains(banks),
            Card::RomBank(contents) => contents.0.len() <= MAX_BANKS * BANK_BYTES,
            Card::Audio | Card::Hsdpa => true,
        };
        let count = |is_kind: fn(&Card<Bytes>) -> bool| {
            self.cards.iter().flatten().filter(|card| is_kind(card)).count()
        };
        (MIN_RAM_BYTES..=MAX_RAM_BYTES).contains(&self.ram_bytes)
            && self.cards[0].is_none()
            && self.cards.iter().flatten().all(is_card)
            && count(|card| matches!(card, Card::Graphics { .. })) == 1
            && count(|card| matches!(card, Card::Audio)) <= 1
            && self.tapes.len() <= DISKS
            && !self.roms.is_empty()
            && self.font().is_ok()
    }
}

/// It outlasts a rewind, which builds the machine anew.
pub struct Outside {
    pub blueprint: Blueprint,
    pub clock: ClockMode,
    pub console: Console,
    pub(super) library: Library,
    pub(super) reels: Vec<Arc<Mutex<Reel>>>,
    /// Where the ROMs come from, since a reset reads them again. `None` in a recording played from a file.
    pub(super) rom_images: Option<Vec<RomImage>>,
    pub(super) network: bool,
    scratch: bool,
    /// The folder or image of each drive that has one.
    media: Mutex<[Option<PathBuf>; PORTS]>,
}

impl Outside {
    /// Connected to nothing.
    pub fn of_recording(blueprint: Blueprint, console: Console) -> Self {
        Self {
            blueprint,
            clock: ClockMode::Virtual,
            console,
            library: Library::default(),
            reels: vec![],
            rom_images: None,
            network: false,
            scratch: true,
            media: Mutex::default(),
        }
    }

    /// Opens every host file that `config` names.
    pub fn open(config: Config) -> Result<Self, Error> {
        let drives = Arc::<Bays>::default();
        for (port, plug) in config.ports.iter().enumerate() {
            drives.put(
                port,
                plug.as_ref().map(|plug| parts::store(plug, config.scratch)).transpose()?.flatten(),
            );
        }
        let boot_drive = (0..PORTS).filter_map(|port| drives.store(port)).find(|store| store.is_bootable());
        if let (None, Some(Plug::Drive(path, _)), []) = (&boot_drive, &config.ports[0], &config.roms[..]) {
            let advice = "to look at its files from the built-in shell, use `tsvm --disk PATH`";
            return Err(Error::file(path, format_args!("it has no boot sector ({BOOT_SECTOR}); {advice}")));
        }
        let roms = parts::roms(&config.roms)?;
        let cards = Self::cards(&config)?;
        let (tapes, reels) = parts::tapes(&config)?.into_iter().map(Reel::new).unzip();
        let blueprint = Blueprint {
            revision: config
                .revision
                .or_else(|| parts::revision_of(boot_drive.as_ref()?))
                .unwrap_or_default(),
            ram_bytes: config.ram_bytes,
            cards,
            ports: config.ports.each_ref().map(|plug| {
                Some(if *plug.as_ref()? == Plug::Modem { PortUse::Modem } else { PortUse::Drive })
            }),
            tapes,
            roms,
            font: config.font.as_ref().map(|path| parts::read_file(path, MAX_TEXT).map(Bytes)).transpose()?,
            battery: config.battery,
            qwerty: config.qwerty,
        };
        if let (Some(path), Err(cause)) = (&config.font, blueprint.font()) {
            return Err(Error::file(path, cause));
        }
        let tapes = config
            .tapes
            .iter()
            .map(|(path, writes)| (path.clone(), *writes == Writes::Kept && !config.scratch));
        let medium =
            |plug: Option<Plug>| if let Some(Plug::Drive(path, _)) = plug { Some(path) } else { None };
        Ok(Self {
            blueprint,
            clock: config.clock,
            library: Library { drives, tapes: tapes.collect() },
            console: config.console,
            reels,
            rom_images: Some(config.roms),
            network: config.network,
            scratch: config.scratch,
            media: Mutex::new(config.ports.map(medium)),
        })
    }

    fn cards(config: &Config) -> Result<[Option<Card<Bytes>>; SLOTS], Error> {
        let fitted = || config.cards.iter().flatten();
        if !fitted().any(|card| matches!(card, Card::Graphics { .. })) {
            return Err(Error::Request("the machine needs a graphics card".into()));
        } else if !config.tapes.is_empty() && !fitted().any(|card| *card == Card::Hsdpa) {
            return Err(Error::Request("tapes need an HSDPA card, and the machine has none".into()));
        }
        let mut cards: [_; SLOTS] = Default::default();
        for (slot, card) in
            config.cards.iter().enumerate().filter_map(|(slot, card)| Some((slot, card.as_ref()?)))
        {
            cards[slot] = Some(match *card {
                Card::Graphics { banks, text } => Card::Graphics { banks, text },
                Card::Audio => Card::Audio,
                Card::RamBank { banks } => Card::RamBank { banks },
                Card::RomBank(ref path) => {
                    Card::RomBank(Bytes(parts::read_file(path, MAX_BANKS * BANK_BYTES)?))
                }
                Card::Hsdpa => Card::Hsdpa,
            });
        }
        Ok(cards)
    }

    /// Puts a folder or image into a port's bay, or empties that.
    pub(super) fn change_drive(&self, port: usize, path: Option<&Path>) -> Result<(), Error> {
        let store = path
            .map(|path| parts::store(&Plug::Drive(path.into(), Writes::Kept), self.scratch))
            .transpose()?;
        self.library.drives.put(port, store.flatten());
        self.media.lock()[port] = path.map(PathBuf::from);
        Ok(())
    }

    pub fn program_files(&self) -> Vec<PathBuf> {
        let path =
            |image: &RomImage| if let RomImage::File(path) = image { Some(path.clone()) } else { None };
        self.rom_images.iter().flatten().filter_map(path).collect()
    }

    pub fn media(&self) -> [Option<PathBuf>; PORTS] {
        self.media.lock().clone()
    }

    /// The host's folders, each with the letter of its drive.
    pub fn folders(&self) -> Vec<(char, PathBuf)> {
        ('A'..)
            .zip(self.media())
            .filter_map(|(letter, path)| Some((letter, path.filter(|path| path.is_dir())?)))
            .collect()
    }
}
