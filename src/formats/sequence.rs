//! Numbered picture files as a film: a folder of them, or a pattern such as `shot/%04d.png`.

use std::path::{Path, PathBuf};

use crate::importers::frame_names::{NamePattern, frame_order};
use crate::media::support::{Slides, bail, printable};
use crate::media::{DecodeOptions, Decoder, Event, Info, Picture, Result, Source};

const PICTURE_EXTENSIONS: [&str; 9] = ["png", "jpg", "jpeg", "bmp", "tga", "ipf", "tif", "tiff", "webp"];
/// Pictures that a folder's film leaves out, with a warning. A pattern takes any.
const OTHER_PICTURE_EXTENSIONS: [&str; 12] =
    ["gif", "heic", "heif", "avif", "jxl", "jp2", "exr", "dpx", "ppm", "pgm", "tap", "tep"];

/// Opens one of the files.
type Open = fn(&Source, &DecodeOptions) -> Result<Box<dyn Decoder>>;

/// Whether `path` names a sequence rather than a file.
pub fn is_sequence(path: &Path) -> bool {
    path.is_dir() || (!path.exists() && NamePattern::of(path).is_some())
}

fn list(path: &Path) -> Result<Vec<PathBuf>> {
    let pattern = NamePattern::of(path).filter(|_| !path.is_dir());
    let folder = if pattern.is_some() { path.with_file_name(".") } else { path.to_owned() };
    let mut names = Vec::new();
    let mut left_out = Vec::new();
    for entry in folder.read_dir()? {
        let stored_name = entry?.file_name();
        let name = stored_name.to_string_lossy().into_owned();
        let extension = name.rsplit_once('.').map(|(_, extension)| extension.to_ascii_lowercase());
        let is_among = |list: &[&str]| {
            extension.as_deref().is_some_and(|own| list.contains(&own)) && !name.starts_with('.')
        };
        if pattern.as_ref().map_or(is_among(&PICTURE_EXTENSIONS), |pattern| pattern.matches(&name)) {
            names.push((name, stored_name));
        } else if pattern.is_none() && is_among(&OTHER_PICTURE_EXTENSIONS) {
            left_out.push(name);
        }
    }
    if let Some(first) = left_out.iter().min() {
        let count = left_out.len();
        let news = format!(
            "{}: {count} of its pictures, such as {first}, are of a kind that is left out",
            path.display()
        );
        log::warn!("{}", printable(&news));
    }
    // Names that are not Unicode may read alike.
    names.sort_by(|first, second| frame_order(&first.0, &second.0).then_with(|| first.1.cmp(&second.1)));
    Ok(names.iter().map(|(_, stored_name)| folder.join(stored_name).components().collect()).collect())
}

fn first_picture(path: &Path, open_file: Open) -> Result<Picture> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let mut decoder = open_file(&Source::file(path).named(&name), &DecodeOptions::default())?;
    let Some(Event::Picture { picture, .. }) = decoder.read()? else { bail!("{name}: not a picture") };
    // A still that is cut short says so after its picture.
    if decoder.info().frames == Some(1) {
        decoder.read()?;
    }
    Ok(picture)
}

pub fn open(path: &Path, open_file: Open) -> Result<Box<dyn Decoder>> {
    let files = list(path)?;
    let Some(first) = files.first() else { bail!("no pictures were found") };
    let first = first_picture(first, open_file)?;
    let frames = Some(files.len() as u64);
    let mut info = Info::new("image sequence").with_pictures(first.width(), first.height(), frames, None);
    info.alpha = !first.is_opaque();
    Ok(Slides::boxed(info, move |number| first_picture(&files[number as usize], open_file)))
}

// Other systems refuse such names.
#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::ffi::OsStr;
    use std::os::unix::ffi::OsStrExt;

    #[test]
    fn names_need_not_be_unicode() {
        let folder = tempfile::tempdir().unwrap();
        let files =
            [b"caf\xE8 1.png", b"caf\xE9 1.png"].map(|name| folder.path().join(OsStr::from_bytes(name)));
        files.iter().for_each(|file| std::fs::write(file, "").unwrap());
        assert_eq!(super::list(folder.path()).unwrap(), files);
    }
}
