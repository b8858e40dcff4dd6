//! The debugger and replay, on real software.

use super::setups;
use crate::machine::replay::{record, replays_exactly};
use crate::support::{Run, tvdos};

#[test]
#[ignore = "needs TSVM_GUESTS"]
fn a_breakpoint_stops_inside_doom_s_renderer() {
    let commands = [
        "break r_bsp.mjs:254 if count > 2",
        "type \"wadplayer freedoom1.wad play 1 1\\n\"",
        "wait 20",
        "locals",
        "eval count > 2",
    ];
    let finished = setups::doom().commands(&commands).succeeds();
    finished
        .prints("at R_Subsector (A:/app/r_bsp.mjs:254)\n    at R_RenderBSPNode")
        .prints("\ncount = ")
        .prints("true");
}

#[test]
#[ignore = "needs TSVM_GUESTS"]
fn tvdos_replays_on_quickjs() {
    tvdos_replays("quickjs");
}

#[test]
#[ignore = "needs TSVM_GUESTS and JavaScriptCore"]
fn tvdos_replays_on_jsc() {
    tvdos_replays("jsc");
}

/// It writes files on several consoles.
fn tvdos_replays(engine: &str) {
    let run = Run::new();
    setups::copy_tree(&tvdos("2026.08"), &run.path("disk"));
    let run =
        run.args(&["disk", "--engine", engine]).leave_file_manager("2026.08").enter("mkdir made", "mkdir");
    let run = run
        .commands(&["key alt+2", "wait 1"])
        .leave_file_manager("2026.08")
        .enter("cp COPYING made\\copy", "made");
    let recorded = record(run.commands(&["wait 1", "key alt+1", "wait 1"]).enter("dir made", "copy"));
    assert!(recorded.path("disk/made/copy").is_file());
    replays_exactly(&recorded, &[]);
    replays_exactly(&recorded, &["--debug"]);
}

#[test]
#[ignore = "needs TSVM_GUESTS"]
fn tvdos_can_be_given_qwerty() {
    for revision in ["2026.05", "2026.08"] {
        let run = Run::tvdos_prompt(revision).arg("--qwerty").enter("edit a.txt", "a.txt");
        run.commands(&["wait 1", "type \"quick\"", "wait-text quick 5"]).succeeds();
    }
}
