//! A whole machine behind one small facade.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::cpu::{Adapter, Ending, Outcome, Scheduler};
use crate::devices::graphics::{Frame, HEIGHT, WIDTH};
use crate::devices::io::Stroke;
use crate::hardware::{Backplane, CYCLES_PER_FRAME, ClockMode, Cycle, cycles_from_seconds};
use crate::machine::{Config, Error, Machine};
use crate::media::{Picture, Pixels};

/// Who a write from outside the machine is by, in a trace.
pub const OUTSIDE_MASTER: &str = "monitor";

/// A machine with a guest in it. Dropping it switches it off.
///
/// Under the virtual clock it runs only inside [`run_for`](Self::run_for). Under the real clock it runs
/// from the start, and that call merely waits.
pub struct Emulator {
    pub(crate) machine: Arc<Machine>,
    pub(crate) cpu: Arc<Scheduler>,
}

impl Emulator {
    /// Builds the machine and switches it on.
    pub fn start(config: Config) -> Result<Self, Error> {
        let emulator = Self::paused(config)?;
        emulator.cpu.set_running(emulator.machine.bus.clock.mode() == ClockMode::Real);
        Ok(emulator)
    }

    /// Runs for `time` of machine time, or until the guest ends. Returns whether it has ended.
    ///
    /// # Errors
    /// [`Error::Guest`] once the guest has died of an uncaught error.
    pub fn run_for(&self, time: Duration) -> Result<bool, Error> {
        let has_ended = || self.cpu.ending().is_some();
        self.run_while(cycles_from_seconds(time.as_secs_f64()), None, || !has_ended());
        self.guest_error().map_or(Ok(has_ended()), Err)
    }

    /// Has `text` typed as the machine runs on, at the pace at which the guest takes keys.
    ///
    /// # Errors
    /// If it holds a character that the machine's keyboard cannot give.
    pub fn type_text(&self, text: &str) -> Result<(), Error> {
        let strokes = Stroke::for_text(text)
            .map_err(|c| Error::Request(format!("the keyboard has no key for {c:?}")))?;
        self.machine.io(|io, _| io.typist.add(strokes));
        Ok(())
    }

    /// The text screen: 32 lines, without their trailing spaces.
    pub fn text(&self) -> String {
        self.machine.graphics(|graphics, _| graphics.text())
    }

    /// The screen, 560 by 448.
    pub fn screenshot(&self) -> Picture {
        let mut frame = Frame::default();
        self.capture(&mut frame);
        Picture::new(WIDTH as u32, HEIGHT as u32, Pixels::Rgb8(frame.composite())).expect("a whole screen")
    }

    /// The byte at `address` (negative for hardware), without a read's side effects. `None` if
    /// nothing is there.
    pub fn peek(&self, address: i32) -> Option<u8> {
        self.machine.bus.inspect(address)
    }

    /// Writes through the bus: upwards in RAM, downwards in hardware.
    ///
    /// # Errors
    /// If nothing is at one of the addresses. Nothing is written then.
    pub fn poke(&self, address: i32, bytes: &[u8]) -> Result<(), Error> {
        self.machine
            .bus
            .write_for(OUTSIDE_MASTER, address, bytes)
            .map_err(|error| Error::Request(error.to_string()))
    }

    /// Restarts the machine. Its drives keep what was written.
    pub fn reset(&self) {
        self.cpu.reset();
    }

    pub(crate) fn paused(config: Config) -> Result<Self, Error> {
        let adapter = Adapter::choose(config.engine, config.clock)?;
        let machine = Arc::new(Machine::new(config)?);
        Ok(Self { cpu: Scheduler::start(Arc::clone(&machine), adapter)?, machine })
    }

    pub(crate) fn now(&self) -> Cycle {
        self.machine.bus.clock.now()
    }

    pub(crate) fn capture(&self, frame: &mut Frame) {
        self.machine.graphics(|graphics, wiring| graphics.capture(wiring.now(), frame));
    }

    pub(crate) fn guest_error(&self) -> Option<Error> {
        match self.cpu.ending()? {
            Ending::Failed(description) => Some(Error::Guest(description)),
            Ending::Returned | Ending::PoweredOff => None,
        }
    }

    /// Runs for at most `cycles`, asking `go_on` before each frame and when the guest ends.
    pub(crate) fn run_while(
        &self,
        cycles: Cycle,
        deadline: Option<Instant>,
        mut go_on: impl FnMut() -> bool,
    ) -> Outcome {
        let end = self.now().saturating_add(cycles);
        while go_on() && self.now() < end {
            if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                return Outcome::TimedOut;
            }
            let next_frame = (self.now() + 1).next_multiple_of(CYCLES_PER_FRAME);
            if let outcome @ (Outcome::Break | Outcome::TimedOut) =
                self.cpu.run_until(next_frame.min(end), deadline)
            {
                return outcome;
            }
        }
        Outcome::Reached
    }
}

impl Drop for Emulator {
    fn drop(&mut self) {
        self.cpu.close();
    }
}
