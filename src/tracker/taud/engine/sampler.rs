//! Reads a sample at a pitch: the position, the loops, and the bytes around it.

use super::interpolation::{self, DeltaCounter, HERE, Interpolation, SINC, SINC_UNIT, TAPS, Window};
use crate::tracker::taud::instrument::{Looping, Sample};

/// Positions are fixed-point, with enough fraction that no pitch drifts audibly in a whole song.
const FRACTION_BITS: u32 = 40;
const ONE: i64 = 1 << FRACTION_BITS;
/// Bytes a frame. It keeps the positions of a whole span within 64 bits.
const MAX_STEP: f64 = 16384.0;
/// Bytes of a sample copied at a time.
const STRETCH: usize = 512;

/// The bytes of one channel of a sample.
#[derive(Clone, Copy)]
pub struct Wave<'a> {
    pub bytes: &'a [u8],
    /// Funk repeat's mask: a bit for each byte from `loop_start`, set where it reads inverted.
    pub inverted: &'a [u8],
    pub loop_start: usize,
}

impl Wave<'_> {
    /// Copies the bytes from `first` on, less 128. Reads are clamped into the sample.
    fn copy(&self, first: i64, output: &mut [i16]) {
        let centred = |byte: Option<&u8>| byte.map_or(0, |&byte| i16::from(byte) - 128);
        let (before, rest) = output.split_at_mut(((-first).max(0) as usize).min(output.len()));
        let source = self.bytes.get(first.max(0) as usize..).unwrap_or_default();
        let (inside, after) = rest.split_at_mut(source.len().min(rest.len()));
        before.fill(centred(self.bytes.first()));
        inside.iter_mut().zip(source).for_each(|(place, byte)| *place = centred(Some(byte)));
        after.fill(centred(self.bytes.last()));
        if !self.inverted.is_empty() {
            for (index, place) in (first..).zip(output) {
                let bit =
                    (index.min(self.bytes.len() as i64 - 1).max(0) as usize).wrapping_sub(self.loop_start);
                if self.inverted.get(bit / 8).is_some_and(|mask| mask >> (bit % 8) & 1 != 0) {
                    *place = !*place;
                }
            }
        }
    }
}

/// Turns runs of positions into values. It copies each stretch of a sample first, so that the loop over the
/// frames meets no edges, masks or bounds.
pub struct Reader {
    mode: Interpolation,
    zero: f32,
    stretch: [i16; STRETCH + size_of::<Window>()],
}

impl Reader {
    /// `zero` is the byte that means silence.
    pub fn new(mode: Interpolation, zero: f32) -> Self {
        Self { mode, zero, stretch: [0; _] }
    }

    fn read(
        &mut self,
        wave: &Wave<'_>,
        delta: &mut DeltaCounter,
        mut from: i64,
        step: i64,
        output: &mut [f32],
    ) {
        // As many frames as stay within one stretch.
        let frames = (STRETCH - 2) / ((step.abs() >> FRACTION_BITS) as usize + 1);
        for output in output.chunks_mut(frames.max(1)) {
            let ends = [from, from + step * (output.len() as i64 - 1)].map(|end| end >> FRACTION_BITS);
            let first = ends[0].min(ends[1]);
            let length = ends[0].abs_diff(ends[1]) as usize;
            wave.copy(first - HERE as i64, &mut self.stretch[..length + TAPS]);
            self.interpolate(delta, from - first * ONE, step, output);
            from += step * output.len() as i64;
        }
    }

    /// The window and the fraction at a position in the stretch.
    #[inline(always)]
    fn at(&self, position: i64) -> (Window, u32) {
        // The remainder changes nothing, but spares the check of the bounds.
        let start = (position >> FRACTION_BITS) as usize % STRETCH;
        let window = self.stretch[start..].first_chunk().copied().unwrap_or_default();
        (window, (position >> (FRACTION_BITS - 32)) as u32)
    }

    #[inline(always)]
    fn each(
        &self,
        mut position: i64,
        step: i64,
        output: &mut [f32],
        mut value: impl FnMut(Window, u32) -> f32,
    ) {
        for place in output {
            let (window, fraction) = self.at(position);
            *place = value(window, fraction);
            position += step;
        }
    }

    fn interpolate(&self, delta: &mut DeltaCounter, mut from: i64, step: i64, output: &mut [f32]) {
        // A byte is worth `byte / zero - 1`, and the stretch holds it less 128.
        let scale = self.zero.recip();
        let offset = 128.0 / self.zero - 1.0;
        match self.mode {
            Interpolation::Sinc => {
                let table = &*SINC;
                let gain = scale / SINC_UNIT;
                let (fours, rest) = output.as_chunks_mut::<4>();
                for four in fours {
                    let at = |frame: i64| self.at(from + step * frame);
                    let sums = table.four([at(0), at(1), at(2), at(3)]);
                    four.iter_mut().zip(sums).for_each(|(place, sum)| *place = sum as f32 * gain + offset);
                    from += step * 4;
                }
                self.each(from, step, rest, |window, fraction| {
                    table.at(window, fraction) as f32 * gain + offset
                });
            }
            Interpolation::Linear => self.each(from, step, output, |window, fraction| {
                let here = f32::from(window[HERE]);
                let next = f32::from(window[HERE + 1]);
                // A float holds 24 bits of the fraction.
                let along = (fraction >> 8) as f32 / 16_777_216.0;
                (here + (next - here) * along) * scale + offset
            }),
            Interpolation::None | Interpolation::Amiga500 | Interpolation::Amiga1200 => {
                self.each(from, step, output, |window, _| f32::from(window[HERE]) * scale + offset);
            }
            Interpolation::Snes => self.each(from, step, output, interpolation::snes),
            Interpolation::NesDpcm => self.each(from, step, output, |window, _| delta.follow(window[HERE])),
        }
    }
}

/// A place in a sample, and how fast it moves.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cursor {
    position: i64,
    step: i64,
    backward: bool,
    /// The position stays where it is while the note ramps out.
    pub held: bool,
    delta: [DeltaCounter; 2],
}

impl Cursor {
    pub fn restart(&mut self, offset: u16) {
        *self = Self { step: self.step, ..Self::default() };
        self.seek(offset);
    }

    pub fn seek(&mut self, offset: u16) {
        self.position = i64::from(offset) * ONE;
    }

    pub fn position(&self) -> f64 {
        self.position as f64 / ONE as f64
    }

    /// Sets the bytes that pass in each frame.
    pub fn set_step(&mut self, step: f64) {
        self.step = (step.min(MAX_STEP) * ONE as f64).round() as i64;
    }

    /// Moves through `frames` frames, and calls `run` with the first position, the step and the frames of each
    /// straight run. Returns the frame in which the sample ended, if it did.
    fn travel(
        &mut self,
        sample: &Sample,
        looping: Looping,
        frames: usize,
        mut run: impl FnMut(i64, i64, std::ops::Range<usize>),
    ) -> Option<usize> {
        let loop_start = i64::from(sample.loop_start) * ONE;
        let end = if looping == Looping::None { sample.length } else { sample.loop_end };
        let end = i64::from(end.max(1)) * ONE;
        let mut done = 0;
        let mut ended = None;
        while done < frames {
            if self.held {
                run(self.position, 0, done..frames);
                break;
            }
            // The room is the distance to the end or the turn that lies ahead.
            let (step, room) = match self.backward {
                true => (-self.step, self.position - loop_start + 1),
                false => (self.step, end - self.position),
            };
            let left = (frames - done) as i64;
            let turns = room <= self.step * left;
            let count = if turns { (room - 1).max(0) / self.step.max(1) + 1 } else { left };
            run(self.position, step, done..done + count as usize);
            self.position += step * count;
            done += count as usize;
            match looping {
                _ if !turns => {}
                _ if self.backward => {
                    self.position = loop_start;
                    self.backward = false;
                }
                Looping::PingPong => {
                    self.position = end;
                    self.backward = true;
                }
                Looping::Forward => {
                    let length = (end - loop_start).max(ONE);
                    self.position = end - length + (self.position - end) % length;
                }
                Looping::None => {
                    self.position = end - ONE;
                    self.held = true;
                    ended = Some(done - 1);
                }
            }
        }
        ended
    }

    /// Fills an output from each wave: one for mono, two for stereo, none to move on in silence.
    pub fn play(
        &mut self,
        sample: &Sample,
        looping: Looping,
        reader: &mut Reader,
        frames: usize,
        sides: &mut [(Wave<'_>, &mut [f32])],
    ) -> Option<usize> {
        let mut delta = self.delta;
        let ended = self.travel(sample, looping, frames, |from, step, range| {
            for ((wave, output), delta) in sides.iter_mut().zip(&mut delta) {
                reader.read(wave, delta, from, step, &mut output[range.clone()]);
            }
        });
        self.delta = delta;
        ended
    }
}
