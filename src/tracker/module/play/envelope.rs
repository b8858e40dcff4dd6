//! A note's place in one of its instrument's envelopes.

use crate::tracker::module::score::{Curve, Family};
use crate::tracker::taud::instrument::envelope::Span;

#[derive(Clone, Copy, Default)]
pub struct Follower {
    /// The tick of the curve that is heard next, before any loop has turned it back.
    pub position: u32,
    /// What was heard last.
    pub value: Option<f32>,
    /// An envelope that is off stands still.
    pub running: bool,
    /// It has passed its last point.
    pub ended: bool,
    /// It waits at its sustain point.
    pub sustaining: bool,
}

impl Follower {
    pub fn start(curve: Option<&Curve>) -> Self {
        Self { running: curve.is_some_and(|curve| curve.enabled), ..Self::default() }
    }

    /// Takes the value for this tick, and moves on.
    pub fn step(&mut self, curve: &Curve, released: bool, family: Family) {
        if !self.running {
            return;
        }
        let ticks =
            |(first, last): Span| [first, last].map(|point| u32::from(curve.points[usize::from(point)].0));
        let sustain = curve.sustain.filter(|_| !released).map(ticks);
        let repeat = curve.repeat.map(ticks);
        let last = curve.points.last().map_or(0, |point| point.0.into());
        if family == Family::It {
            // A loop plays both of its ends.
            match sustain.or(repeat) {
                Some([start, end]) if self.position > end => self.position = start,
                _ => {}
            }
        } else {
            // A loop turns as it reaches its end, unless that is also the sustain point and the key is up.
            let escapes = released
                && curve.sustain.is_some_and(|(point, _)| curve.repeat.is_some_and(|span| span.1 == point));
            match repeat {
                Some([start, end]) if self.position == end && !escapes => self.position = start,
                _ => {}
            }
        }
        self.ended = self.position > last;
        self.position = self.position.min(last);
        self.value = Some(value_at(curve, self.position));
        self.sustaining = family != Family::It && sustain.is_some_and(|[point, _]| self.position == point);
        self.position += u32::from(!self.sustaining);
    }
}

fn value_at(curve: &Curve, position: u32) -> f32 {
    let next = curve.points.iter().position(|point| u32::from(point.0) >= position).unwrap_or(0);
    let (end, to) = curve.points[next];
    let (start, from) = curve.points[next.saturating_sub(1)];
    if start == end {
        return to.into();
    }
    let along = (position - u32::from(start)) as f32 / f32::from(end - start);
    f32::from(from) + f32::from(to - from) * along
}
