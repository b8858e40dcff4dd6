//! The window's size and place: as they were last time, and never beyond the screen.
//!
//! Sizes are in points, because under Wayland a window's own scale is not known until it is shown.

use egui::{Pos2, Rect, Vec2, pos2, vec2};
use serde::{Deserialize, Serialize};
use winit::dpi::{LogicalSize, PhysicalPosition};
use winit::monitor::MonitorHandle;
use winit::window::Window;

use super::screen;

/// The height of the menu bar and of the status line.
pub const BAR_HEIGHT: f32 = 24.0;
const BORDER: f32 = 8.0;
/// What the window has around the picture.
const CHROME: Vec2 = vec2(2.0 * BORDER, 2.0 * (BORDER + BAR_HEIGHT));
/// The share of a display's height that is left by a title bar and a task bar.
const USABLE_HEIGHT: f32 = 0.92;

/// What is remembered.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(default)]
pub struct Geometry {
    /// While it is neither maximised nor full screen.
    pub size: Option<[u32; 2]>,
    /// In the desktop's pixels. Wayland does not tell.
    pub position: Option<[i32; 2]>,
    pub maximised: bool,
    pub fullscreen: bool,
}

#[derive(Clone, Copy)]
pub struct Display {
    /// In the desktop's pixels.
    area: Rect,
    density: f32,
}

impl Display {
    /// A small one, for when the system names none.
    const ASSUMED: Self = Self { area: Rect::from_min_max(Pos2::ZERO, pos2(1280.0, 720.0)), density: 1.0 };

    pub fn of(monitor: MonitorHandle) -> Self {
        let corner = pos2(monitor.position().x as f32, monitor.position().y as f32);
        let size = vec2(monitor.size().width as f32, monitor.size().height as f32);
        Self { area: Rect::from_min_size(corner, size), density: monitor.scale_factor() as f32 }
    }

    fn largest_window(self) -> Vec2 {
        (self.area.size() / self.density * vec2(1.0, USABLE_HEIGHT)).floor()
    }

    /// The largest whole scale that fits, unless the menus would dwarf that.
    fn first_size(self) -> Vec2 {
        let largest = ((self.largest_window() - CHROME) * self.density / screen::SIZE).min_elem();
        let scale = largest.floor().max(largest.min(self.density)).min((2.0 * self.density).ceil()).max(1.0);
        (screen::SIZE * scale / self.density + CHROME).ceil()
    }

    /// The nearest place to `corner` at which a window of `size` is wholly on the display.
    fn keep_within(self, corner: [i32; 2], size: Vec2) -> [i32; 2] {
        let furthest = (self.area.min + (self.largest_window() - size) * self.density).max(self.area.min);
        let corner = pos2(corner[0] as f32, corner[1] as f32).clamp(self.area.min, furthest);
        [corner.x as i32, corner.y as i32]
    }
}

impl Geometry {
    /// The size and place to open at. The first of `displays` is the main one.
    pub fn restored(&self, displays: &[Display]) -> (Vec2, Option<[i32; 2]>) {
        let holds = |display: &&Display| {
            self.position.is_some_and(|[x, y]| display.area.contains(pos2(x as f32, y as f32)))
        };
        let last_used = displays.iter().find(holds);
        let display = *last_used.or(displays.first()).unwrap_or(&Display::ASSUMED);
        let size = self
            .size
            .map_or_else(|| display.first_size(), |[width, height]| vec2(width as f32, height as f32));
        let size = size.max(screen::SIZE / 2.0).min(display.largest_window());
        (size, last_used.and(self.position).map(|corner| display.keep_within(corner, size)))
    }

    /// Takes note of the window as it is. A size or place that it has only for the monitor's sake is not kept.
    pub fn follow(&mut self, window: &Window, widening: Option<&Widening>) {
        self.fullscreen = window.fullscreen().is_some();
        if self.fullscreen || window.is_minimized() == Some(true) {
            return;
        }
        self.maximised = window.is_maximized();
        if !self.maximised {
            let widening = widening.filter(|widening| widening.holds(window));
            let size = widening.map_or(size_of(window), |widening| widening.before);
            self.size = Some([size.x as u32, size.y as u32]);
            self.position = widening.and_then(|widening| widening.home(window)).or(corner_of(window));
        }
    }
}

fn size_of(window: &Window) -> Vec2 {
    let size: LogicalSize<f32> = window.inner_size().to_logical(window.scale_factor());
    vec2(size.width, size.height).round()
}

fn corner_of(window: &Window) -> Option<[i32; 2]> {
    window.outer_position().ok().map(Into::into)
}

/// The window's growth to make room for the monitor.
pub struct Widening {
    before: Vec2,
    after: Vec2,
    /// Its corner before and after.
    corners: Option<[[i32; 2]; 2]>,
}

impl Widening {
    /// Adds the panels' width beside a picture of `picture_width`, as far as the display allows.
    pub fn apply(window: &Window, picture_width: f32, panels: Vec2) -> Option<Self> {
        let display = window.current_monitor().map_or(Display::ASSUMED, Display::of);
        // Wayland rounds a display's scale up, but not a window's.
        let display = Display { density: window.scale_factor() as f32, ..display };
        let before = size_of(window);
        let wanted = vec2(picture_width + CHROME.x + panels.x, panels.y).ceil();
        let after = wanted.min(display.largest_window()).max(before);
        if after == before || window.fullscreen().is_some() || window.is_maximized() {
            return None;
        }
        let corners = corner_of(window).map(|corner| [corner, display.keep_within(corner, after)]);
        corners.inspect(|[_, corner]| window.set_outer_position(PhysicalPosition::<i32>::from(*corner)));
        _ = window.request_inner_size(LogicalSize::new(after.x, after.y));
        Some(Self { before, after, corners })
    }

    /// False once the user has chosen another size.
    fn holds(&self, window: &Window) -> bool {
        (size_of(window) - self.after).abs().max_elem() <= 1.0
    }

    /// Where the window was, unless the user has moved it since.
    fn home(&self, window: &Window) -> Option<[i32; 2]> {
        // A window manager may nudge it, to keep its frame on the display.
        const NUDGE: u32 = 48;
        let ([before, after], now) = self.corners.zip(corner_of(window))?;
        (0..2).all(|axis| now[axis].abs_diff(after[axis]) <= NUDGE).then_some(before)
    }

    pub fn undo(self, window: &Window) {
        if self.holds(window) {
            let home = self.home(window);
            _ = window.request_inner_size(LogicalSize::new(self.before.x, self.before.y));
            home.inspect(|corner| window.set_outer_position(PhysicalPosition::<i32>::from(*corner)));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn display(width: f32, height: f32, density: f32) -> Display {
        Display { area: Rect::from_min_size(Pos2::ZERO, vec2(width, height)), density }
    }

    #[test]
    fn a_first_window_fits_any_display() {
        let first = |display| Geometry::default().restored(&[display]).0;
        assert_eq!(first(display(1366.0, 768.0, 1.0)), vec2(576.0, 512.0));
        assert_eq!(first(display(1920.0, 1080.0, 1.0)), vec2(1136.0, 960.0));
        for density in [1.25, 1.5, 2.0, 3.0] {
            assert!(first(display(1920.0, 1080.0, density)).y * density < 1080.0, "at {density}");
        }
    }

    #[test]
    fn a_window_from_a_larger_or_lost_display_comes_back_within_this_one() {
        let laptop = [display(1366.0, 768.0, 1.0)];
        let was =
            |size, position| Geometry { size: Some(size), position: Some(position), ..Default::default() };
        assert_eq!(was([900, 640], [30, 20]).restored(&laptop), (vec2(900.0, 640.0), Some([30, 20])));
        assert_eq!(was([900, 640], [1300, 20]).restored(&laptop).1, Some([466, 20]));
        assert_eq!(was([2400, 1300], [2000, 20]).restored(&laptop), (vec2(1366.0, 706.0), None));
    }
}
