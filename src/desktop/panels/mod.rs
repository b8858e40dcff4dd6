//! The monitor's panels, beside the screen.

mod activity;
mod console;
mod debugger;
mod dock;
mod highlight;
mod layout;
mod media;
mod memory;
mod pictures;
mod registers;
mod source;
mod stop;
mod system;
mod transport;

use std::sync::Arc;

use egui::{Color32, RichText, Ui};
use layout::{Node, Tab};
use serde::{Deserialize, Serialize};

use super::action::Action;
use crate::emulator::picture::Frame;
use crate::monitor::{Monitor, Need};

const DEFAULT_WIDTH: u32 = 640;
const LEAST_WIDTH: f32 = 300.0;
const WANTED_HEIGHT: f32 = 700.0;
const HANDLE_WIDTH: f32 = 6.0;
const CHANGED: Color32 = Color32::from_rgb(255, 196, 64);
const ACCENT: Color32 = Color32::from_rgb(96, 200, 255);

/// What is remembered of the panels.
#[derive(Clone, Deserialize, PartialEq, Serialize)]
struct Arrangement {
    width: u32,
    layout: Node,
}

impl Default for Arrangement {
    fn default() -> Self {
        Self { width: DEFAULT_WIDTH, layout: Node::default() }
    }
}

pub struct Panels {
    pub is_open: bool,
    arrangement: Arrangement,
    /// Until the user changes it, the settings keep what they had, which may be a later version's.
    first_arrangement: Option<Arrangement>,
    monitor: Arc<Monitor>,
    views: Views,
    changes_seen: u64,
}

/// The panels that have a state, all of it about one machine.
struct Views {
    console: console::Console,
    registers: registers::Registers,
    memory: memory::HexEditor,
    pictures: pictures::Pictures,
    activity: activity::Activity,
    past: transport::PastBar,
    stop: stop::Stop,
    source: source::Source,
}

impl Views {
    fn new(monitor: &Arc<Monitor>) -> Self {
        Self {
            console: console::Console::new(monitor),
            registers: Default::default(),
            memory: Default::default(),
            pictures: Default::default(),
            activity: Default::default(),
            past: Default::default(),
            stop: Default::default(),
            source: Default::default(),
        }
    }

    fn show(&mut self, ui: &mut Ui, tab: Tab, monitor: &Monitor, frame: &Frame, actions: &mut Vec<Action>) {
        match tab {
            Tab::Console => self.console.show(ui, monitor),
            Tab::Registers => self.registers.show(ui, monitor),
            Tab::Memory => self.memory.show(ui, monitor),
            Tab::Pictures => self.pictures.show(ui, frame),
            Tab::Traffic => self.activity.traffic(ui, monitor),
            Tab::Audio => media::audio(ui, monitor),
            Tab::Codecs => media::codecs(ui, monitor),
            Tab::Dma => system::dma(ui, monitor),
            Tab::Heap => system::heap(ui, monitor),
            Tab::Contexts => {
                system::contexts(ui, monitor).iter().for_each(|command| self.console.ask(command))
            }
            Tab::Timeline => {
                if monitor.emulator.has_past() {
                    self.past.show(ui, monitor).iter().for_each(|command| self.console.submit(command));
                } else {
                    offer_restart(
                        ui,
                        "Going backwards needs the virtual clock.",
                        "Restart with it",
                        Need::VirtualClock,
                        actions,
                    );
                }
                self.activity.timeline(ui, monitor);
            }
            Tab::Source | Tab::Variables | Tab::Stack if !monitor.is_debugging() => {
                offer_restart(
                    ui,
                    "The guest was not started for debugging.",
                    "Restart it so",
                    Need::Debugging,
                    actions,
                );
            }
            Tab::Source => self.source.show(ui, monitor, &self.stop),
            Tab::Variables => debugger::variables(ui, monitor, &mut self.stop),
            Tab::Stack => debugger::stack(ui, monitor, &self.stop),
            Tab::Breakpoints => {
                debugger::breakpoints(ui, monitor).iter().for_each(|command| self.console.submit(command))
            }
            Tab::Profile => debugger::profile(ui, monitor),
        }
    }
}

impl Panels {
    pub fn new(monitor: &Arc<Monitor>, saved: Option<&toml::Value>) -> Self {
        let saved: Arrangement = saved.and_then(|saved| saved.clone().try_into().ok()).unwrap_or_default();
        let arrangement = Arrangement { layout: saved.layout.mended(), ..saved };
        Self {
            is_open: false,
            first_arrangement: Some(arrangement.clone()),
            arrangement,
            monitor: Arc::clone(monitor),
            views: Views::new(monitor),
            changes_seen: 0,
        }
    }

    /// `None` while the user has changed nothing.
    pub fn saved_layout(&mut self) -> Option<toml::Value> {
        self.first_arrangement.take_if(|first| *first != self.arrangement);
        toml::Value::try_from(&self.arrangement).ok().filter(|_| self.first_arrangement.is_none())
    }

    /// Turns to a new machine.
    pub fn attach(&mut self, monitor: &Arc<Monitor>) {
        self.monitor = Arc::clone(monitor);
        self.views = Views::new(monitor);
    }

    pub fn toggle(&mut self) {
        self.is_open = !self.is_open;
        self.views.console.wants_focus = self.is_open;
    }

    /// Their width, and the window's height.
    pub fn wanted_size(&self) -> egui::Vec2 {
        egui::vec2(self.arrangement.width as f32, WANTED_HEIGHT)
    }

    fn shows(&self, tab: Tab) -> bool {
        self.is_open && self.arrangement.layout.shows(tab)
    }

    /// Gathers what has happened. With `report_hits`, a pause at a watchpoint is told in the console.
    /// Returns whether there is something new to show.
    pub fn tick(&mut self, report_hits: bool) -> bool {
        // Listening slows the guest, so it is done only for the panels that show the result.
        self.monitor.record_for_panels(match (self.shows(Tab::Timeline), self.shows(Tab::Traffic)) {
            (true, _) => Some(activity::TIMELINE_FILTER),
            (_, true) => Some(activity::TRAFFIC_FILTER),
            _ => None,
        });
        self.views.activity.gather(&self.monitor);
        let has_changed =
            std::mem::replace(&mut self.changes_seen, self.monitor.changes()) != self.changes_seen;
        (self.views.console.gather(report_hits) || has_changed || self.monitor.is_busy()) && self.is_open
    }

    /// What has just paused the machine, if the console is not there to say so.
    pub fn take_unseen_hit(&mut self) -> Option<String> {
        self.views.console.last_hit.take().filter(|_| !self.shows(Tab::Console))
    }

    /// Leaves `picture_width` free beside them, for as long as they can be used at all.
    pub fn show(&mut self, ui: &mut Ui, frame: &Frame, picture_width: f32, actions: &mut Vec<Action>) {
        if !self.is_open {
            return;
        }
        self.follow_stop(ui);
        let widest =
            (ui.available_width() - picture_width).floor().max(LEAST_WIDTH).min(ui.available_width());
        let width = (self.arrangement.width as f32).max(LEAST_WIDTH).min(widest);
        let shown = egui::Panel::right("monitor").resizable(false).exact_size(width).show(ui, |ui| {
            ui.add_space(4.0);
            self.transport(ui);
            ui.separator();
            let body = &mut |ui: &mut Ui, tab| self.views.show(ui, tab, &self.monitor, frame, actions);
            let clicked = dock::show(ui, &mut self.arrangement.layout, body);
            self.views.console.wants_focus |= clicked == Some(Tab::Console);
        });
        if std::mem::take(&mut self.views.console.wants_showing) {
            self.arrangement.layout.bring_forward(Tab::Console);
        }
        // egui's own handle would also keep a width that the window forced.
        let edge = shown.response.rect.with_max_x(shown.response.rect.left() + HANDLE_WIDTH);
        let handle = ui.interact(edge, egui::Id::unique("monitor's edge"), egui::Sense::drag());
        if let Some(pointer) =
            handle.on_hover_cursor(egui::CursorIcon::ResizeHorizontal).interact_pointer_pos()
        {
            self.arrangement.width =
                (shown.response.rect.right() - pointer.x).max(LEAST_WIDTH).min(widest) as u32;
        }
    }

    fn transport(&mut self, ui: &mut Ui) {
        let Views { console, stop, .. } = &mut self.views;
        if let Some(command) = transport::buttons(ui, &self.monitor).or(transport::command_by_key(ui)) {
            console.submit(command);
            if command == "continue" {
                // The guest gets the keyboard back, unless the user is at the console.
                ui.memory_mut(|memory| memory.surrender_focus(source::Source::id()));
            }
        }
        if let Some(frame) = stop.frame().filter(|_| ui.input(|input| input.key_pressed(egui::Key::F9))) {
            source::toggle_breakpoint(&self.monitor, &frame.file, frame.line);
        }
    }

    /// Shows the line of each new stop.
    fn follow_stop(&mut self, ui: &Ui) {
        let Views { stop, source, .. } = &mut self.views;
        let Some(frame) = stop.follow(&self.monitor).then(|| stop.frame()).flatten() else { return };
        source.go_to(&frame.file, frame.line);
        if self.monitor.take_news_of_source_stop() {
            self.arrangement.layout.make_room_for_source();
            source.wants_focus = !ui.egui_wants_keyboard_input();
        }
    }
}

/// Says what a panel lacks, and offers it.
fn offer_restart(ui: &mut Ui, lack: &str, label: &str, need: Need, actions: &mut Vec<Action>) {
    ui.horizontal_wrapped(|ui| {
        ui.weak(lack);
        if ui.button(label).clicked() {
            actions.push(Action::RestartWith(need));
        }
    });
}

fn mono(text: impl Into<String>) -> RichText {
    RichText::new(text).monospace()
}

/// A striped table with a heading row, which scrolls when it does not fit.
fn table(ui: &mut Ui, name: &str, headings: &[&str], rows: impl FnOnce(&mut Ui)) {
    egui::ScrollArea::both().id_salt(name).auto_shrink([false, true]).show(ui, |ui| {
        egui::Grid::new(name).striped(true).spacing([14.0, 4.0]).show(ui, |ui| {
            headings.iter().for_each(|heading| _ = ui.strong(*heading));
            ui.end_row();
            rows(ui);
        });
    });
}

fn row(ui: &mut Ui, cells: impl IntoIterator<Item = String>) {
    cells.into_iter().for_each(|cell| _ = ui.label(mono(cell)));
    ui.end_row();
}
