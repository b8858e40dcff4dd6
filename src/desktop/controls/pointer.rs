//! The machine's mouse: the host's pointer where it stands, or captured and moved like a game's.

use egui::{Pos2, Rect, Vec2};
use winit::window::{CursorGrabMode, Window};

use crate::desktop::screen;
use crate::emulator::Input;

/// What is left after each tick of a captured pointer's distance from the middle, if it springs back.
const SPRING: f32 = 0.8;

#[derive(Default)]
pub struct Pointer {
    /// In the window's physical pixels.
    pub position: Pos2,
    pub buttons_down: u8,
    /// While it is captured: where the machine's pointer is, from the middle of its screen.
    captured: Option<Vec2>,
    sent: Option<(u16, u16)>,
}

impl Pointer {
    pub fn is_captured(&self) -> bool {
        self.captured.is_some()
    }

    pub fn capture(&mut self, window: &Window) -> Result<(), winit::error::ExternalError> {
        // Each system has only one of the two.
        window
            .set_cursor_grab(CursorGrabMode::Confined)
            .or_else(|_| window.set_cursor_grab(CursorGrabMode::Locked))?;
        window.set_cursor_visible(false);
        self.captured = Some(Vec2::ZERO);
        Ok(())
    }

    pub fn free(&mut self, window: &Window) {
        if self.captured.take().is_some() {
            _ = window.set_cursor_grab(CursorGrabMode::None);
            window.set_cursor_visible(true);
        }
    }

    /// The host's pointer has moved. `room` is all that surrounds the picture.
    pub fn moved_to(&mut self, position: Pos2, picture: Rect, room: Rect) -> Option<Input> {
        self.position = position;
        match self.captured {
            Some(_) => None,
            None if room.contains(position) || self.buttons_down > 0 => {
                self.send(screen::pixel_at(picture, position))
            }
            None => self.left(),
        }
    }

    /// The pointer rests in the middle while it is away, because games steer by its distance from there.
    pub fn left(&mut self) -> Option<Input> {
        let was_seen = self.sent.is_some() && self.buttons_down == 0;
        if was_seen { self.send_offset(Vec2::ZERO) } else { None }
    }

    /// The mouse itself has moved.
    pub fn moved_by(&mut self, motion: Vec2) {
        if let Some(offset) = &mut self.captured {
            *offset = (*offset + motion).clamp(-screen::SIZE / 2.0, screen::SIZE / 2.0);
        }
    }

    pub fn tick(&mut self, springs_back: bool) -> Option<Input> {
        let offset = self.captured?;
        self.captured = Some(if springs_back { offset * SPRING } else { offset });
        self.send_offset(offset)
    }

    fn send_offset(&mut self, offset: Vec2) -> Option<Input> {
        let screen = Rect::from_min_size(Pos2::ZERO, screen::SIZE);
        self.send(screen::pixel_at(screen, screen.center() + offset.round()))
    }

    fn send(&mut self, (x, y): (u16, u16)) -> Option<Input> {
        (self.sent.replace((x, y)) != Some((x, y))).then_some(Input::MouseMove { x, y })
    }
}
