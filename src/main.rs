//! The `tsvm` command.

// So that a double click opens no console. `packaging/windows/console.rs` is for terminals.
#![cfg_attr(feature = "desktop", windows_subsystem = "windows")]

fn main() -> std::process::ExitCode {
    tsvm::cli::main()
}
