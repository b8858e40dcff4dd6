//! Commands that make the machine run, and that work its keyboard and mouse.

use std::io::Write;
use std::sync::atomic::Ordering::Relaxed;

use super::{Command, Failure, Monitor, Result, Words, failure};
use crate::cpu::Outcome;
use crate::devices::graphics::{HEIGHT, WIDTH};
use crate::emulator::{Input, Key, MouseButton};
use crate::hardware::{CYCLES_PER_FRAME, ClockMode, Cycle, Observer, cycles_from_seconds};

const DEFAULT_TEXT_SECONDS: f64 = 60.0;
/// Long enough for a guest that polls to see where the mouse is.
const MOUSE_CYCLES: Cycle = 6 * CYCLES_PER_FRAME;

pub(super) const COMMANDS: &[Command] = &[
    Command {
        usage: "wait SECONDS",
        help: "Run for that much machine time.",
        run: |monitor, words, _| {
            let seconds = words.seconds()?.ok_or(Failure::Usage)?;
            words.end()?;
            monitor.run(cycles_from_seconds(seconds), || false).map(drop)
        },
    },
    Command {
        usage: "wait-text \"TEXT\" [SECONDS]",
        help: "Run until the text screen holds TEXT.\n\
               Fails, printing the screen, after SECONDS of machine time (60) or when the guest ends.",
        run: wait_text,
    },
    Command {
        usage: "wait-halt [SECONDS]",
        help: "Run until the guest ends.\nFails after SECONDS of machine time, if given.",
        run: |monitor, words, _| {
            let seconds = words.seconds()?.unwrap_or(f64::INFINITY);
            words.end()?;
            let unmet = monitor.run(cycles_from_seconds(seconds), || monitor.has_ended())?;
            if unmet { Err(failure!("the guest is still running after {seconds} s")) } else { Ok(()) }
        },
    },
    Command {
        usage: "continue",
        help: "Run until a watchpoint, a breakpoint or the guest's end.\nCtrl+C in the terminal pauses instead.",
        run: |monitor, words, _| {
            words.end()?;
            monitor.resume_if_real();
            monitor.run(Cycle::MAX, || monitor.has_ended())?;
            if monitor.has_ended() {
                monitor.warn_of_unplaced();
            }
            Ok(())
        },
    },
    Command {
        usage: "pause",
        help: "Stop the machine's time.\nCommands such as wait then run it just as far as they say.",
        run: |monitor, words, _| words.end().map(|()| monitor.emulator.pause()),
    },
    Command {
        usage: "frame [COUNT]",
        help: "Run to the next vertical blank, and pause.",
        run: |monitor, words, _| {
            let count = words.count_or(1)? as Cycle;
            words.end()?;
            monitor.emulator.pause();
            let into_frame = monitor.emulator.now() % CYCLES_PER_FRAME;
            monitor.run((count * CYCLES_PER_FRAME).saturating_sub(into_frame), || false).map(drop)
        },
    },
    Command {
        usage: "type \"TEXT\"",
        help: "Type as a US keyboard would, losing no key.\n\\n is Enter and \\t is Tab.",
        run: |monitor, words, _| {
            monitor.emulator.type_text(&words.last()?)?;
            monitor.finish_typing()
        },
    },
    Command {
        usage: "key NAME[+NAME...]",
        help: "Press, hold and release physical keys.\n\
               Names: a letter, digit or mark; enter, escape, tab, space, backspace, delete, insert, home,\n\
               end, pageup, pagedown, up, down, left, right, f1 to f12, shift, ctrl, alt, stop, sysrq.",
        run: |monitor, words, _| {
            let named = |name: &str| {
                Key::named(name).ok_or_else(|| failure!("there is no key `{name}`; see `help key`"))
            };
            let keys = words.last()?.split('+').map(named).collect::<Result<_>>()?;
            monitor.emulator.input(Input::Chord(keys))?;
            monitor.finish_typing()
        },
    },
    Command {
        usage: "mouse X Y [left|right|middle]",
        help: "Move the pointer to a pixel, and click a button there.",
        run: mouse,
    },
    Command {
        usage: "reset",
        help: "Restart the machine. Drives keep what was written.",
        run: |monitor, words, _| words.end().map(|()| monitor.emulator.reset()),
    },
];

impl Monitor {
    pub(super) fn has_ended(&self) -> bool {
        self.emulator.state().has_ended()
    }

    fn resume_if_real(&self) {
        if self.emulator.clock_mode() == ClockMode::Real {
            self.emulator.cpu().resume();
        }
    }

    /// Runs until `done`, a break or a cancellation. Returns true if `cycles` ran out before those.
    pub(super) fn run(&self, cycles: Cycle, mut done: impl FnMut() -> bool) -> Result<bool> {
        let mut finished = false;
        let outcome = self.emulator.run_while(cycles, self.deadline, || {
            finished = done() || self.cancelled.load(Relaxed) || self.probe.is_holding();
            !finished
        });
        match outcome {
            Outcome::TimedOut => Err(Failure::TimedOut),
            Outcome::Break => Ok(false),
            Outcome::Reached | Outcome::Ended => Ok(!finished),
        }
    }

    fn finish_typing(&self) -> Result<()> {
        let machine = self.emulator.machine();
        self.run(Cycle::MAX, || self.has_ended() || !machine.io(|io, _| io.typist.is_busy()))?;
        if self.has_ended() || self.cancelled.load(Relaxed) {
            self.emulator.input(Input::CancelTyping)?;
        }
        Ok(())
    }
}

fn wait_text(monitor: &Monitor, words: &mut Words, _: &mut dyn Write) -> Result<()> {
    let text = words.word()?;
    let seconds = words.seconds()?.unwrap_or(DEFAULT_TEXT_SECONDS);
    words.end()?;
    let [_, columns] = monitor.emulator.machine().graphics(|graphics, _| graphics.tty.rows_and_columns());
    let is_shown = || {
        let screen = monitor.emulator.text();
        // A prompt's last space is on the screen, but not in its trimmed lines.
        let is_in_row = |line| format!("{line:<0$}", columns as usize).contains(&text);
        screen.contains(&text) || text.ends_with(' ') && screen.lines().any(is_in_row)
    };
    let out_of_time = monitor.run(cycles_from_seconds(seconds), || is_shown() || monitor.has_ended())?;
    let when = match (out_of_time, monitor.has_ended() && !is_shown()) {
        (true, _) => format!("after {seconds} s"),
        (_, true) => "and the guest has ended".into(),
        _ => return Ok(()),
    };
    Err(failure!("{text:?} is not on the screen {when}. It shows:\n{}", monitor.emulator.text().trim_end()))
}

fn mouse(monitor: &Monitor, words: &mut Words, _: &mut dyn Write) -> Result<()> {
    let (x, y) = (words.count()?.min(WIDTH - 1) as u16, words.count()?.min(HEIGHT - 1) as u16);
    let button = match words.optional()?.as_deref() {
        None => None,
        Some("left") => Some(MouseButton::Left),
        Some("right") => Some(MouseButton::Right),
        Some("middle") => Some(MouseButton::Middle),
        Some(_) => return Err(Failure::Usage),
    };
    words.end()?;
    let click = button.into_iter().flat_map(|button| [Input::MouseDown(button), Input::MouseUp(button)]);
    for input in [Input::MouseMove { x, y }].into_iter().chain(click) {
        monitor.emulator.input(input)?;
        monitor.run(MOUSE_CYCLES, || false)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::time::{Duration, Instant};

    use super::*;
    use crate::{Config, Emulator, Engine};

    fn paused(program: &str) -> Monitor {
        let config = Config::default().program("test.js", program).clock(ClockMode::Real);
        Monitor::new(Emulator::paused(config.engine(Engine::QuickJs)).unwrap(), None)
    }

    /// A machine that has run by itself into a watchpoint, with nothing reported yet.
    fn at_an_unreported_hit() -> Monitor {
        let monitor = paused("function first() { sys.poke(500, 1); return 1; } first(); sys.poke(501, 2);");
        monitor.execute("watch w 500", &mut vec![]).unwrap();
        monitor.emulator.resume();
        while monitor.emulator.cpu().is_running() {
            std::thread::yield_now();
        }
        monitor
    }

    #[test]
    fn a_wait_that_begins_just_after_a_hit_does_not_run_on() {
        let monitor = at_an_unreported_hit();
        assert_eq!(monitor.emulator.cpu().run_until(Cycle::MAX, None), Outcome::Break);
        assert_eq!(monitor.emulator.peek(501), Some(0));
    }

    #[test]
    fn a_wait_on_a_paused_machine_ends_though_the_machine_is_resumed_meanwhile() {
        let monitor = paused("for (;;) sys.sleep(10);");
        let cpu = &monitor.emulator.cpu();
        let patience = Duration::from_secs(60);
        let deadline = Instant::now() + patience;
        std::thread::scope(|scope| {
            scope.spawn(|| cpu.run_until(20 * CYCLES_PER_FRAME, Some(deadline)));
            while monitor.emulator.now() == 0 {
                std::thread::yield_now();
            }
            cpu.set_running(true);
        });
        assert!(Instant::now() < deadline);
    }

    #[test]
    fn continue_reports_such_a_hit_before_it_goes_on() {
        let monitor = at_an_unreported_hit();
        let mut out = vec![];
        let paused_at = monitor.emulator.now();
        monitor.execute("continue", &mut out).unwrap();
        assert!(String::from_utf8(out).unwrap().contains("at first"));
        assert_eq!((monitor.emulator.now(), monitor.emulator.peek(501)), (paused_at, Some(0)));
        monitor.execute("continue", &mut vec![]).unwrap();
        assert_eq!(monitor.emulator.peek(501), Some(2));
    }
}
