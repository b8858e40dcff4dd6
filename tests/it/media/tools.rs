//! The importer unit and the tools drive, from the built-in shell.

use image::RgbImage;
use tsvm::formats::{Picture, Pixels};

use super::fidelity::psnr;
use super::material::{Material, scene, worst_psnr};
use crate::support::Run;

const SIZE: (u32, u32) = (120, 80);
const XML: &str = "<picture><picture_format><pixel_format ref='YUVtool::rgb24bpp'/><picture_size width=120 height=80/>\
    </picture_format><data><raw_file name='DATA'/></data></picture>";
const LIGHTS: [u16; 4] = [65_535, 0, 258, 40_000];

pub fn picture() -> Picture {
    scene(SIZE.0, SIZE.1, 0)
}

/// Adds a drive C with a file of each format in `art/`, and the tools as drive D.
pub fn with_files(run: Run) -> Run {
    let still = Material::new(vec![picture()], None, Vec::new());
    let lights = [LIGHTS, [0; 4]].map(|values| Picture::new(2, 2, Pixels::Grey16(values.into())).unwrap());
    run.file("c/art/a.spot", still.encode("spot", 3, &[]))
        .file("c/art/a.tesr", still.encode("tesr", 3, &[]))
        .file("c/art/bumps.tesr", still.encode("tesr", 3, &[("channel", "normal")]))
        .file("c/art/a.kle", Material::new(lights.into(), None, Vec::new()).encode("kle", 3, &[]))
        .file("c/art/a.xml", XML.replace("DATA", "../raw/a.rgb"))
        .file("c/raw/a.rgb", picture().to_rgb8())
        .args(&["--disk", "c", "--tools"])
}

/// Types a command that shows something, takes a screenshot, and ends it.
pub fn shoot(run: Run, line: &str, name: &str) -> Run {
    run.commands(&[
        &format!("type \"{line}\\n\""),
        "wait 0.5",
        &format!("screenshot {name}.png"),
        "key q",
        "wait 0.5",
    ])
}

/// How near the middle of the screen is to [`picture`].
pub fn middle_psnr(screen: &RgbImage) -> f64 {
    let middle = image::imageops::crop_imm(screen, (560 - SIZE.0) / 2, (448 - SIZE.1) / 2, SIZE.0, SIZE.1);
    psnr(&middle.to_image(), &picture().to_rgb8(), 255.0)
}

#[track_caller]
pub fn assert_lights(screen: &RgbImage) {
    // The four lamps' middles, and the panel between them.
    let shades = [(168, 112), (392, 112), (168, 336), (392, 336), (280, 224)].map(|(x, y)| screen[(x, y)][1]);
    assert_eq!(shades, [255, 17, 17, 162, 0]);
}

fn shell() -> Run {
    with_files(Run::new()).commands(&["wait-text help"])
}

#[test]
fn every_format_is_shown() {
    let files =
        [("a.spot", ""), ("a.tesr", ""), ("a.xml", ""), ("bumps.tesr", " -c normal"), ("a.kle", " -f 0")];
    let run = files
        .iter()
        .fold(shell(), |run, (file, more)| shoot(run, &format!("show C:/art/{file}{more}"), file));
    let finished = run.enter("1 + 1234", "1235").succeeds();
    for (file, _) in &files[..4] {
        assert_eq!(middle_psnr(&finished.picture(&format!("{file}.png"))), f64::INFINITY, "{file}");
    }
    assert_lights(&finished.picture("a.kle.png"));
}

#[test]
fn every_graphics_mode_shows_the_picture() {
    let modes = [(0, 21.0), (1, 21.0), (2, 30.0), (3, 21.0), (4, 30.0), (5, 36.0)];
    let run = modes.iter().fold(shell(), |run, (mode, _)| {
        shoot(run, &format!("show C:/art/a.spot -m {mode}"), &mode.to_string())
    });
    let finished = run.succeeds();
    for (mode, least) in modes {
        let mut screen = finished.picture(&format!("{mode}.png"));
        if matches!(mode, 1 | 2) {
            // These double each pixel.
            let doubled = screen.clone();
            screen.enumerate_pixels_mut().for_each(|(x, y, pixel)| {
                *pixel = *doubled
                    .get_pixel_checked((x * 2).saturating_sub(280), (y * 2).saturating_sub(224))
                    .unwrap_or(pixel);
            });
        }
        assert!(middle_psnr(&screen) > least, "mode {mode}: {}", middle_psnr(&screen));
    }
}

#[test]
fn an_animation_plays_at_its_rate_and_repeats() {
    let run = shell().commands(&["type \"show C:/art/a.kle -r 1\\n\"", "wait 0.4"]);
    let finished = (0..3)
        .fold(run, |run, second| run.commands(&[&format!("screenshot {second}.png"), "wait 1"]))
        .succeeds();
    assert_eq!(["0.png", "1.png", "2.png"].map(|name| finished.picture(name)[(168, 112)][0]), [255, 17, 255]);
}

#[test]
fn files_are_described_and_saved_as_ipf() {
    let run = shell()
        .enter("describe C:/art/bumps.tesr", "normal_x, normal_y")
        .enter("toipf C:/art/a.xml C:/out.ipf -t 1", "Wrote");
    let finished = run
        .enter("toipf C:/art/a.kle C:/none.ipf -f 2", "no frame 2")
        .enter("show", "-m  graphics mode")
        .succeeds();
    assert!(worst_psnr(&Material::read(finished.path("c/out.ipf")).pictures, &[picture()]) > 24.0);
    assert!(!finished.path("c/none.ipf").exists());
}

/// Uses each library, and prints [`LIBRARY_OUTPUT`].
pub const LIBRARY_PROGRAM: &str = r#"
const [spot, klear, tesr, yuvxml] = ["spot", "klear", "tesr", "yuvxml"].map((name) => require(`D:/lib/${name}.mjs`));
const lights = klear.open("C:/art/a.kle");
const parts = [lights.info.frames, lights.values().join(), klear.rows(lights.frame(1).frame(0))[0].join()];
parts.push(tesr.channels(tesr.open("C:/art/bumps.tesr", "normal_y")).join());
parts.push(spot.open("C:/art/a.spot").rgba().join() === yuvxml.open("C:/art/a.xml").rgba().join());
try { spot.open("C:/art/a.tesr"); } catch (error) { parts.push(error.message); }
try { lights.next(); } catch (error) { parts.push(error.message); }
serial.println(parts.join(" | "));
println("finished");
"#;
pub const LIBRARY_OUTPUT: &str = "2 | 65535,0,258,40000 | 258,40000 | normal_x,normal_y,normal_z | true | \
    C:/art/a.tesr is TESR, not Spot | The file is closed";

#[test]
fn the_libraries_load_and_keep_sixteen_bits() {
    shell()
        .file("c/test.js", LIBRARY_PROGRAM)
        .enter("C:/test.js", "finished")
        .succeeds()
        .prints(LIBRARY_OUTPUT);
}

#[test]
fn a_data_path_cannot_leave_its_drive() {
    let run = shell().file("secret.rgb", picture().to_rgb8());
    let host_path = run.path("secret.rgb").display().to_string();
    let cases = [
        ("../../secret.rgb", "leads off"),
        ("D:/bin/show.js", "leads off"),
        (&host_path, ""),
        ("link.rgb", ""),
    ];
    #[cfg(unix)]
    std::os::unix::fs::symlink(&host_path, run.path("c/art/link.rgb")).unwrap();
    let program = "for (const name of [0, 1, 2, 3]) {
            try { require('D:/lib/yuvxml.mjs').open(`C:/art/${name}.xml`); } catch (error) { serial.println(error.message); }
        }
        println('finished');";
    let run = (0..)
        .zip(cases)
        .fold(run, |run, (n, (path, _))| run.file(&format!("c/art/{n}.xml"), XML.replace("DATA", path)));
    let refusals = run.file("c/test.js", program).enter("C:/test.js", "finished").succeeds().stdout;
    assert_eq!(refusals.lines().count(), cases.len(), "{refusals}");
    refusals.lines().zip(cases).for_each(|(line, (_, cause))| assert!(line.contains(cause), "{line}"));
}

#[test]
fn the_unit_reads_memory_and_tapes_and_reports_bad_requests() {
    let spot =
        Material::new(vec![Picture::new(1, 1, Pixels::Rgba8(vec![1, 2, 3, 4])).unwrap()], None, vec![])
            .encode("spot", 3, &[]);
    let program = format!(
        r#"const importer = firmware.require("importer"), bytes = {spot:?}, address = sys.malloc(64);
        const attempt = (work) => {{ try {{ work(); }} catch (error) {{ serial.println(error.message); }} }};
        bytes.forEach((byte, index) => sys.poke(address + index, byte));
        let file = importer.open({{ address, length: bytes.length }});
        attempt(() => file.bytes());
        serial.println(file.next().kind + " " + file.bytes({{ format: "rgba" }}).join());
        attempt(() => file.fetch(address, 2));
        attempt(() => importer.open({{ address, length: 18 }}));
        attempt(() => importer.open("tape:2"));
        file = importer.open("tape:1");
        let [sound, pictures] = [0, 0];
        for (let event; (event = file.next()); ) event.kind === "sound" ? (sound += file.bytes().length) : pictures++;
        serial.println([file.info.format, pictures, sound, file.seek(0)].join());"#
    );
    let film = Material::film(8, 8, 3).encode("mov", 3, &[("sound", "pcm")]);
    let output = Run::program(&program).file("tape", film).args(&["--tape", "tape"]).succeeds().stdout;
    let expected = [
        "no current event",
        "picture 1,2,3,4",
        "over the limit of 2",
        "cut short",
        "no such drive or tape",
        "MOV,3,19200,0",
    ];
    assert_eq!(output.lines().count(), expected.len(), "{output}");
    output.lines().zip(expected).for_each(|(line, part)| assert!(line.contains(part), "{line}"));
}
