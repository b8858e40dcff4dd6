//! Every other kind of host file, through the `ffprobe` and `ffmpeg` programs if they are installed.
//!
//! ```text
//! ffprobe -> probe.rs -> tracks.rs, video.rs, rate.rs    what the file holds, and what to take of it
//! ffmpeg  -> process.rs -> matroska.rs -> reader.rs      raw pictures, samples and cues, each with its time
//! ```
//!
//! One process gives all the tracks, so that they share one clock. It scales the pictures, since it has them in
//! their own format, but it neither repeats nor drops any: a steady rate is for whoever needs one to make.

pub mod matroska;
mod messages;
mod probe;
mod process;
mod rate;
mod reader;
mod tracks;
mod video;

use self::probe::Probe;
use crate::media::{DecodeOptions, Decoder, Error, Format, Result, Source};

/// The names of settings.
pub const SOUND_TRACK: &str = "sound-track";
pub const SUBTITLE_TRACK: &str = "subtitle-track";
pub const FIT: &str = "fit";
/// The choice of no track.
pub const NO_TRACK: &str = "none";

pub const NAME: &str = "ffmpeg";

pub struct Ffmpeg;

impl Format for Ffmpeg {
    fn name(&self) -> &'static str {
        NAME
    }

    fn extensions(&self) -> &'static [&'static str] {
        &[
            "mp4", "m4v", "m4a", "mkv", "webm", "avi", "mpg", "mpeg", "ts", "mts", "ogg", "ogv", "opus",
            "flac", "mp3",
        ]
    }

    fn recognises(&self, head: &[u8]) -> bool {
        const SIGNATURES: [(usize, &[u8]); 12] = [
            (4, b"ftyp"),
            (4, b"moov"),
            (4, b"mdat"),
            (4, b"wide"),
            (0, b"\x1A\x45\xDF\xA3"),
            (0, b"OggS"),
            (0, b"fLaC"),
            (8, b"AVI LIST"),
            (0, b"FLV\x01"),
            (8, b"AIFFCOMM"),
            // ASF, and an MPEG program stream.
            (0, b"\x30\x26\xB2\x75\x8E\x66\xCF\x11"),
            (0, b"\0\0\x01\xBA"),
        ];
        let has =
            |at: usize, signature: &[u8]| head.get(at..).is_some_and(|rest| rest.starts_with(signature));
        // A transport stream's packets each start with a G. Camcorders put four bytes before each.
        let has_packets = |first: usize, length: usize| (0..8).all(|index| has(first + index * length, b"G"));
        SIGNATURES.iter().any(|(at, signature)| has(*at, signature))
            || (has_packets(0, 188) && head[1] != b'G')
            || (has_packets(4, 192) && head[5] != b'G')
    }

    fn open(&self, source: &Source, options: &DecodeOptions) -> Result<Box<dyn Decoder>> {
        refuse_heic(source)?;
        open(source, options, "this kind of file")
    }

    fn settings(&self) -> &'static [(&'static str, &'static str)] {
        &[
            (SOUND_TRACK, "reading: a number or a language that `tsvm info` lists, or none"),
            (SUBTITLE_TRACK, "reading: the same for subtitles"),
            (FIT, "reading: WxH, within which the pictures are delivered; --fit sets it"),
        ]
    }
}

/// A HEIC photo is a grid of tiles. Old versions of ffmpeg read none of them, and newer ones only the first.
fn refuse_heic(source: &Source) -> Result<()> {
    const BRANDS_BYTES: u64 = 40;
    let mut stream = source.stream()?;
    let head = stream.packet(stream.len().min(BRANDS_BYTES))?;
    let words = head.as_chunks::<4>().0;
    let is_heic = |brand: &[u8; 4]| matches!(brand, b"heic" | b"heix" | b"heim" | b"heis");
    if words.get(1) == Some(b"ftyp") && words.iter().any(is_heic) {
        return Err(Error::unsupported(
            "a HEIC photo must first be made a JPEG or PNG, by libheif's `heif-convert` or a photo program's export",
        ));
    }
    Ok(())
}

/// `what` completes "... is read through ffmpeg".
pub fn open(source: &Source, options: &DecodeOptions, what: &str) -> Result<Box<dyn Decoder>> {
    reader::open(Probe::of(source, what)?, options)
}

/// For a file whose extension misleads. `None` unless ffmpeg knows its content.
pub fn open_by_content(source: &Source, options: &DecodeOptions) -> Option<Result<Box<dyn Decoder>>> {
    Probe::of(source, "").ok().filter(Probe::is_sure).map(|probe| reader::open(probe, options))
}
