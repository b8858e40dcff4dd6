//! Files in memory: alone, as the built-in disks are, or over another store that they leave untouched.

use std::collections::BTreeMap;
use std::io::{Cursor, Read};

use super::{Change, DrivePath, Entry, FileReader, MAX_FILE_BYTES, Status, Store, length_before_write};
use crate::tevd::FileBytes;

/// What a guest may keep in memory, counting [`NODE_OVERHEAD`] for each name.
const CAPACITY: u64 = MAX_FILE_BYTES;
const NODE_OVERHEAD: u64 = 8192;

enum Node {
    Folder,
    File(FileBytes),
    /// Hides what the store below has.
    Removed,
}

impl Node {
    fn entry(&self) -> Option<Entry> {
        match self {
            Self::Folder => Some(Entry::Folder),
            Self::File(bytes) => Some(Entry::File(bytes.len() as u64)),
            Self::Removed => None,
        }
    }

    fn cost(&self) -> u64 {
        NODE_OVERHEAD + if let Self::File(bytes) = self { bytes.len() as u64 } else { 0 }
    }
}

pub struct Overlay {
    below: Option<Box<dyn Store>>,
    nodes: BTreeMap<DrivePath, Node>,
    used: u64,
}

impl Overlay {
    /// Takes the guest's writes to `below`, and forgets them when the machine is dropped.
    pub fn scratch(below: Box<dyn Store>) -> Self {
        Self { below: Some(below), nodes: BTreeMap::new(), used: 0 }
    }

    /// A read-only disk of these paths and contents.
    pub fn of_files<'a>(files: impl IntoIterator<Item = (&'a str, &'a [u8])>) -> Self {
        let mut nodes = BTreeMap::from([(DrivePath::default(), Node::Folder)]);
        for (path, bytes) in files {
            let mut path = DrivePath(path.into());
            nodes.insert(path.clone(), Node::File(bytes.into()));
            while !path.is_root() {
                path = path.parent();
                nodes.insert(path.clone(), Node::Folder);
            }
        }
        Self { below: None, nodes, used: 0 }
    }

    fn below(&self) -> Result<&dyn Store, Status> {
        self.below.as_deref().ok_or(Status::NoSuchFile)
    }

    /// Counts `cost` for `path` in place of what it costs now.
    fn charge(&mut self, path: &DrivePath, cost: u64) -> Result<(), Status> {
        let used = self.used + cost - self.nodes.get(path).map_or(0, Node::cost);
        if used > CAPACITY {
            log::warn!("{}: not written, because --scratch holds at most {CAPACITY} bytes", path.as_str());
            return Err(Status::Failed);
        }
        self.used = used;
        Ok(())
    }

    fn insert(&mut self, path: &DrivePath, node: Node) -> Result<(), Status> {
        self.charge(path, node.cost())?;
        self.nodes.insert(path.clone(), node);
        Ok(())
    }

    /// Only the first append to a file of the store below copies it.
    fn append(&mut self, path: &DrivePath, bytes: &[u8]) -> Result<(), Status> {
        let Some(len) = length_before_write(self, path)? else {
            return self.insert(path, Node::File(bytes.into()));
        };
        if len + bytes.len() as u64 > MAX_FILE_BYTES {
            return Err(Status::Failed);
        }
        if !self.nodes.contains_key(path) {
            let mut contents = vec![];
            self.open(path)?.take(len).read_to_end(&mut contents).map_err(|_| Status::InputOutput)?;
            self.insert(path, Node::File(contents.into()))?;
        }
        self.charge(path, self.nodes[path].cost() + bytes.len() as u64)?;
        if let Some(Node::File(contents)) = self.nodes.get_mut(path) {
            contents.append(bytes);
        }
        Ok(())
    }
}

impl Store for Overlay {
    fn entry(&self, path: &DrivePath) -> Result<Entry, Status> {
        match self.nodes.get(path) {
            Some(node) => node.entry().ok_or(Status::NoSuchFile),
            None => self.below()?.entry(path),
        }
    }

    fn list(&self, path: &DrivePath) -> Result<Vec<(String, Entry)>, Status> {
        let mut entries =
            BTreeMap::from_iter(self.below().and_then(|below| below.list(path)).unwrap_or_default());
        for (child, node) in
            self.nodes.iter().filter(|(child, _)| !child.is_root() && child.parent() == *path)
        {
            match node.entry() {
                Some(entry) => entries.insert(child.name().into(), entry),
                None => entries.remove(child.name()),
            };
        }
        Ok(entries.into_iter().collect())
    }

    fn open(&self, path: &DrivePath) -> Result<Box<dyn FileReader>, Status> {
        match self.nodes.get(path) {
            Some(Node::File(bytes)) => Ok(Box::new(Cursor::new(bytes.clone()))),
            Some(_) => Err(Status::NoSuchFile),
            None => self.below()?.open(path),
        }
    }

    fn is_read_only(&self) -> bool {
        self.below.is_none()
    }

    fn change(&mut self, path: &DrivePath, change: Change, _time: u64) -> Result<(), Status> {
        let node = match change {
            _ if self.is_read_only() => return Err(Status::ReadOnly),
            Change::Replace(bytes) => length_before_write(self, path).map(|_| Node::File(bytes.into()))?,
            Change::Append(bytes) => return self.append(path, bytes),
            Change::MakeFile => return self.append(path, &[]),
            Change::MakeFolder if self.entry(&path.parent()) == Ok(Entry::Folder) => Node::Folder,
            Change::Remove if self.list(path)?.is_empty() => Node::Removed,
            Change::MakeFolder | Change::Remove => return Err(Status::Failed),
            Change::Touch => return Ok(()),
        };
        self.insert(path, node)
    }

    fn cluster(&self, number: u64) -> Result<Vec<u8>, Status> {
        self.below.as_ref().map_or(Err(Status::BadCommand), |below| below.cluster(number))
    }
}
