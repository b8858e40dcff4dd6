//! File formats, through the public API and the `info` and `convert` commands.

mod command;
mod hostile;
mod material;
mod mutate;
mod round_trip;
mod vectors;
