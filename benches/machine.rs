//! The machine's figures, each beside its yardstick from the same run. Every figure is the best of several.
//!
//! With `TSVM_GUESTS` set, real software is timed too. An argument keeps only the parts whose name has it.

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/it/machine/guests/setups.rs"]
mod setups;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/it/support.rs"]
mod support;

use std::hint::black_box;
use std::io::{BufRead, BufReader, Lines, Read, Seek};
use std::process::{Child, ChildStdout, Stdio};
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
    let guests = (!has_guests).then_some("TSVM_GUESTS is not set");
    let slow = (!std::env::args().any(|argument| argument == "soak")).then_some("it runs only when named");
    let parts = [
        ("poke", poke as fn(), None),
        ("transfers", transfers, None),
        ("idle", idle, guests),
        ("boot", boot, guests),
        ("basic", basic, guests),
        ("nes", nes, guests),
        ("doom", doom, guests),
        ("soak", soak, slow),
    ];
    for (name, run, obstacle) in
        parts.into_iter().filter(|(name, ..)| is_wanted(name, &parts.map(|part| part.0)))
    {
        println!("\n{name}");
        obstacle.map_or_else(run, |obstacle| println!("  skipped: {obstacle}"));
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
    unsafe extern "C" fn nothing(
        _: *mut q::JSContext,
        _: q::JSValue,
        _: i32,
        _: *mut q::JSValue,
    ) -> q::JSValue {
        q::JS_UNDEFINED
    }
    let source = format!("(() => {{ 'use strict'; {} }})()\0", poke_loop(100_000, CALLS));
    // SAFETY: one context on one thread, with NUL-terminated strings; the process ends without freeing it.
    let time = unsafe {
        let js = q::JS_NewContext(q::JS_NewRuntime());
        let sys = q::JS_NewObject(js);
        let function = q::JS_NewCFunction2(js, Some(nothing), c"poke".as_ptr(), 0, 0, 0);
        q::JS_SetPropertyStr(js, sys, c"poke".as_ptr(), function);
        q::JS_SetPropertyStr(js, q::JS_GetGlobalObject(js), c"sys".as_ptr(), sys);
        best_of(ROUNDS, || {
            _ = q::JS_Eval(js, source.as_ptr().cast(), (source.len() - 1) as _, c"loop".as_ptr(), 0)
        })
    };
    time.as_nanos() as f64 / f64::from(CALLS)
}

fn poke() {
    let empty = empty_call_nanoseconds();
    println!("  {empty:7.1} ns  an empty native call on quickjs");
    let monitor_used = ["watch w 9", "trace on", "trace off", "delete all", "continue"];
    for engine in engines() {
        let calls = if engine == "boa" { CALLS / 10 } else { CALLS };
        for (place, base, commands) in [
            ("RAM", 100_000, &[][..]),
            ("VRAM", -1_048_577, &[]),
            ("RAM, monitor idle", 100_000, &monitor_used),
        ] {
            let time = in_guest(
                |run| run.args(&["--engine", engine]).commands(commands),
                "",
                &poke_loop(base, calls),
            ) / f64::from(calls);
            println!("  {time:7.1} ns  {:5.2}x  {engine}: {place}", time / empty);
        }
    }
}

fn transfers() {
    const REPEATS: u32 = 20;
    let source = vec![7_u8; MEGABYTE];
    let mut target = vec![0; MEGABYTE];
    let mut file = tempfile::tempfile().unwrap();
    std::io::Write::write_all(&mut file, &source).unwrap();
    let repeated =
        |work: &mut dyn FnMut()| best_of(ROUNDS, || (0..REPEATS).for_each(|_| work())).as_nanos() as f64;
    let copy = repeated(&mut || black_box(&mut target).copy_from_slice(black_box(&source)));
    let read = repeated(&mut || file.rewind().and_then(|()| file.read_exact(&mut target)).unwrap());
    // The card's memory is written first, so that it is not one page of zeros.
    let dma = (
        "sys.memset(0, 7, 1 << 20); sys.poke(-393217 - 40, 16); sys.poke(-393217 - 16, 1)",
        "sys.poke(-393217 - 16, 2)",
    );
    let tape = (
        "sys.poke(-524289 - 20, 1); sys.poke(-524289 - 261, 16)",
        "sys.poke(-524289 - 258, 0xF0); sys.poke(-524289 - 258, 2)",
    );
    for (name, (setup, once), yardstick, plain) in
        [("DMA", dma, "a memory copy", copy), ("HSDPA", tape, "a file read", read)]
    {
        let body = format!("for (let n = 0; n < {REPEATS}; n++) {{ {once}; }}");
        let time = in_guest(
            |run| run.file("tape", &source).args(&["--engine", "quickjs", "--tape", "tape"]),
            setup,
            &body,
        );
        let [speed, plain_speed] = [time, plain].map(|time| f64::from(REPEATS) * MEGABYTE as f64 / time);
        println!(
            "  {name} of 1 MiB: {speed:.1} GB/s, {:.2} of {yardstick} ({plain_speed:.1} GB/s)",
            plain / time
        );
    }
}

/// A run under the real clock, seen from outside through `/proc`, so on Linux only.
struct Watched {
    child: Child,
    output: Lines<BufReader<ChildStdout>>,
}

impl Watched {
    /// Prints a line that the script can be followed by.
    const MARK: &str = "help quit";

    fn start(arguments: &[&str], script: &[&str]) -> Self {
        let mut command = support::tsvm();
        command.args(["run", "--headless", "--scratch", "--clock", "real"]).args(arguments);
        command.args(script.iter().chain(&["wait 60"]).flat_map(|line| ["-e", line]));
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        Self { output: BufReader::new(child.stdout.take().unwrap()).lines(), child }
    }

    fn wait_for_mark(&mut self) {
        self.output.find(|line| line.as_ref().unwrap() == "quit").unwrap().unwrap();
    }

    fn first_number(text: &str) -> f64 {
        text.split_whitespace().next().unwrap().parse().unwrap()
    }

    fn status(&self, field: &str) -> f64 {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.child.id())).unwrap();
        Self::first_number(status.split_once(field).unwrap().1)
    }

    fn megabytes(&self) -> f64 {
        self.status("VmRSS:") / 1024.0
    }

    fn cpu_seconds(&self) -> f64 {
        let threads = std::fs::read_dir(format!("/proc/{}/task", self.child.id())).unwrap().flatten();
        let times =
            threads.filter_map(|thread| std::fs::read_to_string(thread.path().join("schedstat")).ok());
        times.map(|text| Self::first_number(&text) / 1e9).sum()
    }
}

impl Drop for Watched {
    fn drop(&mut self) {
        _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

fn idle() {
    const SECONDS: f64 = 10.0;
    for (engine, revision) in engines().flat_map(|engine| [(engine, "2026.05"), (engine, "2026.08")]) {
        let presses = if revision == "2026.05" { 1 } else { 2 };
        let script =
            [&["wait-text Quit", "wait 1"][..], &["key q"].repeat(presses), &["wait 4", Watched::MARK]]
                .concat();
        let mut run = Watched::start(&[tvdos(revision).to_str().unwrap(), "--engine", engine], &script);
        run.wait_for_mark();
        let before = run.cpu_seconds();
        std::thread::sleep(Duration::from_secs_f64(SECONDS));
        let percent = 100.0 * (run.cpu_seconds() - before) / SECONDS;
        println!("  {percent:4.1}% of a core, {:3.0} MB  {engine}, revision {revision}", run.megabytes());
    }
}

/// Each minute: a looped film, a song, contexts that start and end, and a reset in the middle of the film.
fn soak() {
    const MINUTES: usize = 10;
    let film = "type \"play aurora.tav\\n\"";
    let song = "type \"play song.taud\\n\"";
    let minute = [
        &[film, "wait 1", "key l", "wait 30", "key q", "wait 1", song, "wait 20", "key q", "wait 1"][..],
        &["type \"contexts\\n\"", "wait-text counted", "type \"cls\\n\""].repeat(3),
        &[film, "wait 2", "reset", "wait 2", Watched::MARK, "wait 0.5"],
    ];
    for engine in engines() {
        let mut run = Watched::start(&["--engine", engine], &minute.concat().repeat(MINUTES));
        for minute in 1..=MINUTES {
            run.wait_for_mark();
            println!(
                "  {:4.0} MB, {:2} threads  {engine}, minute {minute}",
                run.megabytes(),
                run.status("Threads:")
            );
        }
    }
}

fn boot() {
    for (engine, revision) in engines().flat_map(|engine| [(engine, "2026.05"), (engine, "2026.08")]) {
        let run = || {
            Run::new()
                .arg(tvdos(revision))
                .args(&["--scratch", "--engine", engine])
                .commands(&["wait-text Quit"])
        };
        println!(
            "  {:5.2} s  {engine}, revision {revision}",
            best_of(5, || _ = run().succeeds()).as_secs_f64()
        );
    }
}

fn basic() {
    let sum = "10 S = 0\n20 FOR I = 1 TO 20000\n30 S = S + (I * I) MOD 7\n40 NEXT\n50 PRINT(\"SUM\";S)\n";
    for engine in engines() {
        let typed = || {
            Run::tvdos_prompt("2026.08")
                .args(&["--engine", engine])
                .args(&NO_TIMEOUT)
                .enter("basic", "Ok")
                .commands(&[&format!("type {sum:?}")])
        };
        let without = best_of(3, || _ = typed().succeeds());
        let with =
            best_of(3, || _ = typed().commands(&["type \"RUN\\n\"", "wait-text SUM39999 600"]).succeeds());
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
        let run = setups::nes()
            .args(&["--engine", engine, "--clock", "real"])
            .args(&NO_TIMEOUT)
            .commands(&commands);
        println!("  {:4} frames/s  {engine}", number_near(&run.succeeds().stdout, "FPS", 1));
    }
}

fn timedemo(engine: &str) -> f64 {
    let commands = ["type \"wadplayer freedoom1.wad timedemo DEMO1\\n\"", "wait-text ms/frame 7200", "text"];
    let run =
        setups::doom().args(&["--engine", engine, "--clock", "real"]).args(&NO_TIMEOUT).commands(&commands);
    number_near(&run.succeeds().prints("timed 1532 gametics").stdout, "fps", -1)
}

/// The engines take turns, so that a slow spell of the host falls on each. Boa's one run is long enough.
fn doom() {
    const TURNS: usize = 3;
    let mut rates: Vec<_> = engines().map(|engine| (engine, vec![])).collect();
    for turn in 0..TURNS {
        for (engine, rates) in rates.iter_mut().filter(|(engine, _)| turn == 0 || *engine != "boa") {
            rates.push(timedemo(engine));
        }
    }
    for (engine, rates) in rates {
        println!("  {:6.1} frames/s  {engine}, best of {rates:?}", rates.iter().copied().fold(0.0, f64::max));
    }
}
