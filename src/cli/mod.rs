//! The command line.

mod files;

use std::process::ExitCode;

use clap::Parser;

/// An emulator of TSVM, the fantasy computer whose machine code is JavaScript.
#[derive(Parser)]
#[command(name = "tsvm", version)]
struct Cli {
    #[command(subcommand)]
    command: files::Command,
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    env_logger::Builder::from_env(env_logger::Env::new().filter_or("TSVM_LOG", "tsvm=warn")).init();
    match Cli::parse().command.run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("tsvm: {error:#}");
            ExitCode::FAILURE
        }
    }
}
