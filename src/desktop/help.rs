//! The Help menu's pages, on which the keys and the gamepad can also be changed.

use std::collections::BTreeMap;

use egui::Ui;

use super::action::HelpPage;
use super::controls::gamepad::{self, CONTROLS, Gamepads, PRESETS};
use super::controls::shortcuts::{self, SHORTCUTS};
use super::settings::Settings;
use crate::emulator::Key;

const MACHINE_KEYS: [(&str, &str); 3] = [
    ("STOP", "Pause, or Ctrl+Shift+T+R"),
    ("SysRq", "Print Screen, or Ctrl+Shift+S+Q"),
    ("RESET", "Ctrl+Shift+R+S"),
];

const GETTING_STARTED: [(&str, &str); 4] = [
    (
        "TVDOS",
        "At github.com/curioustorvald/tsvm choose Code, then Download ZIP. Drop that file on this window, or open \
         it from the File menu. It starts in its file manager, which Q leaves.",
    ),
    (
        "Films, pictures and songs",
        "Drop any on this window. File > Convert makes a copy that TVDOS can play.",
    ),
    ("Your own program", "Drop a .js file on this window. Reset runs it again as it was last saved."),
    ("Debugging", "View > Monitor has the console and the panels. Drag a panel's tab to dock it elsewhere."),
];

/// Sets `page` to `None` when it is closed.
pub fn show(ui: &Ui, page: &mut Option<HelpPage>, settings: &mut Settings, gamepads: &Gamepads) {
    let Some(shown) = *page else { return };
    let title = match shown {
        HelpPage::Keys => "Keys",
        HelpPage::Gamepad => "Gamepad",
        HelpPage::GettingStarted => "Getting started",
    };
    let mut is_open = true;
    let window = egui::Window::new(title).open(&mut is_open).collapsible(false).resizable(false);
    window.pivot(egui::Align2::CENTER_CENTER).default_pos(ui.content_rect().center()).show(ui, |ui| {
        match shown {
            HelpPage::Keys => keys(ui, &mut settings.shortcuts),
            HelpPage::Gamepad => gamepad(ui, &mut settings.gamepad, gamepads),
            HelpPage::GettingStarted => {
                for (heading, text) in GETTING_STARTED {
                    ui.strong(heading);
                    ui.label(text);
                    ui.add_space(4.0);
                }
            }
        }
    });
    *page = page.filter(|_| is_open);
}

/// A field for one entry of a table of changes.
fn field(ui: &mut Ui, name: &str, mut text: String, is_right: bool, changed: &mut BTreeMap<String, String>) {
    let colour = if is_right { ui.visuals().strong_text_color() } else { ui.visuals().error_fg_color };
    let edit = egui::TextEdit::singleline(&mut text).text_color(colour);
    if ui.add_sized([130.0, 18.0], edit).changed() {
        changed.insert(name.into(), text);
    }
}

fn keys(ui: &mut Ui, changed: &mut BTreeMap<String, String>) {
    egui::Grid::new("keys").show(ui, |ui| {
        for shortcut in SHORTCUTS {
            ui.label(shortcut.label);
            let text = shortcut.text(changed);
            field(ui, shortcut.name, text.into(), shortcuts::parse(text).is_ok(), changed);
            ui.end_row();
        }
        for (name, keys) in MACHINE_KEYS {
            ui.label(format!("The machine's {name} key"));
            ui.label(keys);
            ui.end_row();
        }
    });
    ui.weak("Hold the first key, and press the last. Type in a field to change it.");
    if ui.button("Use the defaults").clicked() {
        changed.clear();
    }
}

fn gamepad(ui: &mut Ui, changed: &mut BTreeMap<String, String>, gamepads: &Gamepads) {
    let names = gamepads.names();
    ui.label(if names.is_empty() { "No gamepad is connected.".into() } else { names.join(", ") });
    egui::Grid::new("gamepad").show(ui, |ui| {
        for pair in CONTROLS.chunks(2) {
            for control in pair {
                ui.label(control.name.replace('_', " "));
                let text = control.key_name(changed);
                field(ui, control.name, text.into(), text.is_empty() || Key::named(text).is_some(), changed);
            }
            ui.end_row();
        }
    });
    ui.horizontal(|ui| {
        ui.label("Keys for:");
        for (number, name) in PRESETS.into_iter().enumerate() {
            if ui.button(name).clicked() {
                *changed = gamepad::preset(number);
            }
        }
    });
}
