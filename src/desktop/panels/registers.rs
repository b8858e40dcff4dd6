//! A device's registers: editable, decoded, and lit while their last change is fresh.

use std::collections::HashMap;

use egui::Ui;

use super::{CHANGED, mono, table};
use crate::emulator::time::{CYCLES_PER_SECOND, Cycle};
use crate::monitor::{Access, Address, Monitor, Named, integer};

/// Machine time, so that what a step has changed stays lit while the machine is paused.
pub const FRESH_CYCLES: Cycle = CYCLES_PER_SECOND / 2;

/// Remembers values, to tell which have just changed.
#[derive(Default)]
pub struct Changes(HashMap<Address, (u64, Option<Cycle>)>);

impl Changes {
    pub fn is_fresh(&mut self, address: Address, value: u64, now: Cycle) -> bool {
        const MAX_REMEMBERED: usize = 1 << 16;
        if self.0.len() > MAX_REMEMBERED {
            self.0.clear();
        }
        let (last, changed_at) = self.0.entry(address).or_insert((value, None));
        if std::mem::replace(last, value) != value {
            *changed_at = Some(now);
        }
        changed_at.is_some_and(|then| now.checked_sub(then).is_some_and(|age| age < FRESH_CYCLES))
    }
}

pub struct Registers {
    device: String,
    changes: Changes,
    /// The register being typed into, and the text so far.
    editing: Option<(Address, String)>,
}

impl Default for Registers {
    fn default() -> Self {
        Self { device: "graphics".into(), changes: Changes::default(), editing: None }
    }
}

impl Registers {
    pub fn show(&mut self, ui: &mut Ui, monitor: &Monitor) {
        ui.horizontal_wrapped(|ui| {
            for (device, slot) in &monitor.names.devices {
                ui.selectable_value(&mut self.device, device.clone(), device)
                    .on_hover_text(format!("Slot {slot}"));
            }
        });
        ui.add_space(4.0);
        table(ui, "registers", &["Address", "Register", "Value", "Decoded"], |ui| {
            for named in monitor.names.of_device(&self.device.clone()) {
                ui.label(mono(named.address.to_string()).weak());
                ui.label(mono(&named.name)).on_hover_text(match named.register.reset {
                    Some(value) => format!("{}\nAt reset: {value}", named.register.summary),
                    None => named.register.summary.into(),
                });
                match monitor.register_value(named).filter(|_| !named.register.is_area()) {
                    Some(value) => {
                        self.value(ui, monitor, named, value);
                        ui.label(mono(decoded(named, value)));
                    }
                    None => _ = ui.label(mono(format!("{} bytes", named.register.width)).weak()),
                }
                ui.end_row();
            }
        });
    }

    fn value(&mut self, ui: &mut Ui, monitor: &Monitor, named: &Named, value: u64) {
        let is_fresh = self.changes.is_fresh(named.address, value, monitor.emulator.now());
        let colour = if is_fresh { CHANGED } else { ui.visuals().strong_text_color() };
        if named.register.access == Access::ReadOnly {
            ui.label(mono(value.to_string()).color(if is_fresh {
                CHANGED
            } else {
                ui.visuals().text_color()
            }));
            return;
        }
        let typed = self.editing.take_if(|(address, _)| *address == named.address);
        let mut text = typed.map_or_else(|| value.to_string(), |(_, text)| text);
        let edit = egui::TextEdit::singleline(&mut text).font(egui::TextStyle::Monospace).text_color(colour);
        let mut shown = edit.id_salt(named.address).desired_width(76.0).min_size([76.0, 0.0].into()).show(ui);
        if shown.response.gained_focus() {
            shown.state.cursor.set_char_range(Some(egui::text::CCursorRange::select_all(&shown.galley)));
            shown.state.store(ui, shown.response.id);
        }
        if shown.response.has_focus() {
            self.editing = Some((named.address, text));
        } else if shown.response.lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter)) {
            write(monitor, named, text.trim())
                .unwrap_or_else(|error| log::error!("{}: {error}", named.full_name()));
        }
    }
}

/// Broken into lines here, since a grid does not wrap its cells.
fn decoded(named: &Named, value: u64) -> String {
    const COLUMNS: usize = 28;
    let width = named.register.width;
    let hex = format!("0x{value:00$X}", 2 * width as usize);
    named.fields(value, 0..width).split_whitespace().fold(hex, |text, field| {
        let used = text.lines().last().map_or(0, str::len);
        format!("{text}{}{field}", if used + 1 + field.len() > COLUMNS { '\n' } else { ' ' })
    })
}

fn write(monitor: &Monitor, named: &Named, text: &str) -> anyhow::Result<()> {
    let value = integer(text)?;
    let width = named.register.width as usize;
    anyhow::ensure!(
        width >= 8 || matches!(value >> (8 * width), 0 | -1),
        "{text} does not fit in {width} bytes"
    );
    Ok(monitor.emulator.poke(named.address, &value.to_le_bytes()[..width])?)
}

#[test]
fn a_change_is_not_fresh_after_going_back_to_before_it() {
    let mut changes = Changes::default();
    let looks = [(1, 0), (2, 5 * FRESH_CYCLES), (2, FRESH_CYCLES)];
    assert_eq!(looks.map(|(value, now)| changes.is_fresh(0, value, now)), [false, true, false]);
}
