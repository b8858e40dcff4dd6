//! The monitor's commands, from scripts and from standard input.

use std::io::Write;
use std::process::Stdio;

use crate::support::{Run, project, tsvm};

super::on_each_engine!(
    watchpoints_stop_at_the_access,
    a_watch_armed_later_closes_the_fast_path,
    breakpoints_and_steps
);

fn watchpoints_stop_at_the_access(engine: &str) {
    let program = "function counter() { for (let n = 1; n < 200; n++) sys.poke(500, n); }
        function copier() { sys.memcpy(500, -1048577, 20); return 1; }
        counter(); copier(); sys.peek(-131085); serial.println('end');";
    for clock in ["virtual", "real"] {
        let commands = ["watch w 498 4 if == 100", "watch w graphics.pixels1+19", "watch r graphics.mode"];
        let run = Run::program(program).args(&["--engine", engine, "--clock", clock]).commands(&commands);
        let finished = run.commands(&["wait 5", "peek 500 1", "continue", "continue", "continue"]).succeeds();
        let parts = [
            "watchpoint 1: write 500 (0x0001F4) = 100 (0x64)\n  at cycle ",
            "in context 0 (program.js)\n",
            "counter",
            "0x0001F4: 64 ",
            "watchpoint 2: write graphics.pixels1+19 (-1048596) = 0",
            "copier",
            "watchpoint 3: read graphics.mode (-131085) = 0",
            "end\n",
        ];
        let in_order = parts.iter().try_fold(&*finished.stdout, |rest, part| Some(rest.split_once(part)?.1));
        assert!(in_order.is_some(), "{}", finished.stdout);
    }
}

fn a_watch_armed_later_closes_the_fast_path(engine: &str) {
    let program =
        "println('ready'); for (let n = 0; ; n++) { sys.poke(500, n); graphics.plotPixel(1, 0, n); }";
    for clock in ["virtual", "real"] {
        let commands = [
            "wait-text ready",
            "wait 0.05",
            "pause",
            "watch w 500 if == 7",
            "continue",
            "peek 500 1",
            "delete all",
            "watch w -1048578",
            "continue",
        ];
        let run = Run::program(program).args(&["--engine", engine, "--clock", clock]).commands(&commands);
        run.succeeds().prints("0x0001F4: 07").prints("watchpoint 2: write graphics.pixels1+1 (-1048578) = 7");
    }
}

fn breakpoints_and_steps(engine: &str) {
    let program = "globalThis.kept = { a: [1] }; sys.sleep(1); sys.malloc(10); sys.poke(1, 2); sys.maxmem();
        try { sys.free(1); } catch {}
        sys.setInterruptHandler(0x21, () => serial.println('blank')); sys.poke(-131095, 1); sys.sleep(100);";
    let commands = [
        "break call sys.mal*",
        "break error",
        "break interrupt",
        "continue",
        "eval kept",
        "heap",
        "step 2",
        "continue",
        "continue",
        "delete 3",
        "frame 2",
    ];
    (Run::program(program).args(&["--engine", engine]).commands(&commands).succeeds())
        .prints("breakpoint 1: call sys.malloc(10)")
        .prints("{\"a\":[1]}\n0x000100       64 bytes")
        .prints("\nwrite 1 (0x000001) = 2")
        .prints("\ncall sys.maxmem()")
        .prints("breakpoint 2: error: sys.free: No allocation")
        .prints("breakpoint 3: interrupt 0x21 (card 1)\n  at cycle 1600000 (0.016667 s), in no context\nblank\nblank\n");
}

#[test]
fn looking_has_no_side_effects() {
    let commands = [
        "poke io.key \"a\"",
        "poke io.key 98",
        "peek io.key",
        "peek key_queue 3",
        "regs io",
        "save k.bin -38 1",
        "search -1 32 98",
        "eval sys.peek(-38)",
    ];
    (Run::program("sys.sleep(1e6)").commands(&commands).succeeds())
        .prints("     -38: 61 ")
        .prints("key_waiting            1 (0x01)")
        .prints("port_control2          35 (0x23) connected=1 ready=1")
        .prints("1 found\n97\n");
}

#[test]
fn memory_is_filled_searched_saved_and_loaded() {
    let commands = [
        "fill 0x100 5 1 \"b\"",
        "save m.bin 256 6",
        "load m.bin graphics.text",
        "search 0 1000 98 1",
        "peek graphics.text 6",
    ];
    let finished = Run::program("")
        .commands(&commands)
        .succeeds()
        .prints("257 (0x000101)\n259 (0x000103)\n2 found")
        .prints(": 01 62 01 62 01 00 ");
    assert_eq!(std::fs::read(finished.path("m.bin")).unwrap(), b"\x01b\x01b\x01\0");
}

#[test]
fn the_trace_is_filtered_decoded_and_bounded() {
    let program = "sys.poke(-131079, 3); sys.poke(5, 5); com.sendMessage(1, 'DEVTYP\\x17'); for (let n = 0; n < 20000; n++) graphics.getTextFore();";
    let finished = Run::program(program)
        .commands(&["trace file t.txt graphics serial", "wait-halt", "trace show 99999"])
        .succeeds();
    assert_eq!(finished.stdout.lines().count(), 10_000);
    let file = std::fs::read_to_string(finished.path("t.txt")).unwrap();
    let texts: Vec<_> = file.lines().map(|line| &line[17..]).collect();
    let start = [
        "write graphics.text_attributes (-131079) = 3 (0x03) cursor=1 raw=1",
        "COM2 took 7 bytes: DEVTYP\\x17",
        "COM2 gave 5 bytes: HTTP\\x17",
        "call graphics.getTextFore()",
        "read graphics.foreground (-131082) = 253 (0xFD)",
    ];
    assert_eq!((&texts[..5], texts.len()), (&start[..], 40_003));
}

#[test]
fn a_watchpoint_sees_a_codec_write() {
    let run = Run::subcommand("play").arg("p.ipf");
    image::RgbImage::from_pixel(560, 448, [200, 30, 30].into()).save(run.path("p.png")).unwrap();
    assert!(tsvm().current_dir(run.path("")).args(["convert", "p.png", "p.ipf"]).status().unwrap().success());
    let finished = run.commands(&["watch w graphics.pixels1+1000", "continue"]).succeeds();
    assert!(
        finished
            .stdout
            .lines()
            .any(|line| line.starts_with("watchpoint 1: ") && !line.starts_with("watchpoint 1: write")),
        "{}",
        finished.stdout
    );
}

#[test]
fn eval_reaches_each_context_and_cannot_hang() {
    let program = "globalThis.who = 'rom'; parallel.launch(parallel.attachProgram('other', parallel.spawnNewContext(), 'globalThis.who = 7; sys.sleep(1e6)'));";
    let run = || Run::program(program).commands(&["wait 0.1"]);
    run()
        .commands(&["eval who", "context 1", "eval who", "context"])
        .succeeds()
        .prints("rom\n7\n   0  ended        program.js\n*  1  sleeping     other\n");
    run().commands(&["eval sys.readKey()"]).fails_with(&["cannot wait"]);
    run().commands(&["eval for (;;);"]).fails_with(&["eval: "]);
}

#[test]
fn failed_commands_name_their_place_and_cause() {
    let run = || Run::program("println('shown'); sys.sleep(1e6)");
    run()
        .file("s.txt", "\u{FEFF}# note\r\nwait 0.1\r\n\r\npeek\r\n")
        .args(&["--script", "s.txt"])
        .fails_with(&["s.txt:4", "usage: peek ADDR"]);
    for (command, cause) in [
        ("wait-text absent 1", "It shows:\nshown"),
        ("wait-halt 1", "still running"),
        ("dance", "`help`"),
        ("peek 9000000", "nothing answers"),
        ("peek dma_control1x", "no register"),
        ("poke 0 256", "does not fit"),
        ("key ctrl+whatever", "no key `whatever`"),
        ("type \"€\"", "no key for '€'"),
        ("screenshot no/such.png", "no/such.png"),
        ("regs toaster", "graphics"),
    ] {
        run().commands(&[command]).fails_with(&[cause]);
    }
    assert_eq!(run().commands(&["quit", "dance"]).succeeds().stdout, "");
}

const MONITOR_PAGES: [&str; 3] = ["monitor", "debugging", "replay"];

#[test]
fn help_covers_every_command_and_the_manual_names_them() {
    let list = Run::new().commands(&["help"]).succeeds().stdout;
    let manual = MONITOR_PAGES
        .map(|page| std::fs::read_to_string(project(&format!("docs/{page}.md"))).unwrap())
        .concat();
    let names: Vec<_> = list
        .lines()
        .take_while(|line| !line.is_empty())
        .map(|line| line.split(' ').next().unwrap())
        .collect();
    let promised = "wait wait-text wait-halt type key text screenshot peek poke regs watch continue pause step frame trace eval reset quit help";
    assert!(promised.split(' ').all(|name| names.contains(&name)));
    for name in names {
        Run::new().commands(&[&format!("help {name}")]).succeeds().prints(".\n");
        assert!(manual.contains(&format!("`{name}")), "{name} is not in the manual");
    }
}

#[test]
fn standard_input_goes_on_after_a_mistake() {
    let piped = [Stdio::piped(), Stdio::piped(), Stdio::piped()];
    let [stdin, stdout, stderr] = piped;
    let mut child =
        tsvm().args(["--headless", "--monitor"]).stdin(stdin).stdout(stdout).stderr(stderr).spawn().unwrap();
    child.stdin.take().unwrap().write_all(b"dance\neval 6 * 7\n").unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stdout[..]), (Some(1), &b"42\n"[..]));
}

#[test]
fn the_manual_s_walk_throughs_are_what_happens() {
    for page in MONITOR_PAGES {
        let manual =
            std::fs::read_to_string(project(&format!("docs/{page}.md"))).unwrap().replace("\r\n", "\n");
        let start = manual
            .lines()
            .find_map(|line| line.strip_prefix("tsvm run ")?.strip_suffix(" --headless --monitor"));
        let blocks = manual.split("```transcript\n").skip(1).map(|block| block.split_once("```").unwrap().0);
        let (commands, expected): (Vec<_>, Vec<_>) =
            blocks.flat_map(str::lines).partition(|line| line.starts_with("tsvm> "));
        assert!(commands.len() >= 5);
        let script: String = commands.iter().map(|line| format!("{}\n", &line["tsvm> ".len()..])).collect();
        let argument =
            |run: Run, word: &str| if word.contains('/') { run.arg(project(word)) } else { run.arg(word) };
        let finished =
            start.unwrap().split(' ').fold(Run::new(), argument).arg("--monitor").input(&script).succeeds();
        assert_eq!(finished.stdout.trim_end().lines().collect::<Vec<_>>(), expected);
    }
}
