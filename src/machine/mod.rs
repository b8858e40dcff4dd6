//! The computer: cards in their slots, the bus, the allocator, and reset.

mod allocator;
mod bus;
mod config;
mod console;
mod error;
mod file;
pub mod firmware;
mod outside;
mod parts;
mod reading;
mod recent;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

pub use allocator::{Allocator, BLOCK_BYTES};
pub use bus::{ACCESS_CYCLES, Bus};
pub use config::{Card, Config, Engine, History, Loading, MAX_RAM_BYTES, Plug, ROMBANK_SLOT, RomImage};
pub use console::Console;
pub use error::Error;
use outside::PortUse;
pub use outside::{Blueprint, Outside};
use parking_lot::Mutex;
pub use parts::{read_file, read_text_file};
use reading::{NotedDrive, Reading};
pub use recent::{File, RecentFiles};

use crate::devices::audio::{self, SoundOutput};
use crate::devices::bank::Bank;
use crate::devices::codec::{Controller, Frames, Importer, Ipf, Tav, Tev, Unit};
use crate::devices::graphics::{GraphicsAdapter, Lines, Vram};
use crate::devices::hsdpa::{Deck, Hsdpa};
use crate::devices::io::IoDevice;
use crate::devices::serial::store::JournaledStore;
use crate::devices::serial::{Drive, Modem, PORTS, Port, SerialDevice};
use crate::hardware::{Clock, Revision, Wiring};
use crate::journal::{Bytes, Journal, Question};

pub struct Machine {
    pub bus: Bus,
    pub allocator: Mutex<Allocator>,
    pub revision: Revision,
    pub outside: Arc<Outside>,
    pub journal: Arc<Journal>,
    pub sound: SoundOutput,
    pub reading: Arc<Reading>,
    /// While a run is gone through again, the guest's debug output is dropped.
    pub is_muted: AtomicBool,
    drive_changes: Arc<AtomicU64>,
}

impl Machine {
    /// Builds the machine, in its power-on state.
    pub fn new(config: Config) -> Result<Self, Error> {
        Ok(Self::build(Arc::new(Outside::open(config)?), |_| Journal::default()))
    }

    pub fn build(outside: Arc<Outside>, journal: impl FnOnce(Arc<Clock>) -> Journal) -> Self {
        let blueprint = &outside.blueprint;
        let cards =
            || blueprint.cards.iter().enumerate().filter_map(|(slot, card)| Some((slot, card.as_ref()?)));
        let graphics = cards().find_map(|(slot, card)| match card {
            Card::Graphics { banks, .. } => Some((slot, Arc::new(Vram::new(*banks)))),
            _ => None,
        });
        let (slot, vram) = graphics.expect("a blueprint has a graphics card");
        let bus = Bus::new(Clock::new(outside.clock), blueprint.ram_bytes, vram, slot);
        let mut machine = Self {
            journal: Arc::new(journal(Arc::clone(&bus.clock))),
            bus,
            allocator: Mutex::default(),
            revision: blueprint.revision,
            outside: Arc::clone(&outside),
            sound: SoundOutput::default(),
            reading: Arc::default(),
            is_muted: AtomicBool::new(false),
            drive_changes: Arc::default(),
        };
        cards().for_each(|(slot, card)| machine.mount(card, slot));
        let ports = std::array::from_fn(|port| {
            Port::new(port, blueprint.ports[port].map(|used| machine.serial_device(port, used)))
        });
        let io = IoDevice::new(
            ports,
            blueprint.roms.clone(),
            blueprint.battery,
            Arc::clone(&machine.bus.interrupts),
        );
        machine.bus.mount(io, 0, None);
        machine.bus.power_on();
        machine
    }

    fn mount(&mut self, card: &Card<Bytes>, slot: usize) {
        let Self { bus, outside, journal, .. } = self;
        match card {
            Card::Graphics { text, .. } => {
                let lines = Arc::<Lines>::default();
                let font = outside.blueprint.font().expect("a blueprint's font has been tried");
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
                let library = outside.library.clone();
                let importer = Controller::new(frames.shared(), move || Importer::new(library.clone()));
                bus.mount(importer.with_journal(Arc::clone(journal)), slot, Some(Importer::MMIO));
                bus.mount(frames, slot, Some(Frames::MMIO));
            }
            Card::Audio => {
                let (adapter, beeper) = audio::build(self.revision, self.sound.clone());
                bus.mount(adapter, slot, None);
                bus.mount(beeper, 0, Some(audio::BEEPER_MMIO));
            }
            Card::RamBank { banks } => bus.mount(Bank::ram(*banks), slot, None),
            Card::RomBank(contents) => bus.mount(Bank::rom(&contents.0), slot, None),
            Card::Hsdpa => {
                let labels = outside.blueprint.tapes.iter().enumerate();
                let decks = labels.map(|(tape, label)| {
                    Deck::new(label.clone(), outside.reels.get(tape).cloned(), Arc::clone(journal))
                });
                bus.mount(Hsdpa::new(decks.collect()), slot, None);
            }
        }
    }

    fn serial_device(&self, port: usize, used: PortUse) -> Box<dyn SerialDevice> {
        let journal = Arc::clone(&self.journal);
        if used == PortUse::Modem {
            return Box::new(Modem::new(self.outside.network, journal));
        }
        let bays = Arc::clone(&self.outside.library.drives);
        let drive = Drive::new(Box::new(JournaledStore {
            bays,
            port,
            journal,
            changes: Arc::clone(&self.drive_changes),
        }));
        Box::new(NotedDrive::new(
            Box::new(drive),
            port,
            Arc::clone(&self.reading),
            self.outside.blueprint.qwerty,
        ))
    }

    /// Plugs a drive with this folder or image into a port, counted from 0, or unplugs what is there.
    pub fn change_drive(&self, port: usize, path: Option<&Path>) -> Result<(), Error> {
        if port >= PORTS {
            return Err(Error::Request(format!("the machine has {PORTS} serial ports")));
        }
        let mut result = Ok(());
        let is_changed = self.journal.answer(Question::Insertion, || {
            result = self.outside.change_drive(port, path);
            result.is_ok()
        });
        if is_changed == Some(true) {
            self.io(|io, _| io.ports[port].plug_in(path.map(|_| self.serial_device(port, PortUse::Drive))));
        }
        result
    }

    /// Returns to the power-on state. Drives and tapes keep what was written, and time goes on.
    pub fn reset(&self) {
        *self.allocator.lock() = Allocator::default();
        self.bus.reset();
        let read = || {
            parts::roms(self.outside.rom_images.as_ref()?)
                .inspect_err(|error| log::warn!("{error}; running it as it was"))
                .ok()
        };
        if let Some(roms) =
            self.journal.answer(Question::Roms, read).flatten().filter(|roms| !roms.is_empty())
        {
            self.io(|io, _| io.roms = roms);
        }
    }

    /// `None` while it is muted.
    pub fn console(&self) -> Option<&Console> {
        Some(&self.outside.console).filter(|_| !self.is_muted.load(Relaxed))
    }

    /// The name and source of the ROM that runs.
    pub fn boot_program(&self) -> (String, String) {
        self.io(|io, _| (io.roms[0].name.clone(), io.roms[0].source.clone()))
    }

    pub fn io<T>(&self, work: impl FnOnce(&mut IoDevice, &Wiring) -> T) -> T {
        self.bus.with(work).expect("every machine has an IO device")
    }

    pub fn graphics<T>(&self, work: impl FnOnce(&mut GraphicsAdapter, &Wiring) -> T) -> T {
        self.bus.with(work).expect("every machine has a graphics card")
    }
}
