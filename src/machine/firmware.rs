//! The guest programs inside the binary: `roms/`, and the built-in disks.

use crate::devices::serial::store::Overlay;

include!(concat!(env!("OUT_DIR"), "/firmware.rs"));

const TOOLS_FOLDER: &str = "tools/";

/// The text of `roms/NAME.js`.
pub fn source(name: &str) -> Option<&'static str> {
    let (_, bytes) = ROMS.iter().find(|(path, _)| path.strip_suffix(".js") == Some(name))?;
    std::str::from_utf8(bytes).ok()
}

pub fn all_roms() -> impl Iterator<Item = &'static [u8]> {
    ROMS.iter().map(|(_, bytes)| *bytes)
}

/// The disk of the shell: the programs in `examples/`.
pub fn examples_disk() -> Overlay {
    Overlay::of_files(EXAMPLES.iter().copied())
}

/// The drive of `--tools`: what is in `roms/tools/`.
pub fn tools_disk() -> Overlay {
    Overlay::of_files(
        ROMS.iter().filter_map(|(path, bytes)| Some((path.strip_prefix(TOOLS_FOLDER)?, *bytes))),
    )
}
