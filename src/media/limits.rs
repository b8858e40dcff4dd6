//! Limits on untrusted input, checked before anything is allocated.

use crate::media::{Error, Rate, Result};

/// Pixels in a picture of a film, or of the machine's formats: 8K video and a 64-megapixel still fit.
pub const MAX_PIXELS: u64 = 1 << 26;
/// Pixels in a photograph. Phones make up to 200 million.
pub const MAX_PHOTO_PIXELS: u64 = 1 << 28;
/// Pixels along one side of a picture.
pub const MAX_SIDE: u64 = 1 << 17;
/// Bytes in one packet or archive member, before or after unpacking.
pub const MAX_PACKET: usize = 256 << 20;
/// Bytes in one sound packet of a MOV or TEV film, which expands up to a hundredfold.
pub const MAX_SOUND_PACKET: usize = 1 << 20;
/// Files in a playlist. Each is opened to find its length.
pub const MAX_PLAYLIST_ENTRIES: usize = 4096;
/// Bytes in a file that must be held whole, and in all that one archive unpacks to.
pub const MAX_WHOLE_FILE: usize = 512 << 20;
/// Bytes in a text file: subtitles, XML, YAML.
pub const MAX_TEXT: usize = 16 << 20;
/// Members of an archive.
pub const MAX_ARCHIVE_ENTRIES: usize = 1 << 18;
/// Seconds that each frame may last, in a film whose pictures are repeated to make another rate.
const MAX_FRAME_SECONDS: usize = 10 * 60;
/// Seconds that any one picture is repeated for.
const MAX_PAUSE_SECONDS: usize = 6 * 60 * 60;

/// Checks the rate of a film whose pictures will be repeated.
pub fn repeated_rate(rate: Rate) -> Result<()> {
    at_most(rate.time_of(1) as u64, MAX_FRAME_SECONDS, "seconds for each frame of the input").map(drop)
}

/// Checks the time that one picture will be repeated for.
pub fn pause(seconds: f64) -> Result<()> {
    at_most(seconds as u64, MAX_PAUSE_SECONDS, "seconds for one picture of the input").map(drop)
}

/// Checks a picture's size and returns its count of pixels.
pub fn picture_size(width: impl Into<u64>, height: impl Into<u64>) -> Result<usize> {
    size_within(width.into(), height.into(), MAX_PIXELS)
}

/// The same for a photograph.
pub fn photo_size(width: u32, height: u32) -> Result<usize> {
    size_within(width.into(), height.into(), MAX_PHOTO_PIXELS)
}

fn size_within(width: u64, height: u64, most: u64) -> Result<usize> {
    if width == 0 || height == 0 {
        return Err(Error::Invalid(format!("the picture size {width}x{height} is empty")));
    }
    if width > MAX_SIDE || height > MAX_SIDE || width * height > most {
        return Err(Error::TooLarge(format!(
            "the picture size {width}x{height} is over the limit of {most} pixels, {MAX_SIDE} a side"
        )));
    }
    Ok((width * height) as usize)
}

/// Checks a count against its limit. `what` is a plural: "bytes of subtitles".
pub fn at_most(count: u64, limit: usize, what: &str) -> Result<usize> {
    if count > limit as u64 {
        return Err(Error::TooLarge(format!("{count} {what} are over the limit of {limit}")));
    }
    Ok(count as usize)
}
