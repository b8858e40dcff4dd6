//! Debugging at the source, on every engine.

use crate::support::{Finished, Run};

super::on_each_engine!(
    steps_go_over_into_and_out,
    frames_have_their_own_variables,
    a_watchpoint_lands_on_its_line,
    errors_stop_where_they_are_thrown,
    threads_and_interrupt_handlers_stop_too,
    bad_expressions_get_answers_and_the_run_goes_on,
    the_profile_names_the_dear_function,
);

const GAME: &str = "let score = 4321;
function add(points) {
    const before = score;
    score += points;
    return before;
}
for (const points of [1, 2, 3]) {
    add(points);
    sys.poke(700, points);
}
serial.println(`score ${score}`);
";

fn debug(engine: &str, source: &str, commands: &[&str]) -> Finished {
    Run::program(source).args(&["--engine", engine, "--debug"]).commands(commands).succeeds()
}

/// The numbers of the lines that were stopped at.
fn stops(finished: &Finished) -> Vec<u32> {
    finished
        .stdout
        .lines()
        .filter_map(|line| line.strip_prefix("program.js:")?.split(' ').next()?.parse().ok())
        .collect()
}

fn steps_go_over_into_and_out(engine: &str) {
    let finished =
        debug(engine, GAME, &["into", "next", "next", "into", "next", "out", "next", "next", "continue"]);
    assert_eq!(stops(&finished), [1, 7, 8, 3, 4, 9, 8, 9]);
    finished.prints("program.js:4  score += points;").prints("score 4327");
}

fn frames_have_their_own_variables(engine: &str) {
    let commands = [
        "break program.js:4 if points === 2",
        "continue",
        "locals",
        "eval points = 10",
        "up",
        "eval points",
        "down",
        "list",
        "continue",
    ];
    debug(engine, GAME, &commands)
        .prints("breakpoint 1: program.js:4\n")
        .prints("points = 2\nbefore = 4322\n10\nprogram.js:8  add(points);\n2\n")
        .prints(">    4      score += points;")
        .prints("score 4335");
}

fn a_watchpoint_lands_on_its_line(engine: &str) {
    let finished = debug(engine, GAME, &["watch w 700 if == 2", "continue", "eval [points, score]"]);
    assert_eq!(stops(&finished), [9]);
    finished.prints("[2,4324]");
}

fn errors_stop_where_they_are_thrown(engine: &str) {
    let program = "function move(box) {\n    const speed = 3;\n    return box.x + speed;\n}\ntry {\n    move();\n} catch {\n    serial.println('caught');\n}\nsys.free(12);";
    let commands = ["break error", "continue", "eval speed", "continue", "continue"];
    let finished =
        Run::program(program).args(&["--engine", engine]).commands(&commands).fails_with(&["No allocation"]);
    assert_eq!(stops(&finished), [3, 10], "{}", finished.stdout);
    assert!(finished.stdout.contains("error: TypeError"));
    let caught_at_once =
        debug(engine, "try { throw new Error('own'); } catch {}", &["break error", "continue"]);
    caught_at_once.prints("error: Error: own at program.js:1");
    finished.prints("at move (program.js:3)\n    at <top> (program.js:6)").prints("3\ncaught\n");
}

fn threads_and_interrupt_handlers_stop_too(engine: &str) {
    let program = "sys.setInterruptHandler(0x20, (vector) => {\n    serial.println('stopped');\n});
        parallel.launch(parallel.attachProgram('worker', {}, 'const own = 77;\\ndebugger;'));\nfor (;;) sys.sleep(5);";
    let commands = ["break program.js:2", "continue", "eval own", "key stop", "eval vector", "context"];
    debug(engine, program, &commands)
        .prints("debugger statement: worker:2")
        .prints("\n77\n")
        .prints("\n32\n*  0");
}

fn bad_expressions_get_answers_and_the_run_goes_on(engine: &str) {
    let program = "const ring = { name: 'ring' };\nring.next = ring;\nconst huge = new Uint8Array(5e7);\nserial.println('end');";
    let script = "break program.js:99\nbreak program.js:x\nbreak gone.js:1\nbreak program.js:4 if nothing\ncontinue\n\
        eval ring\neval huge\neval ring.a.b\neval for (;;) ring.name;\nlocals\nup\ncontinue\n";
    let finished =
        Run::program(program).args(&["--engine", engine, "--monitor"]).input(script).fails_with(&[
            "program.js has no statement on line 99",
            "`x` is not a line's number",
            "TypeError",
            "it had not ended in its 5 s",
            "the outermost frame",
            "never placed: the guest loaded no gone.js",
        ]);
    assert!(finished.stdout.len() < 2000, "{}", finished.stdout);
    finished
        .prints("whose condition threw ReferenceError")
        .prints("{name: \"ring\", next: {")
        .prints("... 49999992 more]")
        .prints("end");
}

fn the_profile_names_the_dear_function(engine: &str) {
    // It works until the profile has had some time, however fast the host is.
    let program = "function dear() {\n    let sum = 0;\n    for (let n = 0; n < 1e5; n++) sum = (sum * 31 + n) % 1009;\n    return sum;\n}
        for (const start = Date.now(); Date.now() < start + 1500; ) sys.poke(1, dear());\nprint('done');";
    let commands = ["profile on", "continue", "profile show", "profile save out.folded"];
    let finished =
        Run::program(program).args(&["--engine", engine, "--clock", "real"]).commands(&commands).succeeds();
    assert!(finished.stdout.lines().nth(2).unwrap().ends_with("dear (program.js:1)"), "{}", finished.stdout);
    let folded = std::fs::read_to_string(finished.path("out.folded")).unwrap();
    assert!(folded.lines().any(|line| {
        line.rsplit_once(' ').is_some_and(|(stack, time)| {
            stack.ends_with(";dear (program.js:1)") && time.parse::<u64>().is_ok()
        })
    }));
    finished.prints("     1  sys.print");
}

#[test]
fn a_loop_on_one_line_stops_at_any_turn() {
    let program = "for (let turn = 0; ; turn++) sys.sleep(1);";
    debug(
        "quickjs",
        program,
        &["break program.js:1 if typeof turn === 'number' && turn > 5", "wait 1", "eval turn"],
    )
    .prints("\n6\n");
}

#[test]
fn without_debugging_the_commands_say_what_is_needed() {
    Run::program(GAME).args(&["--no-loader"]).commands(&["next"]).fails_with(&["--debug"]);
    assert_eq!(Run::program("debugger; serial.println(1)").succeeds().stdout, "1\n");
    Run::program("debugger; serial.println('on')").arg("--debug").succeeds().prints("on\n");
}

#[test]
fn eval_still_declares_globals_in_a_guest_that_is_debugged() {
    debug(
        "quickjs",
        GAME,
        &["next", "next", "eval fresh = 5", "eval var other = 6", "eval globalThis.fresh + other + score"],
    )
    .prints("4332");
}
