//! Guest source in, source for the engine out, with the map between them. Knows no engine.
//!
//! TVDOS runs everything inside nested `eval`, where a JIT has to search the scopes for every name and no engine
//! keeps a file's name. So each text is parsed first, matched with the files lately read, and given to the
//! engine with some insertions. None is a line break, so lines hold. `roms/loader.js` is the other half.
//!
//! | Inserted | For |
//! |---|---|
//! | A function around an `eval`'s text, with accessors for the variables that it borrows | Speed, and a name |
//! | A counted tick in loops and functions | Stopping them, limits, and virtual time |
//! | A call in each `catch` | A stack that names files, the same on every engine |
//! | A call before each statement, and a record of each scope | The debugger, and only with it |

mod edits;
mod naming;
mod parse;
mod places;
mod rewrite;
mod survey;

use std::collections::VecDeque;
use std::sync::Arc;

pub use edits::strip;
use parking_lot::Mutex;
pub use places::{Place, SourceFile, Sources};

use crate::machine::{File, RecentFiles};

/// Texts of this size are worth remembering: TVDOS loads its shell again for each line of a batch file.
const CACHED_BYTES: std::ops::Range<usize> = 4 << 10..1 << 20;
const CACHED_TEXTS: usize = 32;

/// How the guest came by the text, which decides what it may see and declare.
#[derive(Clone, PartialEq)]
pub enum Origin {
    /// A script of ours around the guest's text: a context's program, or what `Function` was given.
    Script,
    IndirectEval,
    DirectEval(Site),
}

/// The place of a direct `eval`. Names are joined by commas.
#[derive(Clone, PartialEq)]
pub struct Site {
    pub is_strict: bool,
    /// Its surroundings hold more than variables can stand for: `super`, private names, or a `with`.
    pub is_opaque: bool,
    /// The variables that the engine sees there.
    pub lexical: String,
    /// Those further out, which are reached through accessors.
    pub borrowed: String,
}

/// Where the counted tick goes.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Ticks {
    Nowhere,
    Loops,
    /// And functions that make calls, since recursion is a loop too.
    Callers,
    /// And all other functions, since a getter can recurse with no call to be seen.
    Everywhere,
}

#[derive(Clone, PartialEq)]
pub struct Request {
    pub text: String,
    pub origin: Origin,
    /// A name, and the part of the text that it is for, if no file on a drive has that text.
    pub known_as: Option<File>,
    pub ticks: Ticks,
    /// Tell the runtime of each array's size, for an engine that does not limit its heap.
    pub reports_arrays: bool,
    pub debug: bool,
}

/// What to do with the result.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Route {
    /// Run it as a script with a name.
    Script,
    /// The same, and call the function that it gives with the borrowed variables.
    Wrapped,
    /// Give it to the engine's own `eval`.
    Eval,
    /// Give the engine the guest's own text, so that its verdict stands.
    Unchanged,
}

#[derive(Clone)]
pub struct Loaded {
    pub route: Route,
    pub text: Arc<str>,
    /// What the engine is to call it.
    pub name: String,
    /// The variables of the site that it uses.
    pub borrows: Vec<String>,
    pub problem: Option<Problem>,
}

/// Why the parser would not have the text.
#[derive(Clone)]
pub struct Problem {
    pub message: String,
    /// `FILE:LINE:COLUMN`.
    pub place: String,
    /// The text may be nested too deeply for an engine that does not check.
    pub endangers_stack: bool,
}

/// One machine's loader, which its contexts share.
pub struct Loader {
    files: Arc<RecentFiles>,
    pub sources: Sources,
    cache: Mutex<VecDeque<(Request, Loaded, places::Unit)>>,
}

impl Loader {
    pub fn new(files: Arc<RecentFiles>) -> Self {
        Self { files, sources: Sources::default(), cache: Mutex::default() }
    }

    pub fn load(&self, request: Request) -> Loaded {
        let segments = naming::find(&request.text, request.known_as.clone(), &self.files.newest_first());
        if let Some((loaded, unit)) = self.cached(&request, &segments) {
            self.sources.keep(unit);
            return loaded;
        }
        let mut unit = self.sources.unit_of(&request, segments);
        let loaded = parse::with_room(&request.text, || rewrite::rewrite(&request, &mut unit))
            .unwrap_or_else(|| unchanged(&request, &unit, Some(parse::too_deep(0))));
        self.sources.keep(unit.clone());
        if CACHED_BYTES.contains(&request.text.len()) {
            let mut cache = self.cache.lock();
            cache.truncate(CACHED_TEXTS - 1);
            cache.push_front((request, loaded.clone(), unit));
        }
        loaded
    }

    fn cached(&self, request: &Request, segments: &[naming::Segment]) -> Option<(Loaded, places::Unit)> {
        let cache = self.cache.lock();
        let (_, loaded, unit) =
            cache.iter().find(|(other, _, unit)| other == request && unit.is_of(segments))?;
        Some((loaded.clone(), unit.clone()))
    }
}

fn unchanged(request: &Request, unit: &places::Unit, refusal: Option<parse::Refusal>) -> Loaded {
    Loaded {
        route: Route::Unchanged,
        text: request.text.as_str().into(),
        name: unit.name.clone(),
        borrows: vec![],
        problem: refusal.map(|refusal| refusal.located(&request.text, unit)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn load(text: &str, origin: Origin) -> Loaded {
        let ticks = Ticks::Everywhere;
        Loader::new(Arc::default()).load(Request {
            text: text.into(),
            origin,
            known_as: None,
            ticks,
            reports_arrays: true,
            debug: true,
        })
    }

    fn site(lexical: &str) -> Origin {
        Origin::DirectEval(Site {
            is_strict: true,
            is_opaque: false,
            lexical: lexical.into(),
            borrowed: "far".into(),
        })
    }

    #[test]
    fn a_strict_eval_borrows_only_what_it_uses_and_keeps_its_lines() {
        let text = "const own = 1;\nfunction f() { return used + own + far + Math.PI }\nf()";
        let loaded = load(text, site("used,unused,own"));
        assert_eq!(
            (loaded.route, &loaded.borrows[..]),
            (Route::Wrapped, &["far".to_owned(), "used".into()][..])
        );
        assert!(loaded.text.lines().nth(1).unwrap().contains("Math.PI"));
        assert!(edits::strip(&loaded.text).contains(text));
    }

    #[test]
    fn what_cannot_be_kept_exact_goes_to_the_engines_eval() {
        assert_eq!(load("var global = () => 1", Origin::IndirectEval).route, Route::Eval);
        assert_eq!(load("() => arguments", site("")).route, Route::Eval);
        assert_eq!(load("let let = (", site("")).route, Route::Unchanged);
    }

    #[test]
    fn no_nesting_overflows_the_stack() {
        for (open, close) in [
            ("(", ")"),
            ("[", ""),
            ("-", ""),
            ("a=>", ""),
            ("if(a)", ""),
            ("(')',", ")"),
            ("1+", ""),
            ("`${", ""),
        ] {
            let text = format!("{}1{}", format!("{open} ").repeat(30_000), close.repeat(30_000));
            let loaded = load(&text, Origin::IndirectEval);
            assert!(loaded.problem.unwrap().endangers_stack, "{open}");
        }
    }
}
