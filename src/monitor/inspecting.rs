//! Commands that look at the screen, memory and registers, or change them.

use std::io::Write;
use std::path::Path;

use super::queries::Heap;
use super::{Command, Monitor, Result, Words, failure};
use crate::hardware::{Address, Backplane, Location};
use crate::host::atomic_file;
use crate::importers::encode_png;
use crate::machine::read_file;

const BYTES_PER_LINE: usize = 16;
const MAX_MATCHES: usize = 100;

pub(super) const COMMANDS: &[Command] = &[
    Command {
        usage: "text",
        help: "Print the text screen, a line a row.",
        run: |monitor, words, out| {
            words.end().and_then(|()| Ok(out.write_all(monitor.emulator.text().as_bytes())?))
        },
    },
    Command {
        usage: "screenshot FILE.png",
        help: "Save the picture, 560x448, without border or filter.",
        run: |monitor, words, _| monitor.save_screenshot(words.last()?.as_ref()),
    },
    Command {
        usage: "peek ADDR [LEN]",
        help: "Dump memory in hex, without side effects.\nHardware runs downwards. LEN is 16, or a named register's width.",
        run: peek,
    },
    Command {
        usage: "poke ADDR BYTE...",
        help: "Write through the bus, as the guest would.\nA string stands for its characters.",
        run: |monitor, words, _| {
            let (address, _) = monitor.names.parse(&words.word()?)?;
            Ok(monitor.emulator.poke(address, &words.bytes()?)?)
        },
    },
    Command {
        usage: "fill ADDR LEN BYTE...",
        help: "Write a pattern again and again through the bus.",
        run: |monitor, words, _| {
            let (address, len) = monitor.range(words)?;
            let pattern = words.bytes()?;
            Ok(monitor.emulator.poke(address, &pattern.into_iter().cycle().take(len).collect::<Vec<_>>())?)
        },
    },
    Command { usage: "search ADDR LEN BYTE...", help: "List where bytes or a string occur.", run: search },
    Command {
        usage: "save FILE ADDR LEN",
        help: "Copy memory to a host file, without side effects.",
        run: |monitor, words, _| {
            let path = words.word()?;
            let bytes = monitor.copy_of_range(words)?.1;
            words.end()?;
            write_file(path.as_ref(), &bytes)
        },
    },
    Command {
        usage: "load FILE ADDR",
        help: "Write a host file's bytes through the bus.",
        run: |monitor, words, _| {
            let path = words.word()?;
            let (address, _) = monitor.names.parse(&words.last()?)?;
            Ok(monitor
                .emulator
                .poke(address, &read_file(path.as_ref(), monitor.emulator.machine().bus.ram.len())?)?)
        },
    },
    Command {
        usage: "regs [DEVICE]",
        help: "Decode a device's registers, or list the devices.",
        run: registers,
    },
    Command {
        usage: "heap",
        help: "List the allocations of sys.malloc.",
        run: |monitor, words, out| {
            words.end()?;
            let Heap { allocations, used_bytes, ram_bytes } = monitor.heap();
            for range in &allocations {
                writeln!(out, "0x{:06X} {:>8} bytes", range.start, range.len())?;
            }
            Ok(writeln!(out, "{used_bytes} of {ram_bytes} bytes in {} allocations", allocations.len())?)
        },
    },
];

impl Monitor {
    pub fn save_screenshot(&self, path: &Path) -> Result<()> {
        let png = encode_png(&self.emulator.screenshot());
        write_file(path, &png.map_err(|error| failure!("{}: {error}", path.display()))?)
    }

    /// Reads `ADDR LEN`, and checks that the whole range is on the bus.
    fn range(&self, words: &mut Words) -> Result<(Address, usize)> {
        let (address, _) = self.names.parse(&words.word()?)?;
        let len = words.count()?;
        self.emulator.machine().bus.check_range(address, len).map_err(|violation| failure!("{violation}"))?;
        Ok((address, len))
    }

    /// Undefined registers count as 0.
    fn copy_of_range(&self, words: &mut Words) -> Result<(Address, Vec<u8>)> {
        let (address, len) = self.range(words)?;
        Ok((
            address,
            (0..len).map(|index| self.emulator.peek(Location::step(address, index)).unwrap_or(0)).collect(),
        ))
    }
}

pub(super) fn write_file(path: &Path, bytes: &[u8]) -> Result<()> {
    atomic_file::replace(path, |file| file.write_all(bytes))
        .map_err(|error| failure!("{}: {error}", path.display()))
}

fn peek(monitor: &Monitor, words: &mut Words, out: &mut dyn Write) -> Result<()> {
    let (address, width) = monitor.names.parse(&words.word()?)?;
    let len = words.count_or(width.map_or(BYTES_PER_LINE, |width| width.min(256) as usize))?;
    words.end()?;
    if monitor.emulator.peek(address).is_none() {
        return Err(failure!("nothing answers at address {address}"));
    }
    for done in (0..len).step_by(BYTES_PER_LINE) {
        let start = Location::step(address, done);
        if monitor.emulator.machine().bus.check_range(start, 1).is_err() {
            break;
        }
        let bytes = (0..BYTES_PER_LINE.min(len - done))
            .map(|index| monitor.emulator.peek(Location::step(start, index)));
        let (hex, text): (String, String) = bytes
            .map(|byte| match byte {
                Some(byte @ b' '..=b'~') => (format!(" {byte:02X}"), char::from(byte)),
                Some(byte) => (format!(" {byte:02X}"), '.'),
                None => (" --".into(), ' '),
            })
            .unzip();
        let label = if start < 0 { start.to_string() } else { format!("0x{start:06X}") };
        writeln!(out, "{label:>8}:{hex:<48}  |{text}|")?;
    }
    Ok(())
}

fn search(monitor: &Monitor, words: &mut Words, out: &mut dyn Write) -> Result<()> {
    let (address, bytes) = monitor.copy_of_range(words)?;
    let pattern = words.bytes()?;
    let mut count = 0;
    for (index, _) in bytes.windows(pattern.len()).enumerate().filter(|(_, window)| *window == pattern) {
        count += 1;
        if count <= MAX_MATCHES {
            writeln!(out, "{}", monitor.names.describe(Location::step(address, index)))?;
        }
    }
    Ok(writeln!(out, "{count} found")?)
}

fn registers(monitor: &Monitor, words: &mut Words, out: &mut dyn Write) -> Result<()> {
    let names = &monitor.names;
    if words.is_empty() {
        return Ok(names
            .devices
            .iter()
            .try_for_each(|(device, slot)| writeln!(out, "slot {slot}  {device}"))?);
    }
    let device = words.last()?.to_ascii_lowercase();
    if !names.has_device(&device) {
        return Err(failure!("there is no device `{device}`; this machine has {}", names.device_list()));
    }
    for named in names.of_device(&device) {
        let value = monitor.register_text(named);
        writeln!(out, "{:>8}  {:<22} {value}", named.address, named.name)?;
    }
    Ok(())
}
