//! What recording costs, how long going back takes, and whether memory stays flat. Times are the best of several.

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/it/support.rs"]
mod support;

use std::io::{BufRead, BufReader};
use std::process::{Child, ChildStdout, Stdio};
use std::time::Instant;

use support::{tsvm, tvdos};

const ROUNDS: usize = 5;

/// A headless run that says when each of its commands has ended.
struct Monitored(Child, BufReader<ChildStdout>);

impl Monitored {
    fn start(arguments: &[&str], commands: &[&str]) -> Self {
        let mut command = tsvm();
        command.args(["run", "--headless", "--scratch"]).args(arguments);
        command.args(commands.iter().flat_map(|line| ["-e", line, "-e", "help quit"]));
        let mut child =
            command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let output = BufReader::new(child.stdout.take().unwrap());
        Self(child, output)
    }

    /// The seconds that the next command takes.
    fn next(&mut self) -> f64 {
        let start = Instant::now();
        (&mut self.1)
            .lines()
            .find(|line| line.as_ref().unwrap() == "quit")
            .expect("the command failed")
            .unwrap();
        start.elapsed().as_secs_f64()
    }

    fn megabytes(&self) -> f64 {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.0.id())).unwrap_or_default();
        let kilobytes =
            status.split_once("VmRSS:").and_then(|(_, rest)| rest.split_whitespace().next()?.parse().ok());
        kilobytes.unwrap_or(f64::NAN) / 1024.0
    }
}

impl Drop for Monitored {
    fn drop(&mut self) {
        _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

fn measure(name: &str, arguments: &[&str], start: &[&str]) {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("run.replay");
    let recording = [arguments, &["--record", file.to_str().unwrap()]].concat();
    let times = |arguments: &[&str], commands: &[&str]| {
        let mut run = Monitored::start(arguments, &[start, commands].concat());
        (0..start.len() + commands.len()).map(|_| run.next()).collect::<Vec<_>>()
    };
    let mut best = [f64::MAX; 2];
    for _ in 0..ROUNDS {
        for (best, arguments) in best.iter_mut().zip([arguments, &recording]) {
            *best = best.min(times(arguments, &["wait 60"]).iter().sum());
        }
    }
    println!(
        "{name}: a minute takes {:.3} s, and {:.3} s while recording ({:.2}x)",
        best[0],
        best[1],
        best[1] / best[0]
    );
    println!(
        "  going back a second after ten minutes: {:.2} s",
        times(arguments, &["wait 600", "rewind 1"]).last().unwrap()
    );
    let mut run = Monitored::start(&recording, &[start, &["wait 600"; 7]].concat());
    start.iter().for_each(|_| _ = run.next());
    let sizes: Vec<_> = (0..6).map(|_| (run.next(), format!("{:.0}", run.megabytes())).1).collect();
    println!("  megabytes, each ten minutes of an hour: {}", sizes.join(", "));
}

fn main() {
    measure("A song", &[], &["type \"play song.taud\\n\"", "wait 1", "key l"]);
    if std::env::var_os("TSVM_GUESTS").is_some() {
        measure(
            "TVDOS's prompt",
            &[tvdos("2026.08").to_str().unwrap()],
            &["wait-text Quit", "wait 1", "key q", "key q"],
        );
    }
}
