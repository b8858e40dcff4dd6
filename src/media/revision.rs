//! The two revisions of the machine.

use std::fmt;
use std::str::FromStr;

/// A revision of the machine. The tracker and a few glyphs differ between them.
#[derive(Clone, Copy, Debug, Default, serde::Deserialize, PartialEq, Eq, serde::Serialize)]
pub enum Revision {
    /// 2026.05, which the specification describes.
    #[default]
    May,
    /// 2026.08, which later software needs.
    August,
}

impl fmt::Display for Revision {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::May => "2026.05",
            Self::August => "2026.08",
        })
    }
}

impl FromStr for Revision {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        match name {
            "2026.05" => Ok(Self::May),
            "2026.08" => Ok(Self::August),
            _ => Err(format!("\"{name}\" is not a revision: use 2026.05 or 2026.08")),
        }
    }
}
