//! `--record-video`: the screen and the sound, as a film.

use crate::support::{Run, tsvm};

/// Red and silent for a fifth of a second, and then blue with the beeper's tone for as long.
const PROGRAM: &str = "graphics.setBackground(255, 0, 0); sys.sleep(200);
    graphics.setBackground(0, 0, 255); sys.poke(-95, 4); sys.peek(-94); sys.sleep(200)";

#[test]
fn the_film_has_the_pictures_and_the_sound_in_step() {
    let finished = Run::program(PROGRAM).args(&["--record-video", "run.tav"]).succeeds();
    for output in ["run.y4m", "run.wav"] {
        let mut convert = tsvm();
        assert!(
            convert
                .arg("convert")
                .args(["run.tav", output].map(|name| finished.path(name)))
                .output()
                .unwrap()
                .status
                .success()
        );
    }
    let film = std::fs::read(finished.path("run.y4m")).unwrap();
    let starts = film.windows(6).enumerate().filter(|(_, bytes)| bytes == b"FRAME\n").map(|(at, _)| at + 6);
    // Red is the brighter of the two.
    let is_red: Vec<_> = starts.map(|start| film[start + 560 * 200 + 280] > 55).collect();
    assert_eq!(is_red, [[true; 6], [false; 6]].concat());

    let mut sound = hound::WavReader::open(finished.path("run.wav")).unwrap();
    let length = sound.duration();
    let onset =
        sound.samples::<i16>().step_by(2).position(|level| level.unwrap().unsigned_abs() > 8000).unwrap();
    assert!(length.abs_diff(12800) < 600 && onset.abs_diff(6400) < 600, "{onset} of {length}");
}

#[test]
fn a_format_without_films_is_refused_before_the_run() {
    let finished =
        Run::program(PROGRAM).args(&["--record-video", "run.png"]).fails_with(&["run.png", "no film"]);
    assert!(!finished.path("run.png").exists());
}
