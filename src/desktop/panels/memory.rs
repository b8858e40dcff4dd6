//! A hex editor over the whole address space. Looking has no side effects; typing writes through the bus.

use egui::{Align2, Event, FontId, Key, Rect, Sense, Ui, vec2};

use super::registers::Changes;
use super::{ACCENT, CHANGED, mono};
use crate::monitor::{Address, Location, Monitor};

const ROW_BYTES: usize = 16;
/// Columns of characters: the address, then three for each byte in hex, then the text.
const HEX_COLUMN: usize = 10;
const TEXT_COLUMN: usize = HEX_COLUMN + 3 * ROW_BYTES + 1;
const PLACES: [(&str, &str); 5] = [
    ("RAM", "0"),
    ("IO", "-1"),
    ("Pixels", "graphics.pixels1"),
    ("Text", "graphics.text"),
    ("Palette", "graphics.palette"),
];

#[derive(Default)]
pub struct HexEditor {
    typed_address: String,
    /// The first byte on show.
    top: Address,
    selected: Address,
    /// The high digit of a byte, once it has been typed.
    half_typed: Option<u8>,
    scrolled: f32,
    changes: Changes,
}

/// `count` bytes further along or back, without crossing between RAM and hardware.
fn moved(address: Address, count: i32) -> Address {
    if address >= 0 { address.saturating_add(count).max(0) } else { address.saturating_sub(count).min(-1) }
}

impl HexEditor {
    pub fn show(&mut self, ui: &mut Ui, monitor: &Monitor) {
        ui.horizontal(|ui| {
            let edit = egui::TextEdit::singleline(&mut self.typed_address).code_editor().lock_focus(false);
            let entered = ui.add(edit.hint_text("address or register").desired_width(190.0)).lost_focus();
            let clicked =
                PLACES.iter().filter(|(label, _)| ui.button(*label).clicked()).last().map(|place| place.1);
            let typed = Some(self.typed_address.trim()).filter(|text| entered && !text.is_empty());
            match clicked.or(typed).map(|place| monitor.names.parse(place)) {
                Some(Ok((address, _))) => {
                    (self.top, self.selected, self.half_typed) = (address, address, None)
                }
                Some(Err(error)) => log::error!("{error}"),
                None => {}
            }
        });
        let value = monitor.emulator.peek(self.selected).map_or("nothing".into(), |value| value.to_string());
        ui.label(mono(format!("{} = {value}", monitor.names.describe(self.selected))));
        ui.weak("Click a byte and type hex digits to change it. The wheel and the arrow keys move.");
        self.grid(ui, monitor);
    }

    fn grid(&mut self, ui: &mut Ui, monitor: &Monitor) {
        let font = FontId::monospace((ui.available_width() / 47.0).clamp(8.0, 14.0));
        let cell = ui.fonts_mut(|fonts| vec2(fonts.glyph_width(&font, '0'), fonts.row_height(&font) + 3.0));
        let (area, response) = ui.allocate_exact_size(ui.available_size(), Sense::click());
        let rows = (area.height() / cell.y).max(1.0) as usize;
        if response.hovered() {
            self.scrolled -= ui.input(|input| input.smooth_scroll_delta.y) / cell.y;
            self.top = moved(self.top, self.scrolled as i32 * ROW_BYTES as i32);
            self.scrolled = self.scrolled.fract();
        }
        if response.has_focus() {
            let filter =
                egui::EventFilter { horizontal_arrows: true, vertical_arrows: true, ..Default::default() };
            ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, filter));
            ui.input(|input| input.events.clone()).iter().for_each(|event| self.handle(event, monitor, rows));
        }
        let painter = ui.painter_at(area);
        let visuals = ui.visuals();
        let now = monitor.emulator.now();
        for (row, column) in (0..rows).flat_map(|row| (0..ROW_BYTES).map(move |column| (row, column))) {
            let address = Location::step(self.top, row * ROW_BYTES + column);
            let corner = |column: usize| area.min + vec2(column as f32, row as f32) * cell;
            let write = |column, text: String, colour| {
                painter.text(corner(column), Align2::LEFT_TOP, text, font.clone(), colour)
            };
            if column == 0 {
                let label = if address < 0 { format!("{address:>8}") } else { format!("0x{address:06X}") };
                write(0, label, ACCENT);
            }
            let place =
                Rect::from_min_size(corner(HEX_COLUMN + 3 * column), vec2(2.0, 0.85) * cell).expand(2.0);
            if response.clicked()
                && response.interact_pointer_pos().is_some_and(|pointer| place.contains(pointer))
            {
                self.selected = address;
                self.half_typed = None;
                response.request_focus();
            }
            if address == self.selected {
                painter.rect_filled(
                    place,
                    2.0,
                    if response.has_focus() {
                        visuals.selection.bg_fill
                    } else {
                        visuals.widgets.inactive.bg_fill
                    },
                );
            }
            let byte = monitor.emulator.peek(address);
            let colour = match byte {
                Some(byte) if self.changes.is_fresh(address, byte.into(), now) => CHANGED,
                Some(1..) => visuals.strong_text_color(),
                _ => visuals.weak_text_color(),
            };
            let half_typed =
                self.half_typed.filter(|_| address == self.selected).map(|digit| format!("{digit:X}_"));
            write(
                HEX_COLUMN + 3 * column,
                half_typed.or(byte.map(|byte| format!("{byte:02X}"))).unwrap_or("--".into()),
                colour,
            );
            write(
                TEXT_COLUMN + column,
                byte.filter(u8::is_ascii_graphic).map_or('.', char::from).into(),
                colour,
            );
        }
    }

    fn handle(&mut self, event: &Event, monitor: &Monitor, rows: usize) {
        let row = ROW_BYTES as i32;
        let page = (rows * ROW_BYTES) as i32;
        let step = match event {
            Event::Key { key, pressed: true, .. } => match key {
                Key::ArrowLeft => -1,
                Key::ArrowRight => 1,
                Key::ArrowUp => -row,
                Key::ArrowDown => row,
                Key::PageUp => -page,
                Key::PageDown => page,
                _ => return,
            },
            Event::Text(text) => {
                let Some(digit) = u8::from_str_radix(text, 16).ok().filter(|digit| *digit < 16) else {
                    return;
                };
                let Some(high) = self.half_typed.replace(digit) else { return };
                monitor
                    .emulator
                    .poke(self.selected, &[high << 4 | digit])
                    .unwrap_or_else(|error| log::error!("{error}"));
                1
            }
            _ => return,
        };
        self.selected = moved(self.selected, step);
        self.half_typed = None;
        let distance = i64::from(self.selected).abs() - i64::from(self.top).abs();
        if !(0..page.into()).contains(&distance) {
            self.top = moved(self.top, if step.abs() < row { step * row } else { step });
        }
    }
}
