//! The `tsvm` command.

fn main() -> std::process::ExitCode {
    tsvm::cli::main()
}
