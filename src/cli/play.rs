//! `tsvm play`: sets a machine up to play one file.

use std::path::Path;

use crate::Config;

/// `config` has the user's options, and its revision is `None` unless they chose one.
pub fn configure(_config: Config, path: &Path) -> anyhow::Result<Config> {
    anyhow::bail!("{}: there is no player for it", path.display())
}
