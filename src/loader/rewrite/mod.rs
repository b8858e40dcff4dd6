//! The walk that makes the insertions. Names that begin with `$tsvm` are those of `roms/loader.js`.

mod completion;
mod hooks;
mod scopes;
mod walk;

use std::collections::{BTreeSet, HashSet};

use oxc_allocator::Allocator;
use oxc_ast::ast::Program;
use oxc_ast_visit::Visit;
use oxc_semantic::{Scoping, SemanticBuilder};
use oxc_span::Span;
use oxc_syntax::scope::ScopeId;

use self::completion::Completion;
use self::hooks::Hooks;
use super::edits::{self, Edits};
use super::parse::{self, Refusal};
use super::places::Unit;
use super::survey::Survey;
use super::{Loaded, Origin, Request, Route, Ticks, unchanged};

const STRICT: &str = "\"use strict\";";

/// What surrounds the node at hand, within its function.
#[derive(Clone, Copy, Default)]
struct Surroundings {
    /// There is a function between it and the top.
    is_in_function: bool,
    /// That function, or one around it, is no arrow.
    has_arguments: bool,
    /// See [`Site::is_opaque`](super::Site::is_opaque).
    is_opaque: bool,
    /// It has a frame for the debugger.
    has_frame: bool,
    makes_calls: bool,
}

struct Rewriter<'r> {
    request: &'r Request,
    unit: &'r mut Unit,
    scoping: &'r Scoping,
    survey: &'r Survey,
    route: Route,
    /// What was parsed, and the offset in it at which the request's text begins.
    parsed: &'r str,
    start: u32,
    line_starts: Vec<u32>,
    edits: Edits,
    scopes: Vec<ScopeId>,
    around: Surroundings,
    /// The bodies of the functions in whose parameters the node stands. The parser gives parameters and body one
    /// scope, though a default cannot see the body's variables.
    unseen_bodies: Vec<Span>,
    /// Variables of the surrounding `eval`s: those that the engine sees, and those that need an accessor.
    lexical: Vec<&'r str>,
    borrowable: HashSet<&'r str>,
    borrowed: BTreeSet<String>,
    /// Sloppy code may gain variables as it runs.
    has_dynamic_scopes: bool,
    /// What the next function is called, if it has no name of its own.
    name_hint: Option<String>,
    completion: Completion,
    hooks: Hooks,
}

pub fn rewrite(request: &Request, unit: &mut Unit) -> Loaded {
    if !edits::can_mark(&request.text) {
        let refusal = parse::unexamined(&request.text, "the source has the loader's own marks", 0);
        return unchanged(request, unit, Some(refusal));
    }
    let site = if let Origin::DirectEval(site) = &request.origin { Some(site) } else { None };
    let prefix = if site.is_some_and(|site| site.is_strict) { STRICT } else { "" };
    // These begin a comment only at the very start, where the text will not stay.
    let opens_with_comment = ["#!", "-->"].iter().any(|mark| request.text.starts_with(mark));
    let parsed = match opens_with_comment {
        true => format!("{prefix}//{}", &request.text[2..]),
        false => format!("{prefix}{}", request.text),
    };
    let in_text =
        |refusal: Refusal| Refusal { offset: refusal.offset.saturating_sub(prefix.len()), ..refusal };
    let allocator = Allocator::default();
    let program = match parse::parse(&allocator, &parsed) {
        Ok(program) => program,
        Err(refusal) => return unchanged(request, unit, Some(in_text(refusal))),
    };
    let survey = Survey::of(&program);
    let too_deep = survey.too_deep_at.map(|offset| parse::too_deep(offset as usize));
    if survey.has_reserved_name {
        return unchanged(request, unit, too_deep.map(in_text));
    }
    let analysis = SemanticBuilder::new().with_check_syntax_error(true).build(&program);
    // In a method, `super` and private names are no errors, so the engine must be the judge of these too.
    let faults = analysis.diagnostics.iter().map(|fault| Refusal {
        message: fault.message.to_string(),
        offset: fault.labels.iter().map(|label| label.offset() as usize).max().unwrap_or(0),
        endangers_stack: false,
    });
    let doubts: Vec<_> = too_deep.into_iter().chain(faults).collect();
    // A block around a wrong statement could make it right, so such a text only gets its variables.
    let sparing;
    let request = if doubts.iter().all(|doubt| doubt.depends_on_site(&parsed)) {
        request
    } else {
        sparing = Request { ticks: Ticks::Nowhere, debug: false, ..request.clone() };
        &sparing
    };
    let doubt = doubts.into_iter().next();
    let scoping = analysis.semantic.scoping();
    let route = choose_route(request, unit, &program, scoping, &survey, doubt.is_some());
    let names = |list: &'_ str| -> Vec<_> {
        list.split(',').filter(|name| !name.is_empty()).map(String::from).collect()
    };
    let [lexical, borrowed] =
        site.map_or_else(Default::default, |site| [names(&site.lexical), names(&site.borrowed)]);
    let is_wrapped = route == Route::Wrapped;
    let is_strict = program.has_use_strict_directive();
    let mut rewriter = Rewriter {
        request,
        scoping,
        survey: &survey,
        route,
        parsed: &parsed,
        start: prefix.len() as u32,
        line_starts: std::iter::once(0)
            .chain(parsed.match_indices('\n').map(|(at, _)| at as u32 + 1))
            .collect(),
        edits: Edits::default(),
        scopes: vec![],
        unseen_bodies: vec![],
        around: Surroundings {
            is_opaque: site.is_some_and(|site| site.is_opaque || !site.is_strict),
            ..Default::default()
        },
        lexical: lexical.iter().filter(|_| !is_wrapped).map(String::as_str).collect(),
        borrowable: (borrowed.iter().filter(|name| !lexical.contains(name)))
            .chain(lexical.iter().filter(|_| is_wrapped))
            .map(String::as_str)
            .collect(),
        borrowed: BTreeSet::new(),
        has_dynamic_scopes: false,
        name_hint: None,
        completion: Completion::default(),
        hooks: Hooks::default(),
        unit,
    };
    rewriter.has_dynamic_scopes = !is_strict && scopes::has_sloppy_eval(&program, &survey);
    rewriter.visit_program(&program);
    let Rewriter { mut edits, borrowed, start, .. } = rewriter;
    if opens_with_comment {
        edits.insert(start, "//");
    }
    let (mut text, shifts) = edits.apply(&request.text, start);
    if is_wrapped {
        // On a line of its own, since the text may end in a comment.
        text += "\n";
        text += &hooks::wrapper_end(request, unit);
    }
    unit.shifts = shifts.into();
    Loaded {
        route,
        text: text.into(),
        name: unit.name.clone(),
        borrows: borrowed.into_iter().collect(),
        problem: doubt.map(|doubt| in_text(doubt).located(&request.text, unit)),
    }
}

fn choose_route(
    request: &Request,
    unit: &Unit,
    program: &Program,
    scoping: &Scoping,
    survey: &Survey,
    is_doubtful: bool,
) -> Route {
    // The wrapper is a function, and has an `arguments` and a `new.target` of its own.
    let may_pass_on = |word| survey.has_exposed_eval && request.text.contains(word);
    let uses_arguments = survey.uses_arguments || may_pass_on("arguments");
    let uses_new_target = survey.uses_new_target || may_pass_on("new.target");
    let can_be_wrapped = match &request.origin {
        Origin::Script => return Route::Script,
        Origin::DirectEval(site) => {
            let has_arguments = [&site.lexical, &site.borrowed]
                .iter()
                .any(|list| list.split(',').any(|name| name == "arguments"));
            site.is_strict && !site.is_opaque && (has_arguments || !uses_arguments)
        }
        Origin::IndirectEval => {
            let is_variable = |symbol| scoping.symbol_flags(symbol).is_function_scoped_declaration();
            let declares_globals = survey.declares_functions
                || survey.has_direct_eval
                || scoping.iter_bindings_in(scoping.root_scope_id()).any(is_variable);
            !uses_arguments && !survey.has_with && (program.has_use_strict_directive() || !declares_globals)
        }
    };
    // A line of arithmetic is over sooner in the engine's own `eval`.
    let is_worth_it = survey.may_be_hot
        || unit.is_named()
        || request.text.contains('\n')
        || request.text.contains("debugger");
    if can_be_wrapped && is_worth_it && !is_doubtful && !uses_new_target {
        Route::Wrapped
    } else {
        Route::Eval
    }
}
