//! `tsvm dap` and `tsvm types`, as others' tools see them. The tests themselves are in `tests/editors`.

use std::process::Command;

use tempfile::TempDir;

use crate::support::project;

fn passes(script: &str, engine: &str) {
    let folder = TempDir::new().unwrap();
    let output = Command::new("node")
        .arg(project("tests/editors").join(script))
        .args([env!("CARGO_BIN_EXE_tsvm"), engine])
        .current_dir(folder.path())
        .output()
        .expect("Node.js is installed");
    let [stdout, stderr] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    assert!(output.status.success(), "{stdout}\n{stderr}");
}

#[test]
#[ignore = "needs `make node_modules`"]
fn the_declarations_match_a_guest_and_accept_the_examples() {
    passes("declarations.cjs", "quickjs");
}

#[test]
#[ignore = "needs `make node_modules`"]
fn a_client_drives_the_adapter_on_quickjs() {
    passes("adapter.cjs", "quickjs");
}

#[cfg(feature = "boa")]
#[test]
#[ignore = "needs `make node_modules`"]
fn a_client_drives_the_adapter_on_boa() {
    passes("adapter.cjs", "boa");
}

#[test]
#[ignore = "needs `make node_modules` and JavaScriptCore"]
fn a_client_drives_the_adapter_on_jsc() {
    passes("adapter.cjs", "jsc");
}
