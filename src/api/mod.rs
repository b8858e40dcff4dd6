//! The guest's host objects, as one table of functions that knows no engine.
//!
//! `roms/prelude.js` makes the objects from the names. Names under `host.` are for the prelude alone.

#![allow(
    clippy::unit_arg,
    reason = "`done` takes the action, so that most functions are a line of their table"
)]

mod audio;
mod bytes;
mod call;
mod com;
mod dma;
mod graphics;
mod images;
mod parallel;
mod sys;
mod value;
mod video;

use std::sync::LazyLock;

pub use call::{Call, Caller, Error, Guest, Result, ThreadAction};
pub use value::Value;

/// A function's full name, such as `sys.peek`, and what it does.
pub type Function = (&'static str, fn(&Call) -> Result<Value>);

pub static FUNCTIONS: LazyLock<Vec<Function>> = LazyLock::new(|| {
    [
        sys::FUNCTIONS,
        graphics::FUNCTIONS,
        images::FUNCTIONS,
        video::FUNCTIONS,
        audio::FUNCTIONS,
        com::FUNCTIONS,
        dma::FUNCTIONS,
        bytes::FUNCTIONS,
        parallel::FUNCTIONS,
    ]
    .concat()
});

/// What a function that returns nothing gives.
fn done<T>(_: T) -> Result<Value> {
    Ok(Value::Undefined)
}
