//! Runs `tsvm info` and `tsvm convert` in a folder of their own.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;

use super::material::Material;
use crate::support::tsvm;

/// A folder to work in, which starts with `film.tev`: two seconds of 64x48 with sound.
pub struct WorkFolder(tempfile::TempDir);

impl WorkFolder {
    pub fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.put("film.tev", Material::film(64, 48, 20).encode("tev", 5, &[]));
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn put(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = tsvm();
        command.current_dir(self.0.path()).args(line.split(' '));
        command
    }

    pub fn run(&self, line: &str) -> Output {
        let output = self.command(line).output().unwrap();
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        output
    }

    /// Converts, and reads the result.
    pub fn convert(&self, line: &str) -> Material {
        self.run(&format!("convert {line}"));
        Material::read(self.path(line.split(' ').nth(1).unwrap()))
    }

    /// Succeeds, and gives what it warns of.
    pub fn warnings(&self, line: &str) -> String {
        String::from_utf8(self.run(line).stderr).unwrap()
    }

    pub fn info(&self, name: &str) -> Value {
        serde_json::from_slice(&self.run(&format!("info {name} --json")).stdout).unwrap()
    }

    /// The subtitles of the file that `line` starts with, as SRT.
    pub fn subtitles(&self, line: &str) -> String {
        self.run(&format!("convert {line} cues.srt"));
        fs::read_to_string(self.path("cues.srt")).unwrap()
    }

    /// Drops the second half of a file.
    pub fn cut(&self, name: &str) {
        let file = fs::read(self.path(name)).unwrap();
        self.put(name, &file[..file.len() / 2]);
    }

    /// Runs ffmpeg, and gives its output.
    pub fn ffmpeg(&self, line: &str) -> Vec<u8> {
        let mut command = Command::new("ffmpeg");
        command
            .current_dir(self.0.path())
            .args(["-nostdin", "-v", "error", "-y"])
            .args(line.split_whitespace());
        let output = command.output().expect("ffmpeg is installed");
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        output.stdout
    }

    pub fn failure(&self, line: &str, code: i32) -> String {
        let output = self.command(line).output().unwrap();
        assert_eq!(output.status.code(), Some(code), "{line}");
        String::from_utf8(output.stderr).unwrap()
    }

    pub fn names(&self, folder: &str) -> Vec<String> {
        let entries = self.path(folder).read_dir().unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }
}
