//! The heavy guests: DOOM, the NES emulator and the BB demo.

use std::collections::HashSet;

use super::setups;
use super::sweep::loud_seconds;
use crate::support::{Finished, Run};

super::guests_on_each_engine!(the_nes_emulator_runs_its_test_roms);

fn colours(finished: &Finished, picture: &str) -> usize {
    finished.picture(picture).pixels().collect::<HashSet<_>>().len()
}

// Boa would need many minutes for each second of play, so only the benchmark runs DOOM on it.
#[test]
#[ignore = "needs TSVM_GUESTS"]
fn doom_starts_a_level_on_quickjs() {
    doom_starts_a_level("quickjs");
}

#[test]
#[ignore = "needs TSVM_GUESTS and JavaScriptCore"]
fn doom_starts_a_level_on_jsc() {
    doom_starts_a_level("jsc");
}

fn doom_starts_a_level(engine: &str) {
    let run = setups::doom().args(&["--engine", engine, "--record-audio", "out.wav"]);
    let new_game = ["type \"wadplayer freedoom1.wad play 1 1\\n\"", "wait 3", "screenshot start.png"];
    let finished = run
        .commands(&new_game)
        .commands(&["key ctrl", "key left", "wait 0.5", "screenshot turned.png"])
        .succeeds();
    assert!(colours(&finished, "start.png") > 50);
    assert!(finished.picture("start.png") != finished.picture("turned.png"));
    assert!(loud_seconds(&finished.path("out.wav")) > 0);
}

/// The demo ends after these tics only if every one of them was computed exactly. The benchmark runs it on
/// the other engines, which take minutes.
#[test]
#[ignore = "needs TSVM_GUESTS and JavaScriptCore"]
fn doom_plays_its_demo_to_the_end_on_jsc() {
    let commands =
        ["type \"wadplayer freedoom1.wad timedemo DEMO1\\n\"", "wait-text \"timed 1532 gametics\" 3600"];
    setups::doom().args(&["--engine", "jsc"]).commands(&commands).succeeds();
}

/// Its own ROMs all end by halting the CPU, and ours draws for ever.
///
/// `7_Graphics` has no picture to check. It fills a palette and a name table, but never turns rendering on
/// ($2001), and halts within the first frame, at which the emulator exits. So `busy` stands for the picture.
fn the_nes_emulator_runs_its_test_roms(engine: &str) {
    let halting = [
        "1_Example",
        "2_ReadWrite",
        "3_Branches",
        "4_TheStack",
        "5_Instructions1",
        "6_Instructions2",
        "7_Graphics",
    ];
    let play = |run: Run, rom: &str| run.commands(&[&format!("type \"tvnes {rom}.nes\\n\""), "wait 0.5"]);
    let run = halting.into_iter().chain(["busy"]).fold(setups::nes().args(&["--engine", engine]), play);
    let finished = run.commands(&["screenshot busy.png"]).succeeds();
    for line in ["CPU Halted", "tvnes.js exit with no exception"] {
        assert_eq!(finished.stdout.matches(line).count(), halting.len(), "{line}: {}", finished.stderr);
    }
    assert!(colours(&finished, "busy.png") >= 12);
}

/// It draws as often as it can, so the real clock is the quicker one.
#[test]
#[ignore = "needs TSVM_GUESTS and JavaScriptCore"]
fn bb_runs_to_its_end_with_music_on_jsc() {
    let run = setups::bb().args(&[
        "--engine",
        "jsc",
        "--clock",
        "real",
        "--timeout",
        "1000",
        "--record-audio",
        "out.wav",
    ]);
    let finished = run.commands(&["type \"bb\\n\"", "wait 5", "wait-text \\app 900"]).succeeds();
    assert!(loud_seconds(&finished.prints("bb.js exit with no exception").path("out.wav")) > 240);
}
