//! `sys`: memory, time, the keyboard and ROMs. Also `serial`, the debug log.

use std::ops::Range;

use super::{Call, Error, Function, Result, Value, done};
use crate::devices::io::{Reg, system_flag, unscramble};
use crate::hardware::{
    Address, Backplane, CYCLES_PER_MILLISECOND, ClockMode, Cycle, Interrupts, Location, Space, Vector,
    cycles_from_seconds, duration_of,
};
use crate::machine::{BLOCK_BYTES, Console};
use crate::media::limits;
use crate::media::support::unpack;

const SPIN_CYCLES: Cycle = 4 * CYCLES_PER_MILLISECOND;
/// Dear, so that under the virtual clock a guest that spins on the time gets there in few calls.
const TIME_READ_CYCLES: Cycle = 960;
const CYCLES_PER_CHARACTER: Cycle = 8;

pub const FUNCTIONS: &[Function] = functions![
    /// Reads a byte, 0 to 255. Hardware is at negative addresses.
    ("sys.peek(address): number", |call| Ok(call.bus().peek(call.address(0)?)?.into())),
    /// Writes the low eight bits of a number.
    ("sys.poke(address, byte)", |call| done(call.bus().poke(call.address(0)?, call.byte(1)?)?)),
    /// Reads a little-endian 32-bit float. Addresses rise, even in hardware.
    ("sys.peek_float(address): number", |call| {
        let bytes = read_ascending(call, call.address(0)?, size_of::<f32>())?;
        Ok(f32::from_le_bytes(std::array::from_fn(|index| bytes[index])).into())
    }),
    /// Writes a little-endian 32-bit float. Addresses rise, even in hardware.
    ("sys.poke_float(address, value)", |call| {
        done(write_ascending(call, call.address(0)?, &(call.number(1)? as f32).to_le_bytes())?)
    }),
    /// Writes the first items of an array, a byte each. In hardware it runs downwards.
    ("sys.pokeBytes(address, bytes: Numbers, length)", |call| {
        let address = call.address(0)?;
        let len = call.length(2)?;
        call.bus().require_range(address, len)?;
        let bytes = call.guest.bytes(1, len)?;
        if bytes.len() < len {
            return Err(Error::Failed(format!(
                "pokeBytes was asked for {len} items of an array of {}",
                bytes.len()
            )));
        }
        done(call.bus().write(address, &bytes)?)
    }),
    /// Copies bytes. The ranges may overlap.
    ("sys.memcpy(from, to, length)", |call| copy(call, call.address(0)?, call.address(1)?, call.length(2)?)),
    /// Fills memory with a byte, and gives the address.
    ("sys.memset(address, byte, length): number", fill),
    /// Allocates RAM, and gives its address. Throws if there is no room.
    ("sys.malloc(size): number", |call| Ok(call.allocate(call.long(0)?)?.into())),
    /// Allocates RAM that is filled with zeros, and gives its address.
    ("sys.calloc(size): number", |call| {
        let range = allocate(call, call.long(0)?)?;
        call.bus().write(range.start as Address, &vec![0; range.len()])?;
        Ok(range.start.into())
    }),
    /// Releases an allocation. Throws if none starts there.
    ("sys.free(pointer)", |call| match call.int(0)? {
        pointer if call.machine.allocator.lock().free(pointer as u32) => done(()),
        pointer => Err(Error::Failed(format!("No allocation for pointer 0x{pointer:08X}"))),
    }),
    /// Marks a range of RAM as allocated.
    ("sys.forceAlloc(pointer, size)", |call| {
        let pointer = call.address(0)?;
        let size = call.length(1)?.max(1);
        let start = u32::try_from(pointer).map_err(|_| Error::failed("only RAM can be allocated"))?;
        call.bus().require_range(pointer, size)?;
        done(call.machine.allocator.lock().force(start, size as u32))
    }),
    /// The bytes that are allocated.
    ("sys.getUsedMem(): number", |call| Ok(call.machine.allocator.lock().used_bytes().into())),
    /// The bytes in one of the allocator's blocks, and the blocks in use.
    ("sys.getMallocStatus(): Pair", |call| {
        Ok([BLOCK_BYTES as i32, (call.machine.allocator.lock().used_bytes() / BLOCK_BYTES) as i32].into())
    }),
    /// The bytes of RAM.
    ("sys.maxmem(): number", |call| Ok(call.bus().ram_bytes().into())),
    /// The machine's name.
    ("sys.getVmId(): string", |_| Ok("one-rst".into())),
    /// Selects the ROM that is mapped, and that `romReadAll` reads.
    ("sys.mapRom(index)", |call| done(call.bus().poke(io(Reg::RomSelect), call.byte(0)?)?)),
    /// The selected ROM's source.
    ("sys.romReadAll(): string", |call| {
        Ok(call.machine.io(|io, _| io.selected_rom().map_or("", |rom| &rom.source).into()))
    }),
    /// The source of a packed executable that is in memory.
    ("sys.toObjectCode(pointer): string", |call| {
        let pointer = call.address(0)?;
        let size = call.bus().read_vec(Location::step(pointer, 1), 3)?;
        let size = size.iter().fold(0, |size, byte| size << 8 | usize::from(*byte));
        let body = call.bus().read_vec(Location::step(pointer, 4), size)?;
        Ok(Value::Text(String::from_utf8_lossy(&unpack(&unscramble(&body), limits::MAX_TEXT)?).into()))
    }),
    /// Machine time, in nanoseconds.
    ("sys.nanoTime(): number", |call| {
        call.spend(TIME_READ_CYCLES);
        Ok((duration_of(call.bus().clock.now()).as_nanos() as f64).into())
    }),
    /// The milliseconds since the machine started.
    ("sys.uptime(): number", |call| {
        call.spend(TIME_READ_CYCLES);
        call.bus().poke(io(Reg::CounterLatch), u8::MAX)?;
        let mut bytes = [0; 8];
        call.bus().read(io(Reg::Uptime), &mut bytes)?;
        Ok(u64::from_le_bytes(bytes).into())
    }),
    /// The milliseconds since 1970. The call takes one.
    ("sys.currentTimeInMills(): number", |call| {
        call.bus().poke(io(Reg::CounterLatch), u8::MAX)?;
        call.sleep(CYCLES_PER_MILLISECOND)?;
        Ok(call.bus().clock.calendar_milliseconds().into())
    }),
    /// Waits, while other contexts and interrupt handlers run.
    ("sys.sleep(milliseconds)", |call| match cycles_from_seconds(call.number(0)? / 1000.0) {
        // hyve.SYS spins on a sleep of 0 for as long as TVDOS runs.
        0 => done(call.sleep(CYCLES_PER_MILLISECOND)?),
        cycles => done(call.sleep(cycles)?),
    }),
    /// Sleeps for 4 ms.
    ("sys.spin()", |call| done(call.sleep(SPIN_CYCLES)?)),
    /// Sleeps until `(peek(address) ^ xorMask) & andMask` is not 0.
    ("sys.waitForMemChg(address, andMask, xorMask?)", |call| {
        let address = call.address(0)?;
        let and_mask = call.int(1)?;
        let xor_mask = call.int_or(2, 0)?;
        while (i32::from(call.bus().peek(address)?) ^ xor_mask) & and_mask == 0 {
            call.sleep(CYCLES_PER_MILLISECOND)?;
        }
        done(())
    }),
    /// Writes to the screen's terminal, which obeys escape sequences.
    ("sys.print(text: unknown)", |call| done(print(call, &call.latin1(0)?))),
    /// Writes a line to the screen's terminal.
    ("sys.println(text?: unknown)", |call| {
        let text = if call.count() == 0 { vec![] } else { call.latin1(0)? };
        done(print(call, &[&text[..], b"\n"].concat()))
    }),
    /// Waits for a typed key, and gives its code.
    ("sys.readKey(): number", |call| read_key(call).map(Value::from)),
    /// Reads a line from the keyboard, and shows it as it is typed.
    ("sys.read(): string", |call| read_line(call, true)),
    /// Reads a line from the keyboard without showing it.
    ("sys.readNoEcho(): string", |call| read_line(call, false)),
    /// Whether SysRq has been pressed.
    ("sys.getSysrq(): boolean", |call| Ok((call.bus().peek(io(Reg::SystemFlags))? & system_flag::SYSRQ != 0).into())),
    /// Forgets that SysRq was pressed.
    ("sys.unsetSysrq()", |call| done(call.machine.io(|io, _| io.clear_sysrq()))),
    /// Writes to the host's standard output.
    ("serial.print(text: unknown)", |call| log(call, Console::print, &call.text(0)?)),
    /// Writes a line to the host's standard output.
    ("serial.println(text?: unknown)", |call| log(call, Console::print, &line(call)?)),
    /// Writes a line to the host's standard error.
    ("serial.printerr(text?: unknown)", |call| log(call, Console::print_error, &line(call)?)),
    /// Points a vector at the prelude's handler, or clears it.
    ("host.bindInterrupt(vector, isBound: Flag)", |call| {
        let address = if call.flag(1) { Interrupts::FUNCTION_HANDLER } else { 0 };
        done(call.bus().interrupts.set_handler(Vector(call.byte(0)?), address))
    }),
    /// Reads a byte with no side effect.
    ("host.inspect(address): number | undefined", |call| Ok(call.bus().inspect(call.address(0)?).map_or(Value::Undefined, Value::from))),
    /// Takes time under the virtual clock.
    ("host.spend(cycles)", |call| done(call.spend(call.length(0)? as Cycle))),
    /// The milliseconds since 1970.
    ("host.calendar(): number", |call| {
        call.spend(TIME_READ_CYCLES);
        Ok(call.bus().clock.calendar_milliseconds().into())
    }),
    /// The seed of `Math.random`, under the virtual clock.
    ("host.virtualSeed(): number | undefined", |call| match call.bus().clock.mode() {
        ClockMode::Virtual => Ok(call.caller.id().0.into()),
        ClockMode::Real => done(()),
    }),
];

pub(super) const fn io(register: Reg) -> Address {
    Space::Mmio.address(0, register.offset())
}

fn log(call: &Call, print: fn(&Console, &str), text: &str) -> Result<Value> {
    done(call.machine.console().map(|console| print(console, text)))
}

fn line(call: &Call) -> Result<String> {
    Ok(if call.count() == 0 { String::new() } else { call.text(0)? } + "\n")
}

/// The messages start as the original's do.
pub(super) fn allocate(call: &Call, size: i64) -> Result<Range<u32>> {
    if size <= 0 {
        return Err(Error::Failed(format!("Invalid malloc size: {size}")));
    }
    let range =
        call.machine.allocator.lock().allocate(size.try_into().unwrap_or(u32::MAX), call.bus().ram_bytes());
    range.ok_or_else(|| {
        call.bus().raise(Vector::OUT_OF_MEMORY);
        let blocks = (size as u64).div_ceil(BLOCK_BYTES.into());
        Error::Failed(format!("No space for {blocks} blocks ({size} bytes requested)"))
    })
}

/// Overlapping ranges copy as if through a buffer.
pub(super) fn copy(call: &Call, from: Address, to: Address, len: usize) -> Result<Value> {
    call.bus().require_range(to, len)?;
    done(call.bus().write(to, &call.bus().read_vec(from, len)?)?)
}

fn fill(call: &Call) -> Result<Value> {
    let address = call.address(0)?;
    let value = call.byte(1)?;
    let mut len = call.length(2)?;
    // playtev.js clears a field buffer that it never allocated, which the original's broken memset
    // forgave. So a fill from the null pointer stops short of anything allocated.
    if address == 0 {
        let first = call.machine.allocator.lock().ranges().next().filter(|first| first.start > 0);
        len = first.map_or(len, |first| len.min(first.start as usize));
    }
    call.bus().require_range(address, len)?;
    call.bus().write(address, &vec![value; len])?;
    Ok(address.into())
}

/// Reads with addresses rising even in hardware, as `gzip` and the float accessors do.
pub(super) fn read_ascending(call: &Call, address: Address, len: usize) -> Result<Vec<u8>> {
    if address >= 0 {
        return Ok(call.bus().read_vec(address, len)?);
    }
    let mut bytes = call.bus().read_vec(highest(address, len)?, len)?;
    bytes.reverse();
    Ok(bytes)
}

pub(super) fn write_ascending(call: &Call, address: Address, bytes: &[u8]) -> Result<()> {
    if address >= 0 {
        return Ok(call.bus().write(address, bytes)?);
    }
    Ok(call.bus().write(highest(address, bytes.len())?, &bytes.iter().rev().copied().collect::<Vec<_>>())?)
}

fn highest(hardware_address: Address, len: usize) -> Result<Address> {
    let highest = i64::from(hardware_address) + len.saturating_sub(1) as i64;
    if highest < 0 {
        Ok(highest as Address)
    } else {
        Err(Error::failed("the range runs from hardware into RAM"))
    }
}

fn print(call: &Call, bytes: &[u8]) {
    call.spend(CYCLES_PER_CHARACTER * bytes.len() as Cycle);
    // In pieces, so that a huge string does not keep the other devices waiting.
    for piece in bytes.chunks(4096) {
        call.machine.graphics(|graphics, _| graphics.tty.print(piece));
    }
}

fn read_key(call: &Call) -> Result<u8> {
    call.bus().poke(io(Reg::KeyRequest), 1)?;
    // Waiting is not an access of the guest's, and would fill a trace.
    while call.bus().inspect(io(Reg::KeyWaiting)) == Some(0) {
        call.sleep(2 * SPIN_CYCLES)?;
    }
    call.bus().poke(io(Reg::KeyRequest), 0)?;
    Ok(call.bus().peek(io(Reg::Key))?)
}

fn read_line(call: &Call, echo: bool) -> Result<Value> {
    const BACKSPACE: u8 = 8;
    let mut line = vec![];
    loop {
        let key = read_key(call)?;
        match key {
            b'\n' | b'\r' => break,
            b' '..=b'~' if line.len() < limits::MAX_TEXT => line.push(key),
            BACKSPACE if line.pop().is_some() => {}
            _ => continue,
        }
        if echo {
            print(call, &[key]);
        }
    }
    print(call, b"\n");
    Ok(Value::latin1(&line))
}
