//! Typed looks inside the machine, for commands and panels. None has a side effect.

use std::ops::Range;

use super::{Monitor, Named};
use crate::cpu::ContextInfo;
use crate::devices::audio::{AudioAdapter, PlayheadView};
use crate::devices::bank::{LANES, Reg};
use crate::devices::codec::{Frames, UnitReport};
use crate::devices::hsdpa::Hsdpa;

/// The allocations of `sys.malloc`.
pub struct Heap {
    pub allocations: Vec<Range<u32>>,
    pub used_bytes: u32,
    pub ram_bytes: u32,
}

/// A serial port with something plugged in.
pub struct PortView {
    /// From 1, as in COM1.
    pub number: usize,
    pub device: String,
    /// The name of a drive's folder or image.
    pub medium: Option<String>,
    pub status: String,
    pub blocks: u64,
}

/// The tape interface, if it has any tapes.
pub struct TapesView {
    pub tapes: Vec<TapeView>,
    pub transfers: u64,
}

pub struct TapeView {
    pub name: String,
    pub position: u64,
    pub length: u64,
}

/// A RAM or ROM bank.
pub struct BankView {
    pub device: String,
    pub slot: usize,
    /// The two banks that its window shows.
    pub shown: [u64; 2],
    pub lanes: Vec<LaneView>,
}

pub struct LaneView {
    pub state: LaneState,
    pub core_address: u64,
    pub card_address: u64,
    pub length: u64,
    pub banks: [u64; 2],
    pub interrupts: bool,
}

#[derive(Clone, Copy)]
pub enum LaneState {
    Idle,
    CoreToCard,
    CardToCore,
    Done,
    Fault,
}

impl Monitor {
    /// For an area, the value of its first bytes. `None` while the register is unmapped.
    pub fn register_value(&self, named: &Named) -> Option<u64> {
        named.value(&self.emulator.machine().bus)
    }

    /// Its value in words, with its fields.
    pub fn register_text(&self, named: &Named) -> String {
        let width = named.register.width;
        match self.register_value(named) {
            None => "unmapped".into(),
            Some(_) if named.register.is_area() => format!("({width} bytes)"),
            Some(value) => {
                format!("{value} (0x{value:00$X}){1}", 2 * width as usize, named.fields(value, 0..width))
            }
        }
    }

    pub fn contexts(&self) -> Vec<ContextInfo> {
        self.emulator.cpu().contexts()
    }

    pub fn heap(&self) -> Heap {
        let machine = self.emulator.machine();
        let allocator = machine.allocator.lock();
        Heap {
            allocations: allocator.ranges().collect(),
            used_bytes: allocator.used_bytes(),
            ram_bytes: machine.bus.ram_bytes(),
        }
    }

    /// What the guest has put on the IO device's status display.
    pub fn status_display(&self) -> String {
        self.emulator.machine().io(|io, _| io.status_text())
    }

    pub fn ports(&self) -> Vec<PortView> {
        let media = self.emulator.machine().outside.media();
        self.emulator.machine().io(|io, _| {
            let views = (1..).zip(&io.ports).filter_map(|(number, port)| {
                let device = port.identity()?.1.into();
                let medium = media[number - 1]
                    .as_ref()
                    .and_then(|path| Some(path.file_name()?.to_string_lossy().into()));
                Some(PortView {
                    number,
                    device,
                    medium,
                    status: port.status_message().into(),
                    blocks: port.traffic,
                })
            });
            views.collect()
        })
    }

    pub fn tapes(&self) -> Option<TapesView> {
        let view = self.emulator.machine().bus.with(|card: &mut Hsdpa, _| {
            let tapes = card.tapes().iter().map(|tape| TapeView {
                name: tape.label.name.clone(),
                position: tape.position(),
                length: tape.len(),
            });
            TapesView { tapes: tapes.collect(), transfers: card.traffic }
        });
        view.filter(|view| !view.tapes.is_empty())
    }

    /// `None` without an audio adapter.
    pub fn playheads(&self) -> Option<Vec<PlayheadView>> {
        self.emulator.machine().bus.with(|adapter: &mut AudioAdapter, _| adapter.snapshot())
    }

    /// Those that have worked since power-on.
    pub fn codec_units(&self) -> Vec<UnitReport> {
        self.emulator.machine().bus.with(|frames: &mut Frames, _| frames.report()).unwrap_or_default()
    }

    pub fn banks(&self) -> Vec<BankView> {
        self.names.devices.iter().filter_map(|(device, slot)| self.bank(device, *slot)).collect()
    }

    /// `None` for a device without a bank's registers.
    fn bank(&self, device: &str, slot: usize) -> Option<BankView> {
        const CORE_TO_CARD: u64 = 1;
        const CARD_TO_CORE: u64 = 2;
        let value = |register: Reg, lane: usize| {
            let name = register.register().name(lane as u32);
            let named = self.names.of_device(device).find(|named| named.name == name)?;
            Some(self.register_value(named).unwrap_or(0))
        };
        let lane = |lane| {
            let has_bit = |register| Some(value(register, 0)? >> lane & 1 == 1);
            Some(LaneView {
                state: match value(Reg::DmaControl, lane)? {
                    CORE_TO_CARD => LaneState::CoreToCard,
                    CARD_TO_CORE => LaneState::CardToCore,
                    _ if has_bit(Reg::Fault)? => LaneState::Fault,
                    _ if has_bit(Reg::Done)? => LaneState::Done,
                    _ => LaneState::Idle,
                },
                core_address: value(Reg::DmaCore, lane)?,
                card_address: value(Reg::DmaCard, lane)?,
                length: value(Reg::DmaLength, lane)?,
                banks: [value(Reg::DmaFirstBank, lane)?, value(Reg::DmaLastBank, lane)?],
                interrupts: has_bit(Reg::InterruptEnable)?,
            })
        };
        let shown = [value(Reg::FirstBank, 0)?, value(Reg::LastBank, 0)?];
        Some(BankView {
            device: device.into(),
            slot,
            shown,
            lanes: (0..LANES).map(lane).collect::<Option<_>>()?,
        })
    }
}
