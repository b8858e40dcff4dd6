//! What a machine is made of.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::{Console, Error};
use crate::devices::bank::MAX_BANKS;
use crate::devices::graphics::TextSize;
use crate::devices::hsdpa::Writes;
use crate::devices::io::Battery;
use crate::devices::serial::PORTS;
use crate::hardware::{ClockMode, Revision, SLOTS};

pub const MIN_RAM_BYTES: u32 = 16 << 10;
pub const MAX_RAM_BYTES: u32 = 8 << 20;
/// The slot of `--rombank`.
pub const ROMBANK_SLOT: usize = 5;

/// A JavaScript engine.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub enum Engine {
    /// JavaScriptCore if it is installed and the clock is real, else QuickJS.
    #[default]
    Auto,
    /// An interpreter that is always built in, and the one whose runs repeat exactly.
    QuickJs,
    /// An interpreter in Rust. It needs the `boa` feature.
    Boa,
    /// A JIT compiler, loaded from the system.
    JavaScriptCore,
}

/// What is done to guest source on its way to the engine.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Serialize)]
pub enum Loading {
    Untouched,
    #[default]
    Fast,
    /// It can be stepped.
    ForDebugging,
}

/// Whether all that enters the machine is kept, under the virtual clock.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum History {
    #[default]
    NotKept,
    /// In a temporary file, for going backwards.
    Kept,
    RecordedTo(PathBuf),
    /// Of the configuration only the console counts, and a wish to debug.
    PlayedFrom(PathBuf),
}

/// A ROM bank's contents are at first a host file.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub enum Card<Contents = PathBuf> {
    Graphics { banks: usize, text: TextSize },
    Audio,
    RamBank { banks: usize },
    RomBank(Contents),
    Hsdpa,
}

/// What is plugged into a serial port.
#[derive(Clone, Debug, PartialEq)]
pub enum Plug {
    /// A folder or a TEVD image.
    Drive(PathBuf, Writes),
    Examples,
    Tools,
    Modem,
}

#[derive(Clone, Debug)]
pub enum RomImage {
    File(PathBuf),
    Source { name: String, text: String },
}

/// Describes a machine. The default has the standard cards, starts the built-in shell and runs by the
/// virtual clock.
pub struct Config {
    pub(crate) clock: ClockMode,
    pub(crate) engine: Engine,
    pub(crate) loading: Loading,
    pub(crate) history: History,
    /// `None` decides from the drives.
    pub(crate) revision: Option<Revision>,
    pub(crate) ram_bytes: u32,
    /// By slot. Slot 0 is the IO device's, and stays empty.
    pub(crate) cards: [Option<Card>; SLOTS],
    pub(crate) ports: [Option<Plug>; PORTS],
    pub(crate) tapes: Vec<(PathBuf, Writes)>,
    /// The first one runs. Without any, our BIOS does.
    pub(crate) roms: Vec<RomImage>,
    pub(crate) font: Option<PathBuf>,
    pub(crate) battery: Option<Battery>,
    pub(crate) scratch: bool,
    pub(crate) network: bool,
    /// TVDOS gets its QWERTY layout when it asks for Colemak.
    pub(crate) qwerty: bool,
    pub(crate) console: Console,
}

impl Default for Config {
    fn default() -> Self {
        let standard = [
            Card::Graphics { banks: 4, text: TextSize::default() },
            Card::Audio,
            Card::RamBank { banks: MAX_BANKS },
            Card::Hsdpa,
        ];
        Self {
            clock: ClockMode::Virtual,
            engine: Engine::Auto,
            loading: Loading::Fast,
            history: History::NotKept,
            revision: None,
            ram_bytes: MAX_RAM_BYTES,
            cards: std::array::from_fn(|slot| standard.get(slot.checked_sub(1)?).cloned()),
            ports: [Some(Plug::Examples), Some(Plug::Modem), None, None],
            tapes: vec![],
            roms: vec![],
            font: None,
            battery: None,
            scratch: false,
            network: false,
            qwerty: false,
            console: Console::default(),
        }
    }
}

impl Config {
    /// Runs `source` bare, in place of the BIOS. `name` is for stack traces.
    #[must_use]
    pub fn program(mut self, name: &str, source: &str) -> Self {
        self.roms = vec![RomImage::Source { name: name.into(), text: source.into() }];
        self
    }

    /// Puts a folder or TEVD image in the first drive, from which the BIOS boots.
    #[must_use]
    pub fn disk(mut self, path: impl Into<PathBuf>) -> Self {
        self.ports[0] = Some(Plug::Drive(path.into(), Writes::Kept));
        self
    }

    /// Keeps the guest's writes in memory, so that host files stay untouched.
    #[must_use]
    pub fn scratch(mut self, scratch: bool) -> Self {
        self.scratch = scratch;
        self
    }

    /// Chooses the clock.
    #[must_use]
    pub fn clock(mut self, clock: ClockMode) -> Self {
        self.clock = clock;
        self
    }

    /// Chooses the JavaScript engine.
    #[must_use]
    pub fn engine(mut self, engine: Engine) -> Self {
        self.engine = engine;
        self
    }

    /// Sends the guest's `serial.print*` and `console.log` to `output` instead of standard output.
    #[must_use]
    pub fn output(mut self, output: impl Fn(&str) + Send + Sync + 'static) -> Self {
        self.console.output = Box::new(output);
        self
    }

    pub(crate) fn errors(mut self, errors: impl Fn(&str) + Send + Sync + 'static) -> Self {
        self.console.errors = Box::new(errors);
        self
    }

    pub(crate) fn keeping_its_past(mut self) -> Self {
        if self.history == History::NotKept {
            self.history = History::Kept;
        }
        self
    }

    /// Runs `main(arguments)` of the firmware module `roms/MODULE.js` in place of the BIOS.
    pub(crate) fn firmware(self, module: &str, arguments: &serde_json::Value) -> Self {
        self.program(module, &format!("firmware.require({module:?}).main({arguments})"))
    }

    /// Uses the first free port after the modem's.
    pub(crate) fn plug_in(&mut self, plug: Plug) -> Result<(), Error> {
        let free = self.ports[2..].iter_mut().find(|port| port.is_none());
        let message =
            "there are ports for only two further drives, COM3 and COM4; a machine file can use all four";
        *free.ok_or_else(|| Error::Request(message.into()))? = Some(plug);
        Ok(())
    }
}
