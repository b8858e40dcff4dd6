//! Every program that the original ships, driven as `sweep.txt` says.

use std::collections::HashSet;
use std::path::Path;

use super::super::disks::disk;
use crate::media::vectors;
use crate::support::{Run, guest, tvdos};

super::guests_on_each_engine!(the_programs_of_2026_05_work, the_programs_of_2026_08_work);

/// The folders in which every program must have an entry.
const FOLDERS: [&str; 3] = ["tvdos/bin", "home", "home/basic"];
const MOST_TEXT_COLOURS: usize = 24;
const TERMINAL: &str =
    "card = [{ slot = 1, kind = 'graphics', terminal = [90, 20] }, { slot = 4, kind = 'hsdpa' }]";

fn the_programs_of_2026_05_work(engine: &str) {
    sweep("2026.05", engine);
}

fn the_programs_of_2026_08_work(engine: &str) {
    sweep("2026.08", engine);
}

fn sweep(revision: &str, engine: &str) {
    let lines = include_str!("sweep.txt").lines().filter(|line| !line.starts_with('#'));
    let entries: Vec<_> = (lines.filter_map(|line| line.split_once(" :: ")))
        .map(|(name, steps)| (name.strip_prefix(&format!("{revision}/")).unwrap_or(name), steps))
        .filter(|(name, _)| name.starts_with("Terrarum/") || place(revision, name).symlink_metadata().is_ok())
        .collect();
    for folder in FOLDERS {
        for file in tvdos(revision).join(folder).read_dir().unwrap() {
            let name = format!("{folder}/{}", file.unwrap().file_name().display());
            let is_program = [".js", ".alias", ".bas"].iter().any(|ending| name.ends_with(ending));
            assert!(!is_program || entries.iter().any(|entry| entry.0 == name), "{name} has no entry");
        }
    }
    // `TSVM_SWEEP=bios/` runs only the entries that have that in their names.
    let wanted = std::env::var("TSVM_SWEEP").unwrap_or_default();
    let entries: Vec<_> = entries.into_iter().filter(|entry| entry.0.contains(&wanted)).collect();
    let fails = |(name, steps): &&(&str, &str)| {
        std::panic::catch_unwind(|| drive(revision, engine, name, &steps.split(" ; ").collect::<Vec<_>>()))
            .is_err()
    };
    let failures: Vec<_> = entries.iter().filter(fails).map(|entry| entry.0).collect();
    let broken = entries.iter().filter(|entry| entry.1.starts_with("broken")).count();
    println!("{revision}, {engine}: {} entries, {broken} broken in themselves", entries.len());
    assert!(failures.is_empty(), "{failures:?}");
}

fn place(revision: &str, name: &str) -> std::path::PathBuf {
    let assets = guest(&format!("tsvm-{revision}/assets"));
    match name.split_once('/') {
        Some(("bios" | "disk1", _)) => assets.join(name),
        Some(("Terrarum", rom)) => guest("Terrarum/assets/mods/dwarventech/bios").join(rom),
        _ => assets.join("disk0").join(name),
    }
}

/// One voice that holds one note, as a MONOTONE module.
fn beeper_song() -> Vec<u8> {
    const PATTERNS: usize = 0x15F;
    let mut song = b"\x08MONOTONE".to_vec();
    song.resize(0x5C, 0);
    song.extend([1, 1, 0, 0, 0xFF]);
    song.resize(PATTERNS, 0);
    song.extend((49_u16 << 9).to_le_bytes());
    song.resize(PATTERNS + 64 * 2, 0);
    song
}

/// The machine, at the point where an entry's own steps begin.
fn prepare(revision: &str, engine: &str, name: &str, steps: &[&str]) -> Run {
    let run = Run::new()
        .file("d/ramp.pcm", (0..64_000_u32).map(|index| index as u8).collect::<Vec<_>>())
        .file("d/list.ucf", b"\x1FTSVMUCF\x01\x01\0\0\0\0\0\0\x01\x08\0ramp.pcm\x08\0ramp.pcm")
        .file("d/song.mon", beeper_song())
        .file("tape", "println('from the ' + 'tape');".to_owned() + &" ".repeat(1 << 16))
        .args(&["--scratch", "--engine", engine, "--tape", "tape", "--record-audio", "out.wav", "--disk"])
        .arg(vectors::folder(""))
        .args(&["--disk", "d"]);
    let run = if steps.contains(&"from an image") {
        disk(
            &run.path(""),
            &["create", tvdos(revision).to_str().unwrap(), "a.tevd", "--layout", "clustered"],
        )
        .unwrap();
        run.arg("a.tevd")
    } else if name.starts_with("disk1/") {
        return run.arg(place(revision, "disk1/"));
    } else {
        run.arg(tvdos(revision))
    };
    let is_bios = name.starts_with("bios/") || name.starts_with("Terrarum/");
    let second_rom = steps.iter().find_map(|step| step.strip_prefix("with ")).unwrap_or("bios/basic.js");
    let roms = [if is_bios { name } else { "bios/quick.js" }, second_rom];
    let run = roms.into_iter().fold(run, |run, rom| run.arg("--rom").arg(place(revision, rom)));
    if is_bios {
        let cards = if steps.contains(&"on a terminal") { TERMINAL } else { "" };
        return run.file("small.toml", format!("ram_kib = 1024\n{cards}")).args(&["--machine", "small.toml"]);
    }
    let run = run.leave_file_manager(revision);
    match name.rsplit_once('/').unwrap() {
        ("home/basic", sample) => [&format!("LOAD {sample}"), "CLS", "RUN"]
            .into_iter()
            .fold(run.enter("tbas/basic", "Ok"), type_line),
        ("home", _) => ["cd home", "cls"].into_iter().fold(run, type_line),
        _ => type_line(run, "cls"),
    }
}

fn type_line(run: Run, line: &str) -> Run {
    run.commands(&[&format!("type {:?}", format!("{line}\n"))])
}

fn drive(revision: &str, engine: &str, name: &str, steps: &[&str]) {
    let run = steps.iter().fold(prepare(revision, engine, name, steps), |run, step| {
        match step.split_once(' ').unwrap_or((step, "")) {
            (">", line) => type_line(run, line),
            ("shows", text) => run.commands(&[&format!("wait-text {text:?}")]),
            ("picture", _) => run.commands(&["screenshot out.png"]),
            ("logs" | "fails", _) => run.commands(&["wait 0.5"]),
            ("sound" | "broken" | "from" | "with" | "on", _) => run,
            _ => run.commands(&[step]),
        }
    });
    let argument = |verb: &str| steps.iter().find_map(|step| step.strip_prefix(verb));
    if let Some(cause) = argument("fails ") {
        run.fails_with(&[cause]);
        return;
    }
    let finished = run.succeeds().prints(argument("logs ").unwrap_or(""));
    if steps.contains(&"picture") {
        assert!(finished.picture("out.png").pixels().collect::<HashSet<_>>().len() > MOST_TEXT_COLOURS);
    }
    assert!(!steps.contains(&"sound") || loud_seconds(&finished.path("out.wav")) > 0);
    // Alt+0 ends each console's shell by interrupting it.
    let is_crash = |line: &str| line.contains("program quit with") && !line.contains("InterruptedException");
    assert!(steps.contains(&"broken") || !finished.stderr.lines().any(is_crash), "{}", finished.stderr);
}

/// How many of a recording's seconds have sound in them.
pub fn loud_seconds(recording: &Path) -> usize {
    const HEADER_BYTES: usize = 44;
    const BYTES_PER_SECOND: usize = 32_000 * 4;
    let is_loud = |second: &&[u8]| {
        second.as_chunks().0.iter().any(|sample| i16::from_le_bytes(*sample).unsigned_abs() > 500)
    };
    std::fs::read(recording).unwrap()[HEADER_BYTES..].chunks(BYTES_PER_SECOND).filter(is_loud).count()
}
