//! Changing a disk in memory, at a cost that follows the change, and only so that its image can still be written.

use std::collections::HashMap;

use super::{
    BOOT_SECTOR, CLUSTER_BYTES, Content, Disk, Layout, Node, check_name, clustered, is_listed, split,
    version3,
};
use crate::media::support::{bail, ensure};
use crate::media::{Result, limits};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Replace,
    Append,
    MakeFolder,
    Remove,
    Touch,
}

/// One change to a disk. Links in its path are not followed.
#[derive(Clone, Copy)]
pub struct Edit<'a> {
    pub action: Action,
    pub path: &'a str,
    /// Empty unless the action writes.
    pub bytes: &'a [u8],
    /// Seconds since 1970.
    pub time: u64,
}

/// The room that entries take in an image.
#[derive(Clone, Copy, Default)]
pub(super) struct Footprint {
    pub table_bytes: u64,
    pub data_bytes: u64,
}

impl Footprint {
    fn exchange(&mut self, old: Self, new: Self) {
        self.table_bytes = self.table_bytes + new.table_bytes - old.table_bytes;
        self.data_bytes = self.data_bytes + new.data_bytes - old.data_bytes;
    }
}

/// A disk, and running totals from which the size of its image follows.
pub struct Editor {
    disk: Disk,
    footprint: Footprint,
    /// By folder.
    child_counts: HashMap<String, usize>,
}

impl Editor {
    pub fn new(mut disk: Disk) -> Self {
        if disk.layout == Layout::Clustered {
            clustered::add_ledger(&mut disk);
        }
        let child_counts = disk.children().into_iter().map(|(path, all)| (path.into(), all.len())).collect();
        let mut editor = Self { disk, footprint: Footprint::default(), child_counts };
        for (path, node) in &editor.disk.nodes {
            let own = editor.footprint_of(path, node, editor.size_of(path, node));
            editor.footprint.exchange(Footprint::default(), own);
        }
        editor
    }

    pub fn disk(&self) -> &Disk {
        &self.disk
    }

    pub fn into_disk(self) -> Disk {
        self.disk
    }

    pub fn has_children(&self, path: &str) -> bool {
        self.child_count(path) > 0
    }

    /// What the length of the disk's image would be.
    pub fn image_bytes(&self) -> u64 {
        self.image_bytes_with(self.footprint, self.disk.boot_sector.len())
    }

    /// Checks the edit, calls `record`, and makes the edit only if both succeed.
    pub fn apply(&mut self, edit: Edit, record: impl FnOnce() -> Result<()>) -> Result<()> {
        if edit.path == BOOT_SECTOR && !self.disk.nodes.contains_key(BOOT_SECTOR) {
            return self.change_boot_sector(edit, record);
        }
        let footprint = self.footprint_after(edit)?;
        self.check_room(footprint, self.disk.boot_sector.len())?;
        record()?;
        self.footprint = footprint;
        let siblings = self.child_counts.entry(split(edit.path).0.into()).or_default();
        if edit.action == Action::Remove {
            *siblings -= 1;
            self.disk.nodes.remove(edit.path);
            return Ok(());
        }
        let node = self.disk.nodes.entry(edit.path.into()).or_insert_with(|| {
            *siblings += 1;
            Node::new(Content::Folder, edit.time)
        });
        node.modified = edit.time;
        match (edit.action, &mut node.content) {
            (Action::Append, Content::File(bytes)) => bytes.append(edit.bytes),
            (Action::Append | Action::Replace, content) => *content = Content::File(edit.bytes.into()),
            _ => {}
        }
        Ok(())
    }

    fn change_boot_sector(&mut self, edit: Edit, record: impl FnOnce() -> Result<()>) -> Result<()> {
        let sector = match edit.action {
            Action::Replace | Action::Remove => edit.bytes.to_vec(),
            // An image does not keep the padding, so it must not count here either.
            Action::Append => [super::without_padding(&self.disk.boot_sector), edit.bytes].concat(),
            Action::Touch => return Ok(()),
            Action::MakeFolder => bail!("it is the boot sector's name"),
        };
        if self.disk.layout == Layout::Clustered {
            limits::at_most(sector.len() as u64, CLUSTER_BYTES, "bytes in the boot sector")?;
        }
        self.check_room(self.footprint, sector.len())?;
        record()?;
        self.disk.boot_sector = sector;
        Ok(())
    }

    /// Fails if the edit makes no sense, or the layout cannot hold its result.
    fn footprint_after(&self, edit: Edit) -> Result<Footprint> {
        let Edit { action, path, bytes, time } = edit;
        let existing = self.disk.nodes.get(path);
        let mut footprint = self.footprint;
        let old = existing.map(|node| self.footprint_of(path, node, self.size_of(path, node)));
        let new = match (action, existing.map(|node| &node.content)) {
            (Action::Touch, Some(_)) => return Ok(footprint),
            (Action::Remove, Some(_)) if is_listed(path) && !self.has_children(path) => None,
            (Action::MakeFolder, None) => Some(self.footprint_of(path, &Node::new(Content::Folder, time), 0)),
            (Action::Replace | Action::Append, content) if content != Some(&Content::Folder) => {
                let kept =
                    existing.filter(|_| action == Action::Append).map_or(0, |node| self.size_of(path, node));
                let content = Content::File([].into());
                let file =
                    Node { content, ..existing.cloned().unwrap_or_else(|| Node::new(Content::Folder, time)) };
                Some(self.footprint_of(path, &file, kept + bytes.len()))
            }
            _ => bail!("that cannot be done to it"),
        };
        footprint.exchange(old.unwrap_or_default(), new.unwrap_or_default());
        if old.is_some() != new.is_some() {
            let (folder, name) = split(path);
            let parent = self.disk.nodes.get(folder).filter(|node| node.content == Content::Folder);
            let Some(parent) = parent else { bail!("{folder} is not a folder") };
            let before = self.child_count(folder);
            let after = if new.is_some() { before + 1 } else { before - 1 };
            if new.is_some() {
                self.check_new_entry(name, path, after)?;
            }
            footprint.exchange(
                self.footprint_of(folder, parent, before),
                self.footprint_of(folder, parent, after),
            );
        }
        Ok(footprint)
    }

    fn check_new_entry(&self, name: &str, path: &str, siblings: usize) -> Result<()> {
        check_name(name, path)?;
        limits::at_most(self.disk.nodes.len() as u64 + 1, limits::MAX_ARCHIVE_ENTRIES, "entries")?;
        if self.disk.layout == Layout::Version3 { version3::check_entry(name, siblings) } else { Ok(()) }
    }

    fn check_room(&self, footprint: Footprint, boot_sector_bytes: usize) -> Result<()> {
        let room = self.disk.room();
        let is_within = self.image_bytes_with(footprint, boot_sector_bytes) <= room;
        ensure!(is_within, "the files do not fit in the disk's {room} bytes");
        Ok(())
    }

    fn child_count(&self, folder: &str) -> usize {
        self.child_counts.get(folder).copied().unwrap_or(0)
    }

    /// A file's bytes, or a folder's children.
    fn size_of(&self, path: &str, node: &Node) -> usize {
        if let Content::File(bytes) = &node.content { bytes.len() } else { self.child_count(path) }
    }

    fn footprint_of(&self, path: &str, node: &Node, size: usize) -> Footprint {
        match self.disk.layout {
            Layout::Clustered => clustered::footprint(path, node, size),
            Layout::Version3 => version3::footprint(node, size),
        }
    }

    fn image_bytes_with(&self, footprint: Footprint, boot_sector_bytes: usize) -> u64 {
        match self.disk.layout {
            Layout::Clustered => clustered::image_bytes(footprint),
            Layout::Version3 => version3::image_bytes(footprint, boot_sector_bytes),
        }
    }
}
