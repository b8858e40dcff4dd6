//! What the rest of the processor knows of an engine.

use super::jsc;
use super::quickjs;
use super::scheduler::Launch;
use crate::hardware::{ClockMode, Cycle};
use crate::loader::Ticks;
use crate::machine::{Engine, Error};

/// An engine.
pub struct Adapter {
    pub engine: Engine,
    pub name: &'static str,
    /// The size of a context's thread stack.
    pub(super) stack_bytes: usize,
    /// The body of a context's thread: makes a fresh global scope, and runs the program in it.
    pub(super) run: fn(Launch),
    pub(super) own_tick: OwnTick,
    /// What one costs under the virtual clock.
    pub(super) own_tick_cycles: Cycle,
    /// Its heap can be measured but not limited, so the loader reports the size of each new array.
    pub(super) needs_array_sizes: bool,
    /// It refuses source that is nested too deeply for its stack.
    pub(super) limits_nesting: bool,
}

/// How an engine calls the host from the midst of JavaScript. The loader makes up for what is lacking.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum OwnTick {
    /// By a count of its work, so that it can keep virtual time.
    Counted,
    /// By the host's time.
    Timed,
    #[cfg_attr(not(feature = "boa"), allow(dead_code, reason = "Boa is the one without"))]
    Lacking,
}

impl Adapter {
    pub fn choose(engine: Engine, clock: ClockMode) -> Result<&'static Self, Error> {
        match engine {
            Engine::Auto if clock == ClockMode::Real && jsc::is_the_default() => Ok(&jsc::ADAPTER),
            Engine::Auto | Engine::QuickJs => Ok(&quickjs::ADAPTER),
            Engine::JavaScriptCore => jsc::check().map(|()| &jsc::ADAPTER).map_err(|cause| {
                Error::Request(format!(
                    "{cause}; install libjavascriptcoregtk-4.1-0 (Debian, Ubuntu), javascriptcoregtk4.1 (Fedora) or \
                     webkit2gtk-4.1 (Arch), or use --engine quickjs"
                ))
            }),
            #[cfg(feature = "boa")]
            Engine::Boa => Ok(&super::boa::ADAPTER),
            #[cfg(not(feature = "boa"))]
            Engine::Boa => {
                Err(Error::Request("this build has no Boa; build it with `--features boa`".into()))
            }
        }
    }

    /// Where the loader's tick must go. No engine's own can throw an error that a guest catches, as the
    /// handler of the STOP key does in code that `is_stoppable`.
    pub(super) fn ticks(&self, clock: ClockMode, is_stoppable: bool) -> Ticks {
        match self.own_tick {
            OwnTick::Counted if is_stoppable => Ticks::Loops,
            OwnTick::Counted => Ticks::Nowhere,
            OwnTick::Timed if is_stoppable || clock == ClockMode::Virtual => Ticks::Callers,
            OwnTick::Timed => Ticks::Loops,
            OwnTick::Lacking => Ticks::Everywhere,
        }
    }

    /// How many of the loader's ticks make one call to the host. Each counts as a cycle.
    pub(super) fn tick_period(&self) -> u32 {
        // Without a tick of its own, this one must also see how deep the calls are.
        if self.own_tick == OwnTick::Lacking { 256 } else { 10_000 }
    }
}
