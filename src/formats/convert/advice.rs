//! Warnings about output that is right, but that a player on the machine will not show as it should.

use unicode_normalization::char::{decompose_canonical, is_combining_mark};

use super::description::{Conversion, Target};
use crate::media::font::Font;
use crate::media::support::printable;
use crate::media::{Caption, Error, Info, Result, Revision, Tracks, limits};

/// The machine's formats whose pictures TVDOS puts on the screen as they are.
const SCREEN_FORMATS: [&str; 4] = ["TAV", "TEV", "MOV", "iPF"];
const SCREEN: (u32, u32) = (560, 448);
/// The formats that can be as large as a photograph.
const PHOTO_FORMATS: [&str; 2] = ["PNG", "JPEG"];

/// Fails if `info`, which describes the output, is too large to be read again, and warns of lesser troubles.
pub fn check_output(conversion: &Conversion, target: &Target, info: &Info, tracks: Tracks) -> Result<()> {
    let name = printable(&target.path.display().to_string());
    let format = target.format.name();
    let Info { width, height, .. } = *info;
    if width != 0 && tracks.pictures > 0 && !PHOTO_FORMATS.contains(&format) {
        limits::picture_size(width, height)
            .map_err(|error| Error::TooLarge(format!("{error}; --fit shrinks it")))?;
    }
    if SCREEN_FORMATS.contains(&format) && (width > SCREEN.0 || height > SCREEN.1) {
        log::warn!(
            "{name} is {width}x{height}, and TVDOS plays nothing larger than the {}x{} screen; add --fit to shrink it",
            SCREEN.0,
            SCREEN.1
        );
    }
    if tracks.sound_alone && !info.has_pictures() && info.sound {
        log::warn!("{name} has no pictures, and TVDOS needs one; convert a picture, with --fit and --sound");
    }
    let is_film = tracks.pictures > 1 && tracks.sound;
    let has_chapters = info.chapters.iter().any(|chapter| chapter.path.is_none());
    if (!conversion.chapters.is_empty() || (is_film && has_chapters)) && !(is_film && format == "TAV") {
        log::warn!("{name}: only a .tav file keeps chapters");
    }
    Ok(())
}

/// Watches the subtitles that go into a film for a script that the machine's font lacks.
pub struct ScriptWatch {
    output: String,
    /// `None` once there has been a warning, or the film has brought a font of its own.
    font: Option<[char; 256]>,
}

impl ScriptWatch {
    pub fn new(output: String) -> Self {
        Self { output, font: Some(Font::built_in(Revision::August).characters) }
    }

    pub fn note(&mut self, time: f64, caption: &Caption) {
        let Some(font) = &self.font else { return };
        match caption {
            Caption::Font { .. } => self.font = None,
            Caption::Show(text) | Caption::Line(text) | Caption::Translation { text, .. } => {
                if let Some(lacking) = text.chars().find(|&c| !font.contains(&c) && !has_stand_in(c)) {
                    let news = format!(
                        "{}: the machine's font lacks characters of the subtitles, first \"{lacking}\" at {time:.1} s; \
                         they are stored, but players show ? for them",
                        self.output
                    );
                    log::warn!("{}", printable(&news));
                    self.font = None;
                }
            }
            _ => {}
        }
    }
}

/// Whether the player shows something readable in its place: the bare letter, or plain punctuation.
fn has_stand_in(character: char) -> bool {
    let mut has_plain_base = false;
    decompose_canonical(character, |part| has_plain_base |= part.is_ascii());
    has_plain_base || is_combining_mark(character) || "‘’“”„–—…\u{A0}œŒøØłŁ×€".contains(character)
}
