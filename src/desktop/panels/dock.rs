//! Draws a layout, and lets the user drag its tabs and dividers.

use egui::{CursorIcon, DragAndDrop, Rect, Sense, Ui, UiBuilder, vec2};

use super::layout::{Node, Place, Tab};

const DIVIDER: f32 = 7.0;
/// The least share of a split, in hundredths.
const LEAST_SHARE: u8 = 10;

/// What the user did to the tabs.
#[derive(Default)]
struct Changes {
    clicked: Option<Tab>,
    docked: Option<(Tab, Tab, Place)>,
}

/// Fills the rest of `ui`, with `body` drawing each panel that shows. Returns the tab that was clicked.
pub fn show(ui: &mut Ui, layout: &mut Node, body: &mut dyn FnMut(&mut Ui, Tab)) -> Option<Tab> {
    let (area, _) = ui.allocate_exact_size(ui.available_size(), Sense::hover());
    let mut changes = Changes::default();
    show_node(&mut ui.new_child(UiBuilder::new().max_rect(area)), layout, body, &mut changes);
    if let Some((tab, anchor, place)) = changes.docked {
        layout.dock(tab, anchor, place);
    }
    changes.clicked
}

fn show_node(ui: &mut Ui, node: &mut Node, body: &mut dyn FnMut(&mut Ui, Tab), changes: &mut Changes) {
    let area = ui.max_rect();
    ui.set_clip_rect(area.expand(2.0).intersect(ui.clip_rect()));
    match node {
        Node::Group { tabs, shown } => {
            tab_bar(ui, tabs, shown, changes);
            let rest = ui.available_rect_before_wrap();
            body(&mut ui.new_child(UiBuilder::new().id_salt(shown.label()).max_rect(rest)), *shown);
            take_drop(ui, area, tabs, changes);
        }
        Node::Split { side_by_side, share, parts } => {
            let areas = divide(ui, area, *side_by_side, share);
            for (index, (part, area)) in parts.iter_mut().zip(areas).enumerate() {
                show_node(
                    &mut ui.new_child(UiBuilder::new().id_salt(index).max_rect(area)),
                    part,
                    body,
                    changes,
                );
            }
        }
    }
}

/// Draws the divider, and gives the areas on its two sides.
fn divide(ui: &Ui, area: Rect, side_by_side: bool, share: &mut u8) -> [Rect; 2] {
    let axis = usize::from(!side_by_side);
    *share = (*share).clamp(LEAST_SHARE, 100 - LEAST_SHARE);
    let middle = (area.min[axis] + area.size()[axis] * f32::from(*share) / 100.0).round();
    let [mut first, mut divider, mut second] = [area; 3];
    first.max[axis] = middle - DIVIDER / 2.0;
    second.min[axis] = middle + DIVIDER / 2.0;
    divider.min[axis] = first.max[axis];
    divider.max[axis] = second.min[axis];
    let cursor = if side_by_side { CursorIcon::ResizeHorizontal } else { CursorIcon::ResizeVertical };
    let response = ui.interact(divider, ui.scope_id().with("divider"), Sense::drag()).on_hover_cursor(cursor);
    if let Some(pointer) = response.interact_pointer_pos() {
        *share = (100.0 * (pointer - area.min)[axis] / area.size()[axis]).round() as u8;
    }
    let mut line = vec2(0.0, 0.0);
    line[axis] = DIVIDER / 2.0 - 1.0;
    ui.painter().rect_filled(divider.shrink2(line), 0.0, ui.style().interact(&response).bg_fill);
    [first, second]
}

fn tab_bar(ui: &mut Ui, tabs: &[Tab], shown: &mut Tab, changes: &mut Changes) {
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 0.0;
        for &tab in tabs {
            let response =
                ui.add(egui::Button::selectable(*shown == tab, tab.label()).sense(Sense::click_and_drag()));
            response.dnd_set_drag_payload(tab);
            if response.clicked() {
                *shown = tab;
                changes.clicked = Some(tab);
            }
            let Some(&anchor) = tabs.iter().find(|other| **other != tab) else { continue };
            response.context_menu(|ui| {
                for (label, place) in [("Dock to the right", Place::Right), ("Dock below", Place::Below)] {
                    if ui.button(label).clicked() {
                        changes.docked = Some((tab, anchor, place));
                    }
                }
            });
        }
    });
}

/// Shows where a dragged tab would go: beside the group near its edges, and otherwise into it.
fn take_drop(ui: &Ui, area: Rect, tabs: &[Tab], changes: &mut Changes) {
    let Some(tab) = DragAndDrop::payload::<Tab>(ui) else { return };
    let Some(pointer) = ui.pointer_latest_pos().filter(|pointer| area.contains(*pointer)) else { return };
    let Some(&anchor) = tabs.iter().find(|other| **other != *tab) else { return };
    let within = (pointer - area.min) / area.size();
    let is_on_tabs = pointer.y < area.top() + ui.spacing().interact_size.y;
    let (place, preview) = match (within.x, within.y) {
        _ if is_on_tabs => (Place::Within, area),
        (..0.25, _) => (Place::Left, area.with_max_x(area.center().x)),
        (0.75.., _) => (Place::Right, area.with_min_x(area.center().x)),
        (_, ..0.3) => (Place::Above, area.with_max_y(area.center().y)),
        (_, 0.7..) => (Place::Below, area.with_min_y(area.center().y)),
        _ => (Place::Within, area),
    };
    ui.painter().rect_filled(preview, 4.0, ui.visuals().selection.bg_fill.gamma_multiply(0.5));
    if ui.input(|input| input.pointer.any_released()) {
        changes.docked = Some((*tab, anchor, place));
    }
}
