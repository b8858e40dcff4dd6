//! `tsvm play`: sets a machine up to play one file.

use std::path::Path;

use serde_json::json;

use super::has_extension;
use crate::devices::hsdpa::{DISKS, Writes};
use crate::machine::Plug;
use crate::media::Source;
use crate::{Config, Error, formats};

/// The formats whose files name others. They play from a drive that holds their folder; the rest, from a tape.
const WITH_SIBLINGS: [&str; 2] = ["UCF", "YUV-XML"];

/// `config` has the user's options, and its revision is `None` unless they chose one.
pub fn configure(mut config: Config, path: &Path, headless: bool) -> anyhow::Result<Config> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let mut place = json!({ "name": name, "unattended": headless });
    // What is not known here may still be to ffmpeg, and the importer says so if it is not.
    let format = formats::detect(&Source::file(path)).map(|format| format.name());
    let lacks_its_bank = has_extension(path, &["tpif"]);
    if lacks_its_bank || format.is_ok_and(|format| WITH_SIBLINGS.contains(&format)) {
        let path = path.canonicalize().map_err(|error| Error::host_file(path, &error))?;
        config.ports[0] = Some(Plug::Drive(path.with_file_name(""), Writes::Refused));
        place["port"] = 0.into();
        place["path"] = path.file_name().unwrap_or_default().to_string_lossy().into();
    } else {
        config.tapes.retain(|(tape, _)| tape != path);
        config.tapes.truncate(DISKS - 1);
        config.tapes.insert(0, (path.into(), Writes::Refused));
        place["tape"] = 1.into();
    }
    Ok(config.firmware("player/main", &place))
}
