//! Numbered picture files as a film: a folder of them, or a pattern such as `shot/%04d.png`.

use std::path::{Path, PathBuf};

use crate::importers::frame_names::{NamePattern, frame_order};
use crate::media::support::{Slides, bail};
use crate::media::{DecodeOptions, Decoder, Event, Format, Info, Picture, Result, Source};

const PICTURE_EXTENSIONS: [&str; 6] = ["png", "jpg", "jpeg", "bmp", "tga", "ipf"];

/// Finds the format of one of the files.
type Identify = fn(&Source) -> Result<&'static dyn Format>;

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

fn first_picture(path: &Path, identify: Identify) -> Result<Picture> {
    let source = Source::file(path);
    let read = || match identify(&source)?.open(&source, &DecodeOptions::default())?.read()? {
        Some(Event::Picture { picture, .. }) => Ok(picture),
        _ => bail!("not a picture"),
    };
    read().map_err(|error| error.at(path.file_name().unwrap_or_default().display()))
}

pub fn open(path: &Path, identify: Identify) -> Result<Box<dyn Decoder>> {
    let files = list(path)?;
    let Some(first) = files.first() else { bail!("no pictures were found") };
    let first = first_picture(first, identify)?;
    let frames = Some(files.len() as u64);
    let mut info = Info::new("image sequence").with_pictures(first.width(), first.height(), frames, None);
    info.alpha = !first.is_opaque();
    Ok(Slides::boxed(info, move |number| first_picture(&files[number as usize], identify)))
}
