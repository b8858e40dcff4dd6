//! The clustered layout. All numbers are big-endian.
//!
//! ```text
//! cluster 0     header; at 64 the file table's clusters (4), at 68 the character set of names (2)
//! cluster 1     boot sector
//! cluster 2..   the file table: rows of 256 bytes, an entry's extensions after it
//! then          chains of file clusters, the root folder's first
//!
//! an entry's row                  an extension row               a file cluster
//!   0    3  number                  0    3  kind                   0     1  the entry's type
//!   3    1  type << 4 | flags       3    3  its entry's number     1     1  flags
//!   4    6  created                 6    1  order                  2     3  previous cluster
//!  10    6  modified                7    1  payload's length       5     3  next cluster
//!  16  220  name                    8  248  payload                8     2  bytes used
//!                                                                 10  4086  contents
//! ```
//!
//! A row's first three bytes say what it is:
//!
//! ```text
//! 000000          unused
//! 000001..EFFFFF  an entry whose contents start in this cluster
//! F00000..FFFEFF  an entry whose contents are inline, in extension rows; from FFFE00 the library's own
//! FFFF01          an extension: more of a long name
//! FFFF10 + type   an extension: inline contents
//! FFFFFF          unused; as a next cluster, the end of a chain
//! ```
//!
//! A folder's contents are its children's numbers. "The library" is TerranVirtualDisk, which the original's
//! drive uses, and which must be able to read what we write.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use encoding_rs::Encoding;

use super::edit::Footprint;
use super::{
    CLUSTER_BYTES, Content, Disk, Layout, Node, Record, big_endian, build_tree, put_big_endian, split,
    without_padding,
};
use crate::media::support::{bail, ensure};
use crate::media::{Error, Result};

pub const VERSION: u8 = 0x11;
const TABLE_CLUSTERS: Range<usize> = 64..68;
const CHARSET: Range<usize> = 68..70;
const UTF_8: [u8; 2] = [0x10, 0];
const FIRST_TABLE_CLUSTER: usize = 2;

const ROW_BYTES: usize = 256;
// In an entry's row.
const NUMBER: Range<usize> = 0..3;
const FLAGS: usize = 3;
const CREATED: Range<usize> = 4..10;
const MODIFIED: Range<usize> = 10..16;
const NAME: Range<usize> = 16..236;
// In an extension row.
const OWNER: Range<usize> = 3..6;
const ORDER: usize = 6;
const PAYLOAD_LENGTH: usize = 7;
const PAYLOAD: Range<usize> = 8..256;

// An entry's flags.
pub const READ_ONLY: u8 = 1;
const HIDDEN: u8 = 2;
pub const SYSTEM: u8 = 4;
// An entry's types.
const FILE: u8 = 1;
const FOLDER: u8 = 2;
/// Added to a type: the contents are another entry's, which the ledger names.
const SHADOW: u8 = 8;

// Ranges of entry numbers.
const FIRST_INLINE: u32 = 0xF0_0000;
const FIRST_INTERNAL: u32 = 0xFF_FE00;
const FIRST_EXTENSION: u32 = 0xFF_FF00;
const LONG_NAME: u32 = FIRST_EXTENSION + 1;
/// Plus the entry's type.
const INLINE_CONTENTS: u32 = FIRST_EXTENSION + 0x10;
const END: u32 = 0xFF_FFFF;

// In a file cluster.
const CLUSTER_TYPE: usize = 0;
const CLUSTER_FLAGS: usize = 1;
const PREVIOUS: Range<usize> = 2..5;
const NEXT: Range<usize> = 5..8;
const USED: Range<usize> = 8..10;
const CLUSTER_DATA: Range<usize> = 10..CLUSTER_BYTES;
/// The cluster flag of the root and the ledger.
const PERSISTENT: u8 = 0x80;

/// Whole entry numbers fit in this much of a row, and the disk library inlines up to eight rows.
const INLINE_ROW_BYTES: usize = 246;
const MAX_INLINE_BYTES: usize = 8 * INLINE_ROW_BYTES;
/// The library expects this file right after the root, and first in it.
const LEDGER: &str = "$copy+on+write";

/// An entry's row, and its extension rows.
struct EntryRows<'a> {
    main: &'a [u8],
    extensions: Vec<&'a [u8]>,
}

impl EntryRows<'_> {
    fn kind(&self) -> u8 {
        self.main[FLAGS] >> 4
    }

    /// The payloads of one kind of extension, joined.
    fn extension(&self, kind: u32) -> Result<Vec<u8>> {
        let mut joined = vec![];
        for row in self.extensions.iter().filter(|row| number(row) == kind) {
            let payload = row[PAYLOAD].get(..row[PAYLOAD_LENGTH].into());
            joined.extend(payload.ok_or_else(|| Error::invalid("an extension row is longer than a row"))?);
        }
        Ok(joined)
    }
}

fn number(row: &[u8]) -> u32 {
    big_endian(&row[NUMBER]) as u32
}

pub fn read(image: &[u8]) -> Result<Disk> {
    let clusters = image.as_chunks::<CLUSTER_BYTES>().0;
    ensure!(clusters.len() > FIRST_TABLE_CLUSTER, "the image ends before its file table");
    let root = FIRST_TABLE_CLUSTER as u64 + big_endian(&image[TABLE_CLUSTERS]);
    ensure!(root < clusters.len() as u64, "the file table runs past the end of the image");
    let table = read_table(clusters[FIRST_TABLE_CLUSTER..root as usize].as_flattened())?;
    let mut taken = vec![false; clusters.len()];
    taken[..root as usize].fill(true);

    let mut records = BTreeMap::new();
    for (&id, rows) in &table {
        let name = decode_name([&rows.main[NAME], &rows.extension(LONG_NAME)?].concat(), &image[CHARSET]);
        let kind = rows.kind() & !SHADOW;
        let bytes = match id {
            FIRST_INLINE.. => rows.extension(INLINE_CONTENTS + u32::from(kind)),
            _ => read_chain(clusters, id, &mut taken),
        };
        let bytes = bytes.map_err(|error| error.at(format_args!("{name:?}")))?;
        let (content, children) = match kind {
            FILE => (Content::File(bytes.into()), vec![]),
            FOLDER => (Content::Folder, bytes.chunks_exact(NUMBER.len()).map(number).collect()),
            other => bail!("{name:?} has the unknown type {other}"),
        };
        let is_unknown = |row: &&&[u8]| number(row) != LONG_NAME && number(row) < INLINE_CONTENTS;
        let node = Node {
            modified: big_endian(&rows.main[MODIFIED]),
            flags: rows.main[FLAGS] & (READ_ONLY | HIDDEN | SYSTEM),
            unknown_rows: rows.extensions.iter().filter(is_unknown).map(|row| row.to_vec()).collect(),
            ..Node::new(content, big_endian(&rows.main[CREATED]))
        };
        records.insert(id, Record { name, node, children });
    }
    resolve_shadows(&table, &mut records)?;
    let nodes = build_tree(records, root as u32)?;
    Ok(Disk {
        layout: Layout::Clustered,
        boot_sector: without_padding(&clusters[1]).into(),
        nodes,
        header: clusters[0].into(),
        link_targets: Default::default(),
    })
}

fn read_table(table: &[u8]) -> Result<BTreeMap<u32, EntryRows<'_>>> {
    let mut entries: BTreeMap<u32, EntryRows> = BTreeMap::new();
    for row in table.chunks_exact(ROW_BYTES) {
        match number(row) {
            0 | END => {}
            FIRST_EXTENSION.. => {
                let owner = number(&row[OWNER]);
                let Some(entry) = entries.get_mut(&owner) else {
                    bail!("the file table extends entry {owner}, which it lacks")
                };
                entry.extensions.push(row);
            }
            id => ensure!(
                entries.insert(id, EntryRows { main: row, extensions: vec![] }).is_none(),
                "there are two entries numbered {id}"
            ),
        }
    }
    Ok(entries)
}

fn read_chain(clusters: &[[u8; CLUSTER_BYTES]], first: u32, taken: &mut [bool]) -> Result<Vec<u8>> {
    let mut bytes = vec![];
    let mut next = first;
    while next != END {
        let Some(cluster) = clusters.get(next as usize) else {
            bail!("cluster {next} is past the end of the image")
        };
        ensure!(
            !std::mem::replace(&mut taken[next as usize], true),
            "its chain has a cycle, or crosses another, at cluster {next}"
        );
        let Some(data) = cluster[CLUSTER_DATA].get(..big_endian(&cluster[USED]) as usize) else {
            bail!("cluster {next} claims more bytes than it has");
        };
        bytes.extend(data);
        next = number(&cluster[NEXT]);
    }
    Ok(bytes)
}

/// The ledger lists groups of copies, of which one has the contents. Each copy gets them here, and the
/// ledger is emptied, because its numbers would not survive a rewrite.
fn resolve_shadows(table: &BTreeMap<u32, EntryRows>, records: &mut BTreeMap<u32, Record>) -> Result<()> {
    let ledger = records.values_mut().find(|record| record.name == LEDGER && record.node.flags & SYSTEM != 0);
    let ledger = ledger.map(|ledger| std::mem::replace(&mut ledger.node.content, Content::File([].into())));
    let numbers: Vec<_> = match ledger {
        Some(Content::File(bytes)) => bytes.chunks_exact(NUMBER.len()).map(number).collect(),
        _ => vec![],
    };
    let is_shadow = |id: &u32| table.get(id).is_some_and(|rows| rows.kind() & SHADOW != 0);
    let mut unresolved: BTreeSet<_> = table.keys().copied().filter(is_shadow).collect();
    for group in numbers.split(|id| *id == END) {
        let master = group.iter().filter(|id| !is_shadow(id)).find_map(|id| records.get(id));
        let Some(content @ Content::File(_)) = master.map(|master| master.node.content.clone()) else {
            continue;
        };
        for id in group.iter().filter(|id| unresolved.remove(id)) {
            if let Some(copy) = records.get_mut(id) {
                copy.node.content = content.clone();
                copy.children.clear();
            }
        }
    }
    match unresolved.first() {
        Some(id) => bail!("{:?} is a copy of nothing", records[id].name),
        None => Ok(()),
    }
}

/// The character set is a family and a member: 0x10 is Unicode, and 0x01 ISO 8859. Others are read as Latin-1.
fn decode_name(padded: Vec<u8>, charset: &[u8]) -> String {
    let encoding = match *charset {
        [0x10, 0] => Some(encoding_rs::UTF_8),
        [0x10, 1] => Some(encoding_rs::UTF_16BE),
        [0x10, 2] => Some(encoding_rs::UTF_16LE),
        [0x01, part @ 1..=15] => Encoding::for_label(format!("iso-8859-{}", u16::from(part) + 1).as_bytes()),
        _ => None,
    };
    let name = encoding.map_or_else(
        || encoding_rs::mem::decode_latin1(&padded),
        |known| known.decode_without_bom_handling(&padded).0,
    );
    name.trim_end_matches('\0').into()
}

/// The order that the library expects, in the file table and in the root folder.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Root,
    Ledger,
    Ordinary,
}

/// An entry on its way into an image.
struct Placed<'a> {
    path: &'a str,
    node: &'a Node,
    rank: Rank,
    /// Of its contents.
    len: usize,
    inline: bool,
}

impl<'a> Placed<'a> {
    /// `size` is a file's bytes, or a folder's children.
    fn new(path: &'a str, node: &'a Node, size: usize) -> Self {
        let rank = match path {
            "" => Rank::Root,
            LEDGER => Rank::Ledger,
            _ => Rank::Ordinary,
        };
        let len = match &node.content {
            Content::File(_) => size,
            _ => NUMBER.len() * size,
        };
        Self { path, node, rank, len, inline: rank == Rank::Ordinary && len <= MAX_INLINE_BYTES }
    }

    /// What the entry's own row has no room for.
    fn long_name(&self) -> &[u8] {
        split(self.path).1.as_bytes().get(NAME.len()..).unwrap_or_default()
    }

    fn rows(&self) -> usize {
        let contents = if self.inline { self.len.div_ceil(INLINE_ROW_BYTES).max(1) } else { 0 };
        1 + contents + self.long_name().len().div_ceil(PAYLOAD.len()) + self.node.unknown_rows.len()
    }

    fn clusters(&self) -> usize {
        if self.inline { 0 } else { self.len.div_ceil(CLUSTER_DATA.len()).max(1) }
    }
}

/// The room that an entry takes, if it has `size` bytes or children.
pub fn footprint(path: &str, node: &Node, size: usize) -> Footprint {
    let placed = Placed::new(path, node, size);
    Footprint {
        table_bytes: (placed.rows() * ROW_BYTES) as u64,
        data_bytes: (placed.clusters() * CLUSTER_BYTES) as u64,
    }
}

pub fn image_bytes(entries: Footprint) -> u64 {
    (root_cluster(entries.table_bytes as usize) * CLUSTER_BYTES) as u64 + entries.data_bytes
}

fn root_cluster(table_bytes: usize) -> usize {
    (FIRST_TABLE_CLUSTER + table_bytes.div_ceil(CLUSTER_BYTES)).next_power_of_two()
}

pub fn add_ledger(disk: &mut Disk) {
    let ledger =
        Node { flags: HIDDEN | SYSTEM, ..Node::new(Content::File([].into()), disk.nodes[""].created) };
    disk.nodes.entry(LEDGER.into()).or_insert(ledger);
}

pub fn write(disk: &Disk) -> Result<Vec<u8>> {
    let mut disk = disk.clone();
    add_ledger(&mut disk);
    let children = disk.children();
    let placed: Vec<_> = (disk.nodes.iter())
        .map(|(path, node)| match &node.content {
            Content::File(bytes) => Placed::new(path, node, bytes.len()),
            _ => Placed::new(path, node, children.get(&**path).map_or(0, Vec::len)),
        })
        .collect();
    let mut order: Vec<_> = (0..placed.len()).collect();
    order.sort_by_key(|&index| (placed[index].rank, placed[index].inline));

    let table_bytes = ROW_BYTES * placed.iter().map(Placed::rows).sum::<usize>();
    let root = root_cluster(table_bytes);
    let (ids, clusters) = number_entries(&placed, &order, root as u32)?;
    ensure!(disk.boot_sector.len() <= CLUSTER_BYTES, "the boot sector is longer than {CLUSTER_BYTES} bytes");

    let mut image = disk.header.clone();
    image.resize(clusters as usize * CLUSTER_BYTES, 0);
    image[super::VERSION] = VERSION;
    put_big_endian(&mut image[TABLE_CLUSTERS], (root - FIRST_TABLE_CLUSTER) as u64);
    image[CHARSET].copy_from_slice(&UTF_8);
    image[CLUSTER_BYTES..][..disk.boot_sector.len()].copy_from_slice(&disk.boot_sector);
    let mut table = vec![];
    for index in order {
        let entry = &placed[index];
        let id = ids[index];
        let listing = folder_contents(children.get(entry.path).cloned().unwrap_or_default(), &placed, &ids);
        let (kind, bytes) = match &entry.node.content {
            Content::File(bytes) => (FILE, &**bytes),
            _ => (FOLDER, &*listing),
        };
        write_rows(&mut table, entry, id, kind, bytes);
        write_chain(&mut image, entry, id, kind, bytes);
    }
    image[FIRST_TABLE_CLUSTER * CLUSTER_BYTES..][..table_bytes].copy_from_slice(table.as_flattened());
    Ok(image)
}

/// Numbers the entries in `order`. Gives each one's number, and how many clusters the image then has.
fn number_entries(placed: &[Placed], order: &[usize], root_cluster: u32) -> Result<(Vec<u32>, u32)> {
    let mut ids = vec![0; placed.len()];
    let mut next_cluster = root_cluster;
    let mut next_inline = FIRST_INLINE;
    for &index in order {
        let entry = &placed[index];
        if entry.inline {
            // The library's own entries keep their numbers.
            ids[index] = entry.node.id.filter(|&id| id >= FIRST_INTERNAL).unwrap_or(next_inline);
            next_inline += 1;
        } else {
            ids[index] = next_cluster;
            next_cluster += entry.clusters() as u32;
        }
    }
    ensure!(next_inline <= FIRST_INTERNAL && next_cluster <= FIRST_INLINE, "the disk has too many entries");
    Ok((ids, next_cluster))
}

/// The numbers of `children`, sorted: the library searches a folder by bisection, and its bytes are signed.
fn folder_contents(mut children: Vec<usize>, placed: &[Placed], ids: &[u32]) -> Vec<u8> {
    children.sort_by_cached_key(|&child| {
        let Placed { rank, path, .. } = placed[child];
        (rank, path.bytes().map(u8::cast_signed).collect::<Vec<_>>())
    });
    children.iter().flat_map(|&child| ids[child].to_be_bytes().into_iter().skip(1)).collect()
}

fn write_rows(table: &mut Vec<[u8; ROW_BYTES]>, entry: &Placed, id: u32, kind: u8, bytes: &[u8]) {
    let mut main = [0; ROW_BYTES];
    put_big_endian(&mut main[NUMBER], id.into());
    main[FLAGS] = kind << 4 | entry.node.flags | if entry.rank == Rank::Root { SYSTEM } else { 0 };
    put_big_endian(&mut main[CREATED], entry.node.created);
    put_big_endian(&mut main[MODIFIED], entry.node.modified);
    main[NAME].iter_mut().zip(split(entry.path).1.bytes()).for_each(|(place, byte)| *place = byte);
    table.push(main);

    let mut extend = |extension: u32, order: usize, payload: &[u8]| {
        let mut row = [0; ROW_BYTES];
        put_big_endian(&mut row[NUMBER], extension.into());
        put_big_endian(&mut row[OWNER], id.into());
        row[ORDER] = order as u8;
        row[PAYLOAD_LENGTH] = payload.len() as u8;
        row[PAYLOAD][..payload.len()].copy_from_slice(payload);
        table.push(row);
    };
    for (order, part) in entry.long_name().chunks(PAYLOAD.len()).enumerate() {
        extend(LONG_NAME, order, part);
    }
    if entry.inline {
        // Empty contents have a row too.
        let parts = bytes.chunks(INLINE_ROW_BYTES).chain(bytes.is_empty().then_some(bytes));
        for (order, part) in parts.enumerate() {
            extend(INLINE_CONTENTS + u32::from(kind), order, part);
        }
    }
    for unknown in &entry.node.unknown_rows {
        let mut row = std::array::from_fn(|index| unknown[index]);
        put_big_endian(&mut row[OWNER], id.into());
        table.push(row);
    }
}

fn write_chain(image: &mut [u8], entry: &Placed, first: u32, kind: u8, bytes: &[u8]) {
    let count = entry.clusters();
    let mut parts = bytes.chunks(CLUSTER_DATA.len());
    for (index, number) in (u64::from(first)..).take(count).enumerate() {
        let cluster = &mut image[number as usize * CLUSTER_BYTES..][..CLUSTER_BYTES];
        let part = parts.next().unwrap_or_default();
        cluster[CLUSTER_TYPE] = kind;
        cluster[CLUSTER_FLAGS] = if entry.rank == Rank::Ordinary { 0 } else { PERSISTENT };
        put_big_endian(&mut cluster[PREVIOUS], if index == 0 { 0 } else { number - 1 });
        put_big_endian(&mut cluster[NEXT], if index + 1 == count { END.into() } else { number + 1 });
        put_big_endian(&mut cluster[USED], part.len() as u64);
        cluster[CLUSTER_DATA][..part.len()].copy_from_slice(part);
    }
}
