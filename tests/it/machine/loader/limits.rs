//! What the loader's tick and its parser make alike on every engine.

use super::quoted;
use crate::support::Run;

super::on_each_engine!(
    pause_stops_a_busy_loop_in_the_shell,
    endless_recursion_is_a_range_error,
    a_bare_loop_can_be_paused_and_reset,
    runs_without_host_calls_repeat,
    deep_source_is_an_error_and_no_crash,
);

fn pause_stops_a_busy_loop_in_the_shell(engine: &str) {
    let run =
        Run::new().file("disk/spin.js", "println('looking'); let i = 0; while (i !== 4) i = (i + 1) % 3;");
    run.args(&["--disk", "disk", "--engine", engine])
        .enter("cd C:\nspin", "looking")
        .commands(&["wait 0.1", "key pause", "wait-text Stopped"])
        .enter("6 * 7 + 1000", "1042")
        .succeeds();
}

fn endless_recursion_is_a_range_error(engine: &str) {
    let recursions = [
        "const f = () => f() + 1; f()",
        "function f(n) { return f(n + 1) } f(0)",
        "const f = (n) => (n < 0 ? 0 : f(n + 1)); f(0)",
        "const o = { get p() { return this.p } }; o.p",
        "const t = { toString() { sys.print(t) } }; sys.print(t)",
    ];
    let attempt = |text: &str| format!("try {{ {text} }} catch (e) {{ serial.println(e.name) }}\n");
    let both_ways = |text| attempt(text) + &attempt(&format!("eval({})", quoted(text)));
    for clock in ["virtual", "real"] {
        let run = Run::program(&recursions.map(both_ways).concat());
        let finished = run.args(&["--engine", engine, "--clock", clock]).succeeds();
        assert_eq!(finished.stdout, "RangeError\n".repeat(2 * recursions.len()));
    }
}

fn a_bare_loop_can_be_paused_and_reset(engine: &str) {
    let program = "globalThis.turns = 0; serial.println('boot'); println('ready'); for (;;) turns++;";
    let commands = ["wait-text ready", "wait 0.05", "pause", "eval turns > 0", "reset", "wait-text ready"];
    for clock in ["virtual", "real"] {
        let run = Run::program(program).args(&["--engine", engine, "--clock", clock]);
        run.commands(&commands).succeeds().prints("boot\ntrue\nboot\n");
    }
}

fn runs_without_host_calls_repeat(engine: &str) {
    let run = || {
        let run = Run::program("globalThis.turns = 0; eval('const step = () => turns++; for (;;) step()')");
        run.args(&["--engine", engine]).commands(&["wait 0.05", "pause", "eval turns"]).succeeds().stdout
    };
    let first = run();
    assert!(first.trim().parse::<u64>().unwrap() > 0);
    assert_eq!([run(), run()], [first.as_str(); 2]);
}

/// Boa would overflow its stack, so for it the loader's limit decides. The others have their own.
fn deep_source_is_an_error_and_no_crash(engine: &str) {
    let program = r#"
        const attempt = (depth, open, close) => {
            try {
                return typeof eval(`eval("${open.repeat(depth)}attempt${close.repeat(depth)}")\n`);
            } catch (error) {
                return error.message;
            }
        };
        for (const [open, close] of [["(", ")"], ["[", "]"], ["!", ""], ["a=>", ""], ["{", "}"]]) {
            serial.println(`${attempt(50, open, close)}: ${attempt(30000, open, close)}`);
        }"#;
    let finished = Run::program(program).args(&["--engine", engine]).succeeds();
    let (shallow, deep): (Vec<_>, Vec<_>) =
        finished.stdout.lines().filter_map(|line| line.split_once(": ")).unzip();
    assert_eq!(shallow, ["function", "object", "boolean", "function", "function"]);
    if engine == "boa" {
        assert_eq!(deep, ["the source is nested more than 2000 deep"; 5]);
    }
}
