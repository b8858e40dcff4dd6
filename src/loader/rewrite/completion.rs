//! An `eval` gives the value of its last statement that has one, and a function gives only what it returns.
//!
//! So in a wrapped text, each expression statement outside any function stores its value, and each statement that
//! gives `undefined` for want of another starts by storing that. Usually the very last statement decides.

use oxc_ast::ast::{BlockStatement, Expression, ExpressionStatement, Program, Statement};
use oxc_span::{GetSpan, Span};

use super::Rewriter;

/// A property rather than a variable, from which a function would take its name.
pub const RESULT: &str = "$tsvm_c.v";

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Completion {
    /// The engine keeps it.
    #[default]
    Native,
    /// This statement returns it.
    Last(Span),
    Stored,
}

pub fn without_labels<'s, 'a>(mut statement: &'s Statement<'a>) -> &'s Statement<'a> {
    while let Statement::LabeledStatement(labelled) = statement {
        statement = &labelled.body;
    }
    statement
}

impl Rewriter<'_> {
    pub(super) fn begin_completion(&mut self, program: &Program) {
        let own = program.directives.last().filter(|directive| directive.span.start >= self.start);
        let first = own.map_or("void 0", |directive| directive.expression.span.source_text(self.parsed));
        let last = program.body.iter().rfind(|statement| !matches!(statement, Statement::EmptyStatement(_)));
        self.completion = match last {
            Some(Statement::ExpressionStatement(last)) => Completion::Last(last.span),
            _ => Completion::Stored,
        };
        self.edits.insert(
            self.start,
            format_args!("const $tsvm_c={{v:{}}};", first.replace("\\\r\n", "").replace("\\\n", "")),
        );
    }

    fn stores_completion(&self) -> bool {
        self.completion == Completion::Stored && !self.around.is_in_function
    }

    /// What goes before a statement that always has a value.
    pub(super) fn completion_reset(&self, statement: &Statement) -> Option<String> {
        let statement = without_labels(statement);
        let always_has_one = statement.is_iteration_statement()
            || matches!(
                statement,
                Statement::IfStatement(_)
                    | Statement::SwitchStatement(_)
                    | Statement::TryStatement(_)
                    | Statement::WithStatement(_)
            );
        (always_has_one && self.stores_completion()).then(|| format!("{RESULT}=void 0;"))
    }

    pub(super) fn keep_completion(&mut self, statement: &ExpressionStatement) {
        if self.completion == Completion::Last(statement.span) {
            self.edits.insert(statement.span.start, "return ");
        } else if self.stores_completion() {
            let value = match &statement.expression {
                Expression::SequenceExpression(sequence) => {
                    sequence.expressions.last().map_or(statement.span, GetSpan::span)
                }
                _ => statement.span,
            };
            self.edits.insert(value.start, format_args!("{RESULT}="));
        }
    }

    pub(super) fn reset_completion_in(&mut self, block: &BlockStatement) {
        if self.stores_completion() {
            self.edits.insert(block.span.start + 1, format_args!("{RESULT}=void 0;"));
        }
    }

    /// A `finally` that runs to its end leaves the value as it found it.
    pub(super) fn keeping_completion(&mut self, block: &BlockStatement, visit: impl FnOnce(&mut Self)) {
        if !self.stores_completion() {
            return visit(self);
        }
        self.edits.insert(block.span.start, format_args!("{{const $tsvm_v={RESULT};{RESULT}=void 0;"));
        visit(self);
        self.edits.insert(block.span.end, format_args!("{RESULT}=$tsvm_v}}"));
    }
}
