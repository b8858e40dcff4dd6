//! Reads every layout.

use super::{EXTENDED, File, Kind, Layout, MAGIC, Project, SIGNATURE_BYTES, SONG_ROW_BYTES};
use super::{SPEED_MASK, Settings, Song, VERSION_MASK, WIDE};
use crate::media::support::{Bytes, ReadFields, bail, ensure, is_packed, unpack};
use crate::media::{Error, Result, Revision, limits};
use crate::tracker::taud::Memory;
use crate::tracker::taud::cell::PATTERN_BYTES;
use crate::tracker::taud::cue::{self, Cue};
use crate::tracker::taud::engine::{DEFAULT_GLOBAL_VOLUME, DEFAULT_SPEED, Tuning};

/// The adapter's whole memory is 25 MiB.
pub const MAX_FILE_BYTES: usize = 64 << 20;
/// The patterns and cues of all songs together, unpacked.
const MAX_SONG_BYTES: usize = 64 << 20;
const SHORT_SONG_ROW_BYTES: usize = 16;

impl File {
    pub fn read(data: &[u8]) -> Result<Self> {
        let mut bytes = Bytes::new(data);
        ensure!(bytes.array()? == *MAGIC, "not a Taud file");
        let version_byte = bytes.u8()?;
        let song_count = usize::from(bytes.u8()?);
        let image_length = bytes.u32()? as usize;
        let project_offset = bytes.u32()? as usize;
        let signature =
            String::from_utf8_lossy(bytes.take(SIGNATURE_BYTES)?).trim_matches([' ', '\0']).to_owned();
        let version = version_byte & VERSION_MASK;
        let kind = match (version, version_byte >> 6) {
            (3, _) => {
                return Err(Error::unsupported("Taud version 3 (surround) is not for the TSVM's adapter"));
            }
            (0 | 4.., _) => return Err(Error::Unsupported(format!("Taud version {version} is unknown"))),
            (_, 0) => Kind::Whole,
            (_, 2) => Kind::Bank,
            (_, 3) => Kind::Songs,
            _ => bail!("Taud version {version} has no container kind 1"),
        };

        let packed = bytes.take(image_length).map_err(|error| error.at("samples"))?;
        let image = match kind {
            Kind::Songs => Vec::new(),
            _ => Memory::unpack_image(packed).map_err(|error| error.at("samples"))?,
        };
        let layout = detect_layout(version, kind, image.len(), song_count, &bytes)?;
        let mut bank = Memory::with_image(layout.revision(), image);

        let mut project = Project::default();
        // The tools of 2026.05 ignore this field.
        if project_offset != 0 && (layout != Layout::May || project_offset < data.len()) {
            project = Bytes::starting_at(data, project_offset)
                .and_then(Project::read)
                .map_err(|error| error.at("project data"))?;
        }
        if layout.revision() == Revision::August {
            let flags = project.section(Project::EXTENDED_HEADER).first().copied().unwrap_or(0);
            bank.wide = layout == Layout::Version2 && version_byte & EXTENDED != 0 && flags & WIDE != 0;
            read_patches(project.section(Project::PATCHES), &mut bank)?;
        }

        let mut songs = Vec::new();
        let mut total = 0;
        for number in 1..=song_count {
            let song = read_song(&mut bytes, data, layout, bank.wide)
                .map_err(|error| error.at(format!("song {number}")))?;
            total += size_of_val(&song.patterns[..]) + size_of_val(&song.cues[..]);
            limits::at_most(total as u64, MAX_SONG_BYTES, "bytes of patterns and cues")?;
            songs.push(song);
        }
        Ok(Self { layout, kind, signature, bank, songs, project })
    }
}

/// Version 1 changed twice without a new number, so the sizes of its parts must tell.
fn detect_layout(
    version: u8,
    kind: Kind,
    image_length: usize,
    songs: usize,
    table: &Bytes<'_>,
) -> Result<Layout> {
    if version == 2 {
        return Ok(Layout::Version2);
    }
    if kind == Kind::Songs || image_length > Revision::August.rules().sample_bytes {
        return Ok(Layout::LaterVersion1);
    }
    if image_length != Memory::image_bytes(Revision::May) {
        let cause = format!(
            "Taud version 1 with {image_length} bytes of samples and instruments is an unknown layout"
        );
        return Err(Error::Unsupported(cause));
    }
    let short_table_end = table.position() + (songs * SHORT_SONG_ROW_BYTES) as u64;
    let is_short = table.clone().u32().is_ok_and(|first_song| u64::from(first_song) == short_table_end);
    Ok(if is_short { Layout::May } else { Layout::Specified })
}

fn read_patches(mut section: &[u8], bank: &mut Memory) -> Result<()> {
    /// A SoundFont's largest instruments have a few hundred.
    const MAX_PATCHES: usize = 1 << 16;
    let mut total = 0;
    while let Some((&[slot_low, count_low, count_high, slot_high], rest)) = section.split_first_chunk() {
        let slot = usize::from(u16::from_le_bytes([slot_low, slot_high & 3]));
        let count = usize::from(u16::from_le_bytes([count_low, count_high]));
        total = limits::at_most((total + count) as u64, MAX_PATCHES, "instrument patches")?;
        section = bank.set_patches(slot, rest, count);
        ensure!(bank.patches(slot).len() == count, "the patches of instrument {slot} are cut short");
    }
    Ok(())
}

/// Bytes 7 to 17 of a song's row.
fn read_settings(row: &mut Bytes<'_>, channels: u8, revision: Revision) -> Result<Settings> {
    let rules = revision.rules();
    let [tempo, speed_byte] = row.array()?;
    let (tempo_high, speed) = match revision {
        Revision::May => (0, speed_byte),
        Revision::August => (speed_byte >> 7, speed_byte & SPEED_MASK),
    };
    let bpm = u16::from_le_bytes([tempo, tempo_high]) + rules.min_bpm;
    let speed = if speed == 0 { DEFAULT_SPEED } else { speed };
    let tuning = Tuning::new(row.u16()?, f32::from_bits(row.u32()?).into());
    let flags = row.u8()?;
    // A short row has ended.
    let [global_volume, mixing_volume] =
        row.array().unwrap_or([DEFAULT_GLOBAL_VOLUME, rules.default_mixing_volume]);
    Ok(Settings { channels, bpm, speed, tuning, flags, global_volume, mixing_volume })
}

fn read_song(table: &mut Bytes<'_>, data: &[u8], layout: Layout, wide: bool) -> Result<Song> {
    let rules = layout.revision().rules();
    let row_bytes = if layout == Layout::May { SHORT_SONG_ROW_BYTES } else { SONG_ROW_BYTES };
    let mut row = Bytes::new(table.take(row_bytes)?);
    let offset = row.u32()? as usize;
    let channels = row.u8()?;
    let pattern_count = row.u16()?;
    let settings = read_settings(&mut row, channels, layout.revision())?;

    let pattern_bytes = limits::at_most(pattern_count.into(), rules.patterns, "patterns")? * PATTERN_BYTES;
    // Version 2 has two bytes for each of 64 or 32 channels.
    let cue_bytes = match layout {
        Layout::Version2 if wide => cue::MAX_CHANNELS * 2,
        Layout::Version2 => cue::MAX_CHANNELS,
        _ => cue::PACKED_BYTES,
    };
    let mut body = Bytes::starting_at(data, offset)?;
    let patterns = read_part(&mut body, layout, row.u32().unwrap_or(0), pattern_bytes)?;
    ensure!(
        patterns.len() == pattern_bytes,
        "{pattern_count} patterns are stored in {} bytes",
        patterns.len()
    );
    let cues = read_part(&mut body, layout, row.u32().unwrap_or(0), rules.cues * cue_bytes)?;
    let read_cue = |bytes: &[u8]| {
        let set = if layout == Layout::Version2 { Cue::set_byte } else { Cue::set_packed_byte };
        let mut cue = Cue::EMPTY;
        bytes.iter().enumerate().for_each(|(offset, &byte)| set(&mut cue, offset, byte));
        cue
    };
    let cues = cues.chunks_exact(cue_bytes).map(read_cue).collect();
    Ok(Song { settings, patterns: patterns.as_chunks().0.to_vec(), cues })
}

/// The patterns or the cues: at most `limit` bytes, or exactly that many if they are stored plain.
fn read_part(body: &mut Bytes<'_>, layout: Layout, stated: u32, limit: usize) -> Result<Vec<u8>> {
    if layout == Layout::May || layout == Layout::Specified && !is_packed(body.rest()) {
        return Ok(body.take(limit)?.to_vec());
    }
    let part = unpack(body.rest(), limit)?;
    // The specification of 2026.05 has no field for the length, so the stream's own end must give it.
    body.skip(if stated == 0 { packed_length(body.rest())? } else { stated as usize })?;
    Ok(part)
}

/// The length of the gzip or Zstd stream that starts `data`, which is known to unpack within its limit.
fn packed_length(data: &[u8]) -> Result<usize> {
    if let Ok(length) = zstd::zstd_safe::find_frame_compressed_size(data) {
        return Ok(length);
    }
    let mut decoder = flate2::bufread::GzDecoder::new(data);
    std::io::copy(&mut decoder, &mut std::io::sink())?;
    Ok(data.len() - decoder.into_inner().len())
}
