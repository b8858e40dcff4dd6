//! TEVD disk images, clustered and version 3. An image is read whole, and written whole;
//! between times a drive keeps its edits in a journal.
//!
//! Both layouts start with the same header. All numbers are big-endian.
//!
//! ```text
//! offset  bytes
//!      0      4  "TEVd"
//!      4      6  capacity in bytes
//!     10     32  label, padded with zeros
//!     42      4  version 3: a checksum of the entries' checksums
//!     46      1  version: 3, or 0x11 for the clustered layout
//!     47      1  bit 0: read-only
//!     48     16  for other programs
//! ```
//!
//! An image links its entries by number. A [`Disk`] keeps them by path, so that each layout's reader only has to
//! give [`build_tree`] its records, and its writer numbers them anew.

mod clustered;
mod edit;
mod file_bytes;
mod host_files;
mod journal;
mod open_image;
mod version3;

use std::collections::{BTreeMap, HashMap, HashSet};

pub use edit::{Action, Edit};
pub use file_bytes::FileBytes;
pub use open_image::{OpenImage, close_images};

use crate::host::names;
use crate::media::support::{bail, ensure};
use crate::media::{Error, Result, limits};

pub const MAGIC: &[u8] = b"TEVd";
/// The name that stands for the boot sector among files, on a disk or in a host's folder.
pub const BOOT_SECTOR: &str = "!BOOTSEC";
pub const CLUSTER_BYTES: usize = 4096;
pub const MAX_IMAGE_BYTES: usize = limits::MAX_WHOLE_FILE;
const MAX_PATH_BYTES: usize = 1024;

// Offsets in the header.
const CAPACITY: std::ops::Range<usize> = 4..10;
const LABEL: std::ops::Range<usize> = 10..42;
const CHECKSUM: std::ops::Range<usize> = 42..46;
const VERSION: usize = 46;
const ATTRIBUTES: usize = 47;
const HEADER_BYTES: usize = 64;
/// In the attributes.
const DISK_READ_ONLY: u8 = 1;

/// Starts the path of an entry that no folder lists. Such entries are kept, but nothing can name them.
/// The path is this, the entry's number, this again, and its name.
const UNLISTED: char = '\0';

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    Version3,
    Clustered,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Content {
    File(FileBytes),
    Folder,
    /// In version 3: the number of another entry.
    Link(u32),
}

/// What a listing says of a path.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Listed {
    File {
        bytes: usize,
    },
    Folder,
    /// The target is `None` if the link leads nowhere, or in a circle.
    Link {
        target: Option<String>,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    pub content: Content,
    /// Seconds since 1970.
    pub created: u64,
    pub modified: u64,
    /// The entry's number in the image that it was read from.
    id: Option<u32>,
    /// In the clustered layout: the read-only, hidden and system bits.
    flags: u8,
    /// In the clustered layout: extension rows that we do not know, to be written back.
    unknown_rows: Vec<Vec<u8>>,
}

impl Node {
    pub fn new(content: Content, time: u64) -> Self {
        Self { content, created: time, modified: time, id: None, flags: 0, unknown_rows: vec![] }
    }

    /// The number of the entry that it leads to, if it is a link.
    fn link_target(&self) -> Option<u32> {
        if let Content::Link(target) = self.content { Some(target) } else { None }
    }

    pub fn is_read_only(&self) -> bool {
        self.flags & (clustered::READ_ONLY | clustered::SYSTEM) != 0
    }
}

#[derive(Clone)]
pub struct Disk {
    pub layout: Layout,
    /// Without its padding; empty if there is none.
    pub boot_sector: Vec<u8>,
    /// By path, with `/` between names. The root's is empty.
    pub nodes: BTreeMap<String, Node>,
    /// Kept as read, so that what other programs store there survives.
    header: Vec<u8>,
    /// By number, where each entry that a link names was when the image was read. It may have gone since.
    link_targets: HashMap<u32, String>,
}

impl Disk {
    pub fn new(layout: Layout, label: &str, capacity: u64, time: u64) -> Self {
        let mut header = vec![0; CLUSTER_BYTES];
        header[..MAGIC.len()].copy_from_slice(MAGIC);
        put_big_endian(&mut header[CAPACITY], capacity);
        let label = &label[..label.floor_char_boundary(LABEL.len())];
        header[LABEL][..label.len()].copy_from_slice(label.as_bytes());
        Self {
            layout,
            boot_sector: vec![],
            nodes: [(String::new(), Node::new(Content::Folder, time))].into(),
            header,
            link_targets: HashMap::new(),
        }
    }

    pub fn read(image: &[u8]) -> Result<Self> {
        ensure!(image.starts_with(MAGIC), "it is not a TEVD image: it does not start with \"TEVd\"");
        match image.get(VERSION) {
            Some(&clustered::VERSION) => clustered::read(image),
            Some(2 | &version3::VERSION) => version3::read(image),
            Some(other) => Err(Error::unsupported(format_args!("TEVD version 0x{other:02X} is not known"))),
            None => Err(Error::Truncated("the header is not whole".into())),
        }
    }

    /// Fails if the files do not fit in the disk's capacity.
    pub fn write(&self) -> Result<Vec<u8>> {
        let room = self.room();
        let full = || Error::TooLarge(format!("the files do not fit in the disk's {room} bytes"));
        if self.used_bytes() > room {
            return Err(full());
        }
        let image = match self.layout {
            Layout::Version3 => version3::write(self)?,
            Layout::Clustered => clustered::write(self)?,
        };
        if image.len() as u64 > room { Err(full()) } else { Ok(image) }
    }

    pub fn label(&self) -> String {
        text_of(&self.header[LABEL])
    }

    pub fn capacity(&self) -> u64 {
        big_endian(&self.header[CAPACITY])
    }

    /// How long the image may become.
    fn room(&self) -> u64 {
        self.capacity().min(MAX_IMAGE_BYTES as u64)
    }

    pub fn used_bytes(&self) -> u64 {
        self.nodes
            .values()
            .map(|node| if let Content::File(bytes) = &node.content { bytes.len() as u64 } else { 0 })
            .sum()
    }

    /// Every path that users see, parents first: all but the file system's own.
    pub fn visible(&self) -> impl Iterator<Item = (&str, &Node)> {
        let is_internal =
            |top: &str| top.starts_with(UNLISTED) || self.nodes[top].flags & clustered::SYSTEM != 0;
        let nodes = self.nodes.iter().map(|(path, node)| (&**path, node));
        nodes.filter(move |(path, _)| {
            !path.is_empty() && !is_internal(path.split('/').next().unwrap_or_default())
        })
    }

    /// The boot sector if there is one, and then every visible path.
    pub fn listing(&self) -> Vec<(&str, Listed)> {
        let mut listing = vec![];
        if !self.boot_sector.is_empty() {
            listing.push((BOOT_SECTOR, Listed::File { bytes: self.boot_sector.len() }));
        }
        for (path, node) in self.visible() {
            let listed = match &node.content {
                Content::File(bytes) => Listed::File { bytes: bytes.len() },
                Content::Folder => Listed::Folder,
                Content::Link(_) => Listed::Link { target: self.resolve(path) },
            };
            listing.push((path, listed));
        }
        listing
    }

    /// What is at `path` once every link on the way is followed.
    pub fn content_at(&self, path: &str) -> Option<&Content> {
        Some(&self.nodes.get(&self.resolve(path)?)?.content)
    }

    /// The path that `path` stands for once every link on the way is followed. It may not exist.
    pub fn resolve(&self, path: &str) -> Option<String> {
        const MAX_LINKS: usize = 16;
        let mut resolved = String::new();
        for name in path.split('/').filter(|name| !name.is_empty()) {
            resolved = join(&resolved, name);
            for followed in 0.. {
                let Some(Node { content: Content::Link(target), .. }) = self.nodes.get(&resolved) else {
                    break;
                };
                let is_there =
                    |path: &&String| self.nodes.get(*path).is_some_and(|node| node.id == Some(*target));
                let found = self.link_targets.get(target).filter(is_there);
                resolved = found.filter(|_| followed < MAX_LINKS)?.clone();
            }
        }
        Some(resolved)
    }

    /// Adds or replaces an entry of an existing folder.
    pub fn insert(&mut self, path: &str, node: Node) -> Result<()> {
        let (parent, name) = split(path);
        check_name(name, path)?;
        ensure!(
            self.nodes.get(parent).is_some_and(|node| node.content == Content::Folder),
            "{parent} is not a folder"
        );
        self.nodes.insert(path.into(), node);
        Ok(())
    }

    /// Each folder's children, as positions in the order of `nodes`.
    fn children(&self) -> HashMap<&str, Vec<usize>> {
        let mut children: HashMap<_, Vec<_>> = HashMap::new();
        for (index, path) in self.nodes.keys().enumerate().filter(|(_, path)| is_listed(path)) {
            children.entry(split(path).0).or_default().push(index);
        }
        children
    }
}

/// An entry as an image stores it.
struct Record {
    name: String,
    node: Node,
    children: Vec<u32>,
}

/// Gives each record its path. Every record is taken once, so no image can make this loop or swell.
fn build_tree(mut records: BTreeMap<u32, Record>, root: u32) -> Result<BTreeMap<String, Node>> {
    limits::at_most(records.len() as u64, limits::MAX_ARCHIVE_ENTRIES, "entries")?;
    ensure!(
        records.get(&root).is_some_and(|root| root.node.content == Content::Folder),
        "there is no root folder"
    );
    let listed: HashSet<_> = records.values().flat_map(|record| record.children.clone()).collect();
    let unlisted = records.iter().filter(|(id, _)| **id != root && !listed.contains(id));
    let mut waiting: Vec<_> = unlisted
        .map(|(id, record)| (*id, format!("{UNLISTED}{id}{UNLISTED}{}", record.name.replace('/', "_"))))
        .collect();
    waiting.push((root, String::new()));
    let mut nodes = BTreeMap::new();
    let mut taken = HashSet::from([root]);
    while let Some((id, path)) = waiting.pop() {
        let Some(record) = records.remove(&id) else { continue };
        for child in record.children {
            ensure!(
                taken.insert(child),
                "the folders form a cycle: /{path} lists entry {child}, which is listed already"
            );
            let Some(Record { name, .. }) = records.get(&child) else {
                bail!("folder /{path} lists entry {child}, which does not exist");
            };
            check_name(name, &path)?;
            waiting.push((child, join(&path, name)));
        }
        ensure!(!nodes.contains_key(&path), "there are two entries called /{path}");
        nodes.insert(path, Node { id: Some(id), ..record.node });
    }
    ensure!(
        records.is_empty(),
        "{} entries are in a cycle of folders that the root does not reach",
        records.len()
    );
    Ok(nodes)
}

/// Names come from the image, and must not choose where a file is extracted to.
fn check_name(name: &str, context: &str) -> Result<()> {
    ensure!(is_safe(name), "an entry has the name {name:?}, which no file may have");
    ensure!(
        context.len() + name.len() <= MAX_PATH_BYTES,
        "a path is longer than the limit of {MAX_PATH_BYTES} bytes"
    );
    Ok(())
}

fn is_safe(name: &str) -> bool {
    !matches!(name, "" | "." | "..") && !name.contains(|c: char| c.is_control() || c == '/' || c == '\\')
}

/// What a disk calls the file that a guest calls `name`: the Unicode that it spells, if a disk can hold that.
pub fn stored_name(name: &str) -> String {
    names::text_from_guest(name).filter(|text| is_safe(text)).unwrap_or_else(|| name.into())
}

/// The inverse of [`stored_name`].
pub fn guest_name(stored: &str) -> String {
    let is_latin1 = encoding_rs::mem::is_str_latin1(stored);
    if is_latin1 && stored_name(stored) == stored { stored.into() } else { names::text_for_guest(stored) }
}

pub fn join(folder: &str, name: &str) -> String {
    if folder.is_empty() { name.into() } else { format!("{folder}/{name}") }
}

/// A path's folder, and the entry's own name.
pub fn split(path: &str) -> (&str, &str) {
    let (folder, name) = path.rsplit_once('/').unwrap_or(("", path));
    (folder, name.rsplit(UNLISTED).next().unwrap_or_default())
}

/// Whether a folder lists the entry. None lists the root, or the top of an unlisted tree.
fn is_listed(path: &str) -> bool {
    !path.is_empty() && (!path.starts_with(UNLISTED) || path.contains('/'))
}

fn big_endian(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, byte| number << 8 | u64::from(*byte))
}

fn put_big_endian(field: &mut [u8], value: u64) {
    field.copy_from_slice(&value.to_be_bytes()[size_of::<u64>() - field.len()..]);
}

fn without_padding(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.iter().rposition(|byte| *byte != 0).map_or(0, |last| last + 1)]
}

/// UTF-8, or else Latin-1.
fn text_of(padded: &[u8]) -> String {
    let bytes = without_padding(padded);
    std::str::from_utf8(bytes).map_or_else(|_| encoding_rs::mem::decode_latin1(bytes).into(), String::from)
}

#[cfg(test)]
mod tests;
