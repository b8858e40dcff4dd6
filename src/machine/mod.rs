//! The computer: cards in their slots, the bus, the allocator, and reset.

mod allocator;
mod bus;
mod config;
mod console;
mod error;
mod file;
pub mod firmware;
mod parts;
mod reading;
mod recent;
#[cfg(test)]
mod tests;

use std::path::PathBuf;
use std::sync::Arc;

pub use allocator::{Allocator, BLOCK_BYTES};
pub use bus::{ACCESS_CYCLES, Bus};
pub use config::{Card, Config, Engine, Loading, MAX_RAM_BYTES, Plug, ROMBANK_SLOT, RomImage};
pub use console::Console;
pub use error::Error;
use parking_lot::Mutex;
pub use parts::{read_file, read_text_file};
use reading::{NotedDrive, Reading};
pub use recent::{File, RecentFiles};

use crate::devices::audio::{self, SoundOutput};
use crate::devices::bank::Bank;
use crate::devices::codec::{Controller, Frames, Importer, Ipf, Library, SharedStore, Tav, Tev, Unit};
use crate::devices::graphics::{GraphicsAdapter, Lines, Vram};
use crate::devices::hsdpa::{Hsdpa, Writes};
use crate::devices::io::IoDevice;
use crate::devices::serial::store::{BOOT_SECTOR, Store};
use crate::devices::serial::{Drive, Modem, PORTS, Port, SerialDevice};
use crate::hardware::{Clock, Revision, Wiring};

pub struct Machine {
    pub bus: Bus,
    pub allocator: Mutex<Allocator>,
    pub revision: Revision,
    /// Where the ROMs come from, since a reset reads them again.
    rom_images: Vec<RomImage>,
    pub console: Console,
    pub sound: SoundOutput,
    pub reading: Arc<Reading>,
}

impl Machine {
    /// Builds the machine, in its power-on state.
    pub fn new(config: Config) -> Result<Self, Error> {
        let mut stores: [Option<SharedStore>; PORTS] = Default::default();
        for (store, plug) in stores.iter_mut().zip(&config.ports) {
            *store = plug
                .as_ref()
                .map(|plug| parts::store(plug, &config))
                .transpose()?
                .flatten()
                .map(SharedStore::new);
        }
        let boot_drive = stores.iter().flatten().find(|store| store.is_bootable());
        if let (None, Some(Plug::Drive(path, _)), []) = (boot_drive, &config.ports[0], &config.roms[..]) {
            let advice = "to look at its files from the built-in shell, use `tsvm --disk PATH`";
            return Err(Error::file(path, format_args!("it has no boot sector ({BOOT_SECTOR}); {advice}")));
        }
        let revision = config.revision.or_else(|| parts::revision_of(boot_drive?)).unwrap_or_default();
        let reading = Arc::<Reading>::default();
        let ports = std::array::from_fn(|number| {
            let device: Option<Box<dyn SerialDevice>> = match (stores[number].clone(), &config.ports[number])
            {
                (Some(store), _) => {
                    let drive = Box::new(Drive::new(Box::new(store)));
                    Some(Box::new(NotedDrive::new(drive, number, Arc::clone(&reading), config.qwerty)))
                }
                (None, Some(_)) => Some(Box::new(Modem::new(config.network))),
                (None, None) => None,
            };
            Port::new(number, device)
        });
        let roms = parts::roms(&config.roms)?;
        let sound = SoundOutput::default();
        let tapes = config
            .tapes
            .iter()
            .map(|(path, writes)| (path.clone(), *writes == Writes::Kept && !config.scratch));
        let library = Library { drives: stores, tapes: tapes.collect() };
        let mut bus = Self::bus_with_cards(&config, revision, &sound, &library)?;
        bus.mount(IoDevice::new(ports, roms, config.battery, Arc::clone(&bus.interrupts)), 0, None);
        bus.reset();
        Ok(Self {
            bus,
            allocator: Mutex::default(),
            revision,
            rom_images: config.roms,
            console: config.console,
            sound,
            reading,
        })
    }

    fn bus_with_cards(
        config: &Config,
        revision: Revision,
        sound: &SoundOutput,
        library: &Library,
    ) -> Result<Bus, Error> {
        let cards =
            || config.cards.iter().enumerate().filter_map(|(slot, card)| Some((slot, card.as_ref()?)));
        let graphics = cards().find_map(|(slot, card)| match card {
            Card::Graphics { banks, .. } => Some((slot, Arc::new(Vram::new(*banks)))),
            _ => None,
        });
        let (slot, vram) =
            graphics.ok_or_else(|| Error::Request("the machine needs a graphics card".into()))?;
        if !config.tapes.is_empty() && !cards().any(|(_, card)| *card == Card::Hsdpa) {
            return Err(Error::Request("tapes need an HSDPA card, and the machine has none".into()));
        }
        let mut bus = Bus::new(Clock::new(config.clock), config.ram_bytes, vram, slot);
        for (slot, card) in cards() {
            match card {
                Card::Graphics { text, .. } => {
                    let lines = Arc::<Lines>::default();
                    let font = parts::font(config, revision)?;
                    bus.mount(
                        GraphicsAdapter::new(Arc::clone(&bus.vram), Arc::clone(&lines), font)
                            .with_text_size(*text),
                        slot,
                        None,
                    );
                    let frames = Frames::new(lines);
                    bus.mount(Controller::new(frames.shared(), Ipf::default), slot, Some(Ipf::MMIO));
                    bus.mount(Controller::new(frames.shared(), Tev::default), slot, Some(Tev::MMIO));
                    bus.mount(Controller::new(frames.shared(), Tav::default), slot, Some(Tav::MMIO));
                    let library = library.clone();
                    let importer = Controller::new(frames.shared(), move || Importer::new(library.clone()));
                    bus.mount(importer, slot, Some(Importer::MMIO));
                    bus.mount(frames, slot, Some(Frames::MMIO));
                }
                Card::Audio => {
                    let (adapter, beeper) = audio::build(revision, sound.clone());
                    bus.mount(adapter, slot, None);
                    bus.mount(beeper, 0, Some(audio::BEEPER_MMIO));
                }
                Card::RamBank { banks } => bus.mount(Bank::ram(*banks), slot, None),
                Card::RomBank(path) => bus.mount(parts::rom_bank(path)?, slot, None),
                Card::Hsdpa => bus.mount(Hsdpa::new(parts::tapes(config)?), slot, None),
            }
        }
        Ok(bus)
    }

    /// Returns to the power-on state. Drives and tapes keep what was written, and time goes on.
    pub fn reset(&self) {
        *self.allocator.lock() = Allocator::default();
        self.bus.reset();
        match parts::roms(&self.rom_images) {
            Ok(roms) => self.io(|io, _| io.roms = roms),
            Err(error) => log::warn!("{error}; running it as it was"),
        }
    }

    /// The name and source of the ROM that runs.
    pub fn boot_program(&self) -> (String, String) {
        self.io(|io, _| (io.roms[0].name.clone(), io.roms[0].source.clone()))
    }

    pub fn program_files(&self) -> Vec<PathBuf> {
        let path =
            |image: &RomImage| if let RomImage::File(path) = image { Some(path.clone()) } else { None };
        self.rom_images.iter().filter_map(path).collect()
    }

    pub fn io<T>(&self, work: impl FnOnce(&mut IoDevice, &Wiring) -> T) -> T {
        self.bus.with(work).expect("every machine has an IO device")
    }

    pub fn graphics<T>(&self, work: impl FnOnce(&mut GraphicsAdapter, &Wiring) -> T) -> T {
        self.bus.with(work).expect("every machine has a graphics card")
    }
}
