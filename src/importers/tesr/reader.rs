//! A TESR file's archive, and pictures from its channels.

use std::collections::HashMap;
use std::io::Read;

use flate2::bufread::GzDecoder;

use super::channel::{CUSTOM_LETTER, Channel, View};
use super::header::Header;
use crate::media::narrow;
use crate::media::support::{Slides, Stream, bail, ensure};
use crate::media::{Decoder, Error, Info, Picture, Pixels, Rate, Result, limits};

/// Channel files by the channel's index in the header and the frame. Those not shown are kept empty.
type Members = HashMap<(usize, u64), Vec<u8>>;

/// The channel prefix and frame number in a member's name.
fn split_name(path: &str) -> Option<(&str, u64)> {
    let name = path.rsplit(['/', '\\']).next()?;
    let (prefix, number) = name.split_at_checked(if name.starts_with(CUSTOM_LETTER) { 3 } else { 1 })?;
    let is_hex = number.bytes().all(|digit| digit.is_ascii_hexdigit());
    Some((prefix, u32::from_str_radix(number, 16).ok().filter(|_| is_hex)?.into()))
}

fn read_members(stream: Stream, header: &Header, shown: &[Option<usize>]) -> Result<Members> {
    let corrupt = |cause| Error::Invalid(format!("the compressed data is truncated or corrupt ({cause})"));
    let mut by_prefix = HashMap::<String, Vec<usize>>::new();
    for (index, (channel, _)) in header.channels.iter().enumerate() {
        by_prefix.entry(channel.prefix()).or_default().push(index);
    }
    let mut archive = tar::Archive::new(GzDecoder::new(stream));
    let mut members = Members::new();
    let mut total = 0u64;
    // Raw entries, since the crate would otherwise hold a long-name record of any size.
    for (count, entry) in (1..).zip(archive.entries().map_err(corrupt)?.raw(true)) {
        let mut entry = entry.map_err(corrupt)?;
        total = total.saturating_add(entry.size());
        limits::at_most(count, limits::MAX_ARCHIVE_ENTRIES, "entries in the archive")?;
        limits::at_most(total, limits::MAX_WHOLE_FILE, "bytes that the archive unpacks to")?;
        let path = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
        let Some((prefix, frame)) = split_name(&path) else { continue };
        let Some(indices) = by_prefix.get(prefix) else { continue };
        let is_still = header.fps == 0.0;
        if !entry.header().entry_type().is_file() || (is_still && frame > 0) {
            continue;
        }
        // Channels that share a letter come in the header's order. As in any tar, a further copy replaces.
        let vacant = indices.iter().find(|&&index| !members.contains_key(&(index, frame)));
        let index = *vacant.unwrap_or(&indices[indices.len() - 1]);
        let plane = header.plane(index);
        let size = entry.size();
        ensure!(
            size == plane.file_bytes() as u64,
            "channel file {path} has the wrong size: {size} bytes, where {}x{} pixels need {}",
            header.width,
            header.height,
            plane.file_bytes()
        );
        let mut file = vec![0; plane.file_bytes()];
        entry.read_exact(&mut file).map_err(corrupt)?;
        plane.check_modes(&file).map_err(|error| error.at(format_args!("channel file {path}")))?;
        members.insert((index, frame), if shown.contains(&Some(index)) { file } else { Vec::new() });
    }
    // The checksum follows the archive's padding.
    const MAX_PADDING: u64 = 1 << 20;
    std::io::copy(&mut archive.into_inner().take(MAX_PADDING), &mut std::io::sink()).map_err(corrupt)?;
    Ok(members)
}

/// The channel that gives each of red, green, blue and alpha. `None` if the file has nothing of the view.
fn choose(header: &Header, view: View) -> Option<[Option<usize>; 4]> {
    let find = |wanted: Channel| header.channels.iter().position(|&(channel, _)| channel == wanted);
    let colour = view.colour.map(|colour| colour.map(find)).filter(|found| found.iter().any(Option::is_some));
    let [red, green, blue] = colour.unwrap_or([view.grey.and_then(find); 3]);
    Some([red, green, blue, view.alpha.and_then(find)]).filter(|found| found.iter().any(Option::is_some))
}

pub fn open(mut stream: Stream, channel: Option<&str>) -> Result<Box<dyn Decoder>> {
    let header = Header::read(&mut stream)?;
    let listed =
        |(channel, deep): &(Channel, bool)| format!("{channel}{}", if *deep { " (16-bit)" } else { "" });
    let list = Vec::from_iter(header.channels.iter().map(listed)).join(", ");
    let view = View::named(channel.unwrap_or(View::DEFAULT_NAME))?;
    let shown = match (choose(&header, view), channel) {
        (Some(shown), _) => shown,
        (None, Some(name)) => {
            return Err(Error::Unsupported(format!("there is no \"{name}\" channel; there is {list}")));
        }
        // A file without colour shows its first channel.
        (None, None) => [Some(0), Some(0), Some(0), None],
    };
    let members = read_members(stream, &header, &shown)?;
    let frames = members.keys().map(|&(_, frame)| frame + 1).max().unwrap_or(1);
    for frame in 0..frames {
        if let Some(index) = (0..header.channels.len()).find(|&index| !members.contains_key(&(index, frame)))
        {
            bail!("channel file {}{frame:x} is missing", header.channels[index].0.prefix());
        }
    }
    let rate = Rate::from_fps(header.fps.into());
    let mut info = Info::new("TESR").with_pictures(header.width, header.height, Some(frames), rate);
    info.alpha = shown[3].is_some();
    info.detail("channels", list);
    let deep_grey = shown[0].filter(|&index| view.is_single() && header.plane(index).deep);
    Ok(Slides::boxed(info, move |frame| {
        let samples = |index: usize| header.plane(index).decode(&members[&(index, frame)]);
        if let Some(index) = deep_grey {
            return Picture::new(header.width, header.height, Pixels::Grey16(samples(index)));
        }
        let depth = 3 + usize::from(shown[3].is_some());
        let mut pixels = vec![0; header.width as usize * header.height as usize * depth];
        for (place, index) in shown.into_iter().enumerate() {
            let values = index.map(samples).unwrap_or_default();
            for (pixel, value) in pixels.chunks_exact_mut(depth).zip(values) {
                pixel[place] = narrow(value);
            }
        }
        let pixels = if depth == 4 { Pixels::Rgba8(pixels) } else { Pixels::Rgb8(pixels) };
        Picture::new(header.width, header.height, pixels)
    }))
}
