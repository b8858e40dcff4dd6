//! `tsvm play` on songs.

use super::{RATE, decoded, recorded, snr_in};
use crate::support::{Run, project};

const SONG: &str = "examples/song.taud";

fn playing(file: &str) -> Run {
    Run::subcommand("play").arg(project(file))
}

#[test]
fn the_built_in_song_shows_its_pattern_and_sounds_as_it_converts() {
    let (finished, sound) = recorded(playing(SONG).commands(&["wait 11", "text", "screenshot screen.png"]));
    let finished = finished.prints("Lantern Walk").prints("cue 2/7").prints("F#5 01");
    let colours: std::collections::HashSet<_> =
        finished.picture("screen.png").pixels().map(|pixel| pixel.0).collect();
    assert!(colours.len() > 15, "{} colours", colours.len());
    let whole = decoded(&project(SONG), &[]);
    assert!(snr_in(&sound, &whole[..10 * RATE]) > 100.0);
    assert!(whole.as_flattened().iter().all(|level| level.unsigned_abs() < 32000), "it clips");
}

#[test]
fn keys_pause_seek_mute_and_quit() {
    let commands =
        ["wait 1", "key space", "key 5", "key left", "key m", "wait 3", "text", "key q", "wait-halt 1"];
    let (finished, sound) = recorded(playing(SONG).commands(&commands));
    finished.prints("0:19").prints("cue 3/7").prints("volume muted");
    assert!(sound[2 * RATE..].iter().all(|&frame| frame == [0, 0]));
}

#[test]
fn songs_of_either_revision_and_modules_play_to_their_end_on_either_machine() {
    for (file, revision) in [
        ("taud/may.taud", "2026.08"),
        ("taud/version2.taud", "2026.05"),
        ("module/small.xm", "2026.05"),
        ("module/small.xmz", "2026.05"),
        ("module/small.mon", "2026.08"),
        ("midi/small.rmi", "2026.05"),
    ] {
        let file = format!("tests/seeds/{file}");
        let (_, sound) = recorded(playing(&file).args(&["--revision", revision]));
        let extra =
            sound.len() as f64 / RATE as f64 - decoded(&project(&file), &[]).len() as f64 / RATE as f64;
        assert!((-0.02..0.5).contains(&extra), "{file} played {extra} s too long");
    }
}

#[test]
fn a_file_of_songs_opens_in_the_tracker_with_the_one_bank_beside_it() {
    const KIND_BYTE: usize = 8;
    let path = project("tests/seeds/taud/version2.taud");
    let whole = std::fs::read(&path).unwrap();
    let mut songs = whole.clone();
    songs[KIND_BYTE] |= 0xC0;
    let alone = || Run::subcommand("play").file("a.tpif", &songs).arg("a.tpif");
    alone().fails_with(&["a.tpif", "its bank a.tsii"]);
    let two_others = || alone().file("b.tsii", &whole).file("c.tsii", "not a bank");
    two_others().fails_with(&["its bank a.tsii", "2 others"]);
    for run in [two_others().file("a.tsii", &whole), alone().file("shared.tsii", &whole)] {
        let (finished, sound) = recorded(run.commands(&["wait 0.2", "text", "wait-halt 60"]));
        finished.prints("cue 1/");
        assert!(snr_in(&sound, &decoded(&path, &[])) > 30.0);
    }
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.tpif"), &songs).unwrap();
    std::fs::write(folder.path().join("shared.tsii"), &whole).unwrap();
    assert!(decoded(&folder.path().join("a.tpif"), &[]) == decoded(&path, &[]));
}

#[test]
fn midi_plays_in_the_tracker_with_the_font_that_is_given() {
    let path = project("tests/seeds/midi/small.rmi");
    let both = std::fs::read(&path).unwrap();
    let find = |tag: &[u8]| both.windows(4).rposition(|bytes| bytes == tag).unwrap();
    let song = &both[find(b"MThd")..find(b"RIFF")];
    let run = || Run::subcommand("play").file("a.mid", song).args(&["a.mid", "--soundfont", "font.sf2"]);
    run().fails_with(&["a.mid", "its SoundFont font.sf2"]);
    let run = run().file("font.sf2", &both[find(b"RIFF")..]);
    let (finished, sound) = recorded(run.commands(&["wait 0.2", "text", "wait-halt 60"]));
    finished.prints("small").prints("cue 1/1");
    assert!(snr_in(&sound, &decoded(&path, &[])) > 25.0);
}

#[test]
fn the_shell_plays_a_song_and_comes_back() {
    Run::new()
        .enter("play song.taud", "Lantern Walk")
        .commands(&["key q", "wait 1"])
        .enter("dir", "song.taud")
        .succeeds();
}

#[test]
fn a_damaged_song_is_refused_by_name() {
    let cut = &std::fs::read(project(SONG)).unwrap()[..500];
    Run::subcommand("play").file("cut.taud", cut).arg("cut.taud").fails_with(&["cut.taud", "cut short"]);
}

#[test]
fn a_file_of_songs_may_have_a_name_beyond_latin_1() {
    const KIND_BYTE: usize = 8;
    let whole = std::fs::read(project("tests/seeds/taud/version2.taud")).unwrap();
    let mut songs = whole.clone();
    songs[KIND_BYTE] |= 0xC0;
    let run =
        Run::subcommand("play").file("曲.tpif", songs).file("曲.tsii", whole).file("b.tsii", "not a bank");
    run.arg("曲.tpif").commands(&["wait-text \"cue 1/\" 5"]).succeeds();
}

#[test]
fn a_song_that_stops_repeating_plays_its_lap_to_the_end() {
    let commands = ["wait 0.2", "key l", "wait 1.8", "key l", "wait-halt 5"];
    let (_, sound) = recorded(playing("tests/seeds/module/small.mod").commands(&commands));
    let laps = sound.len() as f64 / RATE as f64 / 1.68;
    assert!((1.95..2.2).contains(&laps), "{laps} laps");
}

#[test]
fn the_view_leaves_nothing_behind_of_what_it_showed() {
    let screen = |commands: &[&str]| {
        let run = playing(SONG).commands(&["wait 0.2", "key space"]).commands(commands);
        let finished = run.commands(&["key 5", "wait 0.2", "text"]).succeeds().prints("cue 3/7");
        // The channels' names are meant to remember their last instruments.
        finished.stdout.lines().filter(|line| !line.contains("flute")).map(String::from).collect::<Vec<_>>()
    };
    let wandering = ["key 9", "key m", "key l", "key down", "key 1", "key up", "key l"];
    assert_eq!(screen(&wandering), screen(&[]));
}
