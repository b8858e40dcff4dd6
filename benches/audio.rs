//! `cargo bench --bench audio`: the CPU time of rendering a dense song, beside that of `openmpt123`, and
//! that of importing songs of five minutes.

use std::path::Path;
use std::process::{Command, Stdio};

const RUNS: usize = 15;
const SONG_SECONDS: f64 = 7.68;

/// User and system seconds, as the shell's `time` reports them.
fn cpu_seconds(command: &[&str], folder: &Path) -> f64 {
    let mut timed = Command::new("bash");
    timed.args(["-c", r#"TIMEFORMAT="%3U %3S"; time "$@""#, "bash"]).args(command);
    let output =
        timed.env("LC_ALL", "C").current_dir(folder).stdout(Stdio::null()).output().expect("bash runs");
    let report = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{} failed: {report}", command[0]);
    report.split_whitespace().rev().take(2).map(|seconds| seconds.parse::<f64>().expect("a time")).sum()
}

/// Five minutes of XM in 32 channels, each with an envelope and a vibrato or a slide, so that every row is split.
fn busy_module() -> Vec<u8> {
    const PATTERNS: u16 = 40;
    const CHANNELS: u16 = 32;
    let words = |values: &[u16]| values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<_>>();
    let mut bytes = format!("{:58}", "Extended Module: ").into_bytes();
    bytes.extend(words(&[0x104, 276, 0, PATTERNS, 0, CHANNELS, PATTERNS, 1, 1, 6, 125]));
    bytes.extend(0..=u8::MAX);
    for pattern in 0..u32::from(PATTERNS) {
        bytes.extend([[9, 0, 0, 0, 0].as_slice(), &words(&[64, 64 * CHANNELS * 5])].concat());
        for cell in 0..64 * u32::from(CHANNELS) {
            let chance = ((pattern << 16 | cell).wrapping_mul(2_654_435_761) >> 24) as u8;
            let [note, instrument] = if chance.is_multiple_of(4) { [30 + chance / 8, 1] } else { [0, 0] };
            bytes.extend([note, instrument, 0, [1, 2, 4][usize::from(chance % 3)], 0x14]);
        }
    }
    let mut instrument = vec![0; 303];
    // Its size, one sample, a looped envelope of three points, and the sample's header.
    let fields = [
        (0, words(&[263])),
        (27, vec![1]),
        (129, words(&[0, 64, 9, 20, 17, 64])),
        (225, vec![3, 0, 0, 0, 2, 0, 0, 0, 5]),
        (263, words(&[64, 0, 0, 0, 64, 0, 64, 0x8001])),
    ];
    for (offset, field) in fields {
        instrument[offset..][..field.len()].copy_from_slice(&field);
    }
    [bytes, instrument, vec![4; 64]].concat()
}

/// Five minutes of MIDI: 64 notes a second over all channels, under moving bends.
fn busy_midi() -> Vec<u8> {
    let mut track: Vec<u8> = (0..16).flat_map(|channel| [0, 0xC0 | channel, channel * 5]).collect();
    let key = |note: u32| 36 + (note * 7 % 41) as u8;
    for note in 16..16 + 64 * 300 {
        let channel = (note % 16) as u8;
        track.extend([3, 0x80 | channel, key(note - 16), 0, 0, 0x90 | channel, key(note), 90]);
        track.extend([0, 0xE0 | ((channel + 8) % 16), 0, 60 + (note % 9) as u8]);
    }
    track.extend(b"\0\xFF\x2F\0");
    [b"MThd\0\0\0\x06\0\0\0\x01\0\x60MTrk".as_slice(), &(track.len() as u32).to_be_bytes(), &track].concat()
}

fn time_imports(folder: &Path) {
    println!("CPU time to import five minutes, best of 3 (must be under 1000 ms)");
    for (name, song) in [("busy.xm", busy_module()), ("busy.mid", busy_midi())] {
        std::fs::write(folder.join(name), song).expect("the folder can be written");
        let command = [env!("CARGO_BIN_EXE_tsvm"), "convert", name, "busy.taud"];
        let trial =
            Command::new(command[0]).args(&command[1..]).current_dir(folder).output().expect("tsvm runs");
        if !trial.status.success() {
            println!("{name:32} skipped: {}", String::from_utf8_lossy(&trial.stderr).trim());
            continue;
        }
        let best = (0..3).map(|_| cpu_seconds(&command, folder)).fold(f64::INFINITY, f64::min);
        println!("{name:32} {:6.0} ms", best * 1000.0);
    }
}

fn main() {
    let vectors = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/vectors/taud");
    // `cargo test --all-targets` runs this too, without `--bench`.
    if !std::env::args().any(|argument| argument == "--bench") {
        return eprintln!("skipped: it needs `cargo bench`");
    }
    let folder = tempfile::tempdir().expect("a temporary folder");
    time_imports(folder.path());
    if !vectors.exists() {
        return eprintln!("the rest is skipped: it needs ../shared/vectors");
    }
    for name in ["dense_2026_08.taud", "dense.it"] {
        std::fs::copy(vectors.join(name), folder.path().join(name)).expect("the vector is there");
    }
    let commands: [&[&str]; 2] = [
        &[env!("CARGO_BIN_EXE_tsvm"), "convert", "dense_2026_08.taud", "dense.wav"],
        &["openmpt123", "--quiet", "--force", "--render", "--samplerate", "32000", "dense.it"],
    ];
    // By turns, so that a busy host slows both alike.
    let mut best = [f64::INFINITY; 2];
    for _ in 0..RUNS {
        best = [0, 1].map(|side| best[side].min(cpu_seconds(commands[side], folder.path())));
    }
    println!("CPU time, best of {RUNS}");
    for (name, seconds) in
        ["tsvm convert dense_2026_08.taud", "openmpt123 --render dense.it"].into_iter().zip(best)
    {
        println!("{name:32} {:6.0} ms {:6.0}x real time", seconds * 1000.0, SONG_SECONDS / seconds);
    }
    println!("ratio {:.2} (must be at most 1; the aim is 0.5)", best[0] / best[1]);
}
