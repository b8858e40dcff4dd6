//! `tsvm disk`: lists, extracts and creates TEVD images.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Result, ensure};

use crate::formats::disk::{Disk, Layout, Listed, MAX_IMAGE_BYTES};
use crate::host::escape_controls;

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
            Action::List { image } => list(&Disk::open(&image)?),
            Action::Extract { image, folder, force } => Ok(Disk::open(&image)?.extract(&folder, force)?),
            Action::Create { mut folder, mut image, layout, capacity, label, force } => {
                // Only one of the two can be a folder, so either order is understood.
                if image.is_dir() && !folder.is_dir() {
                    std::mem::swap(&mut folder, &mut image);
                }
                ensure!(force || !image.exists(), "{}: it exists; --force overwrites it", image.display());
                let layout = match layout {
                    LayoutName::Clustered => Layout::Clustered,
                    LayoutName::Version3 => Layout::Version3,
                };
                Ok(Disk::pack(&folder, &image, layout, label.as_deref(), capacity * MEBIBYTE)?)
            }
        }
    }
}

fn list(disk: &Disk) -> Result<()> {
    let out = &mut std::io::stdout().lock();
    let layout = match disk.layout {
        Layout::Clustered => "clustered",
        Layout::Version3 => "version 3",
    };
    eprintln!(
        "\"{}\", {layout}, {} of {} bytes used",
        escape_controls(&disk.label()),
        disk.used_bytes(),
        disk.capacity()
    );
    for (path, listed) in disk.listing() {
        match listed {
            Listed::File { bytes } => writeln!(out, "{bytes:>10}  {path}")?,
            Listed::Folder => writeln!(out, "{:>10}  {path}/", "")?,
            Listed::Link { target } => {
                writeln!(out, "{:>10}  {path} -> /{}", "", escape_controls(target.as_deref().unwrap_or("?")))?
            }
        }
    }
    Ok(())
}
