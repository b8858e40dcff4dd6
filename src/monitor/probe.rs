//! The monitor's listener on the bus: watchpoints, breakpoints, single steps and the trace.

use std::collections::BTreeMap;
use std::sync::Arc;

use parking_lot::Mutex;

use super::Names;
use super::trace::{Record, Trace, is_peek_or_poke};
use crate::emulator::OUTSIDE_MASTER;
use crate::hardware::{Activity, Address, ContextId, Cycle, Direction, Location, Observer};

/// One call can set off any number of accesses, and the first few tell the story.
const MAX_HITS: usize = 8;

/// A test of a byte against a number.
#[derive(Clone, Copy)]
pub struct Condition {
    pub operator: &'static str,
    pub test: fn(u8, u8) -> bool,
    pub operand: u8,
}

/// What pauses the machine.
pub enum Trigger {
    Watch {
        reads: bool,
        writes: bool,
        address: Address,
        len: usize,
        condition: Option<Condition>,
    },
    /// A function's name, or the start of some followed by `*`.
    Call(String),
    Interrupt(Option<u8>),
    Error,
}

impl Trigger {
    pub fn describe(&self, names: &Names) -> String {
        match self {
            Self::Watch { reads, writes, address, len, condition } => format!(
                "watch {}{} {}, {len} byte{}{}",
                if *reads { "r" } else { "" },
                if *writes { "w" } else { "" },
                names.describe(*address),
                if *len == 1 { "" } else { "s" },
                condition.map_or(String::new(), |test| format!(", if {} {}", test.operator, test.operand)),
            ),
            Self::Call(pattern) => format!("break call {pattern}"),
            Self::Interrupt(Some(vector)) => format!("break interrupt 0x{vector:02X}"),
            Self::Interrupt(None) => "break interrupt".into(),
            Self::Error => "break error".into(),
        }
    }

    /// What to say of the activity, if it is one that this waits for.
    fn fires(&self, activity: &Activity, names: &Names) -> Option<String> {
        let matched = match (self, activity) {
            (Self::Watch { .. }, _) => {
                return self.watched_byte(activity).map(|byte| Record::text_of(&byte, names));
            }
            (Self::Call(pattern), Activity::HostCall { name, .. }) => call_matches(pattern, name),
            (Self::Interrupt(None), Activity::Interrupt { masked, .. }) => !masked,
            (Self::Interrupt(Some(wanted)), Activity::Interrupt { vector, .. }) => *wanted == vector.0,
            (Self::Error, Activity::Error { .. }) => true,
            _ => false,
        };
        matched.then(|| Record::text_of(activity, names))
    }

    /// The access to the first byte of a transfer that is watched and meets the condition.
    fn watched_byte<'a>(&self, activity: &Activity<'a>) -> Option<Activity<'a>> {
        let Self::Watch { reads, writes, address: watched, len, condition } = *self else { return None };
        let Activity::Access { direction, address, bytes, master } = *activity else { return None };
        if (address < 0) != (watched < 0) || !if direction == Direction::Read { reads } else { writes } {
            return None;
        }
        let ahead = i64::from(watched).abs() - i64::from(address).abs();
        let mut overlap = ahead.max(0) as usize..(ahead + len as i64).clamp(0, bytes.len() as i64) as usize;
        let index = overlap.find(|index| condition.is_none_or(|c| (c.test)(bytes[*index], c.operand)))?;
        Some(Activity::Access {
            direction,
            address: Location::step(address, index),
            bytes: &bytes[index..=index],
            master,
        })
    }
}

pub fn call_matches(pattern: &str, name: &str) -> bool {
    pattern.strip_suffix('*').map_or(pattern == name, |start| name.starts_with(start))
}

/// Why the machine paused.
pub struct Hit {
    pub text: String,
    pub cycle: Cycle,
    pub context: Option<ContextId>,
}

#[derive(Default)]
pub struct Settings {
    pub triggers: BTreeMap<u32, Trigger>,
    pub last_number: u32,
    pub stepping: bool,
    /// The user's trace, and the one that the window's panels show.
    pub trace: Trace,
    pub panels: Trace,
    pub hits: Vec<Hit>,
}

impl Settings {
    pub fn is_armed(&self) -> bool {
        !self.triggers.is_empty() || self.stepping || self.trace.is_on() || self.panels.is_on()
    }
}

pub struct Probe {
    pub names: Arc<Names>,
    pub settings: Mutex<Settings>,
}

impl Observer for Probe {
    fn observe(&self, cycle: Cycle, activity: &Activity) -> bool {
        let settings = &mut *self.settings.lock();
        settings.trace.record(cycle, activity, &self.names);
        settings.panels.record(cycle, activity, &self.names);
        if matches!(activity, Activity::Access { master: Some(OUTSIDE_MASTER), .. }) {
            return false;
        }
        let fired = settings.triggers.iter().find_map(|(number, trigger)| {
            let kind = if matches!(trigger, Trigger::Watch { .. }) { "watchpoint" } else { "breakpoint" };
            Some(format!("{kind} {number}: {}", trigger.fires(activity, &self.names)?))
        });
        let is_step = match activity {
            Activity::Access { .. } => true,
            Activity::HostCall { name, .. } => !is_peek_or_poke(name),
            _ => false,
        };
        let stepped = is_step && std::mem::take(&mut settings.stepping);
        let Some(text) = fired.or_else(|| stepped.then(|| Record::text_of(activity, &self.names))) else {
            return false;
        };
        if settings.hits.len() < MAX_HITS {
            settings.hits.push(Hit { text, cycle, context: ContextId::current() });
        }
        true
    }

    fn is_holding(&self) -> bool {
        !self.settings.lock().hits.is_empty()
    }
}
