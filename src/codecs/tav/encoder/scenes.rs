//! Finds cuts. A group that spans one pays for both scenes in every temporal band.

use crate::media::Picture;

/// Pixels that are compared.
const SAMPLES: usize = 4096;
/// A cut changes them by at least this much on average, and by this many times the recent change.
const LEAST_CHANGE: f32 = 20.0;
const SURGE: f32 = 3.0;

#[derive(Default)]
pub struct Scenes {
    last: Vec<u8>,
    recent_change: f32,
}

impl Scenes {
    /// Whether the next picture starts a scene.
    pub fn is_cut(&mut self, picture: &Picture) -> bool {
        let rgb = picture.to_rgb8();
        let pixels = rgb.as_chunks::<3>().0;
        // An odd stride does not stay in the same few columns.
        let samples: Vec<u8> =
            pixels.iter().step_by((pixels.len() / SAMPLES) | 1).flatten().copied().collect();
        let total: u32 = samples.iter().zip(&self.last).map(|(a, b)| u32::from(a.abs_diff(*b))).sum();
        let change = total as f32 / samples.len() as f32;
        let is_cut = change > LEAST_CHANGE.max(SURGE * self.recent_change);
        self.last = samples;
        self.recent_change = (self.recent_change + change) / 2.0;
        is_cut
    }
}
