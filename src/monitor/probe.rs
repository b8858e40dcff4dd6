//! The monitor's listener on the bus: watchpoints, breakpoints, single steps and the trace.

use std::collections::BTreeMap;
use std::sync::Arc;

use parking_lot::Mutex;

use super::Names;
use super::trace::{Record, Trace, is_peek_or_poke};
use crate::cpu::LineBreak;
use crate::emulator::OUTSIDE_MASTER;
use crate::hardware::{Activity, Address, ContextId, Cycle, Direction, HaltCause, Location, Observer};
use crate::host::escape_controls;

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
    Line(LineBreak),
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
            Self::Line(LineBreak { file, line, condition }) => {
                format!(
                    "break {file}:{line}{}",
                    condition.as_ref().map_or(String::new(), |code| format!(" if {code}"))
                )
            }
        }
    }

    /// What to say of the activity, if it is one that this waits for.
    fn fires(&self, activity: &Activity, names: &Names) -> Option<String> {
        let matched = match (self, activity) {
            (Self::Error, Activity::Halt { cause: HaltCause::Thrown(error), place, .. }) => {
                return Some(
                    escape_controls(&format!(
                        "error: {} at {place}",
                        error.lines().next().unwrap_or_default()
                    ))
                    .into(),
                );
            }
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

#[derive(Clone, Copy, PartialEq)]
pub enum HitKind {
    /// The number of its trigger.
    Watchpoint(u32),
    Breakpoint(u32),
    Error(u32),
    DebuggerStatement,
    SourceStep,
    BusStep,
}

/// Why the machine paused.
#[derive(Clone)]
pub struct Hit {
    pub kind: HitKind,
    pub text: String,
    pub moment: Moment,
}

/// When something happened, more finely than the clock tells.
#[derive(Clone, Copy, Default)]
pub struct Moment {
    pub cycle: Cycle,
    pub context: Option<ContextId>,
    /// Rises with the statements that the context has run, if it was stopped in its source.
    pub statement: Option<u64>,
    /// How many activities that cycle had seen.
    pub ordinal: u64,
}

impl Moment {
    /// That of an activity, where `self` is the last one's on the bus and is kept so.
    pub fn next(&mut self, cycle: Cycle, activity: &Activity) -> Self {
        let context = ContextId::current();
        if let Activity::Halt { statement, cause, .. } = activity {
            // An error is thrown after its statement has begun.
            let statement = Some(2 * statement + u64::from(matches!(cause, HaltCause::Thrown(_))));
            return Self { cycle, context, statement, ordinal: 0 };
        }
        *self = Self {
            cycle,
            context,
            statement: None,
            ordinal: if self.cycle == cycle { self.ordinal + 1 } else { 0 },
        };
        *self
    }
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
    pub latest: Moment,
}

impl Settings {
    /// Breakpoints on lines do without the bus's reports.
    pub fn watches_the_bus(&self) -> bool {
        self.triggers.values().any(|trigger| !matches!(trigger, Trigger::Line(_)))
    }

    pub fn is_armed(&self) -> bool {
        self.watches_the_bus() || self.stepping || self.trace.is_on() || self.panels.is_on()
    }
}

pub struct Probe {
    pub names: Arc<Names>,
    pub settings: Mutex<Settings>,
}

impl Settings {
    pub fn hit_of(&mut self, activity: &Activity, names: &Names) -> Option<(HitKind, String)> {
        let text = || Record::text_of(activity, names);
        match *activity {
            Activity::Access { master: Some(OUTSIDE_MASTER), .. } => return None,
            Activity::Halt { cause: HaltCause::Breakpoint(number, error), .. } => {
                let error = error.map_or(String::new(), |error| {
                    format!(", whose condition threw {}", escape_controls(error))
                });
                return Some((
                    HitKind::Breakpoint(number),
                    format!("breakpoint {number}: {}{error}", text()),
                ));
            }
            Activity::Halt { cause: HaltCause::DebuggerStatement, .. } => {
                return Some((HitKind::DebuggerStatement, format!("debugger statement: {}", text())));
            }
            Activity::Halt { cause: HaltCause::Step, .. } => return Some((HitKind::SourceStep, text())),
            _ => {}
        }
        let fired = self.triggers.iter().find_map(|(&number, trigger)| {
            let text = trigger.fires(activity, names)?;
            Some(match trigger {
                Trigger::Watch { .. } => {
                    (HitKind::Watchpoint(number), format!("watchpoint {number}: {text}"))
                }
                Trigger::Error => (HitKind::Error(number), format!("breakpoint {number}: {text}")),
                _ => (HitKind::Breakpoint(number), format!("breakpoint {number}: {text}")),
            })
        });
        let is_step = match activity {
            Activity::Access { .. } => true,
            Activity::HostCall { name, .. } => !is_peek_or_poke(name),
            _ => false,
        };
        let stepped = is_step && std::mem::take(&mut self.stepping);
        fired.or_else(|| stepped.then(|| (HitKind::BusStep, text())))
    }
}

impl Observer for Probe {
    fn observe(&self, cycle: Cycle, activity: &Activity) -> bool {
        let settings = &mut *self.settings.lock();
        let moment = settings.latest.next(cycle, activity);
        if moment.statement.is_none() {
            settings.trace.record(cycle, activity, &self.names);
            settings.panels.record(cycle, activity, &self.names);
        }
        let Some((kind, text)) = settings.hit_of(activity, &self.names) else { return false };
        if settings.hits.len() < MAX_HITS {
            settings.hits.push(Hit { kind, text, moment });
        }
        true
    }

    fn is_holding(&self) -> bool {
        !self.settings.lock().hits.is_empty()
    }
}
