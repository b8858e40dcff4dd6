//! The processor: JavaScript engines behind one trait, and the contexts that run on them.

mod adapter;
#[cfg(feature = "boa")]
mod boa;
mod context;
mod control;
mod debugger;
mod frame;
mod intrinsics;
mod jsc;
mod parking;
mod profile;
mod quickjs;
mod realm;
mod scheduler;
mod state;
mod turns;

pub use adapter::Adapter;
pub use control::Outcome;
pub use debugger::{Debugger, LineBreak, Question, StepGoal};
pub use parking::Stamp;
pub use profile::Samples;
pub use scheduler::Scheduler;
pub use state::{ContextInfo, Ending, Inquiry};
