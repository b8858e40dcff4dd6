//! The list of formats, and the choice among them.

use std::io::Read;

use super::playlist::Ucf;
use super::sequence;
use crate::importers::{self, ffmpeg};
use crate::media::{DecodeOptions, Decoder, Error, Event, Format, Info, Result, Source};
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
    &importers::klear::Klear,
    &importers::tesr::Tesr,
    &importers::yuvxml::YuvXml,
    &importers::PNG,
    &importers::JPEG,
    &importers::Gif,
    &importers::Y4m,
    &importers::Wav,
    &importers::Ffmpeg,
    &importers::BMP,
    &importers::TGA,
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

/// The format of `source`, by its content or else its extension.
pub fn detect(source: &Source) -> Result<&'static dyn Format> {
    known_format(source).map_err(|error| error.at(source.name()))
}

fn known_format(source: &Source) -> Result<&'static dyn Format> {
    identify(source)?.ok_or_else(unknown)
}

fn unknown() -> Error {
    Error::unsupported("not a known kind of picture, film or sound")
}

fn identify(source: &Source) -> Result<Option<&'static dyn Format>> {
    let mut head = Vec::new();
    source.stream()?.take(HEAD_LENGTH).read_to_end(&mut head)?;
    if head.is_empty() {
        return Err(Error::invalid("the file is empty"));
    }
    let named = for_extension(&source.extension());
    // The extension settles it when two formats both see their signature.
    let by_content = named.into_iter().chain(FORMATS.iter().copied()).find(|format| format.recognises(&head));
    Ok(by_content.or(named))
}

/// Starts to read `source`, whatever its format. Every error names the source.
///
/// A host path may also be a folder of pictures, or a pattern such as `shot/%04d.png`. A host file of no known
/// format goes to `ffmpeg`, if that is installed.
pub fn open(source: &Source, options: &DecodeOptions) -> Result<Box<dyn Decoder>> {
    let decoder = match source.host_path() {
        Some(path) if sequence::is_sequence(path) => sequence::open(path, known_format),
        path => identify(source).and_then(|format| match (format, path) {
            (Some(format), _) => format.open(source, options),
            (None, Some(_)) => ffmpeg::open(source, options, "a file of no known format"),
            (None, None) => Err(unknown()),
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
