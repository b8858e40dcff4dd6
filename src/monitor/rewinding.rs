//! Going backwards: by time, or to the last hit.

use std::io::{IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::probe::{Hit, Moment, Probe};
use super::{Command, Failure, Monitor, Need, Result, Selection, Words, failure};
use crate::cpu::Inquiry;
use crate::emulator::{ClockMode, Seek};
use crate::hardware::{Activity, CYCLES_PER_SECOND, Cycle, Observer, cycles_from_seconds, duration_of};
use crate::host::escape_controls;

/// How long a jump takes before a terminal is told how far it has come, and between two such tellings.
const PATIENCE: Duration = Duration::from_secs(1);

pub(super) const COMMANDS: &[Command] = &[
    Command {
        usage: "rewind SECONDS",
        help: "Go back by that much machine time, and pause.\nRunning on from there drops the old future. Ctrl+C cancels a long jump.",
        run: |monitor, words, out| {
            let seconds = words.seconds()?.ok_or(Failure::Usage)?;
            words.end()?;
            monitor.emulator.pause();
            monitor.go_to(monitor.emulator.now().saturating_sub(cycles_from_seconds(seconds)), out)
        },
    },
    Command {
        usage: "seek SECONDS",
        help: "Go to that machine time since the start, and pause.\nIt may be later than now, while the old future has not been dropped.",
        run: |monitor, words, out| {
            let seconds = words.seconds()?.ok_or(Failure::Usage)?;
            words.end()?;
            monitor.go_to(cycles_from_seconds(seconds).min(monitor.emulator.furthest()), out)
        },
    },
    Command {
        usage: "back",
        help: "Go back to the latest earlier hit of a watchpoint or breakpoint, even one set just now.",
        run: back,
    },
];

/// Whether a script's line needs all that enters the machine to have been kept.
pub fn needs_the_past(line: &str) -> bool {
    let name = line.split_whitespace().next().unwrap_or_default();
    COMMANDS.iter().any(|command| command.name().eq_ignore_ascii_case(name))
}

fn back(monitor: &Monitor, words: &mut Words, out: &mut dyn Write) -> Result<()> {
    words.end()?;
    if !monitor.back()? {
        return Err(failure!("no watchpoint or breakpoint would have hit before now"));
    }
    monitor.report_hits(out)?;
    if monitor.is_debugging() {
        return Ok(());
    }
    // Without hooks the line is known from the engine's stack.
    let stack = monitor.inquire(monitor.selection().context, Inquiry::Stack).unwrap_or_default();
    let excerpt = monitor.emulator.cpu().loader.sources.excerpt(&stack);
    Ok(excerpt.iter().try_for_each(|lines| writeln!(out, "{}", escape_controls(lines)))?)
}

impl Moment {
    /// A replay may charge for JavaScript a little sooner or later, so statements go by their count.
    fn is_before(self, present: Self) -> bool {
        let is_near = self.cycle + CYCLES_PER_SECOND > present.cycle && self.context == present.context;
        match (self.statement, present.statement) {
            (Some(own), Some(theirs)) if is_near => own < theirs,
            (Some(_), Some(_)) => self.cycle < present.cycle,
            (None, Some(_)) | (Some(_), None) => self.cycle <= present.cycle,
            (None, None) => (self.cycle, self.ordinal) < (present.cycle, present.ordinal),
        }
    }
}

/// Listens to a replay in the probe's stead, and counts the hits before the present.
struct Search {
    probe: Arc<Probe>,
    present: Moment,
    /// The number of the hit to stop at, from 1.
    goal: Option<u64>,
    state: Mutex<Found>,
}

#[derive(Default)]
struct Found {
    count: u64,
    is_over: bool,
    latest: Moment,
    goal: Option<Hit>,
}

impl Observer for Search {
    fn observe(&self, cycle: Cycle, activity: &Activity) -> bool {
        let found = &mut *self.state.lock();
        let moment = found.latest.next(cycle, activity);
        found.is_over |= moment.statement.is_none() && !moment.is_before(self.present);
        let hit = (!found.is_over).then(|| self.probe.settings.lock().hit_of(activity, &self.probe.names));
        if let Some((kind, text)) = hit.flatten() {
            found.count += u64::from(moment.is_before(self.present));
            found.is_over = !moment.is_before(self.present) || Some(found.count) == self.goal;
            found.goal = found.is_over.then_some(Hit { kind, text, moment });
        }
        found.is_over
    }

    fn is_holding(&self) -> bool {
        self.state.lock().is_over
    }
}

impl Monitor {
    /// How far a jump has come, from 0 to 1.
    pub fn jump_progress(&self) -> Option<f32> {
        *self.jump_progress.lock()
    }

    pub fn require_the_past(&self) -> Result<()> {
        if self.emulator.clock_mode() == ClockMode::Real {
            return Err(Failure::Needs(Need::VirtualClock));
        }
        self.emulator.has_past().then_some(()).ok_or_else(|| failure!("this run's past has not been kept"))
    }

    fn go_to(&self, cycle: Cycle, out: &mut dyn Write) -> Result<()> {
        self.require_the_past()?;
        self.cancel_step();
        let seek = self.emulator.begin_seek(None)?;
        self.travel(&seek, cycle, Cycle::MAX, 0.0..1.0)?;
        self.arrive(seek, None);
        let now = self.emulator.now();
        Ok(writeln!(out, "at cycle {now} ({:.6} s)", duration_of(now).as_secs_f64())?)
    }

    /// Leaves the hit for [`Self::take_hits`]. False if there is none, and then the machine stays where it is.
    pub fn back(&self) -> Result<bool> {
        self.require_the_past()?;
        self.emulator.pause();
        self.take_hits();
        self.cancel_step();
        let now = self.emulator.now();
        let standing = self.standing.lock().filter(|(cycle, _)| *cycle == now);
        let present = standing
            .map_or(Moment { cycle: now, ordinal: u64::MAX, ..Moment::default() }, |(_, moment)| moment);
        let stands_at_an_access = standing.is_some() && present.statement.is_none();
        // A hit and a guest's end come within their cycle, so the rest of that is looked through too.
        let end = now + Cycle::from(standing.is_some() || self.has_ended());
        let pass = |goal, progress| {
            let search =
                Arc::new(Search { probe: Arc::clone(&self.probe), present, goal, state: Mutex::default() });
            let is_armed = stands_at_an_access || self.probe.settings.lock().watches_the_bus();
            let seek = self.emulator.begin_seek(Some((Arc::clone(&search) as _, is_armed)))?;
            self.travel(&seek, end, now, progress)?;
            let mut found = search.state.lock();
            Ok::<_, Failure>((seek, found.count, found.goal.take()))
        };
        let (_, count, _) = pass(None, 0.0..0.5)?;
        if count == 0 {
            return Ok(false);
        }
        let (seek, _, hit) = pass(Some(count), 0.5..1.0)?;
        self.arrive(
            seek,
            Some(hit.ok_or_else(|| {
                failure!("the hit did not come again; a condition may be changing the guest")
            })?),
        );
        Ok(true)
    }

    fn travel(&self, seek: &Seek, target: Cycle, horizon: Cycle, share: std::ops::Range<f32>) -> Result<()> {
        let mut next_telling = Instant::now() + PATIENCE;
        let is_late = || self.deadline.is_some_and(|deadline| Instant::now() >= deadline);
        let has_arrived = seek.run_to(target, horizon, |cycle| {
            let progress = share.start + (share.end - share.start) * (cycle as f32 / target as f32);
            *self.jump_progress.lock() = Some(progress);
            if Instant::now() >= next_telling && std::io::stderr().is_terminal() {
                next_telling = Instant::now() + PATIENCE;
                eprint!("going back: {:.0}%\r", 100.0 * progress);
            }
            !self.cancelled.load(Relaxed) && !is_late()
        });
        *self.jump_progress.lock() = None;
        match has_arrived? {
            true => Ok(()),
            false if is_late() => Err(Failure::TimedOut),
            false => Err(failure!("cancelled; the machine is where it was")),
        }
    }

    fn arrive(&self, seek: Seek, hit: Option<Hit>) {
        seek.arrive();
        self.select(Selection::default());
        *self.standing.lock() = None;
        self.configure(|settings| {
            settings.latest = hit.as_ref().map_or_else(Moment::default, |hit| hit.moment);
            settings.hits = hit.into_iter().collect();
        });
    }
}
