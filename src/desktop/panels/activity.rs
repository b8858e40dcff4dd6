//! What has been happening: blocks on the serial ports and tapes, and the events of one frame.

use std::collections::VecDeque;

use egui::{Align2, Color32, FontId, Sense, Stroke, Ui, pos2, vec2};

use super::{ACCENT, CHANGED, mono, row, table};
use crate::emulator::time::{CYCLES_PER_FRAME, CYCLES_PER_MILLISECOND, duration_of};
use crate::monitor::{Kind, Monitor, Record};

pub const TRAFFIC_FILTER: &[Kind] = &[Kind::Transfer];
pub const TIMELINE_FILTER: &[Kind] =
    &[Kind::Register, Kind::Call, Kind::Transfer, Kind::Interrupt, Kind::Error, Kind::Event];
const MAX_TRANSFERS: usize = 1000;
const MAX_RECENT: usize = 20_000;
const LANE_HEIGHT: f32 = 20.0;
const LABEL_WIDTH: f32 = 130.0;

#[derive(Default)]
pub struct Activity {
    transfers: VecDeque<Record>,
    /// Everything from the last three frames.
    recent: VecDeque<Record>,
}

impl Activity {
    pub fn gather(&mut self, monitor: &Monitor) {
        for record in monitor.take_panel_records() {
            if record.kind == Kind::Transfer {
                self.transfers.push_back(record.clone());
            }
            self.recent.push_back(record);
        }
        self.transfers.drain(..self.transfers.len().saturating_sub(MAX_TRANSFERS));
        // What came after a moment that has been gone back to.
        let now = monitor.emulator.now();
        for records in [&mut self.transfers, &mut self.recent] {
            records.truncate(records.partition_point(|record| record.cycle <= now));
        }
        let oldest = now.saturating_sub(3 * CYCLES_PER_FRAME);
        let stale = self.recent.iter().take_while(|record| record.cycle < oldest).count();
        self.recent.drain(..stale.max(self.recent.len().saturating_sub(MAX_RECENT)));
    }

    pub fn traffic(&mut self, ui: &mut Ui, monitor: &Monitor) {
        let ports = monitor.ports().into_iter().map(|port| {
            [format!("COM{}", port.number), port.device, format!("{}, {} blocks", port.status, port.blocks)]
        });
        let tapes =
            (1..).zip(monitor.tapes().into_iter().flat_map(|card| card.tapes)).map(|(number, tape)| {
                [format!("tape {number}"), tape.name, format!("at {} of {}", tape.position, tape.length)]
            });
        let links = ports.chain(tapes);
        table(ui, "links", &["Link", "Device", "State"], |ui| links.for_each(|cells| row(ui, cells)));
        ui.separator();
        ui.horizontal(|ui| {
            if ui.button("Clear").clicked() {
                self.transfers.clear();
            }
            ui.weak("Blocks are listed while this panel is open.");
        });
        let line =
            |record: &Record| format!("{:9.3}  {}", duration_of(record.cycle).as_secs_f64(), record.text);
        list(ui, self.transfers.len(), true, |index| line(&self.transfers[index]));
    }

    pub fn timeline(&self, ui: &mut Ui, monitor: &Monitor) {
        // The last frame that has been gathered whole; while paused, the one that the machine is in.
        let now = monitor.emulator.now();
        let is_running = !monitor.emulator.is_paused();
        let latest = if is_running { self.recent.back().map_or(now, |record| record.cycle) } else { now };
        let number =
            latest.saturating_sub(if is_running { CYCLES_PER_FRAME } else { CYCLES_PER_MILLISECOND })
                / CYCLES_PER_FRAME;
        let records: Vec<_> =
            self.recent.iter().filter(|record| record.cycle / CYCLES_PER_FRAME == number).collect();
        ui.label(format!("Frame {number}: {} records. RAM and pixels are left out.", records.len()));
        if records.is_empty() {
            ui.weak("Recording starts when this panel opens: press Frame to see one.");
        }
        let lane_of = |record: &Record| match record.kind {
            Kind::Interrupt | Kind::Error => record.kind.plural().to_string(),
            kind => format!("{} {}", record.device, kind.plural()),
        };
        let mut lanes: Vec<_> = records.iter().map(|record| lane_of(record)).collect();
        lanes.sort();
        lanes.dedup();
        let height = LANE_HEIGHT * (lanes.len().max(9) + 1) as f32;
        let (area, response) = ui.allocate_exact_size(vec2(ui.available_width(), height), Sense::hover());
        let painter = ui.painter_at(area);
        let font = FontId::proportional(12.0);
        let grey = ui.visuals().text_color();
        let x_of = |cycle: u64| {
            area.left()
                + LABEL_WIDTH
                + (area.width() - LABEL_WIDTH) * (cycle % CYCLES_PER_FRAME) as f32 / CYCLES_PER_FRAME as f32
        };
        let y_of = |lane: usize| area.top() + LANE_HEIGHT * (lane as f32 + 1.5);
        painter.rect_filled(area.with_min_x(x_of(0)), 0.0, ui.visuals().extreme_bg_color);
        for milliseconds in (0..16).step_by(4) {
            let x = x_of(milliseconds * CYCLES_PER_MILLISECOND);
            painter.vline(x, area.y_range(), Stroke::new(1.0, Color32::from_gray(56)));
            painter.text(
                pos2(x + 3.0, area.top() + 2.0),
                Align2::LEFT_TOP,
                format!("{milliseconds} ms"),
                font.clone(),
                grey,
            );
        }
        for (lane, name) in lanes.iter().enumerate() {
            painter.text(pos2(area.left(), y_of(lane)), Align2::LEFT_CENTER, name, font.clone(), grey);
        }
        let mut pointed = None;
        for record in &records {
            let mark =
                pos2(x_of(record.cycle) + 1.0, y_of(lanes.binary_search(&lane_of(record)).unwrap_or(0)));
            let mark = egui::Rect::from_center_size(mark, vec2(2.0, LANE_HEIGHT - 6.0));
            painter.rect_filled(
                mark,
                0.0,
                if matches!(record.kind, Kind::Interrupt | Kind::Error | Kind::Event) {
                    CHANGED
                } else {
                    ACCENT
                },
            );
            pointed = pointed.or(response
                .hover_pos()
                .filter(|pointer| mark.expand(3.0).contains(*pointer))
                .map(|_| record));
        }
        if let Some(record) = pointed {
            response.on_hover_text_at_pointer(mono(&record.text));
        }
        let milliseconds =
            |record: &Record| (record.cycle % CYCLES_PER_FRAME) as f64 / CYCLES_PER_MILLISECOND as f64;
        list(ui, records.len(), false, |index| {
            format!("{:6.3} ms  {}", milliseconds(records[index]), records[index].text)
        });
    }
}

/// Lines that are made only as they scroll into view.
fn list(ui: &mut Ui, count: usize, follow: bool, line: impl Fn(usize) -> String) {
    let height = ui.text_style_height(&egui::TextStyle::Monospace);
    egui::ScrollArea::vertical().id_salt(follow).auto_shrink(false).stick_to_bottom(follow).show_rows(
        ui,
        height,
        count,
        |ui, shown| {
            shown.for_each(|index| _ = ui.add(egui::Label::new(mono(line(index))).truncate()));
        },
    );
}
