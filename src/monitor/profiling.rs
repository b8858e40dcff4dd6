//! The profile: as a table, and as the folded stacks that flame graph viewers read.

use std::collections::{HashMap, HashSet};
use std::io::Write;
use std::time::Duration;

use super::inspecting::write_file;
use super::{Command, Failure, Monitor, Result, Words, failure};
use crate::cpu::Samples;
use crate::host::escape_controls;

const DEFAULT_ROWS: usize = 15;
const UNKNOWN: &str = "(elsewhere)";

pub(super) const COMMANDS: &[Command] = &[Command {
    usage: "profile on|off|show [COUNT]|save FILE",
    help: "Find where the guest's time goes, by function and by host call.\n\
           It is the host's time, without sleep. `save` writes folded stacks, which speedscope and inferno open.",
    run: profile,
}];

pub struct FunctionTime {
    /// With its `FILE:LINE`.
    pub name: String,
    pub own: Duration,
    /// With all that it called.
    pub total: Duration,
}

pub struct CallTime {
    pub name: &'static str,
    pub time: Duration,
    pub count: u64,
}

/// Each list has the dearest first.
pub struct ProfileView {
    pub is_on: bool,
    pub time: Duration,
    pub functions: Vec<FunctionTime>,
    pub calls: Vec<CallTime>,
}

impl ProfileView {
    pub fn percent(&self, time: Duration) -> f64 {
        100.0 * time.div_duration_f64(self.time.max(time).max(Duration::from_nanos(1)))
    }
}

impl Monitor {
    /// Starting forgets the last profile.
    pub fn set_profiling(&self, is_on: bool) {
        let cpu = self.emulator.cpu();
        if is_on { cpu.debugger.profile.start() } else { cpu.debugger.profile.stop() }
    }

    pub fn profile(&self) -> ProfileView {
        let profile = &self.emulator.cpu().debugger.profile;
        let Samples { stacks, calls } = profile.samples();
        let mut times = HashMap::<&str, [Duration; 2]>::new();
        for (stack, time) in &stacks {
            let is_function = |name: &&str| !calls.contains_key(name);
            let innermost = stack.last().map_or(UNKNOWN, String::as_str);
            for name in stack
                .iter()
                .map(String::as_str)
                .chain([innermost])
                .filter(is_function)
                .collect::<HashSet<_>>()
            {
                let [own, total] = times.entry(name).or_default();
                *total += *time;
                *own += if name == innermost { *time } else { Duration::ZERO };
            }
        }
        let mut functions: Vec<_> = times
            .into_iter()
            .map(|(name, [own, total])| FunctionTime { name: escape_controls(name).into(), own, total })
            .collect();
        functions.sort_by_key(|function| std::cmp::Reverse((function.own, function.total)));
        let mut calls: Vec<_> =
            calls.iter().map(|(name, &(time, count))| CallTime { name, time, count }).collect();
        calls.sort_by_key(|call| std::cmp::Reverse(call.time));
        let time =
            functions.iter().map(|function| function.own).chain(calls.iter().map(|call| call.time)).sum();
        ProfileView { is_on: profile.is_on(), time, functions, calls }
    }
}

fn profile(monitor: &Monitor, words: &mut Words, out: &mut dyn Write) -> Result<()> {
    let profile = &monitor.emulator.cpu().debugger.profile;
    match words.optional()?.as_deref().unwrap_or("show") {
        "on" => words.end().map(|()| monitor.set_profiling(true)),
        "off" => words.end().map(|()| monitor.set_profiling(false)),
        "show" => {
            let rows = words.count_or(DEFAULT_ROWS)?;
            words.end()?;
            show(&monitor.profile(), rows, out)
        }
        "save" => write_file(words.last()?.as_ref(), folded(&profile.samples()).as_bytes()),
        _ => Err(Failure::Usage),
    }
}

fn show(view: &ProfileView, rows: usize, out: &mut dyn Write) -> Result<()> {
    if view.functions.is_empty() && view.calls.is_empty() {
        return Err(failure!("there is no profile yet; say `profile on`, and let the guest run"));
    }
    writeln!(out, "{:.3} s of the host's time\n   own  total  function", view.time.as_secs_f64())?;
    for FunctionTime { name, own, total } in view.functions.iter().take(rows) {
        writeln!(out, "{:>5.1}% {:>5.1}%  {name}", view.percent(*own), view.percent(*total))?;
    }
    writeln!(out, "  time  calls  host call")?;
    for CallTime { name, time, count } in view.calls.iter().take(rows) {
        writeln!(out, "{:>5.1}% {count:>6}  {name}", view.percent(*time))?;
    }
    Ok(())
}

/// A line for each stack: its frames joined by semicolons, and its microseconds.
fn folded(samples: &Samples) -> String {
    let line = |(stack, time): (&Vec<String>, &Duration)| {
        let frames: Vec<_> = stack.iter().map(|name| name.replace([';', '\n'], " ")).collect();
        format!(
            "{} {}\n",
            if frames.is_empty() { UNKNOWN.into() } else { frames.join(";") },
            time.as_micros()
        )
    };
    let mut lines: Vec<_> = samples.stacks.iter().map(line).collect();
    lines.sort();
    lines.concat()
}
