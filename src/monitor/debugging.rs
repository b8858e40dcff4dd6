//! Commands that stop the guest at a chosen moment, record what it does, and question it.

use std::io::Write;
use std::sync::atomic::Ordering::Relaxed;

use super::probe::{Condition, Trigger, call_matches};
use super::trace::Topic;
use super::{Command, Failure, Monitor, Result, Words, failure, words};
use crate::api::FUNCTIONS;
use crate::cpu::Inquiry;
use crate::hardware::CYCLES_PER_SECOND;

const DEFAULT_SHOWN_RECORDS: usize = 40;
/// How much machine time a step may take to come.
const STEP_SECONDS: u64 = 60;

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
        usage: "break call NAME|interrupt [VECTOR]|error",
        help: "Pause at a host call, an interrupt or a guest error.\n\
               A NAME may end in *. Without a VECTOR, masked interrupts do not count. An error is one that\n\
               a host call throws, or one that ends a context.",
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
                let removed = monitor.configure(|settings| settings.triggers.remove(&number));
                removed.map(drop).ok_or_else(|| failure!("there is no number {word}; `watch` lists them"))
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
        usage: "eval CODE",
        help: "Run JavaScript in the selected context's global scope.\nIt may not sleep, and has 5 s.",
        run: |monitor, words, out| Ok(writeln!(out, "{}", monitor.ask(Inquiry::Evaluate(words.code()?))?)?),
    },
    Command {
        usage: "stack",
        help: "Print the selected context's JavaScript stack.",
        run: |monitor, words, out| {
            words.end().and_then(|()| Ok(writeln!(out, "{}", monitor.ask(Inquiry::Stack)?)?))
        },
    },
    Command {
        usage: "context [NUMBER]",
        help: "List the contexts, or select one. A hit selects its own.",
        run: context,
    },
];

impl Monitor {
    fn add_trigger(&self, trigger: Trigger, out: &mut dyn Write) -> Result<()> {
        let description = trigger.describe(&self.names);
        let number = self.configure(|settings| {
            settings.last_number += 1;
            settings.triggers.insert(settings.last_number, trigger);
            settings.last_number
        });
        Ok(writeln!(out, "{number}: {description}")?)
    }

    fn list_triggers(&self, out: &mut dyn Write) -> Result<()> {
        let describe =
            |(number, trigger): (&u32, &Trigger)| format!("{number}: {}\n", trigger.describe(&self.names));
        let list: String = self.probe.settings.lock().triggers.iter().map(describe).collect();
        Ok(out.write_all(list.as_bytes())?)
    }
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
    monitor.add_trigger(Trigger::Watch { reads, writes, address, len, condition }, out)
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
            if !FUNCTIONS.iter().any(|(name, _)| call_matches(&pattern, name)) {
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
        Some(_) => return Err(Failure::Usage),
    };
    words.end()?;
    monitor.add_trigger(trigger, out)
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
        monitor.context.store(found.id.0, Relaxed);
        return Ok(());
    }
    for context in contexts {
        let mark = if context.id.0 == monitor.context.load(Relaxed) { '*' } else { ' ' };
        writeln!(out, "{mark} {:>2}  {:<12} {}", context.id.0, context.state, context.name)?;
    }
    Ok(())
}
