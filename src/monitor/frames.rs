//! The guest at its source: its frames and their variables, and steps from line to line.

use std::sync::Arc;

use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::{Failure, Monitor, Need, Result, failure};
use crate::cpu::{Inquiry, Question, StepGoal};
use crate::emulator::Loading;
use crate::hardware::ContextId;
use crate::loader::{Place, SourceFile};

/// What `eval`, `locals` and the steps are about.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Selection {
    pub context: ContextId,
    /// From the innermost.
    pub frame: usize,
}

#[derive(Clone)]
pub struct StackFrame {
    pub function: String,
    pub file: Arc<SourceFile>,
    pub line: u32,
    /// How many frames are beneath it.
    depth: i32,
}

impl StackFrame {
    pub fn place(&self) -> String {
        format!("{}:{}", self.file.name, self.line)
    }
}

#[derive(Clone, Deserialize)]
pub struct Variable {
    pub name: String,
    pub value: String,
    /// For [`Variables::PartsOf`], until the guest runs again. 0 if it has no parts.
    pub handle: usize,
}

#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
pub enum Variables {
    Local {
        frame: usize,
    },
    /// Those of the scopes around the frame's function.
    Outer {
        frame: usize,
    },
    PartsOf {
        handle: usize,
    },
}

#[derive(Clone, Copy, PartialEq)]
pub enum Step {
    Over,
    Into,
    Out,
}

impl Monitor {
    pub fn is_debugging(&self) -> bool {
        self.emulator.cpu().loading == Loading::ForDebugging
    }

    pub(super) fn require_debugging(&self) -> Result<()> {
        if self.is_debugging() { Ok(()) } else { Err(Failure::Needs(Need::Debugging)) }
    }

    /// The ROM's context stands for one that has gone.
    pub fn selection(&self) -> Selection {
        let selection = *self.selection.lock();
        let exists = self.contexts().iter().any(|context| context.id == selection.context);
        if exists { selection } else { Selection::default() }
    }

    pub fn select(&self, selection: Selection) {
        *self.selection.lock() = selection;
    }

    /// Those that have been loaded.
    pub fn source_files(&self) -> Vec<Arc<SourceFile>> {
        self.emulator.cpu().loader.sources.files()
    }

    /// Innermost first. Our firmware has none.
    pub fn frames(&self, context: ContextId) -> Result<Vec<StackFrame>> {
        #[derive(Deserialize)]
        struct Told {
            name: String,
            place: u32,
            depth: i32,
        }
        let cpu = self.emulator.cpu();
        let frame = |Told { name, place, depth }| {
            let file = cpu.loader.sources.file_of(Place(place))?;
            Some(StackFrame { function: name, file, line: Place(place).line(), depth })
        };
        Ok(self.question::<Vec<Told>>(context, Question::Frames)?.into_iter().filter_map(frame).collect())
    }

    pub fn variables(&self, context: ContextId, which: Variables) -> Result<Vec<Variable>> {
        let question = match which {
            Variables::Local { frame } => Question::Locals { frame },
            Variables::Outer { frame } => Question::Outer { frame },
            Variables::PartsOf { handle } => Question::Children { handle },
        };
        self.question(context, question)
    }

    /// Evaluates `code` in a frame's scope, or in the global one.
    pub fn look(&self, context: ContextId, frame: Option<usize>, code: &str) -> Result<Variable> {
        self.question(context, Question::Look { frame, code: code.into() })
    }

    /// Makes the machine's next run end with the step. Before the first line, any step goes to that.
    pub fn aim_step(&self, Selection { context, frame }: Selection, step: Step) -> Result<()> {
        let depth = match (self.frames(context)?.get(frame), step) {
            (None, _) | (_, Step::Into) => i32::MAX,
            (Some(frame), Step::Over) => frame.depth,
            (Some(frame), Step::Out) => frame.depth - 1,
        };
        self.emulator.cpu().plan(|plan| plan.step = Some(StepGoal { context, depth }));
        Ok(())
    }

    pub fn cancel_step(&self) {
        self.emulator.cpu().plan(|plan| plan.step = None);
    }

    fn question<T: DeserializeOwned>(&self, context: ContextId, question: Question) -> Result<T> {
        self.require_debugging()?;
        let answer = self.inquire(context, Inquiry::Ask(question))?;
        serde_json::from_str(&answer)
            .map_err(|_| failure!("the guest has changed the built-ins that the debugger needs"))
    }
}
