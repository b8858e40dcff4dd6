//! Commands that follow the guest through its source.

use std::io::Write;

use super::frames::{Selection, StackFrame, Step, Variables};
use super::{Command, Monitor, Result, Words, failure};
use crate::cpu::Inquiry;
use crate::hardware::CYCLES_PER_SECOND;
use crate::host::escape_controls;

/// How much machine time a step may take.
pub const STEP_SECONDS: u64 = 60;
const LINES_AROUND: u32 = 5;
const LONGEST_LINE: usize = 160;

pub(super) const COMMANDS: &[Command] = &[
    Command {
        usage: "next",
        help: "Run to the next line, over any calls.",
        run: |monitor, words, out| step(monitor, words, out, Step::Over),
    },
    Command {
        usage: "into",
        help: "Run to the next line, into a call.",
        run: |monitor, words, out| step(monitor, words, out, Step::Into),
    },
    Command {
        usage: "out",
        help: "Run until the selected frame has returned.",
        run: |monitor, words, out| step(monitor, words, out, Step::Out),
    },
    Command { usage: "list", help: "Print the source around the selected frame's line.", run: list },
    Command { usage: "locals", help: "Print the selected frame's variables.", run: locals },
    Command {
        usage: "up",
        help: "Select the frame that called this one.",
        run: |monitor, words, out| move_by(monitor, words, out, 1),
    },
    Command {
        usage: "down",
        help: "Select the frame that this one called.",
        run: |monitor, words, out| move_by(monitor, words, out, -1),
    },
    Command {
        usage: "eval CODE",
        help: "Run JavaScript in the selected frame's scope, or else the global one.\nIt may assign. It may not sleep, and has 5 s.",
        run: |monitor, words, out| {
            let Selection { context, frame } = monitor.selection();
            let inquiry = Inquiry::Evaluate {
                code: words.code()?,
                frame: monitor.emulator.is_paused().then_some(frame),
            };
            Ok(writeln!(out, "{}", escape_controls(&monitor.inquire(context, inquiry)?))?)
        },
    },
    Command {
        usage: "stack",
        help: "Print the selected context's JavaScript stack.",
        run: |monitor, words, out| words.end().and_then(|()| monitor.print_stack(out)),
    },
];

/// Whether a script's line is of use only in a guest that is loaded for debugging.
pub fn needs_debugging(line: &str) -> bool {
    let mut words = Words::new(line);
    let mut next = || words.optional().ok().flatten().unwrap_or_default().to_ascii_lowercase();
    match &*next() {
        "break" => !["", "call", "interrupt"].contains(&&*next()),
        name => ["next", "into", "out", "list", "locals", "up", "down"].contains(&name),
    }
}

fn shown_line(frame: &StackFrame, line: u32) -> Option<String> {
    let text = frame.file.line(line)?.trim_end().replace('\t', "    ");
    Some(escape_controls(&text).chars().take(LONGEST_LINE).collect())
}

impl Monitor {
    pub(super) fn print_stack(&self, out: &mut dyn Write) -> Result<()> {
        let context = self.selection().context;
        let frames = if self.is_debugging() { self.frames(context)? } else { vec![] };
        let stack = match frames.is_empty() {
            true => self.inquire(context, Inquiry::Stack)?,
            false => frames
                .iter()
                .map(|frame| format!("    at {} ({})\n", frame.function, frame.place()))
                .collect(),
        };
        let mut lines = stack.lines().filter(|line| line.starts_with("    at "));
        Ok(lines.try_for_each(|frame| writeln!(out, "{}", escape_controls(frame)))?)
    }

    /// `FILE:LINE`, and that line.
    pub(super) fn print_line(&self, out: &mut dyn Write) -> Result<()> {
        let frame = self.selected_frame()?;
        let text = shown_line(&frame, frame.line).unwrap_or_default();
        Ok(writeln!(out, "{}  {}", escape_controls(&frame.place()), text.trim_start())?)
    }

    fn selected_frame(&self) -> Result<StackFrame> {
        let Selection { context, frame } = self.selection();
        let frame = self.frames(context)?.into_iter().nth(frame);
        frame.ok_or_else(|| {
            failure!("context {} is not in any source; `next` or a breakpoint takes it there", context.0)
        })
    }
}

fn step(monitor: &Monitor, words: &mut Words, out: &mut dyn Write, step: Step) -> Result<()> {
    words.end()?;
    monitor.emulator.pause();
    monitor.aim_step(monitor.selection(), step)?;
    let ran = monitor.run(STEP_SECONDS * CYCLES_PER_SECOND, || monitor.has_ended());
    monitor.cancel_step();
    if ran? {
        return Err(failure!("the guest came to no such line in {STEP_SECONDS} s"));
    } else if monitor.has_ended() {
        writeln!(out, "the guest has ended")?;
    }
    Ok(())
}

fn list(monitor: &Monitor, words: &mut Words, out: &mut dyn Write) -> Result<()> {
    words.end()?;
    let frame = monitor.selected_frame()?;
    for line in frame.line.saturating_sub(LINES_AROUND)..=frame.line + LINES_AROUND {
        if let Some(text) = shown_line(&frame, line) {
            let mark = if line == frame.line { '>' } else { ' ' };
            writeln!(out, "{}", format!("{mark}{line:>5}  {text}").trim_end())?;
        }
    }
    Ok(())
}

fn locals(monitor: &Monitor, words: &mut Words, out: &mut dyn Write) -> Result<()> {
    words.end()?;
    monitor.selected_frame()?;
    let Selection { context, frame } = monitor.selection();
    for variable in monitor.variables(context, Variables::Local { frame })? {
        writeln!(out, "{}", escape_controls(&format!("{} = {}", variable.name, variable.value)))?;
    }
    Ok(())
}

fn move_by(monitor: &Monitor, words: &mut Words, out: &mut dyn Write, frames: isize) -> Result<()> {
    words.end()?;
    monitor.selected_frame()?;
    let Selection { context, frame } = monitor.selection();
    let count = monitor.frames(context)?.len();
    let frame = frame.checked_add_signed(frames).ok_or_else(|| failure!("this is the innermost frame"))?;
    if frame >= count {
        return Err(failure!("this is the outermost frame"));
    }
    monitor.select(Selection { context, frame });
    monitor.print_line(out)
}
