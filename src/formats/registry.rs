//! The list of formats, and the choice among them.

use std::io::Read;

use super::playlist::Ucf;
use super::sequence;
use crate::importers::{self, ffmpeg, klear};
use crate::media::{DecodeOptions, Decoder, EncodeOptions, Error, Event, Format, Info, Result, Source};
use crate::{codecs, tracker};

/// In the order asked. Formats with a weak signature come last.
static FORMATS: &[&dyn Format] = &[
    &codecs::tav::Tav,
    &codecs::tev::Tev,
    &codecs::mov::Mov,
    &codecs::ipf::Ipf,
    &tracker::taud::Taud,
    &Ucf { detect, open },
    &importers::spot::Spot,
    &klear::Klear,
    &importers::tesr::Tesr,
    &importers::yuvxml::YuvXml,
    &importers::PNG,
    &importers::JPEG,
    &importers::Gif,
    &importers::WEBP,
    &importers::TIFF,
    &importers::Y4m,
    &importers::Wav,
    &importers::Ffmpeg,
    &importers::BMP,
    &importers::TGA,
    &importers::WebVtt,
    &importers::Ass,
    &importers::Srt,
    &tracker::module::Module,
    &codecs::mp2::Mp2,
    &codecs::tad::Tad,
    &codecs::tavdt::TavDt,
];

/// Bytes that a format is shown, to recognise its files by.
const HEAD_LENGTH: u64 = 4096;

/// Every format.
pub fn all() -> &'static [&'static dyn Format] {
    FORMATS
}

/// The format whose files have this extension (any case, no dot).
pub fn for_extension(extension: &str) -> Option<&'static dyn Format> {
    let has_it = |format: &&dyn Format| format.extensions().iter().any(|e| e.eq_ignore_ascii_case(extension));
    FORMATS.iter().copied().find(has_it)
}

/// Whether any input can become such a file, by encoding or, as songs do, by translation.
pub(crate) fn is_written(format: &dyn Format, extension: &str) -> bool {
    format.tracks(extension).is_some()
        || format.translate(&Source::memory("", []), extension, &EncodeOptions::default()).is_some()
}

/// The format of `source`, by its content or else its extension.
pub fn detect(source: &Source) -> Result<&'static dyn Format> {
    known_format(source).map_err(|error| error.at(source.name()))
}

fn known_format(source: &Source) -> Result<&'static dyn Format> {
    match identify(source)? {
        Identity::ByContent(format) | Identity::ByExtension(format) => Ok(format),
        Identity::Unknown => Err(unknown()),
    }
}

fn unknown() -> Error {
    Error::unsupported("not a known kind of picture, film or sound")
}

enum Identity {
    ByContent(&'static dyn Format),
    ByExtension(&'static dyn Format),
    Unknown,
}

fn identify(source: &Source) -> Result<Identity> {
    let mut head = Vec::new();
    source.stream()?.take(HEAD_LENGTH).read_to_end(&mut head)?;
    if head.is_empty() {
        return Err(Error::invalid("the file is empty"));
    }
    let named = for_extension(&source.extension());
    // A ZIP archive's directory is at its end. Any that is not klear may hold a song.
    let is_named_klear = named.is_some_and(|format| format.name() == klear::NAME);
    if head.starts_with(klear::ZIP_MAGIC) && (is_named_klear || klear::holds_metadata(source)) {
        return Ok(Identity::ByContent(&klear::Klear));
    }
    // The extension settles it when two formats both see their signature.
    let by_content = named.into_iter().chain(FORMATS.iter().copied()).find(|format| format.recognises(&head));
    Ok(by_content.map(Identity::ByContent).or(named.map(Identity::ByExtension)).unwrap_or(Identity::Unknown))
}

/// Starts to read `source`, whatever its format. Every error names the source.
///
/// A host path may also be a folder of pictures, or a pattern such as `shot/%04d.png`. A host file of no known
/// format, or not of the one that its extension names, goes to `ffmpeg`, if that is installed.
pub fn open(source: &Source, options: &DecodeOptions) -> Result<Box<dyn Decoder>> {
    let decoder = match source.host_path() {
        Some(path) if sequence::is_sequence(path) => sequence::open(path, open),
        path => identify(source).and_then(|identity| match identity {
            Identity::ByExtension(format) if format.name() != ffmpeg::NAME => format
                .open(source, options)
                .or_else(|error| ffmpeg::open_by_content(source, options).unwrap_or(Err(error))),
            Identity::ByContent(format) | Identity::ByExtension(format) => format.open(source, options),
            Identity::Unknown if path.is_some() => ffmpeg::open(source, options, "a file of no known format"),
            Identity::Unknown => Err(unknown()),
        }),
    };
    let decoder = decoder.map_err(|error| error.at(source.name()))?;
    Ok(Box::new(Named { decoder, name: source.name().to_owned() }))
}

/// Puts the file's name on a decoder's errors.
struct Named {
    decoder: Box<dyn Decoder>,
    name: String,
}

impl Decoder for Named {
    fn info(&self) -> &Info {
        self.decoder.info()
    }

    fn read(&mut self) -> Result<Option<Event>> {
        self.decoder.read().map_err(|error| error.at(&self.name))
    }

    fn seek(&mut self, time: f64) -> Result<f64> {
        self.decoder.seek(time).map_err(|error| error.at(&self.name))
    }
}
