//! TVDOS's own players, and other people's songs.

use std::path::Path;

use tsvm::formats::{self, DecodeOptions, Sample, Source};

use super::vectors::vector;
use super::{RATE, decoded, recorded, snr_in};
use crate::support::{Finished, Run, guest, tsvm};

const REVISIONS: [&str; 2] = ["2026.05", "2026.08"];

/// TVDOS with a copy of `file` on drive C, and `program` started on it.
fn tvdos_with(revision: &str, program: &str, file: &Path) -> Run {
    let name = format!("it.{}", file.extension().unwrap().display());
    let run = Run::tvdos_prompt(revision).file(&format!("drive/{name}"), std::fs::read(file).unwrap());
    run.args(&["--disk", "drive"]).commands(&[&format!("type {:?}", format!("{program} C:/{name}\n"))])
}

fn plays(program: &str, file: &str, reference: &str, least_snr: f64) {
    for revision in REVISIONS {
        let (_, sound) = recorded(tvdos_with(revision, program, &vector(file)).commands(&["wait 8"]));
        let snr = snr_in(&sound, &decoded(&vector(reference), &[]));
        println!("{program} {file} in {revision}: {snr:.1} dB");
        assert!(snr >= least_snr, "{program} in {revision}: {snr:.1} dB");
    }
}

#[test]
#[ignore = "needs TSVM_GUESTS"]
fn playtad_plays() {
    plays("playtad", "tad/mix_q3.tad", "tad/mix_q3.ref.wav", 25.0);
}

#[test]
#[ignore = "needs TSVM_GUESTS"]
fn playmp2_plays() {
    plays("playmp2", "mp2/stereo_192k.mp2", "mp2/stereo_192k.wav", 25.0);
}

#[test]
#[ignore = "needs TSVM_GUESTS"]
fn playwav_plays() {
    plays("playwav", "mp2/stereo_192k.wav", "mp2/stereo_192k.wav", 25.0);
}

/// The recording has the song's first three seconds, and the screenshot is not blank.
fn assert_shows_and_plays((finished, sound): (Finished, Vec<Sample>), song: &Path) {
    let snr = snr_in(&sound, &decoded(song, &[])[..3 * RATE]);
    let colours: std::collections::HashSet<_> =
        finished.picture("screen.png").pixels().map(|pixel| pixel.0).collect();
    println!("{}: {snr:.1} dB, {} colours", song.display(), colours.len());
    assert!(snr > 27.0 && colours.len() > 4, "{snr:.1} dB, {} colours", colours.len());
}

#[test]
#[ignore = "needs TSVM_GUESTS"]
fn playtaud_plays() {
    let song = vector("taud/notes_2026_08.taud");
    let run = tvdos_with("2026.08", "playtaud", &song).commands(&["wait 5", "screenshot screen.png"]);
    assert_shows_and_plays(recorded(run), &song);
}

#[test]
#[ignore = "needs TSVM_GUESTS"]
fn playtaud_plays_an_import_with_split_rows() {
    let folder = tempfile::tempdir().unwrap();
    let song = folder.path().join("song.taud");
    assert!(tsvm().arg("convert").args([&vector("taud/effects.mod"), &song]).status().unwrap().success());
    let run = tvdos_with("2026.08", "playtaud", &song).commands(&["wait 5", "screenshot screen.png"]);
    assert_shows_and_plays(recorded(run), &song);
}

#[test]
#[ignore = "needs TSVM_GUESTS"]
fn microtone_opens_and_plays_a_song() {
    for revision in REVISIONS {
        let song = vector(&format!("taud/notes_{}.taud", revision.replace('.', "_")));
        let commands = ["wait 10", "key shift+y", "wait 4", "screenshot screen.png"];
        assert_shows_and_plays(recorded(tvdos_with(revision, "microtone", &song).commands(&commands)), &song);
    }
}

#[test]
#[ignore = "needs TSVM_GUESTS"]
fn the_songs_of_microtone_and_the_bb_demo_play_to_their_ends() {
    let folders = ["Microtone.js/microtone-worker/test/corpus", "tsvm-bb/assets"]
        .map(|folder| guest(folder).read_dir().unwrap());
    let paths = folders.into_iter().flatten().map(|entry| entry.unwrap().path());
    let songs: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|extension| extension == "taud")).collect();
    assert_eq!(songs.len(), 11);
    for path in songs {
        let seconds =
            formats::open(&Source::file(&path), &DecodeOptions::default()).unwrap().info().duration.unwrap();
        let sound = decoded(&path, &[]);
        let heard = sound
            .chunks(RATE)
            .filter(|second| second.iter().any(|frame| frame[0].unsigned_abs() > 1000))
            .count();
        println!("{}: {seconds:.1} s, {heard} of them heard", path.display());
        assert!((sound.len() as f64 / RATE as f64 - seconds).abs() < 0.02 && heard as f64 > 0.85 * seconds);
    }
}
