//! Registers by name, and addresses by register, from the devices' own descriptions.

use std::collections::BTreeMap;
use std::fmt::Write;

use super::{Result, failure, words};
use crate::hardware::{Address, Location, Register, Space};
use crate::machine::Bus;

/// One unit of one register of a mounted device.
pub struct Named {
    /// The device's name; a second card of a kind has its slot's number after that.
    pub device: String,
    pub name: String,
    pub address: Address,
    pub register: &'static Register,
}

impl Named {
    pub fn full_name(&self) -> String {
        format!("{}.{}", self.device, self.name)
    }

    /// The value, without side effects. For an area, that of its first bytes.
    pub(super) fn value(&self, bus: &Bus) -> Option<u64> {
        let byte = |index: u32| bus.inspect(Location::step(self.address, index as usize)).map(u64::from);
        (0..self.register.width.min(8)).rev().try_fold(0, |value, index| Some(value << 8 | byte(index)?))
    }

    /// `name=value` for each field that lies within `bytes`, of which `value` starts at the first.
    pub fn fields(&self, value: u64, bytes: std::ops::Range<u32>) -> String {
        let mut text = String::new();
        for field in self.register.fields {
            if field.low_bit >= 8 * bytes.start && field.high_bit < 8 * bytes.end {
                _ = write!(text, " {}={}", field.name, field.extract(value << (8 * bytes.start)));
            }
        }
        text
    }
}

pub struct Names {
    /// By depth below zero, which orders each device's registers by offset.
    registers: BTreeMap<u32, Named>,
    /// Each device with its slot, in the order of the slots.
    pub devices: Vec<(String, usize)>,
}

impl Names {
    pub fn of(bus: &Bus) -> Self {
        let mut names = Self { registers: BTreeMap::new(), devices: vec![] };
        let mut mounts: Vec<_> = bus.mounts().iter().collect();
        mounts.sort_by_key(|mount| (mount.slot, mount.shared_mmio.is_some()));
        for mount in mounts {
            let kind = mount.description.name;
            let device = if names.has_device(kind) { format!("{kind}{}", mount.slot) } else { kind.into() };
            for space in [Space::Mmio, Space::Memory] {
                for register in mount.description.table(space) {
                    for unit in 0..register.unit_count() {
                        let address = space.address(mount.slot, register.unit_offset(unit));
                        let named =
                            Named { device: device.clone(), name: register.name(unit), address, register };
                        names.registers.insert(!address as u32, named);
                    }
                }
            }
            names.devices.push((device, mount.slot));
        }
        names
    }

    pub fn has_device(&self, name: &str) -> bool {
        self.devices.iter().any(|(device, _)| device == name)
    }

    pub fn device_list(&self) -> String {
        self.devices.iter().map(|(device, _)| &**device).collect::<Vec<_>>().join(", ")
    }

    pub fn all(&self) -> impl Iterator<Item = &Named> {
        self.registers.values()
    }

    pub fn of_device(&self, device: &str) -> impl Iterator<Item = &Named> {
        self.all().filter(move |named| named.device == device)
    }

    /// The register that holds `address`, and which of its bytes that is.
    pub fn at(&self, address: Address) -> Option<(&Named, u32)> {
        let depth = u32::try_from(!address).ok()?;
        let (start, named) = self.registers.range(..=depth).next_back()?;
        (depth - start < named.register.width).then(|| (named, depth - start))
    }

    /// `ram`, or the device that has the address; the slot's card if no register is there.
    pub fn owner(&self, address: Address) -> &str {
        let Location::Card { slot, .. } = Location::of(address) else { return "ram" };
        let card =
            || self.devices.iter().find(|device| device.1 == slot).map_or("nothing", |device| &*device.0);
        self.at(address).map_or_else(card, |(named, _)| &named.device)
    }

    pub fn describe(&self, address: Address) -> String {
        match self.at(address) {
            Some((named, 0)) => format!("{} ({address})", named.full_name()),
            Some((named, byte)) => format!("{}+{byte} ({address})", named.full_name()),
            None if address >= 0 => format!("{address} (0x{address:06X})"),
            None => address.to_string(),
        }
    }

    /// A number, or `device.register`, or a register's name alone if only one device has it; then
    /// perhaps `+N`. Also gives the register's width, if a whole one was named.
    pub fn parse(&self, word: &str) -> Result<(Address, Option<u32>)> {
        if let Some((base, offset)) = word.split_once('+') {
            let offset =
                usize::try_from(words::integer(offset)?).map_err(|_| failure!("the offset is negative"))?;
            return Ok((Location::step(self.parse(base)?.0, offset), None));
        }
        if word.starts_with(|first: char| first.is_ascii_digit() || first == '-') {
            let address = words::integer(word)?.try_into();
            return Ok((address.map_err(|_| failure!("{word} is outside the address space"))?, None));
        }
        let word = word.to_ascii_lowercase();
        match self.all().filter(|named| named.name == word || named.full_name() == word).collect::<Vec<_>>()[..]
        {
            [named] => Ok((named.address, Some(named.register.width))),
            [] => Err(failure!(
                "there is no register `{word}`; `regs DEVICE` lists those of {}",
                self.device_list()
            )),
            ref several => {
                let choices: Vec<_> = several.iter().map(|named| named.full_name()).collect();
                Err(failure!("`{word}` could be {}", choices.join(" or ")))
            }
        }
    }
}
