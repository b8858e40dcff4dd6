//! One command of a unit, from its request to what is ready for the machine.

use std::ops::Range;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::controller::{Failure, Request, Target, Unit, place_of};
use super::planes::{Dither, Planes, StoredPlanes};
use super::shared::Fit;
use crate::journal::{Bytes, Journal, Question};

pub struct Work {
    pub request: Request,
    pub target: Target,
    pub fit: Fit,
    pub dither: Dither,
}

/// An outcome whose picture has been made ready for its target.
#[derive(Deserialize, Serialize)]
pub struct Delivery {
    pub data: Bytes,
    /// Places in the unit's block, and their new values.
    pub results: Vec<(Range<usize>, u64)>,
    pub planes: Option<StoredPlanes>,
    /// What its picture took the host, for the monitor.
    #[serde(skip)]
    pub picture_time: Option<Duration>,
}

impl Work {
    pub fn run(&self, unit: &mut impl Unit) -> Result<Delivery, Failure> {
        let start = Instant::now();
        let mut outcome = unit.run(&self.request)?;
        let picture_time = outcome.picture.is_some().then(|| start.elapsed());
        let planes = match (outcome.picture, self.target) {
            (None, _) | (_, Target::Nowhere) => None,
            (Some(picture), Target::Memory) => {
                outcome.data = picture.to_rgb8().into_owned();
                None
            }
            (Some(picture), _) => Some(Planes::of(&self.fit.apply(picture), self.dither)?.into()),
        };
        let results =
            outcome.results.into_iter().map(|(register, value)| (place_of(register), value)).collect();
        Ok(Delivery { data: Bytes(outcome.data), results, planes, picture_time })
    }

    /// On the machine's own thread, so that the answer has its place in the journal.
    pub fn run_through(self, journal: &Journal, unit: &mut impl Unit) -> Result<Delivery, Failure> {
        let answer = journal.answer(Question::Import, || self.run(unit));
        if journal.is_replaying() {
            unit.miss(self.request);
        }
        answer.unwrap_or_else(|| Err(Failure::lost()))
    }
}
