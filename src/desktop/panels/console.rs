//! The monitor's command line in the window. Commands run on a thread, since some of them wait.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};
use egui::text::{CCursor, CCursorRange};
use egui::{Key, Modifiers, Ui};

use super::{ACCENT, CHANGED, mono};
use crate::desktop::notices;
use crate::monitor::{Failure, Monitor};

const MAX_LINES: usize = 2000;
const MAX_CHOICES: usize = 40;
const HIT_POLL: Duration = Duration::from_millis(50);

#[derive(Clone, Copy)]
enum Kind {
    Command,
    Output,
    /// Why the machine has paused.
    Hit,
    Error,
}

pub struct Console {
    monitor: Arc<Monitor>,
    commands: Sender<String>,
    output: Receiver<(Kind, String)>,
    /// False while the command line's own commands run, for they print the hits themselves.
    reports_hits: Arc<AtomicBool>,
    lines: VecDeque<(Kind, String)>,
    input: String,
    history: Vec<String>,
    recalled: usize,
    pub wants_focus: bool,
    /// Another panel has asked for something that is printed here.
    pub wants_showing: bool,
    pub last_hit: Option<String>,
}

impl Console {
    pub fn new(monitor: &Arc<Monitor>) -> Self {
        let (commands, queue) = crossbeam_channel::unbounded();
        let (results, output) = crossbeam_channel::unbounded();
        let reports_hits = Arc::new(AtomicBool::new(false));
        let served = Arc::clone(monitor);
        let reporting = Arc::clone(&reports_hits);
        std::thread::spawn(move || serve(&served, &queue, &results, &reporting));
        let greeting =
            "`help` lists the commands, and Tab completes.\nEscape gives the keyboard back to the guest.";
        Self {
            monitor: Arc::clone(monitor),
            commands,
            output,
            reports_hits,
            lines: greeting.lines().map(|line| (Kind::Output, line.into())).collect(),
            input: String::new(),
            history: vec![],
            recalled: 0,
            wants_focus: false,
            wants_showing: false,
            last_hit: None,
        }
    }

    /// A command that is still waiting gives way.
    pub fn submit(&mut self, command: &str) {
        self.monitor.cancel();
        _ = self.commands.send(command.into());
    }

    /// Runs a command for another panel, and comes forward with the answer.
    pub fn ask(&mut self, command: &str) {
        self.submit(command);
        self.wants_showing = true;
    }

    /// Returns whether anything was printed.
    pub fn gather(&mut self, report_hits: bool) -> bool {
        self.reports_hits.store(report_hits, Relaxed);
        let any = !self.output.is_empty();
        while let Ok((kind, text)) = self.output.try_recv() {
            self.print(kind, &text);
            if matches!(kind, Kind::Hit) {
                self.last_hit = Some(text.lines().take(3).collect::<Vec<_>>().join("\n"));
            }
        }
        any
    }

    fn print(&mut self, kind: Kind, text: &str) {
        self.lines.extend(text.lines().take(MAX_LINES).map(|line| (kind, line.into())));
        self.lines.drain(..self.lines.len().saturating_sub(MAX_LINES));
    }

    pub fn show(&mut self, ui: &mut Ui, monitor: &Monitor) {
        egui::Panel::bottom("command line").frame(egui::Frame::NONE.inner_margin(egui::vec2(0.0, 6.0))).show(
            ui,
            |ui| {
                self.command_line(ui, monitor);
            },
        );
        ui.spacing_mut().item_spacing.y = 1.0;
        // Lines are not wrapped, since most are columns.
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
        let height = ui.text_style_height(&egui::TextStyle::Monospace);
        let lines = egui::ScrollArea::both().auto_shrink(false).stick_to_bottom(true);
        lines.show_rows(ui, height, self.lines.len(), |ui, shown| {
            for (kind, line) in self.lines.range(shown) {
                ui.label(match kind {
                    Kind::Command => mono(format!("> {line}")).color(ACCENT),
                    Kind::Output => mono(line),
                    Kind::Hit => mono(line).color(CHANGED),
                    Kind::Error => mono(line).color(ui.visuals().error_fg_color),
                });
            }
        });
    }

    fn command_line(&mut self, ui: &mut Ui, monitor: &Monitor) {
        let id = egui::Id::unique("command line input");
        let before = self.input.clone();
        if ui.memory(|memory| memory.has_focus(id)) {
            let pressed = |key| ui.input_mut(|input| input.consume_key(Modifiers::NONE, key));
            let step = isize::from(pressed(Key::ArrowDown)) - isize::from(pressed(Key::ArrowUp));
            if step != 0 {
                self.recalled = self.recalled.saturating_add_signed(step).min(self.history.len());
                self.input = self.history.get(self.recalled).cloned().unwrap_or_default();
            }
            if pressed(Key::Tab) {
                self.complete(monitor);
            }
        }
        let was_replaced = self.input != before;
        let edit =
            egui::TextEdit::singleline(&mut self.input).id(id).code_editor().desired_width(f32::INFINITY);
        let mut shown = edit.hint_text("command").show(ui);
        if was_replaced {
            shown
                .state
                .cursor
                .set_char_range(Some(CCursorRange::one(CCursor::new(self.input.chars().count()))));
            shown.state.store(ui, id);
        }
        if shown.response.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter)) {
            let command = std::mem::take(&mut self.input);
            self.submit(&command);
            if !command.is_empty() && self.history.last() != Some(&command) {
                self.history.push(command);
            }
            self.recalled = self.history.len();
            self.wants_focus = true;
        }
        if std::mem::take(&mut self.wants_focus) {
            shown.response.request_focus();
        }
    }

    fn complete(&mut self, monitor: &Monitor) {
        let (start, choices) = monitor.complete(&self.input);
        let Some(common) = common_start(&choices) else { return };
        self.input.replace_range(start.., common);
        if choices.len() == 1 {
            self.input.push(' ');
        } else {
            self.print(Kind::Output, &choices[..choices.len().min(MAX_CHOICES)].join("  "));
        }
    }
}

/// `None` if there are no words.
fn common_start(words: &[String]) -> Option<&str> {
    let first = words.first()?;
    let mut starts = (0..=first.len()).filter_map(|len| first.get(..len));
    starts.rfind(|start| words.iter().all(|word| word.starts_with(start)))
}

/// Ends when the console is dropped.
fn serve(
    monitor: &Monitor,
    commands: &Receiver<String>,
    results: &Sender<(Kind, String)>,
    reports_hits: &AtomicBool,
) {
    loop {
        let mut output = vec![];
        let mut kind = Kind::Output;
        let result = match commands.recv_timeout(HIT_POLL) {
            Ok(command) => {
                _ = results.send((Kind::Command, command.clone()));
                if command.trim() == "continue" {
                    // The window has no need to wait for the hit: it is reported when it comes.
                    monitor.resume(&mut output)
                } else {
                    monitor.execute(&command, &mut output)
                }
            }
            Err(RecvTimeoutError::Timeout) if reports_hits.load(Relaxed) => {
                kind = Kind::Hit;
                monitor.report_hits(&mut output)
            }
            Err(RecvTimeoutError::Timeout) => Ok(()),
            Err(RecvTimeoutError::Disconnected) => return,
        };
        if !output.is_empty() {
            _ = results.send((kind, String::from_utf8_lossy(&output).into()));
        }
        match result {
            Ok(()) => {}
            Err(Failure::Quit) => monitor.has_quit.store(true, Relaxed),
            Err(Failure::Needs(need)) => {
                _ = results.send((Kind::Error, need.to_string()));
                notices::offer_restart(need);
            }
            Err(failure) => _ = results.send((Kind::Error, failure.to_string())),
        }
    }
}

#[test]
fn completion_does_not_cut_a_letter_in_half() {
    assert_eq!(common_start(&["café.js:".into(), "cafè.js:".into()]), Some("caf"));
}
