//! The command line.

mod debug_adapter;
mod files;
mod run;
mod session;
mod terminal;

use std::io::Write;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::emulator::Purpose;
use crate::host::{escape_controls, process};
use crate::monitor::{Failure, declarations};
use run::RunArgs;
use session::TIMED_OUT;

const EXAMPLES: &str = "\
Examples:
  tsvm                                  the built-in shell, in a window
  tsvm disk0                            boot a folder or a TEVD image
  tsvm film.tav                         play a film, a picture or a song
  tsvm run game.js --headless           run a program without a window
  tsvm run disk0 --headless --scratch -e 'wait 5' -e 'screenshot boot.png'
  tsvm convert holiday.mp4 holiday.tav  encode for the machine
  tsvm disk create disk0 disk0.tevd     make a disk image

Exit codes: 0 success; 1 bad input, uncaught guest error or failed command; 2 wrong usage; 3 --timeout.";

/// An emulator of TSVM, the fantasy computer whose machine code is JavaScript
#[derive(Parser)]
#[command(name = "tsvm", version, args_conflicts_with_subcommands = true, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    run: RunArgs,
}

#[derive(Subcommand)]
enum Command {
    /// Boot a disk folder or TEVD image, or run a .js program as the ROM
    Run(RunArgs),
    /// Play a film, picture, sound or song on the emulated machine
    #[command(mut_arg("path", |path| path.required_unless_present("tape").value_name("FILE").help("The file to play")))]
    Play(RunArgs),
    #[command(flatten)]
    Files(files::Command),
    /// Serve an editor's debugger: the Debug Adapter Protocol, on standard input and output
    Dap,
    /// Print the guest API as TypeScript declarations
    Types,
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
    /// Print the manual page
    Manual,
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    process::prepare();
    env_logger::Builder::from_env(env_logger::Env::new().filter_or("TSVM_LOG", "tsvm=warn"))
        .format(|out, record| {
            let message = escape_controls(&record.args().to_string()).into_owned();
            #[cfg(feature = "desktop")]
            crate::desktop::show_in_window(record.level(), &message);
            writeln!(out, "tsvm: {message}")
        })
        .init();
    let matches = Cli::command().get_matches();
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let own_matches = matches.subcommand().map_or(&matches, |(_, matches)| matches);
    // A script's run has nobody to close a dialog.
    #[cfg(feature = "desktop")]
    let is_double_clicked = cli.command.is_none() && !cli.run.headless && process::has_no_console();
    let result = match cli.command {
        None => cli.run.run(None, own_matches),
        Some(Command::Run(args)) => args.run(Some(Purpose::Run), own_matches),
        Some(Command::Play(args)) => args.run(Some(Purpose::Play), own_matches),
        Some(Command::Files(command)) => command.run(),
        Some(Command::Dap) => debug_adapter::run(),
        Some(Command::Types) => std::io::stdout().write_all(declarations().as_bytes()).map_err(Into::into),
        Some(Command::Completions { shell }) => {
            let mut script = vec![];
            clap_complete::generate(shell, &mut Cli::command(), "tsvm", &mut script);
            std::io::stdout().write_all(&script).map_err(Into::into)
        }
        Some(Command::Manual) => {
            clap_mangen::Man::new(Cli::command()).render(&mut std::io::stdout()).map_err(Into::into)
        }
    };
    crate::formats::disk::close_images();
    let Err(error) = result else { return ExitCode::SUCCESS };
    let message = escape_controls(&format!("{error:#}")).into_owned();
    _ = writeln!(std::io::stderr(), "tsvm: {message}");
    #[cfg(feature = "desktop")]
    if is_double_clicked {
        crate::desktop::show_last_error(&message);
    }
    if matches!(error.downcast_ref(), Some(Failure::TimedOut)) { TIMED_OUT.into() } else { ExitCode::FAILURE }
}
