//! What the scheduler knows, all of it behind one lock.

use std::fmt;
use std::sync::Arc;

use crossbeam_channel::Sender;
use parking_lot::{Condvar, MutexGuard};

use super::debugger::Question;
use super::parking::Parking;
use crate::hardware::{Address, ContextId, Cycle, Vector};
use crate::host::escape_controls;

const LONGEST_NAME: usize = 80;

/// Why the guest is no longer running.
#[derive(Clone, Debug, PartialEq)]
pub enum Ending {
    /// Every context has returned.
    Returned,
    PoweredOff,
    /// The ROM's context threw: the error's text and stack.
    Failed(String),
}

/// What ended a context's program.
pub(super) struct Fault {
    pub description: String,
    /// It is the error with which `parallel.kill` cuts a sleep short.
    pub is_kill: bool,
    /// The debugger stopped where it was thrown.
    pub was_reported: bool,
}

impl Fault {
    pub fn new(description: impl Into<String>) -> Self {
        Self { description: description.into(), is_kill: false, was_reported: false }
    }
}

/// A question for a context, which it answers at its next checkpoint.
#[derive(Clone)]
pub enum Inquiry {
    /// In the scope of a frame, if there is one of that number, and else in the global one.
    Evaluate {
        code: String,
        frame: Option<usize>,
    },
    Stack,
    Ask(Question),
}

pub(super) type Answer = Result<String, String>;

/// Tells a context from one that had the same number before a reset.
#[derive(Clone, Copy)]
pub(super) struct Key {
    pub id: ContextId,
    pub generation: u64,
}

pub(super) struct Program {
    pub name: String,
    pub source: String,
}

/// What a context at a checkpoint is waiting for.
#[derive(Clone, Copy, Default)]
pub(super) struct Wait {
    /// The end of its sleep.
    pub until: Option<Cycle>,
    pub interruptible: bool,
}

/// What a waiting context is to do.
pub(super) enum Step {
    Continue,
    Killed,
    Stop,
    Interrupt(Vector, Address),
    Inquire(Inquiry, Sender<Answer>),
}

pub(super) enum Life {
    Attached(Program),
    Launched,
    /// Only the ROM's context stays on after its end.
    Finished,
}

/// How far `parallel.kill` has got. As on the original, it only makes the next sleep throw.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kill {
    NotAsked,
    Pending,
    Delivered,
}

/// One context.
pub(super) struct Entry {
    pub id: ContextId,
    pub name: String,
    pub life: Life,
    pub wait: Wait,
    /// True while it runs JavaScript or a host call, false while it waits.
    pub executing: bool,
    pub suspended: bool,
    pub kill: Kill,
    pub inquiry: Option<(Inquiry, Sender<Answer>)>,
    pub wakeup: Arc<Condvar>,
}

impl Entry {
    pub fn attached(id: ContextId, program: Program) -> Self {
        Self {
            id,
            name: escape_controls(&program.name).chars().take(LONGEST_NAME).collect(),
            life: Life::Attached(program),
            wait: Wait::default(),
            executing: false,
            suspended: false,
            kill: Kill::NotAsked,
            inquiry: None,
            wakeup: Arc::default(),
        }
    }

    pub fn is_launched(&self) -> bool {
        matches!(self.life, Life::Launched)
    }

    pub fn describe(&self) -> ContextInfo {
        let state = match self.life {
            Life::Attached(_) => ContextState::NotLaunched,
            Life::Finished => ContextState::Ended,
            Life::Launched if self.suspended => ContextState::Suspended,
            Life::Launched if self.wait.until.is_some() => ContextState::Sleeping,
            Life::Launched => ContextState::Running,
        };
        ContextInfo { id: self.id, name: self.name.clone(), state }
    }
}

/// A context, for display.
pub struct ContextInfo {
    pub id: ContextId,
    pub name: String,
    pub state: ContextState,
}

#[derive(Clone, Copy, PartialEq)]
pub enum ContextState {
    NotLaunched,
    Running,
    Sleeping,
    Suspended,
    Ended,
}

impl fmt::Display for ContextState {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(match self {
            Self::NotLaunched => "not launched",
            Self::Running => "running",
            Self::Sleeping => "sleeping",
            Self::Suspended => "suspended",
            Self::Ended => "ended",
        })
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Power {
    #[default]
    On,
    /// Every context is being stopped, for a reset or because the guest switched the machine off.
    Clearing,
    /// The emulator has gone, and no context will run again.
    Closed,
}

/// Whether time passes, and at whose wish. A `limit` is the cycle at which it stops.
///
/// ```text
///            run_until                          frame is due
///   Paused ------------> Commanded    Resting ---------------> Free
///          <------------                      <---------------
///            the limit                           the limit
/// ```
///
/// Resuming moves from the left pair to the right one, and a pause from anywhere to `Paused`.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Motion {
    #[default]
    Paused,
    /// A command is running the paused machine just so far.
    Commanded { limit: Cycle },
    /// It runs by itself: a frame at a time under the virtual clock, and without limit under the real one.
    Free { limit: Cycle },
    /// It runs by itself, and the virtual clock waits for the host's to catch up.
    Resting,
}

impl Motion {
    /// `None` while time stands still.
    pub fn limit(self) -> Option<Cycle> {
        match self {
            Self::Commanded { limit } | Self::Free { limit } => Some(limit),
            Self::Paused | Self::Resting => None,
        }
    }

    pub fn time_passes(self) -> bool {
        self.limit().is_some()
    }

    pub fn runs_by_itself(self) -> bool {
        matches!(self, Self::Free { .. } | Self::Resting)
    }

    pub fn until(self, limit: Cycle) -> Self {
        if self.runs_by_itself() { Self::Free { limit } } else { Self::Commanded { limit } }
    }

    pub fn at_its_limit(self) -> Self {
        if self.runs_by_itself() { Self::Resting } else { Self::Paused }
    }

    pub fn resumed(self) -> Self {
        self.limit().map_or(Self::Resting, |limit| Self::Free { limit })
    }
}

#[derive(Default)]
pub(super) struct State {
    pub entries: Vec<Entry>,
    pub last_id: u32,
    pub boots: u64,
    /// A virtual clock that runs by itself does not wait for the host's.
    pub hurries: bool,
    /// Counts the times that every context was stopped.
    pub generation: u64,
    pub power: Power,
    pub motion: Motion,
    pub parking: Parking,
    pub ending: Option<Ending>,
    /// How often a listener has paused the machine.
    pub breaks: u64,
    /// Under the virtual clock: the one context that may run, and until when.
    pub turn: ContextId,
    pub turn_end: Cycle,
}

pub(super) type Locked<'a> = MutexGuard<'a, State>;

impl State {
    pub fn entry(&mut self, id: ContextId) -> Option<&mut Entry> {
        self.entries.iter_mut().find(|entry| entry.id == id)
    }

    /// `None` for a context from before the last reset.
    pub fn own_entry(&mut self, key: Key) -> Option<&mut Entry> {
        if key.generation == self.generation { self.entry(key.id) } else { None }
    }

    pub fn anyone_executing(&self) -> bool {
        self.entries.iter().any(|entry| entry.executing)
    }
}
