//! The user's choices, kept as TOML in the platform's configuration folder.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::geometry::Geometry;
use crate::emulator::read_text_file;
use crate::host::atomic_file;

const MAX_RECENT: usize = 10;

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(default)]
pub struct Settings {
    /// 0 to 100.
    pub volume: u8,
    pub muted: bool,
    pub integer_scaling: bool,
    pub crt: bool,
    /// Whether the border has the guest's colour, or is black.
    pub coloured_border: bool,
    pub signal: Signal,
    pub pause_when_inactive: bool,
    /// Whether a captured mouse's pointer returns to the middle, which makes DOOM turn as the mouse moves.
    pub mouse_springs_back: bool,
    /// Whether TVDOS is given QWERTY when it asks for Colemak. `None` until the user has chosen.
    pub qwerty: Option<bool>,
    pub recent: Vec<String>,
    pub window: Geometry,
    /// Only those that the user has changed.
    pub shortcuts: BTreeMap<String, String>,
    pub gamepad: BTreeMap<String, String>,
    /// How the monitor's panels are docked. The panels read it, and pass over what they do not know.
    pub panels: Option<toml::Value>,
    /// Keys from a later version, which must still be there when that runs again.
    #[serde(flatten)]
    unknown: toml::Table,
}

/// The cable to the display.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Signal {
    Rgb,
    SVideo,
    Composite,
}

impl Default for Settings {
    fn default() -> Self {
        let unknown = toml::Table::new();
        Self {
            volume: 100,
            muted: false,
            integer_scaling: false,
            crt: false,
            coloured_border: true,
            signal: Signal::Rgb,
            pause_when_inactive: false,
            mouse_springs_back: true,
            qwerty: None,
            recent: vec![],
            window: Geometry::default(),
            shortcuts: BTreeMap::new(),
            gamepad: BTreeMap::new(),
            panels: None,
            unknown,
        }
    }
}

impl Settings {
    pub fn gain(&self) -> f32 {
        // Squared, so that the slider's steps sound even.
        if self.muted { 0.0 } else { (f32::from(self.volume.min(100)) / 100.0).powi(2) }
    }

    pub fn add_recent(&mut self, path: &Path) {
        if let Some(path) = std::path::absolute(path).ok().and_then(|path| path.to_str().map(String::from)) {
            self.recent.retain(|other| *other != path);
            self.recent.insert(0, path);
            self.recent.truncate(MAX_RECENT);
        }
    }
}

/// For the first machine, which is built before the window. That tells of any fault in the file.
pub fn prefers_qwerty() -> bool {
    let text = SettingsFile::standard_path().and_then(|path| read_text_file(&path).ok());
    text.and_then(|text| toml::from_str::<toml::Table>(&text).ok()?.get("qwerty")?.as_bool()).unwrap_or(false)
}

/// The settings' file, and what it is known to hold.
pub struct SettingsFile {
    /// `None` if there is nowhere that can safely be written.
    path: Option<PathBuf>,
    stored: Settings,
}

impl SettingsFile {
    pub fn standard_path() -> Option<PathBuf> {
        Some(dirs::config_dir()?.join("tsvm").join("settings.toml"))
    }

    /// A damaged file is reported and renamed, so that saving cannot destroy what it held.
    pub fn open(path: Option<PathBuf>) -> (Self, Settings) {
        let mut file = Self { path, stored: Settings::default() };
        if let Some(path) = file.path.clone().filter(|path| path.exists()) {
            match read(&path) {
                Ok(settings) => file.stored = settings,
                Err(cause) => file.set_aside(&path, &cause),
            }
        }
        let settings = file.stored.clone();
        (file, settings)
    }

    fn set_aside(&mut self, path: &Path, cause: &str) {
        let names = (1..).map(|number| path.with_extension(format!("damaged-{number}.toml")));
        let aside = names.into_iter().find(|name| !name.exists()).unwrap_or_default();
        match std::fs::rename(path, &aside) {
            Ok(()) => {
                log::warn!("{cause}. The file is now {}, and the defaults are in use.", aside.display())
            }
            Err(error) => {
                log::warn!("{cause}. It cannot be set aside ({error}), so no settings will be saved.");
                self.path = None;
            }
        }
    }

    pub fn save_if_changed(&mut self, settings: &Settings) {
        let Some(path) = self.path.as_ref().filter(|_| *settings != self.stored) else { return };
        self.stored = settings.clone();
        let saved = toml::to_string_pretty(settings).map_err(std::io::Error::other).and_then(|text| {
            std::fs::create_dir_all(path.with_file_name(""))?;
            atomic_file::replace(path, |file| file.write_all(text.as_bytes()))
        });
        if let Err(error) = saved {
            log::warn!("{}: the settings cannot be saved: {error}", path.display());
        }
    }
}

fn read(path: &Path) -> Result<Settings, String> {
    let text = read_text_file(path).map_err(|error| error.to_string())?;
    toml::from_str(&text).map_err(|error| {
        let line = 1 + text
            .bytes()
            .take(error.span().map_or(0, |span| span.start))
            .filter(|byte| *byte == b'\n')
            .count();
        format!("{}: line {line}: {}", path.display(), error.message())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn changes_are_saved_beside_keys_of_later_versions() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("settings.toml");
        std::fs::write(&path, "\u{FEFF}volume = 40\r\nfuture = \"kept\"\r\n").unwrap();
        let (mut file, mut settings) = SettingsFile::open(Some(path.clone()));
        settings.crt = true;
        file.save_if_changed(&settings);
        let reopened = SettingsFile::open(Some(path)).1;
        assert_eq!(
            (reopened.volume, reopened.crt, reopened.unknown["future"].as_str()),
            (40, true, Some("kept"))
        );
    }

    #[test]
    fn the_released_settings_open_whole() {
        let settings =
            read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released/0.1.0/settings.toml"));
        let expected = Settings {
            volume: 40,
            muted: true,
            integer_scaling: true,
            crt: true,
            coloured_border: false,
            recent: vec!["/programs/hello.js".into(), "/films/holiday.tav".into()],
            ..Settings::default()
        };
        assert_eq!(settings, Ok(expected));
    }

    #[test]
    fn a_damaged_file_is_set_aside_each_time() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("settings.toml");
        for (number, damaged) in [(1, "volume = loud"), (2, "crt = 3")] {
            std::fs::write(&path, damaged).unwrap();
            let (mut file, settings) = SettingsFile::open(Some(path.clone()));
            assert_eq!(settings, Settings::default());
            file.save_if_changed(&Settings { muted: true, ..settings });
            let aside = folder.path().join(format!("settings.damaged-{number}.toml"));
            assert_eq!(std::fs::read_to_string(aside).unwrap(), damaged);
        }
    }
}
