//! Where the guest has stopped, as the debugger's panels show it. The guest is asked only when something has changed.

use std::collections::HashMap;

use crate::monitor::{Monitor, Selection, StackFrame, Variable, Variables};

#[derive(Default)]
pub struct Stop {
    /// The machine's time, the monitor's count of changes, and the selection. `None` while it runs.
    asked_at: Option<(u64, u64, Selection)>,
    pub frames: Vec<StackFrame>,
    variables: HashMap<Variables, Result<Vec<Variable>, String>>,
}

impl Stop {
    /// Returns whether it has changed.
    pub fn follow(&mut self, monitor: &Monitor) -> bool {
        if monitor.is_busy() {
            return false;
        }
        let is_stopped = monitor.is_debugging() && monitor.emulator.is_paused();
        let now = is_stopped.then(|| (monitor.emulator.now(), monitor.changes(), monitor.selection()));
        if now == self.asked_at {
            return false;
        }
        let frames =
            now.and_then(|(.., selection)| monitor.frames(selection.context).ok()).unwrap_or_default();
        *self = Self { asked_at: now, frames, variables: HashMap::new() };
        true
    }

    pub fn selection(&self) -> Selection {
        self.asked_at.map(|(.., selection)| selection).unwrap_or_default()
    }

    pub fn frame(&self) -> Option<&StackFrame> {
        self.frames.get(self.selection().frame)
    }

    pub fn variables(&mut self, monitor: &Monitor, which: Variables) -> Result<Vec<Variable>, String> {
        let context = self.selection().context;
        if monitor.is_busy() && !self.variables.contains_key(&which) {
            return Ok(vec![]);
        }
        let ask = || monitor.variables(context, which).map_err(|failure| failure.to_string());
        self.variables.entry(which).or_insert_with(ask).clone()
    }
}
