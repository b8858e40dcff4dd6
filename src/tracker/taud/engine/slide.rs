//! Arguments that several effects share.

/// The argument, or the last one that was not zero.
pub fn recall<T: Copy + Default + PartialEq>(memory: &mut T, argument: T) -> T {
    if argument != T::default() {
        *memory = argument;
    }
    *memory
}

/// The `$xy00` of `D`, `N`, `P` and `W`: `x0` slides up, `0y` down, `xF` goes up once, and `Fy` down once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Slide {
    /// The step at the start of the row.
    pub once: i32,
    /// The step on every tick but the first.
    pub each_tick: i32,
}

impl Slide {
    pub fn decode(argument: u16) -> Self {
        let (once, each_tick) = match (i32::from(argument >> 12), i32::from(argument >> 8 & 15)) {
            (15, 0 | 15) => (15, 0),
            (15, down) => (-down, 0),
            (0, down) => (0, -down),
            (up, 15) => (up, 0),
            (up, 0) => (0, up),
            _ => (0, 0),
        };
        Self { once, each_tick }
    }

    /// The volume half of `K` and `L`, which has no fine form, and where down wins.
    pub fn coarse(argument: u16) -> i32 {
        let down = i32::from(argument >> 8 & 15);
        if down != 0 { -down } else { i32::from(argument >> 12) }
    }
}
