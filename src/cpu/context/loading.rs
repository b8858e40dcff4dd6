//! A context's use of the loader.

use super::Context;
use crate::api::Guest;
use crate::loader::{Loaded, Origin, Request, Route};
use crate::machine::{File, Loading};

/// Whose text is being loaded.
#[derive(Clone, PartialEq)]
pub enum Source {
    /// The context's program, in its wrapping.
    Program,
    Guest {
        is_stoppable: bool,
    },
    /// A module of ours, with its name. It is not stepped.
    Firmware(String),
    Monitor,
}

impl Context {
    /// Fails with the text of a `SyntaxError` if the engine must not see the source.
    pub fn load(
        &self,
        text: String,
        origin: Origin,
        source: Source,
        guest: &dyn Guest,
    ) -> Result<Loaded, String> {
        let known_as = match &source {
            Source::Program => Some(File { name: self.name().into(), text: self.source().into() }),
            Source::Firmware(name) => {
                Some(File { name: format!("{name}.js").into(), text: text.as_str().into() })
            }
            Source::Guest { .. } | Source::Monitor => None,
        };
        if self.loading() == Loading::Untouched {
            let name = known_as.map_or_else(String::new, |file| file.name.to_string());
            return Ok(Loaded {
                route: Route::Unchanged,
                text: text.into(),
                name,
                borrows: vec![],
                problem: None,
            });
        }
        let adapter = self.adapter();
        let is_stepped = self.is_debugged() && matches!(source, Source::Program | Source::Guest { .. });
        let loaded = self.scheduler.loader.load(Request {
            text,
            origin,
            known_as,
            ticks: adapter.ticks(self.clock_mode(), source == Source::Guest { is_stoppable: true }),
            reports_arrays: adapter.needs_array_sizes,
            debug: is_stepped,
        });
        self.doubted_place.set(loaded.problem.as_ref().map(|problem| problem.place.clone()));
        if is_stepped {
            // A breakpoint may have been waiting for this file.
            self.armed.set(None);
            self.arm(guest);
        }
        match &loaded.problem {
            Some(problem) if problem.endangers_stack && !adapter.limits_nesting => {
                Err(problem.message.clone())
            }
            _ => Ok(loaded),
        }
    }

    /// An engine's stack in our words. That of a syntax error begins where the parser found it, since not
    /// every engine says.
    pub fn restate(&self, stack: &str, is_syntax_error: bool) -> String {
        let mut restated = self.scheduler.loader.sources.restate(stack);
        if restated.strip_suffix('\n') == Some(stack) && !stack.contains("    at ") {
            // It has no frames, so the guest wrote it.
            restated.pop();
        }
        let Some(place) = self.doubted_place.take().filter(|_| is_syntax_error) else { return restated };
        let file = place.trim_end_matches(|character: char| character.is_ascii_digit() || character == ':');
        let is_the_engines = |frame: &str| frame.contains("(<eval>:") || frame.contains(&format!("({file}:"));
        let callers = restated
            .split_once('\n')
            .filter(|(first, _)| is_the_engines(first))
            .map_or(&*restated, |(_, rest)| rest);
        format!("    at <source> ({place})\n{callers}")
    }

    /// Adds the line at fault, with a caret.
    pub fn with_excerpt(&self, description: String) -> String {
        match self.scheduler.loader.sources.excerpt(&description) {
            Some(excerpt) => format!("{description}\n{excerpt}"),
            None => description,
        }
    }
}
