//! Version 3: a header, and then one entry after another. All numbers are big-endian.
//!
//! ```text
//! offset  bytes
//!      0      4  the entry's number; the root's is 0
//!      4      4  its folder's number
//!      8      1  type: 1 file, 2 folder, 3 link
//!      9    256  name, padded with zeros
//!    265      6  created, in seconds since 1970
//!    271      6  modified
//!    277      4  checksum of the body
//!    281         body   file:   length (6), contents
//!                       folder: count (2), each child's number (4)
//!                       link:   the target's number (4)
//! ```
//!
//! Early images end their header after the version, and have a footer that starts with `FE FE FE FE` and ends
//! with `FF 19`. They are read, and written back in the later form.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::edit::Footprint;
use super::{
    BOOT_SECTOR, CHECKSUM, Content, Disk, HEADER_BYTES, Layout, Node, Record, big_endian, build_tree,
    is_listed, split, text_of, without_padding,
};
use crate::media::Result;
use crate::media::support::{Bytes, ReadFields, bail, ensure};

pub const VERSION: u8 = 3;
const EARLY_HEADER_BYTES: usize = 47;
const FOOTER_START: &[u8] = &[0xFE; 4];
const FOOTER_END: &[u8] = &[0xFF, 0x19];
const NAME_BYTES: usize = 256;
/// All of an entry but its body.
const ENTRY_BYTES: usize = 281;
/// Where an entry's type is.
const TYPE_OFFSET: usize = 8;

const FILE: u8 = 1;
const FOLDER: u8 = 2;
const LINK: u8 = 3;

const ROOT_ID: u32 = 0;
/// A file that is its own parent, and so in no folder.
const BOOT_SECTOR_ID: u32 = 1;

/// The disk library means to sum 32-bit words, but only the first byte of each reaches the sum.
fn checksum(body: &[u8]) -> u32 {
    crc32fast::hash(&body.iter().step_by(4).copied().collect::<Vec<_>>())
}

/// The library sorts the entries' checksums as signed numbers, and only the low byte of each reaches the sum.
fn disk_checksum(mut checksums: Vec<u32>) -> u32 {
    checksums.sort_by_key(|checksum| *checksum as i32);
    crc32fast::hash(&checksums.iter().map(|checksum| *checksum as u8).collect::<Vec<_>>())
}

pub fn read(image: &[u8]) -> Result<Disk> {
    // The version does not tell the two forms apart. In the later one, the root folder follows the whole header.
    let is_early = image.get(HEADER_BYTES + TYPE_OFFSET) != Some(&FOLDER) && image.ends_with(FOOTER_END);
    let mut reader = Bytes::new(image);
    let mut header = reader.take(if is_early { EARLY_HEADER_BYTES } else { HEADER_BYTES })?.to_vec();
    header.resize(HEADER_BYTES, 0);
    let mut records = BTreeMap::new();
    while !(reader.at_end() || is_early && reader.rest().starts_with(FOOTER_START)) {
        let place = reader.position();
        let (id, record) =
            read_entry(&mut reader).map_err(|error| error.at(format_args!("the entry at byte {place}")))?;
        ensure!(records.insert(id, record).is_none(), "there are two entries numbered {id}");
    }
    let is_in_a_folder = records.values().any(|record| record.children.contains(&BOOT_SECTOR_ID));
    let boot_sector = match records.get(&BOOT_SECTOR_ID).map(|record| &record.node.content) {
        Some(Content::File(bytes)) if !is_in_a_folder => without_padding(bytes).to_vec(),
        _ => vec![],
    };
    if !is_in_a_folder {
        records.remove(&BOOT_SECTOR_ID);
    }
    let nodes = build_tree(records, ROOT_ID)?;
    Ok(Disk { layout: Layout::Version3, boot_sector, link_targets: link_targets(&nodes), nodes, header })
}

fn link_targets(nodes: &BTreeMap<String, Node>) -> HashMap<u32, String> {
    let named: HashSet<_> = nodes.values().filter_map(Node::link_target).collect();
    let target =
        |(path, node): (&String, &Node)| Some((node.id.filter(|id| named.contains(id))?, path.clone()));
    nodes.iter().filter_map(target).collect()
}

fn read_entry(reader: &mut Bytes) -> Result<(u32, Record)> {
    let id = reader.u32_be()?;
    let _parent = reader.u32_be()?;
    let kind = reader.u8()?;
    let name = text_of(reader.take(NAME_BYTES)?);
    let created = big_endian(reader.take(6)?);
    let modified = big_endian(reader.take(6)?);
    let stored_checksum = reader.u32_be()?;
    let body = reader.rest();
    let mut children = vec![];
    let content = match kind {
        FILE => {
            let len = big_endian(reader.take(6)?);
            ensure!(
                len <= reader.remaining(),
                "{name:?} has {len} bytes, which runs past the end of the image"
            );
            Content::File(reader.take(len as usize)?.into())
        }
        FOLDER => {
            children = (0..reader.u16_be()?).map(|_| reader.u32_be()).collect::<Result<_>>()?;
            Content::Folder
        }
        LINK => Content::Link(reader.u32_be()?),
        other => bail!("{name:?} has the unknown type {other}"),
    };
    let body = &body[..body.len() - reader.rest().len()];
    ensure!(checksum(body) == stored_checksum, "{name:?} is damaged: its checksum is wrong");
    Ok((id, Record { name, node: Node { modified, ..Node::new(content, created) }, children }))
}

pub fn write(disk: &Disk) -> Result<Vec<u8>> {
    // Links go by number, so entries keep theirs, and none is given one that a link still names.
    let used: HashSet<_> =
        disk.nodes.values().flat_map(|node| [node.id, node.link_target()]).flatten().collect();
    let mut unused = (BOOT_SECTOR_ID + 1..).filter(|id| !used.contains(id));
    let mut number = |(path, node): (&String, &Node)| match node.id.filter(|id| *id > BOOT_SECTOR_ID) {
        _ if path.is_empty() => ROOT_ID,
        Some(id) => id,
        None => unused.next().unwrap_or_default(),
    };
    let ids: Vec<_> = disk.nodes.iter().map(&mut number).collect();
    let id_of: HashMap<_, _> = disk.nodes.keys().map(|path| &**path).zip(&ids).collect();
    let children = disk.children();

    let mut image = disk.header[..HEADER_BYTES].to_vec();
    image[super::VERSION] = VERSION;
    let mut checksums = vec![];
    for ((path, node), id) in disk.nodes.iter().zip(&ids) {
        let (folder, name) = split(path);
        let listing: Vec<_> = children.get(&**path).into_iter().flatten().map(|index| ids[*index]).collect();
        let parent = if is_listed(path) { id_of[folder] } else { id };
        let name = if path.is_empty() { "(root)" } else { name };
        checksums.push(write_entry(&mut image, [*id, *parent], name, node, &listing)?);
    }
    if !disk.boot_sector.is_empty() {
        let mut sector = disk.boot_sector.clone();
        sector.resize(sector.len().max(super::CLUSTER_BYTES), 0);
        let node = Node::new(Content::File(sector.into()), disk.nodes[""].created);
        checksums.push(write_entry(&mut image, [BOOT_SECTOR_ID; 2], BOOT_SECTOR, &node, &[])?);
    }
    image[CHECKSUM].copy_from_slice(&disk_checksum(checksums).to_be_bytes());
    Ok(image)
}

/// The room that an entry takes, if it has `size` bytes or children.
pub fn footprint(node: &Node, size: usize) -> Footprint {
    let body = match node.content {
        Content::File(_) => 6 + size,
        Content::Folder => 2 + 4 * size,
        Content::Link(_) => 4,
    };
    Footprint { table_bytes: ENTRY_BYTES as u64, data_bytes: body as u64 }
}

pub fn image_bytes(entries: Footprint, boot_sector_bytes: usize) -> u64 {
    let boot_sector = match boot_sector_bytes {
        0 => 0,
        len => ENTRY_BYTES + 6 + len.max(super::CLUSTER_BYTES),
    };
    (HEADER_BYTES + boot_sector) as u64 + entries.table_bytes + entries.data_bytes
}

/// Fails unless the layout can hold such a name, and a folder of so many entries.
pub fn check_entry(name: &str, entries: usize) -> Result<()> {
    ensure!(name.len() <= NAME_BYTES, "the name {name:?} is longer than {NAME_BYTES} bytes");
    ensure!(entries <= usize::from(u16::MAX), "{name:?}: a folder has at most {} entries", u16::MAX);
    Ok(())
}

fn six_bytes(value: u64) -> [u8; 6] {
    let [_, _, low @ ..] = value.to_be_bytes();
    low
}

/// Returns the entry's checksum.
fn write_entry(
    image: &mut Vec<u8>,
    id_and_parent: [u32; 2],
    name: &str,
    node: &Node,
    listing: &[u32],
) -> Result<u32> {
    check_entry(name, listing.len())?;
    let (kind, body) = match &node.content {
        Content::File(bytes) => (FILE, [&six_bytes(bytes.len() as u64)[..], bytes].concat()),
        Content::Folder => {
            let count = (listing.len() as u16).to_be_bytes();
            (FOLDER, count.into_iter().chain(listing.iter().flat_map(|id| id.to_be_bytes())).collect())
        }
        Content::Link(target) => (LINK, target.to_be_bytes().into()),
    };
    image.extend(id_and_parent.map(u32::to_be_bytes).as_flattened());
    image.push(kind);
    image.extend(name.bytes().chain(std::iter::repeat(0)).take(NAME_BYTES));
    image.extend(six_bytes(node.created));
    image.extend(six_bytes(node.modified));
    let checksum = checksum(&body);
    image.extend(checksum.to_be_bytes());
    image.extend(body);
    Ok(checksum)
}
