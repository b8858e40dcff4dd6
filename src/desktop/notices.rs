//! Errors, shown in the window until they are dismissed, and warnings, which also go by themselves.

use std::time::{Duration, Instant};

use parking_lot::Mutex;

const MAX_SHOWN: usize = 4;
const MAX_LINES: usize = 8;
const WARNING_TIME: Duration = Duration::from_secs(15);

struct Notice {
    message: String,
    is_error: bool,
    first_shown: Option<Instant>,
}

/// Global because the log is: whatever warns, on any thread, is seen in the window too.
static NOTICES: Mutex<Vec<Notice>> = Mutex::new(Vec::new());

pub fn post(message: &str, is_error: bool) {
    let message: String =
        message.lines().take(MAX_LINES).collect::<Vec<_>>().join("\n").chars().take(1000).collect();
    let mut notices = NOTICES.lock();
    notices.retain(|old| old.message != message);
    if notices.len() == MAX_SHOWN {
        notices.remove(0);
    }
    notices.push(Notice { message, is_error, first_shown: None });
}

pub fn current() -> Vec<String> {
    let mut notices = NOTICES.lock();
    notices.retain(|notice| {
        notice.is_error || notice.first_shown.is_none_or(|shown| shown.elapsed() < WARNING_TIME)
    });
    notices.iter().map(|notice| notice.message.clone()).collect()
}

/// Takes no room while there are none.
pub fn show(ui: &mut egui::Ui, notices: &[String]) {
    if notices.is_empty() {
        return;
    }
    NOTICES.lock().iter_mut().for_each(|notice| _ = notice.first_shown.get_or_insert_with(Instant::now));
    let frame =
        egui::Frame::side_top_panel(ui.style()).fill(egui::Color32::from_rgb(72, 44, 20)).inner_margin(6);
    egui::Panel::bottom("notices").frame(frame).show(ui, |ui| {
        for notice in notices {
            ui.horizontal_top(|ui| {
                if ui.button("Dismiss").clicked() {
                    NOTICES.lock().retain(|other| other.message != *notice);
                }
                ui.add(egui::Label::new(egui::RichText::new(notice).color(egui::Color32::WHITE)).wrap());
            });
        }
    });
}
