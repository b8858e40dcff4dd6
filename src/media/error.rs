//! What can go wrong with a file.

use std::fmt::Display;

/// The result of reading or writing a file.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a file could not be read or written. Each message is a clause fit to follow the file's name.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The host could not read or write.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// The data stops before something that it promises.
    #[error("cut short: {0}")]
    Truncated(String),
    /// The data breaks its format's rules.
    #[error("{0}")]
    Invalid(String),
    /// The data is larger than a stated limit.
    #[error("{0}")]
    TooLarge(String),
    /// The request is for something that this format, or this program, cannot do.
    #[error("{0}")]
    Unsupported(String),
    /// Another error, with the file or the part of it where it arose.
    #[error("{place}: {cause}")]
    At {
        /// A file name, byte offset, frame or line.
        place: String,
        /// What went wrong there.
        cause: Box<Error>,
    },
}

impl Error {
    /// The data breaks its format's rules.
    pub fn invalid(cause: impl Display) -> Self {
        Self::Invalid(cause.to_string())
    }

    /// The request cannot be met.
    pub fn unsupported(cause: impl Display) -> Self {
        Self::Unsupported(cause.to_string())
    }

    pub(crate) fn bad_setting(name: &str, value: &str) -> Self {
        Self::Unsupported(format!("\"{value}\" is no value for \"{name}\""))
    }

    /// For an encoder that is finished too soon.
    pub(crate) fn no_picture() -> Self {
        Self::invalid("there is no picture to write")
    }

    /// Puts `place` before the message.
    pub fn at(self, place: impl Display) -> Self {
        Self::At { place: place.to_string(), cause: Box::new(self) }
    }

    /// The error without its places.
    pub fn root(&self) -> &Self {
        match self {
            Self::At { cause, .. } => cause.root(),
            other => other,
        }
    }
}

/// Returns [`Error::Invalid`] with a formatted message.
macro_rules! bail {
    ($($message:tt)+) => {
        return Err($crate::media::Error::Invalid(format!($($message)+)))
    };
}

/// Returns [`Error::Invalid`] with a formatted message unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {
        match $condition {
            true => {}
            false => return Err($crate::media::Error::Invalid(format!($($message)+))),
        }
    };
}

pub(crate) use {bail, ensure};
