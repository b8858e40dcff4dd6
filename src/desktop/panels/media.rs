//! The playheads and the codec units.

use egui::{Color32, Sense, Stroke, Ui, pos2, vec2};

use super::{ACCENT, CHANGED, mono, row, table};
use crate::monitor::{ChannelView, Monitor, PlayheadView, SourceView, TrackerView};

/// Rows of the pattern on each side of the one that is playing.
const ROWS_AROUND: usize = 7;

pub fn audio(ui: &mut Ui, monitor: &Monitor) {
    let Some(playheads) = monitor.playheads() else {
        ui.weak("This machine has no audio adapter.");
        return;
    };
    egui::ScrollArea::vertical()
        .id_salt("playheads")
        .auto_shrink(false)
        .show(ui, |ui| show_playheads(ui, &playheads));
}

fn show_playheads(ui: &mut Ui, playheads: &[PlayheadView]) {
    for (number, playhead) in playheads.iter().enumerate() {
        ui.horizontal(|ui| {
            scope(ui, playhead);
            ui.vertical(|ui| {
                let state = if playhead.playing { "playing" } else { "stopped" };
                ui.strong(format!("Playhead {number}: {state}, volume {}, pan {}", playhead.volume, playhead.pan));
                match &playhead.source {
                    SourceView::Pcm { queued, queue_size } => {
                        let depth = egui::ProgressBar::new(*queued as f32 / *queue_size as f32).corner_radius(2);
                        ui.add(depth.text(format!("PCM queue: {queued} of {queue_size}")))
                    }
                    SourceView::Tracker(TrackerView { cue, row, bpm, speed, background_voices, .. }) => ui.label(format!(
                        "Tracker: cue {cue}, row {row}, {bpm} BPM, {speed} ticks, {background_voices} background voices"
                    )),
                };
            });
        });
    }
    let songs = playheads.iter().filter_map(|playhead| match &playhead.source {
        SourceView::Tracker(tracker) if !tracker.channels.is_empty() => Some((playhead.playing, tracker)),
        _ => None,
    });
    if let Some((_, tracker)) = songs.min_by_key(|(playing, _)| !playing) {
        ui.separator();
        pattern(ui, tracker);
    }
}

/// The last 8 ms, left in blue and right in yellow.
fn scope(ui: &mut Ui, playhead: &PlayheadView) {
    let (area, _) = ui.allocate_exact_size(vec2(160.0, 56.0), Sense::hover());
    ui.painter().rect_filled(area, 2.0, ui.visuals().extreme_bg_color);
    let step = area.width() / playhead.scope.len() as f32;
    for (side, colour) in [(1, CHANGED), (0, ACCENT)] {
        let point = |(index, levels): (usize, &[u8; 2])| {
            pos2(
                area.left() + step * index as f32,
                area.bottom() - area.height() * f32::from(levels[side]) / 255.0,
            )
        };
        let colour = if playhead.playing { colour } else { Color32::from_gray(70) };
        ui.painter().line(playhead.scope.iter().enumerate().map(point).collect(), Stroke::new(1.0, colour));
    }
}

fn pattern(ui: &mut Ui, tracker: &TrackerView) {
    egui::ScrollArea::horizontal().auto_shrink([false, true]).show(ui, |ui| {
        egui::Grid::new("pattern").spacing([16.0, 0.0]).min_row_height(16.0).min_col_width(0.0).show(
            ui,
            |ui| {
                ui.label("");
                (1..).zip(&tracker.channels).for_each(|(number, channel)| voice(ui, number, channel));
                ui.end_row();
                for row in (0..=2 * ROWS_AROUND).map(|line| (tracker.row + line).checked_sub(ROWS_AROUND)) {
                    let colour = if row == Some(tracker.row) { CHANGED } else { ui.visuals().text_color() };
                    let cell = |channel: &ChannelView| Some(channel.cells.get(row?)?.to_string());
                    let number =
                        row.filter(|_| cell(&tracker.channels[0]).is_some()).map(|row| format!("{row:02}"));
                    for text in [number].into_iter().chain(tracker.channels.iter().map(cell)) {
                        ui.label(mono(text.unwrap_or_default()).color(colour));
                    }
                    ui.end_row();
                }
            },
        );
    });
}

fn voice(ui: &mut Ui, number: usize, channel: &ChannelView) {
    ui.vertical(|ui| {
        let pattern = channel.pattern.map_or("no pattern".into(), |pattern| format!("pattern {pattern}"));
        ui.strong(format!("Voice {number}, {pattern}"));
        ui.label(mono(format!("{} {:02X}  pan {}", channel.note, channel.instrument, channel.pan)));
        ui.add(
            egui::ProgressBar::new(channel.loudness)
                .desired_width(130.0)
                .desired_height(5.0)
                .corner_radius(0),
        );
    });
}

pub fn codecs(ui: &mut Ui, monitor: &Monitor) {
    let units = monitor.codec_units();
    if units.is_empty() {
        ui.weak("No codec unit has worked since power-on.");
        return;
    }
    table(ui, "codecs", &["Unit", "State", "Frames", "Failures", "Host time a frame"], |ui| {
        for unit in units {
            let time = format!("{:.2} ms", unit.last_frame_time.as_secs_f64() * 1000.0);
            let state = if unit.busy { "busy" } else { "idle" };
            row(
                ui,
                [unit.name.into(), state.into(), unit.frames.to_string(), unit.failures.to_string(), time],
            );
        }
    });
}
