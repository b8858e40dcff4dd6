//! The status line: what the machine is, how fast its picture changes, and which drives are at work.

use std::time::{Duration, Instant};

use crate::emulator::RunState;
use crate::monitor::Monitor;

const RATE_PERIOD: Duration = Duration::from_secs(1);
/// A blinking cursor and a typist make this many in a second.
const MOST_CHANGES_AT_REST: u32 = 6;
/// How long a light stays on, so that a short transfer can be seen.
const AFTERGLOW: Duration = Duration::from_millis(150);

/// All that the line shows. The window is drawn again when this changes.
#[derive(Clone, Default, PartialEq)]
pub struct Status {
    pub state: RunState,
    machine: String,
    /// How often the picture changes, unless that is no more than the cursor blinks.
    frame_rate: Option<u32>,
    pub is_hurrying: bool,
    pub activities: Activities,
    lights: Vec<(String, bool)>,
    /// The guest's own status display, for the title.
    pub display: String,
}

/// What the window is doing besides.
#[derive(Clone, Default, PartialEq)]
pub struct Activities {
    pub is_recording: bool,
    pub opening: Option<String>,
    /// While the mouse is captured, the keys that free it.
    pub keys_to_free_mouse: Option<String>,
}

pub struct Meter {
    period_start: Instant,
    frames: u32,
    frame_rate: u32,
    /// Each light's last count of transfers, and when that last changed.
    traffic: Vec<(u64, Option<Instant>)>,
}

impl Meter {
    pub fn new() -> Self {
        Self { period_start: Instant::now(), frames: 0, frame_rate: 0, traffic: vec![] }
    }

    pub fn sample(&mut self, monitor: &Monitor, picture_changed: bool, activities: Activities) -> Status {
        let emulator = &monitor.emulator;
        let elapsed = self.period_start.elapsed();
        self.frames += u32::from(picture_changed);
        if elapsed >= RATE_PERIOD {
            self.frame_rate =
                (std::mem::take(&mut self.frames) as f32 / elapsed.as_secs_f32()).round() as u32;
            self.period_start = Instant::now();
        }
        let ports = monitor.ports().into_iter().map(|port| (format!("COM{}", port.number), port.blocks));
        let links: Vec<_> =
            ports.chain(monitor.tapes().map(|tapes| ("Tape".into(), tapes.transfers))).collect();
        self.traffic.resize(links.len(), (0, None));
        let lights =
            links.into_iter().zip(&mut self.traffic).map(|((name, count), (last_count, changed))| {
                if std::mem::replace(last_count, count) != count {
                    *changed = Some(Instant::now());
                }
                (name, changed.is_some_and(|changed| changed.elapsed() < AFTERGLOW))
            });
        Status {
            state: emulator.state(),
            machine: format!("{}  ·  revision {}", emulator.engine_name(), emulator.revision()),
            frame_rate: Some(self.frame_rate).filter(|rate| *rate > MOST_CHANGES_AT_REST),
            is_hurrying: emulator.is_hurrying(),
            activities,
            lights: lights.collect(),
            display: monitor.status_display(),
        }
    }
}

impl Status {
    /// In a narrow window the lights stay, and the text is cut short.
    pub fn show(&self, ui: &mut egui::Ui) {
        egui::Sides::new().shrink_left().truncate().show(
            ui,
            |ui| self.show_text(ui),
            |ui| self.show_lights(ui),
        );
    }

    fn show_text(&self, ui: &mut egui::Ui) {
        let colour = if self.state == RunState::Running {
            ui.visuals().text_color()
        } else {
            ui.visuals().warn_fg_color
        };
        let state = match self.state {
            RunState::Running => "Running",
            RunState::Paused => "Paused",
            RunState::Ended => "Guest ended",
            RunState::SwitchedOff => "Switched off",
            RunState::Failed => "Guest failed",
        };
        ui.colored_label(colour, state);
        let opening = self.activities.opening.as_ref().map(|name| format!("Opening {name}…"));
        let captured =
            self.activities.keys_to_free_mouse.as_ref().map(|keys| format!("{keys} frees the mouse"));
        for note in [opening, captured, self.is_hurrying.then(|| "Fast-forward".into())].into_iter().flatten()
        {
            ui.colored_label(ui.visuals().warn_fg_color, note);
        }
        if self.activities.is_recording {
            ui.colored_label(ui.visuals().error_fg_color, "Recording");
        }
        let pace = self.frame_rate.map_or("still picture".into(), |rate| format!("{rate} frames/s"));
        ui.label(format!("·  {}  ·  {pace}", self.machine));
    }

    /// From right to left.
    fn show_lights(&self, ui: &mut egui::Ui) {
        for (name, is_lit) in self.lights.iter().rev() {
            ui.label(name);
            let (place, _) = ui.allocate_exact_size(egui::vec2(8.0, 8.0), egui::Sense::hover());
            let colour = if *is_lit { egui::Color32::LIGHT_GREEN } else { egui::Color32::from_gray(60) };
            ui.painter().circle_filled(place.center() + egui::vec2(3.0, 0.0), 4.0, colour);
        }
    }
}
