//! Where the machine's picture goes in the window.

use egui::{Pos2, Rect, Vec2, vec2};

use crate::emulator::picture::{HEIGHT, WIDTH};

pub const SIZE: Vec2 = vec2(WIDTH as f32, HEIGHT as f32);

/// The largest picture that fits `room`, centred on whole pixels. Both are in physical pixels.
pub fn fit(room: Rect, integer_scaling: bool) -> Rect {
    let largest = (room.size() / SIZE).min_elem().max(0.01);
    // A few pixels more are not worth the loss of a whole scale's sharpness.
    let is_nearly_whole = largest.fract() < 0.05;
    let scale =
        if largest >= 1.0 && (integer_scaling || is_nearly_whole) { largest.floor() } else { largest };
    let size = (SIZE * scale).round();
    Rect::from_min_size((room.center() - size / 2.0).floor(), size)
}

/// The machine's pixel that is under, or nearest to, a point of the window.
pub fn pixel_at(picture: Rect, point: Pos2) -> (u16, u16) {
    let pixel = ((point - picture.min) / picture.size() * SIZE).clamp(Vec2::ZERO, SIZE - Vec2::splat(1.0));
    (pixel.x as u16, pixel.y as u16)
}

#[cfg(test)]
mod tests {
    use egui::pos2;

    use super::*;

    #[test]
    fn the_picture_keeps_its_shape() {
        let room = Rect::from_min_size(pos2(0.0, 20.0), vec2(1000.0, 672.0));
        assert_eq!(fit(room, false), Rect::from_min_size(pos2(80.0, 20.0), vec2(840.0, 672.0)));
        assert_eq!(fit(room, true), Rect::from_min_size(pos2(220.0, 132.0), SIZE));
        assert_eq!(
            [pos2(83.0, 23.0), pos2(5000.0, -5.0)].map(|point| pixel_at(fit(room, false), point)),
            [(2, 2), (559, 0)]
        );
    }
}
