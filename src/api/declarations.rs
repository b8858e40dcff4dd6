//! The guest API as TypeScript declarations.

use std::collections::BTreeMap;

use super::{FUNCTIONS, Function};

/// What `roms/prelude.js` and the shells add, each object's own doc, and the types that signatures name.
const PRELUDE: &str = include_str!("prelude.d.ts");
const PRIVATE_OBJECT: &str = "host";

/// The text of a `.d.ts` file.
pub fn declarations() -> String {
    let mut objects = BTreeMap::<&str, String>::new();
    for Function { name, signature, doc, .. } in FUNCTIONS.iter() {
        let Some((object, name)) = name.split_once('.').filter(|(object, _)| *object != PRIVATE_OBJECT)
        else {
            continue;
        };
        for overload in signature.split(" or ").map(in_full) {
            *objects.entry(object).or_default() +=
                &format!("    /**{doc} */\n    function {name}{overload};\n");
        }
    }
    let namespaces =
        objects.iter().map(|(object, members)| format!("\ndeclare namespace {object} {{\n{members}}}\n"));
    std::iter::once(PRELUDE.into()).chain(namespaces).collect()
}

/// Spells out the types that a signature leaves to be understood.
fn in_full(signature: &str) -> String {
    let (parameters, result) = signature.trim_start_matches('(').split_once(')').unwrap_or_default();
    let typed = |parameter: &str| {
        if parameter.contains(':') { parameter.into() } else { format!("{parameter}: number") }
    };
    let parameters: Vec<String> = parameters.split_terminator(", ").map(typed).collect();
    format!("({}){}", parameters.join(", "), if result.is_empty() { ": void" } else { result })
}
