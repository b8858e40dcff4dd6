//! The processor: JavaScript engines behind one trait, and the contexts that run on them.

#[cfg(feature = "boa")]
mod boa;
mod context;
mod control;
mod quickjs;
mod realm;
mod scheduler;
mod turns;

use context::Context;
pub use control::{ContextInfo, Inquiry, Outcome};
pub use scheduler::{Ending, Scheduler};

use crate::hardware::ClockMode;
use crate::machine::{Engine, Error};

/// What one context's JavaScript may allocate, on the engines that can count it.
const HEAP_LIMIT_BYTES: usize = 1 << 30;

/// An engine.
pub struct Adapter {
    pub name: &'static str,
    /// The size of a context's thread stack.
    stack_bytes: usize,
    /// Makes a fresh global scope, and runs the context in it with [`realm::run`].
    run: fn(&Context),
}

impl Adapter {
    pub fn choose(engine: Engine, _clock: ClockMode) -> Result<&'static Self, Error> {
        match engine {
            Engine::Auto | Engine::QuickJs | Engine::JavaScriptCore => Ok(&quickjs::ADAPTER),
            #[cfg(feature = "boa")]
            Engine::Boa => Ok(&boa::ADAPTER),
            #[cfg(not(feature = "boa"))]
            Engine::Boa => {
                Err(Error::Request("this build has no Boa; build it with `--features boa`".into()))
            }
        }
    }
}
