//! The controls that move the machine: the buttons above the panels, their keys, and the bar of its past.

use egui::{Key, Modifiers, Ui};

use super::mono;
use crate::emulator::time::{Cycle, duration_of};
use crate::monitor::Monitor;

/// Each with its label, its command and its key.
const SOURCE_STEPS: [(&str, &str, &str); 3] =
    [("Next", "next", "F10"), ("Into", "into", "F11"), ("Out", "out", "Shift+F11")];

fn seconds(cycle: Cycle) -> f64 {
    duration_of(cycle).as_secs_f64()
}

/// The window sees these only while the monitor has the keyboard.
pub fn command_by_key(ui: &Ui) -> Option<&'static str> {
    let keys = [
        (Modifiers::SHIFT, Key::F11, "out"),
        (Modifiers::SHIFT, Key::F5, "back"),
        (Modifiers::NONE, Key::F5, "continue"),
        (Modifiers::NONE, Key::F10, "next"),
        (Modifiers::NONE, Key::F11, "into"),
    ];
    keys.into_iter()
        .find(|(modifiers, key, _)| ui.input_mut(|input| input.consume_key(*modifiers, *key)))
        .map(|(.., command)| command)
}

/// Returns the command that was clicked.
pub fn buttons(ui: &mut Ui, monitor: &Monitor) -> Option<&'static str> {
    let mut clicked = None;
    ui.horizontal(|ui| {
        if let Some(progress) = monitor.jump_progress() {
            if ui.add_sized([70.0, 20.0], egui::Button::new("Cancel")).clicked() {
                monitor.cancel();
            }
            ui.add(egui::ProgressBar::new(progress).text("Going back").animate(true));
            return;
        }
        let run = if monitor.emulator.is_paused() {
            ("Continue", "continue", "F5")
        } else {
            ("Pause", "pause", "Stop the machine's time")
        };
        let steps = [
            run,
            ("Step", "step", "To the next access or host call"),
            ("Frame", "frame", "To the next vertical blank"),
        ];
        let source_steps = SOURCE_STEPS.into_iter().filter(|_| monitor.is_debugging());
        let back = monitor.emulator.has_past().then_some(("Back", "back", "Shift+F5: to the last hit"));
        for (index, (label, command, hint)) in steps.into_iter().chain(source_steps).chain(back).enumerate() {
            let width = if index == 0 { 70.0 } else { 46.0 };
            if ui.add_sized([width, 20.0], egui::Button::new(label)).on_hover_text(hint).clicked() {
                clicked = Some(command);
            }
        }
        let cycle = monitor.emulator.now();
        ui.add(egui::Label::new(mono(format!("{:.3} s  cycle {cycle}", seconds(cycle)))).truncate());
    });
    clicked
}

#[derive(Default)]
pub struct PastBar {
    /// Where it is being dragged to, in seconds.
    dragged: Option<f64>,
}

impl PastBar {
    /// Returns the command for where it was let go.
    pub fn show(&mut self, ui: &mut Ui, monitor: &Monitor) -> Option<String> {
        const VALUE_WIDTH: f32 = 90.0;
        let mut time = self.dragged.unwrap_or(seconds(monitor.emulator.now()));
        ui.spacing_mut().slider_width = (ui.available_width() - VALUE_WIDTH).max(VALUE_WIDTH);
        let slider = egui::Slider::new(&mut time, 0.0..=seconds(monitor.emulator.furthest()).max(0.01))
            .smart_aim(false);
        let response = ui.add(
            slider.suffix(" s").custom_formatter(|time, _| format!("{time:.2}")).update_while_editing(false),
        );
        if response.changed() {
            self.dragged = Some(time);
        }
        self.dragged.take_if(|_| !response.is_pointer_button_down_on()).map(|time| format!("seek {time:.6}"))
    }
}
