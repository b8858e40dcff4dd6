//! The programs of `tricky.txt`, in each kind of surroundings.

use std::collections::BTreeMap;

use super::{DEBUGGED, LOADED, PLAIN, outputs, quoted};

super::on_each_engine!(tricky_programs_mean_what_they_do_to_the_plain_engine);

const CASES: &str = include_str!("tricky.txt");
/// Cases after this line spoil their context, so each gets its own.
const SPOILERS: &str = "# Each of the rest has a context of its own.";

/// Functions of a program's text. The variables are there to be borrowed, from near and far.
const SURROUNDINGS: &str = r#"
const variables = "var v = 1, f = function () { return this }; let l = 2, u; const c = 3, o = { n: 4 }; class K {};";
const late = ";let late = 5; const fixed = 6; return result";
const nest = (text, depth) => (depth ? nest(`eval(${quote(`${text}\n`)})`, depth - 1) : text);
const strictly = (text) => new Maker("a", `"use strict"; ${variables} const result = ${text}${late}`);
const ways = [
    (text) => strictly(`eval(${quote(text)})`),
    (text) => strictly(nest(text, 1)),
    (text) => strictly(nest(text, 3)),
    (text) => strictly(nest(`(() => eval(${quote(text)}))()`, 1)),
    (text) => new Maker("a", `${variables} const result = ${nest(text, 1)}${late}`),
    (text) => () => indirect(`${text}\n`),
];
"#;

/// Takes all that it needs before any case can replace it.
const RUNNER: &str = r#"
const [indirect, Maker, quote, say, apply] = [eval, Function, JSON.stringify, serial.println, Reflect.apply];
const show = (value) => quote(value, (_, item) => (item === globalThis ? "global" : item)) ?? typeof value;
const run = (name, program) => {
    let result;
    try {
        result = program();
    } catch (error) {
        return say(`${name} threw ${error?.name ?? error}`);
    }
    if (result?.then) result.then((value) => say(`${name} gave ${show(value)}`), () => say(`${name} failed`));
    else say(`${name} is ${show(result)}`);
};
const runCase = (number, way, text) => run(`${number}/${way}`, () => apply(ways[way](text), { self: 1 }, [7, 8]));
"#;
const WAYS: usize = 6;

fn programs(engine: &str) -> Vec<String> {
    let mut shared = String::new();
    let mut programs = vec![];
    let mut spoils = false;
    for (index, line) in CASES.lines().enumerate() {
        spoils |= line == SPOILERS;
        let (line, excepted) = line.split_once(" // not ").unwrap_or((line, ""));
        if line.is_empty() || line.starts_with("# ") || excepted.contains(engine) {
            continue;
        }
        let text = quoted(&line.replace('⏎', "\n"));
        let call = |way| format!("runCase({}, {way}, {text});\n", index + 1);
        if spoils {
            programs.extend([2, 4].map(call));
        } else {
            shared.extend((0..WAYS).map(call));
        }
    }
    programs.push(shared);
    programs.iter().map(|calls| format!("{RUNNER}{SURROUNDINGS}{calls}")).collect()
}

fn tricky_programs_mean_what_they_do_to_the_plain_engine(engine: &str) {
    let programs = programs(engine);
    let results = |options| -> BTreeMap<String, String> {
        let lines = outputs(&programs, engine, options);
        lines
            .iter()
            .filter_map(|line| line.split_once(' '))
            .map(|(name, rest)| (name.into(), rest.into()))
            .collect()
    };
    let plain = results(PLAIN);
    let count: usize = programs.iter().map(|program| program.matches("runCase(").count()).sum();
    assert_eq!(plain.len(), count);
    let mut differences = vec![];
    for options in [LOADED, DEBUGGED] {
        let loaded = results(options);
        for (name, expected) in plain.iter().filter(|(name, expected)| loaded.get(*name) != Some(expected)) {
            differences.push(format!("{options:?} line {name} {expected}, but {:?}", loaded.get(name)));
        }
    }
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}
