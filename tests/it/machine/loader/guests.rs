//! The loader under TVDOS, and against tc39/test262, from `TSVM_GUESTS`.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::places::{BUG, MODULE, TYPO, user_of};
use super::{DEBUGGED, LOADED, PLAIN, outputs, quoted};
use crate::support::{Run, guest, tvdos};

/// Makes a test of each function for each engine.
macro_rules! with_guests {
    ($need:literal: $($test:ident),*) => {
        $(mod $test {
            #[test] #[ignore = $need] fn on_quickjs() { super::$test("quickjs") }
            #[cfg(feature = "boa")]
            #[test] #[ignore = $need] fn on_boa() { super::$test("boa") }
            #[test] #[ignore = $need] fn on_jsc() { super::$test("jsc") }
        })*
    };
}

with_guests!("needs test262 in TSVM_GUESTS": test262_loaded, test262_debugged);
with_guests!("needs TSVM_GUESTS": tvdos_names_files_and_lines);

fn tvdos_names_files_and_lines(engine: &str) {
    for revision in ["2026.05", "2026.08"] {
        let mut run = Run::new();
        for path in files_below(&tvdos(revision)) {
            let name = Path::new("disk").join(path.strip_prefix(tvdos(revision)).unwrap());
            run = run.file(name.to_str().unwrap(), std::fs::read(&path).unwrap());
        }
        let finished = run
            .file("disk/tvdos/bin/bug.js", BUG)
            .file("disk/tvdos/bin/typo.js", TYPO)
            .file("disk/tvdos/bin/user.js", user_of("A:/lib.mjs"))
            .file("disk/lib.mjs", MODULE)
            .args(&["disk", "--engine", engine])
            .leave_file_manager(revision)
            .enter("bug", "TypeError")
            .enter("typo", "SyntaxError")
            .enter("user", "lib.mjs:3:")
            .commands(&["text"])
            .succeeds();
        let said = finished.stdout + &finished.stderr;
        for place in ["bin/bug.js:4:", "bin/bug.js:6:", "bin/typo.js:3:", "A:/lib.mjs:3:", "bin/user.js:3:"] {
            assert!(said.contains(place), "{revision} has no {place} in:\n{said}");
        }
    }
}

/// Each with the number of its cases that share a context. Those of `eval-code` depend on the global scope.
const FOLDERS: [(&str, usize); 3] =
    [("language/eval-code", 1), ("built-ins/Function", 4), ("language/statements", 100)];
const CASES_PER_MACHINE: usize = 500;

/// An indirect `eval` is the nearest that a guest has to a script. `cases` are `[name, text, error, isAsync]`.
const RUNNER: &str = r#"
const [indirect, say] = [eval, serial.println];
indirect(harness);
(async () => {
    for (let index = 0; index < cases.length; index++) {
        const { 0: name, 1: text, 2: expected, 3: isAsync } = cases[index];
        let passes = isAsync ? undefined : expected === "";
        globalThis.$DONE = (error) => { passes ??= !error; };
        try {
            indirect(text);
        } catch (error) {
            passes = error?.constructor?.name === expected;
        }
        for (let turn = 0; turn < 100 && passes === undefined; turn++) await 0;
        if (passes) say(name);
    }
})();
"#;

struct Case {
    /// An item of the runner's `cases`.
    row: String,
    includes: Vec<String>,
}

fn files_below(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().unwrap_or_else(|error| panic!("{}: {error}", folder.display()));
    let paths: BTreeSet<_> =
        entries.map(|entry| entry.unwrap().path()).filter(|path| path.exists()).collect();
    paths.into_iter().flat_map(|path| if path.is_dir() { files_below(&path) } else { vec![path] }).collect()
}

/// A file is run as sloppy and as strict code, unless its flags say otherwise.
fn cases_of(path: &Path) -> Vec<Case> {
    let text = std::fs::read_to_string(path).unwrap();
    let Some((before, rest)) = text.split_once("/*---") else { return vec![] };
    let (notes, body) = rest.split_once("---*/").unwrap();
    let field = |key| notes.lines().find_map(|line| line.trim().strip_prefix(key)).unwrap_or_default().trim();
    let list = |key| field(key).split(['[', ']', ',', ' ']).filter(|item| !item.is_empty());
    let has_flag = |flag: &str| list("flags:").any(|other| other == flag);
    let modes = [("sloppy", "", "onlyStrict"), ("strict", "'use strict';", "noStrict")];
    let modes = modes.into_iter().filter(|(.., unless)| !has_flag(unless) && !has_flag("module"));
    let case = |(mode, prefix, _)| Case {
        row: format!(
            "[{},{},{},{}]",
            quoted(&format!("{} {mode}", path.strip_prefix(guest("test262/test")).unwrap().display())),
            quoted(&format!("{prefix}{before}{body}")),
            quoted(field("type:")),
            has_flag("async")
        ),
        includes: list("includes:").map(String::from).collect(),
    };
    modes.map(case).collect()
}

fn program_of(cases: &[Case]) -> String {
    let includes: BTreeSet<_> = cases.iter().flat_map(|case| &case.includes).map(String::as_str).collect();
    let read = |name| std::fs::read_to_string(guest("test262/harness").join(name)).unwrap();
    let harness: String = ["assert.js", "sta.js"].into_iter().chain(includes).map(read).collect();
    let rows: Vec<_> = cases.iter().map(|case| case.row.as_str()).collect();
    format!("const harness = {}, cases = [{}];{RUNNER}", quoted(&harness), rows.join(",\n"))
}

/// `TSVM_TEST262_STRIDE=10` runs every tenth file.
fn no_case_is_lost(engine: &str, options: &[&str]) {
    let stride = std::env::var("TSVM_TEST262_STRIDE").map_or(1, |stride| stride.parse().unwrap());
    let mut lost = vec![];
    for (folder, per_context) in FOLDERS {
        let files = files_below(&guest("test262/test").join(folder));
        let cases: Vec<_> = files.iter().step_by(stride).flat_map(|path| cases_of(path)).collect();
        let mut passed = 0;
        for cases in cases.chunks(CASES_PER_MACHINE) {
            let programs: Vec<_> = cases.chunks(per_context).map(program_of).collect();
            let [plain, loaded] =
                [PLAIN, options].map(|options| BTreeSet::from_iter(outputs(&programs, engine, options)));
            passed += plain.len();
            lost.extend(plain.difference(&loaded).cloned());
        }
        println!("{engine} {options:?} {folder}: {passed} of {} pass without the loader", cases.len());
        assert!(passed * 2 > cases.len(), "too few to tell");
    }
    assert!(lost.is_empty(), "{} fail only with the loader:\n{}", lost.len(), lost.join("\n"));
}

fn test262_loaded(engine: &str) {
    no_case_is_lost(engine, LOADED);
}

fn test262_debugged(engine: &str) {
    no_case_is_lost(engine, DEBUGGED);
}
