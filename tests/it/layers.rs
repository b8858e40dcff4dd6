//! The layers of `docs/architecture.md` stay in order, and the front ends stay behind the door.

use std::collections::BTreeMap;
use std::path::Path;

use crate::support::project;

/// Each uses only those before it.
const LAYERS: &[&str] = &[
    "host",
    "media",
    "codecs",
    "tracker",
    "importers",
    "tevd",
    "formats",
    "hardware",
    "journal",
    "devices",
    "machine",
    "api",
    "loader",
    "cpu",
    "emulator",
    "monitor",
    "fuzzing",
    "desktop",
    "dap",
    "cli",
];
const FRONT_ENDS: &[&str] = &["desktop", "dap", "cli"];
/// What a front end may use, besides the front ends before it.
const DOORS: &[&str] = &["host", "formats", "emulator", "monitor"];
/// The emulator's methods that give the monitor what is behind it.
const BACK_DOORS: &[&str] = &[".machine()", ".cpu()"];

struct File {
    path: String,
    layer: String,
    lines: usize,
    /// Without comments and unit tests, which may use any layer to set their scene.
    code: String,
}

fn gather(folder: &Path, files: &mut Vec<File>) {
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            gather(&path, files);
            continue;
        }
        let name = path.strip_prefix(project("src")).unwrap().to_str().unwrap().replace('\\', "/");
        let Some((layer, rest)) = name.split_once('/') else { continue };
        let text = std::fs::read_to_string(&path).unwrap().replace('\r', "");
        let is_test = rest.contains("tests") || rest.ends_with("testing.rs");
        let code = if is_test { "" } else { text.split("#[cfg(test)]\nmod tests {").next().unwrap() };
        let code =
            code.lines().filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n");
        files.push(File { layer: layer.into(), path: name.clone(), lines: text.lines().count(), code });
    }
}

fn files() -> Vec<File> {
    let mut files = vec![];
    gather(&project("src"), &mut files);
    files
}

/// The first name of each path that starts at the crate's root.
fn roots(code: &str) -> Vec<&str> {
    fn first_name(path: &str) -> &str {
        path.trim_start()
            .split(|character: char| !character.is_alphanumeric() && character != '_')
            .next()
            .unwrap()
    }
    let paths = code.split("crate::").skip(1).flat_map(|rest| match rest.strip_prefix('{') {
        Some(group) => group.split('}').next().unwrap().split(',').collect(),
        None => vec![rest],
    });
    paths.map(first_name).filter(|name| !name.is_empty()).collect()
}

fn rank(layer: &str) -> Option<usize> {
    LAYERS.iter().position(|known| *known == layer)
}

#[test]
fn each_layer_uses_only_those_before_it() {
    for file in files() {
        let own = rank(&file.layer).unwrap_or_else(|| panic!("{} is in no known layer", file.path));
        for used in roots(&file.code) {
            assert!(rank(used).is_some_and(|rank| rank <= own), "{} uses crate::{used}", file.path);
        }
    }
}

#[test]
fn front_ends_use_only_the_doors() {
    for file in files().iter().filter(|file| FRONT_ENDS.contains(&&*file.layer)) {
        for used in roots(&file.code) {
            assert!(DOORS.contains(&used) || FRONT_ENDS.contains(&used), "{} uses crate::{used}", file.path);
        }
        for call in BACK_DOORS {
            assert!(!file.code.contains(call), "{} calls {call}", file.path);
        }
    }
}

#[test]
fn no_layer_holds_a_third_of_the_source() {
    let mut lines = BTreeMap::<String, usize>::new();
    files().into_iter().for_each(|file| *lines.entry(file.layer).or_default() += file.lines);
    let total: usize = lines.values().sum();
    assert!(lines.values().all(|own| 3 * own <= total), "{lines:?}");
}
