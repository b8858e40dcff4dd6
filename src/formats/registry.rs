//! The list of formats, and the choice among them.

use std::io::Read;

use super::{DecodeOptions, Decoder, Error, Event, Format, Info, Result, Source};

/// In the order asked. Formats with a weak signature come last.
static FORMATS: &[&dyn Format] = &[
    &super::tav::Tav,
    &super::taud::Taud,
    &super::ucf::Ucf,
    &super::mp2::Mp2,
    &super::module::Module,
    &super::tad::Tad,
    &super::tavdt::TavDt,
];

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
    identify(source).map_err(|error| error.at(source.name()))
}

fn identify(source: &Source) -> Result<&'static dyn Format> {
    let mut head = Vec::new();
    source.stream()?.take(HEAD_LENGTH).read_to_end(&mut head)?;
    if head.is_empty() {
        return Err(Error::invalid("the file is empty"));
    }
    let named = for_extension(&source.extension());
    // The extension settles it when two formats both see their signature.
    let by_content = named.into_iter().chain(FORMATS.iter().copied()).find(|format| format.recognises(&head));
    by_content.or(named).ok_or_else(|| Error::unsupported("not a known kind of picture, film or sound"))
}

/// Starts to read `source`, whatever its format. Every error names the source.
pub fn open(source: &Source, options: &DecodeOptions) -> Result<Box<dyn Decoder>> {
    let decoder = detect(source)?.open(source, options).map_err(|error| error.at(source.name()))?;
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
