//! The commands that work on files and start no machine.

mod disk;

#[derive(clap::Subcommand)]
pub enum Command {
    /// List, extract or create TEVD disk images
    Disk(disk::Args),
}

impl Command {
    pub fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Disk(args) => args.run(),
        }
    }
}
