//! Calls from the midst of JavaScript, by which it costs time and can be stopped.
//!
//! Where an engine's own ticks fall depends on all that it has run, a debugger's hooks and the monitor's
//! questions included. So they are recorded, and a replay charges each where it was charged before: between the
//! same two calls to the host, which is all that the machine can tell.

use super::{Context, Phase};
use crate::api::{Guest, Result};
use crate::cpu::adapter::OwnTick;
use crate::hardware::{ClockMode, Vector};

/// A replay has departed if the engine ticks this often unrecorded, besides so many for each that was recorded.
const MOST_STRAY_TICKS: i64 = 1000;
const STRAYS_PER_RECORDED_TICK: i64 = 100;

impl Context {
    /// The engine's own, at which no handler may run.
    pub fn tick(&self, guest: &dyn Guest) -> Result<()> {
        self.sample(guest);
        let Self { machine, key, .. } = self;
        let now = || machine.bus.clock.now();
        if self.phase.get() == Phase::Scheduled && machine.journal.is_replaying() {
            let is_recorded = machine.journal.take_tick(key.id, now());
            let (since, count) = self.stray_ticks.get();
            let count = match is_recorded {
                true => count - STRAYS_PER_RECORDED_TICK,
                false if since == now() => count + 1,
                false => count.min(0),
            };
            self.stray_ticks.set((now(), count));
            if count > MOST_STRAY_TICKS {
                machine.journal.depart("the guest is in a loop that it had left then".into());
            } else if !is_recorded {
                return self.glance(guest);
            }
        } else if self.phase.get() == Phase::Scheduled && machine.journal.is_recording() {
            machine.journal.note_tick(key.id, now());
        }
        self.checkpoint(self.adapter().own_tick_cycles, false, guest)
    }

    /// In a replay, charges the recorded ticks that are due. It comes wherever JavaScript hands over to the host.
    #[inline]
    pub fn catch_up(&self, guest: &dyn Guest) -> Result<()> {
        let Self { machine, key, .. } = self;
        if !machine.journal.is_replaying() || self.phase.get() != Phase::Scheduled {
            return Ok(());
        }
        while machine.journal.may_have_tick(&machine.bus.clock)
            && machine.journal.take_tick(key.id, machine.bus.clock.now())
        {
            self.checkpoint(self.adapter().own_tick_cycles, false, guest)?;
        }
        Ok(())
    }

    /// A tick that costs nothing, and so under the virtual clock may only end the context.
    pub fn glance(&self, guest: &dyn Guest) -> Result<()> {
        self.sample(guest);
        let is_virtual = self.clock_mode() == ClockMode::Virtual;
        if is_virtual && self.phase.get() == Phase::Scheduled && self.scheduler.is_current(self.key) {
            return Ok(());
        }
        self.checkpoint(0, false, guest)
    }

    /// The tick that the loader inserts. In code that `is_stoppable`, the STOP key's handler may run here.
    pub fn loader_tick(&self, is_stoppable: bool, guest: &dyn Guest) -> Result<()> {
        let adapter = self.adapter();
        if adapter.own_tick == OwnTick::Lacking {
            self.sample(guest);
        }
        if adapter.own_tick != OwnTick::Counted {
            self.catch_up(guest)?;
            self.checkpoint(adapter.tick_period().into(), false, guest)?;
        }
        let may_serve = is_stoppable && self.phase.get() == Phase::Scheduled && !self.in_handler.get();
        let handler = may_serve.then(|| self.machine.bus.interrupts.take_only(Vector::STOP, self.key.id));
        handler.flatten().map_or(Ok(()), |handler| self.serve_interrupt(Vector::STOP, handler, guest))
    }
}
