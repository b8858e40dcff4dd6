//! Booting, typing, stopping and resetting, on every engine.

use crate::support::Run;

super::on_each_engine!(
    the_shell_works,
    the_bios_boots_the_first_bootable_drive,
    keys_arrive_cooked_and_raw,
    an_uncaught_error_is_shown_with_its_stack,
    endless_recursion_is_a_guest_error,
    reset_stops_a_guest_that_catches_everything,
    the_reset_keys_restart_and_the_halt_bit_ends,
    a_loop_without_calls_meets_the_timeout,
    virtual_runs_repeat,
);

fn the_shell_works(engine: &str) {
    let run = Run::new()
        .file("disk/sub/note.txt", "a note")
        .file("disk/lib.mjs", "exports = { twice: (n) => 2 * n }");
    let run = run.file("disk/sub/go.js", "println(require('/lib.mjs').twice(exec_args[1]))");
    run.args(&["--engine", engine, "--disk", "disk"])
        .enter("help", "run a program")
        .enter("dir", "hello.js")
        .enter("run hello", "Hello, world!")
        .enter("let six = 6", "A:/> ")
        .enter("six * 700", "4200")
        .enter("nothing", "ReferenceError")
        .enter("cd C:/sub", "C:/sub> ")
        .enter("type no\t", "a note")
        .enter("go 333", "666")
        .commands(&["key up", "key backspace", "key home", "key right", "key right", "key right"])
        .enter("1", "266")
        .enter("type missing", "C:/sub/missing: no such file")
        .commands(&[
            "type \"for (;;) sys.sleep(5)\\n\"",
            "key stop",
            "wait-text Stopped",
            "type \"exit\\n\"",
            "wait-halt 1",
        ])
        .succeeds();
}

fn the_bios_boots_the_first_bootable_drive(engine: &str) {
    let run = Run::new()
        .file("plain/file", "")
        .file("boot/!BOOTSEC", "serial.println(`${_BIOS.FIRST_BOOTABLE_PORT} at ${sys.nanoTime() < 1e7}`)");
    run.args(&["--engine", engine, "--disk", "plain", "--disk", "boot"]).succeeds().prints("3,1 at true");
}

fn keys_arrive_cooked_and_raw(engine: &str) {
    let program =
        "serial.println([sys.read(), sys.readNoEcho(), read(), sys.readKey(), sys.readKey(), con.getch()]);
        for (let last = '', shown = 0; shown < 4; sys.sleep(25)) {
            const keys = con.poll_keys().filter(Boolean).join('+');
            if (keys !== last) { serial.println(`[${keys}]`); last = keys; shown++; }
        }
        sys.poke(-38, 65);
        serial.println([sys.peek(-50), sys.peek(-1), sys.peek(-38), sys.peek(-38), sys.peek(-50)]);";
    let keys = [
        "type \"Ab\"",
        "key backspace",
        "type \"~\\nquiet\\nc\\n\"",
        "key ctrl+c",
        "key left",
        "key shift+2",
        "wait 0.2",
        "type \"Q\"",
        "key alt+2",
        "wait-halt 1",
        "text",
    ];
    let finished = Run::program(program).args(&["--engine", engine]).commands(&keys).succeeds();
    finished.prints("A~,quiet,c,3,203,64\n[45+59]\n[]\n[9+57]\n[]\n1,65,65,255,0\nA~\n\nc\n");
}

fn an_uncaught_error_is_shown_with_its_stack(engine: &str) {
    let program = "function inner() {\n  throw new TypeError('oops \\x1B[2J');\n}\nfunction outer() { inner(); }\nouter();";
    Run::program(program).args(&["--engine", engine]).fails_with(&[
        "TypeError: oops \\x1b[2J",
        "inner",
        "program.js:2",
        "outer",
    ]);
    Run::program("let = = 1").args(&["--engine", engine]).fails_with(&["SyntaxError"]);
    let child = "parallel.launch(parallel.attachProgram('child', parallel.spawnNewContext(), 'null.x')); sys.sleep(50); serial.print('on')";
    assert!(
        Run::program(child)
            .args(&["--engine", engine])
            .succeeds()
            .prints("on")
            .stderr
            .contains("context 1 (child)")
    );
}

fn endless_recursion_is_a_guest_error(engine: &str) {
    let program = "const depth = (n) => (n ? 1 + depth(n - 1) : 0); serial.println(depth(5000)); depth(-1);";
    Run::program(program).args(&["--engine", engine]).fails_with(&["uncaught guest error"]).prints("5000");
}

fn reset_stops_a_guest_that_catches_everything(engine: &str) {
    let program = "serial.println('boot'); println(`boot ${sys.peek(9)} ${sys.getUsedMem()}`); sys.poke(9, 1); sys.malloc(1);
        const stubborn = 'for (;;) try { new Promise(() => { for (;;) sys.sleep(1); }); } catch {} finally { continue; }';
        parallel.launch(parallel.attachProgram('other', parallel.spawnNewContext(), stubborn));
        eval(stubborn);";
    for clock in ["virtual", "real"] {
        let commands = ["wait-text \"boot 0 0\"", "wait 0.3", "reset", "wait-text \"boot 0 0\"", "wait 0.1"];
        Run::program(program)
            .args(&["--engine", engine, "--clock", clock])
            .commands(&commands)
            .succeeds()
            .prints("boot\nboot\n");
    }
}

fn the_reset_keys_restart_and_the_halt_bit_ends(engine: &str) {
    let program = "serial.println('boot'); while (!(sys.peek(-49) & 1)) sys.spin(); sys.poke(-90, 128); serial.println('after');";
    let commands = ["wait 0.1", "key ctrl+shift+r+s", "key ctrl+shift+t+r", "wait-halt 1"];
    assert_eq!(
        Run::program(program).args(&["--engine", engine]).commands(&commands).succeeds().stdout,
        "boot\nboot\n"
    );
}

fn a_loop_without_calls_meets_the_timeout(engine: &str) {
    let finished = Run::program("for (;;);").args(&["--engine", engine, "--timeout", "0.5"]).finish();
    assert_eq!(finished.code, Some(3), "{}", finished.stderr);
}

fn virtual_runs_repeat(engine: &str) {
    let scribble = "for (let n = 0; n < 300; n++) { graphics.plotRect(Math.random() * 99, Date.now() % 99, 9, 9, sys.nanoTime()); sys.sleep(Math.random() * 3); }";
    let program = format!(
        "parallel.launch(parallel.attachProgram('other', parallel.spawnNewContext(), '{scribble}')); {scribble}"
    );
    let run = || {
        Run::program(&program)
            .args(&["--engine", engine])
            .commands(&["wait 0.3", "screenshot s.png"])
            .succeeds()
            .picture("s.png")
    };
    let (first, second) = (run(), run());
    assert!(first == second && first.pixels().any(|pixel| pixel != first.get_pixel(559, 447)));
}

/// Boa has no tick and no count of its heap.
fn survives_what_never_calls_the_host(engine: &str) {
    for clock in ["virtual", "real"] {
        let program = "globalThis.turns = 0; serial.println('boot'); println('ready'); for (;;) try { for (;;) turns++; } catch {}";
        let commands = ["wait-text ready", "wait 0.1", "pause", "eval turns > 0", "reset", "wait-text ready"];
        Run::program(program)
            .args(&["--engine", engine, "--clock", clock])
            .commands(&commands)
            .succeeds()
            .prints("boot\ntrue\nboot\n");
    }
    let greedy = "const kept = []; for (;;) kept.push(new Uint8Array(1 << 24).fill(1));";
    Run::program(greedy).args(&["--engine", engine]).fails_with(&["out of memory"]);
    let nested = format!("{}1{}", "(".repeat(100_000), ")".repeat(100_000));
    Run::program(&nested).args(&["--engine", engine]).fails_with(&["uncaught guest error"]);
}

#[test]
fn quickjs_survives_what_never_calls_the_host() {
    survives_what_never_calls_the_host("quickjs");
}

#[test]
#[ignore = "needs JavaScriptCore"]
fn on_jsc_survives_what_never_calls_the_host() {
    survives_what_never_calls_the_host("jsc");
}

#[test]
fn without_the_library_auto_falls_back_and_jsc_says_what_to_install() {
    let run = |engine| {
        Run::program("serial.print(1)")
            .env("TSVM_JSC_LIBRARY", "missing.so")
            .args(&["--clock", "real", "--engine", engine])
    };
    run("auto").succeeds().prints("1");
    run("jsc").fails_with(&["libjavascriptcoregtk-4.1-0"]);
}

#[test]
fn extra_roms_and_another_font_are_used() {
    let mut font = vec![0; 3840];
    font[usize::from(b'x') * 14] = 0x40;
    let run = Run::new()
        .file("bios", "sys.mapRom(1); eval(sys.romReadAll())")
        .file("extra", zstd::encode_all(&b"print('x')"[..], 1).unwrap());
    let run = run.file("font.chr", font).args(&["--rom", "bios", "--rom", "extra", "--font", "font.chr"]);
    let picture = run.commands(&["wait-halt", "screenshot s.png"]).succeeds().picture("s.png");
    assert_eq!([picture[(0, 0)].0, picture[(1, 0)].0], [[0xDD; 3], [32, 48, 64]]);
}

#[test]
fn the_revision_comes_from_the_boot_disk() {
    // Glyph 171 is one of those that changed meaning.
    for (version, option, expected) in [("1.0", "auto", "½"), ("1.4", "auto", "▕"), ("1.4", "2026.05", "½")]
    {
        let run = Run::new()
            .file("d/!BOOTSEC", "con.prnch(171)")
            .file("d/tvdos/TVDOS.SYS", format!("_TVDOS.VERSION = \"{version}\";"));
        run.args(&["d", "--revision", option]).commands(&["wait-halt", "text"]).succeeds().prints(expected);
    }
}
