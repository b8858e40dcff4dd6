//! `tsvm info` and `tsvm convert`, as a user runs them.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::{Value, json};
use tsvm::formats::{Caption, Event, Picture, Pixels, Rate};

use super::fidelity::snr;
use super::material::{Material, scene, tone, worst_psnr};
use crate::support::{project, tsvm};

/// A folder to work in, which starts with `film.tev`: two seconds of 64x48 with sound.
struct WorkFolder(tempfile::TempDir);

impl WorkFolder {
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.put("film.tev", Material::film(64, 48, 20).encode("tev", 5, &[]));
        folder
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
    let folder = WorkFolder::new();
    fs::rename(folder.path("film.tev"), folder.path("FILM.PNG")).unwrap();
    let info: Value = serde_json::from_slice(&folder.run("info FILM.PNG --json").stdout).unwrap();
    let fields = ["format", "width", "height", "frames", "fps", "chapters"].map(|name| info[name].clone());
    assert_eq!(fields, [json!("TEV"), json!(64), json!(48), json!(20), json!(10), json!([])]);
    assert!(String::from_utf8(folder.run("info FILM.PNG").stdout).unwrap().contains("0:02.00"));
}

#[test]
fn frames_go_out_to_numbered_files_and_come_back() {
    let folder = WorkFolder::new();
    folder.run("convert film.tev new/folder/%03d.png --seconds 0.3 --threads 1");
    assert_eq!(folder.names("new/folder"), ["000.png", "001.png", "002.png"]);
    let first = &Material::read(folder.path("film.tev")).pictures[..3];
    for input in ["new/folder", "new/folder/%03d.png"] {
        let back = folder.convert(&format!("{input} out.TESR --fps 12.5"));
        assert!(back.pictures == first && back.info.rate == Rate::new(25, 2));
    }
}

#[test]
fn options_cut_scale_and_pace() {
    let folder = WorkFolder::new();
    assert_eq!(folder.convert("film.tev out.wav --seconds 0.5").sound.len(), 16000);
    let fitted = folder.convert("film.tev out.y4m --fit=32x32 --fps 25");
    assert_eq!((fitted.info.width, fitted.info.height, fitted.pictures.len()), (32, 24, 50));
    let boxed = folder.convert("film.tev out.png --size 100x20");
    assert_eq!((boxed.info.width, &boxed.pictures[0].to_rgb8()[..3]), (100, &[0; 3][..]));
    folder.put("wide.png", Material::new(vec![scene(1120, 100, 0)], None, vec![]).encode("png", 3, &[]));
    assert_eq!(folder.convert("wide.png out.ipf --fit").info.height, 50);
}

#[test]
fn sound_and_subtitles_come_from_other_files() {
    let folder = WorkFolder::new();
    let quiet: Vec<_> = tone(1.0).iter().map(|pair| pair.map(|sample| sample / 4)).collect();
    folder.put("quiet.wav", Material::new(vec![], None, quiet.clone()).encode("wav", 3, &[]));
    folder.put("old.srt", b"1\r\n00:00:00,500 --> 00:00:01,000\r\nD\xE9j\xE0 vu, gar\xE7on\r\n");
    let film = folder.convert("film.tev out.tev --sound quiet.wav --subtitles old.srt");
    assert!(snr(&film.sound[481..], &quiet[..30000]) > 28.0);
    assert!(
        matches!(&film.others[0], Event::Subtitle(first) if first.caption == Caption::Show("Déjà vu, garçon".into()))
    );
    folder.run("convert out.tev out.srt");
    assert_eq!(
        fs::read_to_string(folder.path("out.srt")).unwrap(),
        "1\n00:00:00,500 --> 00:00:01,000\nDéjà vu, garçon\n\n"
    );
}

#[test]
fn a_folder_of_tiled_pngs_becomes_klear_cells() {
    let folder = WorkFolder::new();
    for (name, first) in [("f_10.PNG", 40_001), ("f_2.png", 7)] {
        let values = (0..20 * 10).map(|index| first + index % 20 / 10).collect();
        let picture = Picture::new(20, 10, Pixels::Grey16(values)).unwrap();
        folder
            .put(&format!("lights/{name}"), Material::new(vec![picture], None, vec![]).encode("png", 3, &[]));
    }
    folder.put("lights/Thumbs.db", "junk");
    let cells: Vec<_> =
        folder.convert("lights out.kle").pictures.into_iter().map(Picture::into_pixels).collect();
    assert_eq!(cells, [Pixels::Grey16(vec![7, 8]), Pixels::Grey16(vec![40_001, 40_002])]);
    let archive = zip::ZipArchive::new(fs::File::open(folder.path("out.kle")).unwrap()).unwrap();
    for name in ["META-INF/MANIFEST.MF", "cache/frames.bin", "icon/normal.png", "frames/frame_000001.png"] {
        assert!(archive.index_for_name(name).is_some(), "{name}");
    }
}

#[test]
fn a_gif_keeps_its_timing_and_a_playlist_joins_its_files() {
    let folder = WorkFolder::new();
    folder.put("in.gif", fs::read(project("tests/seeds/gif/uneven.gif")).unwrap());
    // Its three frames last 0.1, 0.3 and 0.2 seconds.
    let frames = Material::read(folder.path("in.gif")).pictures;
    let paced = folder.convert("in.gif out.tesr").pictures;
    assert_eq!(worst_psnr(&paced, &[0, 1, 1, 1, 2, 2].map(|frame| frames[frame].clone())), f64::INFINITY);

    let entry = b"\x21\x01\0A\x08\0film.tev";
    folder.put("list.ucf", [&b"\x1FTSVMUCF\x01\x02\0\0\0\0\0\0"[..], entry, entry].concat());
    assert_eq!(folder.convert("list.ucf out.y4m").pictures.len(), 40);
}

#[test]
fn a_failure_leaves_nothing_and_spoils_nothing() {
    let folder = WorkFolder::new();
    let film = fs::read(folder.path("film.tev")).unwrap();
    folder.put("cut.tev", &film[..film.len() / 2]);
    folder.put("out.y4m", "precious");
    for output in ["out.y4m", "frames/%d.png", "null"] {
        let message = folder.failure(&format!("convert cut.tev {output}"), 1);
        assert!(message.starts_with("tsvm: cut.tev: frame ") && message.contains("cut short"), "{message}");
    }
    assert_eq!(folder.names(""), ["cut.tev", "film.tev", "out.y4m"]);
    assert_eq!(fs::read(folder.path("out.y4m")).unwrap(), b"precious");
    assert!((5..15).contains(&folder.convert("cut.tev out.y4m --salvage").pictures.len()));
}

#[test]
fn a_file_can_be_converted_onto_itself() {
    let folder = WorkFolder::new();
    let before = Material::read(folder.path("film.tev"));
    assert!(worst_psnr(&folder.convert("film.tev film.tev").pictures, &before.pictures) > 30.0);
}

#[test]
fn mistakes_are_explained() {
    let folder = WorkFolder::new();
    folder.run("convert film.tev still.png");
    folder.put("evil.xml", "<picture_sequence><picture ref='\x1b[2J'/></picture_sequence>");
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
        let message = folder.failure(line, code);
        assert!(message.contains(words) && !message.contains('\x1b'), "{line}: {message}");
    }
    assert_eq!(folder.names(""), ["evil.xml", "film.tev", "still.png"]);
}

#[test]
fn a_foreign_film_says_that_it_needs_ffmpeg() {
    let folder = WorkFolder::new();
    folder.put("phone.mov", b"\0\0\0\x14ftypqt  \0\0\0\0qt  ");
    let output =
        folder.command("convert phone.mov out.tev").env("PATH", folder.path("nowhere")).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("ffmpeg, which is not installed"));
}

/// Beside the vectors, since they need ffmpeg too.
mod vectors {
    use super::*;

    #[test]
    #[ignore = "needs ffmpeg"]
    fn ffmpeg_reads_what_we_write_and_we_read_what_it_writes() {
        let folder = WorkFolder::new();
        let pictures = folder.convert("film.tev a.y4m").pictures;
        let sound = folder.convert("film.tev a.mp2").sound;
        let line =
            "-v error -i a.y4m -i a.mp2 -c:v ffv1 -c:a flac -ar 44100 b.mkv -map 1 -c:a adpcm_ms c.wav";
        assert!(
            Command::new("ffmpeg")
                .current_dir(folder.path(""))
                .args(line.split(' '))
                .status()
                .unwrap()
                .success()
        );
        let back = Material::read(folder.path("b.mkv"));
        assert!(worst_psnr(&back.pictures, &pictures) > 44.0);
        assert!(snr(&back.sound, &sound) > 35.0);
        assert!(snr(&Material::read(folder.path("c.wav")).sound, &sound) > 30.0);
    }
}
