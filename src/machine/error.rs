//! Why a machine could not start, or stopped.

use std::fmt::Display;
use std::path::{Path, PathBuf};

/// Why a machine could not start, or stopped.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A disk, tape, ROM, font or machine file cannot be used.
    #[error("{}: {cause}", path.display())]
    File {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
    },
    /// What was asked for cannot be done.
    #[error("{0}")]
    Request(String),
    /// The guest threw an error and did not catch it. Holds its text and JavaScript stack.
    #[error("uncaught guest error: {0}")]
    Guest(String),
}

impl Error {
    pub(crate) fn file(path: &Path, cause: impl Display) -> Self {
        Self::File { path: path.into(), cause: cause.to_string() }
    }

    /// For an error of our own player, which leaves out its stack when the file is at fault.
    pub(crate) fn blaming_the_file(self) -> Self {
        match self {
            Self::Guest(text) if !text.trim_end().contains('\n') => {
                Self::Request(text.trim_end().trim_start_matches("Error: ").into())
            }
            error => error,
        }
    }

    pub(crate) fn host_file(path: &Path, error: &std::io::Error) -> Self {
        Self::file(path, crate::host::explain(error))
    }
}
