//! Panels that are one look at the machine: DMA lanes, the allocator and the contexts.

use egui::{Color32, Rect, Sense, Ui, vec2};

use super::{ACCENT, mono, row, table};
use crate::monitor::{LaneState, Monitor};

const MAP_ROWS: u32 = 32;
const MAX_LISTED_ALLOCATIONS: usize = 500;

pub fn dma(ui: &mut Ui, monitor: &Monitor) {
    for bank in monitor.banks() {
        let [first, last] = bank.shown;
        ui.label(format!("{} in slot {}, showing banks {first} and {last}", bank.device, bank.slot));
        table(ui, &bank.device, &["Lane", "State", "Core", "Card", "Length", "Banks", "Interrupt"], |ui| {
            for (number, lane) in (1..).zip(&bank.lanes) {
                let state = match lane.state {
                    LaneState::CoreToCard => "core to card",
                    LaneState::CardToCore => "card to core",
                    LaneState::Fault => "FAULT",
                    LaneState::Done => "done",
                    LaneState::Idle => "idle",
                };
                let cells = [
                    format!("{number}"),
                    state.into(),
                    format!("0x{:06X}", lane.core_address),
                    format!("0x{:06X}", lane.card_address),
                    lane.length.to_string(),
                    format!("{}, {}", lane.banks[0], lane.banks[1]),
                    if lane.interrupts { "on" } else { "off" }.into(),
                ];
                row(ui, cells);
            }
        });
        ui.add_space(8.0);
    }
}

pub fn heap(ui: &mut Ui, monitor: &Monitor) {
    let heap = monitor.heap();
    let ranges = &heap.allocations;
    let row_bytes = heap.ram_bytes.div_ceil(MAP_ROWS);
    ui.label(format!(
        "{} of {} bytes in {} allocations. A row is {} KiB.",
        heap.used_bytes,
        heap.ram_bytes,
        ranges.len(),
        row_bytes >> 10
    ));
    // Half of the panel is left for the list.
    let row_height = (ui.available_height() / 2.0 / MAP_ROWS as f32).floor().clamp(2.0, 8.0);
    let (map, response) =
        ui.allocate_exact_size(vec2(ui.available_width(), row_height * MAP_ROWS as f32), Sense::hover());
    let unit = map.size() / vec2(row_bytes as f32, MAP_ROWS as f32);
    ui.painter().rect_filled(map, 0.0, ui.visuals().extreme_bg_color);
    for (index, range) in ranges.iter().enumerate() {
        let colour = if index % 2 == 0 { ACCENT } else { Color32::from_rgb(56, 120, 200) };
        for line in range.start / row_bytes..range.end.div_ceil(row_bytes).min(MAP_ROWS) {
            let [left, right] =
                [range.start, range.end].map(|at| at.saturating_sub(line * row_bytes).min(row_bytes) as f32);
            let size = vec2(((right - left) * unit.x).max(1.0), unit.y - 1.0);
            ui.painter().rect_filled(
                Rect::from_min_size(map.min + vec2(left, line as f32) * unit, size),
                0.0,
                colour,
            );
        }
    }
    let pointed = response
        .hover_pos()
        .map(|pointer| (pointer - map.min) / unit)
        .map(|at| at.y as u32 * row_bytes + at.x as u32);
    ui.label(mono(
        match pointed.map(|address| (address, ranges.iter().find(|range| range.contains(&address)))) {
            Some((_, Some(range))) => format!("0x{:06X}: {} bytes", range.start, range.len()),
            Some((address, None)) => format!("0x{address:06X}: free"),
            None => String::new(),
        },
    ));
    table(ui, "allocations", &["Start", "End", "Bytes"], |ui| {
        for range in ranges.iter().take(MAX_LISTED_ALLOCATIONS) {
            row(
                ui,
                [
                    format!("0x{:06X}", range.start),
                    format!("0x{:06X}", range.end - 1),
                    range.len().to_string(),
                ],
            );
        }
    });
}

/// Returns the commands that show a context's stack, if one was asked for.
pub fn contexts(ui: &mut Ui, monitor: &Monitor) -> Vec<String> {
    let mut commands = vec![];
    table(ui, "contexts", &["Context", "Name", "State"], |ui| {
        for context in monitor.contexts() {
            for cell in [context.id.0.to_string(), context.name, context.state.to_string()] {
                ui.label(mono(cell));
            }
            if ui.button("Select and show stack").clicked() {
                commands = vec![format!("context {}", context.id.0), "stack".into()];
            }
            ui.end_row();
        }
    });
    commands
}
