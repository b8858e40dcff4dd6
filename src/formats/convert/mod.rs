//! Converting a file to another format, for any front end.
//!
//! A [`Conversion`] says what is wanted. [`Conversion::run`] does it, reports its [`Progress`], and can be
//! cancelled from another thread. Its output appears whole or not at all.
//!
//! ```text
//! input -----+
//! sound -----+--> pump --> encoder --> staging folder --> renamed into place
//! subtitles -+     cuts, scales
//!                  and paces
//! ```

mod advice;
mod description;
mod inputs;
mod plan;
mod pump;
mod report;
mod run;
mod sinks;
mod staging;
#[cfg(test)]
mod tests;
mod trim;

pub use description::{Conversion, Target};
pub use report::Progress;
pub use run::keep_freed_memory;
