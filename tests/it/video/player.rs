//! `tsvm play`, and the shell's `play`.

use tsvm::formats::{Caption, Chapter, Event, Source, Subtitle};

use super::{Film, colour_of, decode, heard, nearest, screen_psnr, tav_payloads};
use crate::support::{Finished, Run};

const STATISTICS: &str = "eval firmware.require('player/main').statistics()";

fn play(name: &str, file: &[u8]) -> Run {
    Run::subcommand("play").file(name, file).arg(name)
}

/// The number of the frame in a screenshot.
fn frame_in(finished: &Finished, name: &str) -> u32 {
    let pixel = finished.picture(name).get_pixel(280, 224).0;
    let distance =
        |frame: &u32| colour_of(*frame).iter().zip(pixel).map(|(a, b)| u32::from(a.abs_diff(b))).sum::<u32>();
    (0..120).min_by_key(distance).unwrap()
}

#[test]
fn each_film_format_plays_with_its_picture_in_step_with_its_sound() {
    let film = Film::new(25);
    let files = [
        ("a.tav", film.encode("tav"), false),
        ("intra.tav", Film::new(25).set("gop", "1").encode("tav"), false),
        ("a.tev", film.encode("tev"), false),
        ("a.mov", film.encode("mov"), false),
        ("a.tavdt", Film::sized(720, 480, 25).encode("tavdt"), true),
    ];
    for (name, file, is_imported) in files {
        let run = play(name, &file).args(&["--record-audio", "a.wav"]);
        let finished = run.commands(&["wait 1.5", "screenshot a.png", STATISTICS, "wait-halt"]).succeeds();
        let finished = finished.prints(&format!(r#""gaps":0,"imported":{is_imported}"#));
        assert_eq!(finished.stderr, "", "{name}");
        let (pictures, sound) = decode(&Source::memory(name, file));
        let (snr, start) = heard(&finished.path("a.wav"), &sound);
        let (frame, psnr) = nearest(&finished.picture("a.png"), &pictures);
        let due = (1.5 - start as f64 / 32000.0) * 10.0;
        assert!(snr > 25.0 && (is_imported || psnr > 60.0), "{name}: sound {snr} dB, picture {psnr} dB");
        let is_due = |time: f64| {
            pictures[time as usize] == pictures[frame]
                || (is_imported && time as u32 == frame_in(&finished, "a.png"))
        };
        assert!(is_due(due - 0.1) || is_due(due + 0.1), "{name}: frame {frame} at {due}");
    }
}

#[test]
fn sound_alone_plays_under_its_name_and_ends() {
    for name in ["tune.tad", "tune.mp2", "tune.wav"] {
        let file = Film::new(15).encode(&name[5..]);
        let run = play(name, &file).args(&["--record-audio", "a.wav"]);
        let finished =
            run.commands(&["wait 1.3", "text", "wait-halt 1"]).succeeds().prints(name).prints("0:01 / 0:01");
        let (snr, _) = heard(&finished.path("a.wav"), &decode(&Source::memory(name, file)).1);
        assert!(snr > 25.0, "{name}: {snr} dB");
    }
}

#[test]
fn a_still_stays_on_the_screen_and_a_large_one_is_shrunk() {
    for name in ["a.tap", "a.tep", "a.ipf", "a.png"] {
        let file = Film::new(1).encode(&name[2..]);
        let screen = play(name, &file)
            .commands(&["wait-halt 1", "screenshot screen.png"])
            .succeeds()
            .picture("screen.png");
        assert_eq!(screen_psnr(&screen, &decode(&Source::memory(name, file)).0[0]), f64::INFINITY, "{name}");
    }
    let wide = play("a.tap", &Film::sized(1120, 448, 1).encode("tap"));
    let screen = wide.commands(&["wait-halt 1", "screenshot screen.png"]).succeeds().picture("screen.png");
    assert_eq!([111, 112, 335, 336].map(|y| screen.get_pixel(0, y)[2] > 100), [false, true, true, false]);
}

#[test]
fn keys_pause_seek_and_go_to_chapters() {
    let mut film = Film::new(110);
    for (name, time) in [("Opening", 0.0), ("Finale", 9.0)] {
        let mut chapter = Chapter::default();
        chapter.name = name.into();
        chapter.time = Some(time);
        film.info.chapters.push(chapter);
    }
    let steps = [
        &["wait 1", "key space", "screenshot paused.png", "wait 2", "screenshot still.png"][..],
        &[
            "key right",
            "wait 0.2",
            "screenshot on.png",
            "key n",
            "wait 0.2",
            "screenshot chapter.png",
            "key down",
            "text",
        ],
        &[
            "key 2",
            "wait 0.2",
            "screenshot tenth.png",
            "key space",
            "wait 1",
            "screenshot resumed.png",
            "key q",
            "wait-halt 1",
        ],
    ];
    let finished = play("a.tav", &film.encode("tav")).commands(&steps.concat()).succeeds();
    let finished = finished.prints("0:09 / 0:11   Finale").prints("90%");
    let [paused, still, on, chapter, tenth, resumed] =
        ["paused", "still", "on", "chapter", "tenth", "resumed"]
            .map(|name| frame_in(&finished, &format!("{name}.png")));
    assert_eq!([still, on, chapter, tenth], [paused, paused + 50, 90, 22]);
    assert!((9..=11).contains(&paused) && (31..=34).contains(&resumed), "{paused} {resumed}");
}

#[test]
fn the_sound_after_a_seek_starts_at_the_exact_time() {
    for extension in ["tav", "tev", "tad", "wav"] {
        let file = Film::new(40).encode(extension);
        let (_, sound) = decode(&Source::memory("a", &file[..]));
        let keys = ["key m", "key space", "key 5", "key m", "wait 0.2", "key space", "wait-halt"];
        let run = Run::subcommand("play").file("a", &file).args(&["a", "--record-audio", "a.wav"]);
        let finished = run.commands(&keys).succeeds();
        let (_, recorded) = decode(&Source::file(finished.path("a.wav")));
        let end = recorded.iter().rposition(|sample| sample[0].unsigned_abs() > 3000).unwrap();
        let length = recorded[..end]
            .rchunks(64)
            .take_while(|block| block.iter().any(|sample| sample[0].unsigned_abs() > 500))
            .count();
        assert!(
            (64 * length).abs_diff(sound.len() / 2) < 1400,
            "{extension}: {} of {}",
            64 * length,
            sound.len()
        );
    }
}

#[test]
fn subtitles_and_karaoke_come_and_go() {
    let mut film = Film::new(30);
    let reveal = Caption::Reveal { text: "Row, ".into(), slow: false, emphasis: false, colour: Some(200) };
    let changes = [
        (0.5, 1, Caption::Show("<i>Café</i> “noir”\nsecond line".into())),
        (1.0, 1, Caption::Hide),
        (1.0, 2, Caption::Move(3)),
        (1.0, 2, Caption::Line("Row, row".into())),
        (1.2, 2, reveal),
    ];
    film.events
        .splice(0..0, changes.map(|(time, id, caption)| Event::Subtitle(Subtitle::new(time, id, caption))));
    // The inks of the second row's fourth to ninth cells.
    let inks = format!("peek {} 6", -1048577 - 253952 - 83);
    let run = play("a.tav", &film.encode("tav")).commands(&["wait 0.8", "text", "wait 0.8", "text", &inks]);
    let finished = run.succeeds().prints("Café \"noir\"\n").prints("\n   Row, row\n");
    assert_eq!(finished.stdout.matches("second line").count(), 1);
    assert!(finished.stdout.to_lowercase().contains("c8 c8 c8 c8 c8 03"), "{}", finished.stdout);
}

#[test]
fn a_cut_film_plays_what_is_whole_and_then_says_where() {
    let file = Film::new(20).set("gop", "5").encode("tav");
    let run =
        play("cut.tav", &file[..file.len() - 20]).commands(&["wait 1.45", "screenshot a.png", "wait-halt"]);
    let finished = run.fails_with(&["cut.tav: frame 15, in the packet at byte", "cut short"]);
    assert!((13..=14).contains(&frame_in(&finished, "a.png")));
    play("noise.tav", b"no film at all").fails_with(&["noise.tav"]);
}

#[test]
fn the_importer_takes_over_at_a_rare_packet() {
    let mut file = Film::new(10).encode("tav");
    file.extend([&[0x0E, 0][..], b"ACME", &[0; 4], &Film::new(20).encode("tav")].concat());
    let finished =
        play("a.tav", &file).commands(&["wait 2.6", "screenshot a.png", STATISTICS, "wait-halt"]).succeeds();
    assert!((14..=16).contains(&frame_in(&finished.prints(r#""imported":true"#), "a.png")));
}

#[test]
fn a_playlist_plays_the_files_beside_it() {
    let entry = |name: &str| [&[0x21, 1, 0, b'-', name.len() as u8, 0][..], name.as_bytes()].concat();
    let list = [&b"\x1FTSVMUCF\x01\x02\0\0\0\0\0\0"[..], &entry("a.tev"), &entry("é.tav")].concat();
    let run = play("list.ucf", &list)
        .file("a.tev", Film::new(10).encode("tev"))
        .file("é.tav", Film::new(20).encode("tav"));
    let finished = run.commands(&["wait 2.6", "screenshot a.png", "wait-halt 1"]).succeeds();
    assert!((14..=16).contains(&frame_in(&finished, "a.png")));
}

#[test]
fn the_shell_plays_from_a_drive_and_a_tape_and_loops_when_asked() {
    let file = Film::new(20).set("loop", "true").encode("tav");
    for path in ["C:/a.tav", "tape:1"] {
        let run = Run::new().file("disk/a.tav", &file).args(&["--disk", "disk", "--tape", "disk/a.tav"]);
        let run = run.commands(&["wait-text help"]).enter(&format!("play {path}"), "0:01 / 0:02");
        let run = run.commands(&["wait 2.5", "screenshot a.png", "key q", "wait 0.2"]);
        let finished = run.enter("'used ' + sys.getUsedMem()", "used 0").succeeds();
        assert!((13..=15).contains(&frame_in(&finished, "a.png")), "{path}");
    }
}

#[test]
fn ten_minutes_of_a_looped_film_end_in_step() {
    let run = play("a.tav", &Film::new(50).encode("tav")).args(&["--record-audio", "a.wav"]);
    let finished = run.commands(&["key l", "wait 602", "screenshot a.png", STATISTICS]).succeeds();
    let (_, sound) = decode(&Source::file(finished.path("a.wav")));
    let onset = sound.iter().position(|sample| sample[0].unsigned_abs() > 1500).unwrap();
    let heard = ((sound.len() - onset) % (5 * 32000)) as f32 / 32000.0;
    let shown = frame_in(&finished.prints(r#""dropped":0"#).prints(r#""gaps":0"#), "a.png") as f32 / 10.0;
    assert!((shown - 0.04..shown + 0.14).contains(&heard), "the frame of {shown} s, at {heard} s of sound");
}

#[test]
fn a_loop_has_no_pause() {
    for name in ["a.tav", "a.tev", "b.wav"] {
        let file = Film::new(12).encode(&name[2..]);
        let (_, sound) = decode(&Source::memory(name, &file[..]));
        let run = play(name, &file).args(&["--record-audio", "a.wav"]);
        let finished = run.commands(&["key l", "wait 4", STATISTICS]).succeeds().prints(r#""dropped":0"#);
        let (snr, _) = heard(&finished.path("a.wav"), &sound[..38400].repeat(3));
        assert!(snr > 25.0, "{name}: {snr} dB");
    }
}

#[test]
fn a_loop_keeps_to_the_files_loop_points_until_it_is_turned_off() {
    const TIMECODE: u8 = 0xFD;
    let mut file = Film::new(40).set("gop", "5").encode("tav");
    let (_, sound) = decode(&Source::memory("a.tav", &file[..]));
    for (marker, seconds) in [(0xF0, 1u64), (0xF1, 3)] {
        let timecode = [&[TIMECODE][..], &(seconds * 1_000_000_000).to_le_bytes()].concat();
        let at = file.windows(timecode.len()).position(|bytes| bytes == timecode).unwrap();
        file.insert(at, marker);
    }
    let run = play("a.tav", &file).args(&["--record-audio", "a.wav"]);
    let finished = run
        .commands(&["key l", "wait 7.4", "screenshot a.png", "key l", "wait-halt 3", "screenshot b.png"])
        .succeeds();
    let laps = [&sound[..96000], &sound[32000..96000], &sound[32000..96000]].concat();
    assert!(heard(&finished.path("a.wav"), &laps).0 > 25.0);
    assert!((13..=16).contains(&frame_in(&finished, "a.png")) && frame_in(&finished, "b.png") == 39);
}

#[test]
fn s_goes_through_the_translations_and_a_missing_script_is_reported() {
    let mut film = Film::new(30);
    let translation =
        |language: &str, text: &str| Caption::Translation { language: language.into(), text: text.into() };
    let captions =
        [Caption::Show("Good day".into()), translation("de", "Guten Tag"), translation("ru", "Да!")];
    film.events.splice(0..0, captions.map(|caption| Event::Subtitle(Subtitle::new(0.1, 1, caption))));
    let file = film.encode("tav");
    for (presses, wanted) in [Some("Good day"), Some("Guten Tag"), Some("??!"), None].into_iter().enumerate()
    {
        let run = play("a.tav", &file).commands(&["wait 0.4"]).commands(&["key s"].repeat(presses));
        let finished = run.commands(&["wait 0.2", "text", "wait-halt"]).succeeds();
        let shown =
            ["Good day", "Guten Tag", "??!"].into_iter().filter(|text| finished.stdout.contains(text));
        assert_eq!(Vec::from_iter(shown), Vec::from_iter(wanted));
        assert_eq!(finished.stderr.contains("font lacks"), presses >= 2, "{}", finished.stderr);
    }
}

#[test]
fn a_click_pauses_and_one_on_the_bar_seeks() {
    let click = |x: u32, y: u32| format!("mouse {x} {y} left");
    let [on_picture, on_bar] = [click(280, 100), click(14 + 532 * 3 / 4, 427)];
    let steps = [
        "wait 1",
        &on_picture,
        "wait 0.1",
        "screenshot paused.png",
        "wait 1",
        "screenshot still.png",
        &on_bar,
    ];
    let run = play("a.tav", &Film::new(110).encode("tav")).commands(&steps);
    let finished = run.commands(&["wait 0.2", "screenshot sought.png"]).succeeds();
    let [paused, still, sought] =
        ["paused.png", "still.png", "sought.png"].map(|name| frame_in(&finished, name));
    assert_eq!([still, sought], [paused, 82]);
}

#[test]
fn no_picture_is_left_alone_before_a_chapter_or_the_end() {
    let mut film = Film::new(10).set("gop", "4");
    film.info.chapters.push(Chapter::default());
    film.info.chapters[0].time = Some(0.5);
    let file = film.encode("tav");
    assert_eq!(Vec::from_iter(tav_payloads(&file).iter().map(|(frames, _)| *frames)), [3, 2, 3, 2]);
}

#[test]
fn stop_ends_the_player_wherever_it_falls() {
    let stop = ["type \"play aurora.tav\\n\"", "wait 1", "key stop", "wait-text Stopped 1"];
    Run::new().commands(&stop).succeeds();
    // Here the player would take any other error for a lack of RAM, and go on.
    let in_malloc = "eval sys.malloc = () => { throw new (firmware.require('stop').Stopped)(); }";
    let finished = Run::new().commands(&["wait 1", in_malloc, stop[0], stop[3], "text"]).succeeds();
    assert!(finished.stdout.lines().any(|line| line.trim() == "Stopped"), "{}", finished.stdout);
}
