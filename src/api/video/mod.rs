//! `graphics`: the TAV and upload calls.

use super::Function;

pub const FUNCTIONS: &[Function] = &[];
