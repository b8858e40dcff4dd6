//! Finding the parts of a klear file in its ZIP archive, however that was made.

use std::io::Read;

use zip::ZipArchive;

use crate::importers::frame_names::frame_order;
use crate::media::support::{ReadFields, Stream, bail};
use crate::media::{Error, Result, limits};

pub const METADATA: &str = "META-INF/kle.yml";
pub const MANIFEST: &str = "META-INF/MANIFEST.MF";
pub const CACHE: &str = "cache/frames.bin";
pub const FRAMES: &str = "frames/";
pub const ICON: &str = "icon/normal.png";

#[derive(Clone)]
pub struct Member {
    /// Without its folders.
    pub name: String,
    pub size: u64,
    index: usize,
}

pub struct Archive {
    zip: ZipArchive<Stream>,
    pub metadata: Member,
    pub cache: Option<Member>,
    /// In playing order.
    pub frames: Vec<Member>,
}

/// The crate reads the whole directory before it can be asked its length. Only a Zip64 record, near the file's
/// end, can state more entries than the limit.
fn check_entry_count(stream: &mut Stream) -> Result<()> {
    const TAIL_BYTES: u64 = 128 << 10;
    const SIGNATURE: &[u8] = b"PK\x06\x06";
    const LOCATOR: &[u8] = b"PK\x06\x07";
    const RECORD_BYTES: usize = 56;
    const COUNT_OFFSET: usize = 32;
    stream.seek_to(stream.len().saturating_sub(TAIL_BYTES))?;
    let tail = stream.packet(stream.remaining())?;
    let is_record = |bytes: &&[u8]| bytes.starts_with(SIGNATURE) && bytes[RECORD_BYTES..] == *LOCATOR;
    let record = tail.windows(RECORD_BYTES + LOCATOR.len()).rfind(is_record);
    let count = record
        .and_then(|record| record[COUNT_OFFSET..].first_chunk())
        .map_or(0, |&bytes| u64::from_le_bytes(bytes));
    limits::at_most(count, limits::MAX_ARCHIVE_ENTRIES, "entries in the archive").map(drop)
}

impl Archive {
    pub fn new(mut stream: Stream) -> Result<Self> {
        check_entry_count(&mut stream)?;
        let broken = |cause| Error::Invalid(format!("not a complete ZIP archive ({cause})"));
        let mut zip = ZipArchive::new(stream).map_err(broken)?;
        limits::at_most(zip.len() as u64, limits::MAX_ARCHIVE_ENTRIES, "entries in the archive")?;
        let mut members = Vec::new();
        let mut total = 0u64;
        for index in 0..zip.len() {
            let entry = zip.by_index_raw(index).map_err(broken)?;
            let path = format!("/{}", String::from_utf8_lossy(entry.name_raw()).replace('\\', "/"));
            let name = path.rsplit('/').next().unwrap_or_default().to_owned();
            total = total.saturating_add(entry.size());
            // Finder adds a shadow of each file.
            if !path.contains("/__MACOSX/") && !name.starts_with("._") {
                members.push((path.to_ascii_lowercase(), Member { name, size: entry.size(), index }));
            }
        }
        limits::at_most(total, limits::MAX_WHOLE_FILE, "bytes that the archive unpacks to")?;

        // The root is the folder that holds the metadata.
        let ending = format!("/{}", METADATA.to_ascii_lowercase());
        let roots = members.iter().filter_map(|(path, member)| Some((path.strip_suffix(&ending)?, member)));
        let Some((root, metadata)) = roots.min_by_key(|(root, _)| root.len()) else {
            bail!("not a klear file: {METADATA} is missing");
        };
        let inside = members
            .iter()
            .filter_map(|(path, member)| Some((path.strip_prefix(root)?.strip_prefix('/')?, member)));
        let cache = inside.clone().find(|&(path, _)| path == CACHE).map(|(_, member)| member.clone());
        let pictures = inside.filter(|(path, _)| path.starts_with(FRAMES) && path.ends_with(".png"));
        let mut frames: Vec<Member> = pictures.map(|(_, member)| member.clone()).collect();
        frames.sort_by(|first, second| frame_order(&first.name, &second.name));
        Ok(Self { zip, metadata: metadata.clone(), cache, frames })
    }

    /// A member's content, which is never more than the size that the archive states.
    pub fn read(&mut self, member: &Member, limit: usize) -> Result<Vec<u8>> {
        let mut read = || {
            let mut bytes = Vec::with_capacity(limits::at_most(member.size, limit, "bytes")?);
            let entry = self.zip.by_index(member.index).map_err(Error::invalid)?;
            // One byte more reaches the end, where the checksum is tested.
            entry.take(member.size + 1).read_to_end(&mut bytes).map_err(Error::invalid)?;
            if bytes.len() as u64 != member.size {
                bail!("its length is not the {} bytes that the archive states", member.size);
            }
            Ok(bytes)
        };
        read().map_err(|error| error.at(&member.name))
    }
}
