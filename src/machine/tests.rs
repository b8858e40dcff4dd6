//! Holds every device to its description, and the manual to both.

use std::fmt::Write;

use super::*;
use crate::hardware::{Access, Description, Location, Register, Space};

fn machine(revision: Revision) -> Machine {
    let rom = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&rom, b"rom").unwrap();
    let mut config = Config { revision: Some(revision), ..Config::default() };
    config.cards[ROMBANK_SLOT] = Some(Card::RomBank(rom.path().into()));
    Machine::new(config).unwrap()
}

/// The bytes to try: all of a number's, and the two ends of an area.
fn sample_bytes(register: &Register) -> Vec<u32> {
    if register.is_area() { vec![0, register.width - 1] } else { (0..register.width).collect() }
}

fn check_byte(bus: &Bus, address: i32, register: &Register, byte: u32) -> Result<(), String> {
    let before = bus.inspect(address).ok_or("nothing answers")?;
    let shift = if register.is_area() { 0 } else { 8 * byte };
    if let Some(reset) = register.reset.filter(|reset| (reset >> shift) as u8 != before) {
        return Err(format!("it is {before} at power-on, not byte {byte} of {reset}"));
    }
    let fields = register.fields.iter().fold(0, |mask, field| mask | field.mask());
    let mask = if register.fields.is_empty() { u8::MAX } else { (fields >> shift) as u8 };
    for value in [0x55, 0xAA] {
        let expected = match register.access {
            Access::ReadOnly => before,
            Access::ReadWrite => value & mask,
            Access::WriteOnly | Access::Control => return Ok(()),
        };
        bus.poke(address, if register.access == Access::ReadOnly { value } else { expected }).unwrap();
        if bus.peek(address) != Ok(expected) {
            return Err(format!("it reads {:?} after a write of {value}, not {expected}", bus.peek(address)));
        }
    }
    bus.poke(address, before).map_err(|violation| violation.to_string())
}

#[test]
fn every_register_has_its_access_mode_and_reset_value() {
    let mut faults = vec![];
    let mut checked = 0;
    for revision in [Revision::May, Revision::August] {
        let machine = machine(revision);
        for (mount, space) in
            machine.bus.mounts().iter().flat_map(|mount| [(mount, Space::Mmio), (mount, Space::Memory)])
        {
            for register in mount.description.table(space) {
                for unit in 0..register.unit_count() {
                    for byte in sample_bytes(register) {
                        let address = Location::step(
                            space.address(mount.slot, register.unit_offset(unit)),
                            byte as usize,
                        );
                        checked += 1;
                        if let Err(fault) = check_byte(&machine.bus, address, register, byte) {
                            faults.push(format!(
                                "{revision} {}.{}+{byte}: {fault}",
                                mount.description.name,
                                register.name(unit)
                            ));
                        }
                    }
                }
            }
            machine.reset();
        }
    }
    assert!(faults.is_empty() && checked > 1000, "{checked} checked:\n{}", faults.join("\n"));
}

#[test]
fn no_two_registers_overlap() {
    for revision in [Revision::May, Revision::August] {
        let mut spans = vec![];
        for mount in machine(revision).bus.mounts() {
            for (space, register) in [Space::Mmio, Space::Memory]
                .into_iter()
                .flat_map(|space| mount.description.table(space).iter().map(move |r| (space, r)))
            {
                let start = |unit| !space.address(mount.slot, register.unit_offset(unit)) as u32;
                spans.extend(
                    (0..register.unit_count()).map(|unit| (start(unit), register.width, register.variant)),
                );
            }
        }
        spans.sort();
        spans.windows(2).for_each(|pair| assert!(pair[0].0 + pair[0].1 <= pair[1].0, "{pair:?}"));
    }
}

fn markdown(description: &Description, space: Space) -> String {
    let heading = if space == Space::Mmio { "MMIO" } else { "Memory" };
    let mut text =
        format!("\n| {heading} | Bytes | Name | Access | Reset | Meaning |\n|--:|--:|---|---|--:|---|\n");
    for register in description.table(space) {
        let (offset, name) = match register.units {
            Some((first, last, stride)) => (
                format!("{} + {stride}n", register.offset),
                format!("{}{first}`..`{last}", register.base_name()),
            ),
            None => (register.offset.to_string(), register.base_name()),
        };
        let access = match register.access {
            Access::ReadOnly => "RO",
            Access::WriteOnly => "WO",
            Access::ReadWrite => "RW",
            Access::Control => "control",
        };
        let bits = |field: &crate::hardware::Field| match field.high_bit - field.low_bit {
            0 => format!("{} `{}`", field.low_bit, field.name),
            _ => format!("{}-{} `{}`", field.low_bit, field.high_bit, field.name),
        };
        let fields = register.fields.iter().map(bits).collect::<Vec<_>>().join(", ");
        let fields = if fields.is_empty() { fields } else { format!(" Bits: {fields}.") };
        let reset = register.reset.map_or(String::new(), |reset| reset.to_string());
        _ = writeln!(
            text,
            "| {offset} | {} | `{name}` | {access} | {reset} | {}{fields} |",
            register.width,
            register.summary.replace('|', "\\|")
        );
    }
    text
}

/// A table that both revisions share stands once.
fn tables_of(may: &Description, august: &Description) -> String {
    let spaces = [Space::Mmio, Space::Memory].into_iter().filter(|space| !may.table(*space).is_empty());
    let table = |space| match [may, august].map(|description| markdown(description, space)) {
        [may, august] if may == august => may,
        [may, august] => format!("\nRevision 2026.05:\n{may}\nRevision 2026.08:\n{august}"),
    };
    spaces.map(table).collect::<String>() + "\n"
}

/// `TSVM_UPDATE_DOCS=1` rewrites the tables instead of checking them.
#[test]
fn the_manual_has_every_device_s_table() {
    const START: &str = "<!-- registers: ";
    const END: &str = "<!-- end -->";
    let [may, august] = [Revision::May, Revision::August].map(machine);
    let mut tables: std::collections::BTreeMap<_, _> = (may.bus.mounts().iter().zip(august.bus.mounts()))
        .map(|(may, august)| (may.description.name, tables_of(may.description, august.description)))
        .collect();
    // The two banks differ only in whether the windows can be written.
    tables.remove("rombank");
    let docs = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("docs");
    let hardware = docs.join("hardware").read_dir().unwrap().map(|entry| entry.unwrap().path());
    for page in hardware.chain([docs.join("tools-drive.md")]) {
        let old = std::fs::read_to_string(&page).unwrap().replace("\r\n", "\n");
        let mut parts = old.split(START);
        let mut new = parts.next().unwrap().to_string();
        for part in parts {
            let name = part.split_once(" -->").unwrap().0;
            let after = part.split_once(END).unwrap().1;
            let table = tables
                .remove(name)
                .unwrap_or_else(|| panic!("{page:?} names {name}, which is no device or stands twice"));
            _ = write!(new, "{START}{name} -->\n{table}{END}{after}");
        }
        if std::env::var_os("TSVM_UPDATE_DOCS").is_some() {
            std::fs::write(&page, new).unwrap();
        } else {
            assert!(new == old, "{page:?} is out of date: run this test with TSVM_UPDATE_DOCS=1");
        }
    }
    assert!(tables.is_empty(), "no page has {:?}", tables.keys());
}
