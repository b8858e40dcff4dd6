//! The machine's figures, each beside its yardstick from the same run. Every figure is the best of several.
//!
//! With `TSVM_GUESTS` set, real software is timed too. An argument keeps only the parts whose name has it.

#[path = "../tests/it/machine/guests/setups.rs"]
mod setups;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/it/support.rs"]
mod support;

use std::hint::black_box;
use std::io::{Read, Seek};
use std::time::{Duration, Instant};

use rquickjs_sys as q;
use support::{Run, tvdos};

const ENGINES: [&str; 3] = ["jsc", "quickjs", "boa"];
const MEGABYTE: usize = 1 << 20;
const CALLS: u32 = 1_000_000;
const ROUNDS: u32 = 30;
const NO_TIMEOUT: [&str; 2] = ["--timeout", "7200"];

fn main() {
    let has_guests = std::env::var_os("TSVM_GUESTS").is_some();
    let parts: [(&str, fn(), bool); 7] = [
        ("poke", poke, true),
        ("transfers", transfers, true),
        ("idle", idle, has_guests),
        ("boot", boot, has_guests),
        ("basic", basic, has_guests),
        ("nes", nes, has_guests),
        ("doom", doom, has_guests),
    ];
    for (name, run, is_possible) in parts.into_iter().filter(|(name, ..)| is_wanted(name, &parts.map(|part| part.0))) {
        println!("\n{name}{}", if is_possible { "" } else { ": skipped, as TSVM_GUESTS is not set" });
        if is_possible {
            run();
        }
    }
}

/// All of a kind are wanted unless the arguments name some of that kind.
fn is_wanted(name: &str, kind: &[&str]) -> bool {
    let named: Vec<_> = std::env::args().filter(|argument| kind.contains(&&**argument)).collect();
    named.is_empty() || named.iter().any(|argument| argument == name)
}

fn engines() -> impl Iterator<Item = &'static str> {
    let works = |engine: &&str| Run::program("").args(&["--engine", engine]).finish().code == Some(0);
    ENGINES.into_iter().filter(|engine| is_wanted(engine, &ENGINES)).filter(works)
}

fn best_of(rounds: u32, mut work: impl FnMut()) -> Duration {
    let time = |_| {
        let start = Instant::now();
        work();
        start.elapsed()
    };
    (0..rounds).map(time).min().unwrap_or_default()
}

/// Nanoseconds for one run of `body`, which a guest times itself.
fn in_guest(run: impl FnOnce(Run) -> Run, setup: &str, body: &str) -> f64 {
    let program = format!(
        "{setup}; const body = () => {{ {body} }}; let best = Infinity; sys.sleep(20);
         for (let round = 0; round < {ROUNDS}; round++) {{ const start = sys.nanoTime(); body(); best = Math.min(best, sys.nanoTime() - start); }}
         serial.println(best);"
    );
    let output = run(Run::program(&program).args(&["--clock", "real"])).succeeds().stdout;
    output.lines().last().unwrap().parse().unwrap()
}

fn poke_loop(base: i32, calls: u32) -> String {
    format!("for (let n = 0; n < {calls}; n++) sys.poke({base} - (n & 0xFFFF), n);")
}

/// The same loop in a bare QuickJS, whose `sys.poke` is a C function that does nothing.
fn empty_call_nanoseconds() -> f64 {
    unsafe extern "C" fn nothing(_: *mut q::JSContext, _: q::JSValue, _: i32, _: *mut q::JSValue) -> q::JSValue {
        q::JS_UNDEFINED
    }
    let source = format!("(() => {{ 'use strict'; {} }})()\0", poke_loop(100_000, CALLS));
    // SAFETY: one context on one thread, with NUL-terminated strings; the process ends without freeing it.
    let time = unsafe {
        let js = q::JS_NewContext(q::JS_NewRuntime());
        let (sys, function) = (q::JS_NewObject(js), q::JS_NewCFunction2(js, Some(nothing), c"poke".as_ptr(), 0, 0, 0));
        q::JS_SetPropertyStr(js, sys, c"poke".as_ptr(), function);
        q::JS_SetPropertyStr(js, q::JS_GetGlobalObject(js), c"sys".as_ptr(), sys);
        best_of(ROUNDS, || _ = q::JS_Eval(js, source.as_ptr().cast(), (source.len() - 1) as _, c"loop".as_ptr(), 0))
    };
    time.as_nanos() as f64 / f64::from(CALLS)
}

fn poke() {
    let empty = empty_call_nanoseconds();
    println!("  {empty:7.1} ns  an empty native call on quickjs");
    let monitor_used = ["watch w 9", "trace on", "trace off", "delete all", "continue"];
    for engine in engines() {
        let calls = if engine == "boa" { CALLS / 10 } else { CALLS };
        for (place, base, commands) in [("RAM", 100_000, &[][..]), ("VRAM", -1_048_577, &[]), ("RAM, monitor idle", 100_000, &monitor_used)] {
            let time = in_guest(|run| run.args(&["--engine", engine]).commands(commands), "", &poke_loop(base, calls)) / f64::from(calls);
            println!("  {time:7.1} ns  {:5.2}x  {engine}: {place}", time / empty);
        }
    }
}

fn transfers() {
    const REPEATS: u32 = 20;
    let (source, mut target, mut file) = (vec![7_u8; MEGABYTE], vec![0; MEGABYTE], tempfile::tempfile().unwrap());
    std::io::Write::write_all(&mut file, &source).unwrap();
    let repeated = |work: &mut dyn FnMut()| best_of(ROUNDS, || (0..REPEATS).for_each(|_| work())).as_nanos() as f64;
    let copy = repeated(&mut || black_box(&mut target).copy_from_slice(black_box(&source)));
    let read = repeated(&mut || file.rewind().and_then(|()| file.read_exact(&mut target)).unwrap());
    // The card's memory is written first, so that it is not one page of zeros.
    let dma = ("sys.memset(0, 7, 1 << 20); sys.poke(-393217 - 40, 16); sys.poke(-393217 - 16, 1)", "sys.poke(-393217 - 16, 2)");
    let tape = ("sys.poke(-524289 - 20, 1); sys.poke(-524289 - 261, 16)", "sys.poke(-524289 - 258, 0xF0); sys.poke(-524289 - 258, 2)");
    for (name, (setup, once), yardstick, plain) in [("DMA", dma, "a memory copy", copy), ("HSDPA", tape, "a file read", read)] {
        let body = format!("for (let n = 0; n < {REPEATS}; n++) {{ {once}; }}");
        let time = in_guest(|run| run.file("tape", &source).args(&["--engine", "quickjs", "--tape", "tape"]), setup, &body);
        let [speed, plain_speed] = [time, plain].map(|time| f64::from(REPEATS) * MEGABYTE as f64 / time);
        println!("  {name} of 1 MiB: {speed:.1} GB/s, {:.2} of {yardstick} ({plain_speed:.1} GB/s)", plain / time);
    }
}

/// From `/proc`, so on Linux only.
fn idle() {
    const SECONDS: u64 = 10;
    for (engine, revision) in engines().flat_map(|engine| [(engine, "2026.05"), (engine, "2026.08")]) {
        let mut command = support::tsvm();
        command.arg("run").arg(tvdos(revision)).args(["--headless", "--scratch", "--clock", "real", "--engine", engine]);
        let presses = if revision == "2026.05" { 1 } else { 2 };
        let script = [&["wait-text Quit", "wait 1"][..], &["key q"].repeat(presses), &["wait 4", "help quit", "wait 60"]].concat();
        command.args(script.iter().flat_map(|line| ["-e", line]));
        let mut child = command.stdout(std::process::Stdio::piped()).spawn().unwrap();
        let mut lines = std::io::BufRead::lines(std::io::BufReader::new(child.stdout.take().unwrap()));
        lines.find(|line| line.as_ref().unwrap() == "quit");
        let process = std::path::PathBuf::from(format!("/proc/{}", child.id()));
        let first_number = |text: &str| text.split_whitespace().next().and_then(|word| word.parse::<f64>().ok());
        let nanoseconds = || -> Option<f64> {
            let thread_time = |thread: std::fs::DirEntry| first_number(&std::fs::read_to_string(thread.path().join("schedstat")).ok()?);
            Some(process.join("task").read_dir().ok()?.flatten().filter_map(thread_time).sum())
        };
        let before = nanoseconds();
        std::thread::sleep(Duration::from_secs(SECONDS));
        let status = std::fs::read_to_string(process.join("status")).unwrap_or_default();
        if let (Some(before), Some(after), Some((_, resident))) = (before, nanoseconds(), status.split_once("VmRSS:")) {
            let (percent, megabytes) = ((after - before) / 1e7 / SECONDS as f64, first_number(resident).unwrap_or(0.0) / 1024.0);
            println!("  {percent:4.1}% of a core, {megabytes:3.0} MB  {engine}, revision {revision}");
        }
        child.kill().and_then(|()| child.wait()).unwrap();
    }
}

fn boot() {
    for (engine, revision) in engines().flat_map(|engine| [(engine, "2026.05"), (engine, "2026.08")]) {
        let run = || Run::new().arg(tvdos(revision)).args(&["--scratch", "--engine", engine]).commands(&["wait-text Quit"]);
        println!("  {:5.2} s  {engine}, revision {revision}", best_of(5, || _ = run().succeeds()).as_secs_f64());
    }
}

fn basic() {
    let sum = "10 S = 0\n20 FOR I = 1 TO 20000\n30 S = S + (I * I) MOD 7\n40 NEXT\n50 PRINT(\"SUM\";S)\n";
    for engine in engines() {
        let typed = || Run::tvdos_prompt("2026.08").args(&["--engine", engine]).args(&NO_TIMEOUT).enter("basic", "Ok").commands(&[&format!("type {sum:?}")]);
        let without = best_of(3, || _ = typed().succeeds());
        let with = best_of(3, || _ = typed().commands(&["type \"RUN\\n\"", "wait-text SUM40 600"]).succeeds());
        println!("  {:5.2} s  {engine}", with.saturating_sub(without).as_secs_f64());
    }
}

/// The number that is `offset` words from `word` on the screen.
fn number_near(screen: &str, word: &str, offset: isize) -> f64 {
    let words: Vec<_> = screen.split_whitespace().collect();
    words[words.iter().rposition(|found| *found == word).unwrap().strict_add_signed(offset)].parse().unwrap()
}

/// The emulator's own counter, which it holds to the console's 60.
fn nes() {
    for engine in engines() {
        let commands = ["type \"tvnes busy.nes\\n\"", "wait-text FPS 3600", "wait 5", "text"];
        let run = setups::nes().args(&["--engine", engine, "--clock", "real"]).args(&NO_TIMEOUT).commands(&commands);
        println!("  {:4} frames/s  {engine}", number_near(&run.succeeds().stdout, "FPS", 1));
    }
}

fn doom() {
    for engine in engines() {
        let commands = ["type \"wadplayer freedoom1.wad timedemo DEMO1\\n\"", "wait-text ms/frame 7200", "text"];
        let run = setups::doom().args(&["--engine", engine, "--clock", "real"]).args(&NO_TIMEOUT).commands(&commands);
        println!("  {:6.1} frames/s  {engine}", number_near(&run.succeeds().prints("timed 1532 gametics").stdout, "fps", -1));
    }
}
