//! The host paths that one file may name for another.

use std::path::Path;

use crate::media::{Error, Result};

/// Refuses a path that a file has `written`, and that has been `resolved` against its folder, if it leads to a
/// share or a device. Merely to look for a share, Windows sends that server the user's credentials.
pub fn check(written: &str, resolved: &Path) -> Result<()> {
    // Windows spells out the likes of `COM1` as `\\.\COM1`, and opens nothing to do so.
    let is_reserved_name =
        || std::path::absolute(resolved).is_ok_and(|path| path.to_string_lossy().starts_with(r"\\.\"));
    if cfg!(windows) && (is_share_or_device(written) || is_reserved_name()) {
        return Err(Error::Unsupported(format!("a file may not name the network share or device {written}")));
    }
    Ok(())
}

/// By Windows's rules: `\\server\share`, `\\?\`, `\\.\` and `\??\`, with either slash.
fn is_share_or_device(path: &str) -> bool {
    matches!(path.as_bytes(), [b'/' | b'\\', b'/' | b'\\', ..] | [b'/' | b'\\', b'?', b'?', b'/' | b'\\', ..])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shares_and_devices_are_known_in_every_spelling() {
        for path in [
            "//server/share/a",
            r"\\server\a",
            r"/\server/a",
            r"\\?\UNC\server\a",
            "//./pipe/a",
            r"\??\UNC\a",
        ] {
            assert!(is_share_or_device(path), "{path}");
            assert_eq!(check(path, Path::new("a")).is_err(), cfg!(windows), "{path}");
        }
        assert_eq!(check("NUL", Path::new("NUL")).is_err(), cfg!(windows));
        for path in ["a.tav", "../a.tav", "/films/a.tav", r"C:\films\a.tav", "films//a.tav", ""] {
            assert!(!is_share_or_device(path) && check(path, Path::new(path)).is_ok(), "{path}");
        }
    }
}
