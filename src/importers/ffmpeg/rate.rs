//! The steady rate that suits a film, whose stated rates may be an average or only its clock's.

use crate::media::Rate;

/// A stated rate above this is a clock's, such as the 1000 of a browser's WebM.
const MOST_FPS: f64 = 241.0;
/// The bounds of a rate that is chosen for uneven pictures.
const CHOSEN_FPS: [f64; 2] = [10.0, 60.0];
const USUAL_FPS: [f64; 9] = [10.0, 12.0, 15.0, 20.0, 24.0, 25.0, 30.0, 50.0, 60.0];
/// The gap that sets the pace is the one that a tenth are shorter than. Up to this many times it is jitter.
const JITTER: f64 = 1.7;

fn is_near(first: f64, second: f64, share: f64) -> bool {
    (first - second).abs() <= share * second
}

/// ffprobe's two rates.
#[derive(Clone, Copy)]
pub struct Stated {
    /// The lowest at which every time that it saw is a whole frame.
    pub base: Option<Rate>,
    pub average: Option<Rate>,
}

impl Stated {
    fn plausible(self) -> impl Iterator<Item = f64> {
        [self.base, self.average].into_iter().flatten().map(Rate::fps).filter(|&fps| fps <= MOST_FPS)
    }

    /// The rate, if both agree on it. Those of an interlaced film may count fields and frames.
    pub fn agreed(self, is_interlaced: bool) -> Option<Rate> {
        match Vec::from_iter(self.plausible())[..] {
            [base, average] if is_near(average, base, 0.02) => Rate::from_fps(base),
            [base, average] if is_interlaced && is_near(2.0 * average, base, 0.02) => {
                Rate::from_fps(base / 2.0)
            }
            _ => None,
        }
    }

    /// The rate at which pictures with these `times` move, when they move.
    pub fn checked_against(self, mut times: Vec<f64>) -> Rate {
        times.sort_by(f64::total_cmp);
        let gaps = times.windows(2).map(|pair| pair[1] - pair[0]);
        let mut gaps: Vec<f64> = gaps.filter(|&gap| gap >= 0.9 / MOST_FPS).collect();
        gaps.sort_by(f64::total_cmp);
        let Some(&short) = gaps.get(gaps.len() / 10) else {
            return self.plausible().next().and_then(Rate::from_fps).unwrap_or(Rate::DEFAULT);
        };
        let moving = &gaps[..gaps.partition_point(|&gap| gap < JITTER * short)];
        let measured = moving.len() as f64 / moving.iter().sum::<f64>();
        let is_steady = gaps.iter().all(|&gap| is_near(gap, short, 0.3));
        let stated =
            self.plausible().find(|&fps| is_near(measured, fps, 0.02) && (is_steady || fps >= CHOSEN_FPS[0]));
        let chosen = || {
            let fps = if is_steady { measured } else { measured.clamp(CHOSEN_FPS[0], CHOSEN_FPS[1]) };
            let usual = USUAL_FPS.into_iter().filter(|&usual| is_near(fps, usual, 0.05));
            usual.min_by(|a, b| (a - fps).abs().total_cmp(&(b - fps).abs())).unwrap_or(if fps < 1.0 {
                fps
            } else {
                fps.round()
            })
        };
        Rate::from_fps(stated.unwrap_or_else(chosen)).unwrap_or(Rate::DEFAULT)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chosen(stated: [u32; 2], gaps_in_milliseconds: &[u32]) -> f64 {
        let [base, average] = stated.map(|fps| Rate::new(fps, 1));
        let times = gaps_in_milliseconds.iter().scan(0, |time, gap| {
            *time += gap;
            Some(f64::from(*time) / 1000.0)
        });
        Stated { base, average }.checked_against(times.collect()).fps()
    }

    #[test]
    fn the_rate_is_that_of_the_motion() {
        assert_eq!(chosen([1000, 0], &[28, 39, 33, 31, 36, 33].repeat(9)), 30.0, "a browser's camera");
        assert_eq!(
            chosen([6, 6], &[&[0, 2000][..], &[33, 34, 33].repeat(10), &[2000]].concat()),
            30.0,
            "a screen"
        );
        assert_eq!(chosen([1000, 0], &[0, 2000, 3500, 2500]), 10.0, "uneven slides");
        assert_eq!(chosen([2, 2], &[500; 9]), 2.0, "even slides");
        assert_eq!(chosen([120, 120], &[8, 8, 9].repeat(9)), 120.0);
        assert_eq!(chosen([1000, 0], &[0]), 30.0);
    }
}
