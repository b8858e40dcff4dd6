//! The menu bar.

use egui::Ui;

use super::action::{Action, Dialog, HelpPage};
use super::controls::shortcuts::Shortcut;
use super::settings::{Settings, Signal};
use super::status::Status;
use crate::emulator::{Input, Key, PORTS, RunState};
use crate::monitor::Monitor;

pub struct Menu<'a> {
    pub settings: &'a mut Settings,
    pub actions: &'a mut Vec<Action>,
    pub status: &'a Status,
    pub monitor: &'a Monitor,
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
            ui.menu_button("Help", |ui| self.help(ui));
        });
    }

    fn item(&mut self, ui: &mut Ui, label: &str, action: Action) {
        let keys = match action {
            Action::Do(shortcut) => shortcut.hint(&self.settings.shortcuts),
            Action::Press(Key::PAUSE) => "Pause".into(),
            Action::Press(Key::PRINT_SCREEN) => "Print Screen".into(),
            _ => String::new(),
        };
        if ui.add(egui::Button::new(label).shortcut_text(keys)).clicked() {
            self.actions.push(action);
        }
    }

    fn file(&mut self, ui: &mut Ui) {
        self.item(ui, "Open disk folder…", Action::Ask(Dialog::Folder));
        self.item(ui, "Open ZIP, image, program, film or song…", Action::Ask(Dialog::File));
        ui.add_enabled_ui(!self.settings.recent.is_empty(), |ui| {
            ui.menu_button("Open recent", |ui| {
                for path in self.settings.recent.clone() {
                    self.item(ui, &path, Action::Open(Some(path.clone().into())));
                }
            });
        });
        self.item(ui, "Built-in shell", Action::Open(None));
        ui.separator();
        self.item(ui, "Convert…", Action::Ask(Dialog::Conversion));
        self.item(ui, "Save screenshot", Action::Do(Shortcut::Screenshot));
        self.item(ui, "Save screenshot as…", Action::Ask(Dialog::Screenshot));
        if self.status.activities.is_recording {
            self.item(ui, "Stop recording", Action::StopRecording);
        } else {
            self.item(ui, "Record sound…", Action::Ask(Dialog::Sound));
            self.item(ui, "Record video…", Action::Ask(Dialog::Film));
        }
        ui.separator();
        self.item(ui, "Quit", Action::Quit);
    }

    fn machine(&mut self, ui: &mut Ui) {
        let pause = if self.status.state == RunState::Paused { "Resume" } else { "Pause" };
        self.item(ui, pause, Action::Do(Shortcut::Pause));
        self.item(ui, "Reset", Action::Do(Shortcut::Reset));
        let pace = if self.status.is_hurrying { "Normal speed" } else { "Fast-forward" };
        self.item(ui, pace, Action::Do(Shortcut::FastForward));
        ui.checkbox(&mut self.settings.pause_when_inactive, "Pause while the window is inactive");
        self.item(ui, "Restart and record the run…", Action::Ask(Dialog::Run));
        ui.menu_button("Drives", |ui| self.drives(ui));
        ui.separator();
        self.item(ui, "Press STOP", Action::Press(Key::PAUSE));
        self.item(ui, "Press SysRq", Action::Press(Key::PRINT_SCREEN));
        self.item(ui, "Paste as typing", Action::Do(Shortcut::Paste));
        let mut qwerty = self.settings.qwerty == Some(true);
        if ui.checkbox(&mut qwerty, "QWERTY in TVDOS").changed() {
            self.actions.push(Action::UseQwerty(qwerty));
        }
        ui.separator();
        self.item(ui, "Capture the mouse", Action::Do(Shortcut::CaptureMouse));
        ui.checkbox(&mut self.settings.mouse_springs_back, "A captured mouse springs back to the middle");
        self.item(ui, "Gamepad…", Action::ShowHelp(HelpPage::Gamepad));
    }

    fn drives(&mut self, ui: &mut Ui) {
        let plugged = self.monitor.ports();
        for port in 0..PORTS as u8 {
            let own = plugged.iter().find(|view| view.number == usize::from(port) + 1);
            let contents =
                own.map_or("empty".into(), |view| view.medium.clone().unwrap_or_else(|| view.device.clone()));
            ui.menu_button(format!("COM{}: {contents}", port + 1), |ui| {
                self.item(ui, "Insert a folder…", Action::Ask(Dialog::DriveFolder(port)));
                self.item(ui, "Insert a disk image…", Action::Ask(Dialog::DriveImage(port)));
                ui.add_enabled_ui(own.is_some(), |ui| {
                    self.item(ui, "Eject", Action::Send(Input::Eject(port)))
                });
            });
        }
    }

    fn view(&mut self, ui: &mut Ui) {
        self.item(ui, "Monitor", Action::Do(Shortcut::Monitor));
        self.item(ui, "Full screen", Action::Do(Shortcut::Fullscreen));
        ui.separator();
        ui.checkbox(&mut self.settings.integer_scaling, "Whole-number scaling");
        ui.checkbox(&mut self.settings.coloured_border, "Border in the guest's colour");
        ui.checkbox(&mut self.settings.crt, "CRT look");
        ui.separator();
        for (signal, label) in
            [(Signal::Rgb, "RGB"), (Signal::SVideo, "S-video"), (Signal::Composite, "Composite")]
        {
            ui.radio_value(&mut self.settings.signal, signal, label);
        }
    }

    fn help(&mut self, ui: &mut Ui) {
        self.item(ui, "Keys", Action::Do(Shortcut::Help));
        self.item(ui, "Getting started", Action::ShowHelp(HelpPage::GettingStarted));
        ui.separator();
        ui.weak(concat!("tsvm ", env!("CARGO_PKG_VERSION")));
    }
}
