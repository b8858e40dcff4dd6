//! Recording a run, playing it again, and going backwards.

use std::fs;
use std::path::Path;

use crate::support::{Finished, Run, project};

super::on_each_engine!(
    a_replay_needs_no_other_file,
    back_finds_each_earlier_write,
    evals_at_breakpoints_are_replayed
);

/// Two contexts race, one with long stretches of plain JavaScript, while the other reads and writes files and a tape.
const BUSY: &str = r#"
    parallel.launch(parallel.attachProgram("counter", {}, `for (let n = 0; ; n++) {
        let sum = 0;
        for (let k = 0; k < 3000 + (n % 7) * 9000; k++) sum += k;
        sys.poke(900, n); graphics.plotPixel(n % 500, 9, sum & 255); sys.sleep(n % 3 * 20);
    }`));
    const send = (...lines) => lines.forEach((line) => com.sendMessage(2, line));
    send('OPENR"note.txt",1', "READ");
    serial.println(com.pullMessage(2));
    const TAPE = -1 - 4 * 131072;
    sys.poke(TAPE - 20, 1); sys.poke(TAPE - 259, 4); sys.poke(TAPE - 258, 2);
    serial.println(sys.peek(3));
    for (;;) {
        const key = String.fromCharCode(con.getch());
        send("CLOSE", 'OPENA"log.txt",1', "WRITE1", key, "CLOSE");
        serial.println(`${key} ${sys.peek(900)} ${sys.peek(901)} ${sys.nanoTime()} ${Math.random()}`);
    }"#;

fn busy(engine: &str) -> Run {
    let run = Run::program(BUSY).file("disk/note.txt", "from the disk").file("tape", "tape");
    run.args(&["--engine", engine, "--disk", "disk", "--tape", "tape"])
}

const RECORDING: [&str; 4] = ["--record", "run.replay", "--record-audio", "sound.wav"];

/// In a folder that has nothing else.
fn replay_of(recorded: &Finished) -> Run {
    Run::new().file("run.replay", fs::read(recorded.path("run.replay")).unwrap()).arg("run.replay")
}

/// The recorded run must have ended with `screenshot end.png`.
#[track_caller]
pub fn replays_exactly(recorded: &Finished, options: &[&str]) -> Finished {
    let replayed = replay_of(recorded)
        .args(options)
        .args(&RECORDING[2..])
        .commands(&["wait-halt", "screenshot end.png"])
        .succeeds();
    assert!(replayed.picture("end.png") == recorded.picture("end.png"));
    assert!(fs::read(replayed.path("sound.wav")).unwrap() == fs::read(recorded.path("sound.wav")).unwrap());
    replayed
}

pub fn record(run: Run) -> Finished {
    run.args(&RECORDING).commands(&["screenshot end.png"]).succeeds()
}

fn a_replay_needs_no_other_file(engine: &str) {
    let script =
        ["wait 0.3", "type ab", "poke 901 5", "type c", "wait 1", "reset", "wait 0.2", "key d", "wait 0.1"];
    let recorded = record(busy(engine).commands(&script)).prints("from the disk\n101\na ");
    assert!(recorded.stderr.contains("will hold every file that the guest reads"));
    for options in [&[][..], &["--debug"], &["-e", "trace on"]] {
        let replayed = replays_exactly(&recorded, options);
        assert_eq!(replayed.stdout, recorded.stdout, "{options:?}");
        assert!(!replayed.path("disk").exists());
    }
}

fn back_finds_each_earlier_write(engine: &str) {
    let program = "for (let n = 1; n <= 9000; n++) {\n    sys.poke(n % 3000 ? 800 : 700, n / 100);\n    if (n % 4000 === 0) sys.sleep(700);\n}";
    let commands = [
        "continue",
        "watch w 700",
        "back",
        "eval n",
        "back",
        "eval n",
        "delete all",
        "break program.js:3 if n % 1000 === 1",
        "back",
        "eval n",
        "back",
        "eval n",
    ];
    let finished = Run::program(program).args(&["--engine", engine]).commands(&commands).succeeds();
    let answers: Vec<u32> = finished.stdout.lines().filter_map(|line| line.parse().ok()).collect();
    assert_eq!(answers, [9000, 6000, 5001, 4001], "{}", finished.stdout);
}

fn evals_at_breakpoints_are_replayed(engine: &str) {
    let program = "let sum = 0;\nfor (let n = 0; n < 30000; n++) {\n    sum += n;\n}\nserial.println(`sum ${sum} ${sys.peek(5)} ${sys.nanoTime()}`);";
    let commands = [
        "break program.js:3 if n === 20000",
        "continue",
        "eval sum = 0",
        "poke 5 7",
        "next",
        "eval sum = 0",
        "continue",
    ];
    let recorded = record(Run::program(program).args(&["--engine", engine]).commands(&commands))
        .prints("sum 249975000 7 ");
    assert!(recorded.stdout.ends_with(&replays_exactly(&recorded, &[]).prints("sum").stdout));
}

#[test]
fn random_input_to_the_examples_replays_exactly() {
    const PROGRAMS: [&str; 6] =
        ["paint", "plasma", "contexts", "interrupts", "play aurora.tav", "play song.taud"];
    const KEYS: [&str; 8] = ["a", "space", "left", "right", "enter", "up", "stop", "shift+p"];
    for (seed, program) in (1_u64..).zip(PROGRAMS) {
        let mut state = seed;
        let mut below = |bound: u64| {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            (state >> 33) % bound
        };
        let command = |_| match below(6) {
            0 | 1 => format!("key {}", KEYS[below(8) as usize]),
            2 => format!("mouse {} {} left", below(560), below(448)),
            3 => format!("poke {} {}", -1_048_577 - below(9999) as i64, below(256)),
            4 => "stack".into(),
            _ => format!("wait 0.{:04}", below(2000)),
        };
        let commands: Vec<_> = (0..12).map(command).collect();
        let run = Run::new().commands(&[&format!("type \"{program}\\n\"")]);
        replays_exactly(&record(run.commands(&commands.iter().map(String::as_str).collect::<Vec<_>>())), &[]);
    }
}

#[test]
fn what_the_importer_gave_is_replayed_and_a_film_goes_on_after_a_rewind() {
    let film = project("tests/seeds/gif/uneven.gif");
    let play = || Run::subcommand("play").arg(&film);
    let recorded = record(play().commands(&["wait-halt"]));
    replays_exactly(&recorded, &[]);
    let rewound = play().commands(&["wait 0.2", "rewind 0.1", "wait-halt", "screenshot end.png"]).succeeds();
    assert!(rewound.picture("end.png") == recorded.picture("end.png"));
}

#[test]
fn running_on_from_the_past_drops_the_future_and_spares_the_host() {
    let script = [
        "wait 0.3",
        "type a",
        "wait 1",
        "type b",
        "wait 0.5",
        "rewind 1",
        "type c",
        "wait 0.5",
        "rewind 0.1",
        "wait 0.2",
    ];
    let recorded = busy("quickjs").args(&RECORDING[..2]).commands(&script).succeeds();
    assert_eq!(fs::read(recorded.path("disk/log.txt")).unwrap(), b"ab");
    assert!(recorded.stderr.contains("their writes stay in memory"), "{}", recorded.stderr);
    let keys = |output: &str| {
        output
            .lines()
            .filter_map(|line| line.split_once(' ').filter(|(key, _)| key.len() == 1))
            .map(|(key, _)| key)
            .collect::<String>()
    };
    assert_eq!([keys(&recorded.stdout), keys(&replay_of(&recorded).succeeds().stdout)], ["abc", "ac"]);
}

#[test]
fn a_rewind_shows_the_past_and_a_seek_the_future_again() {
    let program = "for (let n = 0; ; n++) { sys.poke(600, n); sys.sleep(100); }";
    let commands = [
        "wait 3.05",
        "rewind 2",
        "peek 600 1",
        "seek 2.55",
        "peek 600 1",
        "wait 0.1",
        "seek 9",
        "peek 600 1",
    ];
    let finished = Run::program(program).commands(&commands).succeeds();
    let bytes: Vec<_> =
        finished.stdout.lines().filter_map(|line| line.strip_prefix("0x000258: ")?.get(..2)).collect();
    assert_eq!(bytes, ["0A", "19", "1A"]);
    Run::program(program)
        .commands(&["wait 1", "watch w 600", "back"])
        .succeeds()
        .prints("1 | for (let n = 0;");
    Run::program(program).args(&["--clock", "real"]).commands(&["rewind 1"]).fails_with(&["--clock virtual"]);
    Run::program(program).commands(&["wait 1", "watch w 9", "back"]).fails_with(&["would have hit"]);
}

#[test]
fn a_replay_that_departs_says_when() {
    let recorded = record(
        Run::program("for (globalThis.n = 0; ; n++) { print(n); sys.sleep(100); }").commands(&["wait 3"]),
    );
    replay_of(&recorded)
        .commands(&["wait 1.5", "eval n = 0", "continue"])
        .fails_with(&["run.replay: the replay departs from its recording at cycle 192000000"]);
}

#[test]
fn a_killed_run_leaves_a_recording() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.replay");
    fs::write(folder.path().join("a.js"), "for (;;) { serial.println('tick'); sys.sleep(100); }").unwrap();
    let mut command = crate::support::tsvm();
    command.current_dir(&folder).args([
        "run",
        "a.js",
        "--headless",
        "--record",
        "run.replay",
        "--timeout",
        "60",
    ]);
    let mut child = command.stdout(std::process::Stdio::null()).spawn().unwrap();
    let replay = |path: &Path| Run::new().arg(path).commands(&["wait 2"]).finish();
    while !replay(&path).stdout.contains("tick") && child.try_wait().unwrap().is_none() {}
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!(replay(&path).prints("tick").code, Some(0));
}

#[test]
fn bad_recordings_are_refused() {
    let whole = fs::read(record(busy("quickjs").commands(&["wait 1.5"])).path("run.replay")).unwrap();
    let changed = |at: usize| {
        let mut file = whole.clone();
        file[at] ^= 2;
        file
    };
    let cases = [
        (b"text".to_vec(), "it is not a recording"),
        (changed(8), "is in format 3"),
        (whole[..40].to_vec(), "it ends before its header does"),
        (changed(60), "the recording is damaged"),
        (changed(whole.len() - 6), "the recording is damaged"),
    ];
    Run::program("1").args(&["--record", "program.js"]).fails_with(&["program.js: it is no recording"]);
    for (file, cause) in cases {
        Run::new().file("bad.replay", file).arg("bad.replay").fails_with(&["bad.replay", cause]);
    }
}

#[test]
fn what_the_modem_fetched_is_replayed_without_a_connection() {
    use std::io::{BufRead, BufReader, Write};

    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let program = format!(
        "com.sendMessage(1, 'GET http://{}/'); serial.println(com.pullMessage(1)); sys.sleep(1000);",
        listener.local_addr().unwrap()
    );
    let server = std::thread::spawn(move || {
        let (mut client, _) = listener.accept().unwrap();
        BufReader::new(&client).lines().find(|line| line.as_ref().unwrap().is_empty());
        client.write_all(b"HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nfrom afar").unwrap();
        listener
    });
    let commands = ["wait 0.5", "rewind 0.1", "wait-halt"];
    let recorded = record(Run::program(&program).arg("--network").commands(&commands)).prints("from afar");
    let listener = server.join().unwrap();
    for options in [&[][..], &["--network"]] {
        replay_of(&recorded).args(options).succeeds().prints("from afar");
    }
    listener.set_nonblocking(true).unwrap();
    assert!(listener.accept().is_err(), "only the first run may connect");
}
