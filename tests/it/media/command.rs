//! `tsvm info` and `tsvm convert`, as a user runs them.

use std::fs;

use serde_json::{Value, json};
use tsvm::formats::{self, Caption, Event, Picture, Pixels, Rate, Source};

use super::fidelity::snr;
use super::folder::WorkFolder;
use super::material::{Material, scene, tone, worst_psnr};
use crate::support::project;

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
        ("convert film.tev out.xml", 1, "only read"),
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

#[test]
fn from_starts_every_track_there() {
    let folder = WorkFolder::new();
    let cues = "1\n0:00.1 --> 0:00.4\nGone\n\n2\n0:00.5 --> 0:01.0\nShowing\n\n3\n0:01.2 --> 0:01.4\nLater\n";
    folder.put("in.srt", cues);
    let whole = folder.convert(
        "film.tev a.tav --quality 5 --subtitles in.srt --chapter 0=A --chapter 0.3=B --chapter 1.5=C",
    );
    // Within a frame, it is that frame's start.
    assert_eq!(folder.convert("a.tav out.tesr --from 0.75 --seconds 0.5").pictures, whole.pictures[7..12]);
    assert!(
        snr(&folder.convert("a.tav out.wav --from 0.7").sound[..9000], &whole.sound[22400..][..9000]) > 30.0
    );
    let chapters = folder.convert("a.tav b.tav --from 0.7").info.chapters;
    assert_eq!(
        Vec::from_iter(chapters.iter().map(|c| (&*c.name, c.time))),
        [("B", Some(0.0)), ("C", Some(0.8))]
    );
    let left = "1\n00:00:00,000 --> 00:00:00,300\nShowing\n\n2\n00:00:00,500 --> 00:00:00,700\nLater\n\n";
    assert_eq!([folder.subtitles("b.tav"), folder.subtitles("in.srt --from 0.7")], [left; 2]);
    assert!(folder.failure("convert film.tev out.png --from 2", 1).contains("film.tev: it is 2.00 s long"));
}

#[test]
fn a_film_lasts_as_long_as_its_sound() {
    let folder = WorkFolder::new();
    folder.put("song.wav", Material::new(vec![], None, tone(3.0)).encode("wav", 3, &[]));
    folder.run("convert film.tev cover.png");
    for line in ["cover.png out.tav", "cover.png out.tev", "cover.png out.mov", "film.tev out.tav"] {
        let film = folder.convert(&format!("{line} --sound song.wav"));
        assert_eq!((film.pictures.len(), film.info.duration), (30, Some(3.0)), "{line}");
        assert!(film.sound.len() >= 96000, "{line}");
    }
    assert_eq!(folder.convert("cover.png out.tav --sound song.wav --seconds 1 --fps 25").pictures.len(), 25);
    let alone = folder.convert("song.wav out.tav");
    assert!(alone.pictures.is_empty() && snr(&alone.sound, &tone(3.0)) > 15.0);
}

#[test]
fn what_tvdos_cannot_play_is_warned_of() {
    let folder = WorkFolder::new();
    for extension in ["tav", "tev", "mov", "ipf", "tap"] {
        let line = format!("convert film.tev out.{extension} --seconds 0.1");
        assert!(folder.warnings(&format!("{line} --size 561x16")).contains("add --fit"), "{extension}");
        assert_eq!(folder.warnings(&format!("{line} --size 560x16")), "");
    }
    assert_eq!(folder.warnings("convert film.tev out.png --size 561x16"), "");
    folder.run("convert film.tev sound.wav");
    assert!(folder.warnings("convert sound.wav out.tav").contains("TVDOS needs one"));
}

#[test]
fn subtitles_of_every_kind_keep_what_they_can() {
    let folder = WorkFolder::new();
    let wanted = "1\n00:00:00,200 --> 00:00:00,800\n<i>Déjà</i> vu\n\n";
    let files = [
        (
            "a.srt",
            "1\n0:00.2 --> 0:00.8\n<i>Déjà</i> vu\n\n2\n0:03.0 --> 0:02.0\nBackwards\n",
            "a.srt: line 6: the cue ends",
        ),
        ("named.srt", "WEBVTT\n\n00:00.200 --> 00:00.800\n<v Ann><i>Déjà</i> vu\n\nNOTE no\n", ""),
        (
            "a.txt",
            "[Script Info]\n[Events]\nDialogue: 0,0:00:00.20,0:00:00.80,,,0,0,0,,{\\i1}Déjà{\\i0} vu\n",
            "",
        ),
    ];
    for (name, text, warning) in files {
        folder.put(name, text);
        let warned = folder.warnings(&format!("convert film.tev out.tav --subtitles {name}"));
        assert!(warned.contains(warning) && warned.is_empty() == warning.is_empty(), "{warned}");
        assert_eq!(folder.subtitles("out.tav"), wanted, "{name}");
    }
    folder.put("stray.srt", ["1\n0:00.2 --> 0:00.8\näöüß\u{A0}".as_bytes(), b"\xE9"].concat());
    assert!(folder.warnings("convert stray.srt out.srt").contains("line 3: a character"));
    assert!(folder.subtitles("out.srt").contains("äöüß \u{FFFD}"));
    folder.put("ru.srt", "1\n0:00.2 --> 0:00.8\nПривет\n");
    assert!(folder.warnings("convert film.tev out.tev --subtitles ru.srt").contains("first \"П\" at 0.2 s"));
    assert!(folder.subtitles("out.tev").contains("Привет"));
    assert!(folder.failure("convert film.tev out.tav --subtitles film.tev", 1).contains("has no subtitles"));
}

#[test]
fn content_counts_for_more_than_a_name() {
    let folder = WorkFolder::new();
    let format = [1u16, 1, 0, 32000, 0, 64000, 2, 16].map(u16::to_be_bytes);
    folder.put(
        "big.wav",
        [b"RIFX\0\0\0\0WAVEfmt \0\0\0\x10", format.as_flattened(), b"data\0\0\0\x02\x12\x34"].concat(),
    );
    assert_eq!(Material::read(folder.path("big.wav")).sound, [[0x1234; 2]]);
    folder.run("convert film.tev 100%done.png");
    folder.run("convert 100%done.png lights.kle");
    fs::rename(folder.path("lights.kle"), folder.path("lights.zip")).unwrap();
    assert_eq!(folder.info("lights.zip")["format"], "klear");
    let mut other = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    other.start_file("song.mod", zip::write::SimpleFileOptions::default()).unwrap();
    let other = Source::memory("song.zip", other.finish().unwrap().into_inner());
    assert!(!formats::detect(&other).is_ok_and(|format| format.name() == "klear"));
}

#[test]
fn a_format_that_is_never_written_does_not_blame_the_input() {
    let folder = WorkFolder::new();
    for extension in ["mp4", "bmp", "vtt"] {
        let message = folder.failure(&format!("convert film.tev out.{extension}"), 1);
        assert!(message.contains(&format!(".{extension} files are only read")), "{message}");
    }
    assert!(folder.failure("convert film.tev out.taud", 1).contains("cannot be made from film.tev"));
    assert!(String::from_utf8(folder.run("convert --help").stdout).unwrap().contains(".taud* .tsii .tpif"));
}

#[test]
fn convert_accepts_a_revision_and_says_that_it_does_nothing() {
    let folder = WorkFolder::new();
    folder.put("song.taud", fs::read(project("examples/song.taud")).unwrap());
    let [may, august] = ["2026.05", "2026.08"].map(|revision| {
        folder.convert(&format!("song.taud out.wav --seconds 0.5 --revision {revision}")).sound
    });
    assert!(may == august && may.len() == 16000);
    assert!(String::from_utf8(folder.run("convert --help").stdout).unwrap().contains("Has no effect"));
}

#[test]
fn one_packet_is_counted_in_the_singular() {
    let folder = WorkFolder::new();
    folder.run("convert film.tev out.tavdt --seconds 0.1");
    let info = String::from_utf8(folder.run("info out.tavdt").stdout).unwrap();
    assert!(info.contains("1 packet, 0 bits"), "{info}");
}

#[test]
fn an_absurdly_slow_film_is_refused_where_its_pictures_would_be_repeated() {
    let folder = WorkFolder::new();
    let frames = [&b"FRAME\n"[..], &[128; 12]].concat().repeat(2);
    folder.put("slow.y4m", [b"YUV4MPEG2 W2 H2 F1:4000000000 C444\n", &frames[..]].concat());
    for output in ["out.tev", "out.mov", "out.tavdt", "out.y4m --fps 30"] {
        let message = folder.failure(&format!("convert slow.y4m {output}"), 1);
        assert!(message.contains("4000000000 seconds for each frame of the input"), "{message}");
    }
    assert_eq!(folder.convert("slow.y4m out.y4m").pictures.len(), 2);
    folder.put("slides.y4m", [b"YUV4MPEG2 W2 H2 F1:60 C444\n", &frames[..]].concat());
    assert_eq!(folder.convert("slides.y4m out.tev").pictures.len(), 120);
}
