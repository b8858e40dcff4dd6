//! The one door to a machine: input in, picture and sound out, and run control.
//!
//! Front ends use this and the monitor. What they must name of the layers beneath is exported from here.

mod checkout;
mod history;
mod input;
mod recording;
mod setup;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

pub use history::Seek;
use history::{Cue, Origin, Run};
pub use input::{Input, MouseButton, OUTSIDE_MASTER};
use parking_lot::RwLock;
pub use recording::Recordings;
pub use setup::{Purpose, Setup};

use crate::cpu::{Ending, Inquiry, Outcome, Question, Scheduler};
use crate::devices::audio::{AudioAdapter, SoundSink};
pub use crate::devices::io::Key;
pub use crate::devices::serial::PORTS;
pub use crate::hardware::ClockMode;
use crate::hardware::{CYCLES_PER_FRAME, ContextId, Cycle, cycles_from_seconds};
use crate::machine::Machine;
pub use crate::machine::{Config, Engine, Error, History, Loading, read_text_file};
pub use crate::media::Revision;
use crate::media::{Picture, Pixels, Sample};

/// The picture before it is composited, for a front end that does so on a GPU or shows its layers.
pub mod picture {
    pub use crate::devices::graphics::{
        Area, BANK_BYTES, COLUMNS, Frame, GLYPH_HEIGHT, GLYPH_WIDTH, HEIGHT, PIXELS, WIDTH, blend, layout,
    };
}

/// The machine's time.
pub mod time {
    pub use crate::hardware::{
        CYCLES_PER_FRAME, CYCLES_PER_MILLISECOND, CYCLES_PER_SECOND, Cycle, duration_of,
    };
}

/// What a machine is doing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum RunState {
    #[default]
    Paused,
    Running,
    /// Every context has returned.
    Ended,
    SwitchedOff,
    /// The guest threw an error, and did not catch it.
    Failed,
}

impl RunState {
    pub fn has_ended(self) -> bool {
        !matches!(self, Self::Paused | Self::Running)
    }
}

/// A machine with a guest in it. Dropping it switches it off.
///
/// Under the virtual clock it starts paused, and so runs only inside [`run_for`](Self::run_for). Under the
/// real clock it runs from the start, and that call merely waits.
pub struct Emulator {
    origin: Origin,
    /// Going backwards replaces it.
    run: RwLock<Arc<Run>>,
    furthest: AtomicU64,
}

impl Emulator {
    /// Builds the machine and switches it on.
    pub fn start(config: Config) -> Result<Self, Error> {
        let emulator = Self::paused(config)?;
        emulator.cpu().set_running(emulator.clock_mode() == ClockMode::Real);
        Ok(emulator)
    }

    /// Runs for `time` of machine time, or until the guest ends. Returns whether it has ended.
    ///
    /// # Errors
    /// [`Error::Guest`] once the guest has died of an uncaught error.
    pub fn run_for(&self, time: Duration) -> Result<bool, Error> {
        let has_ended = || self.state().has_ended();
        self.run_while(cycles_from_seconds(time.as_secs_f64()), None, || !has_ended());
        self.guest_error().map_or(Ok(has_ended()), Err)
    }

    /// Stops the machine's time, so that it passes only inside [`run_for`](Self::run_for).
    pub fn pause(&self) {
        self.cpu().set_running(false);
    }

    /// Lets the machine run by itself, at the pace of the host's clock.
    pub fn resume(&self) {
        self.leave_the_past();
        self.cpu().set_running(true);
    }

    /// False while the machine runs by itself.
    pub fn is_paused(&self) -> bool {
        !self.cpu().is_running()
    }

    /// Works the keyboard or the mouse, writes to the bus, or resets.
    ///
    /// # Errors
    /// If a text holds a character that the keyboard cannot give, or nothing is at an address to be written.
    /// Nothing is done then.
    pub fn input(&self, input: Input) -> Result<(), Error> {
        let run = self.run();
        if run.machine.journal.is_replaying()
            && (input.is_idle() || input.is_by_hand() && self.origin.is_from_file())
        {
            return Ok(());
        }
        self.leave_the_past();
        run.cpu.at_rest(|| {
            run.go_live();
            run.note(|| Cue::Input(input.for_recording()));
            run.apply(&input)
        })
    }

    /// Has `text` typed as the machine runs on, at the pace at which the guest takes keys.
    ///
    /// # Errors
    /// If it holds a character that the machine's keyboard cannot give.
    pub fn type_text(&self, text: &str) -> Result<(), Error> {
        self.input(Input::Text(text.into()))
    }

    /// Gives `listener` the sound from now on, as it is made: blocks of 32 kHz stereo. It is called on one of
    /// the machine's threads, so it must be quick, and must not use the emulator.
    pub fn on_sound(&self, listener: impl FnMut(&[Sample]) + Send + 'static) {
        self.machine().sound.add(Box::new(Listener(listener)));
    }

    /// The text screen: 32 lines, without their trailing spaces.
    pub fn text(&self) -> String {
        self.machine().graphics(|graphics, _| graphics.text())
    }

    /// The screen, 560 by 448.
    pub fn screenshot(&self) -> Picture {
        let mut frame = picture::Frame::default();
        self.capture(&mut frame);
        picture_of(&frame)
    }

    /// The byte at `address` (negative for hardware), without a read's side effects. `None` if
    /// nothing is there.
    pub fn peek(&self, address: i32) -> Option<u8> {
        self.machine().bus.inspect(address)
    }

    /// Writes through the bus: upwards in RAM, downwards in hardware.
    ///
    /// # Errors
    /// If nothing is at one of the addresses. Nothing is written then.
    pub fn poke(&self, address: i32, bytes: &[u8]) -> Result<(), Error> {
        self.input(Input::Poke { address, bytes: bytes.into() })
    }

    /// Restarts the machine, reading its program again. Its drives keep what was written.
    pub fn reset(&self) {
        self.send(Input::Reset);
    }
}

/// For our own front ends.
impl Emulator {
    pub(crate) fn paused(config: Config) -> Result<Self, Error> {
        let origin = Origin::open(config)?;
        let run = RwLock::new(origin.start(origin.is_from_file())?);
        Ok(Self { origin, run, furthest: AtomicU64::new(0) })
    }

    fn run(&self) -> Arc<Run> {
        Arc::clone(&self.run.read())
    }

    /// The host's folders, each with the letter of its drive.
    pub(crate) fn folders(&self) -> Vec<(char, PathBuf)> {
        self.origin.outside.folders()
    }

    /// Whether TVDOS has asked a drive for that layout.
    pub(crate) fn has_been_asked_for_colemak(&self) -> bool {
        self.machine().reading.asked_for_colemak.load(Relaxed)
    }

    /// [`Self::input`], with any refusal going to the log.
    pub(crate) fn send(&self, input: Input) {
        self.input(input).unwrap_or_else(|error| log::error!("{error}"));
    }

    pub(crate) fn state(&self) -> RunState {
        // A recording may go on after its guest's end, with a reset.
        match self.cpu().ending().filter(|_| !self.is_replaying()) {
            Some(_) if self.origin.trouble_of(&self.run()).is_some() => RunState::Failed,
            Some(Ending::Failed(_)) => RunState::Failed,
            Some(Ending::PoweredOff) => RunState::SwitchedOff,
            Some(Ending::Returned) => RunState::Ended,
            None if self.is_paused() => RunState::Paused,
            None => RunState::Running,
        }
    }

    pub(crate) fn clock_mode(&self) -> ClockMode {
        self.machine().bus.clock.mode()
    }

    pub(crate) fn engine_name(&self) -> &'static str {
        self.cpu().adapter.name
    }

    pub(crate) fn revision(&self) -> Revision {
        self.machine().revision
    }

    pub(crate) fn now(&self) -> Cycle {
        self.machine().bus.clock.now()
    }

    pub(crate) fn capture(&self, frame: &mut picture::Frame) {
        self.machine().graphics(|graphics, wiring| graphics.capture(wiring.now(), frame));
    }

    /// With the cursor always lit, so that an idle screen never changes.
    pub(crate) fn capture_unblinking(&self, frame: &mut picture::Frame) {
        self.machine().graphics(|graphics, _| graphics.capture(0, frame));
    }

    fn has_sound(&self) -> bool {
        self.machine().bus.slot_of::<AudioAdapter>().is_some()
    }

    /// Counts the times that the guest has started.
    pub(crate) fn starts(&self) -> u64 {
        self.cpu().boots()
    }

    /// Lets a virtual clock that runs by itself go as fast as the host can.
    pub(crate) fn set_hurrying(&self, hurries: bool) {
        self.cpu().set_hurrying(hurries);
    }

    pub(crate) fn is_hurrying(&self) -> bool {
        self.cpu().is_hurrying()
    }

    /// The host files that a reset reads again.
    pub(crate) fn program_files(&self) -> Vec<PathBuf> {
        self.origin.outside.program_files()
    }

    pub(crate) fn guest_error(&self) -> Option<Error> {
        if let Some(trouble) = self.origin.trouble_of(&self.run()) {
            return Some(trouble);
        }
        match self.cpu().ending()? {
            Ending::Failed(description) => Some(Error::Guest(description)),
            Ending::Returned | Ending::PoweredOff => None,
        }
    }

    /// Switches the machine off for good, though others may still hold it.
    pub(crate) fn close(&self) {
        let run = self.run();
        if !run.cpu.is_closed() {
            run.finish();
        }
        run.cpu.close();
        run.machine.sound.clear();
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
            self.leave_the_past();
            let next_frame = (self.now() + 1).next_multiple_of(CYCLES_PER_FRAME);
            if let outcome @ (Outcome::Break | Outcome::TimedOut) =
                self.cpu().run_until(next_frame.min(end), deadline)
            {
                return outcome;
            }
        }
        Outcome::Reached
    }
}

/// For the monitor alone, which `tests/it/layers.rs` checks.
impl Emulator {
    pub(crate) fn machine(&self) -> Arc<Machine> {
        Arc::clone(&self.run().machine)
    }

    pub(crate) fn cpu(&self) -> Arc<Scheduler> {
        Arc::clone(&self.run().cpu)
    }

    /// Code that is evaluated may change the guest, so it is recorded. In a file's replay it is taken to only look.
    pub(crate) fn inquire(&self, context: ContextId, inquiry: Inquiry) -> Result<String, String> {
        let run = self.run();
        run.cpu.at_rest(|| {
            if let Inquiry::Evaluate { code, frame } | Inquiry::Ask(Question::Look { code, frame }) = &inquiry
            {
                self.leave_the_past();
                let frame = frame.filter(|_| run.cpu.loading == Loading::ForDebugging);
                run.note(|| Cue::Evaluate { context: context.0, frame, code: code.clone() });
            }
            run.cpu.inquire(context, inquiry)
        })
    }
}

impl Drop for Emulator {
    fn drop(&mut self) {
        self.close();
    }
}

fn picture_of(frame: &picture::Frame) -> Picture {
    Picture::new(picture::WIDTH as u32, picture::HEIGHT as u32, Pixels::Rgb8(frame.composite()))
        .expect("a whole screen")
}

struct Listener<F>(F);

impl<F: FnMut(&[Sample]) + Send> SoundSink for Listener<F> {
    fn play(&mut self, block: &[Sample]) {
        (self.0)(block);
    }
}
