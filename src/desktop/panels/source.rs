//! A file that the guest has loaded, with its breakpoints and the line at which it has stopped.

use std::sync::Arc;

use egui::text::{LayoutJob, TextFormat};
use egui::{Align2, Color32, Rect, Sense, TextStyle, Ui, pos2, vec2};

use super::stop::Stop;
use super::{CHANGED, highlight};
use crate::monitor::{LineBreak, Monitor, SourceFile, TriggerView};

const GUTTER_WIDTH: f32 = 62.0;
const BREAKPOINT: Color32 = Color32::from_rgb(229, 72, 60);
const CURRENT_LINE: Color32 = Color32::from_rgb(74, 66, 20);
/// A minified file's line is cut to this many bytes.
const LONGEST_LINE: usize = 400;

struct Shown {
    file: Arc<SourceFile>,
    /// Each with whether it begins in a comment.
    lines: Vec<(String, bool)>,
}

#[derive(Default)]
pub struct Source {
    shown: Option<Shown>,
    wanted_line: Option<u32>,
    pub wants_focus: bool,
}

impl Source {
    pub fn id() -> egui::Id {
        egui::Id::unique("source")
    }

    pub fn go_to(&mut self, file: &Arc<SourceFile>, line: u32) {
        if !self.shown.as_ref().is_some_and(|shown| Arc::ptr_eq(&shown.file.text, &file.text)) {
            let mut in_comment = false;
            let note = |line: &str| {
                let noted =
                    (line[..line.floor_char_boundary(LONGEST_LINE)].replace('\t', "    "), in_comment);
                highlight::pieces(&noted.0, &mut in_comment);
                noted
            };
            self.shown = Some(Shown { file: Arc::clone(file), lines: file.text.lines().map(note).collect() });
        }
        self.wanted_line = Some(line);
    }

    pub fn show(&mut self, ui: &mut Ui, monitor: &Monitor, stop: &Stop) {
        let mut files = monitor.source_files();
        files.retain(|file| !file.stops.is_empty());
        if let (None, Some(file)) = (&self.shown, files.last()) {
            self.go_to(file, 1);
        }
        let name = self
            .shown
            .as_ref()
            .map_or("No source has been loaded yet".into(), |shown| shown.file.name.to_string());
        files.sort_by(|first, second| first.name.cmp(&second.name));
        egui::ComboBox::from_id_salt("file").width(ui.available_width() - 8.0).selected_text(&name).show_ui(
            ui,
            |ui| {
                for file in &files {
                    if ui.selectable_label(*file.name == name, &*file.name).clicked() {
                        self.go_to(file, 1);
                    }
                }
            },
        );
        let area = ui.interact(ui.available_rect_before_wrap(), Self::id(), Sense::click());
        if std::mem::take(&mut self.wants_focus) || area.clicked() {
            area.request_focus();
        }
        let Some(shown) = &self.shown else { return };
        ui.painter().rect_filled(area.rect, 0.0, ui.visuals().extreme_bg_color);
        ui.spacing_mut().item_spacing.y = 0.0;
        let height = ui.text_style_height(&TextStyle::Monospace) + 2.0;
        let mut lines = egui::ScrollArea::both().id_salt("source").auto_shrink(false);
        if let Some(line) = self.wanted_line.take() {
            lines = lines.vertical_scroll_offset((line as f32 * height - area.rect.height() / 2.0).max(0.0));
        }
        let current = stop.frame().filter(|frame| frame.file.name == shown.file.name).map(|frame| frame.line);
        let triggers = monitor.triggers();
        lines.show_rows(ui, height, shown.lines.len(), |ui, rows| {
            for line in rows.map(|row| row as u32 + 1) {
                let breakpoint = breakpoint_at(&triggers, &shown.file, line);
                if shown.row(ui, line, height, current == Some(line), breakpoint.is_some()) {
                    toggle_breakpoint(monitor, &shown.file, line);
                }
            }
        });
    }
}

fn breakpoint_at(triggers: &[TriggerView], file: &SourceFile, line: u32) -> Option<u32> {
    let is_here = |trigger: &&TriggerView| {
        trigger.line.as_ref().is_some_and(|own| file.is_called(&own.file) && trigger.placed_at == Some(line))
    };
    triggers.iter().find(is_here).map(|trigger| trigger.number)
}

pub fn toggle_breakpoint(monitor: &Monitor, file: &SourceFile, line: u32) {
    let line = file.stops.range(line..).next().copied().unwrap_or(line);
    match breakpoint_at(&monitor.triggers(), file, line) {
        Some(number) => _ = monitor.remove_trigger(number),
        None => {
            _ = monitor
                .break_at_line(LineBreak { file: file.name.to_string(), line, condition: None })
                .inspect_err(|failure| log::warn!("{failure}"))
        }
    }
}

impl Shown {
    /// Returns whether its gutter was clicked.
    fn row(&self, ui: &mut Ui, line: u32, height: f32, is_current: bool, has_breakpoint: bool) -> bool {
        let font = TextStyle::Monospace.resolve(ui.style());
        let (text, mut in_comment) = self.lines[line as usize - 1].clone();
        let mut job = LayoutJob::default();
        for (piece, colour) in highlight::pieces(&text, &mut in_comment) {
            job.append(piece, 0.0, TextFormat::simple(font.clone(), colour));
        }
        let galley = ui.painter().layout_job(job);
        let (_, row) =
            ui.allocate_space(vec2(ui.available_width().max(GUTTER_WIDTH + galley.size().x), height));
        let gutter = Rect::from_min_size(row.min, vec2(GUTTER_WIDTH, height));
        let response = ui
            .interact(gutter, Source::id().with(line), Sense::CLICK)
            .on_hover_cursor(egui::CursorIcon::PointingHand);
        let painter = ui.painter();
        if is_current {
            painter.rect_filled(row, 0.0, CURRENT_LINE);
        }
        if has_breakpoint || response.hovered() {
            let colour = if has_breakpoint { BREAKPOINT } else { BREAKPOINT.gamma_multiply(0.4) };
            painter.circle_filled(pos2(row.left() + 9.0, row.center().y), 5.0, colour);
        }
        let number_colour = if is_current { CHANGED } else { Color32::from_gray(120) };
        painter.text(gutter.right_center() - vec2(8.0, 0.0), Align2::RIGHT_CENTER, line, font, number_colour);
        painter.galley(gutter.right_top() + vec2(0.0, 1.0), galley, Color32::WHITE);
        response.clicked()
    }
}
