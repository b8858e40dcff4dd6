//! The menu bar, and the shortcuts. These all use F12, the one function key that guests leave alone.

use egui::Ui;
use winit::keyboard::ModifiersState;

use super::action::{Action, Dialog};
use super::settings::Settings;
use crate::emulator::Key;

/// What F12 does with these modifiers.
pub fn shortcut(modifiers: ModifiersState) -> Action {
    match (modifiers.shift_key(), modifiers.control_key(), modifiers.alt_key()) {
        (true, ..) => Action::Paste,
        (_, true, _) => Action::TogglePause,
        (.., true) => Action::ToggleFullscreen,
        _ => Action::ToggleMonitor,
    }
}

pub struct Menu<'a> {
    pub settings: &'a mut Settings,
    pub actions: &'a mut Vec<Action>,
    pub is_paused: bool,
    pub is_recording: bool,
}

impl Menu<'_> {
    pub fn show(mut self, ui: &mut Ui) {
        egui::MenuBar::new().ui(ui, |ui| {
            ui.menu_button("File", |ui| self.file(ui));
            ui.menu_button("Machine", |ui| self.machine(ui));
            ui.menu_button("View", |ui| self.view(ui));
            let stay_open = egui::containers::menu::MenuConfig::new()
                .close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside);
            egui::containers::menu::MenuButton::new("Sound").config(stay_open).ui(ui, |ui| {
                ui.add(egui::Slider::new(&mut self.settings.volume, 0..=100).text("Volume"));
                ui.checkbox(&mut self.settings.muted, "Mute");
            });
        });
    }

    fn item(&mut self, ui: &mut Ui, label: &str, shortcut: &str, action: Action) {
        if ui.add(egui::Button::new(label).shortcut_text(shortcut)).clicked() {
            self.actions.push(action);
        }
    }

    fn file(&mut self, ui: &mut Ui) {
        self.item(ui, "Open disk folder…", "", Action::Ask(Dialog::Folder));
        self.item(ui, "Open image, program, film or song…", "", Action::Ask(Dialog::File));
        ui.add_enabled_ui(!self.settings.recent.is_empty(), |ui| {
            ui.menu_button("Open recent", |ui| {
                for path in self.settings.recent.clone() {
                    self.item(ui, &path, "", Action::Open(Some(path.clone().into())));
                }
            });
        });
        self.item(ui, "Built-in shell", "", Action::Open(None));
        ui.separator();
        self.item(ui, "Save screenshot…", "", Action::Ask(Dialog::Screenshot));
        if self.is_recording {
            self.item(ui, "Stop recording", "", Action::StopRecording);
        } else {
            self.item(ui, "Record sound…", "", Action::Ask(Dialog::Recording));
        }
        ui.separator();
        self.item(ui, "Quit", "", Action::Quit);
    }

    fn machine(&mut self, ui: &mut Ui) {
        self.item(ui, if self.is_paused { "Resume" } else { "Pause" }, "Ctrl+F12", Action::TogglePause);
        self.item(ui, "Reset", "", Action::Reset);
        ui.separator();
        self.item(ui, "Press STOP", "Pause", Action::Press(Key::PAUSE));
        self.item(ui, "Press SysRq", "Print Screen", Action::Press(Key::PRINT_SCREEN));
        self.item(ui, "Paste as typing", "Shift+F12", Action::Paste);
    }

    fn view(&mut self, ui: &mut Ui) {
        self.item(ui, "Monitor", "F12", Action::ToggleMonitor);
        self.item(ui, "Full screen", "Alt+F12", Action::ToggleFullscreen);
        ui.separator();
        ui.checkbox(&mut self.settings.integer_scaling, "Whole-number scaling");
        ui.checkbox(&mut self.settings.crt, "CRT look");
        ui.checkbox(&mut self.settings.coloured_border, "Border in the guest's colour");
    }
}
