//! The list of watchpoints and breakpoints, and what is said when one is hit.

use std::io::Write;
use std::sync::atomic::Ordering::Relaxed;

use super::frames::Selection;
use super::probe::{Hit, HitKind, Trigger};
use super::{Monitor, Result, failure};
use crate::cpu::LineBreak;
use crate::hardware::{Observer, duration_of};
use crate::loader::SourceFile;

/// A watchpoint or breakpoint, for display.
pub struct TriggerView {
    pub number: u32,
    pub description: String,
    pub line: Option<LineBreak>,
    /// For a breakpoint on a line: where it stops, once its file has been loaded.
    pub placed_at: Option<u32>,
}

impl Monitor {
    pub fn triggers(&self) -> Vec<TriggerView> {
        let files = self.source_files();
        let view = |(&number, trigger): (&u32, &Trigger)| {
            let line = if let Trigger::Line(line) = trigger { Some(line.clone()) } else { None };
            let place = line.as_ref().and_then(|line| files.iter().find_map(|file| line.place_in(file)));
            TriggerView {
                number,
                description: trigger.describe(&self.names),
                line,
                placed_at: place.map(|place| place.line()),
            }
        };
        self.probe.settings.lock().triggers.iter().map(view).collect()
    }

    /// Returns its number.
    pub(super) fn add_trigger(&self, trigger: Trigger) -> u32 {
        self.configure(|settings| {
            settings.last_number += 1;
            settings.triggers.insert(settings.last_number, trigger);
            settings.last_number
        })
    }

    pub fn break_at_errors(&self) -> u32 {
        self.add_trigger(Trigger::Error)
    }

    /// The file need not be loaded yet.
    pub fn break_at_line(&self, line: LineBreak) -> Result<u32> {
        self.require_debugging()?;
        let LineBreak { file: name, line: number, .. } = &line;
        let mut files = self.source_files();
        files.retain(|file| file.is_called(name));
        let (program, source) = self.emulator.machine().boot_program();
        let is_past_the_program =
            SourceFile::is_name_of(name, &program) && *number as usize > source.lines().count();
        let has_place = files.iter().any(|file| line.place_in(file).is_some());
        if *number == 0 || !has_place && (is_past_the_program || !files.is_empty()) {
            return Err(failure!("{name} has no statement on line {number} or after it; lines count from 1"));
        }
        Ok(self.add_trigger(Trigger::Line(line)))
    }

    /// False if there is none of that number.
    pub fn remove_trigger(&self, number: u32) -> bool {
        self.configure(|settings| settings.triggers.remove(&number)).is_some()
    }

    /// Why the machine has paused, if it has since the last call. Selects the first hit's context.
    pub fn take_hits(&self) -> Vec<Hit> {
        if !self.probe.is_holding() {
            return vec![];
        }
        // The context must have come to rest, or its stack would be that of a later moment.
        self.emulator.pause();
        self.cancel_step();
        let hits = std::mem::take(&mut self.probe.settings.lock().hits);
        *self.standing.lock() = hits.first().map(|hit| (self.emulator.now(), hit.moment));
        self.has_stopped_in_source.store(hits.iter().any(|hit| hit.moment.statement.is_some()), Relaxed);
        self.changes.fetch_add(1, Relaxed);
        if let Some(context) = hits.first().and_then(|hit| hit.moment.context) {
            self.select(Selection { context, frame: 0 });
        }
        hits
    }

    /// Prints [`Self::take_hits`].
    pub fn report_hits(&self, out: &mut dyn Write) -> Result<()> {
        let hits = self.take_hits();
        let Some(first) = hits.first() else { return Ok(()) };
        let contexts = self.contexts();
        for Hit { text, moment, .. } in hits.iter().filter(|hit| hit.kind != HitKind::SourceStep) {
            let seconds = duration_of(moment.cycle).as_secs_f64();
            let place = moment.context.map_or("in no context".into(), |id| {
                let name =
                    contexts.iter().find(|context| context.id == id).map_or("ended", |context| &context.name);
                format!("in context {} ({name})", id.0)
            });
            writeln!(out, "{text}\n  at cycle {} ({seconds:.6} s), {place}", moment.cycle)?;
        }
        // A context that has ended has neither stack nor line.
        if first.moment.context.is_some() {
            if first.kind != HitKind::SourceStep {
                _ = self.print_stack(out);
            }
            _ = self.print_line(out);
        }
        Ok(())
    }

    /// Tells of the breakpoints whose files the guest never loaded.
    pub(super) fn warn_of_unplaced(&self) {
        for trigger in self.triggers().iter().filter(|trigger| trigger.placed_at.is_none()) {
            if let Some(LineBreak { file, line, .. }) = &trigger.line {
                log::warn!(
                    "breakpoint {} was never placed: the guest loaded no {file} with a statement on line {line}",
                    trigger.number
                );
            }
        }
    }
}
