//! Lending variables: to the text of a direct `eval`, and to the debugger.
//!
//! A scope is lent as its names, and a function that gives a getter and a setter for the one with a number:
//!
//! ```text
//! "a,b", $tsvm_k => { switch ($tsvm_k) { case 0: return [() => a, $tsvm_v => { a = $tsvm_v }]; ... } }
//! ```

use std::collections::HashSet;
use std::fmt::Write;

use oxc_ast::AstKind;
use oxc_ast::ast::{CallExpression, IdentifierReference, Program};
use oxc_ast_visit::Visit;
use oxc_span::GetSpan;
use oxc_syntax::keyword::is_reserved_keyword;
use oxc_syntax::scope::{ScopeFlags, ScopeId};
use oxc_syntax::symbol::SymbolId;

use super::Rewriter;
use crate::loader::survey::{Survey, is_direct_eval};

/// Bits of the number that a site gives `$tsvm.site`.
const STRICT_SITE: u8 = 1;
const OPAQUE_SITE: u8 = 2;

pub struct Variable<'r> {
    pub name: &'r str,
    pub is_constant: bool,
}

impl<'r> Rewriter<'r> {
    pub(super) fn is_borrowed(&self, name: &IdentifierReference) -> bool {
        let is_free =
            || match name.reference_id.get().and_then(|id| self.scoping.get_reference(id).symbol_id()) {
                Some(symbol) if self.is_seen(symbol) => false,
                Some(_) => self.variables_of(&self.scopes).iter().all(|variable| name.name != variable.name),
                None => true,
            };
        // To assign to `arguments` is an error, and to assign to its accessor would not be.
        let is_written =
            || name.reference_id.get().is_some_and(|id| self.scoping.get_reference(id).is_write());
        self.borrowable.contains(name.name.as_str())
            && is_free()
            && !(name.name == "arguments" && (self.around.has_arguments || is_written()))
    }

    fn is_seen(&self, symbol: SymbolId) -> bool {
        !self.unseen_bodies.iter().any(|body| body.contains_inclusive(self.scoping.symbol_span(symbol)))
    }

    /// Innermost first, and each name once.
    pub(super) fn variables_of(&self, scopes: &[ScopeId]) -> Vec<Variable<'r>> {
        let scoping = self.scoping;
        let mut seen = HashSet::new();
        let mut variables = vec![];
        for scope in scopes.iter().rev() {
            let mut symbols: Vec<_> =
                scoping.iter_bindings_in(*scope).filter(|symbol| self.is_seen(*symbol)).collect();
            symbols.sort_by_key(|symbol| scoping.symbol_span(*symbol).start);
            let own = symbols.into_iter().map(|symbol| Variable {
                name: scoping.symbol_name(symbol),
                is_constant: scoping.symbol_flags(symbol).is_const_variable(),
            });
            variables.extend(own.filter(|variable| seen.insert(variable.name)));
        }
        variables
    }

    /// Boa overlooks some of a class's uses of a function's variables, as it would not those of an `eval`'s.
    /// So a closure that is never called names them all.
    pub(super) fn capture_variables(&mut self) {
        let variables = self.variables_of(&self.scopes).into_iter().filter(can_lend);
        let names: Vec<_> = variables.map(|variable| variable.name).collect();
        self.edits.insert(self.start, format_args!("()=>[$tsvm_s,{}];", names.join(",")));
    }

    /// `eval(TEXT)` becomes `$tsvm.result($tsvm.arm(eval), eval($tsvm.site(...)(TEXT)))`.
    pub(super) fn direct_eval(&mut self, call: &CallExpression) {
        let mut variables = self.variables_of(&self.scopes);
        let inherited =
            self.around.has_arguments.then_some("arguments").into_iter().chain(self.lexical.iter().copied());
        let mut seen: HashSet<_> = variables.iter().map(|variable| variable.name).collect();
        variables.extend(
            inherited
                .filter(|name| seen.insert(name))
                .map(|name| Variable { name, is_constant: name == "arguments" }),
        );
        let is_strict =
            self.scopes.last().is_some_and(|scope| self.scoping.scope_flags(*scope).is_strict_mode());
        let is_spread = call.arguments[0].is_spread();
        // Further arguments are evaluated before the text runs, and a wrapped text runs as the first one.
        let has_more = call.arguments.len() > 1 && !is_spread;
        let is_opaque =
            self.around.is_opaque || self.has_dynamic_scopes || has_more || !variables.iter().all(can_lend);
        let bits = (u8::from(is_strict) * STRICT_SITE) | (u8::from(is_opaque) * OPAQUE_SITE);
        let lent =
            if bits == STRICT_SITE { format!("{},this", lend(&variables)) } else { names_of(&variables) };
        let texts = &call.arguments[..if has_more { 1 } else { call.arguments.len() }];
        self.edits.insert(call.span.start, "$tsvm.result($tsvm.arm(eval),");
        self.edits.insert(texts[0].span().start, format_args!("$tsvm.site($tsvm_s,{bits},{lent})("));
        texts.iter().for_each(|text| self.visit_argument(text));
        self.edits.insert(texts[texts.len() - 1].span().end, ')');
        call.arguments[texts.len()..].iter().for_each(|other| self.visit_argument(other));
        self.edits.insert(call.span.end, ')');
    }
}

/// Sloppy code may have variables that strict code cannot name or assign.
pub fn can_lend(variable: &Variable) -> bool {
    match variable.name {
        "this" | "arguments" => variable.is_constant,
        name => name != "eval" && !is_reserved_keyword(name),
    }
}

fn names_of(variables: &[Variable]) -> String {
    format!("\"{}\"", variables.iter().map(|variable| variable.name).collect::<Vec<_>>().join(","))
}

/// The names and the function, as two arguments.
pub fn lend(variables: &[Variable]) -> String {
    let mut text = names_of(variables) + ",$tsvm_k=>{switch($tsvm_k){";
    for (index, Variable { name, is_constant }) in variables.iter().enumerate() {
        _ = match is_constant {
            true => write!(text, "case {index}:return[()=>{name}];"),
            false => write!(text, "case {index}:return[()=>{name},$tsvm_v=>{{{name}=$tsvm_v}}];"),
        };
    }
    text + "}}"
}

/// Whether some direct `eval` is in sloppy code, where it can declare variables that no parser sees.
pub fn has_sloppy_eval(program: &Program, survey: &Survey) -> bool {
    #[derive(Default)]
    struct Search {
        strictness: Vec<bool>,
        found: bool,
    }

    impl<'a> Visit<'a> for Search {
        fn enter_scope(&mut self, flags: ScopeFlags, _: &std::cell::Cell<Option<ScopeId>>) {
            self.strictness.push(flags.is_strict_mode() || self.strictness.last() == Some(&true));
        }

        fn leave_scope(&mut self) {
            self.strictness.pop();
        }

        fn enter_node(&mut self, kind: AstKind<'a>) {
            self.found |= matches!(kind, AstKind::CallExpression(call) if is_direct_eval(call))
                && self.strictness.last() != Some(&true);
        }
    }

    let mut search = Search::default();
    if survey.has_direct_eval {
        search.visit_program(program);
    }
    search.found
}
