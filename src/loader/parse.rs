//! Parsing text that may be hostile. The parser and every walk of its tree recurse, and none checks the stack.

use oxc_allocator::Allocator;
use oxc_ast::ast::Program;
use oxc_parser::Parser;
use oxc_span::SourceType;

use super::Problem;
use super::places::Unit;

/// Of the syntax tree. Boa's parser needs up to 200 KB of stack for a level.
pub const MAX_DEPTH: usize = 2000;
/// Brackets, counted without regard to strings, that are refused before the parser touches its stack.
const MAX_OPEN_BRACKETS: usize = 20 * MAX_DEPTH;
/// More than any one token makes the parser recurse by.
const STACK_PER_TOKEN: usize = 4 << 10;
/// What a context's thread always has to spare.
const SPARE_STACK: usize = 2 << 20;
/// A larger text is left to the engine. Stack that is not touched costs only addresses.
const MAX_TOKENS: usize = 2 << 20;

pub struct Refusal {
    pub message: String,
    pub offset: usize,
    pub endangers_stack: bool,
}

impl Refusal {
    /// Whether it is of something that is no error in a direct `eval` inside a function, a method or a class.
    pub fn depends_on_site(&self, text: &str) -> bool {
        let rest = text.get(self.offset..).unwrap_or_default();
        rest.starts_with("super") || rest.starts_with('#') || self.message.contains("new.target")
    }

    pub fn located(self, text: &str, unit: &Unit) -> Problem {
        let before = &text[..text.floor_char_boundary(self.offset)];
        let line = before.bytes().filter(|byte| *byte == b'\n').count() as u32 + 1;
        let column = before.rsplit('\n').next().unwrap_or_default().chars().count() as u32;
        Problem {
            message: self.message,
            place: unit.describe(line, column),
            endangers_stack: self.endangers_stack,
        }
    }
}

pub fn too_deep(offset: usize) -> Refusal {
    Refusal {
        message: format!("the source is nested more than {MAX_DEPTH} deep"),
        offset,
        endangers_stack: true,
    }
}

/// No fewer than the text has: each word and each mark counts as one.
fn count_tokens(text: &str) -> usize {
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
    let words = text.as_bytes().chunk_by(|first, second| is_word(first) && is_word(second));
    words.filter(|word| !word[0].is_ascii_whitespace()).count()
}

/// Runs `work` with enough stack for the deepest tree that `text` could be. `None` if there is none so large.
pub fn with_room<T: Send>(text: &str, work: impl FnOnce() -> T + Send) -> Option<T> {
    let mut open = 0_usize;
    for byte in text.bytes() {
        match byte {
            b'(' | b'[' | b'{' => open += 1,
            b')' | b']' | b'}' => open = open.saturating_sub(1),
            _ => continue,
        }
        (open <= MAX_OPEN_BRACKETS).then_some(())?;
    }
    let stack = Some(count_tokens(text)).filter(|tokens| *tokens <= MAX_TOKENS)? * STACK_PER_TOKEN;
    if stack <= SPARE_STACK {
        return Some(work());
    }
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().name("loader".into()).stack_size(stack + SPARE_STACK);
        thread.spawn_scoped(scope, work).ok()?.join().ok()
    })
}

/// For a text that is left to the engine with no tree, so that its depth is not known.
pub fn unexamined(text: &str, message: &str, offset: usize) -> Refusal {
    Refusal { message: message.into(), offset, endangers_stack: count_tokens(text) > MAX_DEPTH }
}

pub fn parse<'a>(allocator: &'a Allocator, text: &'a str) -> Result<Program<'a>, Refusal> {
    let parsed = Parser::new(allocator, text, SourceType::script()).parse();
    let mut refusals = parsed.diagnostics.iter().map(|fault| {
        let offset = fault.labels.iter().map(|label| label.offset() as usize).max();
        Refusal { message: fault.message.to_string(), offset: offset.unwrap_or(0), endangers_stack: false }
    });
    let refusal = refusals.find(|refusal| parsed.panicked || !refusal.depends_on_site(text));
    refusal.map_or(Ok(parsed.program), |refusal| Err(unexamined(text, &refusal.message, refusal.offset)))
}
