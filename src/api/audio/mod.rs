//! `audio`: the audio adapter.

use super::Function;

pub const FUNCTIONS: &[Function] = &[];
