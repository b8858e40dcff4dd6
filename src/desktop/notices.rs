//! Messages above the status line. Errors and questions stay until they are dismissed; the rest also go by
//! themselves.

use std::time::{Duration, Instant};

use egui::Color32;
use parking_lot::Mutex;

use super::action::Action;
use crate::monitor::Need;

const MAX_SHOWN: usize = 4;
const MAX_LINES: usize = 8;
const WARNING_TIME: Duration = Duration::from_secs(15);
const NEWS_TIME: Duration = Duration::from_secs(5);

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Error,
    Warning,
    News,
    Question,
}

#[derive(Clone, PartialEq)]
pub struct Notice {
    message: String,
    kind: Kind,
    /// Buttons, each of which also dismisses it.
    offers: Vec<(&'static str, Action)>,
}

/// With when each was first shown. Global because the log is: whatever warns, on any thread, is seen here too.
static NOTICES: Mutex<Vec<(Notice, Option<Instant>)>> = Mutex::new(Vec::new());

pub fn post(kind: Kind, message: &str) {
    offer(kind, message, vec![]);
}

pub fn offer(kind: Kind, message: &str, offers: Vec<(&'static str, Action)>) {
    let message: String =
        message.lines().take(MAX_LINES).collect::<Vec<_>>().join("\n").chars().take(1000).collect();
    let mut notices = NOTICES.lock();
    notices.retain(|(old, _)| old.message != message);
    if notices.len() == MAX_SHOWN {
        notices.remove(0);
    }
    notices.push((Notice { message, kind, offers }, None));
}

pub fn offer_restart(need: Need) {
    let lack = match need {
        Need::Debugging => "The guest was not started for debugging.",
        Need::VirtualClock => "That needs the virtual clock.",
    };
    offer(Kind::Question, lack, vec![("Restart with it", Action::RestartWith(need))]);
}

/// For when the machine that they were about has restarted or gone.
pub fn dismiss_lasting() {
    NOTICES.lock().retain(|(notice, _)| !matches!(notice.kind, Kind::Error | Kind::Question));
}

/// Dismisses those that offer `action`, which has been done.
pub fn withdraw_offer(action: &Action) {
    NOTICES.lock().retain(|(notice, _)| notice.offers.iter().all(|(_, offered)| offered != action));
}

pub fn current() -> Vec<Notice> {
    let mut notices = NOTICES.lock();
    notices.retain(|(notice, shown)| match (notice.kind, shown) {
        (Kind::Warning, Some(shown)) => shown.elapsed() < WARNING_TIME,
        (Kind::News, Some(shown)) => shown.elapsed() < NEWS_TIME,
        _ => true,
    });
    notices.iter().map(|(notice, _)| notice.clone()).collect()
}

/// They lie over the foot of `room`, so that the picture does not jump.
pub fn show(ui: &egui::Ui, room: egui::Rect, notices: &[Notice], actions: &mut Vec<Action>) {
    const MARGIN: f32 = 6.0;
    if notices.is_empty() {
        return;
    }
    NOTICES.lock().iter_mut().for_each(|(_, shown)| _ = shown.get_or_insert_with(Instant::now));
    let area = egui::Area::new(egui::Id::unique("notices"))
        .pivot(egui::Align2::LEFT_BOTTOM)
        .fixed_pos(room.left_bottom());
    area.fade_in(false).show(ui, |ui| {
        ui.spacing_mut().item_spacing.y = 0.0;
        for notice in notices {
            let fill = match notice.kind {
                Kind::Error | Kind::Warning => Color32::from_rgb(72, 44, 20),
                Kind::News | Kind::Question => Color32::from_rgb(24, 56, 88),
            };
            egui::Frame::NONE.fill(fill).inner_margin(MARGIN).show(ui, |ui| {
                ui.set_width((room.width() - 2.0 * MARGIN).max(0.0));
                ui.horizontal_top(|ui| notice.show(ui, actions));
            });
        }
    });
}

impl Notice {
    fn show(&self, ui: &mut egui::Ui, actions: &mut Vec<Action>) {
        let mut is_over = false;
        for (label, action) in &self.offers {
            if ui.button(*label).clicked() {
                actions.push(action.clone());
                is_over = true;
            }
        }
        if self.offers.len() < 2 && ui.button("Dismiss").clicked() || is_over {
            NOTICES.lock().retain(|(other, _)| other != self);
        }
        ui.vertical(|ui| {
            // Level with the buttons' text.
            ui.add_space(ui.spacing().button_padding.y);
            ui.add(egui::Label::new(egui::RichText::new(&self.message).color(Color32::WHITE)).wrap());
        });
    }
}
