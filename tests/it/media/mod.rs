//! File formats: the public API, `info` and `convert`, the image calls, and the importers in the guest.

mod bridge;
mod calls;
mod command;
#[path = "../../../src/media/fidelity.rs"]
pub mod fidelity;
mod folder;
mod guests;
mod hostile;
mod material;
mod mutate;
mod photos;
mod round_trip;
mod tools;
pub mod vectors;

// For `fidelity`.
use tsvm::formats::{Picture, Sample};
