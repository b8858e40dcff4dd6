//! Entry points for the fuzz targets, which see them as `tsvm::internals`.

mod loader;
mod machine;
mod parsers;
mod recording;

pub use loader::*;
pub use machine::*;
pub use parsers::*;
pub use recording::*;
