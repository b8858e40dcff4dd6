//! One call from the guest: its arguments, and the context that it came from.

use crate::hardware::{AccessViolation, Address, ContextId, Cycle};
use crate::machine::{Bus, Machine};

pub type Result<T> = std::result::Result<T, Error>;

/// Why a call did not return.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// Thrown as a `TypeError`.
    #[error("{0}")]
    Type(String),
    /// Thrown as a `RangeError`.
    #[error("{0}")]
    Limit(&'static str),
    /// Thrown as a `SyntaxError`.
    #[error("{0}")]
    Syntax(String),
    /// Thrown as an `Error`.
    #[error("{0}")]
    Failed(String),
    #[error("Segmentation fault: {0}")]
    Access(#[from] AccessViolation),
    /// `parallel.kill` has cut a wait short.
    #[error("sleep interrupted")]
    Killed,
    /// The guest's own code threw while the host was calling it; the engine has the exception.
    #[error("the guest threw")]
    Thrown,
    /// The context must end, and the guest cannot catch that.
    #[error("the machine has stopped")]
    Stop,
}

impl Error {
    pub fn failed(cause: impl std::fmt::Display) -> Self {
        Self::Failed(cause.to_string())
    }
}

impl From<crate::media::Error> for Error {
    fn from(error: crate::media::Error) -> Self {
        Self::failed(error)
    }
}

/// The JavaScript side of a call. A missing argument is `undefined`.
pub trait Guest {
    fn count(&self) -> usize;
    fn number(&self, index: usize) -> Option<f64>;
    fn is_string(&self, index: usize) -> bool;
    fn is_truthy(&self, index: usize) -> bool;
    /// Any value as a string, in UTF-16.
    fn text(&self, index: usize) -> Result<Vec<u16>>;
    /// The low bytes of at most `limit` items of an array or typed array.
    fn bytes(&self, index: usize, limit: usize) -> Result<Vec<u8>>;
    fn ints(&self, index: usize, limit: usize) -> Result<Vec<i32>>;
    /// Runs an interrupt's handler: this source text, or else the function that was installed.
    fn interrupt(&self, vector: u8, source: Option<String>) -> Result<()>;
    /// The value of `source` in a frame's scope or else the global one, as text, or the text of what it threw.
    fn evaluate(&self, source: &str, frame: Option<usize>) -> std::result::Result<String, String>;
    /// Puts a question to `roms/debugger.js`. It and the answer are JSON.
    fn answer(&self, question: &str) -> std::result::Result<String, String>;
    /// As the engine words it.
    fn stack(&self) -> String;
}

/// What `parallel` can do to a thread.
#[derive(Clone, Copy)]
pub enum ThreadAction {
    Launch,
    Suspend,
    Resume,
    Kill,
}

/// The calling context, and through it the scheduler.
pub trait Caller {
    fn id(&self) -> ContextId;
    /// Interrupt handlers run meanwhile.
    fn sleep(&self, cycles: Cycle, guest: &dyn Guest) -> Result<()>;
    fn attach(&self, name: String, source: String) -> Result<ContextId>;
    fn act_on(&self, thread: ContextId, action: ThreadAction) -> Result<()>;
    fn is_running(&self, thread: ContextId) -> bool;
    fn pool(&self) -> Vec<(ContextId, String)>;
}

/// As `String::from_utf16_lossy`, and several times as fast on a program's source.
pub fn string_of(units: &[u16]) -> String {
    let mut bytes = vec![0; 3 * units.len()];
    let len = encoding_rs::mem::convert_utf16_to_utf8(units, &mut bytes);
    bytes.truncate(len);
    String::from_utf8(bytes).unwrap_or_default()
}

pub struct Call<'a> {
    pub machine: &'a Machine,
    pub caller: &'a dyn Caller,
    pub guest: &'a dyn Guest,
}

impl Call<'_> {
    pub fn bus(&self) -> &Bus {
        &self.machine.bus
    }

    /// Overloads go by this.
    pub fn count(&self) -> usize {
        self.guest.count()
    }

    pub fn number(&self, index: usize) -> Result<f64> {
        self.guest.number(index).ok_or_else(|| Error::Type(format!("argument {} is not a number", index + 1)))
    }

    /// More lenient than the original: a fraction is cut off.
    pub fn long(&self, index: usize) -> Result<i64> {
        let number = Some(self.number(index)?).filter(|number| number.is_finite());
        number
            .map(|number| number as i64)
            .ok_or_else(|| Error::Type(format!("argument {} is not finite", index + 1)))
    }

    /// The low 32 bits, as JavaScript's own `| 0` gives.
    pub fn int(&self, index: usize) -> Result<i32> {
        self.long(index).map(|number| number as i32)
    }

    /// The first `N` arguments.
    pub fn ints<const N: usize>(&self) -> Result<[i32; N]> {
        let mut numbers = [0; N];
        for (index, number) in numbers.iter_mut().enumerate() {
            *number = self.int(index)?;
        }
        Ok(numbers)
    }

    /// An optional last argument.
    pub fn int_or(&self, index: usize, default: i32) -> Result<i32> {
        if index < self.count() { self.int(index) } else { Ok(default) }
    }

    pub fn byte(&self, index: usize) -> Result<u8> {
        self.long(index).map(|number| number as u8)
    }

    pub fn address(&self, index: usize) -> Result<Address> {
        let number = self.long(index)?;
        Ok(number.clamp(Address::MIN.into(), Address::MAX.into()) as Address)
    }

    /// A count of bytes; a negative one is none. It may still be far too large to allocate.
    pub fn length(&self, index: usize) -> Result<usize> {
        self.long(index).map(|number| number.clamp(0, i32::MAX.into()) as usize)
    }

    pub fn flag(&self, index: usize) -> bool {
        self.guest.is_truthy(index)
    }

    pub fn text(&self, index: usize) -> Result<String> {
        self.guest.text(index).map(|units| string_of(&units))
    }

    /// A value's text as a byte a character, with `?` for those above 255.
    pub fn latin1(&self, index: usize) -> Result<Vec<u8>> {
        Ok(self.guest.text(index)?.into_iter().map(|unit| u8::try_from(unit).unwrap_or(b'?')).collect())
    }

    /// A string's or an array's bytes.
    pub fn data(&self, index: usize) -> Result<Vec<u8>> {
        const LIMIT: usize = 1 << 28;
        if self.guest.is_string(index) { self.latin1(index) } else { self.guest.bytes(index, LIMIT) }
    }

    pub fn sleep(&self, cycles: Cycle) -> Result<()> {
        self.caller.sleep(cycles, self.guest)
    }

    /// Adds to the call's cost under the virtual clock.
    pub fn spend(&self, cycles: Cycle) {
        self.bus().clock.spend(cycles);
    }

    /// `sys.malloc`, for calls that return a new allocation.
    pub fn allocate(&self, size: i64) -> Result<Address> {
        super::sys::allocate(self, size).map(|range| range.start as Address)
    }
}
