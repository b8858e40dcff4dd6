//! Lays out the window: its bars, panels and pages around the picture.

use std::path::Path;
use std::time::Duration;

use anyhow::Result;

use super::App;
use crate::desktop::geometry::BAR_HEIGHT;
use crate::desktop::gpu::Placement;
use crate::desktop::menu::Menu;
use crate::desktop::{help, notices, screen};
use crate::emulator::RunState;

/// How often open panels follow a running machine.
const PANEL_REFRESH: Duration = Duration::from_millis(50);

impl App {
    fn title(&self) -> String {
        let name = self.path.as_deref().and_then(Path::file_name).map(|name| name.to_string_lossy());
        let parts = [self.status.display.trim(), name.as_deref().unwrap_or_default(), "tsvm"];
        parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" - ")
    }

    pub(super) fn draw(&mut self) -> Result<()> {
        let title = self.title();
        let Some(view) = &mut self.view else { return Ok(()) };
        view.set_title(title);
        let is_fullscreen = view.window.fullscreen().is_some();
        let mut actions = vec![];
        view.draw(&self.frames[0], |ui| {
            let density = ui.pixels_per_point();
            // In full screen the bars come back while the pointer is at the top, or a menu is open.
            let is_at_top = self.pointer.position.y < BAR_HEIGHT * density && !self.pointer.is_captured();
            if !is_fullscreen || is_at_top || ui.any_popup_open() || self.panels.is_open {
                let menu = Menu {
                    settings: &mut self.settings,
                    actions: &mut actions,
                    status: &self.status,
                    monitor: &self.monitor,
                };
                egui::Panel::top("menu").exact_size(BAR_HEIGHT).show(ui, |ui| menu.show(ui));
                egui::Panel::bottom("status").exact_size(BAR_HEIGHT).show(ui, |ui| self.status.show(ui));
            }
            self.panels.show(ui, &self.frames[0], screen::SIZE.x / density, &mut actions);
            if self.panels.is_open && self.status.state == RunState::Running {
                ui.request_repaint_after(PANEL_REFRESH);
            }
            let room = ui.available_rect_before_wrap();
            notices::show(ui, room, &self.notices, &mut actions);
            help::show(ui, &mut self.help, &mut self.settings, &self.gamepads);
            self.converting.iter().for_each(|converting| converting.show(ui));
            if self.pointer.is_captured() {
                ui.set_cursor_icon(egui::CursorIcon::None);
            }
            self.room = room * density;
            self.picture = screen::fit(self.room, self.settings.integer_scaling);
            let border = if self.settings.coloured_border { self.frames[0].backdrop() } else { [0; 3] };
            Placement { picture: self.picture, border, crt: self.settings.crt, signal: self.settings.signal }
        })?;
        actions.into_iter().for_each(|action| self.ask_for(action));
        Ok(())
    }
}
