//! A context's part in debugging: keeping `roms/debugger.js` armed, and stopping where it says.

use super::{Context, Phase};
use crate::api::{Guest, Result};
use crate::cpu::debugger::{Plan, Question};
use crate::cpu::parking::Halted;
use crate::hardware::{Activity, HaltCause};
use crate::loader::Place;
use crate::machine::Loading;

/// Why a statement's hook has called the host. The numbers are `roms/debugger.js`'s.
#[derive(Clone, Copy, PartialEq)]
pub enum Arrival {
    /// It may have a breakpoint.
    Passing,
    Stepped,
    DebuggerStatement,
    /// A replay has something to put in here.
    Counted,
}

impl Arrival {
    pub const ALL: [Self; 4] = [Self::Passing, Self::Stepped, Self::DebuggerStatement, Self::Counted];
}

impl Context {
    pub fn is_debugged(&self) -> bool {
        self.loading() == Loading::ForDebugging
    }

    /// Brings the hooks up to date with the plan.
    pub(super) fn arm(&self, guest: &dyn Guest) {
        let debugger = &self.scheduler.debugger;
        let version = debugger.version();
        if !self.is_debugged() || self.armed.replace(Some(version)) == Some(version) {
            return;
        }
        let plan = debugger.plan();
        let files = if plan.breakpoints.is_empty() { vec![] } else { self.scheduler.loader.sources.files() };
        let places =
            plan.breakpoints.iter().flat_map(|(_, line)| files.iter().filter_map(|file| line.place_in(file)));
        let question = Question::Arm {
            places: places.map(|place| place.0).collect(),
            step: plan.step.filter(|step| step.context == self.key.id).map(|step| step.depth),
            errors: plan.stops_at_errors,
            stop_at: self.scheduler.gate_statement(self.key.id),
        };
        // With the stack full it cannot answer, and is asked again later.
        if self.unscheduled(|| guest.answer(&question.to_json())).is_err() {
            self.armed.set(None);
        }
    }

    pub fn arrive(&self, place: Place, arrival: Arrival, statement: u64, guest: &dyn Guest) -> Result<()> {
        if self.phase.get() != Phase::Scheduled {
            return Ok(());
        }
        let plan = self.scheduler.debugger.plan();
        let breakpoint =
            if arrival == Arrival::Counted { None } else { self.breakpoint_at(place, &plan, guest) };
        let cause = match (&breakpoint, arrival) {
            (Some((number, error)), _) => Some(HaltCause::Breakpoint(*number, error.as_deref())),
            (None, Arrival::DebuggerStatement) => Some(HaltCause::DebuggerStatement),
            (None, Arrival::Stepped) => Some(HaltCause::Step),
            (None, Arrival::Passing | Arrival::Counted) => None,
        };
        cause.map_or(Ok(()), |cause| self.halt(cause, place, statement, guest))?;
        if self.machine.journal.is_replaying()
            && self.scheduler.gate_statement(self.key.id) == Some(statement)
        {
            self.catch_up(guest)?;
            self.scheduler.close_gate();
            self.wait_halted(Halted::BeforeStatement(self.key.id, statement), guest)?;
        }
        Ok(())
    }

    pub fn halt(&self, cause: HaltCause, place: Place, statement: u64, guest: &dyn Guest) -> Result<()> {
        let bus = &self.machine.bus;
        let place = &self.scheduler.loader.sources.describe(place);
        if self.phase.get() != Phase::Scheduled
            || !bus.tap.report(bus.clock.now(), &Activity::Halt { cause, place, statement })
        {
            return Ok(());
        }
        bus.signal.notify();
        let is_thrown = matches!(cause, HaltCause::Thrown(_));
        self.wait_halted(
            if is_thrown { Halted::Elsewhere } else { Halted::BeforeStatement(self.key.id, statement) },
            guest,
        )
    }

    /// Stops if an access that was made without the host has hit a watchpoint.
    pub fn after_direct_access(&self, guest: &dyn Guest) -> Result<()> {
        if self.machine.bus.tap.is_holding() { self.wait_halted(Halted::Elsewhere, guest) } else { Ok(()) }
    }

    fn wait_halted(&self, halted: Halted, guest: &dyn Guest) -> Result<()> {
        let outer = self.scheduler.state.lock().parking.halted.replace(halted);
        let result = self.wait(None, false, guest);
        self.scheduler.state.lock().parking.halted = outer;
        result
    }

    /// The number of the first whose condition holds, or throws.
    fn breakpoint_at(&self, place: Place, plan: &Plan, guest: &dyn Guest) -> Option<(u32, Option<String>)> {
        let file = self.scheduler.loader.sources.file_of(place)?;
        let mut here = plan.breakpoints.iter().filter(|(_, line)| line.place_in(&file) == Some(place));
        here.find_map(|(number, line)| {
            let Some(code) = line.condition.clone() else { return Some((*number, None)) };
            match self.unscheduled(|| guest.answer(&Question::Test { code }.to_json())) {
                Ok(answer) => (answer == "true").then_some((*number, None)),
                Err(error) => Some((*number, Some(error))),
            }
        })
    }
}
