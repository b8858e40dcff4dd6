//! A first look at a syntax tree, for what decides its route.

use oxc_ast::AstKind;
use oxc_ast::ast::{CallExpression, Expression, Program};
use oxc_ast_visit::Visit;
use oxc_span::{GetSpan, Span};

use super::parse::MAX_DEPTH;

/// Starts every name that the loader adds.
const RESERVED: &str = "$tsvm";

#[derive(Default)]
pub struct Survey {
    depth: usize,
    /// Functions that have their own `arguments`, around the node at hand.
    shelters: usize,
    /// Where the tree first goes deeper than the limit.
    pub too_deep_at: Option<u32>,
    /// It has a function or a loop, so it may run for long.
    pub may_be_hot: bool,
    pub has_direct_eval: bool,
    /// It has one whose text could use the `arguments` and `new.target` of the surroundings.
    pub has_exposed_eval: bool,
    pub has_with: bool,
    pub has_class: bool,
    /// The target of the latest `for of`.
    loop_target: Span,
    pub yields_in_loop_target: bool,
    pub has_reserved_name: bool,
    /// It uses the `arguments` of the function that it is evaluated in.
    pub uses_arguments: bool,
    pub uses_new_target: bool,
    /// It declares a function, which in sloppy code is a variable of its surroundings.
    pub declares_functions: bool,
}

impl Survey {
    pub fn of(program: &Program) -> Self {
        let mut survey = Self::default();
        survey.visit_program(program);
        survey
    }
}

pub fn is_direct_eval(call: &CallExpression) -> bool {
    !call.optional
        && matches!(call.callee.without_parentheses(), Expression::Identifier(name) if name.name == "eval")
}

impl<'a> Visit<'a> for Survey {
    fn enter_node(&mut self, kind: AstKind<'a>) {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            self.too_deep_at.get_or_insert(kind.span().start);
        }
        let is_exposed = self.shelters == 0;
        match kind {
            AstKind::Function(function) => {
                self.declares_functions |= is_exposed && function.is_declaration();
                self.may_be_hot = true;
                self.shelters += 1;
            }
            AstKind::ArrowFunctionExpression(_) => self.may_be_hot = true,
            AstKind::CallExpression(call) if is_direct_eval(call) => {
                self.has_direct_eval = true;
                self.has_exposed_eval |= is_exposed;
            }
            AstKind::ForOfStatement(repeated) => {
                self.may_be_hot = true;
                self.loop_target = repeated.left.span();
            }
            AstKind::YieldExpression(yielded) => {
                self.yields_in_loop_target |= self.loop_target.contains_inclusive(yielded.span)
            }
            AstKind::Class(_) => self.has_class = true,
            AstKind::WithStatement(_) => self.has_with = true,
            AstKind::BindingIdentifier(name) => self.has_reserved_name |= name.name.starts_with(RESERVED),
            AstKind::IdentifierReference(name) => {
                self.uses_arguments |= is_exposed && name.name == "arguments";
                self.has_reserved_name |= name.name.starts_with(RESERVED);
            }
            AstKind::NewTarget(_) => self.uses_new_target |= is_exposed,
            _ => self.may_be_hot |= kind.is_iteration_statement(),
        }
    }

    fn leave_node(&mut self, kind: AstKind<'a>) {
        self.depth -= 1;
        self.shelters -= usize::from(matches!(kind, AstKind::Function(_)));
    }
}
