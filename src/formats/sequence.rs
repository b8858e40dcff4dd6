//! Numbered picture files as a film: a folder of them, or a pattern such as `shot/%04d.png`.

use std::cmp::Ordering;
use std::path::{Path, PathBuf};

use crate::formats::support::{Slides, bail};
use crate::formats::{DecodeOptions, Decoder, Event, Info, Picture, Result, Source, registry};

const PICTURE_EXTENSIONS: [&str; 6] = ["png", "jpg", "jpeg", "bmp", "tga", "ipf"];

/// A file name with `%d` or `%05d` in it.
#[derive(Debug, PartialEq, Eq)]
pub struct NamePattern {
    before: String,
    digits: usize,
    after: String,
}

impl NamePattern {
    pub fn of(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_str()?;
        name.match_indices('%').find_map(|(at, _)| {
            let (digits, after) = name[at + 1..].split_once('d')?;
            let digits = if digits.is_empty() { 0 } else { digits.parse::<u8>().ok()?.into() };
            Some(Self { before: name[..at].to_owned(), digits, after: after.to_owned() })
        })
    }

    pub fn name(&self, number: u64) -> String {
        format!("{}{number:0width$}{}", self.before, self.after, width = self.digits)
    }

    fn matches(&self, name: &str) -> bool {
        let number = name.strip_prefix(&self.before).and_then(|rest| rest.strip_suffix(&self.after));
        number.and_then(|number| number.parse().ok()).is_some_and(|number| self.name(number) == name)
    }
}

/// Orders names by the one number that all their digits make, of any length. Names without digits come
/// first, and ties go by name.
pub fn frame_order(first: &str, second: &str) -> Ordering {
    fn number(name: &str) -> impl Iterator<Item = u8> + Clone {
        name.bytes().filter(u8::is_ascii_digit).skip_while(|&digit| digit == b'0')
    }
    let size = |name: &str| (name.bytes().any(|byte| byte.is_ascii_digit()), number(name).count());
    size(first)
        .cmp(&size(second))
        .then_with(|| number(first).cmp(number(second)))
        .then_with(|| first.cmp(second))
}

/// Whether `path` names a sequence rather than a file.
pub fn is_sequence(path: &Path) -> bool {
    path.is_dir() || (!path.exists() && NamePattern::of(path).is_some())
}

fn list(path: &Path) -> Result<Vec<PathBuf>> {
    let pattern = NamePattern::of(path).filter(|_| !path.is_dir());
    let folder = if pattern.is_some() { path.with_file_name(".") } else { path.to_owned() };
    let mut names = Vec::new();
    for entry in folder.read_dir()? {
        let name = entry?.file_name().to_string_lossy().into_owned();
        let extension = name.rsplit_once('.').map(|(_, extension)| extension.to_ascii_lowercase());
        let is_picture =
            extension.is_some_and(|own| PICTURE_EXTENSIONS.contains(&&*own)) && !name.starts_with('.');
        if pattern.as_ref().map_or(is_picture, |pattern| pattern.matches(&name)) {
            names.push(name);
        }
    }
    names.sort_by(|first, second| frame_order(first, second));
    Ok(names.iter().map(|name| folder.join(name).components().collect()).collect())
}

fn first_picture(path: &Path) -> Result<Picture> {
    let source = Source::file(path);
    let read = || match registry::identify(&source)?
        .ok_or_else(registry::unknown)?
        .open(&source, &DecodeOptions::default())?
        .read()?
    {
        Some(Event::Picture { picture, .. }) => Ok(picture),
        _ => bail!("not a picture"),
    };
    read().map_err(|error| error.at(path.file_name().unwrap_or_default().display()))
}

pub fn open(path: &Path) -> Result<Box<dyn Decoder>> {
    let files = list(path)?;
    let Some(first) = files.first() else { bail!("no pictures were found") };
    let first = first_picture(first)?;
    let frames = Some(files.len() as u64);
    let mut info = Info::new("image sequence").with_pictures(first.width(), first.height(), frames, None);
    info.alpha = !first.is_opaque();
    Ok(Slides::boxed(info, move |number| first_picture(&files[number as usize])))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_go_by_all_their_digits() {
        let sorted = [
            "A.png",
            "B.png",
            "f_0.png",
            "f_02.png",
            "f_2.png",
            "f_10.png",
            "v2_5.png",
            "99999999999999999999999",
        ];
        let mut names = sorted;
        names.reverse();
        names.sort_by(|first, second| frame_order(first, second));
        assert_eq!(names, sorted);
    }

    #[test]
    fn patterns_pad_and_match_only_their_own_names() {
        let pattern = NamePattern::of(Path::new("out/50%_%03d.png")).unwrap();
        assert_eq!(pattern.name(7), "50%_007.png");
        assert!(pattern.matches("50%_1234.png") && !pattern.matches("50%_7.png"));
        assert_eq!(NamePattern::of(Path::new("100% good.png")), None);
    }
}
