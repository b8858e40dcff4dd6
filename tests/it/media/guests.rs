//! TVDOS of both revisions: its own players on the vectors and on what we encode, and our tools inside it.

use image::RgbImage;
use tsvm::formats::{self, DecodeOptions, Deinterlace, Picture, Sample, Source};

use super::fidelity::psnr;
use super::material::{Material, scene};
use super::{tools, vectors};
use crate::support::Run;

const REVISIONS: [&str; 2] = ["2026.05", "2026.08"];
const HIDE_TEXT: &str = "poke -131080 1";
const SHOW_TEXT: &str = "poke -131080 0";

/// How near the screen comes to any of `pictures`, at its top left or in its middle.
fn best_psnr(screen: &RgbImage, pictures: &[Picture], centred: bool) -> f64 {
    let width = pictures[0].width();
    let height = pictures[0].height();
    let (left, top) = if centred { ((560 - width) / 2, (448 - height) / 2) } else { (0, 0) };
    let shown = image::imageops::crop_imm(screen, left, top, width, height).to_image();
    // The original's deinterlacer paints the top and bottom two rows in the backdrop's changing colour.
    let inner = width as usize * 6..(width * (height - 2)) as usize * 3;
    let near =
        |picture: &Picture| psnr(&shown.as_raw()[inner.clone()], &picture.to_rgb8()[inner.clone()], 255.0);
    pictures.iter().map(near).fold(0.0, f64::max)
}

/// Whether the second half second of `sound` is anywhere in `recording`, to 18 dB.
fn is_heard(recording: &[Sample], sound: &[Sample]) -> bool {
    let wanted = &sound[16_000..32_000];
    // 18 dB is a 63rd of the power. Unlike `snr`, this gives up on a place as soon as it is over that.
    let allowed = wanted.iter().map(|pair| i64::from(pair[0]).pow(2)).sum::<i64>() / 63;
    recording.windows(wanted.len()).any(|window| {
        let mut errors =
            window.iter().zip(wanted).map(|(got, wanted)| (i64::from(got[0]) - i64::from(wanted[0])).pow(2));
        errors.try_fold(0, |sum, error| Some(sum + error).filter(|&sum| sum < allowed)).is_some()
    })
}

/// Plays each file with `player`, and compares the screen and the sound with the host's decoding.
fn check_player(player: &str, files: &[Vec<u8>], centred: bool, least_psnr: f64) {
    for revision in REVISIONS {
        let decode = |file: &Vec<u8>| {
            let mut options = DecodeOptions::default();
            options.deinterlace = Deinterlace::Original;
            Material::drain(&mut *formats::open(&Source::memory("file", &file[..]), &options).unwrap())
        };
        let mut run = Run::tvdos_prompt(revision).args(&["--disk", "c", "--record-audio", "out.wav"]);
        for (number, file) in files.iter().enumerate() {
            let rest = format!("wait {}", decode(file).info.duration.unwrap_or(0.0) + 0.5);
            let line = format!("type \"{player} C:/{number}\\n\"");
            let shot = format!("screenshot {number}.png");
            run = run
                .file(&format!("c/{number}"), file)
                .commands(&[&line, "wait 0.7", HIDE_TEXT, &shot, SHOW_TEXT, &rest]);
        }
        let finished = run.succeeds();
        let recording = Material::read(finished.path("out.wav")).sound;
        for (number, material) in files.iter().map(decode).enumerate() {
            let early = &material.pictures[..material.pictures.len().min(45)];
            let psnr = best_psnr(&finished.picture(&format!("{number}.png")), early, centred);
            assert!(psnr >= least_psnr, "{player} {revision}, file {number}: {psnr:.1} dB");
            assert!(
                !material.info.sound || is_heard(&recording, &material.sound),
                "{player} {revision}, file {number}"
            );
        }
    }
}

fn vector(path: &str) -> Vec<u8> {
    std::fs::read(vectors::folder(path)).unwrap()
}

/// Dithering to the screen's four or five bits leaves this much.
const DITHERED: f64 = 30.0;

#[test]
#[ignore = "needs TSVM_GUESTS"]
fn tvdos_plays_what_we_encode() {
    let film = Material::film(160, 120, 20);
    let still = Material::new(vec![scene(150, 101, 0)], None, Vec::new());
    let pictures = [&[][..], &[("type", "2")], &[("progressive", "true")]]
        .map(|settings| still.encode("ipf", 3, settings));
    check_player("decodeipf", &pictures, false, f64::INFINITY);
    let films =
        [&[][..], &[("pictures", "ipf2"), ("sound", "pcm")]].map(|settings| film.encode("mov", 3, settings));
    check_player("playmv1", &films, false, f64::INFINITY);
    check_player(
        "playtev",
        &[&[][..], &[("version", "3")]].map(|settings| film.encode("tev", 3, settings)),
        true,
        DITHERED,
    );
}

#[test]
#[ignore = "needs TSVM_GUESTS and ../shared/vectors"]
fn tvdos_shows_the_ipf_samples() {
    let names = ["t1_560x448", "t1_progressive", "t2", "t2_progressive_150x101"];
    check_player("decodeipf", &names.map(|name| vector(&format!("ipf/{name}.ipf"))), false, f64::INFINITY);
}

#[test]
#[ignore = "needs TSVM_GUESTS and ../shared/vectors"]
fn tvdos_plays_the_mov_samples() {
    check_player(
        "playmv1",
        &["mov/delta_560x448.mov", "mov/delta_mp2_160x128.mov"].map(vector),
        false,
        f64::INFINITY,
    );
}

#[test]
#[ignore = "needs TSVM_GUESTS and ../shared/vectors"]
fn tvdos_plays_the_tev_samples() {
    let names = ["v2_prog_560x448_10s", "v2_motion_blocks", "v2_interlaced_q3_audio", "v3_prog_q4"];
    check_player("playtev", &names.map(|name| vector(&format!("tev/{name}.mv2"))), true, DITHERED);
}

#[test]
#[ignore = "needs TSVM_GUESTS"]
fn the_tools_work_inside_tvdos() {
    for revision in REVISIONS {
        let png = Material::new(vec![tools::picture()], None, Vec::new()).encode("png", 3, &[]);
        let run = tools::with_files(Run::tvdos_prompt(revision))
            .file("c/test.js", tools::LIBRARY_PROGRAM)
            .file("c/a.png", png);
        let files = [("a.spot", ""), ("a.tesr", ""), ("a.xml", ""), ("a.kle", " -f 0")];
        let run = files.iter().fold(run, |run, (file, more)| {
            tools::shoot(run, &format!("D:/bin/show.js C:/art/{file}{more}"), file)
        });
        let mut run = run.enter("C:/test.js", "finished").enter("D:/bin/describe.js C:/art/a.kle", "gamma");
        // Ours, and TVDOS's own encoder, which goes through the image calls.
        for (name, line) in [
            ("ours", "D:/bin/toipf.js C:/art/a.tesr C:/ours.ipf"),
            ("its", "encodeipf 2 C:/a.png C:/its.ipf"),
        ] {
            run = run.commands(&["type \"cls\\n\""]).enter(line, "Wrote");
            run = run.commands(&[
                &format!("type \"decodeipf C:/{name}.ipf\\n\""),
                "wait 1",
                HIDE_TEXT,
                &format!("screenshot {name}.png"),
                SHOW_TEXT,
            ]);
        }
        let finished = run.succeeds().prints(tools::LIBRARY_OUTPUT);
        for (file, _) in &files[..3] {
            assert_eq!(
                tools::middle_psnr(&finished.picture(&format!("{file}.png"))),
                f64::INFINITY,
                "{revision} {file}"
            );
        }
        tools::assert_lights(&finished.picture("a.kle.png"));
        for name in ["ours.png", "its.png"] {
            assert!(
                best_psnr(&finished.picture(name), &[tools::picture()], false) > 24.0,
                "{revision} {name}"
            );
        }
    }
}
