//! The debugger's lists: variables, the call stack, breakpoints, and the profile.

use egui::Ui;

use super::stop::Stop;
use super::{ACCENT, mono, row, table};
use crate::monitor::{Monitor, Selection, Variable, Variables};

const PROFILE_ROWS: usize = 40;
const NOT_STOPPED: &str = "The guest is not stopped in its source.";

pub fn variables(ui: &mut Ui, monitor: &Monitor, stop: &mut Stop) {
    if stop.frame().is_none() {
        ui.weak(NOT_STOPPED);
        return;
    }
    let frame = stop.selection().frame;
    ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
    egui::ScrollArea::both().id_salt("variables").auto_shrink(false).show(ui, |ui| {
        list(ui, monitor, stop, Variables::Local { frame });
        ui.collapsing("Outer scopes", |ui| list(ui, monitor, stop, Variables::Outer { frame }));
    });
}

fn list(ui: &mut Ui, monitor: &Monitor, stop: &mut Stop, which: Variables) {
    let variables = match stop.variables(monitor, which) {
        Ok(variables) => variables,
        Err(cause) => {
            ui.colored_label(ui.visuals().error_fg_color, cause);
            return;
        }
    };
    for Variable { name, value, handle } in variables {
        let mut text = egui::text::LayoutJob::default();
        for part in [mono(&name).color(ACCENT), mono(format!(" = {value}")).color(ui.visuals().text_color())]
        {
            part.append_to(&mut text, ui.style(), egui::FontSelection::Default, egui::Align::Center);
        }
        if handle == 0 {
            ui.horizontal(|ui| {
                ui.add_space(ui.spacing().indent);
                ui.label(text);
            });
        } else {
            egui::CollapsingHeader::new(text)
                .id_salt(name)
                .show(ui, |ui| list(ui, monitor, stop, Variables::PartsOf { handle }));
        }
    }
}

pub fn stack(ui: &mut Ui, monitor: &Monitor, stop: &Stop) {
    if stop.frames.is_empty() {
        ui.weak(NOT_STOPPED);
        return;
    }
    let selection = stop.selection();
    ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
    egui::ScrollArea::both().id_salt("stack").auto_shrink(false).show(ui, |ui| {
        for (index, frame) in stop.frames.iter().enumerate() {
            if ui
                .selectable_label(
                    index == selection.frame,
                    mono(format!("{}  {}", frame.function, frame.place())),
                )
                .clicked()
            {
                monitor.select(Selection { frame: index, ..selection });
            }
        }
    });
}

/// Returns the command that was clicked.
pub fn breakpoints(ui: &mut Ui, monitor: &Monitor) -> Option<String> {
    let mut command = None;
    let triggers = monitor.triggers();
    if triggers.is_empty() {
        ui.weak("Click beside a line's number, or use `break` or `watch` in the console.");
    }
    ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
    egui::ScrollArea::both().id_salt("breakpoints").auto_shrink(false).show(ui, |ui| {
        for trigger in triggers {
            ui.horizontal(|ui| {
                if ui.small_button("Delete").clicked() {
                    command = Some(format!("delete {}", trigger.number));
                }
                ui.label(mono(format!("{}: {}", trigger.number, trigger.description)));
                if trigger.line.is_some() && trigger.placed_at.is_none() {
                    ui.weak("not loaded yet");
                }
            });
        }
    });
    command
}

pub fn profile(ui: &mut Ui, monitor: &Monitor) {
    let view = monitor.profile();
    ui.horizontal(|ui| {
        if ui.button(if view.is_on { "Stop" } else { "Start" }).clicked() {
            monitor.set_profiling(!view.is_on);
        }
        ui.label(format!("{:.2} s of the host's time.", view.time.as_secs_f64()));
        ui.weak("`profile save FILE` writes it for a flame graph.");
    });
    let percent = |time| format!("{:5.1}%", view.percent(time));
    table(ui, "profile", &["Own", "Total", "Function or host call"], |ui| {
        let functions = view
            .functions
            .iter()
            .map(|function| (function.own, percent(function.total), function.name.clone()));
        let calls = view
            .calls
            .iter()
            .map(|call| (call.time, String::new(), format!("{}, {} calls", call.name, call.count)));
        let mut rows: Vec<_> = functions.chain(calls).collect();
        rows.sort_by_key(|(own, ..)| std::cmp::Reverse(*own));
        rows.into_iter()
            .take(PROFILE_ROWS)
            .for_each(|(own, total, name)| row(ui, [percent(own), total, name]));
    });
}
