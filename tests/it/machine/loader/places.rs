//! `FILE:LINE` in errors and stacks.

use super::{DEBUGGED, LOADED};
use crate::support::Run;

super::on_each_engine!(
    a_bare_error_shows_its_line_with_a_caret,
    a_bare_syntax_error_shows_its_line,
    the_shell_names_programs_and_modules,
    a_loader_of_nested_evals_gets_names_too,
);

/// It fails on line 4, called from line 6.
pub const BUG: &str = "const boxes = [{ x: 10 }];\nfunction move(box) {\n    for (let i = 0; i < 2; i++) boxes.push(i);\n    \
                       return box.x + 1;\n}\nmove(boxes[9]);\n";
/// It is wrong on line 3.
pub const TYPO: &str = "let first = 1;\nlet second = 2;\nlet third = first +* second;\nlet fourth = 4;\n";
/// It fails on line 3.
pub const MODULE: &str = "// A module\nexports.fail = function fail(box) {\n    return box.x;\n};\n";

/// It fails in `MODULE`, called from line 3.
pub fn user_of(module: &str) -> String {
    format!("const module = require({module:?});\nlet nothing;\nmodule.fail(nothing);\n")
}

fn a_bare_error_shows_its_line_with_a_caret(engine: &str) {
    for options in [LOADED, DEBUGGED] {
        let run = Run::program(BUG).args(&["--engine", engine]).args(options);
        let line = "    4 |     return box.x + 1;\n";
        let finished = run.fails_with(&["TypeError", "at move (program.js:4:", "(program.js:6:", line]);
        let caret = finished.stderr.split_once(line).unwrap().1.find('^').unwrap();
        assert!(
            (line.find("return").unwrap()..=line.find(" +").unwrap()).contains(&caret),
            "{}",
            finished.stderr
        );
    }
}

fn a_bare_syntax_error_shows_its_line(engine: &str) {
    let excerpt = "    3 | let third = first +* second;\n      |                    ^";
    Run::program(TYPO).args(&["--engine", engine]).fails_with(&["SyntaxError", "program.js:3:20", excerpt]);
    let astray = "let first;\n\nbreak;\n";
    Run::program(astray).args(&["--engine", engine]).fails_with(&["SyntaxError", "program.js:3:"]);
}

fn with_files(run: Run, module: &str) -> Run {
    run.file("disk/bug.js", BUG)
        .file("disk/typo.js", TYPO)
        .file("disk/lib.js", MODULE)
        .file("disk/user.js", user_of(module))
}

fn the_shell_names_programs_and_modules(engine: &str) {
    with_files(Run::new(), "lib.js")
        .args(&["--disk", "disk", "--engine", engine])
        .enter("cd C:\nbug", "at move (C:/bug.js:4:")
        .commands(&["wait-text C:/bug.js:6:"])
        .enter("typo", "C:/typo.js:3:")
        .enter("user", "C:/lib.js:3:")
        .commands(&["wait-text C:/user.js:3:"])
        .succeeds();
}

fn a_loader_of_nested_evals_gets_names_too(engine: &str) {
    let system = r#"
        const read = (name) => {
            com.sendMessage(0, `OPENR"${name}",1`);
            com.sendMessage(0, "READ");
            const text = com.pullMessage(0);
            com.sendMessage(0, "CLOSE");
            return text;
        };
        const require = (name) => eval(`let exports = {};\n${read(name)}\n;exports`);
        for (const name of ["bug.js", "typo.js", "user.js"]) {
            try {
                eval(`// Its own\n// lines\nvar app = function () {${read(name)}\n}; app`)();
            } catch (error) {
                serial.println(error.stack);
            }
        }"#;
    let boot = format!("eval({})", super::quoted(system));
    for options in [LOADED, DEBUGGED] {
        let run = with_files(Run::new(), "lib.js").file("disk/!BOOTSEC", &boot);
        let finished = run.args(&["disk", "--engine", engine]).args(options).succeeds();
        let places =
            ["at move (A:/bug.js:4:", "A:/bug.js:6:", "A:/typo.js:3:", "A:/lib.js:3:", "A:/user.js:3:"];
        places.into_iter().fold(finished, |finished, place| finished.prints(place));
    }
}

#[test]
fn a_layout_that_is_swapped_keeps_its_own_name() {
    let program = r#"const files = firmware.require("shell/files");
        const [first, layout] = ["first.js", "us_colemak.key"].map((path) => files.read({ port: 2, path }));
        eval(layout);"#;
    Run::program(program)
        .file("disk/first.js", MODULE)
        .file("disk/us_qwerty.key", BUG)
        .args(&["--disk", "disk", "--qwerty"])
        .fails_with(&["at move (C:/us_qwerty.key:4:"]);
}
