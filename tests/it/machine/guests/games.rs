//! The heavy guests: DOOM, the NES emulator and the BB demo.

use std::collections::HashSet;

use super::setups;
use super::sweep::loud_seconds;
use crate::support::Finished;

super::guests_on_each_engine!(doom_starts_a_level, the_nes_emulator_runs_its_test_roms);

fn colours(finished: &Finished, picture: &str) -> usize {
    finished.picture(picture).pixels().collect::<HashSet<_>>().len()
}

fn doom_starts_a_level(engine: &str) {
    let run = setups::doom().args(&["--engine", engine, "--record-audio", "out.wav"]);
    let new_game = ["type \"wadplayer freedoom1.wad play 1 1\\n\"", "wait 2", "screenshot start.png"];
    let finished = run
        .commands(&new_game)
        .commands(&["key ctrl", "key left", "wait 0.3", "screenshot turned.png"])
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

fn the_nes_emulator_runs_its_test_roms(engine: &str) {
    let halting =
        ["1_Example", "2_ReadWrite", "3_Branches", "4_TheStack", "5_Instructions1", "6_Instructions2"];
    let run = halting.iter().fold(setups::nes().args(&["--engine", engine]), |run, rom| {
        run.commands(&[&format!("type \"tvnes {rom}.nes\\n\""), "wait 1"])
    });
    let draws = |rom: &str| {
        [
            format!("type \"tvnes {rom}.nes\\n\""),
            "wait 0.4".into(),
            format!("screenshot {rom}.png"),
            "key backspace".into(),
            "wait 0.2".into(),
        ]
    };
    let commands = ["7_Graphics", "busy"].map(draws);
    let finished =
        run.commands(&commands.as_flattened().iter().map(String::as_str).collect::<Vec<_>>()).succeeds();
    assert_eq!(
        finished.stdout.matches("tvnes.js exit with no exception").count(),
        halting.len() + 2,
        "{}",
        finished.stderr
    );
    assert!(colours(&finished, "7_Graphics.png") >= 5 && colours(&finished, "busy.png") >= 12);
}

#[test]
#[ignore = "needs TSVM_GUESTS and JavaScriptCore"]
fn bb_runs_to_its_end_with_music_on_jsc() {
    let run = setups::bb().args(&["--engine", "jsc", "--record-audio", "out.wav"]);
    let finished = run.commands(&["type \"bb\\n\"", "wait 5", "wait-text \\app 900"]).succeeds();
    assert!(loud_seconds(&finished.prints("bb.js exit with no exception").path("out.wav")) > 240);
}
