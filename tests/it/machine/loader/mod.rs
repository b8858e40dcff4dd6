//! The loader changes no program's meaning, and names a place in every error.

mod damaged;
mod generated;
mod guests;
mod limits;
mod places;
mod tricky;

use super::on_each_engine;
use crate::support::Run;

/// The options of each way to load, beginning with the plain engine.
const PLAIN: &[&str] = &["--no-loader"];
const LOADED: &[&str] = &[];
const DEBUGGED: &[&str] = &["--debug"];

/// As a JavaScript literal in ASCII.
fn quoted(text: &str) -> String {
    let escape = |unit: u16| match u8::try_from(unit) {
        Ok(byte @ (b'"' | b'\\')) => format!("\\{}", char::from(byte)),
        Ok(b'\n') => "\\n".into(),
        Ok(byte @ b' '..=b'~') => char::from(byte).into(),
        _ => format!("\\u{unit:04x}"),
    };
    format!("\"{}\"", text.encode_utf16().map(escape).collect::<String>())
}

/// The lines that `programs` print, run one after another, each in a fresh context of one machine.
fn outputs(programs: &[String], engine: &str, options: &[&str]) -> Vec<String> {
    let sources: Vec<_> = programs.iter().map(|program| quoted(program)).collect();
    let launcher = format!(
        "for (const source of [{}]) {{
            const thread = parallel.attachProgram('case.js', parallel.spawnNewContext(), source);
            parallel.launch(thread);
            while (parallel.isRunning(thread)) sys.sleep(1);
        }}",
        sources.join(",\n")
    );
    let finished = Run::program(&launcher).args(&["--engine", engine]).args(options).succeeds();
    finished.stdout.lines().map(String::from).collect()
}

/// Knuth's linear congruential generator, whose high bits are the good ones.
fn next_random(state: u64) -> u64 {
    state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407)
}
