//! The integration tests, in one binary because linking is slow.
//!
//! Those with `vectors` or `guests` in their path are ignored unless asked for, as `make test` does when
//! their data is there.

mod audio;
mod layers;
mod machine;
mod media;
mod released;
mod support;
mod video;
