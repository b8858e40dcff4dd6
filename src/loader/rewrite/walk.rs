//! Visits each node that gets an insertion. What opens is inserted before a node's children are visited, and
//! what closes after, so that insertions at one offset nest.

use std::cell::Cell;

use oxc_allocator::Vec as ArenaVec;
use oxc_ast::ast::*;
use oxc_ast_visit::{Visit, walk};
use oxc_span::GetSpan;
use oxc_syntax::operator::UnaryOperator;
use oxc_syntax::scope::{ScopeFlags, ScopeId};

use super::{Rewriter, STRICT, Surroundings};
use crate::loader::survey::is_direct_eval;
use crate::loader::{Route, Ticks};

const TICK: &str = "if(--$tsvm_n<0)$tsvm.tick();";
/// A declaration, unlike an `if`, leaves the value of an `eval` as it was.
const VALUELESS_TICK: &str = "const{}=--$tsvm_n<0&&!$tsvm.tick();";
/// Goes before an arrow's expression, and needs nothing after it.
const EXPRESSION_TICK: &str = "--$tsvm_n<0&&$tsvm.tick()?0:";

/// The object of a `with` may claim every name, so ours are put in front of it, by a way that needs no name.
const OUR_NAMES_FIRST: &str = "with((async function*(){}).$tsvm)";

/// Where a statement stands.
#[derive(Clone, Copy, PartialEq)]
pub enum Position {
    InList,
    /// As the body of an `if` or a loop, where only one statement may.
    Alone,
    /// Nothing may come between a label and its loop.
    AfterLabel,
}

/// The bytes of an item, for the constructors that take a count of them.
fn item_bytes(constructor: &str) -> Option<u32> {
    Some(match constructor {
        "ArrayBuffer" | "Int8Array" | "Uint8Array" | "Uint8ClampedArray" => 1,
        "Int16Array" | "Uint16Array" => 2,
        "Int32Array" | "Uint32Array" | "Float32Array" => 4,
        "Float64Array" | "BigInt64Array" | "BigUint64Array" => 8,
        _ => return None,
    })
}

/// A variable's name as a property's. Only one needs to be computed, and engines have faults with such keys.
fn key_of<'a>(variable: &IdentifierReference<'a>) -> &'a str {
    if variable.name == "__proto__" { "[\"__proto__\"]" } else { variable.name.as_str() }
}

impl<'a> Rewriter<'_> {
    fn statement(&mut self, statement: &Statement<'a>, position: Position) {
        let span = statement.span();
        let [hook, result] = match position {
            Position::AfterLabel => [None, None],
            _ => [self.statement_hook(statement), self.completion_reset(statement)],
        };
        let needs_block = position == Position::Alone && (hook.is_some() || result.is_some());
        if needs_block {
            self.edits.insert(span.start, '{');
        }
        [hook, result].into_iter().flatten().for_each(|text| self.edits.insert(span.start, text));
        if let Statement::ExpressionStatement(statement) = statement {
            self.keep_completion(statement);
        }
        walk::walk_statement(self, statement);
        if needs_block {
            self.edits.insert(span.end, '}');
        }
    }

    fn loop_body(&mut self, body: &Statement<'a>) {
        self.begin_turn();
        if self.request.ticks == Ticks::Nowhere {
            return self.statement(body, Position::Alone);
        }
        let gives_value = self.route == Route::Eval && !self.around.is_in_function;
        self.edits
            .insert(body.span().start, format_args!("{{{}", if gives_value { VALUELESS_TICK } else { TICK }));
        self.statement(body, Position::InList);
        self.edits.insert(body.span().end, '}');
    }

    /// Visits a function's body as `visit` says, and then puts `tick` at `offset` if the function needs one.
    fn ticked(&mut self, offset: u32, tick: &str, visit: impl FnOnce(&mut Self)) {
        let count = self.edits.count();
        visit(self);
        let least = if self.around.makes_calls { Ticks::Callers } else { Ticks::Everywhere };
        if self.request.ticks >= least {
            self.edits.insert_earlier(count, offset, tick);
        }
    }

    fn function_body(&mut self, body: &FunctionBody<'a>, span: Span, name: &str, is_arrow: bool) {
        // A directive counts only at the very start, and may lack its semicolon.
        let start = body.directives.last().map_or(body.span.start + 1, |directive| directive.span.end);
        let end = self.enter_function(span, name, start, &body.statements, is_arrow);
        self.ticked(start, &format!(";{TICK}"), |this| this.visit_statements(&body.statements));
        self.leave_function(body.span.end - 1, end);
    }

    fn in_function(
        &mut self,
        is_arrow: bool,
        parameters: &FormalParameters<'a>,
        end: u32,
        body: impl FnOnce(&mut Self),
    ) {
        let outer = self.around;
        let inner = Surroundings {
            is_in_function: true,
            has_arguments: outer.has_arguments || !is_arrow,
            is_opaque: outer.is_opaque,
            has_frame: false,
            makes_calls: false,
        };
        // A sloppy `eval` in a default declares its variables in a scope of their own.
        self.around = Surroundings { is_opaque: true, ..inner };
        self.unseen_bodies.push(Span::new(parameters.span.end, end));
        self.visit_formal_parameters(parameters);
        self.unseen_bodies.pop();
        self.around = inner;
        body(self);
        self.around = outer;
    }

    fn opaquely(&mut self, visit: impl FnOnce(&mut Self)) {
        let was_opaque = std::mem::replace(&mut self.around.is_opaque, true);
        visit(self);
        self.around.is_opaque = was_opaque;
    }

    /// Visits `value`, which is called `name` if it is a function without one.
    fn named(&mut self, name: Option<String>, value: &Expression<'a>) {
        self.name_hint = name.filter(|_| value.without_parentheses().is_function());
        self.visit_expression(value);
    }

    fn callee(&mut self, callee: &Expression<'a>) {
        self.around.makes_calls = true;
        // An accessor's holder must not become the call's `this`.
        let is_borrowed =
            matches!(callee.without_parentheses(), Expression::Identifier(name) if self.is_borrowed(name));
        if is_borrowed {
            self.edits.insert(callee.span().start, "$tsvm.plain(");
        }
        self.visit_expression(callee);
        if is_borrowed {
            self.edits.insert(callee.span().end, ')');
        }
    }

    /// Visits a value that is assigned to a variable. A function would not take its name from an accessor.
    fn assigned(&mut self, variable: &IdentifierReference<'a>, value: &Expression<'a>) {
        let needs_name = self.is_borrowed(variable) && value.is_anonymous_function_definition();
        if needs_name {
            self.edits.insert(value.span().start, format_args!("{{{}:", key_of(variable)));
        }
        self.named(Some(variable.name.to_string()), value);
        if needs_name {
            self.edits.insert(value.span().end, format_args!("}}.{}", variable.name));
        }
    }

    /// `{a}` becomes `{a:a}`, so that the second can be borrowed.
    fn spell_out(&mut self, shorthand: &IdentifierReference<'a>) {
        if self.is_borrowed(shorthand) {
            self.edits.insert(shorthand.span.start, format_args!("{}:", key_of(shorthand)));
        }
    }
}

impl<'a> Visit<'a> for Rewriter<'_> {
    fn enter_scope(&mut self, _: ScopeFlags, scope: &Cell<Option<ScopeId>>) {
        self.scopes.push(scope.get().unwrap_or(self.scoping.root_scope_id()));
    }

    fn leave_scope(&mut self) {
        self.scopes.pop();
    }

    fn visit_program(&mut self, program: &Program<'a>) {
        self.enter_scope(ScopeFlags::Top, &program.scope_id);
        if self.route == Route::Wrapped {
            // Not in brackets, which QuickJS would read twice, to see whether an arrow follows.
            let strict = if program.has_use_strict_directive() { STRICT } else { "" };
            // Outside the function, since Boa lets a function's own name be assigned unless the script is strict.
            self.edits.insert(self.start, format_args!("{strict}0,function($tsvm_s){{"));
            self.begin_completion(program);
            self.enter_wrapper();
            if self.survey.has_class {
                self.capture_variables();
            }
        }
        self.visit_statements(&program.body);
    }

    fn visit_statements(&mut self, statements: &ArenaVec<'a, Statement<'a>>) {
        statements.iter().for_each(|statement| self.statement(statement, Position::InList));
    }

    fn visit_statement(&mut self, statement: &Statement<'a>) {
        self.statement(statement, Position::Alone);
    }

    fn visit_labeled_statement(&mut self, labelled: &LabeledStatement<'a>) {
        self.statement(&labelled.body, Position::AfterLabel);
    }

    fn visit_block_statement(&mut self, block: &BlockStatement<'a>) {
        self.enter_scope(ScopeFlags::empty(), &block.scope_id);
        let outer = self.open_scopes(block.span.start + 1);
        self.visit_statements(&block.body);
        self.close_scopes(outer);
        self.leave_scope();
    }

    fn visit_while_statement(&mut self, repeated: &WhileStatement<'a>) {
        self.visit_expression(&repeated.test);
        self.loop_body(&repeated.body);
    }

    fn visit_do_while_statement(&mut self, repeated: &DoWhileStatement<'a>) {
        self.loop_body(&repeated.body);
        self.visit_expression(&repeated.test);
    }

    fn visit_for_statement(&mut self, repeated: &ForStatement<'a>) {
        self.enter_scope(ScopeFlags::empty(), &repeated.scope_id);
        repeated.init.iter().for_each(|init| self.visit_for_statement_init(init));
        repeated.test.iter().chain(&repeated.update).for_each(|part| self.visit_expression(part));
        self.loop_body(&repeated.body);
        self.leave_scope();
    }

    fn visit_for_in_statement(&mut self, repeated: &ForInStatement<'a>) {
        self.enter_scope(ScopeFlags::empty(), &repeated.scope_id);
        self.visit_for_statement_left(&repeated.left);
        self.visit_expression(&repeated.right);
        self.loop_body(&repeated.body);
        self.leave_scope();
    }

    fn visit_for_of_statement(&mut self, repeated: &ForOfStatement<'a>) {
        self.enter_scope(ScopeFlags::empty(), &repeated.scope_id);
        self.visit_for_statement_left(&repeated.left);
        self.visit_expression(&repeated.right);
        self.loop_body(&repeated.body);
        self.leave_scope();
    }

    fn visit_try_statement(&mut self, attempt: &TryStatement<'a>) {
        self.visit_block_statement(&attempt.block);
        if let Some(handler) = &attempt.handler {
            let error = match handler.param.as_ref().map(|parameter| &parameter.pattern) {
                Some(BindingPattern::BindingIdentifier(name)) => name.name.as_str(),
                None if self.request.debug => {
                    self.edits.insert(handler.body.span.start, "($tsvm_x)");
                    "$tsvm_x"
                }
                _ => "",
            };
            // With the stack full even this call may throw.
            self.edits
                .insert(handler.body.span.start + 1, format_args!("try{{$tsvm.caught({error})}}catch{{}}"));
            self.reset_completion_in(&handler.body);
            self.visit_catch_clause(handler);
        }
        if let Some(finalizer) = &attempt.finalizer {
            self.keeping_completion(finalizer, |this| this.visit_block_statement(finalizer));
        }
    }

    fn visit_with_statement(&mut self, with: &WithStatement<'a>) {
        self.visit_expression(&with.object);
        self.edits.insert(with.body.span().start, OUR_NAMES_FIRST);
        // The debugger's frame and records are variables too, and are out of reach.
        let hooks = std::mem::take(&mut self.hooks);
        let had_frame = std::mem::take(&mut self.around.has_frame);
        self.opaquely(|this| this.visit_statement(&with.body));
        self.around.has_frame = had_frame;
        self.hooks = hooks;
    }

    fn visit_class(&mut self, class: &Class<'a>) {
        let outer = self.around;
        self.around = Surroundings { is_in_function: true, is_opaque: true, has_frame: false, ..outer };
        walk::walk_class(self, class);
        self.around = Surroundings { makes_calls: self.around.makes_calls, ..outer };
    }

    fn visit_method_definition(&mut self, method: &MethodDefinition<'a>) {
        self.visit_property_key(&method.key);
        self.name_hint = method.key.name().map(String::from);
        self.visit_function(&method.value, ScopeFlags::Function);
    }

    fn visit_function(&mut self, function: &Function<'a>, flags: ScopeFlags) {
        let hint = self.name_hint.take();
        let name = function.id.as_ref().map(|name| name.name.to_string()).or(hint).unwrap_or_default();
        self.enter_scope(flags, &function.scope_id);
        self.in_function(false, &function.params, function.span.end, |this| {
            function.body.iter().for_each(|body| this.function_body(body, function.span, &name, false));
        });
        self.leave_scope();
    }

    fn visit_arrow_function_expression(&mut self, arrow: &ArrowFunctionExpression<'a>) {
        let name = self.name_hint.take().unwrap_or_default();
        self.enter_scope(ScopeFlags::Arrow, &arrow.scope_id);
        self.in_function(true, &arrow.params, arrow.span.end, |this| match &arrow.body {
            ArrowFunctionBody::FunctionBody(body) => this.function_body(body, arrow.span, &name, true),
            body => {
                let end = this.enter_expression_body(arrow.span, &name, body.span());
                this.ticked(body.span().start, EXPRESSION_TICK, |this| {
                    walk::walk_arrow_function_body(this, body)
                });
                this.leave_function(body.span().end, end);
            }
        });
        self.leave_scope();
    }

    fn visit_variable_declarator(&mut self, declarator: &VariableDeclarator<'a>) {
        self.visit_binding_pattern(&declarator.id);
        let name = declarator.id.get_identifier_name().map(|name| name.to_string());
        declarator.init.iter().for_each(|value| self.named(name.clone(), value));
    }

    fn visit_object_property(&mut self, property: &ObjectProperty<'a>) {
        match &property.value {
            Expression::Identifier(name) if property.shorthand => self.spell_out(name),
            _ => self.visit_property_key(&property.key),
        }
        let visit = |this: &mut Self| this.named(property.key.name().map(String::from), &property.value);
        // Methods may use `super`.
        if property.method || property.kind != PropertyKind::Init {
            self.opaquely(visit)
        } else {
            visit(self)
        }
    }

    fn visit_assignment_expression(&mut self, assignment: &AssignmentExpression<'a>) {
        self.visit_assignment_target(&assignment.left);
        match &assignment.left {
            AssignmentTarget::AssignmentTargetIdentifier(variable)
                // A variable in brackets gives no name.
                if variable.span.start == assignment.span.start && (assignment.operator.is_assign() || assignment.operator.is_logical()) =>
            {
                self.assigned(variable, &assignment.right);
            }
            target => {
                self.named(target.get_identifier_name().map(|name| name.to_string()), &assignment.right)
            }
        }
    }

    fn visit_assignment_target_with_default(&mut self, target: &AssignmentTargetWithDefault<'a>) {
        self.visit_assignment_target(&target.binding);
        match &target.binding {
            AssignmentTarget::AssignmentTargetIdentifier(variable) => self.assigned(variable, &target.init),
            _ => self.visit_expression(&target.init),
        }
    }

    fn visit_assignment_target_property_identifier(
        &mut self,
        property: &AssignmentTargetPropertyIdentifier<'a>,
    ) {
        self.spell_out(&property.binding);
        self.visit_identifier_reference(&property.binding);
        property.init.iter().for_each(|value| self.assigned(&property.binding, value));
    }

    fn visit_identifier_reference(&mut self, name: &IdentifierReference<'a>) {
        if self.is_borrowed(name) {
            self.borrowed.insert(name.name.to_string());
            self.edits.insert(name.span.start, "$tsvm_s.");
        }
    }

    fn visit_unary_expression(&mut self, unary: &UnaryExpression<'a>) {
        // Deleting a variable is an error, and deleting its accessor would not be.
        if !(unary.operator == UnaryOperator::Delete
            && unary.argument.without_parentheses().is_identifier_reference())
        {
            self.visit_expression(&unary.argument);
        }
    }

    fn visit_call_expression(&mut self, call: &CallExpression<'a>) {
        if is_direct_eval(call) && !call.arguments.is_empty() {
            self.around.makes_calls = true;
            return self.direct_eval(call);
        }
        self.callee(&call.callee);
        self.visit_arguments(&call.arguments);
    }

    fn visit_tagged_template_expression(&mut self, tagged: &TaggedTemplateExpression<'a>) {
        self.callee(&tagged.tag);
        self.visit_template_literal(&tagged.quasi);
    }

    fn visit_new_expression(&mut self, new: &NewExpression<'a>) {
        self.around.makes_calls = true;
        // A tag may become a call, whose arguments `new` would take for its own.
        let may_have_tag =
            !new.callee.is_identifier_reference() && new.callee.span().source_text(self.parsed).contains('`');
        if may_have_tag {
            self.edits.insert(new.callee.span().start, '(');
        }
        self.visit_expression(&new.callee);
        if may_have_tag {
            self.edits.insert(new.callee.span().end, ')');
        }
        let item_bytes = new.callee.get_identifier_reference().and_then(|name| item_bytes(&name.name));
        match (&new.arguments[..], item_bytes.filter(|_| self.request.reports_arrays)) {
            ([count], Some(bytes)) if !count.is_spread() => {
                self.edits.insert(count.span().start, format_args!("$tsvm.allocates({bytes},"));
                self.visit_argument(count);
                self.edits.insert(count.span().end, ')');
            }
            _ => self.visit_arguments(&new.arguments),
        }
    }
}
