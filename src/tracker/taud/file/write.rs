//! Writes version 2.

use super::{
    EXTENDED, File, HEADER_BYTES, Kind, Layout, MAGIC, Project, SIGNATURE_BYTES, SONG_ROW_BYTES, SPEED_MASK,
    Song, WIDE,
};
use crate::media::support::pack_zstd;
use crate::media::{Error, Result, Revision};
use crate::tracker::taud::Memory;

const VERSION: u8 = 2;
const ZSTD_LEVEL: i32 = 9;
const EXTENDED_HEADER_BYTES: usize = 256;

impl File {
    /// A whole file of version 2, from a bank of 2026.08.
    pub fn new(bank: Memory, songs: Vec<Song>, project: Project) -> Self {
        Self { layout: Layout::Version2, kind: Kind::Whole, signature: "tsvm".into(), bank, songs, project }
    }

    pub fn write(&self) -> Result<Vec<u8>> {
        if self.bank.revision() != Revision::August {
            return Err(Error::unsupported("songs of revision 2026.05 cannot be rewritten as version 2"));
        }
        let image = pack_zstd(self.bank.image(), ZSTD_LEVEL)?;
        let bodies_start = HEADER_BYTES + image.len() + self.songs.len() * SONG_ROW_BYTES;
        let mut table = Vec::new();
        let mut bodies = Vec::new();
        for song in &self.songs {
            let cues =
                song.cues.iter().flat_map(|cue| (0..self.bank.channels() * 2).map(|offset| cue.byte(offset)));
            let parts = [
                pack_zstd(song.patterns.as_flattened(), ZSTD_LEVEL)?,
                pack_zstd(&cues.collect::<Vec<_>>(), ZSTD_LEVEL)?,
            ];
            table.extend(song_row(song, bodies_start + bodies.len(), parts.each_ref().map(Vec::len)));
            bodies.extend(parts.concat());
        }

        let mut output = MAGIC.to_vec();
        output.push(VERSION | if self.bank.wide { EXTENDED } else { 0 });
        output.push(self.songs.len() as u8);
        output.extend((image.len() as u32).to_le_bytes());
        let project_offset = bodies_start + bodies.len();
        output.extend((project_offset as u32).to_le_bytes());
        output.extend(self.signature.bytes().chain(std::iter::repeat(b' ')).take(SIGNATURE_BYTES));
        output.extend([image, table, bodies].concat());
        self.project_with_bank().write(&mut output);
        Ok(output)
    }

    /// The project data, with the sections that describe the bank brought up to date.
    fn project_with_bank(&self) -> Project {
        let mut patches = Vec::new();
        for slot in
            (0..Revision::August.rules().instruments).filter(|&slot| !self.bank.patches(slot).is_empty())
        {
            let [count_low, count_high] = (self.bank.patches(slot).len() as u16).to_le_bytes();
            patches.extend([slot as u8, count_low, count_high, (slot >> 8) as u8]);
            patches.extend(self.bank.patch_bytes(slot));
        }
        let mut header = Vec::new();
        if self.bank.wide {
            header.push(WIDE);
            header.resize(EXTENDED_HEADER_BYTES, 0);
        }
        let mut project = self.project.clone();
        project.set(Project::EXTENDED_HEADER, header);
        project.set(Project::PATCHES, patches);
        project
    }
}

fn song_row(song: &Song, offset: usize, part_lengths: [usize; 2]) -> Vec<u8> {
    let settings = &song.settings;
    let [bpm, bpm_high] = settings.bpm.saturating_sub(Revision::August.rules().min_bpm).to_le_bytes();
    let mut row = (offset as u32).to_le_bytes().to_vec();
    row.push(settings.channels);
    row.extend((song.patterns.len() as u16).to_le_bytes());
    row.extend([bpm, bpm_high << 7 | settings.speed.min(SPEED_MASK)]);
    row.extend(settings.tuning.note.to_le_bytes());
    row.extend((settings.tuning.hertz as f32).to_le_bytes());
    row.extend([settings.flags, settings.global_volume, settings.mixing_volume]);
    row.extend(part_lengths.iter().flat_map(|&length| (length as u32).to_le_bytes()));
    row.extend((song.cues.len() as u16).to_le_bytes());
    row.resize(SONG_ROW_BYTES, 0);
    row
}
