//! The debugger's insertions, which `roms/debugger.js` serves: a frame for each call, a record of each scope, and
//! a call before each statement.
//!
//! ```text
//! function f(a) { const $tsvm_f = $tsvm.enter("f"); try {
//!     const $tsvm_e1 = $tsvm.scope($tsvm_e0, "a", ...);
//!     $tsvm.at($tsvm_f, PLACE, $tsvm_e1); return a;
//! } catch ($tsvm_v) { $tsvm.thrown($tsvm_v); throw $tsvm_v } finally { $tsvm_t = $tsvm_f.caller } }
//! ```

use oxc_ast::ast::Statement;
use oxc_span::{GetSpan, Span};

use super::Rewriter;
use super::completion::{RESULT, without_labels};
use super::scopes::{Variable, can_lend, lend};
use crate::loader::places::Unit;
use crate::loader::{Place, Request};

const LEAVE: &str = "}catch($tsvm_v){$tsvm.thrown($tsvm_v);throw $tsvm_v}finally{$tsvm_t=$tsvm_f.caller}";
const TOP: &str = "<top>";

#[derive(Clone, Copy, Default)]
pub struct Hooks {
    /// How many records of scopes are in sight, and how many of the walk's scopes they cover.
    records: usize,
    scopes_covered: usize,
    /// Of the last statement of the function at hand. Only a line's first statement is a place to stop.
    last_place: Option<Place>,
}

/// What ends a function, and what its beginning put aside.
pub struct End {
    text: String,
    outer: Hooks,
}

/// What follows a wrapped text.
pub fn wrapper_end(request: &Request, unit: &Unit) -> String {
    format!(
        "return {RESULT}{}}}",
        if is_stepped(request, unit) { format!("}})(){LEAVE}") } else { String::new() }
    )
}

fn is_stepped(request: &Request, unit: &Unit) -> bool {
    request.debug && !unit.parts.is_empty()
}

impl Rewriter<'_> {
    /// The part of the unit that has an offset, and the line of its file.
    fn part_at(&self, offset: u32) -> Option<(usize, u32)> {
        let own = offset.checked_sub(self.start)?;
        let part = self.unit.parts.iter().position(|(segment, _)| segment.bytes.contains(&own))?;
        let line = self.line_starts.partition_point(|start| *start <= offset) as u32;
        Some((part, line - self.unit.parts[part].0.lines_before))
    }

    fn overlaps_a_file(&self, span: Span) -> bool {
        let overlaps = |bytes: &std::ops::Range<u32>| {
            span.start < bytes.end + self.start && bytes.start + self.start < span.end
        };
        self.unit.parts.iter().any(|(segment, _)| overlaps(&segment.bytes))
    }

    fn innermost_record(&self) -> String {
        self.hooks
            .records
            .checked_sub(1)
            .map_or("$tsvm.scopeOf($tsvm_s)".into(), |last| format!("$tsvm_e{last}"))
    }

    /// An expression for the scopes that have no record yet, unless they are empty.
    fn new_record(&self, with_this: bool) -> Option<String> {
        let mut variables = self.variables_of(&self.scopes[self.hooks.scopes_covered..]);
        variables.extend(with_this.then_some(Variable { name: "this", is_constant: true }));
        variables.retain(can_lend);
        (!variables.is_empty())
            .then(|| format!("$tsvm.scope({},{})", self.innermost_record(), lend(&variables)))
    }

    fn declare_record(&mut self, offset: u32, with_this: bool) {
        if let Some(record) = self.new_record(with_this) {
            self.edits.insert(offset, format_args!("const $tsvm_e{}={record};", self.hooks.records));
            self.hooks.records += 1;
        }
        self.hooks.scopes_covered = self.scopes.len();
    }

    /// At the start of a block. Returns what [`Self::close_scopes`] needs at its end.
    pub(super) fn open_scopes(&mut self, offset: u32) -> Hooks {
        let outer = self.hooks;
        if self.around.has_frame {
            self.declare_record(offset, false);
        }
        outer
    }

    pub(super) fn close_scopes(&mut self, outer: Hooks) {
        self.hooks = Hooks { last_place: self.hooks.last_place, ..outer };
    }

    /// A loop that is all on one line comes to that line again at each turn.
    pub(super) fn begin_turn(&mut self) {
        self.hooks.last_place = None;
    }

    pub(super) fn statement_hook(&mut self, statement: &Statement) -> Option<String> {
        let does_nothing = matches!(
            statement,
            Statement::FunctionDeclaration(_) | Statement::EmptyStatement(_) | Statement::BlockStatement(_)
        );
        let (part, line) =
            (self.around.has_frame && !does_nothing).then(|| self.part_at(statement.span().start))??;
        let file = self.unit.parts[part].1.as_mut()?;
        file.stops.insert(line);
        let place = Place::new(file.number, line);
        let is_first = self.hooks.last_place.replace(place) != Some(place);
        let scope = self.new_record(false).unwrap_or_else(|| self.innermost_record());
        let hook = match statement {
            Statement::DebuggerStatement(_) => "halt",
            _ if is_first => "at",
            _ => "within",
        };
        Some(format!("$tsvm.{hook}($tsvm_f,{},{scope});", place.0))
    }

    /// `has_try` is false where the statements cannot stand in a block.
    fn begin_frame(&mut self, offset: u32, name: &str, has_try: bool) {
        let name = serde_json::Value::from(name.replace(['\u{2028}', '\u{2029}'], " "));
        let caller_scope = self.innermost_record();
        self.edits.insert(offset, format_args!(";const $tsvm_f=$tsvm.enter({name},{caller_scope});"));
        if has_try {
            self.edits.insert(offset, "try{");
        }
        self.around.has_frame = true;
        self.hooks.last_place = None;
    }

    /// In a block a function's name can be declared only once, and a sloppy `eval` cannot declare it again.
    fn can_be_block(&self, statements: &[Statement]) -> bool {
        statements.iter().all(|statement| match without_labels(statement) {
            Statement::FunctionDeclaration(function) => {
                let symbol = function.id.as_ref().and_then(|name| name.symbol_id.get());
                let is_strict =
                    self.scopes.last().is_some_and(|scope| self.scoping.scope_flags(*scope).is_strict_mode());
                is_strict
                    && symbol.is_some_and(|symbol| self.scoping.symbol_redeclarations(symbol).is_empty())
            }
            _ => true,
        })
    }

    /// The text becomes the body of an arrow, which takes any declarations.
    pub(super) fn enter_wrapper(&mut self) {
        if is_stepped(self.request, self.unit) {
            self.begin_frame(self.start, TOP, true);
            self.edits.insert(self.start, "return(()=>{");
            self.declare_record(self.start, false);
        }
    }

    /// Notes the function for the profiler. Returns its name if it gets a frame.
    fn note_function<'n>(&mut self, span: Span, name: &'n str) -> Option<&'n str> {
        let name = if name.is_empty() { "<anonymous>" } else { name };
        let ends = self.part_at(span.start).zip(self.part_at(span.end - 1));
        if let Some(((part, first), (_, last))) = ends {
            self.unit.add_function(part, name, first..=last.max(first));
        }
        // A function around a whole file is its loader's.
        (self.request.debug && self.overlaps_a_file(span)).then_some(if ends.is_some() { name } else { TOP })
    }

    pub(super) fn enter_function(
        &mut self,
        span: Span,
        name: &str,
        offset: u32,
        body: &[Statement],
        is_arrow: bool,
    ) -> End {
        let outer = self.hooks;
        let Some(name) = self.note_function(span, name) else { return End { text: String::new(), outer } };
        // Without the `try` the frame stays on top until its caller's next statement.
        // QuickJS cannot compile a `yield` in the target of a `for of` that has a `finally` around it.
        let has_try = self.can_be_block(body) && !self.survey.yields_in_loop_target;
        self.begin_frame(offset, name, has_try);
        self.declare_record(offset, !is_arrow);
        End { text: if has_try { LEAVE.into() } else { String::new() }, outer }
    }

    pub(super) fn enter_expression_body(&mut self, span: Span, name: &str, body: Span) -> End {
        let outer = self.hooks;
        let name = self.note_function(span, name);
        let file =
            self.part_at(body.start).and_then(|(part, line)| Some((self.unit.parts[part].1.as_mut()?, line)));
        let (Some(name), Some((file, line))) = (name, file) else {
            return End { text: String::new(), outer };
        };
        file.stops.insert(line);
        let place = Place::new(file.number, line);
        // A callback on the line of its caller is no place of its own, or a breakpoint would stop at each item.
        let hook = if outer.last_place == Some(place) { "step" } else { "at" };
        self.edits.insert(body.start, '{');
        self.begin_frame(body.start, name, true);
        self.declare_record(body.start, false);
        self.edits.insert(
            body.start,
            format_args!("$tsvm.{hook}($tsvm_f,{},{});return ", place.0, self.innermost_record()),
        );
        End { text: format!("{LEAVE}}}"), outer }
    }

    pub(super) fn leave_function(&mut self, offset: u32, End { text, outer }: End) {
        if !text.is_empty() {
            self.edits.insert(offset, text);
        }
        self.hooks = outer;
    }
}
