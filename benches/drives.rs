//! `cargo bench --bench drives`: how the time of appending grows with the number of appends.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

const APPENDS: [usize; 2] = [1000, 10_000];
const RUNS: usize = 3;
const BALLAST_BYTES: usize = 50_000_000;

fn tsvm(folder: &Path, arguments: &[&str]) {
    let status = Command::new(env!("CARGO_BIN_EXE_tsvm")).current_dir(folder).args(arguments).status();
    assert!(status.expect("tsvm starts").success(), "tsvm {arguments:?} failed");
}

/// The seconds of a whole run on a fresh drive, with opening and saving any image.
fn seconds(layout: Option<&str>, appends: usize) -> f64 {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let here = folder.path();
    let guest = format!(
        r#"for (let n = 0; n < {appends}; n++) for (const c of ['OPENA"log"', "WRITE100", "x".repeat(100), "CLOSE"]) {{
            com.sendMessage(2, c);
            if (com.getStatusCode(2)) throw new Error(c);
        }}"#
    );
    fs::write(here.join("guest.js"), guest).and_then(|()| fs::create_dir(here.join("in"))).expect("room");
    if let Some(layout) = layout {
        fs::write(here.join("in/ballast"), vec![7; BALLAST_BYTES]).expect("room");
        tsvm(here, &["disk", "create", "in", "d.tevd", "--layout", layout]);
    }
    let start = Instant::now();
    tsvm(here, &["run", "guest.js", "--headless", "--disk", layout.map_or("in", |_| "d.tevd")]);
    start.elapsed().as_secs_f64()
}

fn main() {
    // `cargo test --all-targets` runs this too, without `--bench`.
    if !std::env::args().any(|argument| argument == "--bench") {
        return eprintln!("skipped: it needs `cargo bench`");
    }
    println!("Seconds for {APPENDS:?} appends of 100 bytes, best of {RUNS}; the ratio must be at most 12");
    for layout in [None, Some("clustered"), Some("version3")] {
        let [few, many] =
            APPENDS.map(|appends| (0..RUNS).map(|_| seconds(layout, appends)).fold(f64::INFINITY, f64::min));
        println!("{:10} {few:6.2} {many:6.2}   ratio {:.1}", layout.unwrap_or("folder"), many / few);
    }
}
