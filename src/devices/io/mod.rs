//! The IO device in slot 0: keyboard, mouse, counters, power, ROMs, interrupt vectors and serial ports.

mod battery;
mod held_keys;
mod keyboard;
mod keys;
mod registers;
mod rom;
mod typist;

use std::collections::BTreeSet;
use std::sync::Arc;

pub use battery::Battery;
pub use keyboard::Keyboard;
pub use keys::Key;
pub use registers::{DESCRIPTION, Reg};
pub use rom::{Rom, unscramble};
pub use typist::{Stroke, Typist};

use super::serial::{PORTS, Port};
use crate::hardware::{
    CYCLES_PER_FRAME, CYCLES_PER_MILLISECOND, ContextId, Cycle, Description, Device, Interrupts,
    PowerRequest, Space, Vector, Wiring, byte_of, with_byte,
};

/// Events with a lower tag end a serial port's background work.
const TICK: u32 = PORTS as u32;
const TITLE_BYTES: usize = 24;

/// Bits of [`Reg::SystemFlags`].
pub mod system_flag {
    pub const STOP: u8 = 0x01;
    pub const SYSRQ: u8 = 0x40;
    pub const RESET: u8 = 0x80;
}

/// The host's pointer, in screen pixels.
#[derive(Clone, Copy, Default)]
pub struct Mouse {
    pub x: u16,
    pub y: u16,
    /// Bit 0 left, 1 right, 2 middle.
    pub buttons: u8,
}

/// The registers that are plain state, all zero at power-on.
#[derive(Default)]
struct Latched {
    mouse: Mouse,
    /// Buttons pressed since the last latch, so that a quick click is not lost.
    clicked: u8,
    wheel: u8,
    held_keys: [u8; 8],
    input_requested: bool,
    counters_requested: u8,
    uptime: u64,
    calendar: u64,
    system_flags: u8,
    power_flags: u8,
    extended_ram: bool,
}

pub struct IoDevice {
    pub keyboard: Keyboard,
    pub typist: Typist,
    pub ports: [Port; PORTS],
    mouse: Mouse,
    latched: Latched,
    pub roms: Vec<Rom>,
    rom_select: u8,
    battery: Option<Battery>,
    interrupts: Arc<Interrupts>,
    status_display: Vec<u8>,
    hypervisor: Vec<u8>,
    ram_bytes: u32,
    reset_at: Cycle,
    last_tick: Cycle,
}

impl IoDevice {
    pub fn new(
        ports: [Port; PORTS],
        roms: Vec<Rom>,
        battery: Option<Battery>,
        interrupts: Arc<Interrupts>,
    ) -> Self {
        Self {
            keyboard: Keyboard::default(),
            typist: Typist::default(),
            ports,
            mouse: Mouse::default(),
            latched: Latched::default(),
            roms,
            rom_select: u8::MAX,
            battery,
            interrupts,
            status_display: vec![0; Reg::StatusDisplay.width() as usize],
            hypervisor: vec![0; Reg::Hypervisor.width() as usize],
            ram_bytes: 0,
            reset_at: 0,
            last_tick: 0,
        }
    }

    pub fn move_mouse(&mut self, x: u16, y: u16) {
        (self.mouse.x, self.mouse.y) = (x, y);
    }

    pub fn set_mouse_buttons(&mut self, buttons: u8) {
        self.latched.clicked |= buttons & !self.mouse.buttons;
        self.mouse.buttons = buttons;
    }

    pub fn mouse(&self) -> Mouse {
        self.mouse
    }

    pub fn turn_wheel(&mut self, up: bool) {
        self.latched.wheel |= if up { 0x40 } else { 0x80 };
    }

    /// Lowers the SysRq flag until the next tick.
    pub fn clear_sysrq(&mut self) {
        self.latched.system_flags &= !system_flag::SYSRQ;
    }

    pub fn selected_rom(&self) -> Option<&Rom> {
        self.roms.get(usize::from(self.rom_select))
    }

    /// The printable part of the status display.
    pub fn status_text(&self) -> String {
        let shown = self.status_display[..TITLE_BYTES].iter().take_while(|byte| **byte != 0);
        shown.map(|byte| char::from(*byte)).filter(|character| !character.is_control()).collect()
    }

    fn tick(&mut self, due: Cycle, wiring: &Wiring) {
        let latched = &mut self.latched;
        self.last_tick = due;
        self.keyboard.tick(latched.input_requested);
        self.typist.tick(&mut self.keyboard, latched.input_requested);
        let held: BTreeSet<Key> = self.keyboard.held.shown().chain(self.typist.held()).collect();
        if std::mem::take(&mut latched.input_requested) {
            let mut codes = held.iter().map(|key| key.0);
            latched.held_keys.fill_with(|| codes.next().unwrap_or(0));
            latched.mouse =
                Mouse { buttons: self.mouse.buttons | std::mem::take(&mut latched.clicked), ..self.mouse };
        }
        let counters = std::mem::take(&mut latched.counters_requested);
        if counters & 1 != 0 {
            latched.uptime = (due - self.reset_at) / CYCLES_PER_MILLISECOND;
        }
        if counters & 2 != 0 {
            latched.calendar = wiring.backplane.clock().calendar_milliseconds();
        }
        let held = self.keyboard.held.down_or_shown().chain(self.typist.held()).collect();
        self.sample_system_keys(&held, wiring);
        if self.battery.is_some_and(|battery| battery.present && !battery.charging && battery.level(due) == 0)
        {
            wiring.backplane.request_power(PowerRequest::Off);
        }
    }

    fn poll_keys(&mut self, context: ContextId) {
        let stale = self.keyboard.poll(context);
        if !stale.is_empty() {
            self.typist.hide(stale);
            let mut kept = self.latched.held_keys.into_iter().filter(|code| !stale.contains(&Key(*code)));
            self.latched.held_keys.fill_with(|| kept.next().unwrap_or(0));
        }
    }

    fn sample_system_keys(&mut self, held: &BTreeSet<Key>, wiring: &Wiring) {
        let chord = |first, second| {
            [Key::CTRL, Key::SHIFT, Key::letter(first), Key::letter(second)]
                .iter()
                .all(|key| held.contains(key))
        };
        let flags = [
            (system_flag::STOP, held.contains(&Key::PAUSE) || chord(b't', b'r')),
            (system_flag::SYSRQ, held.contains(&Key::PRINT_SCREEN) || chord(b's', b'q')),
            (system_flag::RESET, chord(b'r', b's')),
        ];
        let flags = flags.iter().filter(|(_, down)| *down).map(|(flag, _)| flag).sum();
        let pressed = flags & !std::mem::replace(&mut self.latched.system_flags, flags);
        if pressed & system_flag::STOP != 0 {
            wiring.raise_card_interrupt();
        }
        if pressed & system_flag::SYSRQ != 0 {
            wiring.backplane.raise(Vector::NMI);
        }
        if pressed & system_flag::RESET != 0 && !wiring.backplane.raise(Vector::RESET) {
            wiring.backplane.request_power(PowerRequest::Reset);
        }
    }
}

impl Device for IoDevice {
    fn description(&self) -> &'static Description {
        &DESCRIPTION
    }

    fn reset(&mut self, wiring: &Wiring) {
        // A RESET chord that is still held must not count as pressed again.
        self.latched = Latched { system_flags: self.latched.system_flags, ..Latched::default() };
        self.keyboard.reset();
        self.ports.iter_mut().for_each(Port::reset);
        self.rom_select = u8::MAX;
        self.status_display.fill(0);
        self.hypervisor.fill(0);
        self.ram_bytes = wiring.backplane.ram().1;
        self.reset_at = wiring.now();
        wiring.schedule((self.reset_at + 1).next_multiple_of(CYCLES_PER_FRAME), TICK);
    }

    fn peek(&self, _: Space, offset: u32) -> Option<u8> {
        let (register, port, byte) = Reg::at(offset)?;
        let latched = &self.latched;
        let index = byte as usize;
        Some(match register {
            Reg::KeyQueue | Reg::Key => self.keyboard.code_at(index).unwrap_or(u8::MAX),
            Reg::MouseX => byte_of(latched.mouse.x, byte),
            Reg::MouseY => byte_of(latched.mouse.y, byte),
            Reg::MouseButtons => latched.mouse.buttons | latched.wheel,
            Reg::KeyRequest => self.keyboard.is_open().into(),
            Reg::InputLatch => latched.input_requested.into(),
            Reg::HeldKeys => latched.held_keys[index],
            Reg::SystemFlags => latched.system_flags,
            Reg::KeyWaiting => (self.keyboard.waiting() > 0).into(),
            Reg::SpareFlags => 0,
            Reg::RamSize => byte_of(self.ram_bytes, byte),
            Reg::CounterLatch => latched.counters_requested,
            Reg::Uptime => byte_of(latched.uptime, byte),
            Reg::Calendar => byte_of(latched.calendar, byte),
            Reg::RomSelect => self.rom_select,
            Reg::Power => latched.power_flags | self.battery.map_or(0, |battery| battery.flags()),
            Reg::BatteryLevel => self.battery.map_or(0, |battery| battery.level(self.last_tick)),
            Reg::BatteryVoltage => self.battery.map_or(0, |battery| battery.tenths_of_volts()),
            Reg::MemoryMapping => latched.extended_ram.into(),
            Reg::StatusDisplay => self.status_display[index],
            Reg::Vectors => byte_of(self.interrupts.handler(Vector((byte / 4) as u8)) as u32, byte % 4),
            Reg::Hypervisor => self.hypervisor[index],
            Reg::PortStatus => self.ports[port].own_status,
            Reg::DeviceStatus => self.ports[port].device_status(),
            Reg::BlockStatus => byte_of(self.ports[port].block_status(), byte),
            Reg::PortControl => self.ports[port].control(),
            Reg::PortBuffer => self.ports[port].received[index],
            Reg::Rom => {
                self.selected_rom().map_or(u8::MAX, |rom| rom.stored.get(index).copied().unwrap_or(0))
            }
        })
    }

    fn read(&mut self, space: Space, offset: u32, _: &Wiring) -> Option<u8> {
        if let Some(context) = ContextId::current().filter(|_| offset == Reg::HeldKeys.offset()) {
            self.poll_keys(context);
        }
        let value = self.peek(space, offset);
        if offset == Reg::Key.offset() {
            self.keyboard.take();
        } else if offset == Reg::MouseButtons.offset() {
            self.latched.wheel = 0;
        }
        value
    }

    fn write(&mut self, _: Space, offset: u32, value: u8, wiring: &Wiring) {
        const HALT: u8 = 0x80;
        let Some((register, port, byte)) = Reg::at(offset) else { return };
        let latched = &mut self.latched;
        let index = byte as usize;
        match register {
            Reg::Key => self.keyboard.push(value),
            Reg::KeyRequest if value == 0 => self.keyboard.close(),
            Reg::KeyRequest => self.keyboard.open(ContextId::current()),
            Reg::InputLatch => latched.input_requested = value != 0,
            Reg::HeldKeys => latched.held_keys[index] = value,
            Reg::CounterLatch => latched.counters_requested = value & 0b11,
            Reg::RomSelect => self.rom_select = value,
            Reg::Power => {
                latched.power_flags = value & 0xF0;
                if value & HALT != 0 {
                    wiring.backplane.request_power(PowerRequest::Off);
                }
            }
            Reg::MemoryMapping => {
                latched.extended_ram = value & 1 != 0;
                wiring.backplane.set_extended_ram(latched.extended_ram);
                self.ram_bytes = wiring.backplane.ram().1;
            }
            Reg::StatusDisplay => self.status_display[index] = value,
            Reg::Vectors => {
                let vector = Vector((byte / 4) as u8);
                let address = with_byte(self.interrupts.handler(vector) as u32, byte % 4, value);
                self.interrupts.set_handler(vector, address as i32);
            }
            Reg::Hypervisor => self.hypervisor[index] = value,
            Reg::PortStatus => self.ports[port].own_status = value,
            Reg::BlockStatus => {
                let status = &mut self.ports[port].send_status;
                *status = with_byte((*status).into(), byte, value) as u16;
            }
            Reg::PortControl => self.ports[port].set_control(value, wiring),
            Reg::PortBuffer => self.ports[port].to_send[index] = value,
            _ => {}
        }
    }

    fn read_plain(&self, _: Space, offset: u32, out: &mut [u8]) -> usize {
        let Some((Reg::PortBuffer, port, byte)) = Reg::at(offset) else { return 0 };
        copy_common(&self.ports[port].received[byte as usize..], out)
    }

    fn write_plain(&mut self, _: Space, offset: u32, bytes: &[u8]) -> usize {
        let Some((Reg::PortBuffer, port, byte)) = Reg::at(offset) else { return 0 };
        copy_common(bytes, &mut self.ports[port].to_send[byte as usize..])
    }

    fn event(&mut self, tag: u32, due: Cycle, wiring: &Wiring) {
        if tag == TICK {
            self.tick(due, wiring);
            wiring.schedule(due + CYCLES_PER_FRAME, TICK);
        } else {
            self.ports[tag as usize].finish_background_work(wiring);
        }
    }
}

/// Copies as much as both sides hold, and returns how much that was.
fn copy_common(from: &[u8], to: &mut [u8]) -> usize {
    let len = from.len().min(to.len());
    to[..len].copy_from_slice(&from[..len]);
    len
}
