//! `tsvm disk`: lists, extracts and creates TEVD images.

use std::fs;
use std::io::Write;
use std::path::{Component, Path, PathBuf};
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result, bail, ensure};

use crate::devices::serial::store::BOOT_SECTOR;
use crate::host::atomic_file;
use crate::host::escape_controls as harmless;
use crate::machine::read_file;
use crate::tevd::{Content, Disk, Layout, MAX_IMAGE_BYTES, Node};

const MEBIBYTE: u64 = 1 << 20;
const DEFAULT_CAPACITY_MIB: u64 = 128;

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Print each file's size and path
    List { image: PathBuf },
    /// Copy the files into a folder; the boot sector becomes !BOOTSEC
    Extract {
        image: PathBuf,
        folder: PathBuf,
        /// Overwrite files that are there
        #[arg(long)]
        force: bool,
    },
    /// Make an image of a folder; its !BOOTSEC becomes the boot sector
    Create {
        folder: PathBuf,
        image: PathBuf,
        #[arg(long, default_value = "clustered")]
        layout: LayoutName,
        /// How much the disk may come to hold; the image is only as large as its files
        #[arg(long, value_name = "MIB", default_value_t = DEFAULT_CAPACITY_MIB,
              value_parser = clap::value_parser!(u64).range(1..=MAX_IMAGE_BYTES as u64 / MEBIBYTE))]
        capacity: u64,
        /// The disk's name [default: the folder's]
        #[arg(long)]
        label: Option<String>,
        /// Overwrite the image if it exists
        #[arg(long)]
        force: bool,
    },
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum LayoutName {
    Clustered,
    Version3,
}

impl Args {
    pub fn run(self) -> Result<()> {
        match self.action {
            Action::List { image } => list(&open(&image)?),
            Action::Extract { image, folder, force } => extract(&open(&image)?, &folder, force),
            Action::Create { folder, image, layout, capacity, label, force } => {
                // Only one of the two can be a folder, so either order is understood.
                let (folder, image) =
                    if image.is_dir() && !folder.is_dir() { (image, folder) } else { (folder, image) };
                ensure!(force || !image.exists(), "{}: it exists; --force overwrites it", image.display());
                let layout = if matches!(layout, LayoutName::Clustered) {
                    Layout::Clustered
                } else {
                    Layout::Version3
                };
                let real = folder.canonicalize().with_context(|| folder.display().to_string())?;
                let label =
                    label.unwrap_or_else(|| real.file_name().unwrap_or_default().to_string_lossy().into());
                let mut disk = Disk::new(layout, &label, capacity * MEBIBYTE, modified(&folder));
                add_folder(&mut disk, &real, &folder, "", &mut 0)?;
                let bytes = disk.write().with_context(|| folder.display().to_string())?;
                atomic_file::replace(&image, |file| file.write_all(&bytes))
                    .with_context(|| image.display().to_string())
            }
        }
    }
}

fn open(image: &Path) -> Result<Disk> {
    Disk::read(&read_file(image, MAX_IMAGE_BYTES)?).with_context(|| image.display().to_string())
}

/// What a link leads to, or the node itself.
fn followed<'a>(disk: &'a Disk, path: &str) -> Option<&'a Content> {
    Some(&disk.nodes.get(&disk.resolve(path)?)?.content)
}

fn list(disk: &Disk) -> Result<()> {
    let out = &mut std::io::stdout().lock();
    let layout = if disk.layout == Layout::Clustered { "clustered" } else { "version 3" };
    eprintln!(
        "\"{}\", {layout}, {} of {} bytes used",
        harmless(&disk.label()),
        disk.used_bytes(),
        disk.capacity()
    );
    if !disk.boot_sector.is_empty() {
        writeln!(out, "{:>10}  {BOOT_SECTOR}", disk.boot_sector.len())?;
    }
    for (path, node) in disk.visible() {
        match &node.content {
            Content::File(bytes) => writeln!(out, "{:>10}  {path}", bytes.len())?,
            Content::Folder => writeln!(out, "{:>10}  {path}/", "")?,
            Content::Link(_) => writeln!(
                out,
                "{:>10}  {path} -> /{}",
                "",
                harmless(&disk.resolve(path).unwrap_or("?".into()))
            )?,
        }
    }
    Ok(())
}

fn extract(disk: &Disk, folder: &Path, force: bool) -> Result<()> {
    let boot_sector = Content::File(disk.boot_sector[..].into());
    let mut entries =
        Vec::from_iter((!disk.boot_sector.is_empty()).then_some((BOOT_SECTOR, &boot_sector, 0)));
    for (path, node) in disk.visible() {
        match (&node.content, followed(disk, path)) {
            (Content::Link(_), None | Some(Content::Folder)) => {
                log::warn!("{path}: left out, as it is a link to no file")
            }
            (_, content) => entries.extend(content.map(|content| (path, content, node.modified))),
        }
    }
    // Everything is checked first, so that a refusal leaves nothing half done.
    for (path, content, _) in &entries {
        let is_plain = Path::new(path).components().all(|part| matches!(part, Component::Normal(_)));
        let target = folder.join(path);
        ensure!(is_plain && !target.is_symlink(), "{}: it would lead out of the folder", target.display());
        ensure!(
            force || **content == Content::Folder || !target.exists(),
            "{}: it exists; --force overwrites it",
            target.display()
        );
    }
    fs::create_dir_all(folder).with_context(|| folder.display().to_string())?;
    for (path, content, modified) in entries {
        let target = folder.join(path);
        let written = match content {
            Content::File(bytes) => atomic_file::replace(&target, |file| {
                file.write_all(bytes)?;
                let time = SystemTime::UNIX_EPOCH
                    .checked_add(Duration::from_secs(modified))
                    .filter(|_| modified != 0);
                time.map_or(Ok(()), |time| file.set_modified(time))
            }),
            _ => fs::create_dir_all(&target),
        };
        written.with_context(|| target.display().to_string())?;
    }
    Ok(())
}

fn modified(path: &Path) -> u64 {
    let time = path.metadata().and_then(|found| found.modified()).ok();
    time.and_then(|time| time.duration_since(SystemTime::UNIX_EPOCH).ok()).map_or(0, |since| since.as_secs())
}

/// Takes what a guest would see if the folder were its drive, but no link to a folder, which could loop.
fn add_folder(disk: &mut Disk, root: &Path, folder: &Path, prefix: &str, total: &mut u64) -> Result<()> {
    for found in fs::read_dir(folder).with_context(|| folder.display().to_string())? {
        let host = found?.path();
        let Some(name) = host.file_name().and_then(|name| name.to_str()) else {
            bail!("{}: its name is not Unicode", host.display())
        };
        let is_inside = host.canonicalize().is_ok_and(|real| real.starts_with(root));
        let path = format!("{prefix}{name}");
        let content = if host.is_dir() && !host.is_symlink() {
            Content::Folder
        } else if host.is_file() && is_inside {
            let bytes = read_file(&host, MAX_IMAGE_BYTES)?;
            *total += bytes.len() as u64;
            ensure!(
                *total <= disk.capacity(),
                "{}: the files do not fit in the disk; --capacity sets its size",
                host.display()
            );
            if path == BOOT_SECTOR {
                disk.boot_sector = bytes;
                continue;
            }
            Content::File(bytes.into())
        } else {
            log::warn!("{}: left out, as it is not a file or folder of this folder's own", host.display());
            continue;
        };
        let is_folder = content == Content::Folder;
        disk.insert(&path, Node::new(content, modified(&host)))
            .with_context(|| host.display().to_string())?;
        if is_folder {
            add_folder(disk, root, &host, &format!("{path}/"), total)?;
        }
    }
    Ok(())
}
