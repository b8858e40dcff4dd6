//! TVDOS's own player, on the vectors and on what we encode.

use tsvm::formats::Source;

use super::{Film, decode, heard, nearest};
use crate::support::{Run, project, tvdos};

const REVISIONS: [&str; 2] = ["2026.05", "2026.08"];

/// Plays `file` to its end, from a drive or a tape, and checks a screenshot `seconds` in and all the sound.
fn check(revision: &str, name: &str, file: &[u8], from_tape: bool, seconds: f32) {
    let run = Run::new().arg(tvdos(revision)).file("disk/film.tav", file).args(&[
        "--scratch",
        "--record-audio",
        "a.wav",
    ]);
    let run = run.args(&if from_tape { ["--tape", "disk/film.tav"] } else { ["--disk", "disk"] });
    let command = format!("type \"playtav {}\\n\"", if from_tape { "$:/TAPE0" } else { "C:/film.tav" });
    let (pictures, sound) = decode(&Source::memory(name, file));
    let commands = [
        &command,
        &format!("wait {seconds}"),
        "screenshot a.png",
        &format!("wait {}", 2 + sound.len() / 32000),
    ];
    let finished = run.leave_file_manager(revision).commands(&commands).succeeds();
    let (_, psnr) = nearest(&finished.picture("a.png"), &pictures);
    assert!(psnr > 30.0, "{revision} {name}: picture {psnr} dB");
    if !sound.is_empty() {
        // playtav stops the sound as it shows the last picture.
        let (snr, _) = heard(&finished.path("a.wav"), &sound[..sound.len() - sound.len() / pictures.len()]);
        assert!(snr > 20.0, "{revision} {name}: sound {snr} dB");
    }
}

#[test]
#[ignore = "needs TSVM_GUESTS and ../shared/vectors"]
fn playtav_plays_the_vectors() {
    let cases = [
        ("default.tav", false, 0.3),
        ("default.tav", true, 0.3),
        ("intra_q3.tav", false, 0.15),
        ("ictcp_gop.tav", false, 0.15),
    ];
    for (revision, (name, from_tape, seconds)) in
        REVISIONS.into_iter().flat_map(|revision| cases.map(|case| (revision, case)))
    {
        let file = std::fs::read(project("../shared/vectors/tav").join(name)).expect("the vectors");
        check(revision, name, &file, from_tape, seconds);
    }
}

#[test]
#[ignore = "needs TSVM_GUESTS"]
fn playtav_plays_what_we_encode() {
    REVISIONS
        .into_iter()
        .for_each(|revision| check(revision, "ours.tav", &Film::new(35).encode("tav"), false, 2.0));
}
