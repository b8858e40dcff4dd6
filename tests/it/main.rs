//! The integration tests, in one binary because linking is slow.
//!
//! Those with `vectors` or `guests` in their path are ignored unless asked for, as `make test` does when
//! their data is there.

mod audio;
mod machine;
mod media;
mod support;
mod video;
