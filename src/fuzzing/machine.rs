//! A whole machine, driven by arbitrary bytes.

use std::cell::RefCell;

use crate::api::{self, Call, Caller, Error, FUNCTIONS, Guest, ThreadAction};
use crate::devices::graphics::Frame;
use crate::hardware::{CYCLES_PER_FRAME, ContextId, Cycle, Revision, Space};
use crate::machine::{Config, Machine, Plug};
use crate::monitor::Names;

/// Takes the bytes as a run of bus accesses, host calls and waits, and makes them on a whole machine.
pub fn whole_machine(bytes: &[u8]) {
    let script = Script(RefCell::new(bytes));
    let mut config = Config::default().output(|_| {});
    config.console.errors = Box::new(|_| {});
    config.revision = Some(if script.byte().is_multiple_of(2) { Revision::May } else { Revision::August });
    config.ports[2] = Some(Plug::Tools);
    let machine = Machine::new(config).expect("it needs no file");
    let bus = &machine.bus;
    let names = Names::of(&machine.bus);
    let registers: Vec<_> = names.all().map(|named| named.address).collect();
    let register = || registers[usize::from(script.word()) % registers.len()];
    while !script.0.borrow().is_empty() {
        match script.byte() % 8 {
            0..=2 => _ = bus.write(register(), &script.bytes(script.byte() % 8)),
            3 => _ = bus.write(script.number() as i32, &script.bytes(script.byte())),
            4 => _ = bus.read_vec(register(), script.byte().into()),
            5 | 6 => {
                let function = FUNCTIONS[usize::from(script.word()) % FUNCTIONS.len()].serve;
                let guest = Arguments((0..script.byte() % 20).map(|_| script.argument()).collect());
                _ = function(&Call { machine: &machine, caller: &script, guest: &guest });
            }
            _ => {
                bus.clock.leap_to(bus.clock.now() + CYCLES_PER_FRAME * Cycle::from(script.byte()) / 64);
                bus.dispatch_events(bus.clock.now());
            }
        }
    }
    let mut frame = Frame::default();
    machine.graphics(|graphics, wiring| graphics.capture(wiring.now(), &mut frame));
    frame.layer_pixel(0, 0);
}

/// Gives zeros once it has run out.
struct Script<'a>(RefCell<&'a [u8]>);

enum Argument {
    Number(f64),
    Text(Vec<u8>),
    Array(Vec<u8>),
}

impl Script<'_> {
    fn byte(&self) -> u8 {
        self.0.borrow_mut().split_off_first().copied().unwrap_or(0)
    }

    fn word(&self) -> u16 {
        u16::from_le_bytes([self.byte(), self.byte()])
    }

    fn bytes(&self, count: u8) -> Vec<u8> {
        (0..=count).map(|_| self.byte()).collect()
    }

    /// Mostly numbers of the kinds that calls take: small ones, pointers, and hardware addresses.
    fn number(&self) -> f64 {
        match self.byte() % 8 {
            0..=2 => self.byte().into(),
            3 => self.word().into(),
            4 => Space::Mmio.address(usize::from(self.byte() % 8), self.word().into()).into(),
            5 => Space::Memory.address(usize::from(self.byte() % 8), u32::from(self.word()) << 4).into(),
            6 => i32::from_le_bytes(std::array::from_fn(|_| self.byte())).into(),
            _ => f64::from_le_bytes(std::array::from_fn(|_| self.byte())),
        }
    }

    fn argument(&self) -> Argument {
        match self.byte() % 8 {
            0 => Argument::Text(self.bytes(self.byte())),
            1 => Argument::Array(self.bytes(self.byte())),
            _ => Argument::Number(self.number()),
        }
    }
}

/// No wait ever ends and there are no other contexts, so that every call returns.
impl Caller for Script<'_> {
    fn id(&self) -> ContextId {
        ContextId::ROM
    }

    fn sleep(&self, _: Cycle, _: &dyn Guest) -> api::Result<()> {
        Err(Error::Killed)
    }

    fn attach(&self, _: String, _: String) -> api::Result<ContextId> {
        Err(Error::Killed)
    }

    fn act_on(&self, _: ContextId, _: ThreadAction) -> api::Result<()> {
        Ok(())
    }

    fn is_running(&self, _: ContextId) -> bool {
        false
    }

    fn pool(&self) -> Vec<(ContextId, String)> {
        vec![]
    }
}

struct Arguments(Vec<Argument>);

impl Guest for Arguments {
    fn count(&self) -> usize {
        self.0.len()
    }

    fn number(&self, index: usize) -> Option<f64> {
        if let Argument::Number(number) = self.0.get(index)? { Some(*number) } else { None }
    }

    fn is_string(&self, index: usize) -> bool {
        matches!(self.0.get(index), Some(Argument::Text(_)))
    }

    fn is_truthy(&self, index: usize) -> bool {
        index < self.count() && self.number(index) != Some(0.0)
    }

    fn text(&self, index: usize) -> api::Result<Vec<u16>> {
        Ok(self.bytes(index, usize::MAX).unwrap_or_default().into_iter().map(u16::from).collect())
    }

    fn bytes(&self, index: usize, limit: usize) -> api::Result<Vec<u8>> {
        match self.0.get(index) {
            Some(Argument::Text(bytes) | Argument::Array(bytes)) => {
                Ok(bytes.iter().take(limit).copied().collect())
            }
            _ => Err(Error::Thrown),
        }
    }

    fn ints(&self, index: usize, limit: usize) -> api::Result<Vec<i32>> {
        Ok(self.bytes(index, limit)?.into_iter().map(i32::from).collect())
    }

    fn interrupt(&self, _: u8, _: Option<String>) -> api::Result<()> {
        Ok(())
    }

    fn answer(&self, _: &str) -> Result<String, String> {
        Err(String::new())
    }

    fn evaluate(&self, _: &str, _: Option<usize>) -> Result<String, String> {
        Err(String::new())
    }

    fn stack(&self) -> String {
        String::new()
    }
}
