//! What a conversion tells whoever runs it.

use crate::media::Error;

/// News of a running conversion. Times are seconds of the material.
#[derive(Debug)]
pub enum Progress {
    /// The input is a valid film of no frames, so the output will show nothing.
    NoFrames,
    /// The inputs are open. `duration` is how far they will be read, if that is known.
    Started { duration: Option<f64> },
    /// All before this time has gone to the encoder.
    Reached(f64),
    /// Reading is over, for better or worse. Follows every `Started`.
    Stopped,
    /// The input has this damage, and what came before it is kept.
    Salvaged(Error),
}

/// Why a conversion wrote nothing.
#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error("interrupted; nothing was written")]
    Cancelled,
    #[error(transparent)]
    NoThreads(#[from] rayon::ThreadPoolBuildError),
    /// The message names the file at fault.
    #[error(transparent)]
    File(#[from] Error),
}
