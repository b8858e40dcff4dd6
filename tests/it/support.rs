//! Runs the `tsvm` binary as a user would.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use tempfile::TempDir;

/// Far beyond what any test needs: it only turns a hang into a failure.
pub const TIMEOUT_SECONDS: &str = "300";

pub fn tsvm() -> Command {
    let program = env!("CARGO_BIN_EXE_tsvm");
    let Some(runner) = std::env::var_os("TSVM_TEST_RUNNER") else { return Command::new(program) };
    let mut command = Command::new(runner);
    command.arg(program);
    command
}

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A path in the folder of real guest software.
pub fn guest(path: &str) -> PathBuf {
    Path::new(&std::env::var_os("TSVM_GUESTS").expect("TSVM_GUESTS names the folder of real guests"))
        .join(path)
}

/// The boot folder of TVDOS for revision "2026.05" or "2026.08".
pub fn tvdos(revision: &str) -> PathBuf {
    guest(&format!("tsvm-{revision}/assets/disk0"))
}

/// A headless run in a folder of its own, in which relative paths lie.
pub struct Run {
    command: Command,
    folder: TempDir,
}

impl Run {
    /// With no further arguments, the built-in shell.
    pub fn new() -> Self {
        Self::subcommand("run")
    }

    /// `run` or `play`.
    pub fn subcommand(name: &str) -> Self {
        let mut command = tsvm();
        let folder = TempDir::new().unwrap();
        command.current_dir(folder.path()).args([name, "--headless"]);
        Self { command, folder }
    }

    /// A bare program.
    pub fn program(source: &str) -> Self {
        Self::new().file("program.js", source).arg("program.js")
    }

    /// TVDOS at its prompt, with its writes kept in memory.
    pub fn tvdos_prompt(revision: &str) -> Self {
        Self::new().arg(tvdos(revision)).arg("--scratch").leave_file_manager(revision)
    }

    pub fn leave_file_manager(self, revision: &str) -> Self {
        let presses = if revision == "2026.05" { &["key q"][..] } else { &["key q", "key q"] };
        self.commands(&["wait-text Quit", "wait 1"]).commands(presses).commands(&["wait 1"])
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn file(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn arg(mut self, argument: impl AsRef<OsStr>) -> Self {
        self.command.arg(argument);
        self
    }

    pub fn args(mut self, arguments: &[&str]) -> Self {
        self.command.args(arguments);
        self
    }

    pub fn env(mut self, name: &str, value: impl AsRef<OsStr>) -> Self {
        self.command.env(name, value);
        self
    }

    /// What standard input holds.
    pub fn input(self, text: &str) -> Self {
        let mut run = self.file("standard input", text);
        run.command.stdin(std::fs::File::open(run.path("standard input")).unwrap());
        run
    }

    /// Monitor commands.
    pub fn commands(self, commands: &[&str]) -> Self {
        commands.iter().fold(self, |run, command| run.args(&["-e", command]))
    }

    /// Types a line, and waits for some text.
    pub fn enter(self, line: &str, expected: &str) -> Self {
        self.commands(&[&format!("type {:?}", format!("{line}\n")), &format!("wait-text {expected:?}")])
    }

    pub fn finish(mut self) -> Finished {
        if !self.command.get_args().any(|argument| argument == "--timeout") {
            self.command.args(["--timeout", TIMEOUT_SECONDS]);
        }
        Finished::new(self.command.output().unwrap(), self.folder)
    }

    /// Panics unless the exit code is 0.
    #[track_caller]
    pub fn succeeds(self) -> Finished {
        let finished = self.finish();
        assert_eq!(finished.code, Some(0), "{}\n{}", finished.stdout, finished.stderr);
        finished
    }

    /// Panics unless the exit code is 1 and standard error has each of `causes`.
    #[track_caller]
    pub fn fails_with(self, causes: &[&str]) -> Finished {
        let finished = self.finish();
        assert_eq!(finished.code, Some(1), "{}\n{}", finished.stdout, finished.stderr);
        for cause in causes {
            assert!(finished.stderr.contains(cause), "no {cause:?} in: {}", finished.stderr);
        }
        finished
    }
}

pub struct Finished {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
    folder: TempDir,
}

impl Finished {
    fn new(output: Output, folder: TempDir) -> Self {
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Self { code: output.status.code(), stdout, stderr, folder }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn picture(&self, name: &str) -> image::RgbImage {
        image::open(self.path(name)).unwrap().into_rgb8()
    }

    #[track_caller]
    pub fn prints(self, expected: &str) -> Self {
        assert!(self.stdout.contains(expected), "no {expected:?} in:\n{}\n{}", self.stdout, self.stderr);
        self
    }
}
