//! Where contexts that are being debugged are to stop. Each compiles this plan for itself, as it comes by.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use parking_lot::Mutex;
use serde::Serialize;

use super::profile::Profile;
use crate::hardware::ContextId;
use crate::loader::{Place, SourceFile};

#[derive(Clone, PartialEq)]
pub struct LineBreak {
    /// A name, or the end of a path.
    pub file: String,
    pub line: u32,
    pub condition: Option<String>,
}

impl LineBreak {
    /// Where it stops in `file`: on its line, or on the next one that has a statement.
    pub fn place_in(&self, file: &SourceFile) -> Option<Place> {
        let line = file.stops.range(self.line..).next().filter(|_| file.is_called(&self.file))?;
        Some(Place::new(file.number, *line))
    }
}

/// A step ends at the first line that the context reaches with no more than `depth` frames beneath.
#[derive(Clone, Copy)]
pub struct StepGoal {
    pub context: ContextId,
    pub depth: i32,
}

#[derive(Clone, Default)]
pub struct Plan {
    /// With their numbers.
    pub breakpoints: Vec<(u32, LineBreak)>,
    pub step: Option<StepGoal>,
    pub stops_at_errors: bool,
}

/// It outlasts resets and rewinds.
#[derive(Default)]
pub struct Debugger {
    plan: Mutex<Plan>,
    version: AtomicU32,
    pub profile: Profile,
}

impl Debugger {
    pub(super) fn change(&self, change: impl FnOnce(&mut Plan)) {
        change(&mut self.plan.lock());
        self.version.fetch_add(1, Relaxed);
    }

    pub(super) fn plan(&self) -> Plan {
        self.plan.lock().clone()
    }

    pub(super) fn version(&self) -> u32 {
        self.version.load(Relaxed)
    }
}

/// What `roms/debugger.js` can be asked. Frames count from the innermost.
#[derive(Clone, Serialize)]
#[serde(tag = "ask", rename_all = "snake_case")]
pub enum Question {
    Arm {
        places: Vec<u32>,
        step: Option<i32>,
        errors: bool,
        stop_at: Option<u64>,
    },
    Frames,
    Locals {
        frame: usize,
    },
    /// The variables of the scopes around a frame's function.
    Outer {
        frame: usize,
    },
    Children {
        handle: usize,
    },
    Test {
        code: String,
    },
    /// Like an evaluation, with a value that can be unfolded.
    Look {
        frame: Option<usize>,
        code: String,
    },
}

impl Question {
    pub(super) fn to_json(&self) -> String {
        serde_json::to_string(self).expect("it is plain data")
    }
}
