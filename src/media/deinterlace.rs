//! Fields to whole pictures. Even-numbered fields hold the even rows.

use crate::media::{Deinterlace, Picture, Pixels};

/// Turns each field of a film into a picture.
pub struct Deinterlacer {
    mode: Deinterlace,
    /// Earlier fields, newest first.
    history: Vec<Picture>,
}

/// Fields that the adaptive filter looks back over.
const HISTORY: usize = 3;

impl Deinterlacer {
    pub fn new(mode: Deinterlace) -> Self {
        Self { mode, history: Vec::new() }
    }

    /// Forgets the earlier fields, as after a seek.
    pub fn reset(&mut self) {
        self.history.clear();
    }

    /// The picture for field `number`, twice as high unless the mode is [`Deinterlace::None`].
    pub fn push(&mut self, field: Picture, number: u64) -> Picture {
        let width = field.width();
        let height = field.height();
        let Some(samples) = byte_samples(&field).filter(|_| self.mode != Deinterlace::None) else {
            return field;
        };
        let same_shape =
            |old: &Picture| old.width() == width && byte_samples(old).map(<[u8]>::len) == Some(samples.len());
        if !self.history.iter().all(same_shape) {
            self.reset();
        }
        let shape =
            Shape { row: samples.len() / height as usize, pixel: samples.len() / (width * height) as usize };
        let earlier = |age: usize| self.history.get(age - 1).and_then(byte_samples);
        let mut frame = vec![0; samples.len() * 2];
        if self.mode == Deinterlace::Original {
            let black = vec![0; samples.len()];
            let fields = [earlier(2).unwrap_or(&black), earlier(1).unwrap_or(&black), samples];
            original(fields, shape.row, number.is_multiple_of(2), &mut frame);
        } else {
            let past =
                earlier(3).map(|oldest| [earlier(1).unwrap_or(oldest), earlier(2).unwrap_or(oldest), oldest]);
            adaptive(samples, past, shape, !number.is_multiple_of(2), &mut frame);
        }
        let pixels = if shape.pixel == 4 { Pixels::Rgba8(frame) } else { Pixels::Rgb8(frame) };
        // A field at the size limit has no whole picture within it.
        let picture = Picture::new(width, height * 2, pixels).unwrap_or_else(|_| field.clone());
        self.history.insert(0, field);
        self.history.truncate(HISTORY);
        picture
    }
}

fn byte_samples(picture: &Picture) -> Option<&[u8]> {
    match picture.pixels() {
        Pixels::Rgb8(data) | Pixels::Rgba8(data) => Some(data),
        Pixels::Grey16(_) => None,
    }
}

/// Bytes in a row and in a pixel.
#[derive(Clone, Copy)]
pub struct Shape {
    pub row: usize,
    pub pixel: usize,
}

/// Splits two rows of a frame into the one that a field gives and the one that it lacks.
fn known_and_missing(pair: &mut [u8], odd: bool) -> (&mut [u8], &mut [u8]) {
    let (upper, lower) = pair.split_at_mut(pair.len() / 2);
    if odd { (lower, upper) } else { (upper, lower) }
}

/// The original player's filter, over the previous, current and next fields. `odd` says which rows the
/// current one has. The top two and bottom two rows of `frame` are left as they are.
pub fn original([previous, current, next]: [&[u8]; 3], row: usize, odd: bool, frame: &mut [u8]) {
    /// Where rows and fields both differ by less, the guesses from space and time count alike.
    const SIMILAR: u16 = 32;
    /// Where the rows differ by less, the known row counts for half.
    const FLAT: u16 = 16;
    let rows = current.len() / row;
    for (y, pair) in frame.chunks_exact_mut(row * 2).enumerate().take(rows.saturating_sub(1)).skip(1) {
        let (known, missing) = known_and_missing(pair, odd);
        let above = &current[(y - 1) * row..][..row];
        let here = &current[y * row..][..row];
        let below = &current[(y + 1) * row..][..row];
        let before = &previous[y * row..][..row];
        let after = &next[y * row..][..row];
        let missing = &mut missing[..row];
        known.copy_from_slice(here);
        for x in 0..row {
            let [above, here, below, before, after] =
                [above[x], here[x], below[x], before[x], after[x]].map(u16::from);
            let spatial = (above + below) / 2;
            let temporal = (before + after) / 2;
            let detail = above.abs_diff(below);
            let motion = before.abs_diff(after);
            let mixed = if detail < SIMILAR && motion < SIMILAR {
                (spatial + temporal + here) / 3
            } else if detail < motion {
                (3 * spatial + temporal) / 4
            } else {
                (3 * temporal + spatial) / 4
            };
            missing[x] = (if detail < FLAT { (here + mixed) / 2 } else { mixed }) as u8;
        }
    }
}

/// Interpolates a row between two others, along the diagonal if that agrees clearly better.
fn interpolate(above: &[u8], below: &[u8], pixel: usize, output: &mut [u8]) {
    /// By how much better.
    const DIAGONAL_PENALTY: u8 = 24;
    let mean = |a: u8, b: u8| (u16::from(a) + u16::from(b)).div_ceil(2) as u8;
    output.iter_mut().zip(above.iter().zip(below)).for_each(|(out, (&a, &b))| *out = mean(a, b));
    let Some(inner) = output.len().checked_sub(2 * pixel) else { return };
    let output = &mut output[pixel..][..inner];
    // Each row as seen from one pixel to the left, from the pixel itself, and from one to the right.
    let [above, below] = [above, below].map(|row| [0, 1, 2].map(|shift| &row[shift * pixel..][..inner]));
    for (x, out) in output.iter_mut().enumerate() {
        let straight = above[1][x].abs_diff(below[1][x]);
        let falling = above[0][x].abs_diff(below[2][x]).saturating_add(DIAGONAL_PENALTY);
        let rising = above[2][x].abs_diff(below[0][x]).saturating_add(DIAGONAL_PENALTY);
        // Where both diagonals agree there is a thin line or a corner, and neither is to be trusted.
        let along = match (falling < straight, rising < straight) {
            (true, false) => mean(above[0][x], below[2][x]),
            (false, true) => mean(above[2][x], below[0][x]),
            _ => *out,
        };
        *out = along.clamp(above[1][x].min(below[1][x]), above[1][x].max(below[1][x]));
    }
}

/// Fills the rows that `current` lacks by interpolation, held as near to the last field's rows as the
/// motion around them allows. `past` is the three fields before, newest first.
pub fn adaptive(current: &[u8], past: Option<[&[u8]; 3]>, shape: Shape, odd: bool, frame: &mut [u8]) {
    let row = shape.row;
    let rows = current.len() / row;
    for (y, pair) in frame.chunks_exact_mut(row * 2).enumerate() {
        let (known, missing) = known_and_missing(pair, odd);
        // The rows of this field on either side of the missing one.
        let up = if odd { y.saturating_sub(1) } else { y };
        let down = if odd { y } else { (y + 1).min(rows - 1) };
        let above = &current[up * row..][..row];
        let below = &current[down * row..][..row];
        known.copy_from_slice(&current[y * row..][..row]);
        interpolate(above, below, shape.pixel, missing);
        let Some([last, same_rows, oldest]) = past else { continue };
        let woven = &last[y * row..][..row];
        let woven_before = &oldest[y * row..][..row];
        let above_before = &same_rows[up * row..][..row];
        let below_before = &same_rows[down * row..][..row];
        for (x, out) in missing[..row].iter_mut().enumerate() {
            let around = above[x].abs_diff(above_before[x]).max(below[x].abs_diff(below_before[x]));
            let motion = around.max(woven[x].abs_diff(woven_before[x]));
            *out = (*out).max(woven[x].saturating_sub(motion)).min(woven[x].saturating_add(motion));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn field(number: u64, shade: impl Fn(u64, u64) -> u8) -> Picture {
        let rows = (0..4).flat_map(|y| (0..8).map(move |x| (x, y * 2 + number % 2)));
        Picture::new(8, 4, Pixels::Rgb8(rows.flat_map(|(x, y)| [shade(x, y); 3]).collect())).unwrap()
    }

    #[test]
    fn a_still_picture_is_woven_exactly() {
        let shade = |x: u64, y: u64| (x * 37 + y * y * 91) as u8;
        let mut filter = Deinterlacer::new(Deinterlace::Adaptive);
        let last = (0..5).map(|number| filter.push(field(number, shade), number)).last().unwrap();
        let whole: Vec<u8> = (0..64).flat_map(|index| [shade(index % 8, index / 8); 3]).collect();
        assert_eq!(*last.to_rgb8(), whole);
    }

    #[test]
    fn a_cut_leaves_no_comb() {
        let mut filter = Deinterlacer::new(Deinterlace::Adaptive);
        (0..4).for_each(|number| drop(filter.push(field(number, |_, _| 10), number)));
        assert_eq!(*filter.push(field(4, |_, _| 240), 4).to_rgb8(), [240; 8 * 8 * 3]);
    }

    #[test]
    fn the_original_filter_runs_a_field_late_with_black_edges() {
        let mut filter = Deinterlacer::new(Deinterlace::Original);
        filter.push(field(0, |_, _| 90), 0);
        let picture = filter.push(field(1, |_, _| 200), 1);
        let column: Vec<u8> = picture.to_rgb8().iter().step_by(8 * 3).copied().collect();
        // The missing rows are (90 + (3 x 90 + 100) / 4) / 2.
        assert_eq!(column, [0, 0, 90, 91, 90, 91, 0, 0]);
    }
}
