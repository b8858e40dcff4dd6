//! Seeded programs, which must do the same bare as inside nested strict `eval`.

use super::{DEBUGGED, LOADED, PLAIN, outputs, quoted};

super::on_each_engine!(generated_programs_do_the_same_bare_and_nested);

const PROGRAMS: u64 = 120;
/// So few that they often shadow one another.
const NAMES: [&str; 5] = ["a", "b", "c", "d", "e"];
/// Each is declared one `eval` further in than the last.
const DECLARATIONS: [&str; 3] =
    ["var a = 1, b = 2;", "let c = 3, d = function () { return this };", "const e = 5;"];

/// `E` is an expression, `S` a statement, `N` a name, and `Q` the text of some statements. A line break
/// stands for a semicolon.
const EXPRESSIONS: &[&str] = &[
    "(E + E)",
    "(E < E ? E : E)",
    "(E, E)",
    "(N = E)",
    "(N += E)",
    "(N ||= E)",
    "N++",
    "typeof N",
    "log(E)",
    "log({ N }.N)",
    "([N, N = E] = [E])",
    "({ N = E } = { N: E }, N)",
    "`${E}`.length",
    "((N) => E)(E)",
    "((p = E) => { S return p })()",
    "(function N(N) { S return E }).call(E, E)",
    "(() => E).name",
    "(N = () => E, log(`${N}`))",
    "({ get p() { S return E } }).p",
    "new (class { p = N; m(N) { S return E } })().m(E)",
    "[...(function* () { yield N; S yield E })()].length",
    "log(eval(Q))",
    "log(eval(Q))",
];
const LEAVES: &[&str] =
    &["N", "N", "N", "0", "7", "'s'", "typeof this", "arguments.length", "typeof nowhere"];
const STATEMENTS: &[&str] = &[
    "log(E)\n",
    "void 0, E;",
    "N = E\n",
    "{ let N = N + 1\nS S }",
    "{ const N = log(4); S S }",
    "{ S function N() { return 1 } }",
    "if (E) S",
    "if (E) S else S",
    "for (let i = 0; i < 2; i++) S",
    "for (const N of [N, 2]) S",
    "for (N in { p: 1 }) S",
    "do { S if (E) { 0; break }\nS } while (false)\n",
    "for (const i of [0, 1]) { S if (i) { 1; continue } S }",
    "switch (E) { case 1: S case 7: S break; default: S }",
    "try { S throw E } catch (N) { S }",
    "try { S } catch { S } finally { S }",
];

struct Generator(u64);

impl Generator {
    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        self.0 = super::next_random(self.0);
        choices[(self.0 >> 33) as usize % choices.len()]
    }

    fn fill(&mut self, pattern: &str, depth: u32) -> String {
        let fill_in = |letter| {
            let choices = match (letter, depth) {
                ('N', _) => return self.pick(&NAMES).into(),
                ('Q', _) => return quoted(&self.fill("S S", depth)),
                ('E', 0) => LEAVES,
                ('E', _) => EXPRESSIONS,
                ('S', 0) => &STATEMENTS[..3],
                ('S', _) => STATEMENTS,
                _ => return String::from(letter),
            };
            let choice = self.pick(choices);
            self.fill(choice, depth.saturating_sub(1))
        };
        pattern.chars().map(fill_in).collect()
    }
}

fn program(is_nested: bool) -> String {
    let mut program = String::from(
        "let trace; const log = (value) => (trace.push(value instanceof Error ? value.name : `${value}`), value);",
    );
    for seed in 0..PROGRAMS {
        let body = Generator(seed).fill(&"try { S } catch (error) { log(error) }\n".repeat(3), 3);
        let text = DECLARATIONS.iter().rev().fold(body + "log([a, b, c, d, e])", |inner, declaration| {
            let inner = if is_nested { format!("eval({})", quoted(&inner)) } else { inner };
            format!("{declaration}\n{inner}")
        });
        // Boa gives an `eval` the `arguments` only of a function that names them.
        program += &format!(
            "trace = []; (function () {{ arguments; {text} }}).call(1, 2); serial.println({seed} + JSON.stringify(trace));\n"
        );
    }
    program
}

fn generated_programs_do_the_same_bare_and_nested(engine: &str) {
    let expected = outputs(&[program(false)], engine, PLAIN);
    assert_eq!(expected.len() as u64, PROGRAMS);
    // Boa under the debugger fails at a function in the head of a `switch`, as the manual says.
    let debugged = (engine != "boa").then_some((true, DEBUGGED));
    for (is_nested, options) in [(false, LOADED), (true, LOADED)].into_iter().chain(debugged) {
        let found = outputs(&[program(is_nested)], engine, options);
        for (found, expected) in found.iter().zip(&expected) {
            assert_eq!(found, expected, "nested: {is_nested}, {options:?}");
        }
        assert_eq!(found.len(), expected.len());
    }
}
