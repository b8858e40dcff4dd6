//! `graphics`: the iPF, TEV and image calls.

use super::Function;

pub const FUNCTIONS: &[Function] = &[];
