//! The monitor's panels, beside the screen.

mod activity;
mod console;
mod media;
mod memory;
mod pictures;
mod registers;
mod system;

use std::sync::Arc;

use egui::{Color32, RichText, Ui};

use crate::emulator::picture::Frame;
use crate::emulator::time::CYCLES_PER_SECOND;
use crate::monitor::Monitor;

const DEFAULT_WIDTH: f32 = 600.0;
const CHANGED: Color32 = Color32::from_rgb(255, 196, 64);
const ACCENT: Color32 = Color32::from_rgb(96, 200, 255);

#[derive(Clone, Copy, PartialEq)]
enum Tab {
    Console,
    Registers,
    Memory,
    Pictures,
    Audio,
    Codecs,
    Traffic,
    Dma,
    Heap,
    Contexts,
    Timeline,
}

const TABS: &[(Tab, &str)] = &[
    (Tab::Console, "Console"),
    (Tab::Registers, "Registers"),
    (Tab::Memory, "Memory"),
    (Tab::Pictures, "Pictures"),
    (Tab::Audio, "Audio"),
    (Tab::Codecs, "Codecs"),
    (Tab::Traffic, "Traffic"),
    (Tab::Dma, "DMA"),
    (Tab::Heap, "Heap"),
    (Tab::Contexts, "Contexts"),
    (Tab::Timeline, "Timeline"),
];

pub struct Panels {
    pub is_open: bool,
    tab: Tab,
    monitor: Arc<Monitor>,
    console: console::Console,
    registers: registers::Registers,
    memory: memory::HexEditor,
    pictures: pictures::Pictures,
    activity: activity::Activity,
}

impl Panels {
    pub fn new(monitor: &Arc<Monitor>) -> Self {
        Self {
            is_open: false,
            tab: Tab::Console,
            monitor: Arc::clone(monitor),
            console: console::Console::new(monitor),
            registers: Default::default(),
            memory: Default::default(),
            pictures: Default::default(),
            activity: Default::default(),
        }
    }

    /// Turns to a new machine.
    pub fn attach(&mut self, monitor: &Arc<Monitor>) {
        *self = Self { is_open: self.is_open, tab: self.tab, ..Self::new(monitor) };
    }

    pub fn toggle(&mut self) {
        self.is_open = !self.is_open;
        self.console.wants_focus = self.is_open;
    }

    /// Gathers what has happened. With `report_hits`, a pause at a watchpoint is told in the console.
    /// Returns whether there is something new to show.
    pub fn tick(&mut self, report_hits: bool) -> bool {
        // Listening slows the guest, so it is done only for the panels that show the result.
        self.monitor.record_for_panels(match self.tab {
            Tab::Traffic if self.is_open => Some(activity::TRAFFIC_FILTER),
            Tab::Timeline if self.is_open => Some(activity::TIMELINE_FILTER),
            _ => None,
        });
        self.activity.gather(&self.monitor);
        self.console.gather(report_hits) && self.is_open
    }

    pub fn show(&mut self, ui: &mut Ui, frame: &Frame) {
        if !self.is_open {
            return;
        }
        let width = DEFAULT_WIDTH.min(ui.available_width());
        egui::Panel::right("monitor").default_size(width).min_size(width.min(440.0)).show(ui, |ui| {
            ui.add_space(4.0);
            self.transport(ui);
            ui.horizontal_wrapped(|ui| {
                ui.spacing_mut().item_spacing.x = 0.0;
                ui.spacing_mut().button_padding.x = 4.0;
                for (tab, name) in TABS {
                    self.console.wants_focus |= ui.selectable_value(&mut self.tab, *tab, *name).clicked();
                }
            });
            ui.separator();
            let monitor = &*self.monitor;
            match self.tab {
                Tab::Console => self.console.show(ui, monitor),
                Tab::Registers => self.registers.show(ui, monitor),
                Tab::Memory => self.memory.show(ui, monitor),
                Tab::Pictures => self.pictures.show(ui, frame),
                Tab::Traffic => self.activity.traffic(ui, monitor),
                Tab::Audio => media::audio(ui, monitor),
                Tab::Codecs => media::codecs(ui, monitor),
                Tab::Dma => system::dma(ui, monitor),
                Tab::Heap => system::heap(ui, monitor),
                Tab::Contexts => system::contexts(ui, monitor).into_iter().for_each(|command| {
                    self.console.submit(&command);
                    self.tab = Tab::Console;
                }),
                Tab::Timeline => self.activity.timeline(ui, monitor),
            }
        });
    }

    fn transport(&mut self, ui: &mut Ui) {
        ui.horizontal(|ui| {
            let run = if !self.monitor.emulator.is_paused() {
                ("Pause", "pause")
            } else {
                ("Continue", "continue")
            };
            for (label, command) in [run, ("Step", "step"), ("Frame", "frame")] {
                if ui.add_sized([70.0, 20.0], egui::Button::new(label)).clicked() {
                    self.console.submit(command);
                }
            }
            let cycle = self.monitor.emulator.now();
            ui.label(mono(format!("{:10.3} s   cycle {cycle}", cycle as f64 / CYCLES_PER_SECOND as f64)));
        });
    }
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
