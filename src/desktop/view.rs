//! The window itself, with its GPU and its egui.

use std::sync::Arc;
use std::time::Instant;

use anyhow::Result;
use egui::ViewportId;
use winit::dpi::{LogicalSize, PhysicalPosition};
use winit::event_loop::{ActiveEventLoop, OwnedDisplayHandle};
use winit::window::{Fullscreen, Icon, Window};

use super::geometry::{Display, Geometry};
use super::gpu::{Gpu, Overlay, Placement};
use super::screen;
use crate::emulator::picture::Frame;

const ICON: &[u8] = include_bytes!("../../assets/tsvm.png");

pub struct View {
    /// `None` only while it is being replaced: a window can have one surface at a time.
    gpu: Option<Gpu>,
    pub egui: egui_winit::State,
    pub window: Arc<Window>,
    display: OwnedDisplayHandle,
    /// When egui wants to be drawn again, if it does.
    pub repaint_at: Option<Instant>,
    pub picture_is_stale: bool,
    /// X11 does not tell a window its own.
    title: String,
}

impl View {
    pub fn open(event_loop: &ActiveEventLoop, geometry: &Geometry) -> Result<Self> {
        let icon = image::load_from_memory(ICON)?.into_rgba8();
        let monitors = event_loop.primary_monitor().into_iter().chain(event_loop.available_monitors());
        let (size, position) = geometry.restored(&monitors.map(Display::of).collect::<Vec<_>>());
        let mut attributes = Window::default_attributes()
            .with_title("tsvm")
            .with_window_icon(Icon::from_rgba(icon.to_vec(), icon.width(), icon.height()).ok())
            .with_min_inner_size(LogicalSize::new(screen::SIZE.x / 2.0, screen::SIZE.y / 2.0))
            .with_inner_size(LogicalSize::new(size.x, size.y))
            .with_maximized(geometry.maximised)
            .with_fullscreen(geometry.fullscreen.then_some(Fullscreen::Borderless(None)));
        attributes.position = position.map(|corner| PhysicalPosition::<i32>::from(corner).into());
        // Desktops match this name with the desktop entry's.
        #[cfg(target_os = "linux")]
        let attributes =
            winit::platform::wayland::WindowAttributesExtWayland::with_name(attributes, "tsvm", "tsvm");
        let window = Arc::new(event_loop.create_window(attributes)?);
        let display = event_loop.owned_display_handle();
        let gpu = Some(Gpu::new(&window, &display)?);
        let egui = new_egui(&window);
        Ok(Self {
            gpu,
            egui,
            window,
            display,
            repaint_at: None,
            picture_is_stale: true,
            title: "tsvm".into(),
        })
    }

    pub fn draws_in_software(&self) -> bool {
        self.gpu.as_ref().is_some_and(|gpu| gpu.is_software)
    }

    pub fn set_title(&mut self, title: String) {
        if title != self.title {
            self.window.set_title(&title);
            self.title = title;
        }
    }

    /// Draws `frame` where `layout` says, under the widgets that it makes.
    pub fn draw(&mut self, frame: &Frame, mut layout: impl FnMut(&mut egui::Ui) -> Placement) -> Result<()> {
        let gpu = match self.gpu.take().filter(|gpu| !gpu.is_lost()) {
            Some(gpu) => gpu,
            None => {
                // egui's textures went with the device, and a new egui makes them again.
                self.egui = new_egui(&self.window);
                self.picture_is_stale = true;
                Gpu::new(&self.window, &self.display)?
            }
        };
        let gpu = self.gpu.insert(gpu);
        let context = self.egui.egui_ctx().clone();
        let mut placement = None;
        let mut input = self.egui.take_egui_input(&self.window);
        let later = input.events.split_off(events_for_one_frame(&input.events));
        let output = context.run_ui(input, |ui| placement = Some(layout(ui)));
        if !later.is_empty() {
            self.egui.egui_input_mut().events = later;
            self.window.request_redraw();
        }
        self.egui.handle_platform_output(&self.window, output.platform_output);
        // On macOS dead keys work only through the input method, which egui turns off outside its own fields.
        if cfg!(target_os = "macos") && !self.egui.allow_ime() {
            self.window.set_ime_allowed(true);
        }
        let delay = output.viewport_output.get(&ViewportId::ROOT).map(|viewport| viewport.repaint_delay);
        self.repaint_at = delay.and_then(|delay| Instant::now().checked_add(delay));
        let pixels_per_point = output.pixels_per_point;
        let overlay = Overlay {
            shapes: context.tessellate(output.shapes, pixels_per_point),
            textures: output.textures_delta,
            pixels_per_point,
        };
        let changed = std::mem::take(&mut self.picture_is_stale).then_some(frame);
        if !gpu.draw(changed, placement.expect("egui runs the layout at least once"), overlay) {
            self.repaint_at = Some(Instant::now());
        }
        Ok(())
    }
}

/// A widget does not see in which order a frame's keys came. So when frames are slower than typing, a key
/// that acts on the text so far gets a frame to itself.
fn events_for_one_frame(events: &[egui::Event]) -> usize {
    use egui::Key::{Enter, Tab};
    let acts =
        |event: &egui::Event| matches!(event, egui::Event::Key { key: Enter | Tab, pressed: true, .. });
    events.iter().position(acts).map_or(events.len(), |index| index.max(1))
}

fn new_egui(window: &Window) -> egui_winit::State {
    let context = egui::Context::default();
    context.set_theme(egui::Theme::Dark);
    // Ctrl with plus and minus belongs to the guest.
    context.options_mut(|options| options.zoom_with_keyboard = false);
    context.all_styles_mut(|style| {
        style.visuals.widgets.noninteractive.fg_stroke.color = egui::Color32::from_gray(200)
    });
    egui_winit::State::new(context, ViewportId::ROOT, window, Some(window.scale_factor() as f32), None, None)
}
