//! The guest's host objects, as one table of functions that knows no engine.
//!
//! `roms/prelude.js` makes the objects from the names, and `tsvm types` prints the declarations. Names under
//! `host.` are for the prelude alone.

#![allow(
    clippy::unit_arg,
    reason = "`done` takes the action, so that most functions are a line of their table"
)]

/// A table of [`Function`]s, each a doc comment and `(declaration, implementation)`.
macro_rules! functions {
    ($($(#[doc = $doc:literal])+ ($declaration:literal, $serve:expr $(,)?)),* $(,)?) => {
        &[$(Function::new($declaration, concat!($($doc),+), $serve)),*]
    };
}

mod audio;
mod bytes;
mod call;
mod com;
mod declarations;
mod dma;
mod graphics;
mod images;
mod parallel;
mod sys;
mod value;
mod video;

use std::sync::LazyLock;

pub use call::{Call, Caller, Error, Guest, Result, ThreadAction, string_of};
pub use declarations::declarations;
pub use value::Value;

#[derive(Clone, Copy)]
pub struct Function {
    /// In full, such as `sys.peek`.
    pub name: &'static str,
    /// As in TypeScript, but a parameter is a number and the result is `void` unless they say otherwise. ` or `
    /// parts overloads. A parameter's type has no comma or bracket: `prelude.d.ts` names those that would.
    signature: &'static str,
    doc: &'static str,
    pub serve: fn(&Call) -> Result<Value>,
}

impl Function {
    /// `declaration` is the name and then the signature.
    const fn new(declaration: &'static str, doc: &'static str, serve: fn(&Call) -> Result<Value>) -> Self {
        let mut name_length = 0;
        while declaration.as_bytes()[name_length] != b'(' {
            name_length += 1;
        }
        let (name, signature) = declaration.split_at(name_length);
        Self { name, signature, doc, serve }
    }
}

pub static FUNCTIONS: LazyLock<Vec<Function>> = LazyLock::new(|| {
    [
        sys::FUNCTIONS,
        graphics::FUNCTIONS,
        images::FUNCTIONS,
        video::FUNCTIONS,
        &audio::PARTS.concat(),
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
