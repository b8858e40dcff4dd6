//! Entry points for the fuzz targets, which see them as `tsvm::internals`.

mod loader;
mod machine;
mod parsers;

pub use loader::*;
pub use machine::*;
pub use parsers::*;
