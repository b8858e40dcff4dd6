//! The launched machine: its breakpoints, running it, and telling the editor when it stops.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::thread::JoinHandle;

use serde_json::{Value, json};

use super::inspecting::{Reference, context_of, thread_of};
use super::wire::Client;
use super::{Answer, number, paths, text};
use crate::monitor::{ContextId, Failure, HitKind, LineBreak, Monitor, Selection, Step};

pub struct Debuggee {
    pub monitor: Arc<Monitor>,
    client: Arc<Client>,
    /// What the editor calls the first line.
    pub first_line: u32,
    pub references: Vec<Reference>,
    /// The editor's breakpoints by number, each with its file and whether it is known to be placed.
    breakpoints: BTreeMap<u32, (String, bool)>,
    error_breakpoint: Option<u32>,
    threads: Vec<ContextId>,
    /// What the editor believes.
    is_running: bool,
    is_at_entry: bool,
    has_ended: bool,
    /// A command that takes its time.
    errand: Option<JoinHandle<()>>,
}

impl Debuggee {
    pub fn new(monitor: Arc<Monitor>, client: Arc<Client>, first_line: u32) -> Self {
        Self {
            monitor,
            client,
            first_line,
            references: vec![],
            breakpoints: BTreeMap::new(),
            error_breakpoint: None,
            threads: vec![],
            is_running: false,
            is_at_entry: false,
            has_ended: false,
            errand: None,
        }
    }

    pub fn begin(&mut self, stops_on_entry: bool) -> Answer {
        self.is_at_entry = stops_on_entry;
        if stops_on_entry {
            self.monitor.aim_step(Selection::default(), Step::Into)?;
        }
        self.run()
    }

    pub fn run(&mut self) -> Answer {
        self.end_errand();
        self.references.clear();
        self.is_running = true;
        self.monitor.run_on();
        Ok(json!({ "allThreadsContinued": true }))
    }

    pub fn step(&mut self, arguments: &Value, step: Step) -> Answer {
        self.monitor.aim_step(Selection { context: context_of(arguments)?, frame: 0 }, step)?;
        self.run().map(|_| Value::Null)
    }

    pub fn pause(&mut self) -> Answer {
        self.end_errand();
        self.monitor.cancel_step();
        self.monitor.emulator.pause();
        self.is_running = true;
        Ok(Value::Null)
    }

    /// With no earlier hit it goes to the start, as editors expect.
    pub fn reverse(&mut self) -> Answer {
        self.monitor.require_the_past()?;
        self.is_at_entry = true;
        self.start_errand(|monitor, _| {
            if !monitor.back()? {
                // At time 0 there is no line to show yet.
                monitor.execute("seek 0", &mut vec![])?;
                monitor.aim_step(Selection::default(), Step::Into)?;
                monitor.run_on();
            }
            Ok(())
        })
    }

    /// A line of the monitor's own language.
    pub fn command(&mut self, line: &str) -> Answer {
        let line = line.to_owned();
        self.start_errand(move |monitor, output| monitor.execute(&line, output))?;
        Ok(json!({ "result": "", "variablesReference": 0 }))
    }

    fn start_errand(
        &mut self,
        work: impl FnOnce(&Monitor, &mut Vec<u8>) -> Result<(), Failure> + Send + 'static,
    ) -> Answer {
        self.end_errand();
        let monitor = Arc::clone(&self.monitor);
        let client = Arc::clone(&self.client);
        monitor.forget_cancelling();
        let worker = std::thread::spawn(move || {
            let mut output = vec![];
            let result = work(&monitor, &mut output);
            if !output.is_empty() {
                client.output("console", &String::from_utf8_lossy(&output));
            }
            result.unwrap_or_else(|failure| client.output("stderr", &format!("{failure}\n")));
        });
        self.errand = Some(worker);
        self.is_running = true;
        Ok(Value::Null)
    }

    pub fn end_errand(&mut self) {
        if let Some(worker) = self.errand.take() {
            self.monitor.cancel();
            _ = worker.join();
        }
    }

    pub fn set_breakpoints(&mut self, arguments: &Value) -> Answer {
        let source = &arguments["source"];
        let file = match number(source, "sourceReference") {
            Ok(reference @ 1..) => self.source_by_reference(reference)?.name.to_string(),
            _ => paths::guest_name(&self.monitor.emulator, text(source, "path")?.as_ref()),
        };
        self.breakpoints.retain(|number, (own, _)| *own != file || !self.monitor.remove_trigger(*number));
        let mut answers = vec![];
        for wanted in arguments["breakpoints"].as_array().into_iter().flatten() {
            let line = (number(wanted, "line")? as u32).saturating_add(1) - self.first_line;
            let condition =
                text(wanted, "condition").ok().filter(|code| !code.trim().is_empty()).map(String::from);
            answers.push(
                match self.monitor.break_at_line(LineBreak { file: file.clone(), line, condition }) {
                    Ok(number) => {
                        let placed_at = self
                            .monitor
                            .triggers()
                            .into_iter()
                            .find(|trigger| trigger.number == number)
                            .and_then(|trigger| trigger.placed_at);
                        self.breakpoints.insert(number, (file.clone(), placed_at.is_some()));
                        self.describe_breakpoint(number, placed_at.unwrap_or(line))
                    }
                    Err(failure) => json!({ "verified": false, "message": failure.to_string() }),
                },
            );
        }
        Ok(json!({ "breakpoints": answers }))
    }

    fn describe_breakpoint(&self, number: u32, line: u32) -> Value {
        json!({ "id": number, "verified": true, "line": line - 1 + self.first_line })
    }

    pub fn set_exception_breakpoints(&mut self, arguments: &Value) -> Answer {
        self.error_breakpoint.take().into_iter().for_each(|number| _ = self.monitor.remove_trigger(number));
        let is_wanted = arguments["filters"].as_array().is_some_and(|filters| !filters.is_empty());
        self.error_breakpoint = is_wanted.then(|| self.monitor.break_at_errors());
        Ok(Value::Null)
    }

    /// Tells the editor what has happened by itself.
    pub fn follow(&mut self) {
        if self.errand.as_ref().is_some_and(|worker| !worker.is_finished()) {
            return;
        }
        self.errand = None;
        let was_paused = self.monitor.emulator.is_paused();
        let hits = self.monitor.take_hits();
        self.follow_threads();
        self.follow_breakpoints();
        let mut body =
            json!({ "threadId": thread_of(self.monitor.selection().context), "allThreadsStopped": true });
        let reason = match hits.first() {
            Some(hit) => {
                body["description"] = hit.text.clone().into();
                body["text"] = hit.text.clone().into();
                match hit.kind {
                    HitKind::Breakpoint(number) => {
                        body["hitBreakpointIds"] = json!([number]);
                        "breakpoint"
                    }
                    HitKind::DebuggerStatement => "breakpoint",
                    HitKind::Watchpoint(_) => "data breakpoint",
                    HitKind::Error(_) => "exception",
                    HitKind::SourceStep if self.is_at_entry => "entry",
                    HitKind::SourceStep | HitKind::BusStep => "step",
                }
            }
            None if self.monitor.emulator.state().has_ended() => return self.tell_of_the_end(),
            None if self.is_running && was_paused => "pause",
            None => {
                // The window has a Pause key of its own.
                if !was_paused && !std::mem::replace(&mut self.is_running, true) {
                    self.client.event(
                        "continued",
                        json!({ "threadId": body["threadId"], "allThreadsContinued": true }),
                    );
                }
                return;
            }
        };
        self.is_running = false;
        self.is_at_entry = false;
        self.references.clear();
        body["reason"] = reason.into();
        self.client.event("stopped", body);
    }

    fn tell_of_the_end(&mut self) {
        if !std::mem::replace(&mut self.has_ended, true) {
            let error = self.monitor.emulator.guest_error();
            error.iter().for_each(|error| self.client.output("stderr", &format!("{error}\n")));
            self.client.event("exited", json!({ "exitCode": i32::from(error.is_some()) }));
            self.client.event("terminated", json!({}));
        }
    }

    fn follow_threads(&mut self) {
        let now: Vec<_> = self.monitor.contexts().iter().map(|context| context.id).collect();
        let before = std::mem::replace(&mut self.threads, now);
        for (those, others, reason) in
            [(&self.threads, &before, "started"), (&before, &self.threads, "exited")]
        {
            for context in those.iter().filter(|context| !others.contains(context)) {
                self.client.event("thread", json!({ "reason": reason, "threadId": thread_of(*context) }));
            }
        }
    }

    /// One may have moved to the next line with a statement, now that its file is loaded.
    fn follow_breakpoints(&mut self) {
        if self.breakpoints.values().all(|(_, is_placed)| *is_placed) {
            return;
        }
        for trigger in self.monitor.triggers() {
            if let (Some((_, is_placed @ false)), Some(line)) =
                (self.breakpoints.get_mut(&trigger.number), trigger.placed_at)
            {
                *is_placed = true;
                self.client.event("breakpoint", json!({ "reason": "changed", "breakpoint": self.describe_breakpoint(trigger.number, line) }));
            }
        }
    }
}
