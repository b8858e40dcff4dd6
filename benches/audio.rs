//! `cargo bench --bench audio`: the CPU time of rendering a dense song, beside that of `openmpt123`.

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

fn main() {
    let vectors = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/vectors/taud");
    // `cargo test --all-targets` runs this too, without `--bench`.
    if !std::env::args().any(|argument| argument == "--bench") || !vectors.exists() {
        return eprintln!("skipped: it needs `cargo bench` and ../shared/vectors");
    }
    let folder = tempfile::tempdir().expect("a temporary folder");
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
