//! A guest past a limit gets an error that it can catch, and the monitor keeps its hold on any guest.

use crate::support::Run;

super::on_each_engine!(a_looping_eval_is_stopped_while_the_guest_is_busy);

fn hogs_are_caught(engine: &str) {
    let hogs = [
        "let text = 'x'; for (let n = 0; n < 40; n++) text += text; text.indexOf('y');",
        "const kept = []; while (kept.length < 2500) kept.push(new Array(125000).fill(1.5));",
        "const kept = []; while (kept.length < 25) kept.push(new Uint8Array(1e8));",
    ];
    for hog in hogs {
        let program = format!(
            "try {{ {hog} }} catch {{ serial.println('caught'); }} serial.println([1, 2].map(String));"
        );
        assert_eq!(
            Run::program(&program).args(&["--engine", engine]).succeeds().stdout,
            "caught\n1,2\n",
            "{hog}"
        );
    }
}

#[test]
fn running_out_of_heap_is_caught_on_quickjs() {
    hogs_are_caught("quickjs");
}

#[test]
#[ignore = "needs JavaScriptCore"]
fn running_out_of_heap_is_caught_on_jsc() {
    hogs_are_caught("jsc");
}

fn a_looping_eval_is_stopped_while_the_guest_is_busy(engine: &str) {
    let run = Run::program("serial.println(typeof WebAssembly); println('busy'); for (;;);")
        .args(&["--engine", engine, "--clock", "real"]);
    run.commands(&["wait-text busy 120", "eval for (;;) try { for (;;); } catch {}"])
        .fails_with(&["it had not ended in its 5 s"])
        .prints("undefined");
}

#[test]
fn a_library_that_does_not_load_says_why() {
    let run = || Run::program("serial.println('ran')").env("TSVM_JSC_LIBRARY", "no-such-library.so");
    run()
        .args(&["--engine", "jsc"])
        .fails_with(&["TSVM_JSC_LIBRARY names no-such-library.so, which does not load"]);
    assert!(run().args(&["--clock", "real"]).succeeds().prints("ran").stderr.contains("using QuickJS"));
}
