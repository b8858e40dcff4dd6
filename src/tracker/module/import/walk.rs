//! The order in which a module's rows are played, with its jumps, breaks and pattern loops followed.

use std::collections::HashMap;

use crate::tracker::module::effects::{Command, Memory};
use crate::tracker::module::score::{Family, Score};

/// A row as it is played.
pub struct PlayedRow {
    pub order: usize,
    pub row: usize,
    /// For each channel.
    pub commands: Vec<Vec<Command>>,
    /// Ticks in the row, not counting its repeats.
    pub ticks: i32,
    pub repeats: i32,
    pub tempo: u8,
}

/// Plays one song: from an order until the orders end or a row comes round again.
pub struct Walk<'a> {
    score: &'a Score,
    next: Option<(usize, usize)>,
    memories: Vec<Memory>,
    /// For each channel, the row where its pattern loop starts and the passes left.
    loops: Vec<(usize, u8)>,
    speed: u8,
    tempo: u8,
    /// When each row was first played.
    seen: HashMap<(usize, usize), usize>,
    played: usize,
    /// Once the walk has ended: how many rows came before the one that it returns to.
    pub returns_to: Option<usize>,
}

impl<'a> Walk<'a> {
    pub fn new(score: &'a Score, order: usize) -> Self {
        let mut walk = Self {
            score,
            next: None,
            memories: vec![Memory::default(); score.channels.len()],
            loops: Vec::new(),
            speed: score.speed,
            tempo: score.tempo,
            seen: HashMap::new(),
            played: 0,
            returns_to: None,
        };
        walk.enter(order, 0);
        walk
    }

    fn enter(&mut self, order: usize, row: usize) {
        let mut orders = self.score.orders.iter().enumerate().skip(order);
        let found = orders
            .find(|&(_, &pattern)| pattern != Score::SKIP)
            .filter(|&(_, &pattern)| pattern != Score::END);
        self.next = found.map(|(order, _)| (order, if row < self.score.rows(order) { row } else { 0 }));
        self.loops = vec![(0, 0); self.score.channels.len()];
    }

    /// Obeys a pattern loop command, and returns the row to go back to.
    fn pattern_loop(&mut self, channel: usize, row: usize, count: u8) -> Option<usize> {
        let family = self.score.family;
        // Scream Tracker has one loop for all channels.
        let (start, left) = &mut self.loops[if family == Family::S3m { 0 } else { channel }];
        if count == 0 {
            *start = row;
            return None;
        }
        *left = if *left == 0 { count } else { *left - 1 };
        if *left == 0 && matches!(family, Family::S3m | Family::It) {
            *start = row + 1;
        }
        (*left != 0).then_some(*start)
    }
}

impl Iterator for Walk<'_> {
    type Item = PlayedRow;

    fn next(&mut self) -> Option<PlayedRow> {
        let (order, row) = self.next.take()?;
        let first = *self.seen.entry((order, row)).or_insert(self.played);
        if first != self.played && self.loops.iter().all(|&(_, left)| left == 0) {
            self.returns_to = Some(first);
            return None;
        }
        self.played += 1;

        let score = self.score;
        let decode =
            |(channel, memory): (usize, &mut Memory)| memory.decode(score.entry(order, row, channel), score);
        let commands: Vec<_> = self.memories.iter_mut().enumerate().map(decode).collect();
        let mut jump = None;
        let mut break_to = None;
        let mut back = None;
        let mut repeats = None;
        let mut extra = 0;
        for (channel, commands) in commands.iter().enumerate() {
            for &command in commands {
                match command {
                    Command::Speed(speed) => self.speed = speed,
                    Command::Tempo(tempo) => self.tempo = tempo,
                    Command::Jump(order) => jump = Some(order.into()),
                    Command::Break(row) => break_to = Some(row.into()),
                    Command::Loop(count) => back = self.pattern_loop(channel, row, count).or(back),
                    Command::RowDelay(count) => _ = repeats.get_or_insert(count),
                    Command::TickDelay(ticks) => extra += i32::from(ticks),
                    _ => {}
                }
            }
        }
        let following = back.unwrap_or(row + 1);
        if following < score.rows(order) && (back.is_some() || jump.or(break_to).is_none()) {
            self.next = Some((order, following));
        } else {
            self.enter(jump.unwrap_or(order + 1), break_to.unwrap_or(0));
        }
        let ticks = i32::from(self.speed) + extra;
        let repeats = repeats.unwrap_or(0).into();
        Some(PlayedRow { order, row, commands, ticks, repeats, tempo: self.tempo })
    }
}
