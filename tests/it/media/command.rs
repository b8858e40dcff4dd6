//! `tsvm info` and `tsvm convert`, as a user runs them.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::{Value, json};
use tsvm::formats::{Caption, Event, Picture, Pixels, Rate};

use super::material::{Material, scene, snr, tone, worst_psnr};
use crate::support::{project, tsvm};

/// A folder to work in, which starts with `film.tev`: two seconds of 64x48 with sound.
struct Desk(tempfile::TempDir);

impl Desk {
    fn new() -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        desk.put("film.tev", Material::film(64, 48, 20).encode("tev", 5, &[]));
        desk
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn put(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    fn command(&self, line: &str) -> Command {
        let mut command = tsvm();
        command.current_dir(self.0.path()).args(line.split(' '));
        command
    }

    fn run(&self, line: &str) -> Output {
        let output = self.command(line).output().unwrap();
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        output
    }

    /// Converts, and reads the result.
    fn convert(&self, line: &str) -> Material {
        self.run(&format!("convert {line}"));
        Material::read(self.path(line.split(' ').nth(1).unwrap()))
    }

    fn failure(&self, line: &str, code: i32) -> String {
        let output = self.command(line).output().unwrap();
        assert_eq!(output.status.code(), Some(code), "{line}");
        String::from_utf8(output.stderr).unwrap()
    }

    fn names(&self, folder: &str) -> Vec<String> {
        let entries = self.path(folder).read_dir().unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }
}

#[test]
fn info_goes_by_content_and_gives_json() {
    let desk = Desk::new();
    fs::rename(desk.path("film.tev"), desk.path("FILM.PNG")).unwrap();
    let info: Value = serde_json::from_slice(&desk.run("info FILM.PNG --json").stdout).unwrap();
    let fields = ["format", "width", "height", "frames", "fps", "chapters"].map(|name| info[name].clone());
    assert_eq!(fields, [json!("TEV"), json!(64), json!(48), json!(20), json!(10), json!([])]);
    assert!(String::from_utf8(desk.run("info FILM.PNG").stdout).unwrap().contains("0:02.00"));
}

#[test]
fn frames_go_out_to_numbered_files_and_come_back() {
    let desk = Desk::new();
    desk.run("convert film.tev new/folder/%03d.png --seconds 0.3 --threads 1");
    assert_eq!(desk.names("new/folder"), ["000.png", "001.png", "002.png"]);
    let first = &Material::read(desk.path("film.tev")).pictures[..3];
    for input in ["new/folder", "new/folder/%03d.png"] {
        let back = desk.convert(&format!("{input} out.TESR --fps 12.5"));
        assert!(back.pictures == first && back.info.rate == Rate::new(25, 2));
    }
}

#[test]
fn options_cut_scale_and_pace() {
    let desk = Desk::new();
    assert_eq!(desk.convert("film.tev out.wav --seconds 0.5").sound.len(), 16000);
    let fitted = desk.convert("film.tev out.y4m --fit=32x32 --fps 25");
    assert_eq!((fitted.info.width, fitted.info.height, fitted.pictures.len()), (32, 24, 50));
    let boxed = desk.convert("film.tev out.png --size 100x20");
    assert_eq!((boxed.info.width, &boxed.pictures[0].to_rgb8()[..3]), (100, &[0; 3][..]));
    desk.put("wide.png", Material::new(vec![scene(1120, 100, 0)], None, vec![]).encode("png", 3, &[]));
    assert_eq!(desk.convert("wide.png out.ipf --fit").info.height, 50);
}

#[test]
fn sound_and_subtitles_come_from_other_files() {
    let desk = Desk::new();
    let quiet: Vec<_> = tone(1.0).iter().map(|pair| pair.map(|sample| sample / 4)).collect();
    desk.put("quiet.wav", Material::new(vec![], None, quiet.clone()).encode("wav", 3, &[]));
    desk.put("old.srt", b"1\r\n00:00:00,500 --> 00:00:01,000\r\nD\xE9j\xE0 vu, gar\xE7on\r\n");
    let film = desk.convert("film.tev out.tev --sound quiet.wav --subtitles old.srt");
    assert!(snr(&film.sound[481..], &quiet[..30000]) > 28.0);
    assert!(
        matches!(&film.others[0], Event::Subtitle(first) if first.caption == Caption::Show("Déjà vu, garçon".into()))
    );
    desk.run("convert out.tev out.srt");
    assert_eq!(
        fs::read_to_string(desk.path("out.srt")).unwrap(),
        "1\n00:00:00,500 --> 00:00:01,000\nDéjà vu, garçon\n\n"
    );
}

#[test]
fn a_folder_of_tiled_pngs_becomes_klear_cells() {
    let desk = Desk::new();
    for (name, first) in [("f_10.PNG", 40_001), ("f_2.png", 7)] {
        let values = (0..20 * 10).map(|index| first + index % 20 / 10).collect();
        let picture = Picture::new(20, 10, Pixels::Grey16(values)).unwrap();
        desk.put(&format!("lights/{name}"), Material::new(vec![picture], None, vec![]).encode("png", 3, &[]));
    }
    desk.put("lights/Thumbs.db", "junk");
    let cells: Vec<_> =
        desk.convert("lights out.kle").pictures.into_iter().map(Picture::into_pixels).collect();
    assert_eq!(cells, [Pixels::Grey16(vec![7, 8]), Pixels::Grey16(vec![40_001, 40_002])]);
    let archive = zip::ZipArchive::new(fs::File::open(desk.path("out.kle")).unwrap()).unwrap();
    for name in ["META-INF/MANIFEST.MF", "cache/frames.bin", "icon/normal.png", "frames/frame_000001.png"] {
        assert!(archive.index_for_name(name).is_some(), "{name}");
    }
}

#[test]
fn a_gif_keeps_its_timing_and_a_playlist_joins_its_files() {
    let desk = Desk::new();
    desk.put("in.gif", fs::read(project("tests/seeds/gif/uneven.gif")).unwrap());
    // Its three frames last 0.1, 0.3 and 0.2 seconds.
    let frames = Material::read(desk.path("in.gif")).pictures;
    let paced = desk.convert("in.gif out.tesr").pictures;
    assert_eq!(worst_psnr(&paced, &[0, 1, 1, 1, 2, 2].map(|frame| frames[frame].clone())), f64::INFINITY);

    let entry = b"\x21\x01\0A\x08\0film.tev";
    desk.put("list.ucf", [&b"\x1FTSVMUCF\x01\x02\0\0\0\0\0\0"[..], entry, entry].concat());
    assert_eq!(desk.convert("list.ucf out.y4m").pictures.len(), 40);
}

#[test]
fn a_failure_leaves_nothing_and_spoils_nothing() {
    let desk = Desk::new();
    let film = fs::read(desk.path("film.tev")).unwrap();
    desk.put("cut.tev", &film[..film.len() / 2]);
    desk.put("out.y4m", "precious");
    for output in ["out.y4m", "frames/%d.png", "null"] {
        let message = desk.failure(&format!("convert cut.tev {output}"), 1);
        assert!(message.starts_with("tsvm: cut.tev: frame ") && message.contains("cut short"), "{message}");
    }
    assert_eq!(desk.names(""), ["cut.tev", "film.tev", "out.y4m"]);
    assert_eq!(fs::read(desk.path("out.y4m")).unwrap(), b"precious");
    assert!((5..15).contains(&desk.convert("cut.tev out.y4m --salvage").pictures.len()));
}

#[test]
fn a_file_can_be_converted_onto_itself() {
    let desk = Desk::new();
    let before = Material::read(desk.path("film.tev"));
    assert!(worst_psnr(&desk.convert("film.tev film.tev").pictures, &before.pictures) > 30.0);
}

#[test]
fn mistakes_are_explained() {
    let desk = Desk::new();
    desk.run("convert film.tev still.png");
    desk.put("evil.xml", "<picture_sequence><picture ref='\x1b[2J'/></picture_sequence>");
    for (line, code, words) in [
        ("convert film.tev out.doc", 2, "names no format"),
        ("convert film.tev out.tev --quality 6", 2, "0..=5"),
        ("convert film.tev out.ipf --set tpye=2", 2, "no setting \"tpye\""),
        ("convert film.tev out.ipf --set type=3", 1, "types 1 and 2"),
        ("convert absent.tev out.png", 1, "absent.tev: "),
        ("convert still.png out.wav", 1, "still.png has no sound"),
        ("convert film.tev out.srt", 1, "film.tev has no subtitles"),
        ("convert film.tev out.xml", 1, "cannot be made"),
        ("info evil.xml", 1, "\\u{1b}[2J"),
    ] {
        let message = desk.failure(line, code);
        assert!(message.contains(words) && !message.contains('\x1b'), "{line}: {message}");
    }
    assert_eq!(desk.names(""), ["evil.xml", "film.tev", "still.png"]);
}

#[test]
fn a_foreign_film_says_that_it_needs_ffmpeg() {
    let desk = Desk::new();
    desk.put("phone.mov", b"\0\0\0\x14ftypqt  \0\0\0\0qt  ");
    let output =
        desk.command("convert phone.mov out.tev").env("PATH", desk.path("nowhere")).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("ffmpeg, which is not installed"));
}

/// Beside the vectors, since they need ffmpeg too.
mod vectors {
    use super::*;

    #[test]
    #[ignore = "needs ffmpeg"]
    fn ffmpeg_reads_what_we_write_and_we_read_what_it_writes() {
        let desk = Desk::new();
        let pictures = desk.convert("film.tev a.y4m").pictures;
        let sound = desk.convert("film.tev a.mp2").sound;
        let line =
            "-v error -i a.y4m -i a.mp2 -c:v ffv1 -c:a flac -ar 44100 b.mkv -map 1 -c:a adpcm_ms c.wav";
        assert!(
            Command::new("ffmpeg")
                .current_dir(desk.path(""))
                .args(line.split(' '))
                .status()
                .unwrap()
                .success()
        );
        let back = Material::read(desk.path("b.mkv"));
        assert!(worst_psnr(&back.pictures, &pictures) > 44.0);
        assert!(snr(&back.sound, &sound) > 35.0);
        assert!(snr(&Material::read(desk.path("c.wav")).sound, &sound) > 30.0);
    }
}
