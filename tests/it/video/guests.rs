//! TVDOS's own player, on the vectors and on what we encode.

use tsvm::formats::{Caption, Chapter, Event, Source, Subtitle};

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

#[test]
#[ignore = "needs TSVM_GUESTS"]
fn playtav_keeps_its_sound_through_chapters() {
    let mut film = Film::sized(560, 315, 50);
    for time in [0.0, 1.3, 3.0] {
        let mut chapter = Chapter::default();
        chapter.time = Some(time);
        film.info.chapters.push(chapter);
    }
    let cue = [(0.5, Caption::Show("Hello".into())), (1.5, Caption::Hide)];
    film.events.splice(0..0, cue.map(|(time, caption)| Event::Subtitle(Subtitle::new(time, 0, caption))));
    let file = film.encode("tav");
    REVISIONS.into_iter().for_each(|revision| check(revision, "chapters.tav", &file, false, 3.0));
}

#[cfg(all(feature = "desktop", target_os = "linux"))]
mod window {
    use super::*;
    use crate::machine::window::Window;
    use crate::video::FPS;

    #[test]
    #[ignore = "needs TSVM_GUESTS and Xvfb"]
    fn playtav_is_in_step_after_a_pause_in_which_every_panel_is_seen() {
        let file = Film::new(100).encode("tav");
        let (pictures, _) = decode(&Source::memory("film.tav", &file[..]));
        for (revision, presses) in REVISIONS.into_iter().zip([1, 2]) {
            let mut window = Window::open(|command, folder, _| {
                std::fs::create_dir(folder.join("disk")).unwrap();
                std::fs::write(folder.join("disk/film.tav"), &file).unwrap();
                command.arg(tvdos(revision)).args(["--scratch", "--disk", "disk", "--record-audio", "a.wav"]);
            });
            window.ask("wait-text Quit\nwait 2");
            window.ask(&"key q\nwait 1\n".repeat(presses));
            window.ask("type \"playtav C:/film.tav\\n\"\nwait 2\npause");
            window.visit_every_panel();
            window.resume();
            window.ask("wait 2\npause\nscreenshot a.png");
            let folder = window.quit();

            let (_, sound) = decode(&Source::file(folder.path().join("a.wav")));
            let onset = sound.iter().position(|sample| sample[0].unsigned_abs() > 1500).unwrap();
            let heard = (sound.len() - onset) as f32 / 32000.0;
            let (frame, _) =
                nearest(&image::open(folder.path().join("a.png")).unwrap().into_rgb8(), &pictures);
            let shown = frame as f32 / FPS as f32;
            // A frame stays for a tenth of a second.
            let in_step = (shown - 0.04..shown + 0.14).contains(&heard);
            assert!(heard > 2.5 && in_step, "{revision}: the frame of {shown} s, at {heard} s of sound");
        }
    }
}
