//! The order in which a module's rows are played: jumps, breaks, pattern loops and the restart position.

use std::collections::HashMap;

use crate::tracker::module::effects::{Command, Commands};
use crate::tracker::module::score::{Family, Score};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub order: usize,
    pub row: usize,
}

#[derive(Clone, Copy, Default)]
struct PatternLoop {
    start: usize,
    passes_left: u8,
}

/// Where a row's commands send the song.
#[derive(Default)]
struct Requests {
    order: Option<usize>,
    row: Option<usize>,
    loop_to: Option<usize>,
}

pub struct Flow<'a> {
    score: &'a Score,
    /// The row to play, or `None` if there is none.
    pub place: Option<Place>,
    loops: Vec<PatternLoop>,
    /// FastTracker starts the next pattern at the row where the last loop began.
    next_start: usize,
    /// The song has run off the end of its orders, and come to the top.
    wrapped: bool,
    /// The tick at which each row was first played, with the passes that its loops had left.
    seen: HashMap<(Place, Vec<u8>), usize>,
    /// Once the song has ended: the tick that it loops to.
    pub returns_to: Option<usize>,
}

impl<'a> Flow<'a> {
    pub fn new(score: &'a Score, order: usize) -> Self {
        let loops = vec![PatternLoop::default(); score.channels.len()];
        let mut flow = Self {
            score,
            place: None,
            loops,
            next_start: 0,
            wrapped: false,
            seen: HashMap::new(),
            returns_to: None,
        };
        flow.enter(order, 0);
        flow
    }

    /// The row that starts at `tick`. The song ends when a row comes round again.
    pub fn next_row(&mut self, tick: usize) -> Option<Place> {
        let place = self.place?;
        let mut passes: Vec<_> = self.loops.iter().map(|state| state.passes_left).collect();
        passes.truncate(passes.iter().rposition(|&left| left != 0).map_or(0, |last| last + 1));
        let first = *self.seen.entry((place, passes)).or_insert(tick);
        if first != tick {
            // A song that only runs out of orders has not asked to be repeated.
            self.returns_to = Some(first).filter(|_| !self.wrapped);
            self.place = None;
        }
        self.wrapped = false;
        self.place
    }

    fn playable_from(&self, order: usize) -> Option<usize> {
        let (order, &pattern) =
            self.score.orders.iter().enumerate().skip(order).find(|&(_, &pattern)| pattern != Score::SKIP)?;
        (pattern != Score::END).then_some(order)
    }

    fn enter(&mut self, order: usize, row: usize) {
        let found = self.playable_from(order).or_else(|| {
            self.wrapped = self.score.restart == 0;
            // A further song that is hidden among the orders must not run on into the first.
            let is_own = |&order: &usize| self.seen.keys().any(|(place, _)| place.order <= order);
            self.playable_from(self.score.restart).filter(is_own)
        });
        self.place =
            found.map(|order| Place { order, row: if row < self.score.rows(order) { row } else { 0 } });
    }

    /// Obeys a pattern loop command, and returns the row to go back to.
    fn pattern_loop(&mut self, channel: usize, row: usize, count: u8) -> Option<usize> {
        let family = self.score.family;
        // Scream Tracker has one loop for all channels.
        let state = &mut self.loops[if family == Family::S3m { 0 } else { channel }];
        if count == 0 {
            state.start = row;
            return None;
        }
        state.passes_left = if state.passes_left == 0 { count } else { state.passes_left - 1 };
        if state.passes_left == 0 {
            if matches!(family, Family::S3m | Family::It) {
                state.start = row + 1;
            }
            return None;
        }
        if family == Family::Xm {
            self.next_start = state.start;
        }
        Some(state.start)
    }

    fn requests(&mut self, row: usize, commands: impl Iterator<Item = Commands>) -> Requests {
        let family = self.score.family;
        let mut requests = Requests::default();
        for (channel, commands) in commands.enumerate() {
            match commands.effects[0] {
                Some(Command::Jump(order)) => {
                    self.next_start = 0;
                    requests.order = Some(order.into());
                    if matches!(family, Family::Mod | Family::Xm) {
                        requests.row = requests.row.and(Some(0));
                    }
                }
                Some(Command::Break(row)) => {
                    self.next_start = 0;
                    requests.row = Some(row.into());
                }
                Some(Command::Loop(count)) => {
                    let Some(start) = self.pattern_loop(channel, row, count) else { continue };
                    requests.loop_to = Some(start);
                    match family {
                        Family::Xm => requests.row = requests.row.and(Some(start)),
                        Family::It => requests.order = None,
                        _ => {}
                    }
                }
                _ => {}
            }
        }
        requests
    }

    /// Leaves the row at `place`, which had these commands and may have been held by a row delay.
    pub fn leave(&mut self, place: Place, commands: impl Iterator<Item = Commands>, was_held: bool) {
        let family = self.score.family;
        let requests = self.requests(place.row, commands);
        let leaps = match (family, requests.loop_to) {
            (Family::Xm, _) | (_, None) => requests.order.or(requests.row).is_some(),
            (Family::It, _) => requests.order.is_some(),
            _ => false,
        };
        let following = requests.loop_to.unwrap_or(place.row + 1);
        if !leaps && following < self.score.rows(place.order) {
            self.place = Some(Place { row: following, ..place });
            return;
        }
        let order = requests.order.unwrap_or(place.order + 1);
        if family == Family::S3m && order != place.order {
            self.loops[0] = PatternLoop::default();
        }
        // ProTracker steps on once more after a row delay, and so misses the row that it broke to.
        let missed = usize::from(leaps && was_held && self.score.quirks.protracker);
        let row =
            if leaps { requests.row.unwrap_or(0) + missed } else { std::mem::take(&mut self.next_start) };
        self.enter(order, row);
    }
}
