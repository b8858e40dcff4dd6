//! The processor: JavaScript engines behind one trait, and the contexts that run on them.

#[cfg(feature = "boa")]
mod boa;
mod context;
mod control;
mod jsc;
mod quickjs;
mod realm;
mod scheduler;
mod state;
mod turns;

pub use control::Outcome;
pub use scheduler::{Adapter, Scheduler};
pub use state::{ContextInfo, Ending, Inquiry};

use crate::hardware::ClockMode;
use crate::machine::{Engine, Error};

impl Adapter {
    pub fn choose(engine: Engine, clock: ClockMode) -> Result<&'static Self, Error> {
        match engine {
            Engine::Auto if clock == ClockMode::Real && jsc::is_installed() => Ok(&jsc::ADAPTER),
            Engine::Auto | Engine::QuickJs => Ok(&quickjs::ADAPTER),
            Engine::JavaScriptCore if jsc::is_installed() => Ok(&jsc::ADAPTER),
            Engine::JavaScriptCore => Err(Error::Request(
                "JavaScriptCore is not installed: install libjavascriptcoregtk-4.1-0 (Debian, Ubuntu), \
                 javascriptcoregtk4.1 (Fedora) or webkit2gtk-4.1 (Arch), or use --engine quickjs"
                    .into(),
            )),
            #[cfg(feature = "boa")]
            Engine::Boa => Ok(&boa::ADAPTER),
            #[cfg(not(feature = "boa"))]
            Engine::Boa => {
                Err(Error::Request("this build has no Boa; build it with `--features boa`".into()))
            }
        }
    }
}
