//! Commands that stop the guest at a chosen moment, record what it does, and question it.

use std::io::Write;

use super::probe::{Condition, Trigger, call_matches};
use super::stepping::STEP_SECONDS;
use super::trace::Topic;
use super::{Command, Failure, Monitor, Result, Selection, TriggerView, Words, failure, words};
use crate::api::FUNCTIONS;
use crate::cpu::LineBreak;
use crate::hardware::CYCLES_PER_SECOND;

const DEFAULT_SHOWN_RECORDS: usize = 40;

type Test = fn(u8, u8) -> bool;
const OPERATORS: [(&str, Test); 8] = [
    ("==", |value, operand| value == operand),
    ("=", |value, operand| value == operand),
    ("!=", |value, operand| value != operand),
    ("<=", |value, operand| value <= operand),
    (">=", |value, operand| value >= operand),
    ("<", |value, operand| value < operand),
    (">", |value, operand| value > operand),
    ("&", |value, operand| value & operand != 0),
];

pub(super) const COMMANDS: &[Command] = &[
    Command {
        usage: "watch r|w|rw ADDR [LEN] [if OP BYTE]",
        help: "Pause at an access, by the guest or by a device.\n\
               LEN is 1, or a named register's width. OP is one of == != < <= > >= and & (any bit in common),\n\
               and is tried on each watched byte. Alone, it lists the watchpoints and breakpoints.",
        run: watch,
    },
    Command {
        usage: "break FILE:LINE [if CODE]|call NAME|interrupt [VECTOR]|error",
        help: "Pause before a line, or at a host call, an interrupt or an error.\n\
               FILE is a name or the end of a path, and need not be loaded yet. A NAME may end in *.\n\
               Without a VECTOR, masked interrupts do not count. With --debug every error stops where it is\n\
               thrown; without, only those that a host call throws or that end a context.",
        run: breakpoint,
    },
    Command {
        usage: "delete NUMBER|all",
        help: "Remove a watchpoint or breakpoint.",
        run: |monitor, words, _| match &*words.last()? {
            "all" => {
                monitor.configure(|settings| settings.triggers.clear());
                Ok(())
            }
            word => {
                let number = words::integer(word)? as u32;
                monitor
                    .remove_trigger(number)
                    .then_some(())
                    .ok_or_else(|| failure!("there is no number {word}; `watch` lists them"))
            }
        },
    },
    Command {
        usage: "step [COUNT]",
        help: "Run to the end of the next bus access or host call, and pause.",
        run: step,
    },
    Command {
        usage: "trace on|file FILE|off|show [COUNT]|clear",
        help: "Record accesses, host calls, serial blocks and interrupts.\n\
               After `on` or the FILE, name what to keep: devices, and ram, registers, calls, serial,\n\
               transfers, interrupts, errors or events. The last 10,000 records stay for `show`.",
        run: trace,
    },
    Command {
        usage: "context [NUMBER]",
        help: "List the contexts, or select one. A hit selects its own.",
        run: context,
    },
];

impl Monitor {
    fn announce(&self, number: u32, out: &mut dyn Write) -> Result<()> {
        self.triggers()
            .iter()
            .filter(|trigger| trigger.number == number)
            .try_for_each(|trigger| print_trigger(trigger, out))
    }

    fn list_triggers(&self, out: &mut dyn Write) -> Result<()> {
        self.triggers().iter().try_for_each(|trigger| print_trigger(trigger, out))
    }
}

fn print_trigger(
    TriggerView { number, description, line, placed_at }: &TriggerView,
    out: &mut dyn Write,
) -> Result<()> {
    let note = match (line, placed_at) {
        (Some(_), None) => " (when the file is loaded)".into(),
        (Some(line), Some(placed_at)) if line.line != *placed_at => format!(" (stops on line {placed_at})"),
        _ => String::new(),
    };
    Ok(writeln!(out, "{number}: {description}{note}")?)
}

fn watch(monitor: &Monitor, words: &mut Words, out: &mut dyn Write) -> Result<()> {
    let (reads, writes) = match words.optional()?.as_deref() {
        None => return monitor.list_triggers(out),
        Some("r") => (true, false),
        Some("w") => (false, true),
        Some("rw") => (true, true),
        Some(_) => return Err(Failure::Usage),
    };
    let (address, width) = monitor.names.parse(&words.word()?)?;
    let len = if words.next_is_number() { words.count()? } else { width.unwrap_or(1) as usize };
    let mut test = String::new();
    while let Some(word) = words.optional()? {
        test += &word;
    }
    let condition = (!test.is_empty()).then(|| condition(&test)).transpose()?;
    monitor.announce(monitor.add_trigger(Trigger::Watch { reads, writes, address, len, condition }), out)
}

/// `text` has had its spaces removed.
fn condition(text: &str) -> Result<Condition> {
    let text = text.trim_start_matches("if").trim_start_matches("value");
    let (operator, test) =
        *OPERATORS.iter().find(|(operator, _)| text.starts_with(operator)).ok_or(Failure::Usage)?;
    Ok(Condition { operator, test, operand: words::byte(&text[operator.len()..])? })
}

fn breakpoint(monitor: &Monitor, words: &mut Words, out: &mut dyn Write) -> Result<()> {
    let trigger = match words.optional()?.as_deref() {
        None => return monitor.list_triggers(out),
        Some("call") => {
            let pattern = words.word()?;
            if !FUNCTIONS.iter().any(|function| call_matches(&pattern, function.name)) {
                return Err(failure!(
                    "there is no host call `{pattern}`; they have names such as sys.malloc"
                ));
            }
            Trigger::Call(pattern)
        }
        Some("interrupt") => {
            Trigger::Interrupt(words.optional()?.map(|word| words::byte(&word)).transpose()?)
        }
        Some("error") => Trigger::Error,
        Some(place) => return monitor.announce(monitor.break_at_line(line_break(place, words)?)?, out),
    };
    words.end()?;
    monitor.announce(monitor.add_trigger(trigger), out)
}

fn line_break(place: &str, words: &mut Words) -> Result<LineBreak> {
    let (file, line) = place.rsplit_once(':').filter(|(file, _)| !file.is_empty()).ok_or(Failure::Usage)?;
    let line = line.parse().map_err(|_| failure!("`{line}` is not a line's number, as in game.js:12"))?;
    let condition = match words.optional()?.as_deref() {
        None => None,
        Some("if") => Some(words.code()?),
        Some(_) => return Err(Failure::Usage),
    };
    Ok(LineBreak { file: file.into(), line, condition })
}

fn step(monitor: &Monitor, words: &mut Words, out: &mut dyn Write) -> Result<()> {
    let count = words.count_or(1)?;
    words.end()?;
    monitor.emulator.pause();
    for _ in 0..count {
        monitor.configure(|settings| settings.stepping = true);
        let ran = monitor.run(STEP_SECONDS * CYCLES_PER_SECOND, || monitor.has_ended());
        let missed = monitor.configure(|settings| std::mem::take(&mut settings.stepping));
        if ran? {
            return Err(failure!("the guest made no access or call in {STEP_SECONDS} s"));
        } else if missed {
            return Ok(writeln!(
                out,
                "{}",
                if monitor.has_ended() { "the guest has ended" } else { "interrupted" }
            )?);
        }
        monitor.report_hits(out)?;
    }
    Ok(())
}

fn trace(monitor: &Monitor, words: &mut Words, out: &mut dyn Write) -> Result<()> {
    let path = match words.optional()?.as_deref().unwrap_or("show") {
        "on" => None,
        "file" => Some(words.word()?),
        "off" => return words.end().map(|()| monitor.configure(|settings| settings.trace.filter = None)),
        "clear" => return words.end().map(|()| monitor.probe.settings.lock().trace.records.clear()),
        "show" => {
            let count = words.count_or(DEFAULT_SHOWN_RECORDS)?;
            words.end()?;
            let newest: Vec<_> =
                monitor.probe.settings.lock().trace.records.iter().rev().take(count).cloned().collect();
            return Ok(newest.iter().rev().try_for_each(|record| writeln!(out, "{record}"))?);
        }
        _ => return Err(Failure::Usage),
    };
    let mut filter = vec![];
    while let Some(word) = words.optional()? {
        filter.push(Topic::named(&word, &monitor.names).ok_or_else(|| {
            let others = Topic::words().collect::<Vec<_>>().join(", ");
            failure!("cannot trace `{word}`; name {}, or {others}", monitor.names.device_list())
        })?);
    }
    let file = path
        .map(|path| std::fs::File::create(&path).map_err(|error| failure!("{path}: {error}")))
        .transpose()?;
    monitor.configure(|settings| {
        settings.trace.write_to(file);
        settings.trace.filter = Some(filter);
    });
    Ok(())
}

fn context(monitor: &Monitor, words: &mut Words, out: &mut dyn Write) -> Result<()> {
    let contexts = monitor.contexts();
    if !words.is_empty() {
        let number = words::integer(&words.last()?)?;
        let found = contexts.iter().find(|context| i64::from(context.id.0) == number);
        let found = found.ok_or_else(|| failure!("there is no context {number}; `context` lists them"))?;
        monitor.select(Selection { context: found.id, frame: 0 });
        return Ok(());
    }
    for context in contexts {
        let mark = if context.id == monitor.selection().context { '*' } else { ' ' };
        writeln!(out, "{mark} {:>2}  {:<12} {}", context.id.0, context.state, context.name)?;
    }
    Ok(())
}
