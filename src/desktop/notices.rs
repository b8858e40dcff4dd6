//! Warnings and errors, shown in the window until they are dismissed.

use parking_lot::Mutex;

const MAX_SHOWN: usize = 4;
const MAX_LINES: usize = 8;

/// Global because the log is: whatever warns, on any thread, is seen in the window too.
static NOTICES: Mutex<Vec<String>> = Mutex::new(Vec::new());

pub fn post(message: &str) {
    let message: String =
        message.lines().take(MAX_LINES).collect::<Vec<_>>().join("\n").chars().take(1000).collect();
    let mut notices = NOTICES.lock();
    notices.retain(|old| *old != message);
    if notices.len() == MAX_SHOWN {
        notices.remove(0);
    }
    notices.push(message);
}

pub fn current() -> Vec<String> {
    NOTICES.lock().clone()
}

/// Takes no room while there are none.
pub fn show(ui: &mut egui::Ui, notices: &[String]) {
    if notices.is_empty() {
        return;
    }
    let frame =
        egui::Frame::side_top_panel(ui.style()).fill(egui::Color32::from_rgb(72, 44, 20)).inner_margin(6);
    egui::Panel::bottom("notices").frame(frame).show(ui, |ui| {
        for notice in notices {
            ui.horizontal_top(|ui| {
                if ui.button("Dismiss").clicked() {
                    NOTICES.lock().retain(|other| other != notice);
                }
                ui.add(egui::Label::new(egui::RichText::new(notice).color(egui::Color32::WHITE)).wrap());
            });
        }
    });
}
