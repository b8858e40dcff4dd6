//! The commands that work on files and start no machine.

mod convert;
mod disk;
mod info;
mod options;

use crate::formats::printable;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Say what a picture, film or sound file holds
    Info(info::Args),
    /// Convert a picture, film or sound file to another format
    #[command(after_help = convert::EXAMPLES, after_long_help = convert::long_help())]
    Convert(Box<convert::Args>),
    /// List, extract or create TEVD disk images
    Disk(disk::Args),
}

impl Command {
    pub fn run(self) -> anyhow::Result<()> {
        let result = match self {
            Self::Info(args) => args.run(),
            Self::Convert(args) => args.run(),
            Self::Disk(args) => return args.run(),
        };
        // Messages quote names and text from files.
        result.map_err(|error| anyhow::Error::msg(printable(&format!("{error:#}"))))
    }
}

/// Ends the program as a wrong use of the command line does.
fn usage_error(message: impl std::fmt::Display) -> ! {
    clap::Error::raw(clap::error::ErrorKind::InvalidValue, printable(&message.to_string()) + "\n").exit()
}
